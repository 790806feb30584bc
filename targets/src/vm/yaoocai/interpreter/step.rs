//! The form that runs: steps that name their operands, as a register machine's instructions do.
//!
//! A frame's registers are its locals, and then one for each depth of its operand stack. A value
//! is 64 bits, as [`Scalar`] describes. What programs do most has a step for each type.

use terrace_ir::{Name, Primitive, Scalar};

pub type Register = u16;

/// One step. Where a variant has a result, its register comes first.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Move(Register, Register),
    Constant(Register, u64),

    Add16(Binary),
    Add32(Binary),
    Add64(Binary),
    AddF64(Binary),
    Subtract16(Binary),
    Subtract32(Binary),
    Subtract64(Binary),
    SubtractF64(Binary),
    Multiply16(Binary),
    Multiply32(Binary),
    Multiply64(Binary),
    MultiplyF64(Binary),
    Divide16(Binary),
    Divide32(Binary),
    DivideF64(Binary),
    Remainder16(Binary),
    Remainder32(Binary),
    And(Binary),
    Or(Binary),
    Xor(Binary),
    AddConstant16(WithConstant),
    AddConstant32(WithConstant),
    MultiplyConstant16(WithConstant),
    MultiplyConstant32(WithConstant),
    DivideConstant16(WithConstant),
    DivideConstant32(WithConstant),
    RemainderConstant16(WithConstant),
    RemainderConstant32(WithConstant),
    AndConstant(WithConstant),
    XorConstant(WithConstant),
    ShiftLeftConstant32(WithConstant),
    ShiftRightConstant32(WithConstant),
    /// Compares integers, and gives what the list has for less, equal or greater.
    Compare(Binary, [bool; 3]),
    /// Any other primitive.
    Primitive(Binary, Primitive, Scalar),
    Convert(Register, Register, Scalar, Scalar),
    Select(Binary, Register),

    Jump(u32),
    JumpIfEqual(Test),
    JumpIfNotEqual(Test),
    JumpIfLess(Test),
    JumpIfLessOrEqual(Test),
    JumpIfEqualConstant(TestConstant),
    JumpIfNotEqualConstant(TestConstant),
    JumpIfLessConstant(TestConstant),
    JumpIfGreaterConstant(TestConstant),
    /// Jumps if the remainder is zero, or with `false` if it is not.
    JumpOnMultiple(Test, bool),
    JumpOnMultipleOfConstant(TestConstant, bool),
    /// A NaN makes a comparison and its opposite both false, so these say which result jumps.
    JumpOnLessF64(Test, bool),
    JumpOnLessOrEqualF64(Test, bool),

    /// The callee's frame starts at the first argument, which is also where the result goes.
    Call {
        first: Register,
        entry: u32,
    },
    CallMethod {
        first: Register,
        method: u32,
    },
    /// The callee takes over this frame, so its `count` arguments move to the start.
    TailCall {
        first: Register,
        count: Register,
        entry: u32,
    },
    TailCallMethod {
        first: Register,
        count: Register,
        method: u32,
    },
    CallBuiltin {
        first: Register,
        place: u32,
    },
    Return(Register),
    Check(Register, Name),
    Unreachable,
    /// Hands control to the debugger.
    Pause,

    GetGlobal(Register, u32),
    SetGlobal(Register, u32),
    /// The registers below `live` are those that the collector must look at.
    New {
        to: Register,
        live: Register,
        class: u32,
    },
    NewArray {
        to: Register,
        live: Register,
        length: Register,
        is_bytes: bool,
    },
    GetField {
        to: Register,
        record: Register,
        field: u32,
    },
    SetField {
        record: Register,
        value: Register,
        field: u32,
    },
    Is {
        to: Register,
        record: Register,
        class: u32,
    },
    Cast {
        to: Register,
        record: Register,
        class: u32,
    },
    Length(Register, Register),
    GetElement(Binary),
    SetElement {
        array: Register,
        index: Register,
        value: Register,
    },
    GetPacked(Binary, Scalar),
    SetPacked {
        array: Register,
        index: Register,
        value: Register,
        scalar: Scalar,
    },
}

const _: () = assert!(size_of::<Step>() == 16);

#[derive(Clone, Copy, Debug)]
pub struct Binary {
    pub to: Register,
    pub left: Register,
    pub right: Register,
}

#[derive(Clone, Copy, Debug)]
pub struct WithConstant {
    pub to: Register,
    pub left: Register,
    pub right: i32,
}

#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub left: Register,
    pub right: Register,
    pub target: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct TestConstant {
    pub left: Register,
    pub right: i32,
    pub target: u32,
}

impl Step {
    /// The quickest step for a primitive on registers.
    pub fn binary(primitive: Primitive, scalar: Scalar, operands: Binary) -> Self {
        use {Primitive::*, Scalar::*};
        (match (primitive, scalar) {
            (Add, I16) => Self::Add16,
            (Add, I32) => Self::Add32,
            (Add, I64) => Self::Add64,
            (Add, F64) => Self::AddF64,
            (Subtract, I16) => Self::Subtract16,
            (Subtract, I32) => Self::Subtract32,
            (Subtract, I64) => Self::Subtract64,
            (Subtract, F64) => Self::SubtractF64,
            (Multiply, I16) => Self::Multiply16,
            (Multiply, I32) => Self::Multiply32,
            (Multiply, I64) => Self::Multiply64,
            (Multiply, F64) => Self::MultiplyF64,
            (Divide, I16) => Self::Divide16,
            (Divide, I32) => Self::Divide32,
            (Divide, F64) => Self::DivideF64,
            (Remainder, I16) => Self::Remainder16,
            (Remainder, I32) => Self::Remainder32,
            (And, _) => Self::And,
            (Or, _) => Self::Or,
            (Xor, _) => Self::Xor,
            _ => {
                return match outcomes(primitive, scalar) {
                    Some(outcomes) => Self::Compare(operands, outcomes),
                    None => Self::Primitive(operands, primitive, scalar),
                };
            }
        })(operands)
    }

    /// The kind of step that holds its second operand itself, if the primitive has one.
    pub fn with_constant(primitive: Primitive, scalar: Scalar) -> Option<fn(WithConstant) -> Self> {
        use {Primitive::*, Scalar::*};
        Some(match (primitive, scalar) {
            (Add, I16) => Self::AddConstant16,
            (Add, I32) => Self::AddConstant32,
            (Subtract, I16) => |operands| Self::AddConstant16(operands.negated()),
            (Subtract, I32) => |operands| Self::AddConstant32(operands.negated()),
            (Multiply, I16) => Self::MultiplyConstant16,
            (Multiply, I32) => Self::MultiplyConstant32,
            (Divide, I16) => Self::DivideConstant16,
            (Divide, I32) => Self::DivideConstant32,
            (Remainder, I16) => Self::RemainderConstant16,
            (Remainder, I32) => Self::RemainderConstant32,
            (And, _) => Self::AndConstant,
            (Xor, _) => Self::XorConstant,
            (ShiftLeft, I32) => Self::ShiftLeftConstant32,
            (ShiftRight, I32) => Self::ShiftRightConstant32,
            _ => return None,
        })
    }

    /// The step that it may jump to.
    pub fn target_mut(&mut self) -> Option<&mut u32> {
        match self {
            Self::Jump(target) => Some(target),
            Self::JumpIfEqual(test)
            | Self::JumpIfNotEqual(test)
            | Self::JumpIfLess(test)
            | Self::JumpIfLessOrEqual(test)
            | Self::JumpOnMultiple(test, _)
            | Self::JumpOnLessF64(test, _)
            | Self::JumpOnLessOrEqualF64(test, _) => Some(&mut test.target),
            Self::JumpIfEqualConstant(test)
            | Self::JumpIfNotEqualConstant(test)
            | Self::JumpOnMultipleOfConstant(test, _)
            | Self::JumpIfLessConstant(test)
            | Self::JumpIfGreaterConstant(test) => Some(&mut test.target),
            _ => None,
        }
    }
}

/// What a comparison gives for less, equal and greater, if the order of the bits decides it.
pub fn outcomes(primitive: Primitive, scalar: Scalar) -> Option<[bool; 3]> {
    let is_unsigned = matches!(primitive, Primitive::LessUnsigned | Primitive::LessOrEqualUnsigned);
    let is_float = matches!(scalar, Scalar::F32 | Scalar::F64);
    let holds = |left| primitive.apply(Scalar::I32, left, 1) == Some(1);
    (primitive.is_comparison() && !is_unsigned && !is_float).then(|| [0, 1, 2].map(holds))
}

impl WithConstant {
    fn negated(self) -> Self {
        Self { right: self.right.wrapping_neg(), ..self }
    }
}

impl Test {
    pub fn swapped(self) -> Self {
        Self { left: self.right, right: self.left, ..self }
    }
}
