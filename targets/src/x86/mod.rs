//! x86-64 for System V: Linux, linked with libc by `cc`.
//!
//! It uses nothing newer than SSE2. In a register, the upper half of a 32-bit value is zero, as
//! every 32-bit instruction leaves it: so an index goes into an address as it is.

mod assembly;
mod emit;
mod fold_indices;
mod frame;
mod link;
mod meanings;
mod opcodes;
mod peephole;
mod registers;
mod select;
mod split_ranges;
mod vectorise;

use std::process::Command;

use assembly::Assembly;
use link::{EXECUTABLE, IS_NATIVE, link, object};
pub use opcodes::X86;
use terrace_ir::{Operation, Type, machine::InstructionSet, text::Listing};
use terrace_passes::{
    AnyProgram, Artifact, Compiler, Connection, Error, Form, Outcome, Registry, Result, Stage,
    Target,
};

use crate::register::{frame::AddFrame, select::Select};
use crate::tools::{Scratch, c_compilers::CC, run_outside};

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

    fn links_separately(&self) -> bool {
        true
    }

    fn supplies(&self, builtin: terrace_ir::Builtin) -> bool {
        builtin.is_of_system()
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        crate::register::has_with_words(operation, operand)
    }

    fn has_type(&self, _: Type) -> bool {
        true
    }

    fn can_jump(&self, _: &[Type], arguments: &[Type], _: &Compiler) -> bool {
        registers::CONVENTION.can_jump(arguments)
    }

    fn pointer_bytes(&self) -> Option<u32> {
        Some(8)
    }

    fn instruction_set(&self) -> Option<&'static InstructionSet> {
        Some(&opcodes::SET)
    }

    fn replace_code(&self, emitted: AnyProgram, code: Listing) -> Result<AnyProgram> {
        let assembly: Assembly = emitted.into_language().expect("`emit-x86` gives that");
        Ok(AnyProgram::new(Assembly { own_code: Some(code), ..assembly }))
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
            Form::Object => Artifact::File("o", object(assembly)?),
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

#[cfg(test)]
mod tests;
