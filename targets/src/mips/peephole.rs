//! Leaves out the copies, loads and constants whose register holds the value already.
//!
//! In textbooks: peephole optimisation (Cooper and Torczon, ch. 11).

use terrace_ir::machine::{Function, Machine};
use terrace_passes::{FunctionContext, FunctionPass, Info, Result};

use super::opcodes::{Mips, Op};
use crate::register::{Architecture, properties::FRAMED, remove_redundant_copies};

pub struct Peephole;

impl FunctionPass for Peephole {
    type Input = Machine;
    type Output = Machine;
    const INFO: Info =
        Info::new("peephole-mips", "Leaves out what sets a register to what it holds")
            .textbook("peephole optimisation", "Cooper and Torczon, ch. 11")
            .needs(&[FRAMED])
            .example(
                "// options: --target mips
             fn twice(i32) -> i32 {
             b0:
               t0 = copy a0
               a0 = copy t0
               v0 = addu a0, t0
               return v0
             }",
            );

    fn run(&self, mut function: Function, context: &FunctionContext) -> Result<Function> {
        use Op::*;
        Mips::instruction_set(context)?;
        let is_copy = |opcode| matches!(Op::of(opcode), Copy | MovD | Li | La | Lw | Sw | LD | SD);
        remove_redundant_copies(&mut function, is_copy);
        Ok(function)
    }
}
