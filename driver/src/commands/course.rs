//! The protocol of the Javalette course's tester: code on standard output, and `OK` or `ERROR` as
//! the first line of standard error. `docs/course.md` describes it.

use std::{ffi::OsStr, path::Path};

use terrace_passes::{Error, Registry, Result};

use super::build::{Backend, Build, build};
use crate::{
    compile::Options,
    io::{files, report},
};

/// The option that a driver stands for when it is called by one of the course's names.
pub fn option_of(program: &OsStr) -> Option<&'static str> {
    match Path::new(program).file_stem()?.to_str()? {
        "jlc" => Some("--course=llvm"),
        "jlc_x64" => Some("--course=x64"),
        "jlc_riscv" => Some("--course=riscv"),
        _ => None,
    }
}

/// Compiles a program, answers, and gives the exit status.
pub fn answer(registry: &Registry, options: &Options, request: Build, backend: Backend) -> u8 {
    let source = match request.files.as_slice() {
        [] | [_] => files::read(request.files.first().map(|path| path.as_path())),
        _ => Err(Error::Usage("`--course` takes one file".into())),
    };
    let compiled = source.as_ref().map_err(Error::clone).and_then(|source| {
        let output = request.output.or(Some("-".into()));
        let request = Build { output, text: true, ..request };
        build(registry, &options_for(backend, options)?, &request, source)
    });
    report::say(if compiled.is_ok() { "OK" } else { "ERROR" });
    compiled.map_or_else(|error| report::error(&error, source.as_ref().ok()), |()| 0)
}

fn options_for(backend: Backend, given: &Options) -> Result<Options> {
    let mut options = given.clone();
    let target = match backend {
        Backend::Llvm => "llvm",
        Backend::Riscv => "riscv",
        Backend::X64 => {
            options.settings.insert(0, ("syntax", "nasm".into()));
            "x86"
        }
    };
    if let Some(other) = options.target.replace(target.into()).filter(|other| other != target) {
        return Err(Error::Usage(format!(
            "this backend of the course is for {target}, not {other}"
        )));
    }
    // A mistake at the very start of a program must not make it look like another language.
    options.lang.get_or_insert("javalette".into());
    Ok(options)
}
