//! The opcodes on general registers.

use terrace_ir::{
    Primitive::{self, *},
    Scalar::{self, I8, I32, I64},
    machine::Processor,
};

use super::{holds, set_flags};
use crate::x86::registers::RSP;

/// Writes a result. One of 32 bits clears the upper half of its register.
pub(super) fn put(p: &mut Processor, operand: usize, ty: Scalar, bits: u64) {
    if ty == I32 && !p.is_memory(operand) {
        return p.set(operand, I64, (bits as u32).into());
    }
    p.set(operand, ty, bits);
}

pub fn extend(p: &mut Processor, from: Scalar, to: Scalar) {
    let bits = p.get(1, from);
    put(p, 0, to, bits);
}

pub fn zero_extend(p: &mut Processor) {
    let byte = p.get(1, I8) as u8;
    put(p, 0, I32, byte.into());
}

pub fn short_address(p: &mut Processor) {
    let address = p.address(1);
    put(p, 0, I32, address);
}

pub fn push(p: &mut Processor) {
    let (bits, top) = (p.get(0, I64), p.register(RSP).wrapping_sub(8));
    p.store(top, I64, bits);
    p.set_register(RSP, top);
}

pub fn pop(p: &mut Processor) {
    let top = p.register(RSP);
    let bits = p.load(top, I64);
    p.set_register(RSP, top.wrapping_add(8));
    p.set(0, I64, bits);
}

/// The inputs are the last two operands. With memory first, that is also where the result goes.
pub fn binary(p: &mut Processor, primitive: Primitive, ty: Scalar) {
    let last = p.last();
    // This is how a register is cleared, whatever it holds.
    let clears = matches!(primitive, Xor | Subtract) && p.is_same(last - 1, last);
    let (a, b) = if clears { (0, 0) } else { (p.get(last - 1, ty), p.get(last, ty)) };
    let result = with_flags(p, primitive, ty, a, b);
    put(p, 0, ty, result);
}

/// `cmp` and `test`, which keep only the flags.
pub fn compare(p: &mut Processor, primitive: Primitive, ty: Scalar) {
    let (a, b) = (p.get(0, ty), p.get(1, ty));
    with_flags(p, primitive, ty, a, b);
}

pub fn negate(p: &mut Processor, ty: Scalar) {
    let bits = p.get(1, ty);
    let result = with_flags(p, Subtract, ty, 0, bits);
    put(p, 0, ty, result);
}

/// `not` leaves the flags alone.
pub fn invert(p: &mut Processor, ty: Scalar) {
    let bits = p.get(1, ty);
    put(p, 0, ty, !bits);
}

#[inline]
fn with_flags(p: &mut Processor, primitive: Primitive, ty: Scalar, a: u64, b: u64) -> u64 {
    let result = primitive.apply(ty, a, b).expect("it is no division");
    // Values have their signs extended, which keeps their order as unsigned numbers too.
    let (signed_a, signed_b, zero) =
        (i128::from(a as i64), i128::from(b as i64), Some(result == 0));
    match primitive {
        Add => set_flags(p, Some(result < a), zero, Some(signed_a + signed_b < 0)),
        Subtract => set_flags(p, Some(a < b), zero, Some(signed_a < signed_b)),
        And | Or | Xor => set_flags(p, Some(false), zero, Some((result as i64) < 0)),
        Multiply => set_flags(p, None, None, None),
        _ if b.is_multiple_of(ty.width().into()) => {} // A shift by nothing.
        _ => set_flags(p, None, zero, None),
    }
    result
}

/// A division or a wide product, which has two results.
pub fn in_two(p: &mut Processor, first: Primitive, second: Primitive, ty: Scalar) {
    let (a, b) = (p.get(2, ty), p.get(3, ty));
    for (operand, primitive) in [first, second].into_iter().enumerate() {
        match primitive.apply(ty, a, b) {
            Some(bits) => put(p, operand, ty, bits),
            None => p.trap("divides by zero"),
        }
    }
    set_flags(p, None, None, None);
}

pub fn quotient(p: &mut Processor) {
    let (n, factor, count) = (p.get(2, I32) as i64, p.get(3, I32) as u32, p.get(4, I32));
    let product = n.wrapping_mul(factor.into()).wrapping_shr(count as u32);
    put(p, 1, I64, product as u64);
    put(p, 0, I32, product.wrapping_add((n < 0).into()) as u64);
    set_flags(p, None, None, None);
}

pub fn decide(p: &mut Processor) {
    let holds = holds(p);
    p.decide(holds);
}

pub fn set(p: &mut Processor) {
    let holds = holds(p);
    put(p, 0, I32, holds.into());
}

pub fn move_if(p: &mut Processor, ty: Scalar) {
    let (kept, moved) = (p.get(1, ty), p.get(2, ty));
    let bits = if holds(p) { moved } else { kept };
    put(p, 0, ty, bits);
}
