//! Parses YAOOCAI's functions, and its declarations of built-ins.

use terrace_ir::{
    Diagnostic, Name, Span,
    surface::{Block, Definition, Expression, Function, Statement},
    text::{Cursor, Parsed, TokenKind},
};

use super::Parser;
use crate::front::{
    syntax::{Grammar, integer},
    yaoocai::bind_built_ins::{PREFIX, function_called},
};

impl Parser<'_> {
    /// The whole file. After a bad head, it goes on at the next definition.
    pub fn script(&mut self) {
        let mut first_function = None;
        while !self.cursor.at_end() {
            let (start, is_class) = (self.cursor.peek().span, self.cursor.at("class"));
            let definition = if self.cursor.eat("builtin") {
                self.built_in(start, first_function).map(Definition::Function)
            } else if self.cursor.eat("class") {
                self.class().map(Definition::Record)
            } else if self.cursor.at("use") {
                Err(Diagnostic::new(start, "`use` stands at the top of a file"))
            } else {
                first_function.get_or_insert(start);
                self.function().map(Definition::Function)
            };
            match definition {
                Ok(definition) => self.program.definitions.push(definition),
                Err(error) => {
                    self.cursor.report(error);
                    self.skip_definition(is_class);
                }
            }
        }
    }

    /// The body of a function is still read for its errors, but not that of a class.
    fn skip_definition(&mut self, is_class: bool) {
        let mut depth = 0;
        while !(self.cursor.at_end() || depth <= 0 && self.at_definition()) {
            if is_class || !self.cursor.at("{") {
                depth += i32::from(self.cursor.at("{")) - i32::from(self.cursor.at("}"));
                self.cursor.advance();
            } else if let Err(error) = self.block() {
                self.cursor.report(error);
            }
        }
    }

    fn at_definition(&self) -> bool {
        let at_class = self.cursor.at("class") && self.cursor.ahead(1).kind == TokenKind::Name;
        at_class || self.cursor.at("function") || self.cursor.at("builtin")
    }

    pub fn function(&mut self) -> Parsed<Function> {
        let mut function = self.head()?;
        function.body = self.block()?;
        Ok(function)
    }

    fn head(&mut self) -> Parsed<Function> {
        if !self.cursor.eat("function") {
            return Err(self.cursor.expected("`function`"));
        }
        let name = self.identifier("the function's name")?;
        let type_parameters = self.type_parameters()?;
        self.cursor.expect("(")?;
        let parameters = Cursor::list(self, ")", Self::binding)?;
        let result = self.cursor.eat(":").then(|| self.type_syntax()).transpose()?;
        let mut function = Function::new(name, parameters, result, Block::new());
        function.type_parameters = type_parameters;
        Ok(function)
    }

    /// `builtin function f(a: integer) -> vm_func(1)` is an inline function that calls `vm-func1(a)`.
    fn built_in(&mut self, start: Span, first_function: Option<Span>) -> Parsed<Function> {
        let mut function = self.head()?;
        self.cursor.expect("->")?;
        let (origin, callee) = (self.cursor.peek().span, self.origin()?);
        if let Some(first) = first_function {
            return Err(Diagnostic::new(start, "built-ins are declared before all functions")
                .related(first, "move it above this"));
        } else if function.name.name == "main" {
            return Err(Diagnostic::new(function.name.span, "`main` cannot be a built-in"));
        }

        let callee = self.add(Expression::Name(callee), origin);
        let parameters = function.parameters.iter();
        let arguments = parameters.map(|it| self.program.name(it.name.name, it.name.span));
        let call = Expression::Call(callee, arguments.collect());
        // Without a line of its own, it fails on that of its caller.
        let call = self.add(call, origin.on_line(0));
        let statement = match function.result {
            Some(_) => Statement::Return(Some(call)),
            None => Statement::Evaluate(call),
        };
        self.push(statement, origin, &mut function.body);
        function.is_inline = true;
        Ok(function)
    }

    /// What follows `->`, as the name of the prelude's function.
    fn origin(&mut self) -> Parsed<Name> {
        if !(self.cursor.eat("vm_func") || self.cursor.eat("vmfunc")) {
            if self.cursor.peek().kind != TokenKind::Name || self.cursor.is_ahead(1, "(") {
                return Err(self.cursor.expected("`vm_func`").help("or write a built-in's name"));
            }
            return self.cursor.name("a name").map(function_called);
        }
        self.cursor.expect("(")?;
        let range = "a built-in's index is from 0 to 32767";
        if !self.cursor.text().starts_with(|first: char| first.is_ascii_digit()) {
            return Err(self.cursor.expected("the built-in's index").help(range));
        }
        let index: i16 = integer(self.cursor.text(), false, self.cursor.advance().span, range)?;
        self.cursor.expect(")").map(|_| format!("{PREFIX}{index}").into())
    }
}
