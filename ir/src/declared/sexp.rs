//! S-expressions: the text of every declared language.

use std::{
    fmt,
    hash::{Hash, Hasher},
    io::{self, Write},
    sync::Arc,
};

use crate::{Diagnostic, Name, Span, deeper, text::write_escaped};

/// A word, a symbol, a string or a list, with its place. A clone shares the items of a list.
#[derive(Clone)]
pub struct Sexp {
    pub(super) kind: Kind,
    span: Span,
}

#[derive(Clone)]
pub(super) enum Kind {
    /// Bare text. The grammar says whether it is a keyword, a literal or a name.
    Word(Name),
    /// A name and nothing else. It has bars, as in `|if|`, where a word would be misread.
    Symbol {
        name: Name,
        has_bars: bool,
    },
    String(Name),
    /// When it takes several lines, so many items stay on the first.
    List {
        items: Arc<[Sexp]>,
        lead: usize,
    },
}

impl Sexp {
    /// A keyword or a literal. It must hold no white space, bracket or `;`.
    pub fn word(text: impl Into<Name>) -> Self {
        Self::of(Kind::Word(text.into()))
    }

    /// A name, which no grammar takes for a keyword or a literal. It may hold any characters.
    pub fn symbol(name: Name) -> Self {
        let misleads = name.starts_with(['"', '|']) || name.starts_with("//") || is_literal(&name);
        let has_bars = misleads || name.is_empty() || name.contains(ends_word);
        Self::of(Kind::Symbol { name, has_bars })
    }

    /// Text between double quotes.
    pub fn string(text: impl Into<Name>) -> Self {
        Self::of(Kind::String(text.into()))
    }

    /// Items between parentheses.
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::led_list(items, 1)
    }

    pub(super) fn led_list(items: impl IntoIterator<Item = Self>, lead: usize) -> Self {
        Self::of(Kind::List { items: items.into_iter().collect(), lead })
    }

    pub(super) fn of(kind: Kind) -> Self {
        Self { kind, span: Span::NONE }
    }

    /// The same, at another place.
    pub fn at(mut self, span: Span) -> Self {
        self.span = span;
        self
    }

    /// Where it was read, or where the node that it stands for came from.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Its text, if it is a word.
    pub fn as_word(&self) -> Option<&'static str> {
        if let Kind::Word(word) = self.kind { Some(word.as_str()) } else { None }
    }

    /// The name, if it is a symbol, or a word other than an integer, `#t` and `#f`.
    pub fn as_name(&self) -> Option<Name> {
        match self.kind {
            Kind::Word(word) if !is_literal(&word) => Some(word),
            Kind::Symbol { name, .. } => Some(name),
            _ => None,
        }
    }

    /// The text between its quotes, if it is a string.
    pub fn as_string(&self) -> Option<&'static str> {
        if let Kind::String(text) = self.kind { Some(text.as_str()) } else { None }
    }

    /// Its items, if it is a list.
    pub fn as_list(&self) -> Option<&[Self]> {
        if let Kind::List { items, .. } = &self.kind { Some(items) } else { None }
    }

    /// Its items. Anything but a list has none.
    pub fn items(&self) -> &[Self] {
        self.as_list().unwrap_or_default()
    }

    /// The word that starts it, if it is a list that starts with one.
    pub fn head(&self) -> Option<&'static str> {
        self.items().first()?.as_word()
    }

    /// The error that this is not `what`, as in "expected a type, found `7`".
    pub fn expected(&self, what: &str) -> Diagnostic {
        // Writing stops when the buffer is full, so a large list costs no more than a small one.
        let mut buffer = [0; 40];
        let mut start = io::Cursor::new(&mut buffer[..]);
        let rest = if write!(start, "{self}").is_ok() { "" } else { "..." };
        let length = start.position() as usize;
        let found = buffer[..length].utf8_chunks().next().map_or("", |chunk| chunk.valid());
        Diagnostic::new(self.span, format!("expected {what}, found `{found}{rest}`"))
    }

    /// The same text, with no place in it or on it.
    pub(super) fn without_spans(&self) -> Self {
        match &self.kind {
            Kind::List { items, lead } => {
                deeper(|| Self::led_list(items.iter().map(Self::without_spans), *lead))
            }
            atom => Self::of(atom.clone()),
        }
    }
}

/// Whether the character cannot be part of a word.
pub(super) fn ends_word(character: char) -> bool {
    character.is_whitespace() || "()[];".contains(character)
}

/// Whether the word is digits, perhaps after a minus.
pub(super) fn is_integer(word: &str) -> bool {
    let digits = word.strip_prefix('-').unwrap_or(word);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_literal(word: &str) -> bool {
    is_integer(word) || word == "#t" || word == "#f"
}

/// Places are not compared, and neither are the bars of a symbol.
impl PartialEq for Sexp {
    fn eq(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Word(a), Kind::Word(b)) | (Kind::String(a), Kind::String(b)) => a == b,
            (Kind::Symbol { name: a, .. }, Kind::Symbol { name: b, .. }) => a == b,
            (Kind::List { items: a, .. }, Kind::List { items: b, .. }) => deeper(|| a == b),
            _ => false,
        }
    }
}

impl Eq for Sexp {}

impl Hash for Sexp {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.kind {
            Kind::Word(name) | Kind::Symbol { name, .. } | Kind::String(name) => name.hash(state),
            Kind::List { items, .. } => deeper(|| items.hash(state)),
        }
    }
}

/// The text, on one line.
impl fmt::Display for Sexp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.kind {
            Kind::Word(name) | Kind::Symbol { name, has_bars: false } => f.write_str(name),
            Kind::Symbol { name, has_bars: true } => write_escaped(f, name, '|'),
            Kind::String(text) => write_escaped(f, text, '"'),
            Kind::List { items, .. } => {
                f.write_str("(")?;
                for (index, item) in items.iter().enumerate() {
                    f.write_str(if index == 0 { "" } else { " " })?;
                    deeper(|| item.fmt(f))?;
                }
                f.write_str(")")
            }
        }
    }
}

impl fmt::Debug for Sexp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Dropping a list is a recursion like any other, and needs room on the stack.
impl Drop for Sexp {
    fn drop(&mut self) {
        if let Kind::List { items, .. } = &mut self.kind {
            deeper(|| drop(std::mem::take(items)));
        }
    }
}
