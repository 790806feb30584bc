//! MIMA, the Minimalmaschine: an accumulator, 2^20 words of 24 bits, and seventeen instructions.
//!
//! This is the dialect that the public simulators share. `docs/targets/mima.md` describes it.

mod assemble;
mod simulate;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use self::{assemble::assemble, simulate::simulate};

/// The number of words.
pub const WORDS: u32 = 1 << 20;
/// All the bits of a word.
pub const ONES: u32 = (1 << 24) - 1;
/// The highest of them, which is all that `JMN` looks at.
pub const SIGN: u32 = 1 << 23;

/// The machine has no input or output, so these cells stand for them.
pub mod port {
    /// A store writes a byte to standard output.
    pub const OUTPUT: u32 = 16962;
    /// A store writes a byte to standard error.
    pub const ERRORS: u32 = 16963;
    /// A load reads a byte, and gives one more than its value, or 0 at the end.
    pub const INPUT: u32 = 16964;
    /// What it holds at `HALT` is the exit status.
    pub const STATUS: u32 = 16965;
}

/// Where no code or data may lie.
pub const PORTS: Range<u32> = port::OUTPUT..port::STATUS + 1;

/// An instruction without its operand. `A` is the accumulator, and `M[a]` the word at `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opcode {
    /// `A = a`
    Ldc,
    /// `A = M[a]`
    Ldv,
    /// `M[a] = A`
    Stv,
    /// `A = A + M[a]`, and likewise the next three.
    Add,
    And,
    Or,
    Xor,
    /// `A` becomes all ones if it equals `M[a]`, and else 0.
    Eql,
    Jmp,
    /// Jumps if `A` is negative.
    Jmn,
    /// `A = M[M[a]]`
    Ldiv,
    /// `M[M[a]] = A`
    Stiv,
    /// Calls: `M[a]` becomes the address of the next instruction, and control goes to `a + 1`.
    Jms,
    /// Jumps to `M[a]`, which is how a routine returns.
    Jind,
    Halt,
    Not,
    /// Rotates `A` to the right by one bit.
    Rar,
}

impl Opcode {
    /// Each with its mnemonic and with the top eight bits of its word.
    pub const TABLE: [(Self, &str, u32); 17] = {
        use Opcode::*;
        [
            (Ldc, "LDC", 0x00),
            (Ldv, "LDV", 0x10),
            (Stv, "STV", 0x20),
            (Add, "ADD", 0x30),
            (And, "AND", 0x40),
            (Or, "OR", 0x50),
            (Xor, "XOR", 0x60),
            (Eql, "EQL", 0x70),
            (Jmp, "JMP", 0x80),
            (Jmn, "JMN", 0x90),
            (Ldiv, "LDIV", 0xa0),
            (Stiv, "STIV", 0xb0),
            (Jms, "JMS", 0xc0),
            (Jind, "JIND", 0xd0),
            (Halt, "HALT", 0xf0),
            (Not, "NOT", 0xf1),
            (Rar, "RAR", 0xf2),
        ]
    };

    pub fn named(mnemonic: &str) -> Option<Self> {
        Self::TABLE.iter().find(|row| row.1.eq_ignore_ascii_case(mnemonic)).map(|row| row.0)
    }

    pub fn mnemonic(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    pub fn has_operand(self) -> bool {
        !matches!(self, Self::Halt | Self::Not | Self::Rar)
    }

    /// Its word, with an operand of 0.
    fn word(self) -> u32 {
        Self::TABLE[self as usize].2 << 16
    }
}

/// The contents of the memory at the start, and where control begins.
pub struct Image {
    words: Vec<u32>,
    start: u32,
}
