//! The instruction set: what each instruction does, and the table of opcodes.

use terrace_ir::{
    Constant, Member, Name,
    Operation::{self, *},
    Primitive::{self, *},
    Type,
};

use super::module::Version;

/// One instruction. It takes its inputs from the operand stack and leaves its result there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Instruction {
    Push(Constant),
    Store(u16),
    Load(u16),
    Pop,
    Invoke(u16),
    InvokeBuiltin(u16),
    /// Does what the operation does in every other language, and checks its own operands.
    Apply(Operation),
    /// Jumps if the condition is false.
    If(Distance),
    Goto(Distance),
    Return,
    PopParams(u16),
    Unreachable,
    /// Makes a tail call of the call that follows, after which must come a `return`.
    Tail,
}

/// The length of a jump, in words from the operand's own position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Distance {
    Near(i16),
    Far(i32),
}

/// What follows an opcode. All but a word take two words, and the last four are in the pool.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operand {
    None,
    Word(u16),
    Far(i32),
    Constant(Constant),
    Name(Name),
    Member(Member),
    Type(Type),
}

/// One row of the instruction set.
pub(crate) struct Opcode {
    pub code: u16,
    pub mnemonic: &'static str,
    pub form: Form,
}

/// The kind of an opcode's operand, and how the two make an instruction.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    Bare(Instruction),
    Word(fn(u16) -> Instruction),
    Far(fn(Distance) -> Instruction),
    Constant,
    Name(fn(Name) -> Operation),
    Member(fn(Member) -> Operation),
    Type(fn(Type) -> Operation),
}

/// The word that starts a function in 1.1.
pub(crate) const FUNCTION: u16 = 0;

const fn row(code: u16, mnemonic: &'static str, form: Form) -> Opcode {
    Opcode { code, mnemonic, form }
}

const fn bare(code: u16, mnemonic: &'static str, operation: Operation) -> Opcode {
    row(code, mnemonic, Form::Bare(Instruction::Apply(operation)))
}

const fn primitive(code: u16, mnemonic: &'static str, primitive: Primitive) -> Opcode {
    bare(code, mnemonic, Operation::Primitive(primitive))
}

/// In the order of their codes.
pub(crate) static OPCODES: &[Opcode] = &[
    row(0x0100, "i_const", Form::Word(|word| Instruction::Push(Constant::I16(word as i16)))),
    row(0x0101, "b_const_true", Form::Bare(Instruction::Push(Constant::Bool(true)))),
    row(0x0102, "b_const_false", Form::Bare(Instruction::Push(Constant::Bool(false)))),
    row(0x0200, "store", Form::Word(Instruction::Store)),
    row(0x0201, "load", Form::Word(Instruction::Load)),
    row(0x0202, "pop", Form::Bare(Instruction::Pop)),
    row(0x0300, "invoke", Form::Word(Instruction::Invoke)),
    row(0x0301, "invoke_builtin", Form::Word(Instruction::InvokeBuiltin)),
    primitive(0x0400, "add", Add),
    primitive(0x0401, "sub", Subtract),
    primitive(0x0402, "mul", Multiply),
    primitive(0x0403, "div", Divide),
    primitive(0x0404, "mod", Remainder),
    primitive(0x0405, "neg", Negate),
    primitive(0x0500, "cmp_lt", Less),
    primitive(0x0501, "cmp_lte", LessOrEqual),
    primitive(0x0502, "cmp_gt", Greater),
    primitive(0x0503, "cmp_gte", GreaterOrEqual),
    primitive(0x0504, "cmp_eq", Equal),
    primitive(0x0505, "cmp_ne", NotEqual),
    row(0x0600, "if", Form::Word(|word| Instruction::If(Distance::Near(word as i16)))),
    row(0x0601, "goto", Form::Word(|word| Instruction::Goto(Distance::Near(word as i16)))),
    row(0x0602, "return", Form::Bare(Instruction::Return)),
    row(0x0603, "pop_params", Form::Word(Instruction::PopParams)),
    primitive(0x0700, "and", And),
    primitive(0x0701, "or", Or),
    primitive(0x0702, "not", Not),
    // These came with 2.0.
    row(0x1100, "const", Form::Constant),
    row(0x1200, "get_global", Form::Name(GetGlobal)),
    row(0x1201, "set_global", Form::Name(SetGlobal)),
    bare(0x1202, "select", Select),
    row(0x1300, "call", Form::Name(Call)),
    row(0x1301, "call_method", Form::Member(CallMethod)),
    primitive(0x1400, "div_u", DivideUnsigned),
    primitive(0x1401, "mod_u", RemainderUnsigned),
    primitive(0x1402, "mul_high", MultiplyHigh),
    primitive(0x1403, "mul_high_u", MultiplyHighUnsigned),
    row(0x1404, "convert", Form::Type(Convert)),
    primitive(0x1405, "low_bits", LowBits),
    primitive(0x1406, "high_bits", HighBits),
    primitive(0x1407, "f32_from_bits", F32FromBits),
    primitive(0x1408, "f64_from_bits", F64FromBits),
    primitive(0x1500, "cmp_lt_u", LessUnsigned),
    primitive(0x1501, "cmp_lte_u", LessOrEqualUnsigned),
    row(0x1600, "if_far", Form::Far(Instruction::If)),
    row(0x1601, "goto_far", Form::Far(Instruction::Goto)),
    row(0x1602, "check", Form::Name(Check)),
    row(0x1603, "unreachable", Form::Bare(Instruction::Unreachable)),
    primitive(0x1700, "xor", Xor),
    primitive(0x1701, "shl", ShiftLeft),
    primitive(0x1702, "shr", ShiftRight),
    primitive(0x1703, "shr_u", ShiftRightUnsigned),
    row(0x1800, "new", Form::Name(New)),
    row(0x1801, "get_field", Form::Member(GetField)),
    row(0x1802, "set_field", Form::Member(SetField)),
    row(0x1803, "is", Form::Name(Is)),
    row(0x1804, "cast", Form::Name(Cast)),
    row(0x1900, "new_array", Form::Type(|element| NewArray(element.interned()))),
    bare(0x1901, "length", Length),
    bare(0x1902, "get_element", GetElement),
    bare(0x1903, "set_element", SetElement),
    row(0x1904, "get_packed", Form::Type(|ty| GetPacked(ty.interned()))),
    bare(0x1905, "set_packed", SetPacked),
    // And 2.1.
    row(0x2300, "tail", Form::Bare(Instruction::Tail)),
];

impl Opcode {
    pub fn with_code(code: u16) -> Option<&'static Self> {
        OPCODES.binary_search_by_key(&code, |opcode| opcode.code).ok().map(|index| &OPCODES[index])
    }

    /// The first version that has it, which the first digit of its code tells.
    pub fn since(&self) -> Version {
        Version::NAMED[usize::from(self.code >> 12)].1
    }

    /// The instruction of this opcode and `operand`, if that is of the right kind.
    pub fn with(&self, operand: Operand) -> Option<Instruction> {
        Some(match (self.form, operand) {
            (Form::Bare(instruction), Operand::None) => instruction,
            (Form::Word(make), Operand::Word(word)) => make(word),
            (Form::Far(make), Operand::Far(distance)) => make(Distance::Far(distance)),
            (Form::Constant, Operand::Constant(constant)) => Instruction::Push(constant),
            (Form::Name(make), Operand::Name(name)) => Instruction::Apply(make(name)),
            (Form::Member(make), Operand::Member(member)) => Instruction::Apply(make(member)),
            (Form::Type(make), Operand::Type(ty)) => Instruction::Apply(make(ty)),
            _ => return None,
        })
    }
}

impl Instruction {
    /// Its row, unless no version has it.
    pub fn opcode(self) -> Option<&'static Opcode> {
        let operand = self.operand();
        OPCODES.iter().find(|opcode| opcode.with(operand) == Some(self))
    }

    pub fn operand(self) -> Operand {
        match self {
            Self::Push(Constant::I16(value)) => Operand::Word(value as u16),
            Self::Push(Constant::Bool(_)) | Self::Pop | Self::Return | Self::Unreachable => {
                Operand::None
            }
            Self::Tail => Operand::None,
            Self::Push(constant) => Operand::Constant(constant),
            Self::Store(word) | Self::Load(word) | Self::PopParams(word) => Operand::Word(word),
            Self::Invoke(word) | Self::InvokeBuiltin(word) => Operand::Word(word),
            Self::If(distance) | Self::Goto(distance) => match distance {
                Distance::Near(words) => Operand::Word(words as u16),
                Distance::Far(words) => Operand::Far(words),
            },
            Self::Apply(operation) => match operation {
                Check(name) | Call(name) | GetGlobal(name) | SetGlobal(name) => Operand::Name(name),
                New(name) | Is(name) | Cast(name) => Operand::Name(name),
                CallMethod(of) | GetField(of) | SetField(of) => Operand::Member(of),
                Convert(ty) | NewArray(&ty) | GetPacked(&ty) => Operand::Type(ty),
                _ => Operand::None,
            },
        }
    }

    /// Its size in a file.
    pub fn words(self) -> usize {
        match self.operand() {
            Operand::None => 1,
            Operand::Word(_) => 2,
            _ => 3,
        }
    }

    /// How far it may jump, in words from its operand.
    pub fn distance(self) -> Option<isize> {
        let (Self::If(distance) | Self::Goto(distance)) = self else { return None };
        Some(match distance {
            Distance::Near(words) => words.into(),
            Distance::Far(words) => words as isize,
        })
    }

    /// Whether it calls a function or a method.
    pub fn is_call(self) -> bool {
        matches!(self, Self::Invoke(_) | Self::Apply(Call(_) | CallMethod(_)))
    }

    /// Whether the instruction after it may run next.
    pub fn falls_through(self) -> bool {
        !matches!(self, Self::Goto(_) | Self::Return | Self::Unreachable)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_opcode_is_found_by_its_code() {
        for opcode in OPCODES {
            let found = Opcode::with_code(opcode.code).map(|found| found.mnemonic);
            assert_eq!(found, Some(opcode.mnemonic));
        }
    }

    #[test]
    fn every_primitive_has_an_opcode() {
        for &(name, primitive) in Primitive::NAMED {
            assert!(Instruction::Apply(primitive.into()).opcode().is_some(), "{name}");
        }
    }
}
