//! `driver check`: reports the mistakes in programs.

use std::path::PathBuf;

use terrace_passes::{Error, Registry};

use super::{liveness, with_input, work_on};
use crate::{
    compile::{self, Input, Options, parts},
    io::files,
};

pub fn check(registry: &Registry, options: &Options, files: &[PathBuf], liveness: bool) -> u8 {
    let judge = |input: &Input| match input {
        _ if !liveness => compile::check(registry, options, input),
        Input::Text(source) => liveness::report(registry, options, source).and_then(files::print),
        Input::Bytecode(..) => Err(Error::Usage("`--liveness` does not take bytecode".into())),
    };
    if files.len() > 1
        && !liveness
        && let Some(source) = parts::as_one_program(registry, files, options.lang.as_deref())
    {
        return work_on(Ok(Input::Text(source)), |input| judge(input).map(|()| 0));
    }
    let check = |path| with_input(registry, path, |input| judge(input).map(|()| 0));
    let statuses = files.iter().map(|path| check(Some(path.as_path())));
    statuses.max().unwrap_or_else(|| check(None))
}
