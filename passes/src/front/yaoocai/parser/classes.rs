//! Parses YAOOCAI's classes, and the uses of `super` in them.

use terrace_ir::{
    Diagnostic, Name, Span,
    surface::{Block, Expression, Function, Identifier, Record, RecordKind, TypeSyntax},
    text::{Cursor, Parsed},
};

use super::Parser;
use crate::front::{
    syntax::Grammar,
    typecheck::{SUPER_PREFIX, defined_twice},
    yaoocai::{
        THIS,
        lower_constructors::{CONSTRUCTOR, SUPER_CONSTRUCTOR},
    },
};

impl Parser<'_> {
    /// What follows `class`. One that has no constructor gets an empty one.
    pub fn class(&mut self) -> Parsed<Record> {
        let mut class = Record::new(RecordKind::Class, self.identifier("the class's name")?);
        class.type_parameters = self.type_parameters()?;
        if self.cursor.eat("extends") {
            match self.type_syntax()? {
                array @ TypeSyntax::Array(_) => {
                    return Err(Diagnostic::new(array.span(), "an array cannot be extended"));
                }
                parent => class.set_parent(parent),
            }
        }
        // What a bare name means must be known before the class is specialised.
        let is_parameter =
            |parent: &Identifier| class.type_parameters.iter().any(|it| it.name == parent.name);
        if let Some(parent) = class.parent.filter(is_parameter) {
            self.cursor.report(Diagnostic::new(parent.span, "a type parameter cannot be extended"));
        }
        self.is_in_class = true;
        let members = self.in_braces(|parser| parser.member(&mut class));
        self.is_in_class = false;
        members?;
        if !class.methods.iter().any(|method| method.name.name == CONSTRUCTOR) {
            let name = Identifier { name: CONSTRUCTOR.into(), ..class.name };
            class.methods.push(Function::new(name, Vec::new(), None, Block::new()));
        }
        Ok(class)
    }

    fn member(&mut self, class: &mut Record) -> Parsed<()> {
        let span = self.cursor.peek().span;
        if self.cursor.eat("var") {
            class.fields.push(self.binding()?);
            if self.cursor.at("=") {
                let error = Diagnostic::new(self.cursor.peek().span, "a field has no first value");
                return Err(
                    error.help("it starts at its type's default: set it in the constructor")
                );
            }
            self.cursor.expect(";")?;
        } else if self.cursor.at("function") {
            let method = self.function()?;
            if let Some(parameter) = method.type_parameters.first() {
                let error = Diagnostic::new(parameter.span, "a method has no type parameters");
                self.cursor.report(error.help("give them to the class, or write a function"));
            }
            class.methods.push(method);
        } else if self.cursor.eat("constructor") {
            let constructor = self.constructor(span)?;
            if let Some(first) = class.methods.iter().find(|it| it.name.name == CONSTRUCTOR) {
                let error = defined_twice(
                    "constructor of",
                    Identifier { span, ..class.name },
                    first.name.span,
                );
                self.cursor.report(error.help("a class has at most one"));
            }
            class.methods.push(constructor);
        } else {
            return Err(self.cursor.expected("`var`, `constructor` or `function`"));
        }
        Ok(())
    }

    fn constructor(&mut self, span: Span) -> Parsed<Function> {
        self.cursor.expect("(")?;
        let parameters = Cursor::list(self, ")", Self::binding)?;
        self.constructor_start = self.cursor.ahead(1).span;
        let name = Identifier { name: CONSTRUCTOR.into(), span };
        Ok(Function::new(name, parameters, None, self.block()?))
    }

    /// What follows `super`, up to the `(` of its call.
    pub fn super_callee(&mut self, start: Span) -> Parsed<Expression> {
        if self.cursor.at("(") {
            if start != self.constructor_start {
                return Err(Diagnostic::new(start, "`super(...)` comes first in a constructor"));
            }
            return Ok(Expression::Name(SUPER_CONSTRUCTOR.into()));
        }
        self.cursor.expect(".")?;
        let method = self.identifier("the name of a method")?;
        if !self.cursor.at("(") {
            return Err(self.cursor.expected("`(`").help("a field is reached through `this`"));
        }
        let name = Name::from(format!("{SUPER_PREFIX}{}", method.name));
        Ok(Expression::Field(self.program.name(THIS.into(), start), Identifier { name, ..method }))
    }
}
