//! The types of values, from `typed` down.

use internment::Intern;

use crate::Name;

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// The result of an operation that gives no value.
    Void,
    /// `true` or `false`.
    Bool,
    /// An 8-bit integer.
    I8,
    /// A 16-bit integer.
    I16,
    /// A 32-bit integer.
    I32,
    /// A 64-bit integer.
    I64,
    /// IEEE 754 binary32.
    F32,
    /// IEEE 754 binary64.
    F64,
    /// An integer as wide as a pointer. Only register targets and their runtime use it.
    Addr,
    /// The type of the constant `null`, which fits every record type.
    Null,
    /// A reference to the named record or one that extends it, or `null`.
    Record(Name),
    /// The named tuple, held by value. Tuples are split before `cfg`.
    Tuple(Name),
    /// A reference to an array. It is never null: an unset one is the empty array.
    Array(&'static Type),
}

impl Type {
    /// A string is an array of bytes.
    pub const STRING: Self = Self::Array(&Self::I8);

    /// The types that have a one-word name, with that name.
    pub const NAMED: &[(&str, Self)] = &[
        ("void", Self::Void),
        ("bool", Self::Bool),
        ("i8", Self::I8),
        ("i16", Self::I16),
        ("i32", Self::I32),
        ("i64", Self::I64),
        ("f32", Self::F32),
        ("f64", Self::F64),
        ("addr", Self::Addr),
        ("null", Self::Null),
    ];

    /// The type as operations and constants hold it: by reference, to keep them small.
    pub fn interned(self) -> &'static Self {
        Intern::new(self).as_ref()
    }

    /// The type of an array of `self`.
    pub fn array(self) -> Self {
        Self::Array(self.interned())
    }

    /// The type of the elements, if this is an array.
    pub fn element(self) -> Option<Self> {
        if let Self::Array(element) = self { Some(*element) } else { None }
    }

    /// Whether this is `i8`, `i16`, `i32` or `i64`.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }

    /// Whether this is `f32` or `f64`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Whether this is an integer or a float.
    pub fn is_number(self) -> bool {
        self.is_integer() || self.is_float()
    }

    /// Whether a value of this type is a reference into the heap.
    pub fn is_reference(self) -> bool {
        matches!(self, Self::Null | Self::Record(_) | Self::Array(_))
    }

    /// How the bits of a value of this type are to be read.
    pub fn scalar(self) -> Scalar {
        match self {
            Self::Bool => Scalar::Bool,
            Self::I8 => Scalar::I8,
            Self::I16 => Scalar::I16,
            Self::I32 => Scalar::I32,
            Self::I64 => Scalar::I64,
            Self::F32 => Scalar::F32,
            Self::F64 => Scalar::F64,
            _ => Scalar::Word,
        }
    }

    /// The bytes that a value takes in memory, where a pointer takes `pointer_bytes`.
    pub fn bytes(self, pointer_bytes: u32) -> u32 {
        match self.scalar() {
            Scalar::Word => pointer_bytes,
            scalar => scalar.width().div_ceil(8),
        }
    }
}

/// All that arithmetic needs to know of a type.
///
/// Values travel as 64 bits: integers sign-extended, booleans as 0 or 1, floats as their IEEE bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the `Type` of the same name")]
pub enum Scalar {
    Bool,
    I8,
    I16,
    I32,
    F32,
    F64,
    /// An address or a reference.
    Word,
    I64,
}

impl Scalar {
    /// The number of bits that matter.
    #[inline]
    pub fn width(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::I8 => 8,
            Self::I16 => 16,
            Self::I32 | Self::F32 => 32,
            Self::I64 | Self::F64 | Self::Word => 64,
        }
    }

    /// The value of this type that has the same low bits as `bits`.
    #[inline]
    pub fn wrap(self, bits: u64) -> u64 {
        match self {
            Self::Bool => bits & 1,
            Self::I8 => bits as i8 as u64,
            Self::I16 => bits as i16 as u64,
            Self::I32 => bits as i32 as u64,
            Self::F32 => bits as u32 as u64,
            Self::I64 | Self::F64 | Self::Word => bits,
        }
    }
}

/// What a function takes and gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// The types of the parameters.
    pub parameters: Vec<Type>,
    /// The type of the result, or [`Type::Void`].
    pub result: Type,
}

impl Signature {
    /// The signature of a function from `parameters` to `result`.
    pub fn new(parameters: impl IntoIterator<Item = Type>, result: Type) -> Self {
        Self { parameters: parameters.into_iter().collect(), result }
    }
}
