//! What the opcodes do, and the flags that they set and read.
//!
//! The conditions ask only three things of the flags, so those are what is kept. One that the processor
//! leaves undefined, or that no built-in pass relies on, holds nothing, and to read it is a mistake.

pub mod floats;
pub mod integers;

use terrace_ir::machine::Processor;

use super::registers::Condition;

/// The numbers of the hidden registers: the carry flag, the zero flag, and whether the sign flag
/// differs from the overflow flag.
const BELOW: usize = 0;
const ZERO: usize = 1;
const LESS: usize = 2;

fn set_flags(p: &mut Processor, below: Option<bool>, zero: Option<bool>, less: Option<bool>) {
    for (flag, value) in [(BELOW, below), (ZERO, zero), (LESS, less)] {
        p.set_hidden(flag, value.map(u64::from));
    }
}

/// Whether the instruction's condition holds.
fn holds(p: &mut Processor) -> bool {
    use Condition::*;
    let condition = Condition::ALL[usize::from(p.condition().1)];
    let mut flag = |number| p.hidden(number, "a flag") != 0;
    let first_of_pair = match condition {
        Below | AboveOrEqual => flag(BELOW),
        Equal | NotEqual => flag(ZERO),
        BelowOrEqual | Above => flag(BELOW) | flag(ZERO),
        Less | GreaterOrEqual => flag(LESS),
        LessOrEqual | Greater => flag(LESS) | flag(ZERO),
    };
    first_of_pair == (condition as u8).is_multiple_of(2)
}
