//! x86-64 for System V: Linux, linked with libc by `cc`.
//!
//! It uses nothing newer than SSE2. In a register, the upper half of a 32-bit value is zero, as
//! every 32-bit instruction leaves it: so an index goes into an address as it is.

mod assembly;
mod emit;
mod fold_indices;
mod frame;
mod opcodes;
mod peephole;
mod registers;
mod select;
mod split_ranges;
mod vectorise;

use std::{env::consts, path::PathBuf, process::Command};

use assembly::Assembly;
use opcodes::X86;
use terrace_ir::{Operation, Type, machine::InstructionSet};
use terrace_passes::{
    Artifact, Compiler, Connection, Error, Form, Outcome, Registry, Result, Stage, Target,
};

use crate::register::{frame::AddFrame, select::Select};
use crate::tools::{
    Scratch,
    c_compilers::{CC, machine_of_cc},
    run_outside,
};

pub fn register(registry: &mut Registry) {
    registry.add_target(X86);
    registry.add_function_pass(fold_indices::FoldIndices);
    registry.add_function_pass(Select(X86));
    registry.add_function_pass(split_ranges::SplitRanges);
    registry.add_function_pass(AddFrame(X86));
    registry.add_function_pass(peephole::Peephole);
    registry.add_function_pass(vectorise::Vectorise);
    registry.add_pass(emit::Emit).add_setting(emit::SYNTAX);
}

impl Target for X86 {
    fn name(&self) -> &'static str {
        "x86"
    }

    fn supplies(&self, builtin: terrace_ir::Builtin) -> bool {
        crate::tools::is_about_the_process(builtin)
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        crate::register::has_with_words(operation, operand)
    }

    fn has_type(&self, _: Type) -> bool {
        true
    }

    fn can_jump(&self, _: &[Type], arguments: &[Type], _: &Compiler) -> bool {
        registers::CONVENTION.can_jump(arguments.iter().copied())
    }

    fn pointer_bytes(&self) -> Option<u32> {
        Some(8)
    }

    fn instruction_set(&self) -> Option<&'static InstructionSet> {
        Some(&opcodes::SET)
    }

    fn check_runnable(&self, _: &Compiler) -> Result<()> {
        if !IS_NATIVE {
            return Err(Error::Usage("x86 code runs only on Linux for x86-64".into()));
        }
        CC.command().map(drop)
    }

    fn build(&self, stage: &Stage, form: Form, _: &Compiler) -> Result<Artifact> {
        let assembly: &Assembly = stage.finished()?;
        Ok(match form {
            Form::Text => Artifact::File("s", stage.dump().into_bytes()),
            Form::Object => Artifact::File("o", assembly.object()?),
            Form::Runnable => {
                let scratch = Scratch::new()?;
                link(assembly, &scratch)?;
                Artifact::Executable(scratch.read(EXECUTABLE)?)
            }
        })
    }

    fn run(&self, stage: &Stage, connection: Connection, _: &Compiler) -> Result<Outcome> {
        let scratch = Scratch::new()?;
        run_outside(Command::new(link(stage.finished()?, &scratch)?), connection)
    }
}

const EXECUTABLE: &str = "program";

const IS_NATIVE: bool = cfg!(all(target_os = "linux", target_arch = "x86_64"));

fn link(assembly: &Assembly, scratch: &Scratch) -> Result<PathBuf> {
    if !assembly.has_main() {
        return Err(Error::Usage("the program has no entry; `-c` or `-S` needs none".into()));
    }
    // On another machine, `CC` may name a cross-compiler.
    if !IS_NATIVE {
        check_linker()?;
    }
    let (object, executable) =
        (scratch.write("program.o", assembly.object()?)?, scratch.path(EXECUTABLE));
    if let Err(failure) = CC.run([object, "-o".into(), executable.clone()]) {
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

#[cfg(test)]
mod tests;
