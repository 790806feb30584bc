//! What `PC`, `LC` and `MODO` can be asked to do. The specification leaves all three open.
//!
//! A service's number is its place in its table, so a new one goes at the end.

use terrace_ir::Primitive;

use super::instruction::{Instruction, Kind, Opcode};

/// A routine that takes its operands from the argument stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    MultiplyHigh,
    MultiplyHighUnsigned,
    LessUnsigned,
    WrapI8,
    WrapI16,
    RoundF32,
    F32Bits,
    LowBits,
    HighBits,
    F32FromBits,
    F64FromBits,
    NewBytes,
    GetI8,
    GetI16,
    GetI32,
    SetI8,
    SetI16,
    SetI32,
    NewArray,
    NewList,
    NewTable,
    NewStack,
    Null,
    IsInstance,
    PointTo,
    ReadPointer,
    WritePointer,
    AddressOf,
    ParametersOf,

    Exit,
    Fail,
    WriteByte,
    WriteInt,
    WriteString,
    WriteFloat,
    WriteStream,
    ReadByte,
    PeekByte,
    ReadInt,
    ReadI16,
    ReadFloat,
    ReadBytes,
    HasFile,
    ReadFile,
    WriteFile,
    AppendFile,
}

/// A service, its name in assembly, and the types of its parameters.
pub struct Row(pub Service, pub &'static str, pub &'static [Kind]);

/// Stands for a parameter of any type.
pub const ANY: Kind = Kind::Void;

const PRIMITIVES: &[Row] = {
    use {Kind::*, Service::*};
    &[
        Row(ShiftLeft, "shift-left", &[Int, Int]),
        Row(ShiftRight, "shift-right", &[Int, Int]),
        Row(ShiftRightUnsigned, "shift-right-unsigned", &[Int, Int]),
        Row(MultiplyHigh, "multiply-high", &[Int, Int]),
        Row(MultiplyHighUnsigned, "multiply-high-unsigned", &[Int, Int]),
        Row(LessUnsigned, "less-unsigned", &[Int, Int]),
        Row(WrapI8, "wrap-i8", &[Int]),
        Row(WrapI16, "wrap-i16", &[Int]),
        Row(RoundF32, "round-f32", &[Float]),
        Row(F32Bits, "f32-bits", &[Float]),
        Row(LowBits, "low-bits", &[Float]),
        Row(HighBits, "high-bits", &[Float]),
        Row(F32FromBits, "f32-from-bits", &[Int]),
        Row(F64FromBits, "f64-from-bits", &[Int, Int]),
        Row(NewBytes, "new-bytes", &[Int]),
        Row(GetI8, "get-i8", &[String, Int]),
        Row(GetI16, "get-i16", &[String, Int]),
        Row(GetI32, "get-i32", &[String, Int]),
        Row(SetI8, "set-i8", &[String, Int, Int]),
        Row(SetI16, "set-i16", &[String, Int, Int]),
        Row(SetI32, "set-i32", &[String, Int, Int]),
        Row(NewArray, "new-array", &[Int, ANY]),
        Row(NewList, "new-list", &[]),
        Row(NewTable, "new-table", &[]),
        Row(NewStack, "new-stack", &[]),
        Row(Null, "null", &[]),
        Row(IsInstance, "is-instance", &[Object, Class]),
        Row(PointTo, "point-to", &[ANY, ANY]),
        Row(ReadPointer, "read-pointer", &[Pointer]),
        Row(WritePointer, "write-pointer", &[Pointer, ANY]),
        Row(AddressOf, "address-of", &[Function]),
        Row(ParametersOf, "parameters-of", &[Function]),
    ]
};

const LIBRARY: &[Row] = {
    use {Kind::*, Service::*};
    &[
        Row(Exit, "exit", &[Int]),
        Row(Fail, "fail", &[String]),
        Row(WriteByte, "write-byte", &[Int]),
        Row(WriteInt, "write-int", &[Int]),
        Row(WriteString, "write-string", &[String]),
        Row(WriteFloat, "write-float", &[Float, Int]),
        Row(WriteStream, "write-stream", &[Int, String, Int]),
        Row(ReadByte, "read-byte", &[]),
        Row(PeekByte, "peek-byte", &[]),
        Row(ReadInt, "read-int", &[]),
        Row(ReadI16, "read-i16", &[]),
        Row(ReadFloat, "read-float", &[]),
        Row(ReadBytes, "read-bytes", &[String]),
        Row(HasFile, "has-file", &[String]),
        Row(ReadFile, "read-file", &[String]),
        Row(WriteFile, "write-file", &[String, String]),
        Row(AppendFile, "append-file", &[String, String]),
    ]
};

impl Service {
    /// The services of `PC` or `LC`. Other opcodes have none.
    pub fn table(opcode: Opcode) -> &'static [Row] {
        match opcode {
            Opcode::CallPrimitive => PRIMITIVES,
            Opcode::CallLibrary => LIBRARY,
            _ => &[],
        }
    }

    /// The service that an instruction calls.
    pub fn of(instruction: &Instruction) -> Option<&'static Row> {
        Self::table(instruction.opcode).get(usize::from(instruction.number))
    }

    /// The services that are operations of the intermediate languages on two `i32`s.
    pub const ON_INTEGERS: [(Self, Primitive); 6] = [
        (Self::ShiftLeft, Primitive::ShiftLeft),
        (Self::ShiftRight, Primitive::ShiftRight),
        (Self::ShiftRightUnsigned, Primitive::ShiftRightUnsigned),
        (Self::MultiplyHigh, Primitive::MultiplyHigh),
        (Self::MultiplyHighUnsigned, Primitive::MultiplyHighUnsigned),
        (Self::LessUnsigned, Primitive::LessUnsigned),
    ];

    pub fn primitive(self) -> Option<Primitive> {
        Self::ON_INTEGERS.iter().find(|row| row.0 == self).map(|row| row.1)
    }

    pub fn instruction(self) -> Instruction {
        match (self as u16).checked_sub(PRIMITIVES.len() as u16) {
            None => Opcode::CallPrimitive.with(self as u16),
            Some(number) => Opcode::CallLibrary.with(number),
        }
    }
}

/// What `MODO` does to a container. Its operand is an ASCII character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modification {
    Set,
    /// Replaces an element by the result of an opcode on it and a value.
    Update(Opcode),
    Append,
    Take,
    Length,
    Has,
    Remove,
}

impl Modification {
    pub const SYMBOLS: [(u8, Self); 12] = [
        (b'=', Self::Set),
        (b'+', Self::Update(Opcode::Add)),
        (b'-', Self::Update(Opcode::Subtract)),
        (b'*', Self::Update(Opcode::Multiply)),
        (b'/', Self::Update(Opcode::Divide)),
        (b'%', Self::Update(Opcode::Remainder)),
        (b'^', Self::Update(Opcode::Power)),
        (b'>', Self::Append),
        (b'<', Self::Take),
        (b'#', Self::Length),
        (b'?', Self::Has),
        (b'~', Self::Remove),
    ];

    /// The modification that an instruction makes.
    pub fn of(instruction: &Instruction) -> Option<Self> {
        let row = Self::SYMBOLS.iter().find(|row| u16::from(row.0) == instruction.number);
        row.filter(|_| instruction.opcode == Opcode::Modify).map(|row| row.1)
    }

    pub fn instruction(self) -> Instruction {
        let row = Self::SYMBOLS.iter().find(|row| row.1 == self).expect("it has a symbol");
        Opcode::Modify.with(row.0.into())
    }
}
