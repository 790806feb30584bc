//! The meaning of the control flow of `cfg` and `ssa`, told to the evaluator.

use super::{Edge, Function, Operand, Terminator, Value};
use crate::{
    Table,
    eval::{Assembler, Label, Slot},
    index_of,
};

pub(super) fn function(function: &Function, code: &mut Assembler) {
    let slots: Table<_, _> = function.values.values().map(|value| code.slot(value.ty)).collect();
    function.parameters.iter().for_each(|&parameter| code.parameter(slots[parameter]));
    let labels = function.block_ids().map(|_| code.label()).collect();
    let mut loader = Loader { function, code, slots, labels };

    for (id, block) in function.blocks.iter() {
        loader.code.place(loader.labels[index_of(id)]);
        for instruction in &block.instructions {
            let operands = loader.operands(&instruction.operands);
            let result = instruction.result.map(|value| loader.slots[value]);
            loader.code.operate(result, instruction.operation, &operands, instruction.span);
            if instruction.is_tail {
                loader.code.mark_tail_call(result);
            }
        }
        loader.terminator(&block.terminator);
    }
}

struct Loader<'a, 'image> {
    function: &'a Function,
    code: &'a mut Assembler<'image>,
    slots: Table<Value, Slot>,
    labels: Vec<Label>,
}

impl Loader<'_, '_> {
    fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(edge) => self.take(edge),
            Terminator::Branch(condition, [yes, no]) => {
                let (condition, otherwise) = (self.operand(*condition), self.code.label());
                self.code.jump_unless(condition, otherwise);
                self.take(yes);
                self.code.place(otherwise);
                self.take(no);
            }
            Terminator::Return(value) => {
                let value = value.map(|value| self.operand(value));
                self.code.leave(value);
            }
            Terminator::Unreachable => self.code.unreachable(),
        }
    }

    fn take(&mut self, edge: &Edge) {
        let arguments = self.operands(&edge.arguments);
        let parameters =
            self.function[edge.target].parameters.iter().map(|&value| self.slots[value]);
        self.code.copy_all(parameters.zip(arguments));
        self.code.jump(self.labels[index_of(edge.target)]);
    }

    fn operand(&mut self, operand: Operand) -> Slot {
        match operand {
            Operand::Value(value) => self.slots[value],
            Operand::Constant(constant) => self.code.constant(constant),
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> Vec<Slot> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }
}
