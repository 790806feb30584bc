//! Everything that a program can do besides control flow, from `typed` to `ssa` and in `stack`.

use crate::{Builtin, Constant, Name, Primitive, Type};

/// Something done to a list of operands, which each variant's text gives in brackets.
///
/// Before `ssa`, an operation checks its own operands and a bad one is a runtime error. The pass
/// `insert-checks` then puts a [`Check`](Self::Check) before it, and from there on a bad operand
/// is a fault of the compiler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// `(value)`: the value itself.
    Copy,
    /// Arithmetic, logic or comparison.
    Primitive(Primitive),
    /// `(value)`: between numbers as [`Scalar::convert`](crate::Scalar::convert) says, from `bool`
    /// to an integer, or between `addr` and `i32` or a reference.
    Convert(Type),
    /// `(condition, if_true, if_false)`.
    Select,
    /// `(condition)`: a runtime error with this cause, unless the condition holds.
    Check(Name),

    /// `(arguments..)`: calls a function of the program.
    Call(Name),
    /// `(receiver, arguments..)`: calls what the receiver's own record has for this method.
    CallMethod(Member),
    /// `(arguments..)`: calls a routine of the runtime library.
    Builtin(Builtin),

    /// `()`: the value of a global.
    GetGlobal(Name),
    /// `(value)`.
    SetGlobal(Name),

    /// `()`: a new record, with every field at its default.
    New(Name),
    /// `(fields..)`: a tuple.
    MakeTuple(Name),
    /// `(record or tuple)`. The member names the record that declares the field.
    GetField(Member),
    /// `(record, value)`.
    SetField(Member),
    /// `(record)`: whether it is this record or one that extends it. `null` is neither.
    Is(Name),
    /// `(record)`: the same reference as this type, which it must have unless it is `null`.
    Cast(Name),

    /// `(length)`: a new array with elements of this type, each at its default.
    NewArray(&'static Type),
    /// `(array)`: the number of elements.
    Length,
    /// `(array, index)`.
    GetElement,
    /// `(array, index, value)`.
    SetElement,
    /// `(bytes, index)`: the little-endian `i16` or `i32` at any index of an array of `i8`.
    GetPacked(&'static Type),
    /// `(bytes, index, value)`: the reverse of [`GetPacked`](Self::GetPacked).
    SetPacked,

    /// `(base)` or `(base, index)`: reads the machine's memory. Only for register targets.
    Load(&'static Type, Address),
    /// `(base, value)` or `(base, index, value)`: writes the machine's memory.
    Store(Address),
}

/// A field or a method of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    /// The record.
    pub record: Name,
    /// The field or method.
    pub name: Name,
}

/// The constant parts of the address `base + index * scale + offset`, where `base` is a reference
/// or an `addr`, and `index` is an `i32` that is not negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    /// 1, 2, 4 or 8; or 0 where there is no index.
    pub scale: u8,
    /// In bytes.
    pub offset: i32,
}

/// How freely an operation may be moved or removed, once checks are explicit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// Depends on its operands alone, and is safe anywhere.
    Pure,
    /// Depends on its operands alone, but must stay behind the check that guards it.
    Guarded,
    /// Reads what can change, and must stay behind its checks.
    Reads,
    /// Makes a new object each time.
    Allocates,
    /// Changes a global, a field, an element or memory.
    Writes,
    /// May end the program with a runtime error, and does nothing else.
    Checks,
    /// May do anything.
    Calls,
}

impl Effect {
    /// Whether the operation may go when nothing uses its result.
    pub fn is_removable(self) -> bool {
        matches!(self, Self::Pure | Self::Guarded | Self::Reads | Self::Allocates)
    }
}

impl Operation {
    /// The effect, given the type of the result.
    pub fn effect(self, result: Type) -> Effect {
        match self {
            Self::Primitive(op) if op.is_division() && result.is_integer() => Effect::Guarded,
            Self::Cast(_) => Effect::Guarded,
            // An address becomes a reference only once there is an object at it.
            Self::Convert(to) if to.is_reference() => Effect::Guarded,
            Self::Copy | Self::Primitive(_) | Self::Convert(_) | Self::Select => Effect::Pure,
            Self::MakeTuple(_) | Self::Is(_) | Self::Length => Effect::Pure,
            Self::GetGlobal(_) | Self::GetField(_) | Self::GetElement => Effect::Reads,
            Self::GetPacked(_) | Self::Load(..) => Effect::Reads,
            Self::New(_) | Self::NewArray(_) => Effect::Allocates,
            Self::SetGlobal(_) | Self::SetField(_) | Self::SetElement => Effect::Writes,
            Self::SetPacked | Self::Store(_) => Effect::Writes,
            Self::Check(_) => Effect::Checks,
            Self::Call(_) | Self::CallMethod(_) | Self::Builtin(_) => Effect::Calls,
        }
    }

    /// Whether it calls a function or a method of the program, and so could be a tail call.
    pub fn is_call(self) -> bool {
        matches!(self, Self::Call(_) | Self::CallMethod(_))
    }

    /// Whether some operands are bad for it, so that `insert-checks` gives it a check.
    pub fn needs_check(self, result: Type) -> bool {
        match self {
            Self::Primitive(primitive) => primitive.is_division() && result.is_integer(),
            Self::CallMethod(_) | Self::GetField(_) | Self::SetField(_) | Self::Cast(_) => true,
            Self::NewArray(_) | Self::GetElement | Self::SetElement => true,
            Self::GetPacked(_) | Self::SetPacked => true,
            _ => false,
        }
    }

    /// Whether it can report a runtime error on its own line even when checks are explicit.
    pub fn can_fail(self) -> bool {
        match self {
            Self::Check(_) => true,
            Self::Builtin(builtin) => builtin.can_fail(),
            _ => false,
        }
    }

    /// The result for constant operands, unless it is unknown until the program runs, or an error.
    pub fn fold(self, operands: &[Constant]) -> Option<Constant> {
        match (self, operands) {
            (Self::Copy, &[value]) | (Self::Cast(_), &[value @ Constant::Null]) => Some(value),
            (Self::Select, &[Constant::Bool(holds), a, b]) => Some(if holds { a } else { b }),
            (Self::Length, [Constant::String(text)]) => Some(Constant::I32(text.len() as i32)),
            (Self::Length, [Constant::Empty(_)]) => Some(Constant::I32(0)),
            (Self::Is(_), [Constant::Null]) => Some(Constant::Bool(false)),
            // How an address wraps depends on the target.
            (_, [Constant::Addr(_), ..]) => None,
            (Self::Convert(to), [value]) => {
                Constant::from_bits(to, value.ty().scalar().convert(to.scalar(), value.bits()?))
            }
            (Self::Primitive(primitive), [left, ..]) => {
                let (ty, right) = (left.ty(), operands.last()?);
                let bits = primitive.apply(ty.scalar(), left.bits()?, right.bits()?)?;
                Constant::from_bits(primitive.result_type(ty)?, bits)
            }
            _ => None,
        }
    }
}

impl From<Primitive> for Operation {
    fn from(primitive: Primitive) -> Self {
        Self::Primitive(primitive)
    }
}

impl From<Builtin> for Operation {
    fn from(builtin: Builtin) -> Self {
        Self::Builtin(builtin)
    }
}
