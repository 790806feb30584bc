//! The two forms of a module outside memory: a file of big-endian 16-bit words, and text.

mod assemble;
mod disassemble;
mod read;
mod write;

pub(super) use assemble::is_assembly;
pub(super) use disassemble::Shown;
use terrace_ir::Type;

/// What every file starts with: `yaoocai`, a word to a letter.
pub(super) const MAGIC: &[u8] = b"\0y\0a\0o\0o\0c\0a\0i";

/// Stands for no entry where an index into the pool may be left out.
const ABSENT: u32 = u32::MAX;

/// The types that need no name, each at the index that is its code. Records have the next code.
const PLAIN_TYPES: [Type; 8] =
    [Type::Void, Type::Bool, Type::I8, Type::I16, Type::I32, Type::F32, Type::F64, Type::Null];
const RECORD_TYPE: u16 = PLAIN_TYPES.len() as u16;
const MAX_DIMENSIONS: u16 = 2000;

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
}

/// How many arrays deep a type is, and what is innermost.
fn dimensions(mut ty: Type) -> (usize, Type) {
    let mut count = 0;
    while let Some(element) = ty.element() {
        (count, ty) = (count + 1, element);
    }
    (count, ty)
}

/// Whether a file can hold the type.
pub(super) fn has_type(ty: Type) -> bool {
    let (count, innermost) = dimensions(ty);
    count <= MAX_DIMENSIONS.into()
        && (PLAIN_TYPES.contains(&innermost) || matches!(innermost, Type::Record(_)))
}
