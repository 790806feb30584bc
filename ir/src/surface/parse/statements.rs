//! Reads blocks and statements.

use super::Parser;
use crate::{
    Diagnostic, Span,
    surface::{
        Arm, BinaryOperator, Block, Catch, ExpressionId, Statement, StatementId, UnaryOperator,
    },
    text::{Cursor, DumpParser, Parsed, TokenKind},
};

impl Parser<'_> {
    pub fn block(&mut self) -> Parsed<Block> {
        let (block, value) = self.braces()?;
        value.map_or(Ok(block), |value| {
            Err(Diagnostic::new(self.program.span_of(value).after(), "expected `;`"))
        })
    }

    /// Statements in braces, and a last expression that has no semicolon.
    pub fn braces(&mut self) -> Parsed<(Block, Option<ExpressionId>)> {
        self.cursor.expect("{")?;
        let mut block = Block::new();
        while !self.cursor.eat("}") {
            let start = self.cursor.peek().span;
            match Cursor::nested(self, Self::statement)? {
                Statement::Evaluate(value) if self.cursor.eat("}") => {
                    return Ok((block, Some(value)));
                }
                statement => block.push(self.end_statement(statement, start)?),
            }
        }
        Ok((block, None))
    }

    pub fn end_statement(&mut self, statement: Statement, start: Span) -> Parsed<StatementId> {
        use Statement::*;
        if !matches!(
            statement,
            Block(..) | If(..) | Loop(_) | While(_) | For(..) | ForEach(..) | Function(_) | Try(..)
        ) {
            self.cursor.expect(";")?;
        }
        Ok(self.program.add_statement(statement, self.cursor.since(start).on_line(0)))
    }

    pub fn statement(&mut self) -> Parsed<Statement> {
        let is_label = self.cursor.peek().kind == TokenKind::Name && self.cursor.is_ahead(1, ":");
        Ok(if self.cursor.eat("let") {
            let name = self.identifier()?;
            let ty = self.cursor.eat(":").then(|| self.type_syntax()).transpose()?;
            Statement::Declare(name, ty, self.cursor.eat("=").then(|| self.marked()).transpose()?)
        } else if self.cursor.eat("if") {
            let mut arms = vec![self.arm()?];
            while self.cursor.is_ahead(1, "if") && self.cursor.eat("else") {
                self.cursor.advance();
                arms.push(self.arm()?);
            }
            Statement::If(arms, if self.cursor.eat("else") { self.block()? } else { Block::new() })
        } else if self.cursor.eat("loop") {
            Statement::Loop(self.block()?)
        } else if self.cursor.eat("while") {
            Statement::While(self.arm()?)
        } else if self.cursor.eat("for") {
            self.for_loop()?
        } else if self.cursor.eat("break") {
            Statement::Break(
                (!self.cursor.at(";")).then(|| self.cursor.name("a label")).transpose()?,
            )
        } else if self.cursor.eat("continue") {
            Statement::Continue
        } else if self.cursor.eat("return") {
            if self.cursor.is_ahead(1, "tail") && self.cursor.eat("$") {
                self.cursor.advance();
                return self.marked().map(Statement::TailCall);
            }
            Statement::Return((!self.cursor.at(";")).then(|| self.marked()).transpose()?)
        } else if !self.cursor.is_ahead(1, "(") && self.cursor.eat("fn") {
            Statement::Function(Box::new(self.function()?))
        } else if self.cursor.eat("throw") {
            Statement::Throw(self.marked()?)
        } else if self.cursor.eat("try") {
            self.try_statement()?
        } else if self.cursor.eat("yield") {
            Statement::Yield(self.marked()?)
        } else if is_label {
            let label = self.cursor.name("a label")?;
            self.cursor.expect(":")?;
            Statement::Block(Some(label), self.block()?)
        } else if self.cursor.at("{") {
            Statement::Block(None, self.block()?)
        } else {
            self.assignment()?
        })
    }

    fn try_statement(&mut self) -> Parsed<Statement> {
        let (body, mut catches) = (self.block()?, Vec::new());
        while self.cursor.eat("catch") {
            catches.push(Catch { binding: self.binding()?, body: self.block()? });
        }
        let cleanup = if self.cursor.eat("finally") { self.block()? } else { Block::new() };
        Ok(Statement::Try(body, catches, cleanup))
    }

    fn for_loop(&mut self) -> Parsed<Statement> {
        if self.cursor.at("{") {
            let (start, condition, step) = (self.block()?, self.marked()?, self.block()?);
            self.cursor.expect("do")?;
            return Ok(Statement::For(start, Arm { condition, body: self.block()? }, step));
        }
        let binding = self.binding()?;
        self.cursor.expect("in")?;
        Ok(Statement::ForEach(binding, self.marked()?, self.block()?))
    }

    fn assignment(&mut self) -> Parsed<Statement> {
        let place = self.marked()?;
        let (symbol, token) = (self.cursor.text(), self.cursor.peek().span.on_line(0));
        Ok(if self.cursor.eat("=") {
            Statement::Assign(place, self.marked()?)
        } else if let Some(operator) =
            symbol.strip_suffix('=').and_then(BinaryOperator::from_symbol)
        {
            self.cursor.advance();
            let token = token.on_line(self.source_line()?.unwrap_or(0));
            Statement::Update(place, operator, token, self.marked()?)
        } else if self.cursor.eat("++") {
            Statement::Step(place, UnaryOperator::Successor, token)
        } else if self.cursor.eat("--") {
            Statement::Step(place, UnaryOperator::Predecessor, token)
        } else {
            Statement::Evaluate(place)
        })
    }

    fn arm(&mut self) -> Parsed<Arm> {
        Ok(Arm { condition: self.marked()?, body: self.block()? })
    }
}
