//! What the opcodes do that one line of their table cannot say. Where the simulators differ, it is
//! what SPIM does.

use terrace_ir::{
    Primitive::{self, *},
    Scalar::{self, F32, F64, I8, I32},
    machine::Processor,
};

use super::conditions::Condition;

/// The numbers of the hidden registers.
pub const HI: usize = 0;
pub const LO: usize = 1;

pub fn load(p: &mut Processor, ty: Scalar) {
    p.require_aligned(1, (ty.width() / 8).into());
    p.copy(ty);
}

pub fn store(p: &mut Processor, ty: Scalar) {
    p.require_aligned(1, (ty.width() / 8).into());
    p.copy_to_last(ty);
}

pub fn load_unsigned_byte(p: &mut Processor) {
    let byte = p.get(1, I8) as u8;
    p.set(0, I32, byte.into());
}

/// The word that holds the byte at the last operand's address, and that byte's position in it.
fn word_around(p: &mut Processor) -> (u64, u64) {
    let address = p.address(p.last());
    (address & !3, address & 3)
}

/// The bytes up to the address become the upper ones of the result.
pub fn load_left(p: &mut Processor) {
    let (word, byte) = word_around(p);
    let bits = p.load(word, I32) << (24 - 8 * byte);
    p.set(0, I32, bits);
}

/// Those from the address on become the lower ones.
pub fn load_right(p: &mut Processor) {
    let (word, byte) = word_around(p);
    let kept = p.get(1, I32) as u32 & !(u32::MAX >> (8 * byte));
    let bits = kept | p.load(word, I32) as u32 >> (8 * byte);
    p.set(0, I32, bits.into());
}

pub fn store_left(p: &mut Processor) {
    let ((word, last), bits) = (word_around(p), p.get(0, I32));
    for byte in 0..=last {
        p.store(word + byte, I8, bits >> (8 * (3 - last + byte)));
    }
}

pub fn store_right(p: &mut Processor) {
    let ((word, first), bits) = (word_around(p), p.get(0, I32));
    for byte in first..4 {
        p.store(word + byte, I8, bits >> (8 * (byte - first)));
    }
}

/// `mul` leaves `hi` and `lo` unpredictable.
pub fn multiply(p: &mut Processor) {
    p.apply(Multiply, I32);
    p.set_hidden(HI, None);
    p.set_hidden(LO, None);
}

/// SPIM skips a division by zero, and one of 0x80000000 by 0xffffffff.
pub fn in_hi_and_lo(p: &mut Processor, high: Primitive, low: Primitive) {
    let (a, b) = (p.get(0, I32), p.get(1, I32));
    if !low.is_division() || b != 0 && (a as i32, b as i32) != (i32::MIN, -1) {
        p.set_hidden(HI, high.apply(I32, a, b));
        p.set_hidden(LO, low.apply(I32, a, b));
    }
}

pub fn move_from(p: &mut Processor, hidden: usize) {
    let bits = p.hidden(hidden, if hidden == HI { "hi" } else { "lo" });
    p.set(0, I32, bits);
}

pub fn move_to(p: &mut Processor, hidden: usize) {
    let bits = p.get(0, I32);
    p.set_hidden(hidden, Some(bits));
}

pub fn move_if(p: &mut Processor, is_nonzero: bool) {
    let moves = (p.get(3, I32) != 0) == is_nonzero;
    let bits = p.get(if moves { 2 } else { 1 }, I32);
    p.set(0, I32, bits);
}

/// Out of range, and for a NaN, it gives the least integer.
pub fn truncate(p: &mut Processor) {
    let value = f64::from_bits(p.get(1, F64)).trunc();
    let fits = (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&value);
    p.set(0, F32, if fits { value as i32 } else { i32::MIN } as u64);
}

pub fn move_to_pair(p: &mut Processor) {
    let (low, high) = (p.get(1, F32), if p.last() == 2 { p.get(2, F32) } else { 0 });
    p.set(0, F64, high << 32 | low);
}

pub fn decide(p: &mut Processor) {
    let holds = test(p);
    p.decide(holds);
}

pub fn set(p: &mut Processor) {
    let holds = test(p);
    p.set(0, I32, holds.into());
}

/// Whether the condition holds of the two operands after it.
fn test(p: &mut Processor) -> bool {
    /// The first condition of each pair, in the order of [`Condition::NAMES`]. The second is its opposite.
    #[rustfmt::skip]
    const PAIRS: [(Primitive, Scalar); Condition::NAMES.len() / 2] = [
        (Equal, I32), (Less, I32), (Greater, I32), (LessUnsigned, I32),
        (Equal, F32), (Less, F32), (LessOrEqual, F32),
        (Equal, F64), (Less, F64), (LessOrEqual, F64),
    ];
    let (position, condition) = p.condition();
    let (comparison, ty) = PAIRS[usize::from(condition / 2)];
    let (a, b) = (p.get(position + 1, ty), p.get(position + 2, ty));
    comparison.apply(ty, a, b) != Some((condition % 2).into())
}
