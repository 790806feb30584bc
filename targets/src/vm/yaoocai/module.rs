//! A bytecode file in memory, and the reason for refusing one.

use std::fmt;

use terrace_ir::{Callable, Declarations, Name, Program, Signature, Span, Type};

use super::{
    instruction::Instruction,
    types::{dimensions, has_type},
};

/// The contents of a bytecode file. It may break every rule but those of the encoding.
#[derive(Clone, Debug)]
pub struct Module {
    pub(crate) version: Version,
    /// The index of the function that runs first.
    pub(crate) main: u16,
    pub(crate) program: Program<Function>,
}

/// Each has all that those before it have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    /// 1.1: instructions and nothing else.
    Original,
    /// 2.0: with declared types, names and lines.
    Extended,
    /// 2.1: with `i64`, tail calls and several source files.
    Wide,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    /// In 1.1, this is `#` and the function's index.
    pub name: Name,
    pub code: Vec<Instruction>,
    /// The source line of each instruction, or 0.
    pub lines: Vec<u32>,
    /// Declared only in 2.0, as is `result`. The parameters come first.
    pub locals: Vec<Local>,
    pub result: Type,
    /// Where its first instruction is in the file, in bytes.
    pub offset: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Local {
    pub ty: Type,
    pub name: Option<Name>,
}

/// An instruction of a module, by two indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location {
    pub function: u32,
    pub instruction: u32,
}

/// Why a file cannot be read or must not run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// Where the fault is, in bytes from the start of the file.
    pub offset: usize,
    /// What it is.
    pub reason: String,
}

impl Module {
    pub(crate) fn new(version: Version, source: Name) -> Self {
        Self { version, main: 0, program: Program::new(Declarations::new(source), Vec::new()) }
    }

    /// Chooses the function that runs first, which must exist.
    pub(crate) fn set_main(&mut self, index: u16) {
        self.main = index;
        self.program.declarations.entry = self.program.functions[usize::from(index)].name;
    }

    /// Whether functions have names and declared types.
    pub(crate) fn is_extended(&self) -> bool {
        self.version >= Version::Extended
    }

    pub(crate) fn has_lines(&self) -> bool {
        self.program.functions.iter().flat_map(|function| &function.lines).any(|&line| line != 0)
    }

    /// The number that a listing shows for each instruction, and its place. The original viewer
    /// counts words from the start of the code, but not those that start functions.
    pub(crate) fn positions(&self) -> impl Iterator<Item = (usize, Location)> {
        let all = self.program.functions.iter().zip(0..).flat_map(|(each, function)| {
            let place = move |instruction| Location { function, instruction };
            each.code.iter().zip((0..).map(place))
        });
        all.scan(0, |next, (instruction, place)| {
            Some((std::mem::replace(next, *next + instruction.words()), place))
        })
    }
}

impl Version {
    pub const NAMED: [(&str, Self); 3] =
        [("1.1", Self::Original), ("2.0", Self::Extended), ("2.1", Self::Wide)];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|row| row.0 == name).map(|row| row.1)
    }

    pub fn has_type(self, ty: Type) -> bool {
        match self {
            Self::Original => matches!(ty, Type::I16 | Type::Bool | Type::Void),
            Self::Extended => has_type(ty) && dimensions(ty).1 != Type::I64,
            Self::Wide => has_type(ty),
        }
    }

    /// The largest index that fits in an operand. The original machine reads them as signed.
    pub fn largest_index(self) -> usize {
        if self == Self::Original { i16::MAX as usize } else { u16::MAX.into() }
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(Self::NAMED[*self as usize].0)
    }
}

impl Function {
    pub fn new(name: Name) -> Self {
        let (code, lines, locals) = Default::default();
        Self { name, code, lines, locals, result: Type::Void, offset: 0 }
    }

    /// The function at this index of a 1.1 file.
    pub fn numbered(index: usize) -> Self {
        Self::new(format!("#{index}").into())
    }

    pub fn push(&mut self, instruction: Instruction, line: u32) {
        self.code.push(instruction);
        self.lines.push(line);
    }

    /// The number of arguments, which an opening `pop_params` takes.
    pub fn parameters(&self) -> usize {
        match self.code.first() {
            Some(&Instruction::PopParams(count)) => count.into(),
            _ => 0,
        }
    }

    /// Whether the instruction at `index` is a call with `tail` before it.
    pub fn is_tail_call(&self, index: usize) -> bool {
        self.code[..index].last() == Some(&Instruction::Tail)
    }

    /// Where each instruction starts, in words from the first, and then where the last one ends.
    pub fn positions(&self) -> Vec<usize> {
        let mut positions = vec![0];
        for (index, instruction) in self.code.iter().enumerate() {
            positions.push(positions[index] + instruction.words());
        }
        positions
    }

    /// A refusal of the instruction at `index`.
    pub fn refuse(&self, index: usize, reason: impl fmt::Display) -> Refusal {
        let offset = self.offset + 2 * self.positions()[index];
        Refusal::new(offset, format!("in function {}, {reason}", self.name))
    }
}

impl Callable for Function {
    fn name(&self) -> Name {
        self.name
    }

    fn signature(&self) -> Signature {
        let parameters = self.locals.iter().take(self.parameters());
        Signature::new(parameters.map(|local| local.ty), self.result)
    }

    fn span(&self) -> Span {
        Span::new(self.offset..self.offset, 0)
    }
}

impl Refusal {
    pub(crate) fn new(offset: usize, reason: impl Into<String>) -> Self {
        Self { offset, reason: reason.into() }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "at offset {}: {}", self.offset, self.reason)
    }
}

impl std::error::Error for Refusal {}
