//! x86-64 for System V: Linux, linked with libc by `cc`.

use terrace_ir::{Operation, Type};
use terrace_passes::{Artifact, Compiler, Connection, Error, Form, Outcome, Result, Stage, Target};

pub struct X86;

impl Target for X86 {
    fn name(&self) -> &'static str {
        "x86"
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        let is_narrow = |ty| matches!(ty, Type::I8 | Type::I16);
        match operation {
            Operation::Primitive(primitive) => !is_narrow(operand) || primitive.is_comparison(),
            Operation::Convert(to) => !(operand.is_float() && is_narrow(to)),
            _ => true,
        }
    }

    fn pointer_bytes(&self) -> Option<u32> {
        Some(8)
    }

    fn build(&self, _: &Stage, _: Form, _: &Compiler) -> Result<Artifact> {
        Err(Error::Usage("the pipeline for x86 ends at `legalize`".into()))
    }

    fn run(&self, _: &Stage, _: Connection, _: &Compiler) -> Result<Outcome> {
        Err(Error::Usage("the pipeline for x86 ends at `legalize`".into()))
    }
}
