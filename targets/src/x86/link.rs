//! From the result of `emit` to an object file, and from that to an executable.

use std::{env::consts, path::PathBuf};

use terrace_passes::{Error, Result};

use super::assembly::{Assembly, Syntax};
use crate::tools::{
    Scratch, Tool,
    c_compilers::{CC, machine_of_cc},
};

pub const EXECUTABLE: &str = "program";

pub const IS_NATIVE: bool = cfg!(all(target_os = "linux", target_arch = "x86_64"));

pub const NASM: Tool = Tool::new("nasm", "NASM", "nasm");

/// An assembler runs only for what exists as text alone: DWARF, and the code of a user's emitter.
/// Where there is none for x86, the object has no DWARF.
pub fn object(assembly: &Assembly) -> Result<Vec<u8>> {
    let can_assemble = || CC.command().is_ok() && check_linker().is_ok();
    if assembly.own_code.is_none() && !(assembly.dwarf.is_some() && can_assemble()) {
        return assembly.object();
    }
    let scratch = Scratch::new()?;
    let (tool, option, text) = match (assembly.syntax, &assembly.own_code) {
        (Syntax::Nasm, Some(_)) => (NASM, "-felf64", assembly.text()),
        _ => (CC, "-c", Assembly { syntax: Syntax::Gas, ..assembly.clone() }.text()),
    };
    let text = scratch.write("program.s", text)?;
    tool.run([option.into(), text, "-o".into(), scratch.path("program.o")])?;
    scratch.read("program.o")
}

pub fn link(assembly: &Assembly, scratch: &Scratch) -> Result<PathBuf> {
    if !assembly.has_main() {
        return Err(Error::Usage("the program has no entry; `-c` or `-S` needs none".into()));
    }
    // On another machine, `CC` may name a cross-compiler.
    if !IS_NATIVE {
        check_linker()?;
    }
    // A debugger must know no other `main` than the program's own.
    let (object, option) = match assembly.dwarf {
        Some(_) => (object(&assembly.with_main_called("__wrap_main"))?, Some("-Wl,--wrap=main")),
        None => (object(assembly)?, None),
    };
    let (object, executable) = (scratch.write("program.o", object)?, scratch.path(EXECUTABLE));
    let arguments = [object, "-o".into(), executable.clone()];
    if let Err(failure) = CC.run(arguments.into_iter().chain(option.map(PathBuf::from))) {
        // A linker for another machine has only obscure words for our object file.
        check_linker()?;
        return Err(failure);
    }
    Ok(executable)
}

/// Checks that `cc` is for Linux on x86-64. One that does not say is taken to be for this machine.
fn check_linker() -> Result<()> {
    let reason = match machine_of_cc() {
        Some(machine) if machine.starts_with("x86_64") && machine.contains("linux") => {
            return Ok(());
        }
        Some(machine) => format!("`cc` is for {machine}"),
        None if IS_NATIVE => return Ok(()),
        None => format!("this is {} on {}", consts::OS, consts::ARCH),
    };
    Err(Error::Usage(format!(
        "cannot link x86 code here: it runs only on Linux for x86-64, and {reason}\n\
         use `-t llvm` for native code, or `-t yaoocai`, which needs no tool\n\
         `-S` and `-c` stop before linking, and CC may name a cross-compiler"
    )))
}
