//! Builds a `typed` program statement by statement, for a front end that has its own checker.

use std::ops::{Deref, DerefMut};

use super::{
    Arm, Block, Expression, ExpressionId, Function, LabelId, Statement, Typed, VariableId,
};
use crate::{
    Constant, Declarations, Name, Operation, Outline, Program, Signature, Span, Type, outline::MAIN,
};

/// Writes a [`Typed`] program from top to bottom. Each `begin_` is closed by an [`end`](Self::end).
///
/// All that it makes gets [the place of the node in hand](Span::here). It finds the type of each
/// expression itself, and panics if the operands do not suit the operation. Use each expression
/// once: [`read`](Self::read) a variable again for a second use.
///
/// ```
/// use terrace_ir::{Language, Primitive, Type, tree::Builder};
///
/// let mut out = Builder::new("example");
/// out.begin_main();
/// let input = out.apply(out.routine("read-i32"), []);
/// let n = out.add_let("n", Type::I32, input);
/// let factors = [out.read(n), out.constant(2)];
/// let double = out.apply(Primitive::Multiply, factors);
/// out.add_return(Some(double));
/// out.end();
/// assert!(out.finish().verify().is_ok());
/// ```
pub struct Builder {
    outline: Outline<Function>,
    function: Option<Function>,
    /// The statements so far of the innermost open block.
    block: Block,
    /// What has been begun, outermost first, each with its place and the block that it goes into.
    open: Vec<(Open, Span, Block)>,
}

enum Open {
    Function,
    If(ExpressionId),
    Else(Arm),
    Loop(LabelId),
    Block(LabelId),
    Sequence,
}

impl Builder {
    /// An empty program with no prelude, whose runtime errors name the file `source`.
    pub fn new(source: impl Into<Name>) -> Self {
        Self::with_prelude(Typed(Program::new(Declarations::new(source.into()), Vec::new())))
    }

    #[doc(hidden)]
    pub fn with_prelude(prelude: Typed) -> Self {
        let outline = Outline::new(prelude.0);
        Self { outline, function: None, block: Block::new(), open: Vec::new() }
    }

    /// Begins the function at which the program starts. It returns the exit status, an `i32`, and
    /// 0 if it reaches its end.
    pub fn begin_main(&mut self) {
        self.begin_symbol(MAIN.into(), Type::I32);
    }

    /// Begins a function, and gives its parameters. With no result, its type is [`Type::Void`].
    pub fn begin_function(
        &mut self,
        name: impl Into<Name>,
        parameters: &[(Name, Type)],
        result: Type,
    ) -> Vec<VariableId> {
        let symbol = self.declare(name, Signature::new(parameters.iter().map(|it| it.1), result));
        self.begin_symbol(symbol, result);
        let function = self.current();
        function.parameters =
            parameters.iter().map(|&(name, ty)| function.add_variable(ty, Some(name))).collect();
        function.parameters.clone()
    }

    /// Begins what runs if `condition` is true.
    pub fn begin_if(&mut self, condition: ExpressionId) {
        self.begin(Open::If(condition));
    }

    /// Goes on to what runs otherwise. One [`end`](Self::end) closes the `if` and its `else`.
    pub fn begin_else(&mut self) {
        let Some((Open::If(condition), span, outer)) = self.open.pop() else {
            panic!("`begin_else` must follow a `begin_if`")
        };
        let arm = Arm { condition, body: std::mem::take(&mut self.block) };
        self.open.push((Open::Else(arm), span, outer));
    }

    /// Begins a loop, which only a [`break`](Self::add_break) or a `return` leaves.
    pub fn begin_loop(&mut self) -> LabelId {
        let label = self.current().add_label("repeat");
        self.begin(Open::Loop(label));
        label
    }

    /// Begins a block, which a [`break`](Self::add_break) may leave early.
    pub fn begin_block(&mut self) -> LabelId {
        let label = self.current().add_label("block");
        self.begin(Open::Block(label));
        label
    }

    /// Begins statements inside an expression, which [`end_with`](Self::end_with) closes. They run
    /// when that expression is evaluated.
    pub fn begin_sequence(&mut self) {
        self.begin(Open::Sequence);
    }

    /// Ends a sequence, and gives the expression that runs it and then has this `value`.
    pub fn end_with(&mut self, value: ExpressionId) -> ExpressionId {
        let (Open::Sequence, span, body) = self.close() else {
            panic!("`end_with` must follow a `begin_sequence`")
        };
        let ty = self.type_of(value);
        self.current().add_expression(Expression::Sequence(body, Some(value)), ty, span)
    }

    /// Ends what was begun last.
    pub fn end(&mut self) {
        if let ([_], Some(function)) = (&self.open[..], &self.function)
            && function.name == MAIN
            && !self
                .block
                .last()
                .is_some_and(|&last| matches!(function[last], Statement::Return(_)))
        {
            let status = self.constant(0);
            self.add_return(Some(status));
        }
        let (open, span, body) = self.close();
        let statement = match open {
            Open::Function => {
                self.current().body = body;
                return self.outline.functions.extend(self.function.take());
            }
            Open::If(condition) => Statement::If(vec![Arm { condition, body }], Block::new()),
            Open::Else(arm) => Statement::If(vec![arm], body),
            Open::Loop(label) => Statement::Loop(label, body),
            Open::Block(label) => Statement::Block(label, body),
            Open::Sequence => panic!("a sequence is closed by `end_with`"),
        };
        let statement = self.current().add_statement(statement, span);
        self.block.push(statement);
    }

    /// Adds `let name: ty = value`. The variable lives to the end of its block.
    pub fn add_let(&mut self, name: impl Into<Name>, ty: Type, value: ExpressionId) -> VariableId {
        let variable = self.current().add_variable(ty, Some(name.into()));
        self.add(Statement::Let(variable, value));
        variable
    }

    /// Adds `variable = value`.
    pub fn add_assignment(&mut self, variable: VariableId, value: ExpressionId) {
        self.add(Statement::Assign(variable, value));
    }

    /// Adds an expression that is there for its effect.
    pub fn add_effect(&mut self, expression: ExpressionId) {
        self.add(Statement::Evaluate(expression));
    }

    /// Adds a jump to the end of a loop or a block that is open.
    pub fn add_break(&mut self, label: LabelId) {
        self.add(Statement::Break(label));
    }

    /// Adds a `return`.
    pub fn add_return(&mut self, value: Option<ExpressionId>) {
        self.add(Statement::Return(value));
    }

    /// Adds a `return` of what `call` gives, if anything, as a
    /// [tail call](crate::graph::Block::tail_call).
    pub fn add_tail_call(&mut self, call: ExpressionId) {
        self.current().mark_tail_call(call);
        assert!(self.current().is_tail_call(call), "only a function or a method has tail calls");
        let has_result = self.type_of(call) != Type::Void;
        if !has_result {
            self.add_effect(call);
        }
        self.add_return(has_result.then_some(call));
    }

    /// Adds any statement.
    pub fn add(&mut self, statement: Statement) {
        let statement = self.current().add_statement(statement, Span::here());
        self.block.push(statement);
    }

    /// A constant, such as `1`, `true`, `2.5` or `"text"`.
    pub fn constant(&mut self, constant: impl Into<Constant>) -> ExpressionId {
        self.current().constant(constant.into(), Span::here())
    }

    /// What a variable of type `ty` holds before it is set.
    pub fn default_of(&mut self, ty: Type) -> ExpressionId {
        let function = self.function.as_mut().expect(NO_FUNCTION);
        function.default_of(ty, &self.outline.declarations, Span::here())
    }

    /// The value of a variable.
    pub fn read(&mut self, variable: VariableId) -> ExpressionId {
        self.current().read(variable, Span::here())
    }

    /// An operation on operands, which are evaluated from left to right.
    pub fn apply(
        &mut self,
        operation: impl Into<Operation>,
        operands: impl IntoIterator<Item = ExpressionId>,
    ) -> ExpressionId {
        let (operation, operands) = (operation.into(), Vec::from_iter(operands));
        let types = Vec::from_iter(operands.iter().map(|&operand| self.type_of(operand)));
        let ty = self.outline.result(operation, &types);
        self.current().apply(operation, operands, ty, Span::here())
    }

    /// `left && right`, which evaluates `right` only if it must.
    pub fn and(&mut self, left: ExpressionId, right: ExpressionId) -> ExpressionId {
        self.current().add_expression(Expression::And(left, right), Type::Bool, Span::here())
    }

    /// `left || right`, likewise.
    pub fn or(&mut self, left: ExpressionId, right: ExpressionId) -> ExpressionId {
        self.current().add_expression(Expression::Or(left, right), Type::Bool, Span::here())
    }

    /// The type of an expression.
    pub fn type_of(&self, expression: ExpressionId) -> Type {
        self.function.as_ref().expect(NO_FUNCTION).type_of(expression)
    }

    /// The function that is being built, for whatever the builder has no method for.
    pub fn current(&mut self) -> &mut Function {
        self.function.as_mut().expect(NO_FUNCTION)
    }

    /// The program.
    pub fn finish(self) -> Typed {
        assert!(self.open.is_empty(), "a `begin_` lacks its `end`");
        Typed(self.outline.finish(|function| {
            let callee = |id| match function[id] {
                Expression::Apply(Operation::Call(callee), _) => Some(callee),
                _ => None,
            };
            function.expressions().filter_map(callee).collect()
        }))
    }

    fn begin_symbol(&mut self, symbol: Name, result: Type) {
        assert!(self.open.is_empty(), "`{symbol}` is begun before the last function's `end`");
        self.function = Some(Function::new(symbol, result, Span::here()));
        self.begin(Open::Function);
    }

    fn begin(&mut self, open: Open) {
        self.open.push((open, Span::here(), std::mem::take(&mut self.block)));
    }

    fn close(&mut self) -> (Open, Span, Block) {
        let (open, span, outer) = self.open.pop().expect("there is an `end` too many");
        (open, span, std::mem::replace(&mut self.block, outer))
    }
}

const NO_FUNCTION: &str = "code belongs in a function; call `begin_main` or `begin_function`";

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
