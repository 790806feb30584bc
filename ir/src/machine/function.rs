//! The parts of a machine program: functions, blocks and instructions.

use la_arena::{Arena, Idx};
use smallvec::SmallVec;

use super::{Class, InstructionSet, Opcode, Operand, Place, Register, Role};
use crate::{
    Callable, Name, Signature, Span, Type,
    graph::{Value, ValueId},
    short_list::short_list,
};

/// Names a [`Block`] of one function.
pub type BlockId = Idx<Block>;

/// One function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// Its name, unique in the program.
    pub name: Name,
    /// What it takes and gives.
    pub signature: Signature,
    /// Where it is defined.
    pub span: Span,
    /// The tables that its opcodes and registers are in.
    pub set: &'static InstructionSet,
    /// Every value, including any that are no longer used.
    pub values: Arena<Value>,
    /// The blocks, in the order in which they are emitted. The first is the entry.
    pub blocks: Arena<Block>,
}

/// Instructions that run from first to last. The last one, and no other, leaves the block.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Block {
    /// The values that each [`Edge`] into the block sets.
    pub parameters: Vec<ValueId>,
    /// The instructions.
    pub instructions: Vec<Instruction>,
    /// Where the last instruction may go.
    pub edges: SmallVec<[Edge; 2]>,
    /// Whether it is expected to run seldom.
    pub is_cold: bool,
}

/// A way to a block, with a value for each of its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The block.
    pub target: BlockId,
    /// The values. No code comes of them: the allocator's moves put each where the block wants it.
    pub arguments: Vec<ValueId>,
}

/// One instruction of the target, or a short fixed sequence that `emit` spells out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instruction {
    /// What it does.
    pub opcode: Opcode,
    /// What it writes, and then what it reads.
    pub operands: SmallVec<[Operand; 3]>,
    /// Where it came from.
    pub span: Span,
}

impl Function {
    /// A function with no blocks yet.
    pub fn new(name: Name, signature: Signature, span: Span, set: &'static InstructionSet) -> Self {
        Self { name, signature, span, set, values: Arena::new(), blocks: Arena::new() }
    }

    /// Adds a value, which nothing sets yet.
    pub fn add_value(&mut self, ty: Type, name: Option<Name>) -> ValueId {
        self.values.alloc(Value { ty, name })
    }

    /// Every instruction, block by block.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.values().flat_map(|block| &block.instructions)
    }

    /// The class of a register operand. A bare slot has none.
    pub fn class_of(&self, register: Register) -> Option<Class> {
        let of_value = register.value.map(|value| Class::of(self.values[value].ty));
        of_value.or(register.physical().map(|physical| self.set[physical].class))
    }

    /// The number of moves to a slot, between `regalloc` and `frame`.
    pub fn spills(&self) -> usize {
        let is_spill = |(to, _): &(Place, Place)| matches!(to, Place::Slot(_));
        self.instructions().filter_map(Instruction::as_move).filter(is_spill).count()
    }
}

impl Callable for Function {
    fn name(&self) -> Name {
        self.name
    }

    fn signature(&self) -> Signature {
        self.signature.clone()
    }

    fn span(&self) -> Span {
        self.span
    }
}

impl Block {
    /// The blocks that this one may go to.
    pub fn successors(&self) -> impl Iterator<Item = BlockId> {
        self.edges.iter().map(|edge| edge.target)
    }
}

impl Instruction {
    /// An instruction of these parts.
    #[inline]
    pub fn new(
        opcode: impl Into<Opcode>,
        operands: impl IntoIterator<Item = Operand>,
        span: Span,
    ) -> Self {
        Self { opcode: opcode.into(), operands: short_list(operands), span }
    }

    /// An allocator's copy.
    #[inline]
    pub fn new_move(to: Place, from: Place, span: Span) -> Self {
        Self::new(Opcode::MOVE, [Role::Write.at(to).into(), Role::Read.at(from).into()], span)
    }

    /// Where to and where from, if this is an allocator's copy.
    pub fn as_move(&self) -> Option<(Place, Place)> {
        match self.operands[..] {
            [Operand::Register(to), Operand::Register(from)] if self.opcode == Opcode::MOVE => {
                to.place.zip(from.place)
            }
            _ => None,
        }
    }

    /// The first operand that is not written. In a call, that is the callee.
    pub fn callee(&self) -> Option<&Operand> {
        self.operands.iter().find(|it| !it.as_register().is_some_and(|it| it.role.is_write()))
    }

    /// Every register operand, with those in addresses.
    pub fn registers(&self) -> impl Iterator<Item = &Register> {
        self.operands.iter().flat_map(Operand::registers)
    }

    /// The same registers, to change.
    pub fn registers_mut(&mut self) -> impl Iterator<Item = &mut Register> {
        self.operands.iter_mut().flat_map(Operand::registers_mut)
    }
}
