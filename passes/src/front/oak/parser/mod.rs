//! Parses Oak. Each line stands alone, so after a mistake the parser goes on at the next one.

mod words;

use terrace_ir::{
    Diagnostic, Source, Span,
    surface::{
        Arm, Binding, Block, Definition, Expression, Function, Statement, StatementId, Surface,
    },
    text::{Cursor, Parsed, TokenKind},
};

pub use self::words::LEXICON;
use crate::{Error, Result, front::files::Numbering};

/// The definitions of all the files, in their order.
pub fn program(source: &Source) -> Result<Surface> {
    let (mut program, mut errors) = (Surface::with_room_for(source), Vec::new());
    let mut numbering = Numbering::default();
    for file in source.parts() {
        let cursor = numbering.cursor(file, &LEXICON, &mut program);
        let mut parser = Parser { cursor, program, mistakes: 0 };
        while !parser.cursor.at_end() {
            let definition = match parser.cursor.at("_function") {
                true => parser.function().map(Definition::Function),
                false => parser.line(Parser::global).map(Definition::Global),
            };
            parser.program.definitions.extend(definition);
        }
        errors.extend(parser.cursor.into_errors());
        program = parser.program;
    }
    errors.is_empty().then_some(program).ok_or(Error::Rejected(errors))
}

pub fn defines_main(source: &Source) -> bool {
    let mut cursor = Cursor::new(source.text(), &LEXICON);
    while !(cursor.at_end() || cursor.at("_function") && cursor.is_ahead(2, "main")) {
        cursor.advance();
    }
    !cursor.at_end()
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Surface,
    /// How many lines and blocks have been bad.
    mistakes: usize,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

impl Parser<'_> {
    /// Reads one line by `read`. If it is bad, reports that and skips the rest of it.
    fn line<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let line = self.cursor.peek().span.line();
        let outcome = read(self).and_then(|result| self.end_of_line().map(|()| result));
        let result = outcome.map_err(|error| self.report(error)).ok();
        while !self.cursor.at_end() && self.cursor.peek().span.line() == line {
            self.cursor.advance();
        }
        result
    }

    fn report(&mut self, error: Diagnostic) {
        self.mistakes += 1;
        self.cursor.report(error);
    }

    fn end_of_line(&self) -> Parsed<()> {
        if self.cursor.at_line_start() {
            return Ok(());
        }
        Err(self.cursor.expected("the end of the line"))
    }

    fn global(&mut self) -> Parsed<StatementId> {
        if !self.at_type() {
            let error = self.cursor.expected("`_function` or the declaration of a global");
            return Err(error.help("assignments, calls and blocks stand only inside functions"));
        }
        let start = self.cursor.peek().span;
        self.declaration().map(|declaration| self.add(declaration, start))
    }

    fn function(&mut self) -> Option<Function> {
        let open = self.cursor.peek().span;
        let head = self.line(Self::head);
        let mistakes = self.mistakes;
        let body = self.block(open);
        let end = self.cursor.previous();
        let mut function = head?;
        let gives_value = function.result.as_ref().is_some_and(|ty| ty.to_string() != "void");
        let returns =
            body.last().is_some_and(|&last| matches!(self.program[last], Statement::Return(_)));
        if gives_value && !returns && self.mistakes == mistakes {
            let message =
                format!("the last statement of `{}` must be `_return`", function.name.name);
            let error = match body.last() {
                Some(&last) => Diagnostic::new(end, message)
                    .related(self.program.span_of_statement(last), "this is the last"),
                None => {
                    Diagnostic::new(end, message).related(function.name.span, "this gives a value")
                }
            };
            self.report(
                error.help("add one before `_end`, even if every path has returned already"),
            );
        }
        function.body = body;
        Some(function)
    }

    /// `_function TYPE NAME : TYPE NAME, TYPE NAME`.
    fn head(&mut self) -> Parsed<Function> {
        self.cursor.advance();
        let (result, name) = (self.type_syntax()?, self.name("the function's name")?);
        if name.name == "get_ref" {
            return Err(Diagnostic::new(name.span, "`get_ref` cannot be overloaded"));
        }
        let mut parameters = Vec::new();
        while !self.cursor.at_line_start() {
            self.cursor.expect(if parameters.is_empty() { ":" } else { "," })?;
            let ty = self.type_syntax()?;
            parameters.push(Binding { name: self.new_variable()?, ty });
        }
        Ok(Function::new(name, parameters, Some(result), Block::new()))
    }

    /// The statements up to the `_end` of the block that starts at `open`, and that `_end`.
    fn block(&mut self, open: Span) -> Block {
        let mut block = self.statements();
        while self.cursor.at("_else") {
            let at = self.cursor.peek().span;
            self.line(|_| {
                Err::<(), _>(Diagnostic::new(at, "this `_else` has no `_if` of its own"))
            });
            block.extend(self.statements());
        }
        if self.cursor.at("_end") {
            self.keyword_line();
        } else {
            self.report(self.cursor.expected("`_end`").related(open, "this is never closed"));
        }
        block
    }

    fn keyword_line(&mut self) {
        self.line(|parser| Ok(parser.cursor.advance()));
    }

    fn statements(&mut self) -> Block {
        let mut block = Block::new();
        while !(self.cursor.at_end()
            || matches!(self.cursor.text(), "_end" | "_else" | "_function"))
        {
            let start = self.cursor.peek().span;
            let statement = match self.cursor.text() {
                "_if" | "_while" => Cursor::nested(self, |it| Ok(it.guarded())).ok().flatten(),
                _ => self.line(Self::simple_statement),
            };
            block.extend(statement.map(|statement| self.add(statement, start)));
        }
        block
    }

    /// An `_if` or a `_while`, with all that is inside it.
    fn guarded(&mut self) -> Option<Statement> {
        let (is_loop, open) = (self.cursor.at("_while"), self.cursor.peek().span);
        let condition = self.line(|parser| {
            parser.cursor.advance();
            parser.value()
        });
        if is_loop {
            let body = self.block(open);
            return Some(Statement::While(Arm { condition: condition?, body }));
        }
        let body = self.statements();
        if self.cursor.at("_else") {
            self.keyword_line();
        }
        let otherwise = self.block(open);
        Some(Statement::If(vec![Arm { condition: condition?, body }], otherwise))
    }

    fn simple_statement(&mut self) -> Parsed<Statement> {
        if self.at_type() {
            return self.declaration();
        } else if self.cursor.eat("_return") {
            return Ok(Statement::Return(
                (!self.cursor.at_line_start()).then(|| self.value()).transpose()?,
            ));
        }
        let name = self.first_name("a statement")?;
        let named = self.program.name(name.name, name.span);
        if !self.cursor.at_line_start() && self.cursor.eat("=") {
            return Ok(Statement::Assign(named, self.value()?));
        }
        let mut arguments = Vec::new();
        while !self.cursor.at_line_start() {
            if name.name == "get_ref" && self.cursor.peek().kind != TokenKind::Name {
                return Err(self
                    .cursor
                    .expected("a variable")
                    .help("only a variable has an address"));
            }
            arguments.push(self.value()?);
        }
        let call = Expression::Call(named, arguments);
        Ok(Statement::Evaluate(self.program.add_expression(call, self.cursor.since(name.span))))
    }

    /// `TYPE NAME = VALUE`.
    fn declaration(&mut self) -> Parsed<Statement> {
        let ty = self.first_type();
        let name = self.new_variable()?;
        self.more("`=` and a value")?;
        self.cursor.expect("=")?;
        Ok(Statement::Declare(name, Some(ty), Some(self.value()?)))
    }

    fn add(&mut self, statement: Statement, start: Span) -> StatementId {
        self.program.add_statement(statement, self.cursor.since(start))
    }
}
