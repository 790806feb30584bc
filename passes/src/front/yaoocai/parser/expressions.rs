//! Parses the operands of YAOOCAI's expressions.

use terrace_ir::{
    Constant, Diagnostic, Name, Span,
    surface::{Block, Expression, ExpressionId, Statement, UnaryOperator},
    text::{Cursor, Parsed, TokenKind},
};

use super::Parser;
use crate::front::{
    desugar::read_again,
    syntax::{ESCAPES, Grammar, int_or_f64, integer},
    yaoocai::CHARACTER_LITERAL,
};

const PREFIXES: [(&str, UnaryOperator); 4] = [
    ("-", UnaryOperator::Negate),
    ("+", UnaryOperator::Plus),
    ("!", UnaryOperator::Not),
    ("~", UnaryOperator::Complement),
];

impl Parser<'_> {
    pub fn prefixed(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        if let Some(operator) = self.step_operator() {
            let place = self.postfixed()?;
            return Ok(self.step(place, operator, start, start));
        }
        let Some(&(_, operator)) = PREFIXES.iter().find(|row| self.cursor.eat(row.0)) else {
            return self.postfixed();
        };
        let expression = match (operator, self.cursor.peek().kind) {
            // The sign belongs to a literal, so that -32768 is an `integer`.
            (UnaryOperator::Negate, TokenKind::Number) => self.number(true, start)?,
            _ => Expression::Unary(operator, start, Cursor::nested(self, Self::prefixed)?),
        };
        Ok(self.add(expression, start))
    }

    fn postfixed(&mut self) -> Parsed<ExpressionId> {
        let (start, mut inner) = (self.cursor.peek().span, self.primary()?);
        loop {
            let token = self.cursor.peek().span;
            let expression = if let Some(operator) = self.step_operator() {
                return Ok(self.step(inner, operator, token, start));
            } else if self.cursor.eat("[") {
                Expression::Index(inner, self.closed_by("]")?)
            } else if self.cursor.eat(".") {
                let member = self.identifier("the name of a field or a method")?;
                let field = Expression::Field(inner, member);
                if self.cursor.at("(") || self.at_type_arguments(member.name, true) {
                    let callee = self.add(field, start.on_line(token.line()));
                    self.call_of(callee)?
                } else {
                    field
                }
            } else {
                return Ok(inner);
            };
            self.cursor.nest()?;
            inner = self.add(expression, start.on_line(token.line()));
        }
    }

    fn step_operator(&mut self) -> Option<UnaryOperator> {
        let steps = [("++", UnaryOperator::Successor), ("--", UnaryOperator::Predecessor)];
        steps.iter().find(|row| self.cursor.eat(row.0)).map(|row| row.1)
    }

    /// `++a` is `do { a++; a }`, and `a++` is `do { let old-value = a; a++; old-value }`.
    fn step(
        &mut self,
        place: ExpressionId,
        operator: UnaryOperator,
        token: Span,
        start: Span,
    ) -> ExpressionId {
        let mut saves = Block::new();
        let mut value = read_again(&mut self.program, place, &mut saves);
        let (mut block, step) = (saves.clone(), Statement::Step(place, operator, token));
        if token != start {
            let old = Name::new("old-value");
            self.program.bind(old, None, value, &mut block);
            value = self.program.name(old, start);
        }
        self.push(step.clone(), start, &mut block);
        let sequence = self.add(Expression::Sequence(block, value), start);
        self.last_step = Some((sequence, saves, step));
        sequence
    }

    fn primary(&mut self) -> Parsed<ExpressionId> {
        let (start, kind) = (self.cursor.peek().span, self.cursor.peek().kind);
        let is_call = self.cursor.is_ahead(1, "(");
        let is_super = self.is_in_class && (is_call || self.cursor.is_ahead(1, "."));
        let expression = match kind {
            _ if is_super && self.cursor.eat("super") => {
                let callee = self.super_callee(start)?;
                let callee = self.add(callee, start);
                self.call_of(callee)?
            }
            _ if self.is_type(1) && self.cursor.eat("new") => self.new_object_or_array(start)?,
            _ if kind == TokenKind::Name || is_call && self.cursor.at("integer") => {
                let name = Name::new(self.cursor.text());
                let named = self.program.name(name, self.cursor.advance().span);
                if !(is_call || self.at_type_arguments(name, self.is_in_class)) {
                    return Ok(named);
                }
                self.call_of(named)?
            }
            TokenKind::Character => self.character(start)?,
            TokenKind::Number => self.number(false, start)?,
            TokenKind::String => {
                Expression::Literal(Constant::String(self.cursor.string(ESCAPES)?))
            }
            _ if self.cursor.eat("true") => return Ok(self.always()),
            _ if self.cursor.eat("false") => Expression::Literal(Constant::Bool(false)),
            _ if self.cursor.eat("(") => return self.closed_by(")"),
            _ => return Err(self.cursor.expected("an expression")),
        };
        Ok(self.add(expression, start))
    }

    /// `true`, at the token that was read last.
    pub fn always(&mut self) -> ExpressionId {
        self.add(Expression::Literal(Constant::Bool(true)), self.cursor.previous())
    }

    /// The type arguments, if there are any, and the arguments of a call.
    fn call_of(&mut self, mut callee: ExpressionId) -> Parsed<Expression> {
        if self.cursor.at("<") {
            let instance = Expression::Instance(callee, self.type_arguments()?);
            callee = self.add(instance, self.program.span_of(callee));
        }
        self.cursor.expect("(")?;
        Ok(Expression::Call(callee, Cursor::list(self, ")", Self::expression)?))
    }

    /// `new C(arguments)` is a call of `new C`, until `lower-constructors`.
    fn new_object_or_array(&mut self, start: Span) -> Parsed<Expression> {
        let ty = self.type_syntax()?;
        if self.cursor.at("(") {
            let callee = self.add(Expression::New(ty), start);
            return self.call_of(callee);
        }
        let sizes = self.sizes()?;
        if sizes.is_empty() {
            let help = "write a size, as in `new integer[10]`, or arguments, as in `new Box()`";
            return Err(self.cursor.expected("`[` or `(`").help(help));
        }
        Ok(Expression::NewArray(ty, sizes))
    }

    fn character(&mut self, start: Span) -> Parsed<Expression> {
        let character = self.cursor.character(&[ESCAPES, &[('\'', '\''), ('0', '\0')]].concat())?;
        if !character.is_ascii() {
            let error = Diagnostic::new(start, "a `character` is one byte, and this takes more");
            return Err(error.help(format!("write the string `\"{character}\"`")));
        }
        let code = self.add(Expression::Literal(Constant::I32(character as i32)), start);
        Ok(Expression::Call(self.program.name(CHARACTER_LITERAL.into(), start), vec![code]))
    }

    /// A whole number has the first of `integer`, `int` and `long` that it fits.
    fn number(&mut self, is_negative: bool, start: Span) -> Parsed<Expression> {
        let digits = self.cursor.text();
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let forms = "an `integer` looks like `42`, and a `decimal` like `4.2` or `4.2e-3`";
            return int_or_f64(&mut self.cursor, is_negative, start, forms)
                .map(Expression::Literal);
        }
        let span = start.to(self.cursor.advance().span);
        let range = "a `long` is from -9223372036854775808 to 9223372036854775807";
        let value: i64 = integer(digits, is_negative, span, range)?;
        let narrow = i16::try_from(value).map(Constant::I16);
        let narrow = narrow.or_else(|_| i32::try_from(value).map(Constant::I32));
        Ok(Expression::Literal(narrow.unwrap_or(Constant::I64(value))))
    }
}
