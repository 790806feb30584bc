//! Reads expressions, by precedence climbing.

use super::Parser;
use crate::{
    Diagnostic, Span,
    surface::{BinaryOperator, Expression, ExpressionId, Identifier, UnaryOperator},
    text::{Cursor, DumpParser, Parsed, bracketed, infix::precedence},
};

impl Parser<'_> {
    /// An expression, and the `@LINE` after it if there is one.
    pub fn marked(&mut self) -> Parsed<ExpressionId> {
        let start = self.unmarked.position();
        let expression = self.expression()?;
        let spans = &mut self.program.expression_spans;
        self.unmarked
            .mark(start, &mut self.cursor, |id, line| spans[id] = spans[id].on_line(line))?;
        Ok(expression)
    }

    fn expression(&mut self) -> Parsed<ExpressionId> {
        self.binary(1)
    }

    fn binary(&mut self, loosest: u8) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let mut left = Cursor::nested(self, Self::unary)?;
        while let Some(binds) = precedence(self.cursor.text()).filter(|&binds| binds >= loosest)
            && let Some(operator) = BinaryOperator::from_symbol(self.cursor.text())
            && !(operator == BinaryOperator::Join && self.cursor.is_ahead(1, ";"))
        {
            let token = self.cursor.advance().span.on_line(0);
            let right = self.binary(binds + 1)?;
            left = self.add(Expression::Binary(operator, token, left, right), start);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        // A truth value is printed without parentheses, so a call or a field may follow it.
        let expression = if self.cursor.at("true") || self.cursor.at("false") {
            return self.postfix();
        } else if let Some(constant) = self.constant()? {
            Expression::Literal(constant)
        } else if let Some(operator) = UnaryOperator::from_symbol(self.cursor.text()) {
            self.cursor.advance();
            Expression::Unary(operator, start.on_line(0), Cursor::nested(self, Self::unary)?)
        } else if self.cursor.eat("new") {
            let (ty, mut sizes) = (self.type_syntax()?, Vec::new());
            while self.cursor.eat("[") {
                self.cursor.nest()?;
                sizes.push(self.expression()?);
                self.cursor.expect("]")?;
            }
            if sizes.is_empty() { Expression::New(ty) } else { Expression::NewArray(ty, sizes) }
        } else {
            return self.postfix();
        };
        Ok(self.add(expression, start))
    }

    fn postfix(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let mut inner = self.primary()?;
        loop {
            let expression = if self.cursor.eat("(") {
                Expression::Call(inner, Cursor::list(self, ")", Self::expression)?)
            } else if self.cursor.eat(".") {
                match self.cursor.at("<") {
                    true => Expression::Instance(inner, Cursor::angled(self, Self::type_syntax)?),
                    false => Expression::Field(inner, self.identifier()?),
                }
            } else if self.cursor.eat("[") {
                let index = self.expression()?;
                self.cursor.expect("]")?;
                Expression::Index(inner, index)
            } else {
                return Ok(inner);
            };
            self.cursor.nest()?;
            inner = self.add(expression, start);
        }
    }

    fn primary(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let expression = if self.cursor.eat("(") {
            let inner = self.marked()?;
            let ty = self.cursor.eat(":").then(|| self.type_syntax()).transpose()?;
            self.cursor.expect(")")?;
            let Some(ty) = ty else { return Ok(inner) };
            Expression::Ascribe(inner, ty)
        } else if let Some(truth) = self.constant()? {
            Expression::Literal(truth)
        } else if self.cursor.eat("default") {
            Expression::Default(bracketed(self, Self::type_syntax)?)
        } else if self.cursor.eat("do") {
            let (statements, value) = self.braces()?;
            let missing = || Diagnostic::new(self.cursor.previous(), "`do` must end in a value");
            Expression::Sequence(statements, value.ok_or_else(missing)?)
        } else if self.cursor.eat("fn") {
            let name = Identifier { name: "lambda".into(), span: start.on_line(0) };
            Expression::Lambda(Box::new(self.function_called(name)?))
        } else if self.cursor.eat("$") {
            let operation = self.operation()?;
            self.cursor.expect("(")?;
            Expression::Intrinsic(operation, Cursor::list(self, ")", Self::expression)?)
        } else {
            Expression::Name(self.cursor.name("an expression")?)
        };
        Ok(self.add(expression, start))
    }

    fn add(&mut self, expression: Expression, start: Span) -> ExpressionId {
        let id = self.program.add_expression(expression, self.cursor.since(start).on_line(0));
        self.unmarked.push(id);
        id
    }
}
