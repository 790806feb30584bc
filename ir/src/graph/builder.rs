//! Builds a `cfg` program instruction by instruction, for a front end that makes its own blocks.

use std::ops::{Deref, DerefMut};

use rustc_hash::FxHashMap;

use super::{BlockId, Cfg, Edge, Function, Instruction, Operand, Terminator, ValueId};
use crate::{
    Callable, Declarations, Name, Operation, Outline, Program, Signature, Span, Type, index_of,
    outline::MAIN,
};

/// Writes a [`Cfg`] program. Instructions go to the end of one block, until
/// [`switch_to`](Self::switch_to) chooses another.
///
/// All that it makes gets [the place of the node in hand](Span::here). It finds the type of each
/// result itself, and panics if the operands do not suit the operation.
///
/// ```
/// use terrace_ir::{Language, Primitive, graph::Builder};
///
/// let mut out = Builder::new("example");
/// out.begin_main();
/// let (yes, no) = (out.add_block(), out.add_block());
/// let n = out.compute(out.routine("read-i32"), []);
/// let is_negative = out.compute(Primitive::Less, [n, 0.into()]);
/// out.branch(is_negative, yes, no);
/// out.switch_to(yes);
/// out.add_return(Some(1.into()));
/// out.switch_to(no);
/// out.add_return(Some(n));
/// out.end();
/// assert!(out.finish().verify().is_ok());
/// ```
pub struct Builder {
    outline: Outline<Function>,
    /// The prelude's `inline` routines, which are written out at each call.
    inline: FxHashMap<Name, Function>,
    /// The function in hand, and the block that instructions go to.
    place: Option<(Function, BlockId)>,
}

impl Builder {
    /// An empty program with no prelude, whose runtime errors name the file `source`.
    pub fn new(source: impl Into<Name>) -> Self {
        let prelude = Program::new(Declarations::new(source.into()), Vec::new());
        Self::with_prelude(Cfg(prelude), Vec::new())
    }

    #[doc(hidden)]
    pub fn with_prelude(prelude: Cfg, inline: Vec<Function>) -> Self {
        let mut outline = Outline::new(prelude.0);
        for routine in &inline {
            outline.declare_routine(routine.name, routine.signature());
        }
        let inline = inline.into_iter().map(|routine| (routine.name, routine)).collect();
        Self { outline, inline, place: None }
    }

    /// Begins the function at which the program starts. It returns the exit status, an `i32`.
    pub fn begin_main(&mut self) {
        self.begin_symbol(MAIN.into(), Type::I32);
    }

    /// Begins a function, and gives its parameters. With no result, its type is [`Type::Void`].
    pub fn begin_function(
        &mut self,
        name: impl Into<Name>,
        parameters: &[(Name, Type)],
        result: Type,
    ) -> Vec<ValueId> {
        let symbol = self.declare(name, Signature::new(parameters.iter().map(|it| it.1), result));
        self.begin_symbol(symbol, result);
        let values = Vec::from_iter(parameters.iter().map(|it| self.add_variable(it.0, it.1)));
        self.current().parameters.clone_from(&values);
        values
    }

    /// Ends the function. If that is `main` or has no result, a block that is still open returns,
    /// and `main` with 0.
    pub fn end(&mut self) {
        match &self.place {
            Some((function, block)) if function[*block].terminator != Terminator::Unreachable => {}
            Some((function, _)) if function.name == MAIN => self.add_return(Some(0.into())),
            Some((function, _)) if function.result == Type::Void => self.add_return(None),
            _ => {}
        }
        let (mut function, _) = self.place.take().expect("there is an `end` too many");
        function.tidy();
        self.outline.functions.push(function);
    }

    /// Adds a variable, which starts at the default of its type.
    pub fn add_variable(&mut self, name: impl Into<Name>, ty: Type) -> ValueId {
        self.current().add_value(ty, Some(name.into()))
    }

    /// Adds an empty block.
    pub fn add_block(&mut self) -> BlockId {
        self.current().add_block()
    }

    /// Makes `block` the one that instructions go to.
    pub fn switch_to(&mut self, block: BlockId) {
        self.place().1 = block;
    }

    /// Adds an operation that gives a value, and gives the new variable that holds it.
    pub fn compute(
        &mut self,
        operation: impl Into<Operation>,
        operands: impl IntoIterator<Item = Operand>,
    ) -> Operand {
        let operation = operation.into();
        let result = self.apply(operation, operands.into_iter().collect());
        result.unwrap_or_else(|| panic!("`{operation}` gives no value; use `perform`")).into()
    }

    /// Adds an operation that is there for its effect.
    pub fn perform(
        &mut self,
        operation: impl Into<Operation>,
        operands: impl IntoIterator<Item = Operand>,
    ) {
        self.apply(operation.into(), operands.into_iter().collect());
    }

    /// Adds `variable = value`.
    pub fn add_assignment(&mut self, variable: ValueId, value: Operand) {
        self.push(Instruction::new(Some(variable), Operation::Copy, [value], Span::here()));
    }

    /// Ends the block with a jump.
    pub fn jump(&mut self, target: BlockId) {
        self.terminate(Terminator::Jump(Edge::to(target)));
    }

    /// Ends the block with a choice between two others.
    pub fn branch(&mut self, condition: Operand, if_true: BlockId, if_false: BlockId) {
        self.terminate(Terminator::Branch(condition, [Edge::to(if_true), Edge::to(if_false)]));
    }

    /// Ends the block with a `return`.
    pub fn add_return(&mut self, value: Option<Operand>) {
        self.terminate(Terminator::Return(value));
    }

    /// Ends the block with a [tail call](super::Block::tail_call) of a function or a method.
    pub fn add_tail_call(&mut self, call: Operation, arguments: impl IntoIterator<Item = Operand>) {
        assert!(call.is_call(), "only a function or a method has tail calls");
        let result = self.apply(call, arguments.into_iter().collect());
        let (function, block) = self.place();
        // A routine of the prelude may have been written out instead.
        if let Some(last) = function[*block].instructions.last_mut() {
            last.is_tail = last.operation == call;
        }
        self.add_return(result.map(Operand::from));
    }

    /// The function that is being built, for whatever the builder has no method for.
    pub fn current(&mut self) -> &mut Function {
        &mut self.place().0
    }

    /// The program.
    pub fn finish(self) -> Cfg {
        assert!(self.place.is_none(), "the last function lacks its `end`");
        Cfg(self.outline.finish(|function| {
            let callee = |instruction: &Instruction| match instruction.operation {
                Operation::Call(callee) => Some(callee),
                _ => None,
            };
            function.instructions().filter_map(callee).collect()
        }))
    }

    fn begin_symbol(&mut self, symbol: Name, result: Type) {
        assert!(self.place.is_none(), "`{symbol}` is begun before the last function's `end`");
        let function = Function::new(symbol, result, Span::here());
        let entry = function.entry();
        self.place = Some((function, entry));
    }

    fn place(&mut self) -> &mut (Function, BlockId) {
        let advice = "code belongs in a function; call `begin_main` or `begin_function`";
        self.place.as_mut().expect(advice)
    }

    fn push(&mut self, instruction: Instruction) {
        let (function, block) = self.place();
        function[*block].instructions.push(instruction);
    }

    /// What comes before the next `switch_to` goes to a block that nothing reaches.
    fn terminate(&mut self, terminator: Terminator) {
        let (function, block) = self.place();
        function[*block].terminator = terminator;
        function[*block].span = Span::here();
        *block = function.add_block();
    }

    fn apply(&mut self, operation: Operation, operands: Vec<Operand>) -> Option<ValueId> {
        let types = Vec::from_iter(operands.iter().map(|&it| self.current().type_of(it)));
        let ty = self.outline.result(operation, &types);
        let result = (ty != Type::Void).then(|| self.current().add_value(ty, None));
        match operation {
            Operation::Call(name) if let Some(routine) = self.inline.get(&name) => {
                self.write_out(&routine.clone(), operands, result);
            }
            _ => self.push(Instruction::new(result, operation, operands, Span::here())),
        }
        result
    }

    /// Adds a copy of `routine` in place of its call, so that it fails on the caller's line.
    fn write_out(&mut self, routine: &Function, arguments: Vec<Operand>, result: Option<ValueId>) {
        let function = self.current();
        let values = Vec::from_iter(routine.values.values().map(|&it| function.values.alloc(it)));
        let blocks = Vec::from_iter(routine.block_ids().map(|_| function.add_block()));
        let after = function.add_block();
        for (&parameter, argument) in routine.parameters.iter().zip(arguments) {
            self.add_assignment(values[index_of(parameter)], argument);
        }
        self.jump(blocks[0]);

        for (block, &copy) in routine.blocks.values().zip(&blocks) {
            let mut block = block.clone();
            for operand in block.operands_mut() {
                *operand = operand.as_value().map_or(*operand, |it| values[index_of(it)].into());
            }
            for edge in block.terminator.edges_mut() {
                edge.target = blocks[index_of(edge.target)];
            }
            self.switch_to(copy);
            for Instruction { result, operation, operands, .. } in block.instructions {
                let result = result.map(|it| values[index_of(it)]);
                self.push(Instruction::new(result, operation, operands, Span::here()));
            }
            match block.terminator {
                Terminator::Return(value) => {
                    if let (Some(result), Some(value)) = (result, value) {
                        self.add_assignment(result, value);
                    }
                    self.jump(after);
                }
                other => self.terminate(other),
            }
        }
        self.switch_to(after);
    }
}

impl Deref for Builder {
    type Target = Outline<Function>;

    fn deref(&self) -> &Self::Target {
        &self.outline
    }
}

impl DerefMut for Builder {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.outline
    }
}
