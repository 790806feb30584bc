//! What a class file can hold, and how much of that stack code takes.
//!
//! Jasmin checks none of this: it writes a class that the JVM then refuses.

use terrace_ir::{
    Constant, Diagnostic, Operation, Span, Type, index_of,
    stack::{Action, Function, Instruction},
};
use terrace_passes::{Compiler, Error, Result, Setting};

/// The length of a method's code, of a name or of a string; and the number of a method's slots.
pub const MAX_BYTES: usize = 65_535;
/// The weight of a method, or of a class's members. The rest is for what every class has.
pub const MAX_WEIGHT: usize = 65_000;
/// HotSpot only interprets a longer method, unless a flag says otherwise.
pub const JIT_BYTES: usize = 8_000;
/// The distance of any jump but `goto_w`.
pub const MAX_JUMP_BYTES: usize = 32_767;
/// The slots that a method's parameters take, with the receiver.
pub const MAX_PARAMETER_SLOTS: usize = 255;
/// The ancestors of a class that the launcher's stack is sure to have room to load.
pub const MAX_ANCESTORS_AT_LAUNCH: usize = 50;
/// The dimensions of an array type.
pub const MAX_DIMENSIONS: usize = 255;
/// The `.line` that stands for all lines from here on, whose numbers a class file cannot hold.
pub const FAR_LINE: u32 = 65_535;
/// The entries of the constant pool that a field or a method takes: a reference, a class and its
/// name, a name and type and those two.
pub const MEMBER_ENTRIES: usize = 6;

/// `limit`, or the lower one that the user gave as a setting.
pub fn lowered(limit: usize, setting: &Setting, compiler: &Compiler) -> Result<usize> {
    let Some(text) = compiler.setting(setting) else { return Ok(limit) };
    text.parse().ok().filter(|number| (1..=limit).contains(number)).ok_or_else(|| {
        Error::Usage(format!("`--{}` takes a number from 1 to {limit}, not `{text}`", setting.name))
    })
}

/// The refusal of something that no class file can hold.
pub fn past_limit(span: Span, what: String, limit: usize, unit: &str) -> Diagnostic {
    Diagnostic::new(span, format!("{what} for the JVM, whose limit is {limit} {unit}"))
}

/// The slots that a value takes in a frame or on the operand stack.
pub fn slots(ty: Type) -> usize {
    match ty {
        Type::Void => 0,
        Type::I64 | Type::F64 => 2,
        _ => 1,
    }
}

/// At least the length of the function's code, and at least its entries of the constant pool.
pub fn weight(function: &Function) -> usize {
    /// Giving a local its default.
    const LOCAL: usize = 7;
    let instructions: usize = function.instructions().map(instruction_weight).sum();
    instructions + TERMINATOR_WEIGHT * function.blocks.len() + LOCAL * function.locals.len()
}

/// A branch round a `goto_w`, and another `goto_w`.
pub const TERMINATOR_WEIGHT: usize = 13;

/// An instruction's share of a [`weight`].
pub fn instruction_weight(instruction: &Instruction) -> usize {
    /// Storing the number of a far line.
    const FAR: usize = 6;
    match instruction.action {
        Action::Get(local) | Action::Set(local) if index_of(local) < 128 => 2,
        Action::Get(_) | Action::Set(_) => 4,
        Action::Push(constant) => constant_entries(constant).max(3),
        Action::Operate(operation) => {
            operation_bytes(operation) + if instruction.span.line() >= FAR_LINE { FAR } else { 0 }
        }
        _ => 1,
    }
}

fn constant_entries(constant: Constant) -> usize {
    match constant {
        Constant::String(_) | Constant::Empty(_) => MEMBER_ENTRIES,
        Constant::I64(_) | Constant::F64(_) => 2,
        Constant::F32(_) => 1,
        Constant::I32(value) => usize::from(i16::try_from(value).is_err()),
        _ => 0,
    }
}

fn operation_bytes(operation: Operation) -> usize {
    use terrace_ir::Primitive::*;
    match operation {
        Operation::Primitive(Add | Subtract | Multiply | Divide | Remainder | Negate) => 2,
        Operation::Primitive(ShiftLeft | ShiftRight | ShiftRightUnsigned) => 2,
        Operation::Primitive(Not) => 3,
        Operation::Primitive(And | Or | Xor) => 1,
        Operation::Convert(_) | Operation::Length | Operation::SetElement => 1,
        Operation::GetElement => 3,
        Operation::Primitive(_) | Operation::Check(_) | Operation::NewArray(_) => 13,
        _ => 7,
    }
}
