//! What the parsers of all source languages do alike: operators, blocks, numbers and recovery.

use terrace_ir::{
    Constant, Diagnostic, Name, Span,
    surface::{
        Arm, BinaryOperator, Block, Expression, ExpressionId, Identifier, Statement, Surface,
        TypeSyntax,
    },
    text::{Cursor, Parsed},
};

use crate::{Error, Result};

/// The usual escapes in strings, each with its meaning.
pub const ESCAPES: &[(char, char)] =
    &[('n', '\n'), ('t', '\t'), ('r', '\r'), ('"', '"'), ('\\', '\\')];

/// A recursive-descent parser. It says what an operand and a statement are, and gets the rest.
///
/// This one reads a language of `print` and `while`. A [`SourceLanguage`](super::SourceLanguage)
/// calls such a function from its `parse`.
///
/// ```
/// use terrace_ir::{
///     surface::*,
///     text::{Cursor, Lexicon, Parsed, TokenKind},
/// };
/// use terrace_passes::{Error, front::syntax::{self, Grammar}};
///
/// struct Tiny<'a> {
///     cursor: Cursor<'a>,
///     program: Surface,
/// }
///
/// impl<'a> AsMut<Cursor<'a>> for Tiny<'a> {
///     fn as_mut(&mut self) -> &mut Cursor<'a> {
///         &mut self.cursor
///     }
/// }
///
/// impl<'a> Grammar<'a> for Tiny<'a> {
///     const OPERATORS: &'static [&'static [(&'static str, BinaryOperator)]] =
///         &[&[("<", BinaryOperator::Less)], &[("+", BinaryOperator::Add)]];
///
///     fn program(&mut self) -> &mut Surface {
///         &mut self.program
///     }
///
///     fn operand(&mut self) -> Parsed<ExpressionId> {
///         if self.cursor.peek().kind != TokenKind::Number {
///             return Err(self.cursor.expected("a number"));
///         }
///         let digits = self.cursor.text();
///         let span = self.cursor.advance().span;
///         Ok(self.add(Expression::Literal(syntax::int(digits, false, span)?), span))
///     }
///
///     fn statement(&mut self, block: &mut Block) -> Parsed<()> {
///         let start = self.cursor.peek().span;
///         let statement = if self.cursor.eat("while") {
///             Statement::While(self.arm()?)
///         } else {
///             self.cursor.expect("print")?;
///             let print = self.add(Expression::Name("print".into()), start);
///             let value = self.closed_by(";")?;
///             Statement::Evaluate(self.add(Expression::Call(print, vec![value]), start))
///         };
///         self.push(statement, start, block);
///         Ok(())
///     }
/// }
///
/// fn parse(text: &str) -> Result<Surface, Error> {
///     let cursor = Cursor::new(text, &Lexicon::new("( ) { } ; < +", "print while"));
///     let mut parser = Tiny { cursor, program: Surface::default() };
///     let name = Identifier { name: "main".into(), span: parser.cursor.peek().span };
///     let mut main = Function::new(name, Vec::new(), None, Block::new());
///     parser.until_end(|parser| parser.statement(&mut main.body));
///     parser.program.definitions.push(Definition::Function(main));
///     syntax::finish(parser.cursor, parser.program)
/// }
///
/// let program = parse("while (1 + 1 < 2) { print 3; } print 4;").unwrap();
/// assert_eq!(program.functions().next().unwrap().body.len(), 2);
///
/// // After a mistake it goes on, so both are reported.
/// let Err(Error::Rejected(errors)) = parse("print 1\nprint +; print 2;") else { panic!() };
/// assert_eq!(errors.len(), 2);
/// ```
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
            let next = (loosest..Self::OPERATORS.len()).find_map(|level| {
                let found = Self::OPERATORS[level].iter().find(|(symbol, _)| cursor.at(symbol))?;
                Some((level, found.1))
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
        let mut block = Block::new();
        self.in_braces(|parser| Cursor::nested(parser, |it| it.statement(&mut block)))?;
        Ok(block)
    }

    /// Reads items between braces, each by `read`. A bad one is reported and skipped.
    fn in_braces(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        let open = self.as_mut().expect("{")?;
        while !self.as_mut().eat("}") {
            if self.as_mut().at_end() {
                return Err(self.as_mut().expected("`}`").related(open, "this is never closed"));
            }
            self.recovering(&mut read);
        }
        Ok(())
    }

    /// Reads the one statement that an `if` or a loop governs, as a block.
    fn body(&mut self) -> Parsed<Block> {
        if self.as_mut().at("{") {
            return self.block();
        }
        let mut block = Block::new();
        Cursor::nested(self, |parser| parser.statement(&mut block)).map(|()| block)
    }

    /// Reads what follows an `if`. A chain of `else if`s stays flat.
    fn conditional(&mut self) -> Parsed<Statement> {
        let mut arms = vec![self.arm()?];
        while self.as_mut().eat("else") {
            if !self.as_mut().eat("if") {
                return Ok(Statement::If(arms, self.body()?));
            }
            arms.push(self.arm()?);
        }
        Ok(Statement::If(arms, Block::new()))
    }

    /// Reads a condition in parentheses, and the [`body`](Self::body) that it guards.
    fn arm(&mut self) -> Parsed<Arm> {
        self.as_mut().expect("(")?;
        let (condition, cursor) = (self.expression()?, self.as_mut());
        if cursor.at("=") {
            return Err(cursor.expected("`)`").help("to compare two values, write `==`"));
        }
        cursor.expect(")")?;
        Ok(Arm { condition, body: self.body()? })
    }

    /// Reads what follows a `return`, up to its `;`.
    fn return_statement(&mut self) -> Parsed<Statement> {
        let has_value = !self.as_mut().at(";");
        Ok(Statement::Return(has_value.then(|| self.expression()).transpose()?))
    }

    /// Reads an expression, and then `close`.
    fn closed_by(&mut self, close: &str) -> Parsed<ExpressionId> {
        let inner = self.expression()?;
        self.as_mut().expect(close).map(|_| inner)
    }

    /// Reads the next token as the name of a type, and then any number of `[]`.
    fn array_type(&mut self) -> Parsed<TypeSyntax> {
        let cursor = self.as_mut();
        let element = TypeSyntax::named(cursor.text(), cursor.advance().span);
        self.arrays_of(element)
    }

    /// Reads any number of `[]` after a type.
    fn arrays_of(&mut self, mut ty: TypeSyntax) -> Parsed<TypeSyntax> {
        Cursor::level(self, |parser| {
            let cursor = parser.as_mut();
            while cursor.is_ahead(1, "]") && cursor.eat("[") {
                cursor.nest()?;
                cursor.advance();
                ty = ty.array();
            }
            Ok(ty)
        })
    }

    /// Reads the sizes of a new array, each in brackets.
    fn sizes(&mut self) -> Parsed<Vec<ExpressionId>> {
        let mut sizes = Vec::new();
        while self.as_mut().eat("[") {
            self.as_mut().nest()?;
            sizes.push(self.closed_by("]")?);
        }
        Ok(sizes)
    }

    /// Reads what follows `place` in an assignment, such as `= 1` or `+= 1`, if that is next.
    fn assignment_to(&mut self, place: ExpressionId) -> Parsed<Option<Statement>> {
        let cursor = self.as_mut();
        let update = cursor.text().strip_suffix('=').and_then(BinaryOperator::from_symbol);
        Ok(if cursor.eat("=") {
            Some(Statement::Assign(place, self.expression()?))
        } else if let Some(operator) = update {
            let token = cursor.advance().span;
            Some(Statement::Update(place, operator, token, self.expression()?))
        } else {
            None
        })
    }

    /// Reads `[a, b, c]` as a new array of `element`s, and gives it with its length. Where
    /// those are arrays, an item may be a list too.
    fn list_of(&mut self, element: &TypeSyntax) -> Parsed<(ExpressionId, usize)> {
        let start = self.as_mut().expect("[")?;
        let items = Cursor::list(self, "]", |parser| match element {
            TypeSyntax::Array(inner) if parser.as_mut().at("[") => {
                Cursor::nested(parser, |parser| parser.list_of(inner)).map(|(list, _)| list)
            }
            _ => parser.expression(),
        })?;
        let (name, count, mut block) = (Name::new("the-list"), items.len(), Block::new());
        let size = self.add(Expression::Literal(Constant::I32(count as i32)), start);
        let array = self.add(Expression::NewArray(element.clone(), vec![size]), start);
        let program = self.program();
        program.bind(name, None, array, &mut block);
        for (item, index) in items.into_iter().zip(0..) {
            let span = program.span_of(item);
            let index = program.add_expression(Expression::Literal(Constant::I32(index)), span);
            let array = program.name(name, span);
            let place = program.add_expression(Expression::Index(array, index), span);
            block.push(program.add_statement(Statement::Assign(place, item), span));
        }
        let list = program.name(name, start);
        Ok((self.add(Expression::Sequence(block, list), start), count))
    }

    /// Reads a statement or a definition. If it is bad, reports that and skips to the next one.
    fn recovering(&mut self, read: impl FnOnce(&mut Self) -> Parsed<()>) {
        let start = self.as_mut().peek().span;
        if let Err(error) = read(self) {
            let cursor = self.as_mut();
            // A `;` that is missing at the end of a line leaves nothing to skip.
            let is_complete = cursor.has_missed_semicolon() && cursor.at_line_start();
            cursor.report(error);
            if !is_complete {
                skip_statement(cursor);
            }
            if cursor.peek().span == start {
                cursor.advance();
            }
        }
    }

    /// Does [that](Self::recovering) again and again, to the end of the file.
    fn until_end(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<()>) {
        while !self.as_mut().at_end() {
            self.recovering(&mut read);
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

/// The value of decimal `digits` as an `int` of 32 bits.
pub fn int(digits: &str, is_negative: bool, span: Span) -> Parsed<Constant> {
    let range = "an `int` is from -2147483648 to 2147483647";
    integer(digits, is_negative, span, range).map(Constant::I32)
}

/// Reads an [`int`], or an `f64` with a point. Its sign, if it has one, has been read at `start`.
/// `forms` says how the language writes numbers, for the message.
pub fn int_or_f64(
    cursor: &mut Cursor,
    is_negative: bool,
    start: Span,
    forms: &str,
) -> Parsed<Constant> {
    let (text, span) = (cursor.text(), start.to(cursor.advance().span));
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return int(text, is_negative, span);
    }
    match text.parse::<f64>() {
        Ok(value) if text.contains('.') => {
            Ok(Constant::f64(if is_negative { -value } else { value }))
        }
        _ => Err(Diagnostic::new(span, "this is not a number").help(forms)),
    }
}

/// The value of decimal `digits`, which must fit a `T`. `range` says what does, for the message.
pub fn integer<T: TryFrom<i64>>(
    digits: &str,
    is_negative: bool,
    span: Span,
    range: &str,
) -> Parsed<T> {
    let value = digits.parse::<i128>().ok().map(|value| if is_negative { -value } else { value });
    value
        .and_then(|value| T::try_from(value.try_into().ok()?).ok())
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
        if depth == 0 && !["else", "catch", "finally"].iter().any(|word| cursor.at(word)) {
            return;
        }
    }
}
