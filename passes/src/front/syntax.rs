//! What the parsers of all source languages do alike: operators, blocks, numbers and recovery.

use terrace_ir::{
    Diagnostic, Span,
    surface::{BinaryOperator, Block, Expression, ExpressionId, Identifier, Statement, Surface},
    text::{Cursor, Parsed},
};

use crate::{Error, Result};

/// A recursive-descent parser. It says what an operand and a statement are, and gets the rest.
pub trait Grammar<'a>: AsMut<Cursor<'a>> + Sized {
    /// The binary operators, the loosest first. All of them group to the left.
    const OPERATORS: &'static [&'static [(&'static str, BinaryOperator)]];

    /// The program that is being built.
    fn program(&mut self) -> &mut Surface;

    /// Reads what stands between binary operators.
    fn operand(&mut self) -> Parsed<ExpressionId>;

    /// Reads one statement of the source, and appends what it stands for to `block`.
    fn statement(&mut self, block: &mut Block) -> Parsed<()>;

    /// Reads an expression.
    fn expression(&mut self) -> Parsed<ExpressionId> {
        self.operators_from(0)
    }

    /// Reads operands joined by operators of this level of [`OPERATORS`](Self::OPERATORS) or a
    /// tighter one, by precedence climbing.
    fn operators_from(&mut self, loosest: usize) -> Parsed<ExpressionId> {
        let start = self.as_mut().peek().span;
        let mut left = Cursor::nested(self, Self::operand)?;
        loop {
            let cursor = self.as_mut();
            let next = Self::OPERATORS.iter().enumerate().skip(loosest).find_map(|(level, row)| {
                row.iter().find(|(symbol, _)| cursor.at(symbol)).map(|found| (level, found.1))
            });
            let Some((level, operator)) = next else { return Ok(left) };
            let token = cursor.advance().span;
            let right = self.operators_from(level + 1)?;
            // A division fails on the line of its operator.
            let start = start.on_line(token.line());
            left = self.add(Expression::Binary(operator, token, left, right), start);
        }
    }

    /// Reads statements between braces. A bad one is reported and skipped.
    fn block(&mut self) -> Parsed<Block> {
        let open = self.as_mut().expect("{")?;
        let mut block = Block::new();
        while !self.as_mut().eat("}") {
            if self.as_mut().at_end() {
                return Err(self.as_mut().expected("`}`").related(open, "this is never closed"));
            }
            self.recovering(|parser| Cursor::nested(parser, |it| it.statement(&mut block)));
        }
        Ok(block)
    }

    /// Reads the one statement that an `if` or a loop governs, as a block.
    fn body(&mut self) -> Parsed<Block> {
        if self.as_mut().at("{") {
            return self.block();
        }
        let mut block = Block::new();
        Cursor::nested(self, |parser| parser.statement(&mut block)).map(|()| block)
    }

    /// Reads a statement or a definition. If it is bad, reports that and skips to the next one.
    fn recovering(&mut self, read: impl FnOnce(&mut Self) -> Parsed<()>) {
        let start = self.as_mut().peek().span;
        if let Err(error) = read(self) {
            let cursor = self.as_mut();
            // A `;` that is missing at the end of a line leaves nothing to skip.
            let is_complete = error.message.starts_with("expected `;`") && cursor.at_line_start();
            cursor.report(error);
            if !is_complete {
                skip_statement(cursor);
            }
            if cursor.peek().span == start {
                cursor.advance();
            }
        }
    }

    /// Reads a name, or reports that `what` was expected.
    fn identifier(&mut self, what: &str) -> Parsed<Identifier> {
        let cursor = self.as_mut();
        Ok(Identifier { span: cursor.peek().span, name: cursor.name(what)? })
    }

    /// Adds an expression that runs from `start` to the token that was read last.
    fn add(&mut self, expression: Expression, start: Span) -> ExpressionId {
        let span = self.as_mut().since(start);
        self.program().add_expression(expression, span)
    }

    /// Appends to `block` a statement that runs from `start` to the token that was read last.
    fn push(&mut self, statement: Statement, start: Span, block: &mut Block) {
        let span = self.as_mut().since(start);
        block.push(self.program().add_statement(statement, span));
    }
}

/// The program, unless the lexer or the parser has reported anything.
pub fn finish(cursor: Cursor, program: Surface) -> Result<Surface> {
    let errors = cursor.into_errors();
    if errors.is_empty() { Ok(program) } else { Err(Error::Rejected(errors)) }
}

/// The value of decimal `digits`, which must fit a `T`. `range` says what does, for the message.
pub fn integer<T: TryFrom<i64>>(
    digits: &str,
    is_negative: bool,
    span: Span,
    range: &str,
) -> Parsed<T> {
    let value = digits.parse::<i64>().ok().map(|value| if is_negative { -value } else { value });
    value
        .and_then(|value| T::try_from(value).ok())
        .ok_or_else(|| Diagnostic::new(span, "this number is out of range").help(range))
}

/// Skips past the next `;` or whole block, and stops early at the `}` of the block around it.
fn skip_statement(cursor: &mut Cursor) {
    let mut depth = 0_usize;
    while !(cursor.at_end() || depth == 0 && cursor.at("}")) {
        let token = cursor.advance();
        match cursor.text_of(token) {
            "{" => depth += 1,
            "}" => depth -= 1,
            ";" => {}
            _ => continue,
        }
        if depth == 0 && !cursor.at("else") {
            return;
        }
    }
}
