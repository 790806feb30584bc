//! A target's tables of opcodes and registers.
//!
//! They are part of `machine`, and stand outside it because any [`Dump`](crate::Dump) may carry them.

use std::{fmt, ops::Index};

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
}

/// The position of an opcode in its [`InstructionSet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Opcode(pub u16);

impl Opcode {
    /// The opcode of [`OpcodeInfo::MOVE`], on every target.
    pub const MOVE: Self = Self(0);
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
}

impl OpcodeInfo {
    /// The copy from one place to another that an allocator inserts. `frame` replaces it.
    pub const MOVE: Self = Self::new("move", "w a|W A");

    /// An opcode that goes on to the next instruction and overwrites only its operands.
    pub const fn new(name: &'static str, forms: &'static str) -> Self {
        Self { name, forms, flow: Flow::Continues, clobbers: PhysicalSet::EMPTY }
    }

    /// Sets what it does to the flow of control.
    pub const fn flow(self, flow: Flow) -> Self {
        Self { flow, ..self }
    }

    /// Sets the registers that it overwrites.
    pub const fn clobbers(self, clobbers: PhysicalSet) -> Self {
        Self { clobbers, ..self }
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
        Self { name, opcodes, registers, conditions }
    }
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
