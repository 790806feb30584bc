//! The state of checking one function, and the steps that all its rules take.
//!
//! A rule that meets a mistake reports it and gives `None`. Whatever gets a `None` passes it on in
//! silence, so that one mistake makes one message.

use rustc_hash::FxHashSet;
use terrace_ir::{
    Constant, Diagnostic, Name, Operation, Scopes, Span, Type, Typing,
    surface::{Identifier, Surface, TypeSyntax},
    tree::{Block, Expression, ExpressionId, Function, LabelId, Statement, VariableId},
};

use super::{
    environment::{Environment, Origin},
    functions::Routine,
    generators::Generator,
    types::SourceType,
};

/// The name of the function that sets the globals and then calls `main`.
pub const START: &str = "program::start";

/// One function on its way from `surface` to `typed`.
pub struct Body<'a> {
    pub environment: &'a Environment<'a>,
    pub typing: &'a Typing<'a>,
    /// Where the code that is being checked stands, and its tree.
    pub origin: Origin,
    pub surface: &'a Surface,
    pub function: Function,
    pub frame: Frame,
    /// In a method, its class and the variable `self`.
    pub receiver: Option<(Name, VariableId)>,
    /// How many of the globals have their values by now.
    pub globals_set: usize,
    pub scopes: Scopes<Local>,
    /// The variables that cannot be assigned to: `self`, and the names of nested functions.
    pub fixed: FxHashSet<VariableId>,
    /// The labelled blocks and the loops around this point, innermost last.
    pub labels: Vec<(Option<Name>, LabelId)>,
    /// The routines of the prelude that it calls.
    pub callees: Vec<usize>,
    pub errors: Vec<Diagnostic>,
}

/// The innermost function or lambda.
#[derive(Clone, Copy)]
pub struct Frame {
    pub result: Option<SourceType>,
    /// Where it is defined.
    pub span: Span,
    /// What it is as a generator, if it has a `yield`.
    pub generator: Option<Generator>,
    /// Whether the statement that is being checked stands inside an expression.
    pub is_in_expression: bool,
}

impl Frame {
    pub fn new(result: Option<SourceType>, span: Span) -> Self {
        Self { result, span, generator: None, is_in_expression: false }
    }
}

/// A variable, unless its type was wrong, and where it is declared.
#[derive(Clone, Copy)]
pub struct Local(pub Option<(VariableId, SourceType)>, pub Span);

/// A checked expression.
#[derive(Clone, Copy)]
pub struct Value {
    pub id: ExpressionId,
    pub ty: SourceType,
}

/// A checked function, which means nothing if there are errors.
pub struct Checked {
    pub function: Function,
    /// The routines of the prelude that it calls.
    pub callees: Vec<usize>,
    pub errors: Vec<Diagnostic>,
}

impl<'a> Body<'a> {
    pub fn of_routine(
        environment: &'a Environment<'a>,
        typing: &'a Typing<'a>,
        routine: &Routine,
    ) -> Checked {
        let frame = Frame::new(routine.result, routine.span());
        let mut body = Self::new(environment, typing, routine.name, routine.origin, frame);
        body.function.is_inline = routine.syntax.is_inline;
        if let Some(class) = routine.class {
            let name = Identifier { name: Name::new("self"), span: routine.syntax.name.span };
            let receiver = body.declare_fixed(name, Some(Type::Record(class).into()));
            body.function.parameters.extend(receiver);
            body.receiver = receiver.map(|variable| (class, variable));
        }
        let (parameters, block) = body.function_body(routine.syntax, &routine.parameters);
        body.function.parameters.extend(parameters);
        body.function.body = block;
        body.finish()
    }

    /// A function that sets each global that does not start at its default, and then calls `main`.
    pub fn of_globals(environment: &'a Environment<'a>, typing: &'a Typing<'a>) -> Checked {
        let main = environment.main();
        let frame =
            Frame::new(main.map_or(Some(Type::Void.into()), |main| main.result), Span::NONE);
        let mut body = Self::new(environment, typing, Name::new(START), Origin::Program, frame);
        let mut block = Block::new();
        for (index, (&(origin, _), global)) in environment.globals.iter().enumerate() {
            (body.origin, body.surface, body.globals_set) =
                (origin, environment.surface(origin), index);
            let Some(value) = body.expect(global.value, global.ty, "the global's type") else {
                continue;
            };
            let default = global.ty.and_then(|ty| Constant::default_of(ty.ir));
            if body.constant_of(value).is_none_or(|constant| Some(constant) != default) {
                let span = body.function.span_of(value);
                let set = body.apply(Operation::SetGlobal(global.name), [value], Type::Void, span);
                body.push(Statement::Evaluate(set.id), span, &mut block);
            }
        }
        let result = body.function.result;
        let call =
            main.map(|main| body.apply(Operation::Call(main.name), [], result, Span::NONE).id);
        let last = match call {
            Some(call) if result == Type::Void => Statement::Evaluate(call),
            status => Statement::Return(status),
        };
        body.push(last, Span::NONE, &mut block);
        body.function.body = block;
        body.finish()
    }

    fn new(
        environment: &'a Environment<'a>,
        typing: &'a Typing<'a>,
        name: Name,
        origin: Origin,
        frame: Frame,
    ) -> Self {
        let result = frame.result.map_or(Type::Void, |ty| ty.ir);
        Self {
            environment,
            typing,
            origin,
            surface: environment.surface(origin),
            function: Function::new(name, result, frame.span),
            frame,
            receiver: None,
            globals_set: usize::MAX,
            scopes: Scopes::default(),
            fixed: FxHashSet::default(),
            labels: Vec::new(),
            callees: Vec::new(),
            errors: Vec::new(),
        }
    }

    fn finish(self) -> Checked {
        Checked { function: self.function, callees: self.callees, errors: self.errors }
    }

    /// Reports a mistake, and gives the `None` that stands for what it spoils.
    pub fn fail<T>(&mut self, mut error: Diagnostic) -> Option<T> {
        if self.origin == Origin::Prelude && !self.environment.is_source_prelude {
            error = Diagnostic::new(
                Span::NONE,
                format!("in `{}`: {}", self.function.name, error.message),
            );
        }
        self.errors.push(error);
        None
    }

    /// Whether this code may look inside strings and tuples, and drop any value.
    pub fn is_trusted(&self) -> bool {
        self.origin == Origin::Prelude || !self.environment.has_dialect
    }

    pub fn value_type(&mut self, syntax: &TypeSyntax) -> Option<SourceType> {
        self.environment.value_type(syntax, self.origin).map_or_else(|error| self.fail(error), Some)
    }

    pub fn result_type(&mut self, syntax: &TypeSyntax) -> Option<SourceType> {
        self.environment
            .result_type(syntax, self.origin)
            .map_or_else(|error| self.fail(error), Some)
    }

    /// Brings a variable into the innermost scope.
    pub fn declare(&mut self, name: Identifier, ty: Option<SourceType>) -> Option<VariableId> {
        let may_hide = self.is_trusted() || self.environment.dialect.variables_hide_variables;
        if let Some(&Local(_, first)) = self.scopes.get(name.name)
            && (self.scopes.is_innermost(name.name) || !may_hide)
            && !name.name.contains('-')
        {
            let error = Diagnostic::new(name.span, format!("`{}` is declared already", name.name));
            self.fail::<()>(
                error.related(first, "first declared here").help("choose another name"),
            );
        }
        let variable = ty.map(|ty| (self.function.add_variable(ty.ir, Some(name.name)), ty));
        self.scopes.declare(name.name, Local(variable, name.span));
        variable.map(|(variable, _)| variable)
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
        Value {
            id: self.function.constant(constant, self.origin.keep(span)),
            ty: constant.ty().into(),
        }
    }

    pub fn read(&mut self, variable: VariableId, span: Span) -> ExpressionId {
        self.function.read(variable, self.origin.keep(span))
    }

    /// Adds an expression that is no constant, variable or operation.
    pub fn add(&mut self, expression: Expression, ty: SourceType, span: Span) -> Value {
        Value { id: self.function.add_expression(expression, ty.ir, self.origin.keep(span)), ty }
    }

    pub fn constant_of(&self, id: ExpressionId) -> Option<Constant> {
        match self.function[id] {
            Expression::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    /// The user's own first word at `span`, such as the keyword of a statement.
    pub fn word_at(&self, span: Span) -> &'a str {
        let text = self.environment.source.slice(span);
        text.split(|c: char| c.is_whitespace() || c == ';').next().unwrap_or(text)
    }
}
