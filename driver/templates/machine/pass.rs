//! After register allocation, removes a move that only undoes the move before it.
//!
//! The pass names no opcode of a target, so it serves all that have registers.

use terrace::{
    ir::machine::{Function, Machine},
    passes::{FunctionContext, FunctionPass, Info, Result},
};

pub struct MyPass;

impl FunctionPass for MyPass {
    type Input = Machine;
    type Output = Machine;
    const INFO: Info = Info::new("my-name", "Removes a move that copies a value back")
        .example(include_str!("../cases/changed.in"));

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        for block in function.blocks.values_mut() {
            block.instructions.dedup_by(|this, previous| {
                let back = previous.as_move().map(|(to, from)| (from, to));
                back.is_some() && this.as_move() == back
            });
        }
        Ok(function)
    }
}
