//! The state of checking one function, and the steps that all its rules take.
//!
//! A rule that meets a mistake reports it and gives `None`. Whatever gets a `None` passes it on in
//! silence, so that one mistake makes one message.

pub use terrace_ir::surface::ExpressionId as SourceId;
use terrace_ir::{
    Constant, Diagnostic, Name, Operation, Scopes, Span, Type,
    surface::{Surface, TypeSyntax},
    tree::{Block, Expression, ExpressionId, Function, LabelId, Statement, VariableId},
};

use super::Checker;
use crate::front::typecheck::{
    make_entry_point::SET_GLOBALS,
    symbols::{MaybeType, Origin, Routine, SourceType, Symbols, naming_use, unnumbered},
};

/// One function on its way from `surface` to `typed-surface`.
pub struct Body<'a> {
    pub checker: &'a Checker<'a>,
    pub symbols: &'a Symbols,
    /// Where the code that is being checked stands, and its tree.
    pub origin: Origin,
    pub surface: &'a Surface,
    pub function: Function,
    pub frame: Frame,
    /// In a method, the variable `self`.
    pub receiver: Option<VariableId>,
    /// The variables. One whose type was wrong is `None`.
    pub scopes: Scopes<Option<Local>>,
    callees: Vec<usize>,
    errors: [Vec<Diagnostic>; 2],
}

/// The innermost function or lambda.
#[derive(Default)]
pub struct Frame {
    pub result: MaybeType,
    /// Where it is defined.
    pub span: Span,
    /// The type of what it yields, if it has a `yield`.
    pub element: MaybeType,
    /// Whether the statement that is being checked stands inside an expression.
    pub is_in_expression: bool,
    /// Whether it stands in the body of a `try`.
    pub is_in_try: bool,
    /// The labelled blocks and the loops around this point, innermost last.
    pub labels: Vec<(Option<Name>, LabelId)>,
}

#[derive(Clone, Copy)]
pub struct Local {
    pub variable: VariableId,
    pub ty: SourceType,
    /// Whether it cannot be assigned to, as `self` and the name of a nested function.
    pub is_fixed: bool,
}

/// A checked expression.
#[derive(Clone, Copy)]
pub struct Value {
    pub id: ExpressionId,
    pub ty: SourceType,
}

/// The checked arguments of a call.
pub type Operands = Vec<ExpressionId>;

/// A checked function, which means nothing if there are errors.
pub struct Checked {
    pub function: Function,
    /// The routines of the prelude that it calls.
    pub callees: Vec<usize>,
    /// Those of each origin.
    pub errors: [Vec<Diagnostic>; 2],
}

impl<'a> Body<'a> {
    pub fn of_routine(checker: &'a Checker, routine: &Routine) -> Checked {
        let frame = Frame { result: routine.result, span: routine.span(), ..Frame::default() };
        let mut body = Self::new(checker, routine.name, routine.origin, frame);
        let syntax = routine.syntax(body.surface);
        body.function.is_inline = syntax.is_inline;
        (body.function.parameters, body.function.body) =
            body.function_body(syntax, &routine.parameters, routine.class.is_some());
        let errors = &mut body.errors[Origin::Program as usize];
        *errors = errors.drain(..).map(|it| naming_use(it, routine.name, syntax.used_at)).collect();
        Checked { function: body.function, callees: body.callees, errors: body.errors }
    }

    /// The values of all globals, as a function that sets them in order.
    pub fn of_globals(checker: &'a Checker) -> Checked {
        let result = checker.symbols.main().map_or(Some(Type::Void.into()), |main| main.result);
        let frame = Frame { result, ..Frame::default() };
        let mut body = Self::new(checker, SET_GLOBALS.into(), Origin::Program, frame);
        let mut block = Block::new();
        for (&(origin, _), global) in &checker.symbols.globals {
            body.origin = origin;
            body.surface = checker.trees[origin as usize];
            if let Some(value) = body.expect(global.value, global.ty, "the global's type") {
                let span = body.function.span_of(value);
                let set = body.apply(Operation::SetGlobal(global.name), [value], Type::Void, span);
                body.push(Statement::Evaluate(set.id), span, &mut block);
            }
        }
        body.function.body = block;
        Checked { function: body.function, callees: body.callees, errors: body.errors }
    }

    fn new(checker: &'a Checker, name: Name, origin: Origin, frame: Frame) -> Self {
        Self {
            checker,
            symbols: checker.symbols,
            origin,
            surface: checker.trees[origin as usize],
            function: Function::new(name, frame.result.map_or(Type::Void, |ty| ty.ir), frame.span),
            frame,
            receiver: None,
            scopes: Scopes::default(),
            callees: Vec::new(),
            errors: Default::default(),
        }
    }

    /// Reports a mistake, and gives the `None` that stands for what it spoils.
    pub fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.errors[self.origin as usize].push(error);
        None
    }

    /// The value, unless there is a mistake to report instead.
    pub fn passed<T>(&mut self, outcome: Result<T, Diagnostic>) -> Option<T> {
        outcome.map_or_else(|error| self.fail(error), Some)
    }

    pub fn value_type(&mut self, syntax: &TypeSyntax) -> MaybeType {
        self.passed(self.symbols.value_type(syntax, self.origin))
    }

    /// Brings a variable into the innermost scope. `typed` keeps the name that the source has.
    pub fn declare(&mut self, name: Name, ty: MaybeType, is_fixed: bool) -> Option<VariableId> {
        let variable = ty.map(|ty| self.function.add_variable(ty.ir, Some(unnumbered(name))));
        let local = variable.zip(ty).map(|(variable, ty)| Local { variable, ty, is_fixed });
        self.scopes.declare(name, local);
        variable
    }

    /// Runs `check` in a scope of its own.
    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.enter();
        let result = check(self);
        self.scopes.leave();
        result
    }

    pub fn push(&mut self, statement: Statement, span: Span, block: &mut Block) {
        block.push(self.function.add_statement(statement, self.origin.keep(span)));
    }

    pub fn add(&mut self, expression: Expression, ty: SourceType, span: Span) -> Value {
        Value { id: self.function.add_expression(expression, ty.ir, self.origin.keep(span)), ty }
    }

    pub fn apply(
        &mut self,
        operation: impl Into<Operation>,
        operands: impl IntoIterator<Item = ExpressionId>,
        ty: impl Into<SourceType>,
        span: Span,
    ) -> Value {
        let ty = ty.into();
        Value { id: self.function.apply(operation, operands, ty.ir, self.origin.keep(span)), ty }
    }

    pub fn constant(&mut self, constant: Constant, span: Span) -> Value {
        self.add(Expression::Constant(constant), constant.ty().into(), span)
    }

    /// Adds a call of a function, and notes one of the prelude as reached.
    pub fn call_routine(&mut self, index: usize, arguments: Operands, span: Span) -> Option<Value> {
        let routine = &self.symbols.routines[index];
        self.callees.extend((routine.origin == Origin::Prelude).then_some(index));
        Some(self.apply(Operation::Call(routine.name), arguments, routine.result?, span))
    }
}
