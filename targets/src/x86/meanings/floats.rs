//! The opcodes of SSE: on the lowest float of a register, and on all of its lanes.

use terrace_ir::{
    Primitive::{self, *},
    Scalar::{self, F64, I32},
    machine::Processor,
};

use super::{integers::put, set_flags};

fn ones(ty: Scalar) -> u128 {
    u128::MAX >> (128 - ty.width())
}

fn apply(primitive: Primitive, ty: Scalar, a: u64, b: u64) -> u64 {
    primitive.apply(ty, a, b).expect("SSE divides no integers")
}

/// Sets the lowest lane. The others are those of the tied operand.
fn put_lowest(p: &mut Processor, ty: Scalar, bits: u64) {
    let others = p.get_vector(1) & !ones(ty);
    p.set_vector(0, others | u128::from(bits) & ones(ty));
}

pub fn copy_vector(p: &mut Processor) {
    let bits = p.get_vector(1);
    p.set_vector(0, bits);
}

pub fn scalar(p: &mut Processor, primitive: Primitive, ty: Scalar) {
    let (a, b) = (p.get(1, ty), p.get(2, ty));
    put_lowest(p, ty, apply(primitive, ty, a, b));
}

/// The minimum or the maximum. With a NaN, or two zeros, it is the second operand.
pub fn extreme(p: &mut Processor, order: Primitive) {
    let (a, b) = (p.get(1, F64), p.get(2, F64));
    put_lowest(p, F64, if apply(order, F64, a, b) == 1 { a } else { b });
}

/// Whether the first of two floats is less, equal or greater. With a NaN, it is none of them.
fn relations(p: &mut Processor, first: usize, ty: Scalar) -> [bool; 3] {
    let (a, b) = (p.get(first, ty), p.get(first + 1, ty));
    [Less, Equal, Greater].map(|relation| apply(relation, ty, a, b) == 1)
}

/// `ucomisd`. A NaN sets the flags as both "below" and "equal".
pub fn order(p: &mut Processor, ty: Scalar) {
    let [less, equal, greater] = relations(p, 0, ty);
    set_flags(p, Some(!equal && !greater), Some(!less && !greater), Some(false));
}

/// `cmpsd`. From 4 on, each comparison is the opposite of the one 4 below it.
pub fn mask(p: &mut Processor, ty: Scalar) {
    let ([less, equal, greater], which) = (relations(p, 1, ty), p.get(3, I32) as usize);
    let holds = [equal, less, less || equal, !(less || equal || greater)][which % 4];
    put_lowest(p, ty, if holds == (which & 4 == 0) { u64::MAX } else { 0 });
}

pub fn convert(p: &mut Processor, from: Scalar, to: Scalar) {
    let bits = p.get(2, from);
    put_lowest(p, to, from.convert(to, bits));
}

/// Out of range, and for a NaN, it gives the least integer.
pub fn truncate(p: &mut Processor, to: Scalar) {
    let (value, least) = (f64::from_bits(p.get(1, F64)), i64::MIN >> (64 - to.width()));
    let fits = (least as f64..-(least as f64)).contains(&value.trunc());
    put(p, 0, to, if fits { value as i64 } else { least } as u64);
}

fn lane(vector: u128, ty: Scalar, number: u32) -> u64 {
    ty.wrap((vector >> (number * ty.width())) as u64)
}

/// Sets each lane of the result, by its number.
fn put_lanes(p: &mut Processor, ty: Scalar, bits: impl Fn(u32) -> u64) {
    let placed = |number| (u128::from(bits(number)) & ones(ty)) << (number * ty.width());
    p.set_vector(0, (0..128 / ty.width()).map(placed).sum());
}

pub fn lanes(p: &mut Processor, ty: Scalar, each: impl Fn(u64, u64) -> u64) {
    let (a, b) = (p.get_vector(1), p.get_vector(2));
    put_lanes(p, ty, |number| each(lane(a, ty, number), lane(b, ty, number)));
}

/// A comparison gives all ones or all zeros.
pub fn packed(p: &mut Processor, primitive: Primitive, ty: Scalar) {
    // These are how a register is cleared and filled, whatever it holds.
    if matches!(primitive, Xor | Equal) && p.is_same(1, 2) {
        return p.set_vector(0, if primitive == Xor { 0 } else { u128::MAX });
    }
    lanes(p, ty, |a, b| match apply(primitive, ty, a, b) {
        truth if primitive.is_comparison() => truth.wrapping_neg(),
        bits => bits,
    });
}

/// Unlike the other shifts, these do not take their count modulo the width.
pub fn shift_lanes(p: &mut Processor, shift: Primitive) {
    let (vector, count) = (p.get_vector(1), u64::from(p.get(2, I32) as u8));
    let is_emptied = count > 31 && shift != ShiftRight;
    let shifted = |number| apply(shift, I32, lane(vector, I32, number), count.min(31));
    put_lanes(p, I32, |number| if is_emptied { 0 } else { shifted(number) });
}

pub fn interleave(p: &mut Processor) {
    let both = [p.get_vector(1), p.get_vector(2)];
    put_lanes(p, I32, |number| lane(both[number as usize % 2], I32, number / 2));
}

pub fn shuffle(p: &mut Processor) {
    let (vector, choices) = (p.get_vector(1), p.get(2, I32) as u32);
    put_lanes(p, I32, |number| lane(vector, I32, choices >> (2 * number) & 3));
}
