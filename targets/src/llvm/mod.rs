//! LLVM IR as text, for any 64-bit POSIX system or MinGW. `clang` compiles and links it.
//!
//! Objects are laid out and their roots saved as for any target with registers, so LLVM sees only
//! loads and stores, and needs to know nothing of the collector.

mod emit;
mod module;

use std::{ffi::OsString, path::PathBuf, process::Command};

use module::{Module, POINTER_BYTES, TARGET};
use terrace_ir::Type;
use terrace_passes::{
    Artifact, Compiler, Connection, Error, Form, Outcome, Registry, Result, Stage, Target,
};

use crate::tools::{Scratch, c_compilers::CLANG, run_outside};

/// On Windows, `clang` would add the extension itself.
const OUTPUT: &str = if cfg!(windows) { "program.exe" } else { "program" };

pub fn register(registry: &mut Registry) {
    registry.add_target(Llvm).add_pass(emit::Emit);
}

struct Llvm;

impl Target for Llvm {
    fn name(&self) -> &'static str {
        TARGET
    }

    fn links_separately(&self) -> bool {
        true
    }

    fn supplies(&self, builtin: terrace_ir::Builtin) -> bool {
        builtin.is_of_system()
    }

    fn has_type(&self, _: Type) -> bool {
        true
    }

    fn can_jump(&self, parameters: &[Type], arguments: &[Type], _: &Compiler) -> bool {
        emit::can_jump(parameters, arguments)
    }

    fn pointer_bytes(&self) -> Option<u32> {
        Some(POINTER_BYTES)
    }

    fn check_runnable(&self, _: &Compiler) -> Result<()> {
        CLANG.command().map(drop)
    }

    fn build(&self, stage: &Stage, form: Form, compiler: &Compiler) -> Result<Artifact> {
        if form == Form::Text {
            return stage.finished::<Module>().map(|_| Artifact::File("ll", stage.dump().into()));
        }
        let scratch = Scratch::new()?;
        compile(stage, form, compiler, &scratch)?;
        let bytes = scratch.read(OUTPUT)?;
        Ok(if form == Form::Object {
            Artifact::File("o", bytes)
        } else {
            Artifact::Executable(bytes)
        })
    }

    fn run(&self, stage: &Stage, connection: Connection, compiler: &Compiler) -> Result<Outcome> {
        let scratch = Scratch::new()?;
        let executable = compile(stage, Form::Runnable, compiler, &scratch)?;
        run_outside(Command::new(executable), connection)
    }
}

/// Has `clang` make an object file or an executable, at the level that Terrace itself was given.
fn compile(stage: &Stage, form: Form, compiler: &Compiler, scratch: &Scratch) -> Result<PathBuf> {
    if !stage.finished::<Module>()?.has_main && form == Form::Runnable {
        return Err(Error::Usage("the program has no entry; `-c` or `-S` needs none".into()));
    }
    let level = ["-O0", "-O1"].into_iter().find(|option| compiler.level() == &option[1..]);
    let stop = if form == Form::Object { "-c" } else { "-pthread" };
    // The text names no machine, so that it suits any, and `clang` would warn of that.
    let options = [level.unwrap_or("-O2"), stop, "-Wno-override-module", "-o"].map(OsString::from);
    let mut arguments = Vec::from(options);
    arguments.push(scratch.path(OUTPUT).into());
    arguments.push(scratch.write("program.ll", stage.dump())?.into());
    if cfg!(windows) && form == Form::Runnable {
        arguments.push(scratch.write("windows.c", include_str!("windows.c"))?.into());
        // The executable must not need MinGW's library of threads beside it.
        arguments.push("-static".into());
    }
    CLANG.run(arguments)?;
    Ok(scratch.path(OUTPUT))
}

#[cfg(test)]
mod tests {
    use crate::{register::edge_cases::assert_succeeds, testing::compiled};

    const PIPELINE: &str =
        r#"steps = ["legalize", "lay-out", "split-critical-edges", "emit-llvm"]"#;

    /// LLVM's undefined behaviour mostly shows when it folds constants, and the machine's when not.
    #[test]
    fn operations_give_what_they_mean_whether_clang_optimises_or_not() {
        let (stage, compiler) = compiled("llvm", PIPELINE);
        for level in ["O0", "O2"] {
            assert_succeeds(&stage, &compiler.clone().with_level(level));
        }
    }
}
