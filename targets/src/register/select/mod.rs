//! Instruction selection: the walk that is the same on every target, and what [`Patterns`] may ask of it.
//!
//! The function is walked from its last instruction to its first, so the uses of a value are met
//! before its definition. A pattern may reach through an operand to the instruction that sets it.
//! If no pattern then asks for that value in a register, its own instruction is never selected.
//! Constants are made again at each use, because regalloc2 would spill them rather than do that.
//!
//! In a register, a `bool` is 0 or 1, and a narrow integer has its sign extended to 32 bits.

mod calls;
mod definitions;
mod exits;
mod patterns;

use definitions::Definitions;
pub use patterns::{read, tied, written};
use smallvec::SmallVec;
use terrace_ir::{
    Callable, Constant, Declarations, Operation, Primitive, Span, Table, Type,
    graph::{self, BlockId, Operand, Ssa, Terminator, Value, ValueId},
    id_at, index_of,
    machine::{self, Convention, Flow, InstructionSet, Machine, Memory, Opcode},
};
use terrace_passes::{FunctionContext, FunctionPass, Info, Result, property};

pub use super::number;
use super::{Architecture, properties, save_roots::finds_room};

/// What a target knows about selecting its instructions. Each method [emits](Selector::emit) some.
pub trait Patterns: Architecture {
    /// The description of its [`Select`] pass, which adds the properties.
    const SELECT: Info;

    /// Selects an instruction that the target [supports](terrace_passes::Target::supports): a
    /// primitive, `convert`, `select`, `check`, a call of any kind, `load`, `store`, `get-global` or
    /// `set-global`. Copies, and conversions that change no bit, never get here. Nor does an
    /// instruction that only gives a value, if nothing has asked for that in a register.
    fn instruction(selector: &mut Selector<Self>, instruction: &graph::Instruction) -> Result<()>;

    /// Ends the block with an instruction that takes the first edge if `condition` holds.
    fn branch(selector: &mut Selector<Self>, condition: Operand);

    /// Sets `result` to a constant.
    fn constant(selector: &mut Selector<Self>, result: ValueId, constant: Constant);

    /// Sets `result` to what is in memory.
    fn load(selector: &mut Selector<Self>, result: ValueId, from: Memory);

    /// Writes `value` to memory.
    fn store(selector: &mut Selector<Self>, to: Memory, value: Operand);
}

/// Patterns of your own for the target `T`, which are tried before its built-in ones.
///
/// Each method gives whether it has selected anything. If not, it must not have emitted anything.
pub trait OwnPatterns<T> {
    /// In place of [`Patterns::instruction`].
    fn instruction(&self, _selector: &mut Selector<T>, _instruction: &graph::Instruction) -> bool {
        false
    }

    /// In place of [`Patterns::branch`].
    fn branch(&self, _selector: &mut Selector<T>, _condition: Operand) -> bool {
        false
    }
}

/// No patterns of your own.
impl<T> OwnPatterns<T> for () {}

/// The `select` pass of the target `T`, which selects instructions with that target's patterns.
pub struct Select<T>(pub T);

impl<T: Patterns> FunctionPass for Select<T> {
    type Input = Ssa;
    type Output = Machine;
    const INFO: Info = selecting(T::SELECT);

    fn run(&self, source: graph::Function, context: &FunctionContext) -> Result<machine::Function> {
        select::<T>(source, context, &())
    }
}

/// Adds what a pass that selects instructions needs and establishes to its description.
pub const fn selecting(info: Info) -> Info {
    info.needs(&[property::LEGAL, properties::LAID_OUT, property::NO_CRITICAL_EDGES])
        .establishes(&[properties::VIRTUAL])
}

/// Selects the instructions of one function: by your `own` patterns where they apply, and by those of
/// `T` elsewhere. `docs/back-end-parts.md` has a whole pass that calls this.
pub fn select<T: Patterns>(
    mut source: graph::Function,
    context: &FunctionContext,
    own: &dyn OwnPatterns<T>,
) -> Result<machine::Function> {
    context.check_not_withheld(T::SELECT.name)?;
    let set = T::instruction_set(context)?;
    exits::return_at_once(&mut source);
    let mut output = machine::Function::new(source.name, source.signature(), source.span, set);
    output.values = source.values.clone();
    output.blocks = source.blocks.iter().map(|_| machine::Block::default()).collect();
    let mut selector = Selector::<T> {
        source: &source,
        declarations: context.declarations(),
        convention: super::convention(set),
        definitions: Definitions::new(&source),
        is_needed: Table::filled(&source.values, false),
        needed_in: Table::filled(&source.values, source.entry()),
        output,
        block: source.entry(),
        epoch: 0,
        span: source.span,
        loops: Vec::new(),
        selected: Vec::new(),
        own,
    };
    for block in source.block_ids().rev() {
        selector.select_block(block)?;
    }
    Ok(selector.output)
}

/// The state of the walk, and the questions that patterns may ask.
pub struct Selector<'a, T> {
    source: &'a graph::Function,
    declarations: &'a Declarations,
    convention: &'static Convention,
    definitions: Definitions<'a>,
    /// Whether an instruction that is already selected reads the value from a register.
    is_needed: Table<Value, bool>,
    /// The block of the nearest such instruction.
    needed_in: Table<Value, BlockId>,
    /// Its values are those of the source, and then the new ones.
    output: machine::Function,
    block: BlockId,
    /// See [`definitions::Definition::epoch`].
    epoch: u32,
    span: Span,
    /// The first and the last block of each loop around the block, the innermost last.
    loops: Vec<(BlockId, BlockId)>,
    /// The instructions of the block so far, the last first.
    selected: Vec<machine::Instruction>,
    own: &'a dyn OwnPatterns<T>,
}

impl<'a, T: Patterns> Selector<'a, T> {
    /// Adds an instruction after the others that this pattern has added.
    #[inline]
    pub fn emit(
        &mut self,
        opcode: impl Into<Opcode>,
        operands: impl IntoIterator<Item = machine::Operand>,
    ) {
        self.selected.push(machine::Instruction::new(opcode, operands, self.span));
    }

    /// The tables of the target, in which an opcode can be [found](InstructionSet::opcode) by name.
    pub fn instruction_set(&self) -> &'static InstructionSet {
        self.output.set
    }

    /// The size of a reference or an `addr`.
    pub fn pointer_bytes(&self) -> u32 {
        self.declarations.pointer_bytes.expect("the program is laid out")
    }

    /// A new value.
    pub fn temporary(&mut self, ty: Type) -> ValueId {
        self.output.add_value(ty, None)
    }

    /// The value that holds `operand` in a register. A constant is made on the spot.
    pub fn register(&mut self, operand: Operand) -> ValueId {
        match self.definitions.resolve(operand) {
            Operand::Value(value) => {
                (self.is_needed[value], self.needed_in[value]) = (true, self.block);
                // A collector must see a reference as one, even if it began as an address.
                if self.type_of(operand).is_reference() && self.source[value].ty == Type::Addr {
                    self.output.values[value].ty = self.type_of(operand);
                }
                value
            }
            Operand::Constant(constant) => {
                let result = self.temporary(constant.ty());
                T::constant(self, result, constant);
                result
            }
        }
    }

    /// The type of an operand.
    pub fn type_of(&self, operand: Operand) -> Type {
        self.source.type_of(operand)
    }

    /// The type of a value, which may be a new one.
    pub fn type_of_value(&self, value: ValueId) -> Type {
        self.output.values[value].ty
    }

    /// The constant that `operand` is, if any. Its type may be another with the same bits.
    pub fn constant(&self, operand: Operand) -> Option<Constant> {
        self.definitions.resolve(operand).as_constant()
    }

    /// The number that `operand` is, if it is a constant that an integer register holds in 32 bits.
    pub fn immediate(&self, operand: Operand) -> Option<i32> {
        let constant = self.constant(operand).filter(|constant| !constant.ty().is_float())?;
        i32::try_from(constant.bits()? as i64).ok()
    }

    /// The instruction that sets `operand`, if it is in this block and could as well run here.
    pub fn nearby(&self, operand: Operand) -> Option<&'a graph::Instruction> {
        let definition = self.definitions.definition(operand)?;
        let instruction = definition.instruction.filter(|_| definition.block == self.block)?;
        let reads = matches!(instruction.operation, Operation::Load(..) | Operation::GetGlobal(_));
        (!reads || definition.epoch == self.epoch).then_some(instruction)
    }

    /// The same, if nothing else uses its result: so a pattern that takes it in repeats no work.
    pub fn absorbable(&self, operand: Operand) -> Option<&'a graph::Instruction> {
        self.definitions.definition(operand).filter(|definition| definition.uses == 1)?;
        self.nearby(operand)
    }

    /// The comparison that sets `operand`, wherever it is. To repeat one beside a branch costs no
    /// more than to test its result, and saves making that.
    pub fn any_comparison(&self, operand: Operand) -> Option<(Primitive, Operand, Operand)> {
        let instruction = self.definitions.definition(operand)?.instruction?;
        match (instruction.operation, &instruction.operands[..]) {
            (Operation::Primitive(it), &[a, b]) if it.is_comparison() => Some((it, a, b)),
            _ => None,
        }
    }

    /// Whether a loop repeats the instruction that is being selected.
    pub fn is_in_loop(&self) -> bool {
        !self.loops.is_empty()
    }

    /// How well `operand` suits an instruction that overwrites it: the higher the better.
    /// It suits if nothing reads it later, and best if a loop is likely to carry it round.
    pub fn expendability(&self, operand: Operand) -> u8 {
        let Operand::Value(value) = self.definitions.resolve(operand) else { return 1 };
        let definition = self.definitions.definition(operand).expect("every value is defined");
        let around = self.loops.last();
        let is_from_outside = around.is_some_and(|&(header, _)| definition.block < header);
        let is_needed_on_exit = around.is_some_and(|&(_, last)| self.needed_in[value] > last);
        match definition.instruction {
            // The exit that needs a loop's variable usually comes before the variable changes.
            None if is_needed_on_exit && !is_from_outside => 3,
            _ if self.is_needed[value] || is_from_outside => 0,
            Some(_) => 2,
            None => 3,
        }
    }

    fn select_block(&mut self, id: BlockId) -> Result<()> {
        let (source, output_id) = (self.source, id_at(index_of(id)));
        let block = &source[id];
        self.loops.retain(|&(header, _)| header <= id);
        for header in block.successors().filter(|&next| next <= id) {
            if self.loops.last().is_none_or(|innermost| innermost.0 != header) {
                self.loops.push((header, id));
            }
        }

        (self.block, self.span, self.epoch) = (id, block.span, self.definitions.last_epoch(id));
        let mut jumping = block.tail_call().filter(|call| {
            self.convention
                .can_jump(&Vec::from_iter(call.operands.iter().map(|&it| source.type_of(it))))
        });
        if jumping.is_none() {
            self.output.blocks[output_id].edges =
                self.in_order(|this| this.terminator(&block.terminator));
        }
        for instruction in block.instructions.iter().rev() {
            let effect = source.effect(instruction);
            self.epoch -= u32::from(definitions::ends_epoch(effect));
            if let Some(call) = jumping.take() {
                self.span = call.span;
                self.in_order(|this| this.jump_to(call));
            } else if !effect.is_removable()
                || instruction.result.is_some_and(|it| self.is_needed[it])
            {
                self.span = instruction.span;
                let before = self.selected.len();
                self.in_order(|this| match this.own.instruction(this, instruction) {
                    true => Ok(()),
                    false => T::instruction(this, instruction),
                })?;
                let is_needed = instruction.result.is_some_and(|it| self.is_needed[it]);
                let operation = instruction.operation;
                assert!(
                    !is_needed || self.selected.len() > before,
                    "no pattern emits anything for `{operation}`"
                );
            }
        }
        if id == source.entry() {
            self.span = source.span;
            self.in_order(Self::receive_arguments);
        }

        let output = &mut self.output.blocks[output_id];
        output.instructions = self.selected.drain(..).rev().collect();
        output.parameters =
            block.parameters.iter().copied().filter(|&it| self.definitions.is_own(it)).collect();
        output.is_cold = id != source.entry()
            && (block.terminator == Terminator::Unreachable
                || block.instructions.iter().any(|it| finds_room(it.operation)));
        Ok(())
    }

    /// Lets a pattern add its instructions from first to last.
    fn in_order<R>(&mut self, pattern: impl FnOnce(&mut Self) -> R) -> R {
        let start = self.selected.len();
        let result = pattern(self);
        self.selected[start..].reverse();
        result
    }

    fn terminator(&mut self, terminator: &Terminator) -> SmallVec<[machine::Edge; 2]> {
        let edges = terminator.edges().iter().map(|edge| self.edge(edge)).collect();
        match *terminator {
            Terminator::Jump(_) => self.emit(Opcode::JUMP, []),
            Terminator::Branch(condition, _) => {
                if !self.own.branch(self, condition) {
                    T::branch(self, condition);
                }
                let flow = self.selected.last().map(|it| self.output.set[it.opcode].flow);
                assert!(
                    flow == Some(Flow::Branches),
                    "the pattern for `branch` must end in an opcode whose flow is `Branches`"
                );
            }
            Terminator::Return(result) => self.leave(result),
            _ => self.emit(Opcode::STOP, []),
        }
        edges
    }

    fn edge(&mut self, edge: &graph::Edge) -> machine::Edge {
        let mut arguments = Vec::new();
        for (&argument, &parameter) in
            edge.arguments.iter().zip(&self.source[edge.target].parameters)
        {
            if self.definitions.is_own(parameter) {
                arguments.push(self.register(argument));
            }
        }
        machine::Edge { target: id_at(index_of(edge.target)), arguments }
    }
}
