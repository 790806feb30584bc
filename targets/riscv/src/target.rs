//! What the driver and the earlier passes may ask of the two targets.

use terrace_ir::{Builtin, Operation, Type, machine::InstructionSet, text::Listing};
use terrace_passes::{
    AnyProgram, Artifact, Compiler, Connection, Error, Form, Outcome, Result, Stage, Target,
};
use terrace_targets::register::{emit::Assembly, has_with_words};

use crate::{
    linux,
    opcodes::{RV32, RV64},
    rars,
    registers::CONVENTION,
};

#[derive(Clone, Copy, PartialEq)]
pub enum RiscvTarget {
    /// RV64.
    Linux,
    /// RV32.
    Rars,
}

use RiscvTarget::*;

impl Target for RiscvTarget {
    fn name(&self) -> &'static str {
        if *self == Linux { RV64.name } else { RV32.name }
    }

    fn pipeline(&self) -> &'static str {
        "riscv"
    }

    fn instruction_set(&self) -> Option<&'static InstructionSet> {
        Some(if *self == Linux { &RV64 } else { &RV32 })
    }

    fn pointer_bytes(&self) -> Option<u32> {
        Some(if *self == Linux { 8 } else { 4 })
    }

    fn has_type(&self, ty: Type) -> bool {
        *self == Linux || ty != Type::I64
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        match operation {
            // There is no conditional move, so `legalize` makes a branch.
            Operation::Select => false,
            // Their addresses need not be aligned, which RARS does not allow.
            Operation::GetPacked(_) | Operation::SetPacked => *self == Linux,
            _ => has_with_words(operation, operand),
        }
    }

    /// A simulator takes as long for one instruction as for another.
    fn divides_cheaply(&self) -> bool {
        *self == Rars
    }

    fn can_jump(&self, _: &[Type], arguments: &[Type], _: &Compiler) -> bool {
        CONVENTION.can_jump(arguments)
    }

    fn supplies(&self, builtin: Builtin) -> bool {
        builtin.is_of_system()
    }

    fn links_separately(&self) -> bool {
        true
    }

    fn replace_code(&self, emitted: AnyProgram, code: Listing) -> Result<AnyProgram> {
        Assembly::replace_code(emitted, code)
    }

    fn check_runnable(&self, _: &Compiler) -> Result<()> {
        if *self == Linux { linux::check_tools() } else { rars::command().map(drop) }
    }

    fn build(&self, stage: &Stage, form: Form, _: &Compiler) -> Result<Artifact> {
        match (self, form) {
            (_, Form::Text) => Ok(Artifact::File("s", stage.finished::<Assembly>()?.text().into())),
            (Linux, Form::Object) => Ok(Artifact::File("o", linux::assemble(stage.finished()?)?)),
            (Linux, Form::Runnable) => Ok(Artifact::Executable(linux::link(runnable(stage)?)?)),
            (Rars, Form::Object) => {
                Err(Error::Usage("riscv32 has no object files: leave out `-c`".into()))
            }
            (Rars, Form::Runnable) => Ok(Artifact::File("s", runnable(stage)?.text().into())),
        }
    }

    fn run(&self, stage: &Stage, connection: Connection, _: &Compiler) -> Result<Outcome> {
        match self {
            Linux => linux::run(runnable(stage)?, connection),
            Rars => rars::run(runnable(stage)?, connection),
        }
    }
}

fn runnable(stage: &Stage) -> Result<&Assembly> {
    let assembly: &Assembly = stage.finished()?;
    let refusal = || Error::Usage("the program has no entry; `-S` needs none".into());
    assembly.entry.map(|_| assembly).ok_or_else(refusal)
}
