//! Parses the operands of Toi's expressions.

use terrace_ir::{
    Constant, Diagnostic, Span,
    surface::{Expression, ExpressionId, UnaryOperator},
    text::{Cursor, Parsed, TokenKind},
};

use super::{Owner, Parser, definitions::constructor_of, order::Kind};
use crate::front::syntax::{Grammar, int_or_f64};

impl Parser<'_> {
    pub fn signed(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        if !self.cursor.eat("-") {
            return self.postfixed(start);
        }
        // The sign belongs to a literal, so that the least `int` can be written.
        let expression = if self.cursor.peek().kind == TokenKind::Number {
            Expression::Literal(self.number(true, start)?)
        } else {
            Expression::Unary(UnaryOperator::Negate, start, Cursor::nested(self, Self::signed)?)
        };
        Ok(self.add(expression, start))
    }

    /// An operand, and any `.field` and `.method(arguments)` after it.
    fn postfixed(&mut self, start: Span) -> Parsed<ExpressionId> {
        let mut inner = self.primary(start)?;
        while self.cursor.eat(".") {
            self.cursor.nest()?;
            let name = self.member("a field or a method")?;
            let start = start.on_line(name.span.line());
            inner = self.add(Expression::Field(inner, name), start);
            if self.cursor.at("(") {
                let call = self.call(inner)?;
                inner = self.add(call, start);
            }
        }
        Ok(inner)
    }

    fn primary(&mut self, start: Span) -> Parsed<ExpressionId> {
        let expression = match self.cursor.peek().kind {
            TokenKind::Name => {
                let name = self.member("a name")?;
                let named = self.program.name(name.name, name.span);
                if !self.cursor.at("(") {
                    self.note_use(Kind::Variable, name);
                    return Ok(named);
                }
                self.note_use(Kind::Function, name);
                self.call(named)?
            }
            TokenKind::Number => Expression::Literal(self.number(false, start)?),
            // There are no escapes: a backslash keeps a quote from ending the string, and stays.
            // Line ends do not: the original drops them before it reads a file.
            TokenKind::String => {
                let token = self.cursor.advance();
                let quoted = self.cursor.text_of(token);
                let text = quoted[1..quoted.len() - 1].replace('\n', "");
                Expression::Literal(Constant::String(text.into()))
            }
            _ if self.cursor.eat("new") => {
                let class = self.identifier("a class")?;
                self.note_use(Kind::Class, class);
                let constructor = self.program.name(constructor_of(class.name), class.span);
                self.call(constructor)?
            }
            _ if self.cursor.eat("ref") => {
                if !self.scopes.iter().any(|scope| matches!(scope.owner, Owner::Class(_))) {
                    return Err(Diagnostic::new(start, "`ref` stands only in a class"));
                }
                Expression::Name("self".into())
            }
            _ if self.cursor.eat("(") => return self.closed_by(")"),
            _ => return Err(self.cursor.expected("an expression")),
        };
        Ok(self.add(expression, start))
    }

    fn call(&mut self, callee: ExpressionId) -> Parsed<Expression> {
        self.cursor.expect("(")?;
        Ok(Expression::Call(callee, Cursor::list(self, ")", Self::expression)?))
    }

    fn number(&mut self, is_negative: bool, start: Span) -> Parsed<Constant> {
        let forms = "an `int` looks like `42`, and a `float` like `4.2` or `4.2e-3`";
        int_or_f64(&mut self.cursor, is_negative, start, forms)
    }
}
