//! The parts of a tree: functions, statements, expressions, variables and labels.

use la_arena::{Arena, Idx};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Lambda;
use crate::{
    Callable, Constant, Declarations, Name, Operation, Signature, Span, Table, Type,
    short_list::short_list, table::index_by_id,
};

/// The record that every exception is, or extends.
pub const EXCEPTION: &str = "Exception";

/// Names an [`Expression`] of one function.
pub type ExpressionId = Idx<Expression>;
/// Names a [`Statement`] of one function.
pub type StatementId = Idx<Statement>;
/// Names a [`Variable`] of one function.
pub type VariableId = Idx<Variable>;
/// Names a [`Label`] of one function.
pub type LabelId = Idx<Label>;
/// Statements that run in order. A variable lives from its `let` to the end of its block.
pub type Block = Vec<StatementId>;

/// One function. Index it with the id of an expression, a statement or a variable.
///
/// Each node has one parent. Nodes that have none any more stay in the arenas, and mean nothing.
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name, unique in the program.
    pub name: Name,
    /// The variables that receive the arguments.
    pub parameters: Vec<VariableId>,
    /// The type of the result. Unless that is `void`, control never reaches the end of the body.
    pub result: Type,
    /// The statements.
    pub body: Block,
    /// Where it is defined.
    pub span: Span,
    /// Whether it belongs to a prelude, and is to be written out at each call.
    pub is_inline: bool,
    /// Every variable.
    pub variables: Arena<Variable>,
    /// Every label.
    pub labels: Arena<Label>,
    pub(super) statements: Arena<Statement>,
    pub(super) expressions: Arena<Expression>,
    pub(super) statement_spans: Table<Statement, Span>,
    pub(super) expression_spans: Table<Expression, Span>,
    pub(super) types: Table<Expression, Type>,
    tail_calls: FxHashSet<ExpressionId>,
}

/// A parameter, a local variable or a temporary.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its type.
    pub ty: Type,
    /// Its name in the source, which need not be unique. A temporary has none.
    pub name: Option<Name>,
}

/// What a `break` names: one block or loop.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Label {
    /// Its name, which need not be unique.
    pub name: Name,
}

/// Something that is evaluated, from left to right.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Expression {
    /// A constant.
    Constant(Constant),
    /// The present value of a variable.
    Variable(VariableId),
    /// An operation on the values of other expressions.
    Apply(Operation, SmallVec<[ExpressionId; 2]>),
    /// `a && b`, which evaluates `b` only if `a` is true.
    And(ExpressionId, ExpressionId),
    /// `a || b`, which evaluates `b` only if `a` is false.
    Or(ExpressionId, ExpressionId),
    /// `do { statements; value }`. The value sees the statements' variables.
    Sequence(Block, Option<ExpressionId>),
    /// A new closure.
    Lambda(Box<Lambda>),
}

/// Something that is done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Statement {
    /// Declares a variable, and sets it.
    Let(VariableId, ExpressionId),
    /// Sets a variable.
    Assign(VariableId, ExpressionId),
    /// Evaluates an expression, and drops any value.
    Evaluate(ExpressionId),
    /// Runs the first arm whose condition is true, or else the block.
    If(Vec<Arm>, Block),
    /// Runs a block, which `break` may leave early.
    Block(LabelId, Block),
    /// Runs a block again and again, until `break` or `return`.
    Loop(LabelId, Block),
    /// Leaves a block or loop around it.
    Break(LabelId),
    /// Leaves the function, or the innermost lambda.
    Return(Option<ExpressionId>),
    /// Throws an [`EXCEPTION`], which must not be `null`.
    Throw(ExpressionId),
    /// `try { body } catch name: Record { handler } finally { cleanup }`.
    ///
    /// The cleanup runs when control leaves the body in any way. After that, an exception from
    /// the body goes to the first handler that it fits, or else travels on.
    Try(Block, Vec<Catch>, Block),
    /// Returns `true` from a lambda, and makes the closure's next call go on from here. Once a call
    /// of such a closure has ended in another way, every later one returns `false`.
    Yield,
    /// In `typed-surface`: `place = value`, where the place is written as the read of a global, a
    /// field or an element. The place is evaluated and checked first.
    AssignPlace(ExpressionId, ExpressionId),
    /// In `typed-surface`: `label: for variable in source { body }`, over an array or a generator.
    /// An element that is a number is converted to the variable's type.
    ForEach(LabelId, VariableId, ExpressionId, Block),
    /// In `typed-surface`: `yield value`, which makes its function or lambda return a generator.
    /// A `return` there has no value, and ends the generator.
    YieldValue(ExpressionId),
}

/// One handler of a `try`.
#[derive(Clone, Debug)]
pub struct Catch {
    /// What receives the exception. Its type says which exceptions fit.
    pub variable: VariableId,
    /// What runs.
    pub body: Block,
}

/// One `if` or `else if`.
#[derive(Clone, Debug)]
pub struct Arm {
    /// A `bool`.
    pub condition: ExpressionId,
    /// What runs if it is true.
    pub body: Block,
}

impl Function {
    /// A function with no parameters and no statements yet.
    pub fn new(name: Name, result: Type, span: Span) -> Self {
        let (parameters, body, variables, labels, statements, expressions) = Default::default();
        let (statement_spans, expression_spans, types) = Default::default();
        Self {
            name,
            parameters,
            result,
            body,
            span,
            is_inline: false,
            variables,
            labels,
            statements,
            expressions,
            statement_spans,
            expression_spans,
            types,
            tail_calls: FxHashSet::default(),
        }
    }

    /// Adds a variable, which a `let` or the list of parameters must then declare.
    pub fn add_variable(&mut self, ty: Type, name: Option<Name>) -> VariableId {
        self.variables.alloc(Variable { ty, name })
    }

    /// Adds a label, for one block or loop.
    pub fn add_label(&mut self, name: impl Into<Name>) -> LabelId {
        self.labels.alloc(Label { name: name.into() })
    }

    /// Adds a statement, which is in no block yet.
    pub fn add_statement(&mut self, statement: Statement, span: Span) -> StatementId {
        self.statement_spans.push(span);
        self.statements.alloc(statement)
    }

    /// Adds an expression of type `ty`. If it can fail, it reports the line of `span`.
    pub fn add_expression(&mut self, expression: Expression, ty: Type, span: Span) -> ExpressionId {
        self.expression_spans.push(span);
        self.types.push(ty);
        self.expressions.alloc(expression)
    }

    /// Adds an [`Expression::Constant`].
    pub fn constant(&mut self, constant: Constant, span: Span) -> ExpressionId {
        self.add_expression(Expression::Constant(constant), constant.ty(), span)
    }

    /// Adds what a variable of type `ty` holds before it is set.
    pub fn default_of(
        &mut self,
        ty: Type,
        declarations: &Declarations,
        span: Span,
    ) -> ExpressionId {
        let Type::Tuple(name) = ty else {
            let constant = Constant::default_of(ty).expect("any other value has a default");
            return self.constant(constant, span);
        };
        let types = declarations.records[&name].fields.values();
        let scalars = types.filter_map(|&ty| Constant::default_of(ty));
        let fields: Vec<_> = scalars.map(|field| self.constant(field, span)).collect();
        self.apply(Operation::MakeTuple(name), fields, ty, span)
    }

    /// Adds an [`Expression::Variable`].
    pub fn read(&mut self, variable: VariableId, span: Span) -> ExpressionId {
        self.add_expression(Expression::Variable(variable), self[variable].ty, span)
    }

    /// Adds an [`Expression::Apply`] that gives a `ty`.
    pub fn apply(
        &mut self,
        operation: impl Into<Operation>,
        operands: impl IntoIterator<Item = ExpressionId>,
        ty: Type,
        span: Span,
    ) -> ExpressionId {
        self.add_expression(Expression::Apply(operation.into(), short_list(operands)), ty, span)
    }

    /// Appends `let t = value` to `block` for a new temporary `t`, and gives `t`.
    pub fn bind(&mut self, value: ExpressionId, block: &mut Block) -> VariableId {
        let temporary = self.add_variable(self.type_of(value), None);
        block.push(self.add_statement(Statement::Let(temporary, value), self.span_of(value)));
        temporary
    }

    /// Marks a call as `$tail`. Where its result is returned at once, outside every `try`, it is a
    /// [tail call](crate::graph::Block::tail_call).
    pub fn mark_tail_call(&mut self, call: ExpressionId) {
        self.tail_calls.insert(call);
    }

    /// Whether an expression is a call that is [marked](Self::mark_tail_call).
    pub fn is_tail_call(&self, expression: ExpressionId) -> bool {
        self.tail_calls.contains(&expression)
            && matches!(self[expression], Expression::Apply(operation, _) if operation.is_call())
    }

    /// The type of an expression.
    pub fn type_of(&self, expression: ExpressionId) -> Type {
        self.types[expression]
    }

    /// Where an expression came from.
    pub fn span_of(&self, expression: ExpressionId) -> Span {
        self.expression_spans[expression]
    }

    /// Where a statement came from.
    pub fn span_of_statement(&self, statement: StatementId) -> Span {
        self.statement_spans[statement]
    }

    /// Whether an expression is a constant or a variable.
    pub fn is_atom(&self, expression: ExpressionId) -> bool {
        matches!(self[expression], Expression::Constant(_) | Expression::Variable(_))
    }

    /// The number of statements and expressions.
    pub fn size(&self) -> usize {
        self.nodes().len()
    }
}

impl Callable for Function {
    fn name(&self) -> Name {
        self.name
    }

    fn signature(&self) -> Signature {
        Signature::new(self.parameters.iter().map(|&variable| self[variable].ty), self.result)
    }

    fn span(&self) -> Span {
        self.span
    }
}

index_by_id!(Function, expressions: Expression);
index_by_id!(Function, statements: Statement);
index_by_id!(Function, variables: Variable);
