//! The parts of stack code: functions, locals, blocks and instructions.

use la_arena::{Arena, Idx};

use crate::{Callable, Constant, Name, Operation, Signature, Span, Type, table::index_by_id};

/// Names a [`Block`] of one function.
pub type BlockId = Idx<Block>;
/// Names a [`Local`] of one function.
pub type LocalId = Idx<Local>;

/// One function. Index it with a [`BlockId`] or a [`LocalId`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// Its name, unique in the program.
    pub name: Name,
    /// How many of the first locals receive the arguments.
    pub parameter_count: usize,
    /// The type of the result.
    pub result: Type,
    /// Where it is defined.
    pub span: Span,
    /// The slots of its frame.
    pub locals: Arena<Local>,
    /// The blocks. The first is the entry, which nothing jumps to.
    pub blocks: Arena<Block>,
}

/// A slot of a frame.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Local {
    /// The type of all that it ever holds.
    pub ty: Type,
    /// The source variable that it stands for, if any.
    pub name: Option<Name>,
}

/// Instructions that start on an empty operand stack, and a way out that leaves it empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Block {
    /// The instructions.
    pub instructions: Vec<Instruction>,
    /// Where control goes next.
    pub terminator: Terminator,
    /// Where the terminator came from.
    pub span: Span,
}

/// One step of a block.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Instruction {
    /// What it does.
    pub action: Action,
    /// Where it came from.
    pub span: Span,
    /// Whether it is a call that is marked `tail`. See [`Block::tail_call`].
    pub is_tail: bool,
}

/// What an instruction does to the operand stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Pushes a constant.
    Push(Constant),
    /// Pushes the value of a local.
    Get(LocalId),
    /// Pops a value into a local.
    Set(LocalId),
    /// Pops a value and forgets it.
    Drop,
    /// Pops the operands, of which the last is on top, and pushes the result if there is one.
    Operate(Operation),
}

/// The end of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Terminator {
    /// Goes to another block.
    Jump(BlockId),
    /// Pops a `bool`, and goes to the first block if it is true and to the second otherwise.
    Branch([BlockId; 2]),
    /// Pops the result, if the function has one, and leaves the function.
    Return,
    /// Control never gets here, as after a call that ends the program.
    #[default]
    Unreachable,
}

impl Function {
    /// A function with no locals and no blocks yet.
    pub fn new(name: Name, result: Type, span: Span) -> Self {
        Self { name, parameter_count: 0, result, span, locals: Arena::new(), blocks: Arena::new() }
    }

    /// Adds a local.
    pub fn add_local(&mut self, ty: Type, name: Option<Name>) -> LocalId {
        self.locals.alloc(Local { ty, name })
    }

    /// The locals that receive the arguments, in order.
    pub fn parameters(&self) -> impl Iterator<Item = (LocalId, &Local)> {
        self.locals.iter().take(self.parameter_count)
    }

    /// Every instruction, block by block.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.values().flat_map(|block| &block.instructions)
    }

    /// The number of instructions and terminators.
    pub fn size(&self) -> usize {
        self.blocks.values().map(|block| block.instructions.len() + 1).sum()
    }
}

impl crate::graph::FlowGraph for Function {
    type Block = Block;

    fn blocks(&self) -> &Arena<Block> {
        &self.blocks
    }

    fn successors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        self.blocks[block].terminator.targets().iter().copied()
    }
}

impl Callable for Function {
    fn name(&self) -> Name {
        self.name
    }

    fn signature(&self) -> Signature {
        Signature::new(self.parameters().map(|(_, local)| local.ty), self.result)
    }

    fn span(&self) -> Span {
        self.span
    }
}

index_by_id!(Function, blocks: Block);
index_by_id!(Function, locals: Local);

impl Block {
    /// These instructions, and then `terminator`, which came from `span`.
    pub fn new(instructions: Vec<Instruction>, terminator: Terminator, span: Span) -> Self {
        Self { instructions, terminator, span }
    }

    /// The [tail call](crate::graph::Block::tail_call) that ends the block, if one does.
    pub fn tail_call(&self) -> Option<&Instruction> {
        self.instructions.last().filter(|it| it.is_tail && self.terminator == Terminator::Return)
    }
}

impl Action {
    /// The instruction that does this, and came from `span`.
    pub fn at(self, span: Span) -> Instruction {
        Instruction { action: self, span, is_tail: false }
    }
}

impl Terminator {
    /// The blocks that it may go to.
    pub fn targets(&self) -> &[BlockId] {
        match self {
            Self::Jump(target) => std::slice::from_ref(target),
            Self::Branch(targets) => targets,
            Self::Return | Self::Unreachable => &[],
        }
    }

    /// The blocks that it may go to, to change.
    pub fn targets_mut(&mut self) -> &mut [BlockId] {
        match self {
            Self::Jump(target) => std::slice::from_mut(target),
            Self::Branch(targets) => targets,
            Self::Return | Self::Unreachable => &mut [],
        }
    }
}
