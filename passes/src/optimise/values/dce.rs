//! Removes the instructions and block parameters that nothing with an effect depends on.
//!
//! Values are dead until shown to be live, so a variable that only feeds itself round a loop goes.

use terrace_ir::{
    Constant, Operation, Table,
    graph::{BlockId, Function, Instruction, Operand, Predecessors, Ssa, Terminator, Value},
};

use crate::{
    FunctionContext, FunctionPass, Info, Result,
    analysis::Analysis,
    optimise::editing::{arguments_for, retain_parameters},
};

pub struct Dce;

impl FunctionPass for Dce {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("dce", "Removes code whose result is never needed").example(
        "fn first(%a: i32, %b: i32) -> i32 {
         b0:
           %sum: i32 = add %a, %b
           %square: i32 = mul %sum, %sum
           return %a
         }",
    );

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        remove_dead_code(&mut function);
        Ok(function)
    }
}

/// The whole pass, for a tidy function.
pub fn remove_dead_code(function: &mut Function) {
    let is_live = live_values(function);
    for block in function.block_ids() {
        let mut instructions = std::mem::take(&mut function[block].instructions);
        instructions.retain(|instruction| {
            instruction.result.is_some_and(|result| is_live[result])
                || must_stay(function, instruction)
        });
        function[block].instructions = instructions;
    }
    retain_parameters(function, &is_live);
}

fn must_stay(function: &Function, instruction: &Instruction) -> bool {
    match instruction.operation {
        Operation::Check(_) => instruction.operands[0] != Constant::Bool(true).into(),
        _ => !function.effect(instruction).is_removable(),
    }
}

#[derive(Clone, Copy)]
enum Origin<'a> {
    Operands(&'a [Operand]),
    Parameter(BlockId, usize),
}

fn live_values(function: &Function) -> Table<Value, bool> {
    let mut origins = Table::filled(&function.values, Origin::Operands(&[]));
    let mut needed: Vec<Operand> = Vec::new();
    for (id, block) in function.blocks.iter() {
        for (position, &parameter) in block.parameters.iter().enumerate() {
            origins[parameter] = Origin::Parameter(id, position);
        }
        for instruction in &block.instructions {
            if must_stay(function, instruction) {
                needed.extend(&instruction.operands);
            } else if let Some(result) = instruction.result {
                origins[result] = Origin::Operands(&instruction.operands);
            }
        }
        if let Terminator::Branch(operand, _) | Terminator::Return(Some(operand)) = block.terminator
        {
            needed.push(operand);
        }
    }

    let predecessors = Predecessors::of(function);
    let mut is_live = Table::filled(&function.values, false);
    while let Some(operand) = needed.pop() {
        let Some(value) = operand.as_value().filter(|&value| !is_live[value]) else { continue };
        is_live[value] = true;
        match origins[value] {
            Origin::Operands(operands) => needed.extend(operands),
            Origin::Parameter(block, position) => {
                needed.extend(arguments_for(function, &predecessors, block, position));
            }
        }
    }
    is_live
}
