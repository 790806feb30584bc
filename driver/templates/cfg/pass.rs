//! Within each block, replaces a variable by the constant that was last assigned to it.

use std::collections::BTreeMap;

use terrace::{
    ir::{
        Operation,
        graph::{Cfg, Function, Operand},
    },
    passes::{FunctionContext, FunctionPass, Info, Result},
};

pub struct MyPass;

impl FunctionPass for MyPass {
    type Input = Cfg;
    type Output = Cfg;
    const INFO: Info = Info::new("my-name", "Propagates integer constants within each block")
        .example(include_str!("../cases/changed.in"));

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        for block in function.blocks.values_mut() {
            let mut known = BTreeMap::new();
            for instruction in &mut block.instructions {
                for operand in &mut instruction.operands {
                    if let Some(&constant) = operand.as_value().and_then(|it| known.get(&it)) {
                        *operand = constant;
                    }
                }
                let Some(variable) = instruction.result else { continue };
                let assigned: Option<Operand> = instruction.operands.first().copied();
                match assigned.filter(|operand| operand.as_integer().is_some()) {
                    Some(constant) if instruction.operation == Operation::Copy => {
                        known.insert(variable, constant)
                    }
                    _ => known.remove(&variable),
                };
            }
        }
        Ok(function)
    }
}
