//! Leaves out the copies, loads and constants whose register holds the value already.
//!
//! In textbooks: peephole optimisation (Cooper and Torczon, ch. 11).

use terrace_ir::machine::{Function, Machine};
use terrace_passes::{FunctionContext, FunctionPass, Info, Result};
use terrace_targets::register::{Architecture, properties::FRAMED, remove_redundant_copies};

use crate::{Op, Riscv};

pub struct Peephole;

impl FunctionPass for Peephole {
    type Input = Machine;
    type Output = Machine;
    const INFO: Info =
        Info::new("peephole-riscv", "Leaves out what sets a register to what it holds")
            .textbook("peephole optimisation", "Cooper and Torczon, ch. 11")
            .needs(&[FRAMED])
            .example(
                "// options: --target riscv
             fn plus_itself(i32) -> i32 {
             b0:
               t0 = mv a0
               a0 = mv t0
               a0 = addw a0, t0
               return a0
             }",
            );

    fn run(&self, mut function: Function, context: &FunctionContext) -> Result<Function> {
        Riscv::instruction_set(context)?;
        let is_rv32 = context.target().pointer_bytes() == Some(4);
        remove_redundant_copies(&mut function, |opcode| match Op::of(opcode) {
            Op::Mv | Op::Li | Op::La | Op::Ld | Op::Sd | Op::FmvD | Op::Fld | Op::Fsd => true,
            // On RV64 these move only half of a register.
            Op::Lw | Op::Sw => is_rv32,
            _ => false,
        });
        Ok(function)
    }
}
