//! Values that are known at compile time.

use crate::{Name, Type};

/// A literal value. Floats are held as bits, so that `0.0` and `-0.0` differ and NaN equals itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Constant {
    /// `true` or `false`.
    Bool(bool),
    /// An `i8`.
    I8(i8),
    /// An `i16`.
    I16(i16),
    /// An `i32`.
    I32(i32),
    /// An `i64`.
    I64(i64),
    /// The bits of an `f32`.
    F32(u32),
    /// The bits of an `f64`.
    F64(u64),
    /// An `addr`.
    Addr(i64),
    /// The reference to no record.
    Null,
    /// An array that holds the text's UTF-8 bytes. No program may write to it.
    String(Name),
    /// An array of no elements of the given type.
    Empty(&'static Type),
    /// The `addr` of the named record's descriptor, once records are laid out.
    Descriptor(Name),
}

impl Constant {
    /// An `f32`.
    pub fn f32(value: f32) -> Self {
        Self::F32(if value.is_nan() { f32::NAN } else { value }.to_bits())
    }

    /// An `f64`.
    pub fn f64(value: f64) -> Self {
        Self::F64(if value.is_nan() { f64::NAN } else { value }.to_bits())
    }

    /// The integer of type `ty` that `value` wraps to.
    ///
    /// # Panics
    /// If `ty` is not an integer type or `addr`.
    pub fn integer(ty: Type, value: i64) -> Self {
        assert!(ty.is_integer() || ty == Type::Addr, "`{ty}` has no integer constants");
        Self::from_bits(ty, value as u64).expect("integers have bits")
    }

    /// What a variable, field or element of type `ty` holds before it is set.
    /// Tuples and `void` have no constants.
    pub fn default_of(ty: Type) -> Option<Self> {
        match ty {
            Type::Null | Type::Record(_) => Some(Self::Null),
            Type::STRING => Some(Self::String(Name::new(""))),
            Type::Array(element) => Some(Self::Empty(element)),
            _ => Self::from_bits(ty, 0),
        }
    }

    /// The boolean, number or address of type `ty` that has these low bits.
    pub fn from_bits(ty: Type, bits: u64) -> Option<Self> {
        Some(match ty {
            Type::Bool => Self::Bool(bits & 1 == 1),
            Type::I8 => Self::I8(bits as i8),
            Type::I16 => Self::I16(bits as i16),
            Type::I32 => Self::I32(bits as i32),
            Type::I64 => Self::I64(bits as i64),
            Type::F32 => Self::f32(f32::from_bits(bits as u32)),
            Type::F64 => Self::f64(f64::from_bits(bits)),
            Type::Addr => Self::Addr(bits as i64),
            _ => return None,
        })
    }

    /// The bits, as [`Scalar`](crate::Scalar) describes them, unless only a target can know them.
    pub fn bits(self) -> Option<u64> {
        match self {
            Self::Bool(value) => Some(value.into()),
            Self::F32(bits) => Some(bits.into()),
            Self::F64(bits) => Some(bits),
            Self::Null => Some(0),
            _ => self.as_integer().map(|value| value as u64),
        }
    }

    /// The value, if this is an integer or an address.
    pub fn as_integer(self) -> Option<i64> {
        match self {
            Self::I8(value) => Some(value.into()),
            Self::I16(value) => Some(value.into()),
            Self::I32(value) => Some(value.into()),
            Self::I64(value) | Self::Addr(value) => Some(value),
            _ => None,
        }
    }

    /// The constant's type.
    pub fn ty(self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::I8(_) => Type::I8,
            Self::I16(_) => Type::I16,
            Self::I32(_) => Type::I32,
            Self::I64(_) => Type::I64,
            Self::F32(_) => Type::F32,
            Self::F64(_) => Type::F64,
            Self::Addr(_) | Self::Descriptor(_) => Type::Addr,
            Self::Null => Type::Null,
            Self::String(_) => Type::STRING,
            Self::Empty(element) => Type::Array(element),
        }
    }
}

impl From<bool> for Constant {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<i32> for Constant {
    fn from(value: i32) -> Self {
        Self::I32(value)
    }
}

impl From<f64> for Constant {
    fn from(value: f64) -> Self {
        Self::f64(value)
    }
}

impl From<&str> for Constant {
    fn from(text: &str) -> Self {
        Self::String(text.into())
    }
}
