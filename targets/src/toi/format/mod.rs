//! A module, and its two forms outside memory: a file of bytes, and text.

mod assemble;
mod disassemble;
mod lines;
mod read;
mod write;

pub(super) use disassemble::Shown;

use super::instruction::Instruction;

/// A whole program. Whatever makes one has checked its [`Outline`](super::outline::Outline).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    pub code: Vec<Instruction>,
    /// The source file that the instructions' lines belong to.
    pub source: Option<String>,
}
