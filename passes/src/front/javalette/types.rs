//! Parses Javalette's types.

use terrace_ir::{
    surface::TypeSyntax,
    text::{Cursor, Parsed, TokenKind},
};

use super::{DIALECT, Parser};
use crate::front::syntax::Grammar;

impl Parser<'_> {
    /// Reads a type, or reports that `what` was expected.
    pub fn type_syntax(&mut self, what: &str) -> Parsed<TypeSyntax> {
        let element = if self.cursor.eat("fn") {
            Cursor::nested(self, Self::function_type)?
        } else if self.at_generator_type() {
            Cursor::nested(self, Self::generator_type)?
        } else if self.at_plain_type() || self.cursor.peek().kind == TokenKind::Name {
            return self.array_type();
        } else {
            return Err(self.cursor.expected(what));
        };
        self.arrays_of(element)
    }

    /// Whether what is next starts a type, and could not start an expression.
    pub fn at_built_in_type(&self) -> bool {
        self.at_plain_type() || self.cursor.at("fn") || self.at_generator_type()
    }

    fn at_plain_type(&self) -> bool {
        DIALECT.types.iter().any(|(name, _)| self.cursor.at(name))
    }

    /// The word is not reserved, so it takes the `<` to tell.
    fn at_generator_type(&self) -> bool {
        self.cursor.at("generator") && self.cursor.is_ahead(1, "<")
    }

    fn generator_type(&mut self) -> Parsed<TypeSyntax> {
        self.cursor.advance();
        self.cursor.advance();
        let element = self.type_syntax("the type of what it yields")?;
        self.cursor.expect(">").map(|_| TypeSyntax::Generator(Box::new(element)))
    }

    /// What follows `fn`: either `<R(A, B)>` or the older `(A, B) -> R`.
    fn function_type(&mut self) -> Parsed<TypeSyntax> {
        let (result, parameters);
        if self.cursor.at("(") {
            parameters = self.parameter_types()?;
            self.cursor.expect("->")?;
            result = self.type_syntax("the type of the result")?;
        } else {
            self.cursor.expect("<").map_err(|error| {
                error.help("`fn` starts the type of a function, as in `fn<int(int, int)>`")
            })?;
            result = self.type_syntax("the type of the result")?;
            parameters = self.parameter_types()?;
            self.cursor.expect(">")?;
        }
        Ok(TypeSyntax::Function(Box::new(result), parameters))
    }

    fn parameter_types(&mut self) -> Parsed<Vec<TypeSyntax>> {
        self.cursor.expect("(")?;
        Cursor::list(self, ")", |parser| parser.type_syntax("the type of a parameter"))
    }
}
