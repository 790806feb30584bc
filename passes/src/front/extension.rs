//! Statements that another crate adds to a source language. `docs/tutorial.md` adds one.

use terrace_ir::{
    surface::{Block, ExpressionId, Statement, Surface},
    text::{Cursor, Parsed},
};

use super::syntax::Grammar;

/// The word that starts a statement, and the function that reads the rest of it.
pub type ExtraStatement = (&'static str, fn(&mut dyn StatementParser) -> Parsed<Statement>);

/// What the function of an [`ExtraStatement`] may ask of the language's own parser.
pub trait StatementParser<'a> {
    /// The tokens.
    fn tokens(&mut self) -> &mut Cursor<'a>;

    /// The program that is being built, to add nodes to.
    fn tree(&mut self) -> &mut Surface;

    /// Reads an expression.
    fn read_expression(&mut self) -> Parsed<ExpressionId>;

    /// Reads a block, or one statement as a block.
    fn read_body(&mut self) -> Parsed<Block>;
}

impl<'a, G: Grammar<'a>> StatementParser<'a> for G {
    fn tokens(&mut self) -> &mut Cursor<'a> {
        self.as_mut()
    }

    fn tree(&mut self) -> &mut Surface {
        self.program()
    }

    fn read_expression(&mut self) -> Parsed<ExpressionId> {
        self.expression()
    }

    fn read_body(&mut self) -> Parsed<Block> {
        self.body()
    }
}
