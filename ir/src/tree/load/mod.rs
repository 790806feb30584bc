//! The meaning of the control flow of `typed` and `anf`, told to the evaluator.

mod closures;
mod exceptions;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{
    Block, Expression, ExpressionId, Function, LabelId, Statement, StatementId, VariableId,
};
use crate::{
    Constant, Type, deeper,
    eval::{self, Assembler, Slot},
};

pub(super) fn function(function: &Function, code: &mut Assembler) {
    let lambdas = function.lambdas().into_iter();
    let captured = lambdas.flat_map(|lambda| function.free_variables(lambda)).collect();
    let mut loader = Loader::new(function, &captured, code);
    loader.receive(&function.parameters);
    loader.body(&function.body, function.result);
}

/// Loads the body of a function or of a lambda.
struct Loader<'a, 'image> {
    function: &'a Function,
    /// The variables that some lambda shares with the code around it.
    captured: &'a FxHashSet<VariableId>,
    code: &'a mut Assembler<'image>,
    slots: IndexMap<VariableId, Slot, FxBuildHasher>,
    /// The point just after each labelled block or loop, and the number of cleanups around that.
    exits: FxHashMap<LabelId, (eval::Label, usize)>,
    /// Those of the `try` bodies around the present point, innermost last.
    cleanups: Vec<exceptions::Cleanup>,
    suspension: closures::Suspension,
}

impl<'a, 'image> Loader<'a, 'image> {
    fn new(
        function: &'a Function,
        captured: &'a FxHashSet<VariableId>,
        code: &'a mut Assembler<'image>,
    ) -> Self {
        let (slots, exits, cleanups, suspension) = Default::default();
        Self { function, captured, code, slots, exits, cleanups, suspension }
    }

    fn receive(&mut self, parameters: &[VariableId]) {
        for &parameter in parameters {
            let argument = self.code.slot(self.function[parameter].ty);
            self.code.parameter(argument);
            self.adopt(parameter, argument);
        }
    }

    fn body(&mut self, body: &Block, result: Type) {
        self.block(body);
        if result == Type::Void { self.code.leave(None) } else { self.code.unreachable() }
    }

    fn block(&mut self, block: &Block) {
        for &statement in block.iter() {
            deeper(|| self.statement(statement));
        }
    }

    fn statement(&mut self, id: StatementId) {
        match &self.function[id] {
            Statement::Let(variable, value) => {
                let value = self.value(*value);
                self.declare(*variable);
                self.assign(*variable, value);
            }
            Statement::Assign(variable, value) => {
                let value = self.value(*value);
                self.assign(*variable, value);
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
            Statement::Block(label, body) | Statement::Loop(label, body) => {
                let [start, end] = [(); 2].map(|()| self.code.label());
                self.exits.insert(*label, (end, self.cleanups.len()));
                self.code.place(start);
                self.block(body);
                if matches!(self.function[id], Statement::Loop(..)) {
                    self.code.jump(start);
                }
                self.code.place(end);
            }
            Statement::Break(label) => {
                let (end, outside) = self.exits[label];
                self.clean_up(outside);
                self.code.jump(end);
            }
            Statement::Return(value) => {
                let value = value.map(|value| self.result(value));
                self.clean_up(0);
                self.code.leave(value);
            }
            Statement::Throw(exception) => {
                let exception = self.value(*exception);
                self.code.throw(exception);
            }
            Statement::Try(body, catches, cleanup) => self.try_statement(body, catches, cleanup),
            Statement::Yield => self.suspend(),
            other => unreachable!("only `typed-surface` has {other:?}, and it is not loaded"),
        }
    }

    fn value(&mut self, id: ExpressionId) -> Slot {
        let function = self.function;
        deeper(|| match &function[id] {
            Expression::Constant(constant) => self.code.constant(*constant),
            Expression::Variable(variable) => self.read(*variable),
            Expression::Lambda(_) => self.closure(id),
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
                if function.is_tail_call(id) {
                    self.code.mark_tail_call(Some(result));
                }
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
