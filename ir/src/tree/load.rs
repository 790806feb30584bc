//! The meaning of the control flow of `typed` and `anf`, told to the evaluator.

use super::{Block, Expression, ExpressionId, Function, Label, Statement, StatementId, Variable};
use crate::{
    Constant, Table, Type, deeper,
    eval::{self, Assembler, Slot},
};

pub(super) fn function(function: &Function, code: &mut Assembler) {
    let (mut slots, mut exits) = (Table::default(), Table::default());
    function.variables.values().for_each(|variable| slots.push(code.slot(variable.ty)));
    function.labels.values().for_each(|_| exits.push(code.label()));
    function.parameters.iter().for_each(|&parameter| code.parameter(slots[parameter]));
    Loader { function, code, slots, exits }.block(&function.body);
    if function.result == Type::Void {
        code.leave(None);
    }
}

struct Loader<'a, 'image> {
    function: &'a Function,
    code: &'a mut Assembler<'image>,
    slots: Table<Variable, Slot>,
    /// The point just after each labelled block or loop.
    exits: Table<Label, eval::Label>,
}

impl Loader<'_, '_> {
    fn block(&mut self, block: &Block) {
        block.iter().for_each(|&statement| deeper(|| self.statement(statement)));
    }

    fn statement(&mut self, id: StatementId) {
        match &self.function[id] {
            Statement::Let(variable, value) | Statement::Assign(variable, value) => {
                let value = self.value(*value);
                self.code.copy(self.slots[*variable], value);
            }
            Statement::Evaluate(value) => _ = self.value(*value),
            Statement::If(arms, otherwise) => {
                let end = self.code.label();
                for arm in arms {
                    let (condition, next) = (self.value(arm.condition), self.code.label());
                    self.code.jump_unless(condition, next);
                    self.block(&arm.body);
                    self.code.jump(end);
                    self.code.place(next);
                }
                self.block(otherwise);
                self.code.place(end);
            }
            Statement::Block(label, body) => {
                self.block(body);
                self.code.place(self.exits[*label]);
            }
            Statement::Loop(label, body) => {
                let start = self.code.label();
                self.code.place(start);
                self.block(body);
                self.code.jump(start);
                self.code.place(self.exits[*label]);
            }
            Statement::Break(label) => self.code.jump(self.exits[*label]),
            Statement::Return(value) => {
                let value = value.map(|value| self.value(value));
                self.code.leave(value);
            }
        }
    }

    fn value(&mut self, id: ExpressionId) -> Slot {
        let function = self.function;
        deeper(|| match &function[id] {
            Expression::Constant(constant) => self.code.constant(*constant),
            Expression::Variable(variable) => self.slots[*variable],
            Expression::Apply(operation, operands) => {
                // An operand is saved if a later one runs code, which might assign its variable.
                let last_with_code = operands.iter().rposition(|&each| !function.is_atom(each));
                let slots: Vec<_> = (operands.iter().enumerate())
                    .map(|(index, &each)| {
                        if Some(index) < last_with_code {
                            self.saved(each)
                        } else {
                            self.value(each)
                        }
                    })
                    .collect();
                let result = self.code.slot(function.type_of(id));
                self.code.operate(Some(result), *operation, &slots, function.span_of(id));
                result
            }
            Expression::And(left, right) | Expression::Or(left, right) => {
                let (result, if_false, end) =
                    (self.saved(*left), self.code.label(), self.code.label());
                if matches!(function[id], Expression::And(..)) {
                    self.code.jump_unless(result, end);
                } else {
                    self.code.jump_unless(result, if_false);
                    self.code.jump(end);
                }
                self.code.place(if_false);
                let right = self.value(*right);
                self.code.copy(result, right);
                self.code.place(end);
                result
            }
            Expression::Sequence(statements, value) => {
                self.block(statements);
                match value {
                    Some(value) => self.value(*value),
                    None => self.code.constant(Constant::Null),
                }
            }
        })
    }

    /// The value in a register that nothing else uses.
    fn saved(&mut self, id: ExpressionId) -> Slot {
        let value = self.value(id);
        if matches!(self.function[id], Expression::Apply(..)) {
            return value;
        }
        let copy = self.code.slot(self.function.type_of(id));
        self.code.copy(copy, value);
        copy
    }
}
