//! The statements and expressions of `surface`.

use la_arena::Idx;

use super::{BinaryOperator, Binding, Function, Identifier, TypeSyntax, UnaryOperator};
use crate::{Constant, Name, Operation, Span};

/// Names an [`Expression`] of one program.
pub type ExpressionId = Idx<Expression>;
/// Names a [`Statement`] of one program.
pub type StatementId = Idx<Statement>;
/// Statements that run in order, in a scope of their own.
pub type Block = Vec<StatementId>;

/// Something that is evaluated, from left to right.
///
/// The span beside an operator is the user's own token, which messages quote even after desugaring.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Expression {
    /// A literal, at the type that its language gives it.
    Literal(Constant),
    /// What a variable of this type holds before it is set.
    Default(TypeSyntax),
    /// A variable, a field of `self`, a function or an enumeration.
    Name(Name),
    /// `-a`.
    Unary(UnaryOperator, Span, ExpressionId),
    /// `a + b`.
    Binary(BinaryOperator, Span, ExpressionId, ExpressionId),
    /// `f(arguments)`, or `object.method(arguments)`.
    Call(ExpressionId, Vec<ExpressionId>),
    /// `$operation(operands)`, for preludes, the runtime library and passes.
    Intrinsic(Operation, Vec<ExpressionId>),
    /// `record.field`, `array.length` or `Enumeration.Value`.
    Field(ExpressionId, Identifier),
    /// `array[index]`.
    Index(ExpressionId, ExpressionId),
    /// `new Record`.
    New(TypeSyntax),
    /// `new Element[size][size]`, with one size or more.
    NewArray(TypeSyntax, Vec<ExpressionId>),
    /// `(value: Type)`: the value as a type that it fits.
    Ascribe(ExpressionId, TypeSyntax),
    /// `do { statements; value }`. The value sees the statements' variables.
    Sequence(Block, ExpressionId),
    /// `fn(parameters) -> Result { body }`, which sees the variables around it. Its name is unused.
    Lambda(Box<Function>),
    /// `f.<Types>`: a generic function with its type arguments. The checker takes no generics.
    Instance(ExpressionId, Vec<TypeSyntax>),
}

/// Something that is done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Statement {
    /// `let name: Type = value`. Without a type it has the value's. The value does not see the name.
    Declare(Identifier, Option<TypeSyntax>, Option<ExpressionId>),
    /// `place = value`. The place is evaluated and checked first.
    Assign(ExpressionId, ExpressionId),
    /// `place += value`, which evaluates the place once and reads it before the value.
    Update(ExpressionId, BinaryOperator, Span, ExpressionId),
    /// `place++` or `place--`, by [`UnaryOperator::Successor`] or [`UnaryOperator::Predecessor`].
    Step(ExpressionId, UnaryOperator, Span),
    /// An expression on its own.
    Evaluate(ExpressionId),
    /// A block, which a `break` with its label may leave.
    Block(Option<Name>, Block),
    /// Runs the first arm whose condition is true, or else the block.
    If(Vec<Arm>, Block),
    /// Runs a block until `break` or `return`.
    Loop(Block),
    /// `while condition { body }`.
    While(Arm),
    /// `for { start } condition { step } do { body }`. The rest sees the start's variables.
    For(Block, Arm, Block),
    /// `for name: Type in array { body }`.
    ForEach(Binding, ExpressionId, Block),
    /// Leaves the block with this label, or else the innermost loop.
    Break(Option<Name>),
    /// Ends this iteration of the innermost loop.
    Continue,
    /// Leaves the function.
    Return(Option<ExpressionId>),
    /// A function inside another. It sees the variables around it, and its own name.
    Function(Box<Function>),
    /// `throw exception`.
    Throw(ExpressionId),
    /// `try { body } catch name: Class { handler } finally { cleanup }`. The cleanup runs when
    /// control leaves the body, and so before a handler.
    Try(Block, Vec<Catch>, Block),
    /// `yield value`, which makes its function a generator.
    Yield(ExpressionId),
    /// `return $tail f(arguments)`: returns what a call gives, if anything, by a
    /// [tail call](crate::graph::Block::tail_call).
    TailCall(ExpressionId),
}

/// What a `try` does with an exception of one class.
#[derive(Clone, Debug)]
pub struct Catch {
    /// The variable that receives the exception, and the class.
    pub binding: Binding,
    /// What runs.
    pub body: Block,
}

/// A condition, and what it guards.
#[derive(Clone, Debug)]
pub struct Arm {
    /// The condition.
    pub condition: ExpressionId,
    /// What runs if it is true.
    pub body: Block,
}
