//! The holes of a pattern, such as `$name` and `$value`: how far each reaches, and how it is shown.

use std::{iter::successors, ops::Range};

use terrace_ir::text::TokenKind;

use super::tokens::Tokens;

#[derive(Clone, Copy)]
pub enum Hole {
    Token,
    Name,
    Capitals,
    Class,
    Type,
    Number,
    Fraction,
    Hex,
    Suffixed,
    Grouped,
    String,
    Quoted,
    Atom,
    Operand,
    Value,
    Any,
    Items,
    Start,
    Top,
    End,
    Glued,
    Cut,
}

const HOLES: [(&str, Hole); 22] = [
    ("token", Hole::Token),
    ("name", Hole::Name),
    ("capitals", Hole::Capitals),
    ("class", Hole::Class),
    ("type", Hole::Type),
    ("number", Hole::Number),
    ("fraction", Hole::Fraction),
    ("hex", Hole::Hex),
    ("suffixed", Hole::Suffixed),
    ("grouped", Hole::Grouped),
    ("string", Hole::String),
    ("quoted", Hole::Quoted),
    ("atom", Hole::Atom),
    ("operand", Hole::Operand),
    ("value", Hole::Value),
    ("any", Hole::Any),
    ("items", Hole::Items),
    ("start", Hole::Start),
    ("top", Hole::Top),
    ("end", Hole::End),
    ("glued", Hole::Glued),
    ("cut", Hole::Cut),
];

const BINARY_OPERATORS: [&str; 19] = [
    "+", "-", "*", "/", "%", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "&", "|", "^", "<<",
    ">>", "§",
];

/// The most tokens, or groups in brackets, that a hole takes.
const LONGEST_HOLE: usize = 60;

/// Says whether the pattern goes on at a token.
type Stops<'a> = &'a dyn Fn(usize) -> bool;

impl Hole {
    pub fn named(name: &str) -> Option<Self> {
        HOLES.iter().find(|row| row.0 == name).map(|row| row.1)
    }

    /// Where the hole ends, if it can start at `at`.
    pub fn end(self, tokens: &Tokens, at: usize, stops: Stops) -> Option<usize> {
        let (kind, text) = (tokens.kind(at), tokens.text(at));
        let one = |fits: bool| fits.then_some(at + 1);
        let none = |holds: bool| holds.then_some(at);
        match self {
            Self::Token => one(kind != TokenKind::End),
            Self::Name => one(kind == TokenKind::Name),
            Self::Capitals => one(kind == TokenKind::Name && !text.contains(char::is_lowercase)),
            Self::Class => one(tokens.is_class(at)),
            Self::Number | Self::Hex | Self::Suffixed | Self::Grouped => {
                one(kind == TokenKind::Number)
            }
            Self::Fraction => one(kind == TokenKind::Number && text.contains('.')),
            Self::String => one(kind == TokenKind::String),
            Self::Quoted => {
                one(text.len() > 1 && text.starts_with('\'') && kind != TokenKind::Character)
            }
            Self::Type => type_end(tokens, at),
            Self::Atom => atom(tokens, at + usize::from(text == "-" && tokens.is_glued(at + 1))),
            Self::Operand => operand(tokens, at, stops),
            Self::Value => value(tokens, at, stops),
            Self::Any | Self::Items => anything(tokens, at, stops),
            Self::Start => none(tokens.starts_statement(at)),
            Self::Top => none(tokens.starts_statement(at) && !tokens.all[at].is_enclosed),
            Self::End => none(tokens.starts_line(at)),
            Self::Cut => none(tokens.has_code_in_comment_before(at)),
            Self::Glued => none(tokens.is_glued(at)),
        }
    }

    /// What stands for the hole's text in a message, unless the text is not of its kind after all.
    pub fn shown(self, tokens: &Tokens, range: Range<usize>) -> Option<String> {
        const LONGEST_SHOWN: usize = 60;
        let text = tokens.text_of(range.clone());
        Some(match self {
            Self::Items => {
                let outermost = successors(Some(range.start), |&at| after_group(tokens, at));
                let commas = outermost
                    .take_while(|at| at + 1 < range.end)
                    .filter(|&at| tokens.text(at) == ",");
                (!text.is_empty() && !text.starts_with(['{', '[']))
                    .then(|| commas.count() + 1)?
                    .to_string()
            }
            Self::Hex => {
                u64::from_str_radix(text.to_lowercase().strip_prefix("0x")?, 16).ok()?.to_string()
            }
            Self::Suffixed => {
                let digits = text.trim_end_matches(['f', 'F', 'd', 'D', 'l', 'L', 'u', 'U']);
                (digits != text && digits.parse::<f64>().is_ok()).then_some(digits)?.into()
            }
            Self::Grouped => {
                Some(text.replace('_', "")).filter(|it| it != text && it.parse::<f64>().is_ok())?
            }
            _ if text.len() > LONGEST_SHOWN || text.contains('\n') => "...".into(),
            Self::Quoted => text[1..text.len() - 1].into(),
            _ => text.into(),
        })
    }
}

/// What the text in a hole is, as a part of an expression.
#[derive(Clone, Copy)]
pub enum Shape {
    /// One operand, without parentheses around it.
    Simple,
    /// Anything in one pair of parentheses.
    Enclosed,
    /// More than an operand.
    Compound,
}

impl Shape {
    pub fn of(tokens: &Tokens, range: Range<usize>) -> Self {
        if tokens.text(range.start) == "(" && after_group(tokens, range.start) == Some(range.end) {
            Self::Enclosed
        } else if operand(tokens, range.start, &|_| false) == Some(range.end) {
            Self::Simple
        } else {
            Self::Compound
        }
    }
}

/// The token after the one at `at`, or after the whole group if that opens one.
fn after_group(tokens: &Tokens, at: usize) -> Option<usize> {
    match tokens.text(at) {
        "(" | "[" | "{" => Some(tokens.all[at].partner? + 1),
        ")" | "]" | "}" | "" => None,
        _ => Some(at + 1),
    }
}

/// A name or a keyword for a type, and any number of `[]`.
fn type_end(tokens: &Tokens, at: usize) -> Option<usize> {
    const KEYWORDS: &str = "bool boolean byte char double float int integer long none string void";
    let is_type =
        tokens.kind(at) == TokenKind::Name || KEYWORDS.split(' ').any(|it| it == tokens.text(at));
    let mut end = is_type.then_some(at + 1)?;
    while tokens.text(end) == "[" && tokens.text(end + 1) == "]" {
        end += 2;
    }
    Some(end)
}

/// A name or a literal.
fn atom(tokens: &Tokens, at: usize) -> Option<usize> {
    let is_atom =
        matches!(tokens.kind(at), TokenKind::Name | TokenKind::Number | TokenKind::String)
            || matches!(tokens.text(at), "true" | "false" | "null" | "ref");
    is_atom.then_some(at + 1)
}

/// An atom or a group, with any sign before it and any calls, indices and fields after.
fn operand(tokens: &Tokens, mut at: usize, stops: Stops) -> Option<usize> {
    at += usize::from(matches!(tokens.text(at), "-" | "!" | "new"));
    let mut end = if tokens.text(at) == "(" { after_group(tokens, at) } else { atom(tokens, at) }?;
    for _ in 0..LONGEST_HOLE {
        end = match tokens.text(end) {
            _ if stops(end) || !tokens.is_glued(end) => break,
            "(" | "[" => after_group(tokens, end)?,
            "." | "->" if tokens.kind(end + 1) == TokenKind::Name => end + 2,
            _ => break,
        };
    }
    Some(end)
}

/// Operands with binary operators between them.
fn value(tokens: &Tokens, at: usize, stops: Stops) -> Option<usize> {
    let mut end = operand(tokens, at, stops)?;
    for _ in 0..LONGEST_HOLE {
        if stops(end) || tokens.starts_line(end) || !BINARY_OPERATORS.contains(&tokens.text(end)) {
            break;
        }
        end = operand(tokens, end + 1, stops)?;
    }
    Some(end)
}

/// Any tokens, or none, whose brackets pair.
fn anything(tokens: &Tokens, mut at: usize, stops: Stops) -> Option<usize> {
    for _ in 0..LONGEST_HOLE {
        if stops(at) {
            return Some(at);
        }
        at = after_group(tokens, at)?;
    }
    None
}
