//! How values lie in words of 24 bits.
//!
//! | Type | Words | They hold |
//! |---|---|---|
//! | `i32`, `addr` | 2 | The low 23 bits, and then the other 9 at the top of their word |
//! | `i8`, `i16` | 1 | The bits, with zeros above them |
//! | A reference | 1 | Its address in bytes, which is twice that of its word |
//! | `bool` | 1 | The truth in the sign bit, and anything below it |
//!
//! The machine has no carry flag, and tests only the sign. With 23 bits in the low word, a carry or
//! a borrow lands in the sign bit, and an index or an address is that word alone. With its 9 bits at
//! the top, the high word wraps as the whole does, and has the sign of the whole.
//!
//! In memory a word stands for two bytes, so the layout of objects and the collector are those of
//! any machine with 4-byte pointers. A `bool` is a byte there, 0 or 1.

use terrace_ir::Type;

use crate::vm::mima::{ONES, SIGN};

pub const POINTER_BYTES: u32 = 4;

/// The bits of the low word that are in use.
pub const LOW: u32 = SIGN - 1;
/// The lowest bit of the high word, which a carry adds.
pub const CARRY: u32 = 1 << 15;
/// The bits of the high word that are in use.
pub const HIGH: u32 = ONES - (CARRY - 1);

/// Whether a value takes two words.
pub fn is_pair(ty: Type) -> bool {
    matches!(ty, Type::I32 | Type::Addr)
}

/// The low and the high word of an `i32`.
pub fn split(bits: u32) -> [u32; 2] {
    [bits & LOW, (bits >> 23) * CARRY]
}

/// The word of an `i32` that holds one of its bits, and the bit's place there.
pub fn place_of(bit: u32) -> (usize, u32) {
    if bit < 23 { (0, bit) } else { (1, bit - 8) }
}

/// The bits of an `i8` or an `i16`.
pub fn mask_of(narrow: Type) -> u32 {
    (1 << narrow.scalar().width()) - 1
}
