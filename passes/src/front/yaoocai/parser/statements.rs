//! Parses YAOOCAI's statements.

use terrace_ir::{
    surface::{Arm, Binding, Block, Statement, TypeSyntax},
    text::{Parsed, TokenKind},
};

use super::Parser;
use crate::front::syntax::Grammar;

impl Parser<'_> {
    pub fn any_statement(&mut self, block: &mut Block) -> Parsed<()> {
        let start = self.cursor.peek().span;
        let statement = if self.cursor.at("{") {
            Statement::Block(None, self.block()?)
        } else if self.cursor.eat("if") {
            self.conditional()?
        } else if self.cursor.eat("while") {
            Statement::While(self.arm()?)
        } else if self.at_for_loop() {
            self.for_loop()?
        } else {
            let simple = self.simple_statement()?;
            self.cursor.expect(";")?;
            simple
        };
        self.push(statement, start, block);
        Ok(())
    }

    /// A statement that ends in `;`, up to there.
    fn simple_statement(&mut self) -> Parsed<Statement> {
        let is_one_word = self.cursor.is_ahead(1, ";");
        Ok(if self.cursor.eat("var") {
            let binding = self.binding()?;
            self.declaration(binding)?
        } else if self.cursor.eat("return") {
            self.return_statement()?
        } else if is_one_word && self.cursor.eat("break") {
            Statement::Break(None)
        } else if is_one_word && self.cursor.eat("continue") {
            Statement::Continue
        } else {
            self.action()?
        })
    }

    fn declaration(&mut self, Binding { name, ty }: Binding) -> Parsed<Statement> {
        let has_value = self.cursor.eat("=");
        let value = match &ty {
            _ if !has_value => None,
            TypeSyntax::Array(element) if self.cursor.at("[") => Some(self.list_of(element)?.0),
            _ => Some(self.expression()?),
        };
        Ok(Statement::Declare(name, Some(ty), value))
    }

    /// An assignment, `++`, `--` or a call. The checker refuses any other expression.
    fn action(&mut self) -> Parsed<Statement> {
        let (start, expression) = (self.cursor.peek().span, self.expression()?);
        if let Some(assignment) = self.assignment_to(expression)? {
            return Ok(assignment);
        }
        Ok(match self.last_step.take().filter(|last| last.0 == expression) {
            Some((_, saves, step)) if saves.is_empty() => step,
            Some((_, mut saves, step)) => {
                self.push(step, start, &mut saves);
                Statement::Block(None, saves)
            }
            None => Statement::Evaluate(expression),
        })
    }

    /// A function may be called `for`, but its arguments hold neither `var` nor `;`.
    fn at_for_loop(&self) -> bool {
        if !(self.cursor.at("for") && self.cursor.is_ahead(1, "(")) {
            return false;
        }
        let (mut depth, mut distance) = (1, 2);
        loop {
            let token = self.cursor.ahead(distance);
            match self.cursor.text_of(token) {
                "(" => depth += 1,
                ")" if depth == 1 => return self.cursor.is_ahead(distance + 1, "{"),
                ")" => depth -= 1,
                "var" | ";" | "{" | "}" => return true,
                _ if token.kind == TokenKind::End => return true,
                _ => {}
            }
            distance += 1;
        }
    }

    /// `for (start; condition; step)`, any part of which may be empty, or `for (var x: T in a)`.
    fn for_loop(&mut self) -> Parsed<Statement> {
        self.cursor.advance();
        self.cursor.expect("(")?;
        let (mut start, mut step, at) = (Block::new(), Block::new(), self.cursor.peek().span);
        if self.cursor.eat("var") {
            let binding = self.binding()?;
            if self.cursor.eat("in") {
                return Ok(Statement::ForEach(binding, self.closed_by(")")?, self.block()?));
            }
            let declaration = self.declaration(binding)?;
            self.push(declaration, at, &mut start);
        } else if !self.cursor.at(";") {
            self.push_action(&mut start)?;
        }
        self.cursor.expect(";")?;
        let condition = match self.cursor.eat(";") {
            true => self.always(),
            false => self.closed_by(";")?,
        };
        if !self.cursor.at(")") {
            self.push_action(&mut step)?;
        }
        self.cursor.expect(")")?;
        Ok(Statement::For(start, Arm { condition, body: self.block()? }, step))
    }

    fn push_action(&mut self, block: &mut Block) -> Parsed<()> {
        let (start, action) = (self.cursor.peek().span, self.action()?);
        self.push(action, start, block);
        Ok(())
    }
}
