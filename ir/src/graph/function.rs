//! The parts of a graph: functions, blocks, instructions and values.

use la_arena::{Arena, Idx};
use smallvec::SmallVec;

use super::flow::Stamps;
use crate::{
    Callable, Constant, Effect, Name, Operation, Signature, Span, Type, id_at,
    short_list::short_list, table::index_by_id,
};

/// Names a [`Block`] of one function.
pub type BlockId = Idx<Block>;
/// Names a [`Value`] of one function.
pub type ValueId = Idx<Value>;
/// The operands of an instruction.
pub type Operands = SmallVec<[Operand; 2]>;

/// One function. Index it with a [`BlockId`] or a [`ValueId`].
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name, unique in the program.
    pub name: Name,
    /// The values that receive the arguments.
    pub parameters: Vec<ValueId>,
    /// The type of the result.
    pub result: Type,
    /// Where it is defined.
    pub span: Span,
    /// Every value, including any that are no longer used.
    pub values: Arena<Value>,
    /// The blocks. The first is the entry, which has no parameters and no predecessors.
    pub blocks: Arena<Block>,
    /// The edges as they were when the blocks were last put in order.
    pub(super) ordered_edges: Vec<[u32; 2]>,
    pub(super) stamps: Stamps,
}

/// What is known of a variable or of an instruction's result.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Value {
    /// Its type.
    pub ty: Type,
    /// The source variable that it stands for, if any.
    pub name: Option<Name>,
}

/// Instructions that run from first to last, and then a way out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Block {
    /// The values that each [`Edge`] into the block sets.
    pub parameters: Vec<ValueId>,
    /// The instructions.
    pub instructions: Vec<Instruction>,
    /// Where control goes next.
    pub terminator: Terminator,
    /// Where the terminator came from.
    pub span: Span,
}

/// One operation on values and constants.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instruction {
    /// The value that it sets. There is one exactly when the operation gives one.
    pub result: Option<ValueId>,
    /// What it does.
    pub operation: Operation,
    /// What it does that to.
    pub operands: Operands,
    /// Where it came from.
    pub span: Span,
    /// Whether it is a call that is marked `tail`. See [`Block::tail_call`].
    pub is_tail: bool,
}

/// An input of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A value of the function.
    Value(ValueId),
    /// A constant.
    Constant(Constant),
}

/// The end of a block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Terminator {
    /// Goes to another block.
    Jump(Edge),
    /// Takes the first edge if the condition is true, and the second otherwise.
    Branch(Operand, [Edge; 2]),
    /// Leaves the function.
    Return(Option<Operand>),
    /// Control never gets here, as after a call that ends the program.
    #[default]
    Unreachable,
}

/// A way to a block, with a value for each of its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The block.
    pub target: BlockId,
    /// The values, which are all read before any parameter is set.
    pub arguments: Vec<Operand>,
}

impl Function {
    /// A function with no parameters yet, and an empty entry block.
    pub fn new(name: Name, result: Type, span: Span) -> Self {
        Self {
            name,
            parameters: Vec::new(),
            result,
            span,
            values: Arena::new(),
            blocks: Arena::from_iter([Block::default()]),
            ordered_edges: Vec::new(),
            stamps: Stamps::default(),
        }
    }

    /// The block that runs first.
    pub fn entry(&self) -> BlockId {
        id_at(0)
    }

    /// The blocks in order. The function is not borrowed, and blocks added later are left out.
    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(id_at)
    }

    /// Adds an empty block that ends in [`Terminator::Unreachable`].
    pub fn add_block(&mut self) -> BlockId {
        self.blocks.alloc(Block::default())
    }

    /// Adds a value, which nothing sets yet.
    pub fn add_value(&mut self, ty: Type, name: Option<Name>) -> ValueId {
        self.values.alloc(Value { ty, name })
    }

    /// Appends an instruction that gives a new value of type `ty` to a block, and gives that value.
    pub fn compute(
        &mut self,
        block: BlockId,
        ty: Type,
        operation: impl Into<Operation>,
        operands: impl IntoIterator<Item = Operand>,
        span: Span,
    ) -> Operand {
        let result = self.add_value(ty, None);
        self[block].instructions.push(Instruction::new(Some(result), operation, operands, span));
        result.into()
    }

    /// Appends an instruction that gives no value to a block.
    pub fn perform(
        &mut self,
        block: BlockId,
        operation: impl Into<Operation>,
        operands: impl IntoIterator<Item = Operand>,
        span: Span,
    ) {
        self[block].instructions.push(Instruction::new(None, operation, operands, span));
    }

    /// The type of an operand.
    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Value(value) => self[value].ty,
            Operand::Constant(constant) => constant.ty(),
        }
    }

    /// The type of an instruction's result, or `void`.
    pub fn result_type(&self, instruction: &Instruction) -> Type {
        instruction.result.map_or(Type::Void, |result| self[result].ty)
    }

    /// How freely an instruction may be moved or removed, once checks are explicit.
    pub fn effect(&self, instruction: &Instruction) -> Effect {
        instruction.operation.effect(self.result_type(instruction))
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

impl Callable for Function {
    fn name(&self) -> Name {
        self.name
    }

    fn signature(&self) -> Signature {
        Signature::new(self.parameters.iter().map(|&parameter| self[parameter].ty), self.result)
    }

    fn span(&self) -> Span {
        self.span
    }

    fn tidy(&mut self) {
        Function::tidy(self);
    }
}

index_by_id!(Function, blocks: Block);
index_by_id!(Function, values: Value);

impl Block {
    /// The blocks that this one may go to. One that both edges reach comes twice.
    pub fn successors(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.terminator.edges().iter().map(|edge| edge.target)
    }

    /// The tail call that ends the block: a call that is marked `tail`, and whose result is returned
    /// at once. It runs in place of its caller, so a chain of them needs no more stack than one.
    pub fn tail_call(&self) -> Option<&Instruction> {
        let call = self.instructions.last().filter(|last| last.is_tail)?;
        let returns = self.terminator == Terminator::Return(call.result.map(Operand::from));
        (returns && call.operation.is_call()).then_some(call)
    }

    /// Every operand of the instructions and the terminator.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let operands = self.instructions.iter().flat_map(|instruction| &instruction.operands);
        operands.copied().chain(self.terminator.operands())
    }

    /// Every operand of the instructions and the terminator, to change.
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let own = self.instructions.iter_mut().flat_map(|instruction| &mut instruction.operands);
        own.chain(self.terminator.operands_mut())
    }
}

impl Instruction {
    /// `result = operation operands`.
    #[inline]
    pub fn new(
        result: Option<ValueId>,
        operation: impl Into<Operation>,
        operands: impl IntoIterator<Item = Operand>,
        span: Span,
    ) -> Self {
        let (operation, operands) = (operation.into(), short_list(operands));
        Self { result, operation, operands, span, is_tail: false }
    }
}

impl Operand {
    /// The value, unless this is a constant.
    pub fn as_value(self) -> Option<ValueId> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }

    /// The constant, unless this is a value.
    pub fn as_constant(self) -> Option<Constant> {
        if let Self::Constant(constant) = self { Some(constant) } else { None }
    }

    /// The number, if this is an integer constant.
    pub fn as_integer(self) -> Option<i64> {
        self.as_constant()?.as_integer()
    }
}

impl From<ValueId> for Operand {
    fn from(value: ValueId) -> Self {
        Self::Value(value)
    }
}

impl From<Constant> for Operand {
    fn from(constant: Constant) -> Self {
        Self::Constant(constant)
    }
}

impl From<bool> for Operand {
    fn from(value: bool) -> Self {
        Self::Constant(value.into())
    }
}

impl From<i32> for Operand {
    fn from(value: i32) -> Self {
        Self::Constant(value.into())
    }
}

impl Terminator {
    /// The edges out of the block.
    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(_, edges) => edges,
            Self::Return(_) | Self::Unreachable => &[],
        }
    }

    /// The edges out of the block, to change.
    pub fn edges_mut(&mut self) -> &mut [Edge] {
        self.parts_mut().1
    }

    /// The condition or the returned value, and then the arguments of every edge.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let own = match *self {
            Self::Branch(condition, _) => Some(condition),
            Self::Return(value) => value,
            Self::Jump(_) | Self::Unreachable => None,
        };
        own.into_iter().chain(self.edges().iter().flat_map(|edge| &edge.arguments).copied())
    }

    /// The same operands, to change.
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let (own, edges) = self.parts_mut();
        own.into_iter().chain(edges.iter_mut().flat_map(|edge| &mut edge.arguments))
    }

    fn parts_mut(&mut self) -> (Option<&mut Operand>, &mut [Edge]) {
        match self {
            Self::Jump(edge) => (None, std::slice::from_mut(edge)),
            Self::Branch(condition, edges) => (Some(condition), edges),
            Self::Return(value) => (value.as_mut(), &mut []),
            Self::Unreachable => (None, &mut []),
        }
    }
}

impl Edge {
    /// An edge with no arguments.
    pub fn to(target: BlockId) -> Self {
        Self { target, arguments: Vec::new() }
    }
}
