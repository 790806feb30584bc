//! Parses the operands of Javalette's expressions.

use terrace_ir::{
    Constant, Diagnostic, Span,
    surface::{
        Block, Expression, ExpressionId, Function, Identifier, Statement, TypeSyntax, UnaryOperator,
    },
    text::{Cursor, Parsed, TokenKind},
};

use super::Parser;
use crate::front::syntax::{Grammar, int_or_f64};

const ESCAPES: &[(char, char)] =
    &[('n', '\n'), ('t', '\t'), ('r', '\r'), ('f', '\x0c'), ('"', '"'), ('\\', '\\')];

impl Parser<'_> {
    pub fn unary(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let operator = if self.cursor.eat("-") {
            UnaryOperator::Negate
        } else if self.cursor.eat("!") {
            UnaryOperator::Not
        } else if self.cursor.eat("\\") {
            return self.lambda(start);
        } else {
            return self.postfix();
        };
        // The sign belongs to a literal, so that the least `int` can be written.
        let is_number = self.cursor.peek().kind == TokenKind::Number;
        let expression = if operator == UnaryOperator::Negate && is_number {
            Expression::Literal(self.number(true, start)?)
        } else {
            Expression::Unary(operator, start, Cursor::nested(self, Self::unary)?)
        };
        Ok(self.add(expression, start))
    }

    /// What follows the backslash: either `R(A a) -> e` or the older `(A a) -> R: e`.
    fn lambda(&mut self, start: Span) -> Parsed<ExpressionId> {
        let (result, parameters);
        if self.cursor.at("(") {
            parameters = self.parameters()?;
            self.cursor.expect("->")?;
            result = self.type_syntax("the type of the result")?;
            self.cursor.expect(":")?;
        } else {
            result = self.type_syntax("the type of the result")?;
            parameters = self.parameters()?;
            self.cursor.expect("->")?;
        }
        let (first, value, mut body) = (self.cursor.peek().span, self.expression()?, Block::new());
        let statement = match result {
            TypeSyntax::Named(ty) if ty.name == "void" => Statement::Evaluate(value),
            _ => Statement::Return(Some(value)),
        };
        self.push(statement, first, &mut body);
        let name = Identifier { name: "lambda".into(), span: start };
        let function = Function::new(name, parameters, Some(result), body);
        Ok(self.add(Expression::Lambda(Box::new(function)), start))
    }

    fn postfix(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let mut inner = self.primary()?;
        loop {
            let line = self.cursor.peek().span.line();
            let expression = if self.cursor.eat("(") {
                Expression::Call(inner, Cursor::list(self, ")", Self::expression)?)
            } else if self.cursor.eat(".") || self.cursor.eat("->") {
                Expression::Field(inner, self.identifier("the name of a field or a method")?)
            } else if self.cursor.eat("[") {
                Expression::Index(inner, self.closed_by("]")?)
            } else {
                return Ok(inner);
            };
            self.cursor.nest()?;
            inner = self.add(expression, start.on_line(line));
        }
    }

    fn primary(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let expression = match self.cursor.peek().kind {
            TokenKind::Name => Expression::Name(self.cursor.name("a name")?),
            TokenKind::Number => Expression::Literal(self.number(false, start)?),
            TokenKind::String => {
                Expression::Literal(Constant::String(self.cursor.string(ESCAPES)?))
            }
            _ if self.cursor.eat("true") => Expression::Literal(Constant::Bool(true)),
            _ if self.cursor.eat("false") => Expression::Literal(Constant::Bool(false)),
            _ if self.cursor.eat("null") => Expression::Literal(Constant::Null),
            _ if self.cursor.eat("new") => self.new_object()?,
            _ if self.cursor.is_ahead(2, ")")
                && self.cursor.is_ahead(3, "null")
                && self.cursor.eat("(") =>
            {
                let ty = TypeSyntax::Named(self.identifier("the name of a structure or a class")?);
                self.cursor.expect(")")?;
                Expression::Ascribe(self.primary()?, ty)
            }
            _ if self.cursor.eat("(") => return self.closed_by(")"),
            _ => return Err(self.cursor.expected("an expression")),
        };
        Ok(self.add(expression, start))
    }

    fn new_object(&mut self) -> Parsed<Expression> {
        let ty = self.type_syntax("a type")?;
        if matches!(ty, TypeSyntax::Array(_)) {
            let error = Diagnostic::new(self.cursor.previous(), "expected a size before `]`");
            return Err(error.help("every size is given, as in `new int[3][0]`"));
        }
        let sizes = self.sizes()?;
        Ok(if sizes.is_empty() { Expression::New(ty) } else { Expression::NewArray(ty, sizes) })
    }

    fn number(&mut self, is_negative: bool, start: Span) -> Parsed<Constant> {
        let forms = "an `int` looks like `42`, and a `double` like `4.2` or `4.2e-3`";
        int_or_f64(&mut self.cursor, is_negative, start, forms)
    }
}
