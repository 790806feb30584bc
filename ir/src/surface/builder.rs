//! Builds a `surface` program statement by statement, for a front end that wants Terrace's checker.

use super::{
    Arm, BinaryOperator, Binding, Block, Definition, Expression, ExpressionId, Function,
    Identifier, Statement, Surface, TypeSyntax, UnaryOperator,
};
use crate::{Constant, Name, Span};

/// Writes a [`Surface`] program from top to bottom. Each `begin_` is closed by an [`end`](Self::end).
///
/// All that it makes gets [the place of the node in hand](Span::here), so the checker's errors
/// point into the user's file. Use each expression once.
///
/// ```
/// use terrace_ir::{Language, surface::{BinaryOperator, Builder}};
///
/// let mut out = Builder::default();
/// out.begin_function("double", &[("n".into(), "i32".into())], Some("i32".into()));
/// let (n, two) = (out.read("n"), out.constant(2));
/// let product = out.binary(BinaryOperator::Multiply, n, two);
/// out.add_return(Some(product));
/// out.end();
/// assert!(out.finish().verify().is_ok());
/// ```
#[derive(Default)]
pub struct Builder {
    program: Surface,
    /// The statements so far of the innermost open block.
    block: Block,
    /// What has been begun, outermost first, each with its place and the block that it goes into.
    open: Vec<(Open, Span, Block)>,
}

enum Open {
    Function(Function),
    If(ExpressionId),
    Else(Arm),
    While(ExpressionId),
    Loop,
    Block,
    Sequence,
}

impl Builder {
    /// Begins `main`, with no parameters and no result.
    pub fn begin_main(&mut self) {
        self.begin_function("main", &[], None);
    }

    /// Begins a function. One that is begun inside another sees the variables around it.
    pub fn begin_function(
        &mut self,
        name: impl Into<Name>,
        parameters: &[(Name, TypeSyntax)],
        result: Option<TypeSyntax>,
    ) {
        let binding =
            |(name, ty): &(Name, TypeSyntax)| Binding { name: here(*name), ty: ty.clone() };
        let parameters = parameters.iter().map(binding).collect();
        self.begin(Open::Function(Function::new(here(name), parameters, result, Block::new())));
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

    /// Begins what runs as long as `condition` is true.
    pub fn begin_while(&mut self, condition: ExpressionId) {
        self.begin(Open::While(condition));
    }

    /// Begins a loop, which only a [`break`](Self::add_break) or a `return` leaves.
    pub fn begin_loop(&mut self) {
        self.begin(Open::Loop);
    }

    /// Begins a scope.
    pub fn begin_block(&mut self) {
        self.begin(Open::Block);
    }

    /// Begins statements inside an expression, which [`end_with`](Self::end_with) closes. They run
    /// when that expression is evaluated.
    pub fn begin_sequence(&mut self) {
        self.begin(Open::Sequence);
    }

    /// Ends what was begun last.
    pub fn end(&mut self) {
        let (open, span, body) = self.close();
        let statement = match open {
            Open::Function(function) if self.open.is_empty() => {
                return self.add_definition(Definition::Function(Function { body, ..function }));
            }
            Open::Function(function) => Statement::Function(Function { body, ..function }.into()),
            Open::If(condition) => Statement::If(vec![Arm { condition, body }], Block::new()),
            Open::Else(arm) => Statement::If(vec![arm], body),
            Open::While(condition) => Statement::While(Arm { condition, body }),
            Open::Loop => Statement::Loop(body),
            Open::Block => Statement::Block(None, body),
            Open::Sequence => panic!("a sequence is closed by `end_with`"),
        };
        self.add_at(statement, span);
    }

    /// Ends a sequence, and gives the expression that runs it and then has this `value`.
    pub fn end_with(&mut self, value: ExpressionId) -> ExpressionId {
        let (Open::Sequence, span, body) = self.close() else {
            panic!("`end_with` must follow a `begin_sequence`")
        };
        self.program.add_expression(Expression::Sequence(body, value), span)
    }

    /// Adds `let name = value`. Outside all functions, that is a global.
    pub fn add_let(&mut self, name: impl Into<Name>, ty: Option<TypeSyntax>, value: ExpressionId) {
        self.add(Statement::Declare(here(name), ty, Some(value)));
    }

    /// Adds `place = value`.
    pub fn add_assignment(&mut self, place: ExpressionId, value: ExpressionId) {
        self.add(Statement::Assign(place, value));
    }

    /// Adds an expression that is there for its effect.
    pub fn add_effect(&mut self, expression: ExpressionId) {
        self.add(Statement::Evaluate(expression));
    }

    /// Adds a jump out of the innermost loop.
    pub fn add_break(&mut self) {
        self.add(Statement::Break(None));
    }

    /// Adds a `return`.
    pub fn add_return(&mut self, value: Option<ExpressionId>) {
        self.add(Statement::Return(value));
    }

    /// Adds any statement.
    pub fn add(&mut self, statement: Statement) {
        self.add_at(statement, Span::here());
    }

    /// Adds any definition, such as that of a record.
    pub fn add_definition(&mut self, definition: Definition) {
        self.program.definitions.push(definition);
    }

    /// A constant, such as `1`, `true`, `2.5` or `"text"`.
    pub fn constant(&mut self, constant: impl Into<Constant>) -> ExpressionId {
        self.expression(Expression::Literal(constant.into()))
    }

    /// A variable, as a value or as the place of an assignment.
    pub fn read(&mut self, name: impl Into<Name>) -> ExpressionId {
        self.expression(Expression::Name(name.into()))
    }

    /// An operator on one operand.
    pub fn unary(&mut self, operator: UnaryOperator, operand: ExpressionId) -> ExpressionId {
        self.expression(Expression::Unary(operator, Span::NONE, operand))
    }

    /// An operator on two operands.
    pub fn binary(
        &mut self,
        operator: BinaryOperator,
        left: ExpressionId,
        right: ExpressionId,
    ) -> ExpressionId {
        self.expression(Expression::Binary(operator, Span::NONE, left, right))
    }

    /// A call of a function of the program or of the prelude.
    pub fn call(
        &mut self,
        function: impl Into<Name>,
        arguments: impl IntoIterator<Item = ExpressionId>,
    ) -> ExpressionId {
        let function = self.read(function);
        self.expression(Expression::Call(function, arguments.into_iter().collect()))
    }

    /// Any expression.
    pub fn expression(&mut self, expression: Expression) -> ExpressionId {
        self.program.add_expression(expression, Span::here())
    }

    /// The program.
    pub fn finish(self) -> Surface {
        assert!(self.open.is_empty(), "a `begin_` lacks its `end`");
        self.program
    }

    fn begin(&mut self, open: Open) {
        self.open.push((open, Span::here(), std::mem::take(&mut self.block)));
    }

    fn close(&mut self) -> (Open, Span, Block) {
        let (open, span, outer) = self.open.pop().expect("there is an `end` too many");
        (open, span, std::mem::replace(&mut self.block, outer))
    }

    fn add_at(&mut self, statement: Statement, span: Span) {
        let is_declaration = matches!(statement, Statement::Declare(..));
        let statement = self.program.add_statement(statement, span);
        if !self.open.is_empty() {
            return self.block.push(statement);
        }
        assert!(
            is_declaration,
            "code belongs in a function; call `begin_main` or `begin_function`"
        );
        self.add_definition(Definition::Global(statement));
    }
}

fn here(name: impl Into<Name>) -> Identifier {
    Identifier { name: name.into(), span: Span::here() }
}

/// The type of this name, at [the place of the node in hand](Span::here).
impl From<&str> for TypeSyntax {
    fn from(name: &str) -> Self {
        Self::Named(here(name))
    }
}
