//! The reader of S-expressions. It keeps its open lists in a vector, and so does not recurse.

use super::sexp::{Kind, Sexp, ends_word};
use crate::{
    Diagnostic, Name, Source, Span,
    text::{DUMP_ESCAPES, Parsed},
};

const MAX_SOURCE_NESTING: usize = 2000;
/// Passes turn flat code into deep trees, and the dump of an accepted program must be accepted.
const MAX_DUMP_NESTING: usize = 500_000;

/// The comment that says which source line this line of a dump, and those below it, came from.
pub(super) const LINE_MARK: &str = "; line ";

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Source,
    /// A source file in which `"` and `|` are letters like any other.
    Words,
    Dump,
}

impl Sexp {
    /// Reads a source file, and gives all that is in it as one list.
    ///
    /// Square brackets may stand for parentheses, and `;` starts a comment. `"text"` is a string
    /// and `|text|` a symbol, both with backslash escapes. Anything else is a word, which runs to
    /// the next white space, bracket or `;`. Lists nest at most 2,000 deep.
    pub fn read(source: &Source) -> Parsed<Self> {
        Reader::new(source.text(), Mode::Source).all()
    }

    /// The same for a language without strings, in whose words `"` and `|` may stand anywhere.
    pub fn read_words(source: &Source) -> Parsed<Self> {
        Reader::new(source.text(), Mode::Words).all()
    }

    /// The same for a dump, whose source lines are those of its marks. A line that starts with
    /// `//` is a comment, as in all dumps.
    #[doc(hidden)]
    pub fn read_dump(text: &str) -> Parsed<Self> {
        Reader::new(text, Mode::Dump).all()
    }
}

struct Reader<'a> {
    text: &'a str,
    mode: Mode,
    /// The offset of the next character.
    at: usize,
    /// The source line of what is read now.
    line: u32,
    /// The items of all open lists, end to end.
    items: Vec<Sexp>,
    /// The opening bracket of each open list, and where its items start.
    open: Vec<(Span, usize)>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, mode: Mode) -> Self {
        Self { text, mode, at: 0, line: 0, items: Vec::new(), open: Vec::new() }
    }

    fn all(mut self) -> Parsed<Sexp> {
        self.start_line();
        while let Some(next) = self.rest().chars().next() {
            match next {
                '\n' => {
                    self.at += 1;
                    self.start_line();
                }
                ';' => self.at += self.rest_of_line().len(),
                '(' | '[' => self.open_list()?,
                ')' | ']' => self.close_list(next)?,
                '"' | '|' if self.mode != Mode::Words => self.quoted(next)?,
                _ if next.is_whitespace() => self.at += next.len_utf8(),
                _ => {
                    let length = self.rest().find(ends_word).unwrap_or(self.rest().len());
                    let word = Sexp::word(&self.rest()[..length]).at(self.take(length));
                    self.items.push(word);
                }
            }
        }
        match self.unclosed() {
            Some(error) => Err(error),
            None => Ok(Sexp::list(self.items).at(Span::new(0..self.text.len(), 0))),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// Passes over so many bytes, and gives their span.
    fn take(&mut self, length: usize) -> Span {
        self.at += length;
        Span::new(self.at - length..self.at, self.line)
    }

    fn start_line(&mut self) {
        if self.mode != Mode::Dump {
            self.line += 1;
        } else if self.rest().starts_with("//") {
            self.at += self.rest_of_line().len();
        } else if let Some((_, number)) = self.rest_of_line().rsplit_once(LINE_MARK) {
            self.line = number.trim_end().parse().unwrap_or(self.line);
        }
    }

    fn open_list(&mut self) -> Parsed<()> {
        let bracket = self.take(1);
        let limit = if self.mode == Mode::Dump { MAX_DUMP_NESTING } else { MAX_SOURCE_NESTING };
        if self.open.len() == limit {
            let message = format!("this is nested more than {limit} levels deep");
            let help = "move the inner part into a function or a variable";
            return Err(Diagnostic::new(bracket, message).help(help));
        }
        self.open.push((bracket, self.items.len()));
        Ok(())
    }

    fn close_list(&mut self, found: char) -> Parsed<()> {
        let end = self.take(1);
        let Some((start, first)) = self.open.pop() else {
            let error = Diagnostic::new(end, format!("this `{found}` closes nothing"));
            let last = self.items.last().filter(|last| last.as_list().is_some());
            let closer = last.map_or(Span::NONE, |last| {
                Span::new(last.span().range().end - 1..last.span().range().end, 0)
            });
            return Err(error.related(closer, "the last list ends here"));
        };
        let wanted = self.closer_of(start);
        if found != wanted {
            let error = Diagnostic::new(end, format!("expected `{wanted}`, found `{found}`"));
            return Err(error.related(start, "the list starts here"));
        }
        let list = Sexp::list(self.items.drain(first..)).at(start.to(end));
        self.items.push(list);
        Ok(())
    }

    fn closer_of(&self, bracket: Span) -> char {
        if &self.text[bracket.range()] == "(" { ')' } else { ']' }
    }

    /// The error for a list that is still open at the end of the text.
    fn unclosed(&self) -> Option<Diagnostic> {
        let &(bracket, first) = self.open.last()?;
        let closer = self.closer_of(bracket);
        let error = Diagnostic::new(bracket, format!("this list lacks its `{closer}`"));
        // What starts a line without indentation was hardly meant to be inside another list.
        let is_unindented = |item: &&Sexp| self.text[..item.span().range().start].ends_with('\n');
        let swallowed = self.items[first..].iter().find(is_unindented);
        Some(error.related(swallowed.map_or(Span::NONE, Sexp::span), "so this is still inside it"))
    }

    /// Reads a string, or a symbol in bars.
    fn quoted(&mut self, quote: char) -> Parsed<()> {
        let mut value = String::new();
        let mut characters = self.rest().char_indices().skip(1).take_while(|next| next.1 != '\n');
        while let Some((offset, character)) = characters.next() {
            if character == quote {
                let name = Name::from(value);
                let kind = match quote {
                    '"' => Kind::String(name),
                    _ => Kind::Symbol { name, has_bars: true },
                };
                let item = Sexp::of(kind).at(self.take(offset + 1));
                self.items.push(item);
                return Ok(());
            } else if character != '\\' {
                value.push(character);
            } else if let Some((_, code)) = characters.next() {
                let meaning = DUMP_ESCAPES.iter().find(|escape| escape.0 == code).map(|it| it.1);
                let start = self.at + offset;
                let span = Span::new(start..start + 1 + code.len_utf8(), self.line);
                let unknown = || Diagnostic::new(span, format!("unknown escape `\\{code}`"));
                value.push(meaning.or((code == quote).then_some(quote)).ok_or_else(unknown)?);
            }
        }
        let error = Diagnostic::new(self.take(1), format!("this `{quote}` is never closed"));
        Err(error.help(format!("close it with `{quote}` on the same line")))
    }
}
