//! A target's tables of opcodes and registers.
//!
//! They are part of `machine`, and stand outside it because any [`Dump`](crate::Dump) may carry them.

mod convention;
pub(crate) mod memory;
pub(crate) mod processor;

use std::{fmt, ops::Index};

pub use convention::{Convention, Passing};
pub use processor::{Meaning, Processor};

use crate::Type;

/// All that printing, parsing, verifying and allocating need to know of a target.
/// Index it with an [`Opcode`] or a [`Physical`].
#[non_exhaustive]
pub struct InstructionSet {
    /// The name of the target.
    pub name: &'static str,
    /// The opcodes. The first is [`OpcodeInfo::MOVE`].
    pub opcodes: &'static [OpcodeInfo],
    /// At most 64 registers. `--registers N` keeps the first `N` that each class can allocate.
    pub registers: &'static [PhysicalInfo],
    /// The names of the conditions that an operand may be.
    pub conditions: &'static [&'static str],
    /// How functions call each other. The evaluator and the shared passes need it.
    pub convention: Option<Convention>,
}

/// The position of an opcode in its [`InstructionSet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Opcode(pub u16);

impl Opcode {
    /// The opcode of [`OpcodeInfo::MOVE`], on every target.
    pub const MOVE: Self = Self(0);
    /// Sets all the parameters that come in registers at once, and emits nothing.
    pub const ARGUMENTS: Self = Self(1);
    /// Goes along the block's one edge.
    pub const JUMP: Self = Self(2);
    /// Goes back to the caller. It reads the result, if there is one.
    pub const RETURN: Self = Self(3);
    /// Jumps to a function, or to the address in a register, once the frame is taken down.
    pub const TAIL_CALL: Self = Self(4);
    /// Ends a block that control never gets to the end of.
    pub const STOP: Self = Self(5);
}

/// One row of the table of opcodes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OpcodeInfo {
    /// The name in dumps.
    pub name: &'static str,
    /// The lists of operands that it takes, separated by `|`. A list has a word for each operand,
    /// whose letters are the things that the operand may be:
    ///
    /// | Letter | Operand |
    /// |---|---|
    /// | `w`, `e` | an integer register that is written, or written early |
    /// | `r`, `l`, `t`, `a` | one that is read, read late, tied, or read from anywhere |
    /// | the same in capitals | a floating register |
    /// | `m`, `c` | memory, a condition |
    /// | `i`, `k` | an integer constant of at most 32 bits, any constant |
    /// | `f`, `x` | a function of the program, a symbol from outside it |
    /// | `*` | all the remaining operands, which are fixed registers |
    pub forms: &'static str,
    /// What it does to the flow of control.
    pub flow: Flow,
    /// The registers that it overwrites besides its operands.
    pub clobbers: PhysicalSet,
    /// What it does on the evaluator. A call, and each of the [shared](Self::SHARED) opcodes, needs none.
    pub meaning: Option<Meaning>,
}

impl OpcodeInfo {
    /// The copy from one place to another that an allocator inserts. `frame` replaces it.
    pub const MOVE: Self = Self::new("move", "w a|W A");

    /// The rows that a set with a [`Convention`] starts with. [`Opcode`] has a name for each.
    pub const SHARED: [Self; 6] = [
        Self::MOVE,
        Self::new("arguments", "*"),
        Self::new("jump", "").flow(Flow::Jumps),
        Self::new("return", "*").flow(Flow::Returns),
        Self::new("tail-call", "fr *").flow(Flow::Returns),
        Self::new("stop", "").flow(Flow::Stops),
    ];

    /// An opcode that goes on to the next instruction and overwrites only its operands.
    pub const fn new(name: &'static str, forms: &'static str) -> Self {
        Self { name, forms, flow: Flow::Continues, clobbers: PhysicalSet::EMPTY, meaning: None }
    }

    /// Sets what it does to the flow of control.
    pub const fn flow(self, flow: Flow) -> Self {
        Self { flow, ..self }
    }

    /// Sets the registers that it overwrites.
    pub const fn clobbers(self, clobbers: PhysicalSet) -> Self {
        Self { clobbers, ..self }
    }

    /// Sets what it does.
    pub const fn does(self, meaning: Meaning) -> Self {
        Self { meaning: Some(meaning), ..self }
    }
}

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// To the next instruction.
    Continues,
    /// To the next instruction, unless it reports a runtime error on its own line.
    Checks,
    /// To a function, and then to the next instruction.
    Calls,
    /// Along the block's one edge.
    Jumps,
    /// Along the block's first edge if the condition holds, and otherwise along the second.
    Branches,
    /// Back to the caller.
    Returns,
    /// Nowhere: control never gets here.
    Stops,
}

impl Flow {
    /// The number of edges of a block that it ends, or `None` if it does not end one.
    pub fn edges(self) -> Option<usize> {
        match self {
            Self::Continues | Self::Checks | Self::Calls => None,
            Self::Returns | Self::Stops => Some(0),
            Self::Jumps => Some(1),
            Self::Branches => Some(2),
        }
    }
}

/// The position of a real register in its [`InstructionSet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Physical(pub u8);

impl Physical {
    /// The register of this name in a table.
    ///
    /// # Panics
    /// If there is none. In a constant, that is an error at compile time.
    pub const fn named(name: &str, registers: &[PhysicalInfo]) -> Self {
        let mut index = 0;
        while !registers[index].name.as_bytes().eq_ignore_ascii_case(name.as_bytes()) {
            index += 1;
        }
        Self(index as u8)
    }
}

/// One row of the table of registers.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PhysicalInfo {
    /// The name in dumps.
    pub name: &'static str,
    /// What it can hold.
    pub class: Class,
    /// Who may use it.
    pub usage: Usage,
}

impl PhysicalInfo {
    /// A row of these parts.
    pub const fn new(name: &'static str, class: Class, usage: Usage) -> Self {
        Self { name, class, usage }
    }
}

/// The kinds of register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// For booleans, integers, addresses and references.
    Integer,
    /// For floats.
    Float,
}

impl Class {
    /// The class that holds values of type `ty`.
    pub fn of(ty: Type) -> Self {
        if ty.is_float() { Self::Float } else { Self::Integer }
    }
}

/// What the calling convention says of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// A call may overwrite it.
    Scratch,
    /// A function that writes it must put it back.
    Preserved,
    /// It has a job of its own, as the stack pointer has, and is never allocated.
    Reserved,
}

/// A set of real registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PhysicalSet(u64);

impl PhysicalSet {
    /// No registers.
    pub const EMPTY: Self = Self(0);

    /// The [scratch](Usage::Scratch) registers of a table: those that a call overwrites.
    pub const fn scratch(registers: &[PhysicalInfo]) -> Self {
        let Some((last, rest)) = registers.split_last() else { return Self::EMPTY };
        Self(Self::scratch(rest).0 | (matches!(last.usage, Usage::Scratch) as u64) << rest.len())
    }

    /// The set and one more register.
    pub const fn with(self, register: Physical) -> Self {
        Self(self.0 | 1 << register.0)
    }

    /// The registers that are in either set.
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The set less one register.
    pub const fn without(self, register: Physical) -> Self {
        Self(self.0 & !(1 << register.0))
    }

    /// Whether `register` is in the set.
    pub const fn contains(self, register: Physical) -> bool {
        self.0 >> register.0 & 1 == 1
    }

    /// The registers, in the order of their table.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Physical> {
        let end = (u64::BITS - self.0.leading_zeros()) as u8;
        (0..end).map(Physical).filter(move |&register| self.contains(register))
    }
}

impl InstructionSet {
    /// A set of these tables.
    pub const fn new(
        name: &'static str,
        opcodes: &'static [OpcodeInfo],
        registers: &'static [PhysicalInfo],
        conditions: &'static [&'static str],
    ) -> Self {
        assert!(registers.len() <= 64, "a `PhysicalSet` holds 64 registers");
        Self { name, opcodes, registers, conditions, convention: None }
    }

    /// Sets how functions call each other.
    ///
    /// # Panics
    /// Unless the opcodes start with the [shared](OpcodeInfo::SHARED) ones, their forms are well
    /// written, and each call overwrites the scratch registers. In a constant, that is an error at
    /// compile time.
    pub const fn with_convention(self, convention: Convention) -> Self {
        let mut index = 0;
        while index < OpcodeInfo::SHARED.len() {
            let (own, shared) = (self.opcodes[index].name, OpcodeInfo::SHARED[index].name);
            assert!(
                own.as_bytes().eq_ignore_ascii_case(shared.as_bytes()),
                "a shared row is amiss"
            );
            index += 1;
        }
        let scratch = PhysicalSet::scratch(self.registers).0;
        while index < self.opcodes.len() {
            let OpcodeInfo { forms, flow, clobbers, .. } = self.opcodes[index];
            assert!(
                is_well_written(forms),
                "an opcode's operands must be letters of `OpcodeInfo::forms`, with spaces between"
            );
            let is_safe = !matches!(flow, Flow::Calls) || clobbers.0 & scratch == scratch;
            assert!(is_safe, "a call needs `.clobbers(PhysicalSet::scratch(..))`");
            index += 1;
        }
        Self { convention: Some(convention), ..self }
    }

    /// The opcode of this name, if there is one.
    pub fn opcode(&self, name: &str) -> Option<Opcode> {
        self.opcodes.iter().position(|info| info.name == name).map(|index| Opcode(index as u16))
    }
}

const fn is_well_written(forms: &str) -> bool {
    let mut rest = forms.as_bytes();
    while let [
        b'w' | b'e' | b'r' | b'l' | b't' | b'a' | b'W' | b'E' | b'R' | b'L' | b'T' | b'A' | b'm'
        | b'c' | b'i' | b'k' | b'f' | b'x' | b'*' | b'|' | b' ',
        after @ ..,
    ] = rest
    {
        rest = after;
    }
    rest.is_empty()
}

impl Index<Opcode> for InstructionSet {
    type Output = OpcodeInfo;

    fn index(&self, opcode: Opcode) -> &OpcodeInfo {
        &self.opcodes[usize::from(opcode.0)]
    }
}

impl Index<Physical> for InstructionSet {
    type Output = PhysicalInfo;

    fn index(&self, register: Physical) -> &PhysicalInfo {
        &self.registers[usize::from(register.0)]
    }
}

impl fmt::Debug for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name)
    }
}
