//! Arithmetic on integers, booleans and addresses.

use terrace_ir::{
    Primitive::{self, *},
    Type,
    graph::{Operand, ValueId},
};
use terrace_targets::register::{number, select::read};

use super::{Op, Selector, is_rv64};
use crate::opcodes::IMMEDIATES;

pub fn unary(selector: &mut Selector, result: ValueId, primitive: Primitive, a: Operand) {
    let ty = selector.type_of(a);
    match primitive {
        Negate if is_half(selector, ty) => selector.in_registers(Op::Negw, result, [a]),
        Negate => selector.in_registers(Op::Neg, result, [a]),
        Not if ty == Type::Bool => with_number(selector, Op::Xori, result, a, 1),
        Not => with_number(selector, Op::Xori, result, a, -1),
        _ => unreachable!("`{}` is no integer arithmetic", primitive.name()),
    }
}

pub fn binary(
    selector: &mut Selector,
    result: ValueId,
    primitive: Primitive,
    a: Operand,
    b: Operand,
) {
    let ty = selector.type_of_value(result);
    // Only the right operand can be an immediate.
    let is_backwards = primitive.is_commutative() && selector.immediate(a).is_some();
    let (a, b) = if is_backwards { (b, a) } else { (a, b) };
    let is_half = is_half(selector, ty);
    let sized = |whole, half| if is_half { half } else { whole };
    let width = 8 * ty.bytes(selector.pointer_bytes()) as i32;

    // The larger tiles come first: those that take in a number.
    let tile = selector.immediate(b).and_then(|n| match primitive {
        Add => Some((sized(Op::Addi, Op::Addiw), n)),
        Subtract => Some((sized(Op::Addi, Op::Addiw), n.wrapping_neg())),
        Multiply if n > 0 && n.count_ones() == 1 => {
            Some((sized(Op::Slli, Op::Slliw), n.ilog2() as i32))
        }
        And => Some((Op::Andi, n)),
        Or => Some((Op::Ori, n)),
        Xor => Some((Op::Xori, n)),
        ShiftLeft => Some((sized(Op::Slli, Op::Slliw), n.rem_euclid(width))),
        ShiftRight => Some((sized(Op::Srai, Op::Sraiw), n.rem_euclid(width))),
        ShiftRightUnsigned => Some((sized(Op::Srli, Op::Srliw), n.rem_euclid(width))),
        _ => None,
    });
    if let Some((op, n)) = tile.filter(|(_, n)| IMMEDIATES.contains(n)) {
        return with_number(selector, op, result, a, n);
    }
    let op = match primitive {
        MultiplyHigh | MultiplyHighUnsigned if is_half => {
            return upper_half_of_product(selector, result, primitive, [a, b]);
        }
        Add => sized(Op::Add, Op::Addw),
        Subtract => sized(Op::Sub, Op::Subw),
        Multiply => sized(Op::Mul, Op::Mulw),
        MultiplyHigh => Op::Mulh,
        MultiplyHighUnsigned => Op::Mulhu,
        Divide => sized(Op::Div, Op::Divw),
        DivideUnsigned => sized(Op::Divu, Op::Divuw),
        Remainder => sized(Op::Rem, Op::Remw),
        RemainderUnsigned => sized(Op::Remu, Op::Remuw),
        And => Op::And,
        Or => Op::Or,
        Xor => Op::Xor,
        ShiftLeft => sized(Op::Sll, Op::Sllw),
        ShiftRight => sized(Op::Sra, Op::Sraw),
        ShiftRightUnsigned => sized(Op::Srl, Op::Srlw),
        _ => unreachable!("`{}` is no integer arithmetic", primitive.name()),
    };
    selector.in_registers(op, result, [a, b]);
}

/// There is no `mulhw`, but the whole product of two `i32`s fits in a register of RV64.
fn upper_half_of_product(
    selector: &mut Selector,
    result: ValueId,
    primitive: Primitive,
    factors: [Operand; 2],
) {
    let factors = factors.map(|factor| selector.input(factor));
    let product = if primitive == MultiplyHigh {
        selector.compute(Op::Mul, Type::I64, factors)
    } else {
        // With both in the upper halves, their extended signs are gone, and `mulhu` gives it all.
        let raised =
            factors.map(|it| read(selector.compute(Op::Slli, Type::I64, [it, number(32)])));
        selector.compute(Op::Mulhu, Type::I64, raised)
    };
    selector.define(Op::Srai, result, [read(product), number(32)]);
}

/// Keeps as many low bits as the result has, and extends their sign.
pub fn convert(selector: &mut Selector, result: ValueId, a: Operand) {
    let (to, register_bytes) = (selector.type_of_value(result), selector.pointer_bytes());
    match 8 * (register_bytes - to.bytes(register_bytes)) as i32 {
        0 => selector.in_registers(Op::Mv, result, [a]),
        32 => with_number(selector, Op::Addiw, result, a, 0),
        spare_bits => {
            let a = selector.input(a);
            let raised = selector.compute(Op::Slli, Type::Addr, [a, number(spare_bits)]);
            selector.define(Op::Srai, result, [read(raised), number(spare_bits)]);
        }
    }
}

/// Emits an instruction on a register and an immediate.
pub fn with_number(selector: &mut Selector, op: Op, result: ValueId, a: Operand, n: i32) {
    let a = selector.input(a);
    selector.define(op, result, [a, number(n)]);
}

/// Whether a value of this type fills half a register, and so needs the opcodes that end in `w`.
fn is_half(selector: &Selector, ty: Type) -> bool {
    is_rv64(selector) && ty == Type::I32
}
