//! A position in a list of tokens, with the steps that every recursive-descent parser takes.

use super::lexer::{Lexicon, MAX_ERRORS, Token, TokenKind, tokenize};
use crate::{Diagnostic, Name, SourceFile, Span, deeper};

/// What a parser gives: its result, or the error that stopped it.
pub type Parsed<T> = Result<T, Diagnostic>;

/// The tokens of one text, the next one to read, and the errors so far.
pub struct Cursor<'a> {
    text: &'a str,
    /// What spans call the first byte of the text.
    offset: usize,
    tokens: Vec<Token>,
    next: usize,
    nesting: u32,
    max_nesting: u32,
    errors: Vec<Diagnostic>,
    gave_up: bool,
    /// The token in whose place [`expect`](Self::expect) last wanted a `;`.
    missed_semicolon: Option<usize>,
    declares_record_i64: Option<bool>,
}

impl<'a> Cursor<'a> {
    /// A cursor at the first token of `text`.
    pub fn new(text: &'a str, lexicon: &Lexicon) -> Self {
        let mut errors = Vec::new();
        let tokens = tokenize(text, lexicon, &mut errors);
        let max_nesting = lexicon.max_nesting;
        Self {
            text,
            offset: 0,
            tokens,
            next: 0,
            nesting: 0,
            max_nesting,
            errors,
            gave_up: false,
            missed_semicolon: None,
            declares_record_i64: None,
        }
    }

    /// A cursor for a file that is [included](crate::Source::include) here, whose spans start at
    /// `offset`. All of it counts as being on `line`.
    pub fn for_included(&self, text: &'a str, lexicon: &Lexicon, offset: usize, line: u32) -> Self {
        Self { nesting: self.nesting, ..Self::new(text, lexicon) }.moved(offset, |_| line)
    }

    /// A cursor for a [further file](SourceFile) of a program, whose spans start at `offset`.
    #[doc(hidden)]
    pub fn for_file(text: &'a str, lexicon: &Lexicon, offset: usize, file: SourceFile) -> Self {
        Self::new(text, lexicon).moved(offset, |line| line + file.lines_before)
    }

    fn moved(mut self, offset: usize, line: impl Fn(u32) -> u32) -> Self {
        let tokens = self.tokens.iter_mut().map(|token| &mut token.span);
        for span in tokens.chain(self.errors.iter_mut().map(|error| &mut error.span)) {
            let bytes = span.range();
            *span = Span::new(bytes.start + offset..bytes.end + offset, line(span.line()));
        }
        Self { offset, ..self }
    }

    /// Whether the text declares a record as `i64`, with no backticks.
    /// [`RecordName`](super::RecordName) says why that matters.
    pub(super) fn declares_record_i64(&mut self) -> bool {
        let declares = |three: &[Token]| {
            let words = [three[0], three[1], three[2]].map(|token| self.text_of(token));
            matches!(words, ["record", "i64", "{" | "extends"] | ["Record", ":", "i64"])
        };
        let answer =
            self.declares_record_i64.unwrap_or_else(|| self.tokens.windows(3).any(declares));
        *self.declares_record_i64.insert(answer)
    }

    #[inline]
    fn bytes_of(&self, token: Token) -> std::ops::Range<usize> {
        token.span.range().start - self.offset..token.span.range().end - self.offset
    }

    /// The next token.
    #[inline]
    pub fn peek(&self) -> Token {
        self.tokens[self.next]
    }

    /// The token so many places after the next.
    #[inline]
    pub fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    /// The text of a token.
    #[inline]
    pub fn text_of(&self, token: Token) -> &'a str {
        &self.text[self.bytes_of(token)]
    }

    /// The text of the next token.
    pub fn text(&self) -> &'a str {
        self.text_of(self.peek())
    }

    /// The span of the token that was read last.
    #[inline]
    pub fn previous(&self) -> Span {
        self.tokens[self.next.saturating_sub(1)].span
    }

    /// The span from `start` to the token that was read last.
    #[inline]
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous())
    }

    /// Whether the next token is spelt `text`.
    #[inline]
    pub fn at(&self, text: &str) -> bool {
        let next = &self.text.as_bytes()[self.bytes_of(self.peek())];
        // Most questions are settled by the first byte, with no call of `memcmp`.
        next.first() == text.as_bytes().first() && next == text.as_bytes()
    }

    /// Whether the token so many places after the next is spelt `text`.
    #[inline]
    pub fn is_ahead(&self, distance: usize, text: &str) -> bool {
        self.text_of(self.ahead(distance)) == text
    }

    /// Whether no tokens are left.
    pub fn at_end(&self) -> bool {
        self.peek().kind == TokenKind::End
    }

    /// Whether the next token is the first on its line, or the end.
    pub fn at_line_start(&self) -> bool {
        self.next == 0 || self.at_end() || self.peek().span.line() != self.previous().line()
    }

    /// Reads the next token.
    #[inline]
    pub fn advance(&mut self) -> Token {
        let token = self.peek();
        self.next += usize::from(token.kind != TokenKind::End);
        token
    }

    /// Reads the next token if it is spelt `text`.
    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.next += usize::from(found);
        found
    }

    /// Reads the next token, which must be spelt `text`.
    pub fn expect(&mut self, text: &str) -> Parsed<Span> {
        if self.eat(text) {
            return Ok(self.previous());
        }
        self.missed_semicolon = (text == ";").then_some(self.next);
        let mut error = self.expected(&format!("`{text}`"));
        // What was forgotten at the end of a line is shown there, not on the next one.
        if self.next > 0 && self.at_line_start() && self.peek().kind != TokenKind::Invalid {
            error.span = self.previous().after();
            error = error.label(format!("add `{text}` here"));
        }
        Err(error)
    }

    /// Whether [`expect`](Self::expect) has just failed to find a `;` here.
    pub fn has_missed_semicolon(&self) -> bool {
        self.missed_semicolon == Some(self.next)
    }

    /// The error that the next token is not `what`.
    pub fn expected(&self, what: &str) -> Diagnostic {
        const LONGEST_SHOWN: usize = 40;
        let text = self.text();
        let found = match self.peek().kind {
            TokenKind::End => "the end of the file".into(),
            TokenKind::Keyword => format!("the keyword `{text}`"),
            TokenKind::String => "a string".into(),
            _ => format!("`{}`", &text[..text.floor_char_boundary(LONGEST_SHOWN)]),
        };
        Diagnostic::new(self.peek().span, format!("expected {what}, found {found}"))
    }

    /// Reads a name, or reports that `what` was expected.
    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        if self.peek().kind != TokenKind::Name {
            return Err(self.expected(what));
        }
        if self.text().starts_with('`') {
            return self.unescape(super::read::ESCAPES);
        }
        let token = self.advance();
        Ok(Name::new(self.text_of(token)))
    }

    /// Reads a string. `escapes` pairs each character that may follow a backslash with its meaning.
    pub fn string(&mut self, escapes: &[(char, char)]) -> Parsed<Name> {
        if self.peek().kind != TokenKind::String {
            return Err(self.expected("a string"));
        }
        self.unescape(escapes)
    }

    /// Reads a character, such as `'a'`. The escapes are as for a [string](Self::string).
    pub fn character(&mut self, escapes: &[(char, char)]) -> Parsed<char> {
        if self.peek().kind != TokenKind::Character {
            return Err(self.expected("a character"));
        }
        Ok(self.unescape(escapes)?.chars().next().expect("the lexer has found one"))
    }

    fn unescape(&mut self, escapes: &[(char, char)]) -> Parsed<Name> {
        let (text, span) = (self.text(), self.advance().span);
        let mut value = String::new();
        let mut characters = text[..text.len() - 1].char_indices().skip(1);
        while let Some((offset, character)) = characters.next() {
            if character != '\\' {
                value.push(character);
                continue;
            }
            let (_, code) = characters.next().expect("the lexer pairs each backslash");
            let Some(&(_, meaning)) = escapes.iter().find(|escape| escape.0 == code) else {
                let start = span.range().start + offset;
                let span = Span::new(start..start + 1 + code.len_utf8(), span.line());
                let message = match code {
                    '\n' => "a backslash cannot end a line".into(),
                    _ => format!("unknown escape `\\{code}`"),
                };
                let known: Vec<_> = escapes.iter().map(|(code, _)| format!("`\\{code}`")).collect();
                return Err(Diagnostic::new(span, message)
                    .help(format!("the escapes are {}", known.join(", "))));
            };
            value.push(meaning);
        }
        Ok(value.into())
    }

    /// Counts one more level of nesting, which [`nested`](Self::nested) takes back when it ends.
    /// A loop that wraps its result again in each iteration, as `a.b.c` does, calls this each time.
    pub fn nest(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting <= self.max_nesting {
            return Ok(());
        }
        let message = format!("this is nested more than {} levels deep", self.max_nesting);
        let error = Diagnostic::new(self.peek().span, message)
            .help("move the inner part into a function or a variable");
        self.report(error.clone());
        self.give_up();
        Err(error)
    }

    /// Runs one step of `parser` a level deeper, and refuses to go past the lexicon's limit.
    pub fn nested<P: AsMut<Self>, T>(
        parser: &mut P,
        step: impl FnOnce(&mut P) -> Parsed<T>,
    ) -> Parsed<T> {
        Self::level(parser, |parser| parser.as_mut().nest().and_then(|()| deeper(|| step(parser))))
    }

    /// Runs one step of `parser`, and then takes back the calls to [`nest`](Self::nest) in it.
    pub fn level<P: AsMut<Self>, T>(
        parser: &mut P,
        step: impl FnOnce(&mut P) -> Parsed<T>,
    ) -> Parsed<T> {
        let outer = parser.as_mut().nesting;
        let result = step(parser);
        parser.as_mut().nesting = outer;
        result
    }

    /// Reads items separated by commas, and then `close`.
    pub fn list<P: AsMut<Self>, T>(
        parser: &mut P,
        close: &str,
        mut item: impl FnMut(&mut P) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !parser.as_mut().eat(close) {
            let cursor = parser.as_mut();
            if !items.is_empty() && !cursor.eat(",") {
                return Err(cursor.expected(&format!("`,` or `{close}`")));
            }
            items.push(item(parser)?);
        }
        Ok(items)
    }

    /// Reads `<`, one item or more separated by commas, and `>`, which may be the first half of a
    /// token such as `>>`. That token then stays cut for good.
    pub fn angled<P: AsMut<Self>, T>(
        parser: &mut P,
        mut item: impl FnMut(&mut P) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        parser.as_mut().expect("<")?;
        let mut items = vec![Self::nested(parser, &mut item)?];
        while parser.as_mut().eat(",") {
            items.push(Self::nested(parser, &mut item)?);
        }
        let cursor = parser.as_mut();
        if !cursor.text().starts_with('>') {
            return Err(cursor.expected("`,` or `>`"));
        } else if !cursor.eat(">") {
            let span = &mut cursor.tokens[cursor.next].span;
            *span = Span::new(span.range().start + 1..span.range().end, span.line());
        }
        Ok(items)
    }

    /// Keeps an error, so that the parser can recover and go on.
    pub fn report(&mut self, error: Diagnostic) {
        let start = error.span.range().start;
        // The lexer has explained each invalid token, and one message for a place is enough.
        let follows_invalid =
            self.next > 0 && self.tokens[self.next - 1].kind == TokenKind::Invalid;
        let repeats = self.errors.iter().any(|known| known.span.range().start == start);
        if !(self.gave_up || repeats || follows_invalid && self.at_end()) {
            self.errors.push(error);
        }
        if self.errors.len() >= MAX_ERRORS {
            self.give_up();
        }
    }

    fn give_up(&mut self) {
        self.gave_up = true;
        self.next = self.tokens.len() - 1;
    }

    /// Every error of the lexer and the parser, in the order of the text.
    pub fn into_errors(mut self) -> Vec<Diagnostic> {
        self.errors.sort_by_key(|error| error.span.range().start);
        self.errors
    }

    /// For a parser that stops at its first error: that one, or an earlier one of the lexer.
    pub fn finish<T>(mut self, result: Parsed<T>) -> Parsed<T> {
        self.errors.extend(result.as_ref().err().cloned());
        self.into_errors().into_iter().next().map_or(result, Err)
    }
}

impl<'a> AsMut<Cursor<'a>> for Cursor<'a> {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}
