//! Arithmetic on floats, their comparisons and their conversions.

use terrace_ir::{
    Constant,
    Primitive::{self, *},
    Type,
    graph::{Operand, ValueId},
};
use terrace_targets::register::{number, select::read};

use super::{Op, Selector, is_rv64};

pub fn primitive(
    selector: &mut Selector,
    result: ValueId,
    primitive: Primitive,
    operands: &[Operand],
) {
    let (a, b) = (operands[0], operands[operands.len() - 1]);
    let ty = selector.type_of(a);
    match primitive {
        Add => selector.in_registers(sized(ty, Op::FaddS, Op::FaddD), result, [a, b]),
        Subtract => selector.in_registers(sized(ty, Op::FsubS, Op::FsubD), result, [a, b]),
        Multiply => selector.in_registers(sized(ty, Op::FmulS, Op::FmulD), result, [a, b]),
        Divide => selector.in_registers(sized(ty, Op::FdivS, Op::FdivD), result, [a, b]),
        Negate => selector.in_registers(sized(ty, Op::FnegS, Op::FnegD), result, [a]),
        Equal => selector.in_registers(sized(ty, Op::FeqS, Op::FeqD), result, [a, b]),
        NotEqual => {
            let is_equal = equal(selector, a, b);
            selector.define(Op::Xori, result, [read(is_equal), number(1)]);
        }
        Less | LessOrEqual => order(selector, result, primitive == Less, a, b),
        Greater | GreaterOrEqual => order(selector, result, primitive == Greater, b, a),
        LowBits => selector.in_registers(sized(ty, Op::FmvXW, Op::FmvlXD), result, [a]),
        HighBits => selector.in_registers(Op::FmvhXD, result, [a]),
        F32FromBits => selector.in_registers(Op::FmvWX, result, [a]),
        F64FromBits => selector.in_registers(Op::FmvpDX, result, [a, b]),
        _ => unreachable!("`{}` is no float arithmetic", primitive.name()),
    }
}

pub fn convert(selector: &mut Selector, result: ValueId, a: Operand) {
    let op = match (selector.type_of(a), selector.type_of_value(result)) {
        (Type::F64, Type::I32) => return truncate(selector, Op::FcvtWD, result, a),
        (Type::F64, Type::I64) => return truncate(selector, Op::FcvtLD, result, a),
        (Type::F64, _) => Op::FcvtSD,
        (Type::F32, _) => Op::FcvtDS,
        (Type::I64, to) => sized(to, Op::FcvtSL, Op::FcvtDL),
        (_, to) => sized(to, Op::FcvtSW, Op::FcvtDW),
    };
    selector.in_registers(op, result, [a]);
}

/// A NaN must give 0. It is the one float that is not equal to itself, and that makes a mask.
fn truncate(selector: &mut Selector, op: Op, result: ValueId, a: Operand) {
    let ty = selector.type_of_value(result);
    let whole = selector.temporary(ty);
    selector.in_registers(op, whole, [a]);
    let is_number = equal(selector, a, a);
    let mask = selector.compute(Op::Neg, ty, [read(is_number)]);
    selector.define(Op::And, result, [read(whole), read(mask)]);
}

/// `a < b` if it `is_strict`, and otherwise `a <= b`.
fn order(selector: &mut Selector, result: ValueId, is_strict: bool, a: Operand, b: Operand) {
    let ty = selector.type_of(a);
    let (less, less_or_equal) = (sized(ty, Op::FltS, Op::FltD), sized(ty, Op::FleS, Op::FleD));
    if is_rv64(selector) || selector.constant(a).is_some_and(is_finite) {
        return selector.in_registers(if is_strict { less } else { less_or_equal }, result, [a, b]);
    }
    // RARS gets the order wrong where `a` is infinite. It is right about `0 < b - a`.
    let difference = selector.temporary(ty);
    selector.in_registers(sized(ty, Op::FsubS, Op::FsubD), difference, [b, a]);
    let zero = selector.input(Constant::default_of(ty).expect("a float has a zero").into());
    if is_strict {
        return selector.define(less, result, [zero, read(difference)]);
    }
    let is_less = selector.compute(less, Type::Bool, [zero, read(difference)]);
    let is_equal = equal(selector, a, b);
    selector.define(Op::Or, result, [read(is_less), read(is_equal)]);
}

fn equal(selector: &mut Selector, a: Operand, b: Operand) -> ValueId {
    let result = selector.temporary(Type::Bool);
    selector.in_registers(sized(selector.type_of(a), Op::FeqS, Op::FeqD), result, [a, b]);
    result
}

fn is_finite(float: Constant) -> bool {
    match float {
        Constant::F32(bits) => f32::from_bits(bits).is_finite(),
        Constant::F64(bits) => f64::from_bits(bits).is_finite(),
        _ => false,
    }
}

fn sized(ty: Type, single: Op, double: Op) -> Op {
    if ty == Type::F32 { single } else { double }
}
