//! Removes pairs of instructions that cancel: a value that is pushed and dropped at once, and a
//! local that is set to itself.

use terrace::{
    ir::stack::{Action, Function, Stack},
    passes::{FunctionContext, FunctionPass, Info, Result},
};

pub struct MyPass;

impl FunctionPass for MyPass {
    type Input = Stack;
    type Output = Stack;
    const INFO: Info = Info::new("my-name", "Removes pairs of instructions that cancel")
        .example(include_str!("../cases/changed.in"));

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        for block in function.blocks.values_mut() {
            for next in std::mem::take(&mut block.instructions) {
                let cancels = match (block.instructions.last().map(|it| it.action), next.action) {
                    (Some(Action::Push(_) | Action::Get(_)), Action::Drop) => true,
                    (Some(Action::Get(from)), Action::Set(to)) => from == to,
                    _ => false,
                };
                if cancels {
                    block.instructions.pop();
                } else {
                    block.instructions.push(next);
                }
            }
        }
        Ok(function)
    }
}
