//! Parses easy's statements.

use terrace_ir::{
    Diagnostic, Span,
    surface::{Arm, Block, Expression, Statement, UnaryOperator},
    text::{Parsed, TokenKind},
};

use super::Parser;
use crate::front::syntax::Grammar;

impl Parser<'_> {
    pub fn any_statement(&mut self, block: &mut Block) -> Parsed<()> {
        let start = self.cursor.peek().span;
        self.may_declare &= self.at_type();
        let statement = match self.cursor.text() {
            ";" => return self.cursor.expect(";").map(drop),
            "{" => Statement::Block(None, self.block()?),
            _ if self.cursor.eat("if") => self.conditional()?,
            _ if self.cursor.eat("while") => Statement::While(self.arm()?),
            _ if self.cursor.eat("for") => self.for_loop()?,
            _ => {
                let simple = self.simple_statement(start)?;
                self.cursor.expect(";").map(|_| simple)?
            }
        };
        self.push(statement, start, block);
        Ok(())
    }

    /// A statement that ends in `;`, up to there.
    fn simple_statement(&mut self, start: Span) -> Parsed<Statement> {
        if self.at_type() && self.may_declare {
            self.declaration()
        } else if self.at_type() {
            Err(Diagnostic::new(start, "declarations come first in a function")
                .help("move this above the function's first statement, and assign the value here"))
        } else if self.cursor.eat("return") {
            self.return_statement()
        } else if self.cursor.at("print") || self.cursor.at("println") {
            let printer = self.word();
            self.cursor.expect("(")?;
            let call = Expression::Call(printer, vec![self.closed_by(")")?]);
            Ok(Statement::Evaluate(self.add(call, start)))
        } else if self.at_call() {
            self.named().map(Statement::Evaluate)
        } else {
            self.assignment("a statement")
        }
    }

    fn assignment(&mut self, what: &str) -> Parsed<Statement> {
        if self.cursor.peek().kind != TokenKind::Name || self.at_call() {
            return Err(self.cursor.expected(what));
        }
        let place = self.named()?;
        if let Some(token) = self.eat_pair("+", "+") {
            Ok(Statement::Step(place, UnaryOperator::Successor, token))
        } else if let Some(token) = self.eat_pair("-", "-") {
            Ok(Statement::Step(place, UnaryOperator::Predecessor, token))
        } else if self.cursor.at("<=") || self.cursor.at(">=") {
            Err(self.cursor.expected("`=`"))
        } else {
            self.assignment_to(place)?.ok_or_else(|| self.cursor.expected("`=`"))
        }
    }

    fn for_loop(&mut self) -> Parsed<Statement> {
        let (mut start, mut step) = (Block::new(), Block::new());
        self.cursor.expect("(")?;
        let at = self.cursor.peek().span;
        if !(self.cursor.at("int") && self.cursor.is_ahead(2, "=")) {
            let help = "write as in `for (int i = 0; i < 10; i++)`";
            return Err(self.cursor.expected("a new `int` with its first value").help(help));
        }
        let counter = self.declaration()?;
        self.push(counter, at, &mut start);
        self.cursor.expect(";")?;
        let (condition, at) = (self.closed_by(";")?, self.cursor.peek().span);
        let advance = self.assignment("an assignment")?;
        self.push(advance, at, &mut step);
        self.cursor.expect(")")?;
        Ok(Statement::For(start, Arm { condition, body: self.body()? }, step))
    }

    /// Reads two symbols with nothing between them, if they are next.
    pub fn eat_pair(&mut self, first: &str, second: &str) -> Option<Span> {
        let span = self.cursor.peek().span.to(self.cursor.ahead(1).span);
        let is_next = span.range().len() == 2 && self.cursor.is_ahead(1, second);
        (is_next && self.cursor.eat(first) && self.cursor.eat(second)).then_some(span)
    }
}
