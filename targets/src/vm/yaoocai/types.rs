//! The types that bytecode of version 2 can name.

use terrace_ir::Type;

/// The types that need no name, with their codes.
pub const PLAIN_TYPES: [(u16, Type); 9] = {
    use Type::*;
    [(0, Void), (1, Bool), (2, I8), (3, I16), (4, I32), (5, F32), (6, F64), (7, Null), (9, I64)]
};
pub const RECORD_TYPE: u16 = 8;
pub const MAX_DIMENSIONS: u16 = 2000;

/// How many arrays deep a type is, and what is innermost.
pub fn dimensions(mut ty: Type) -> (usize, Type) {
    let mut count = 0;
    while let Some(element) = ty.element() {
        (count, ty) = (count + 1, element);
    }
    (count, ty)
}

/// Whether a file can hold the type.
pub fn has_type(ty: Type) -> bool {
    let (count, innermost) = dimensions(ty);
    count <= MAX_DIMENSIONS.into()
        && (PLAIN_TYPES.iter().any(|row| row.1 == innermost)
            || matches!(innermost, Type::Record(_)))
}
