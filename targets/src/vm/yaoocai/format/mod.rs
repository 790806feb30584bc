//! The two forms of a module outside memory: a file of big-endian 16-bit words, and text.

mod assemble;
mod disassemble;
mod read;
mod write;

pub(crate) use assemble::is_assembly;
pub(crate) use disassemble::Shown;

/// What every file starts with: `yaoocai`, a word to a letter.
pub(crate) const MAGIC: &[u8] = b"\0y\0a\0o\0o\0c\0a\0i";

/// Stands for no entry where an index into the pool may be left out.
const ABSENT: u32 = u32::MAX;

/// The first word of each kind of entry in the pool.
mod tag {
    pub const TEXT: u16 = 1;
    pub const I8: u16 = 2;
    pub const I32: u16 = 3;
    pub const F32: u16 = 4;
    pub const F64: u16 = 5;
    pub const NULL: u16 = 6;
    pub const EMPTY: u16 = 7;
    pub const TYPE: u16 = 8;
    pub const MEMBER: u16 = 9;
    pub const I64: u16 = 10;
}
