//! Cuts text into tokens, by the rules that a [`Lexicon`] gives.

use super::pasted::pasted;
use crate::{Diagnostic, Span};

/// The lexical rules of one language.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Lexicon {
    /// Operators and punctuation, separated by spaces. The longest match wins.
    pub symbols: &'static str,
    /// The words that cannot be names, separated by spaces.
    pub keywords: &'static str,
    /// What starts a comment that runs to the end of the line.
    pub line_comments: &'static [&'static str],
    /// Whether `/* */` is a comment.
    pub block_comments: bool,
    /// The length in bytes of the word that starts the text, or 0.
    pub word: fn(&str) -> usize,
    /// Whether text between backticks is a name.
    pub quoted_names: bool,
    /// Whether one character or escape between `'` and `'` is a token.
    pub characters: bool,
    /// Whether a string may hold line ends.
    pub multi_line_strings: bool,
    /// The deepest nesting that is accepted.
    pub max_nesting: u32,
}

impl Lexicon {
    /// C's comments, and words of ASCII letters, digits and `_` that start with a letter. For
    /// anything else, assign to a field of the result, as in `lexicon.line_comments = &["//", "#"]`.
    pub const fn new(symbols: &'static str, keywords: &'static str) -> Self {
        Self {
            symbols,
            keywords,
            line_comments: &["//"],
            block_comments: true,
            word: ascii_word,
            quoted_names: false,
            characters: false,
            multi_line_strings: false,
            max_nesting: 2000,
        }
    }
}

fn ascii_word(text: &str) -> usize {
    let starts = text.starts_with(|c: char| c.is_ascii_alphabetic());
    if starts {
        prefix_length(text, |byte| byte.is_ascii_alphanumeric() || byte == b'_')
    } else {
        0
    }
}

/// One token. Its text is the text of its span.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Token {
    /// What sort of token it is.
    pub kind: TokenKind,
    /// Where it is.
    pub span: Span,
}

/// The sorts of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenKind {
    /// A word that is not a keyword, or a name in backticks.
    Name,
    /// One of the lexicon's keywords.
    Keyword,
    /// One of the lexicon's symbols.
    Symbol,
    /// Digits, perhaps a fraction and an exponent, and any letters glued to them.
    /// The parser says which of these forms its language has.
    Number,
    /// A string with its quotes, and its escapes not yet decoded.
    String,
    /// Text that is no token. The lexer has reported it.
    Invalid,
    /// The end of the text.
    End,
    /// A character with its quotes, and its escape not yet decoded.
    Character,
}

/// The most errors that are worth collecting from one file.
pub(super) const MAX_ERRORS: usize = 1000;

/// The tokens of `text`, ending in [`TokenKind::End`]. `errors` gets the mistakes.
pub(super) fn tokenize(text: &str, lexicon: &Lexicon, errors: &mut Vec<Diagnostic>) -> Vec<Token> {
    let tokens = scan(text, lexicon, errors);
    let is_unclosed = |token: &Token| {
        token.kind == TokenKind::Invalid && text[token.span.range()].starts_with('"')
    };
    if !(lexicon.multi_line_strings && tokens.iter().any(is_unclosed)) {
        return tokens;
    }
    // A forgotten quote turns all later strings inside out. Ending each at its line finds it.
    errors.clear();
    scan(text, &Lexicon { multi_line_strings: false, ..*lexicon }, errors)
}

fn scan(text: &str, lexicon: &Lexicon, errors: &mut Vec<Diagnostic>) -> Vec<Token> {
    let lexer = Lexer::new(lexicon);
    let mut tokens = Vec::with_capacity(text.len() / 3);
    let (mut at, mut line) = (0, 1);
    while at < text.len() && errors.len() < MAX_ERRORS {
        if let byte @ (b' ' | b'\t' | b'\n' | b'\x0c') = text.as_bytes()[at] {
            line += u32::from(byte == b'\n');
            at += 1;
            continue;
        }
        let rest = &text[at..];
        if let length @ 1.. = lexer.comment(rest) {
            line += line_ends(&rest[..length]);
            at += length;
            continue;
        }
        let (kind, length) = lexer.token(rest);
        let span = Span::new(at..at + length, line);
        if kind == TokenKind::Invalid {
            errors.push(explain(&rest[..length], span));
        }
        if kind == TokenKind::String {
            line += line_ends(&rest[..length]);
        }
        tokens.push(Token { kind, span });
        at += length;
    }
    let end = tokens.last().map_or(Span::NONE, |last| last.span.after());
    tokens.push(Token { kind: TokenKind::End, span: end });
    tokens
}

fn line_ends(text: &str) -> u32 {
    text.bytes().filter(|&byte| byte == b'\n').count() as u32
}

struct Lexer<'a> {
    lexicon: &'a Lexicon,
    /// The symbols and keywords by their first byte, the longest first.
    fixed: Vec<Vec<&'static str>>,
}

impl<'a> Lexer<'a> {
    fn new(lexicon: &'a Lexicon) -> Self {
        let mut fixed = vec![Vec::new(); 256];
        for text in lexicon.symbols.split_whitespace().chain(lexicon.keywords.split_whitespace()) {
            let alike: &mut Vec<&str> = &mut fixed[usize::from(text.as_bytes()[0])];
            alike.insert(alike.partition_point(|other| other.len() > text.len()), text);
        }
        Self { lexicon, fixed }
    }

    /// The length of the comment that starts `text`, or 0.
    fn comment(&self, text: &str) -> usize {
        if text.as_bytes()[0].is_ascii_alphanumeric() {
            0
        } else if self.lexicon.line_comments.iter().any(|start| starts_with(text, start)) {
            text.find('\n').unwrap_or(text.len())
        } else if self.lexicon.block_comments && text.starts_with("/*") {
            text[2..].find("*/").map_or(0, |end| end + 4)
        } else {
            0
        }
    }

    fn token(&self, text: &str) -> (TokenKind, usize) {
        let first = text.as_bytes()[0];
        let fixed = &self.fixed[usize::from(first)];
        match first {
            b'0'..=b'9' => return (TokenKind::Number, number(text)),
            b'"' => return quoted(text, TokenKind::String, self.lexicon.multi_line_strings),
            b'`' if self.lexicon.quoted_names => return quoted(text, TokenKind::Name, false),
            b'\''
                if self.lexicon.characters
                    && let Some(length) = character(text) =>
            {
                return (TokenKind::Character, length);
            }
            b'/' if self.lexicon.block_comments && text.starts_with("/*") => {
                return (TokenKind::Invalid, text.len());
            }
            _ => {}
        }
        let word = &text[..(self.lexicon.word)(text)];
        if !word.is_empty() {
            let is_keyword = fixed.iter().any(|it| it.len() == word.len() && starts_with(word, it));
            let kind = if is_keyword { TokenKind::Keyword } else { TokenKind::Name };
            return (kind, word.len());
        }
        match fixed.iter().find(|&symbol| starts_with(text, symbol)) {
            Some(symbol) => (TokenKind::Symbol, symbol.len()),
            None => (TokenKind::Invalid, text.ceil_char_boundary(1)),
        }
    }
}

/// The same as `str::starts_with`, whose call of `memcmp` costs more than these few bytes do.
fn starts_with(text: &str, start: &str) -> bool {
    start.len() <= text.len() && text.bytes().zip(start.bytes()).all(|(a, b)| a == b)
}

/// How many bytes at the start of `text` belong.
fn prefix_length(text: &str, belongs: impl Fn(u8) -> bool) -> usize {
    text.bytes().position(|byte| !belongs(byte)).unwrap_or(text.len())
}

fn number(text: &str) -> usize {
    let digits_at = |at: usize| at + prefix_length(&text[at..], |byte| byte.is_ascii_digit());
    let mut end = digits_at(0);
    if let [b'.', b'0'..=b'9', ..] = text.as_bytes()[end..] {
        end = digits_at(end + 1);
    }
    if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = text.as_bytes()[end..] {
        end = digits_at(end + 2);
    }
    end + prefix_length(&text[end..], |byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The length of the character in quotes that starts the text, if one does.
fn character(text: &str) -> Option<usize> {
    let escaped = text[1..].strip_prefix('\\');
    let mut rest = escaped.unwrap_or(&text[1..]).chars();
    rest.next().filter(|&inside| inside != '\n' && (inside != '\'' || escaped.is_some()))?;
    (rest.next() == Some('\'')).then(|| text.len() - rest.as_str().len())
}

/// Text from a quote to the same quote, where a backslash escapes one character.
fn quoted(text: &str, kind: TokenKind, is_multi_line: bool) -> (TokenKind, usize) {
    let bytes = text.as_bytes();
    let mut escaped = false;
    for (at, &byte) in bytes.iter().enumerate().skip(1) {
        match byte {
            b'\n' if !is_multi_line => return (TokenKind::Invalid, at),
            _ if byte == bytes[0] && !escaped => return (kind, at + 1),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    (TokenKind::Invalid, text.len())
}

fn explain(text: &str, span: Span) -> Diagnostic {
    let first = text.chars().next().expect("no token is empty");
    let error = |message: &str| Diagnostic::new(span, message);
    match first {
        '"' => error("this string never ends").help("close it with `\"` on the same line"),
        '/' if text.starts_with("/*") => {
            error("this comment never ends").help("close it with `*/`")
        }
        _ if let Some(pasted) = pasted(first, span) => pasted,
        _ if first.is_ascii_graphic() => error(&format!("unexpected character `{first}`")),
        _ if first.is_control() || first.is_whitespace() => {
            error(&format!("unexpected invisible character (U+{:04X})", u32::from(first)))
        }
        _ => error(&format!("unexpected character `{first}` (U+{:04X})", u32::from(first))),
    }
}
