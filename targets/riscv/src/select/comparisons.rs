//! Comparisons of integers: as the tests of branches and checks, and as truth values.
//!
//! The machine has only "equal" and "less", and their opposites. `a > b` is `b < a`, and `a <= b` is
//! the opposite of that.

use terrace_ir::{
    Primitive::{self, *},
    Type,
    graph::{Operand, ValueId},
    machine,
};
use terrace_targets::register::{self, number, select::read};

use super::{Op, Selector, integers::with_number};
use crate::{Condition, opcodes::IMMEDIATES, registers::ZERO};

/// A condition and two registers, of which it holds exactly if `condition` is true.
pub fn test(selector: &mut Selector, condition: Operand) -> [machine::Operand; 3] {
    let (condition, is_negated) = selector.without_nots(condition);
    let (holds, a, b) = match selector.comparison(condition) {
        Some((comparison, a, b)) if !selector.type_of(a).is_float() => {
            let (holds, a, b) = as_condition(comparison, a, b);
            (holds, selector.input(a), selector.input(b))
        }
        _ => (Condition::Ne, selector.input(condition), register::read(ZERO)),
    };
    [if is_negated { holds.opposite() } else { holds }.into(), a, b]
}

/// Sets `result` to 1 if a comparison holds, and otherwise to 0.
pub fn truth(
    selector: &mut Selector,
    result: ValueId,
    comparison: Primitive,
    a: Operand,
    b: Operand,
) {
    match as_condition(comparison, a, b) {
        // Only 0 is below 1, and 0 is below all else.
        (Condition::Eq, a, b) => {
            let difference = difference(selector, a, b);
            selector.define(Op::Sltiu, result, [difference, number(1)]);
        }
        (Condition::Ne, a, b) => {
            let difference = difference(selector, a, b);
            selector.define(Op::Sltu, result, [register::read(ZERO), difference]);
        }
        (order @ (Condition::Lt | Condition::Ltu), a, b) => {
            set_if_less(selector, result, order, a, b)
        }
        (order @ (Condition::Ge | Condition::Geu), a, b) => {
            let is_less = selector.temporary(Type::Bool);
            set_if_less(selector, is_less, order.opposite(), a, b);
            selector.define(Op::Xori, result, [read(is_less), number(1)]);
        }
    }
}

fn as_condition(comparison: Primitive, a: Operand, b: Operand) -> (Condition, Operand, Operand) {
    match comparison {
        Equal => (Condition::Eq, a, b),
        NotEqual => (Condition::Ne, a, b),
        Less => (Condition::Lt, a, b),
        GreaterOrEqual => (Condition::Ge, a, b),
        Greater => (Condition::Lt, b, a),
        LessOrEqual => (Condition::Ge, b, a),
        LessUnsigned => (Condition::Ltu, a, b),
        LessOrEqualUnsigned => (Condition::Geu, b, a),
        _ => unreachable!("`{}` is no comparison", comparison.name()),
    }
}

fn set_if_less(selector: &mut Selector, result: ValueId, order: Condition, a: Operand, b: Operand) {
    let ops = if order == Condition::Lt { [Op::Slt, Op::Slti] } else { [Op::Sltu, Op::Sltiu] };
    in_either_form(selector, ops, result, a, b);
}

/// A register that is zero exactly if `a` equals `b`.
fn difference(selector: &mut Selector, a: Operand, b: Operand) -> machine::Operand {
    if selector.immediate(b) == Some(0) {
        return selector.input(a);
    }
    let result = selector.temporary(Type::Addr);
    in_either_form(selector, [Op::Xor, Op::Xori], result, a, b);
    read(result)
}

/// Uses the second opcode if `b` can be its immediate, and otherwise the first.
fn in_either_form(selector: &mut Selector, ops: [Op; 2], result: ValueId, a: Operand, b: Operand) {
    match selector.immediate(b).filter(|n| IMMEDIATES.contains(n)) {
        Some(n) => with_number(selector, ops[1], result, a, n),
        None => selector.in_registers(ops[0], result, [a, b]),
    }
}
