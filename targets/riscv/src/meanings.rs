//! What the opcodes do that one line of their table cannot say.

use std::ops::RangeInclusive;

use terrace_ir::{
    Primitive::{self, *},
    Scalar::{self, F64, I32},
    machine::Processor,
};

use crate::opcodes::{Condition, IMMEDIATES};

/// An operation on whole registers.
pub fn whole(p: &mut Processor, primitive: Primitive) {
    p.apply(primitive, p.word());
}

/// An operation whose last operand is a number in the instruction.
pub fn immediate(p: &mut Processor, primitive: Primitive, ty: Scalar) {
    with_number_in(p, IMMEDIATES, primitive, ty);
}

/// A shift by a number in the instruction.
pub fn shift(p: &mut Processor, primitive: Primitive, ty: Scalar) {
    with_number_in(p, 0..=ty.width() as i32 - 1, primitive, ty);
}

fn with_number_in(p: &mut Processor, range: RangeInclusive<i32>, primitive: Primitive, ty: Scalar) {
    let number = p.get(2, I32) as i32;
    if !range.contains(&number) {
        p.trap(format!("cannot take {number}"));
    }
    p.apply(primitive, ty);
}

/// Division never traps. By zero, a quotient has all bits set, and a remainder is the dividend.
pub fn divide(p: &mut Processor, primitive: Primitive, ty: Scalar) {
    let (a, b) = (p.get(1, ty), p.get(2, ty));
    let by_zero = if matches!(primitive, Divide | DivideUnsigned) { u64::MAX } else { a };
    p.set(0, ty, primitive.apply(ty, a, b).unwrap_or(by_zero));
}

/// It saturates, as `convert` does in `ssa`. But a NaN gives the greatest integer, and not 0.
pub fn truncate(p: &mut Processor, to: Scalar) {
    let value = f64::from_bits(p.get(1, F64));
    let value = if value.is_nan() { f64::INFINITY } else { value };
    p.set(0, to, F64.convert(to, value.to_bits()));
}

pub fn load(p: &mut Processor, ty: Scalar) {
    check_alignment(p, ty);
    p.copy(ty);
}

pub fn store(p: &mut Processor, ty: Scalar) {
    check_alignment(p, ty);
    p.copy_to_last(ty);
}

/// Linux lets any address pass. RARS wants a multiple of the size, but never of more than 4.
fn check_alignment(p: &mut Processor, ty: Scalar) {
    if p.word() == I32 {
        p.require_aligned(1, (ty.width() / 8).min(4).into());
    }
}

/// Whether the condition holds of the two registers after it.
pub fn decide(p: &mut Processor) {
    let (position, condition) = p.condition();
    let (a, b) = (p.get(position + 1, p.word()), p.get(position + 2, p.word()));
    p.decide(match Condition::numbered(condition) {
        Condition::Eq => a == b,
        Condition::Ne => a != b,
        Condition::Lt => (a as i64) < b as i64,
        Condition::Ge => a as i64 >= b as i64,
        Condition::Ltu => a < b,
        Condition::Geu => a >= b,
    });
}
