//! Comparisons: as the tests of branches and checks, as truth values, and in conditional moves.
//!
//! A branch compares only registers. With a number, the assemblers' `ble` and `bgt` go wrong.

use terrace_ir::{
    Constant, Operation,
    Primitive::{self, *},
    Type,
    graph::{Operand, ValueId},
    machine,
};

use super::{Op, Selector, integer, number, read, tied, zero};
use crate::{mips::conditions::Condition, register::select::written};

/// A condition, and the registers that it is about.
type Test = (Condition, Vec<machine::Operand>);

/// Any order of integers, as `a < b` or its opposite.
struct Order {
    a: Operand,
    b: Operand,
    is_unsigned: bool,
    is_negated: bool,
}

impl Selector<'_> {
    /// The operands of a branch that is taken exactly if `condition` is true.
    pub(super) fn test(&mut self, condition: Operand) -> Vec<machine::Operand> {
        let (condition, is_negated) = self.without_nots(condition);
        let (holds, mut operands) = match self.comparison(condition) {
            Some((primitive, a, b)) if self.type_of(a).is_float() => {
                self.test_floats(primitive, a, b)
            }
            Some((primitive, a, b)) => self.test_integers(primitive, a, b),
            None => (Condition::NOT_EQUAL, vec![self.input(condition), zero()]),
        };
        operands.insert(0, if is_negated { holds.opposite() } else { holds }.into());
        operands
    }

    /// Sets `result` to the truth of a comparison.
    pub(super) fn truth(&mut self, result: ValueId, comparison: Primitive, a: Operand, b: Operand) {
        if self.type_of(a).is_float() {
            let (holds, floats) = self.test_floats(comparison, a, b);
            return self.emit(Op::Set, [written(result), holds.into()].into_iter().chain(floats));
        }
        match self.order(comparison, a, b) {
            Some(order) if order.is_negated => {
                let opposite = self.is_less(&order);
                self.define(Op::Xori, result, [opposite, number(1)]);
            }
            Some(order) => self.either_form(result, order.opcodes(), order.a, order.b),
            None => match (comparison, self.difference(a, b)) {
                (Equal, difference) => self.define(Op::Sltiu, result, [difference, number(1)]),
                (_, difference) => self.define(Op::Sltu, result, [zero(), difference]),
            },
        }
    }

    pub(super) fn choose(&mut self, result: ValueId, which: Operand, yes: Operand, no: Operand) {
        // A conditional move asks only whether a register is zero.
        let fused = self.comparison(which).filter(|&(_, a, _)| !self.type_of(a).is_float());
        let (decider, is_yes_on_zero) = match fused {
            Some((comparison, a, b)) => match self.order(comparison, a, b) {
                Some(order) => (self.is_less(&order), order.is_negated),
                None => (self.difference(a, b), comparison == Equal),
            },
            None => (self.input(which), false),
        };
        let keeps_yes = self.expendability(yes) > self.expendability(no);
        let (kept, moved) = if keeps_yes { (yes, no) } else { (no, yes) };
        let op = if keeps_yes == is_yes_on_zero { Op::Movn } else { Op::Movz };
        let inputs = [tied(self.register(kept)), self.input(moved), decider];
        self.define(op, result, inputs);
    }

    fn test_integers(&mut self, comparison: Primitive, a: Operand, b: Operand) -> Test {
        let has_zero = [a, b].iter().any(|&it| self.immediate(it) == Some(0));
        let with_number = |it: &Order| self.immediate_for(Op::Slti, it.b).is_some() && !has_zero;
        if let Some(order) = self.order(comparison, a, b).filter(with_number) {
            let holds = if order.is_negated { Condition::EQUAL } else { Condition::NOT_EQUAL };
            return (holds, vec![self.is_less(&order), zero()]);
        }
        // Only a zero on the right has branches of its own.
        let (comparison, a, b) = match comparison {
            _ if self.immediate(a) != Some(0) => (comparison, a, b),
            Less => (Greater, b, a),
            LessOrEqual => (GreaterOrEqual, b, a),
            Greater => (Less, b, a),
            GreaterOrEqual => (LessOrEqual, b, a),
            LessUnsigned => (NotEqual, b, a),
            Equal | NotEqual => (comparison, b, a),
            _ => (comparison, a, b),
        };
        let (holds, a, b) = match comparison {
            Equal => (Condition::EQUAL, a, b),
            NotEqual => (Condition::NOT_EQUAL, a, b),
            Less => (Condition::LESS, a, b),
            LessOrEqual => (Condition::LESS_OR_EQUAL, a, b),
            Greater => (Condition::GREATER, a, b),
            GreaterOrEqual => (Condition::GREATER_OR_EQUAL, a, b),
            LessUnsigned => (Condition::BELOW, a, b),
            _ => (Condition::NOT_BELOW, b, a),
        };
        (holds, vec![self.input(a), self.input(b)])
    }

    fn test_floats(&mut self, comparison: Primitive, a: Operand, b: Operand) -> Test {
        let (relation, compared) = match comparison {
            Less => ("lt", [a, b]),
            LessOrEqual => ("le", [a, b]),
            Greater => ("lt", [b, a]),
            GreaterOrEqual => ("le", [b, a]),
            _ => ("eq", [a, b]),
        };
        let holds =
            Condition::of_floats(relation, if self.type_of(a) == Type::F32 { 's' } else { 'd' });
        let mut operands: Vec<_> = compared.iter().map(|&it| self.input(it)).collect();
        for (index, &operand) in compared.iter().enumerate() {
            if relation != "eq" && self.constant(operand).is_none_or(is_nan) {
                operands.push(operands[index].clone());
            }
        }
        (if comparison == NotEqual { holds.opposite() } else { holds }, operands)
    }

    /// The comparison in terms of `slt`, with any number on the right. Equality is no order.
    fn order(&self, comparison: Primitive, a: Operand, b: Operand) -> Option<Order> {
        let (a, b, is_negated) = match comparison {
            Less | LessUnsigned => (a, b, false),
            GreaterOrEqual => (a, b, true),
            Greater => (b, a, false),
            LessOrEqual | LessOrEqualUnsigned => (b, a, true),
            _ => return None,
        };
        let is_unsigned = matches!(comparison, LessUnsigned | LessOrEqualUnsigned);
        // `n < b` is the opposite of `b < n + 1`, unless that wraps.
        Some(match self.immediate_for(Op::Slti, a).filter(|&n| !(is_unsigned && n == -1)) {
            Some(n) => Order { a: b, b: integer(n + 1), is_unsigned, is_negated: !is_negated },
            None => Order { a, b, is_unsigned, is_negated },
        })
    }

    fn is_less(&mut self, order: &Order) -> machine::Operand {
        let result = self.temporary(Type::Bool);
        self.either_form(result, order.opcodes(), order.a, order.b);
        read(result)
    }

    /// A register that is zero exactly if `a` equals `b`.
    fn difference(&mut self, a: Operand, b: Operand) -> machine::Operand {
        if self.immediate(b) == Some(0) {
            return self.input(a);
        }
        let result = self.temporary(Type::I32);
        self.integer_primitive(result, Xor, a, b);
        read(result)
    }
}

impl Order {
    fn opcodes(&self) -> [Op; 2] {
        if self.is_unsigned { [Op::Sltu, Op::Sltiu] } else { [Op::Slt, Op::Slti] }
    }
}

fn is_nan(constant: Constant) -> bool {
    Operation::from(Equal).fold(&[constant, constant]) == Some(Constant::Bool(false))
}
