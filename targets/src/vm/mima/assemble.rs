//! Reads assembly text, in two passes: one finds the address of each label, and one makes the words.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use terrace_ir::{Diagnostic, Source, Span};

use super::{Image, ONES, Opcode, SIGN, WORDS};

type Assembled<T> = Result<T, Diagnostic>;

/// A name, a number or a mnemonic, and where it stands.
#[derive(Clone, Copy)]
struct Token<'a>(&'a str, Span);

/// A word of memory whose operand may still be a name.
struct Pending<'a> {
    address: u32,
    /// `None` for `DS`.
    opcode: Option<Opcode>,
    operand: Option<Token<'a>>,
}

#[derive(Default)]
struct Assembler<'a> {
    names: IndexMap<&'a str, (i64, Span)>,
    words: Vec<Pending<'a>>,
    address: u32,
}

/// The memory that `source` spells out. Control begins at the label `START`, or else at 0.
pub fn assemble(source: &Source) -> Assembled<Image> {
    let mut assembler = Assembler::default();
    for (line, text) in (1..).zip(source.text().lines()) {
        assembler.line(&tokens(text, line, source))?;
    }
    let mut words = vec![0; WORDS as usize];
    for Pending { address, opcode, operand } in &assembler.words {
        let range = if opcode.is_some() { ADDRESSES } else { -i64::from(SIGN)..=ONES.into() };
        let operand = operand.map_or(Ok(0), |operand| assembler.value(operand, range))?;
        words[*address as usize] = opcode.map_or(0, Opcode::word) | operand as u32 & ONES;
    }
    let start = assembler.names.get("START").map(|&(_, span)| Token("START", span));
    let start = start.map_or(Ok(0), |start| assembler.value(start, ADDRESSES))?;
    Ok(Image { words, start: start as u32 })
}

const ADDRESSES: RangeInclusive<i64> = 0..=WORDS as i64 - 1;

/// The tokens of a line, up to its comment. A `:` or a `=` is one of its own.
fn tokens<'a>(text: &'a str, line: u32, source: &Source) -> Vec<Token<'a>> {
    let code = text.split_once(';').map_or(text, |(code, _)| code);
    let pieces = code.split_whitespace().flat_map(|word| word.split_inclusive([':', '=']));
    let parts = pieces.flat_map(|piece| {
        let word = piece.trim_end_matches([':', '=']);
        [word, &piece[word.len()..]]
    });
    let token = |part: &'a str| {
        let start = part.as_ptr().addr() - source.text().as_ptr().addr();
        Token(part, Span::new(start..start + part.len(), line))
    };
    parts.filter(|part| !part.is_empty()).map(token).collect()
}

impl<'a> Assembler<'a> {
    fn line(&mut self, mut tokens: &[Token<'a>]) -> Assembled<()> {
        while let [label, Token(":", _), rest @ ..] = tokens {
            self.define(*label, self.address.into())?;
            tokens = rest;
        }
        match *tokens {
            [] => Ok(()),
            [Token("*", _), Token("=", _), address] => {
                self.value(address, ADDRESSES).map(|address| self.address = address as u32)
            }
            [name, Token("=", _), value] => {
                self.define(name, self.value(value, i64::MIN..=i64::MAX)?)
            }
            [mnemonic] => self.word(mnemonic, None),
            [mnemonic, operand] => self.word(mnemonic, Some(operand)),
            [_, _, Token(_, span), ..] => {
                Err(Diagnostic::new(span, "expected the end of the line"))
            }
        }
    }

    fn word(&mut self, Token(mnemonic, span): Token, operand: Option<Token<'a>>) -> Assembled<()> {
        let error = |message: String| Diagnostic::new(span, message);
        let opcode = Opcode::named(mnemonic);
        match opcode {
            None if !mnemonic.eq_ignore_ascii_case("DS") => {
                let known = Opcode::TABLE.iter().map(|row| row.1);
                Err(error(format!("there is no instruction `{mnemonic:.40}`"))
                    .suggest(mnemonic, known))
            }
            Some(opcode) if opcode.has_operand() != operand.is_some() => {
                let count = if opcode.has_operand() { "one" } else { "no" };
                Err(error(format!("`{mnemonic}` takes {count} operand")))
            }
            _ if self.address == WORDS => {
                Err(error("this lies beyond the end of the memory".into()))
            }
            _ => {
                self.words.push(Pending { address: self.address, opcode, operand });
                self.address += 1;
                Ok(())
            }
        }
    }

    fn define(&mut self, Token(name, span): Token<'a>, value: i64) -> Assembled<()> {
        if !name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            return Err(Diagnostic::new(span, "a name starts with a letter or `_`"));
        }
        match self.names.insert(name, (value, span)) {
            Some((_, first)) => {
                Err(Diagnostic::new(span, "this is defined twice").related(first, "first here"))
            }
            None => Ok(()),
        }
    }

    /// A name that is known so far, or a number: decimal, or hexadecimal after `0x` or `$`.
    fn value(&self, Token(text, span): Token, range: RangeInclusive<i64>) -> Assembled<i64> {
        let number = match text.strip_prefix("0x").or(text.strip_prefix('$')) {
            Some(digits) => i64::from_str_radix(digits, 16),
            None => text.parse(),
        };
        let error = |message: String| Diagnostic::new(span, message);
        match number.ok().or(self.names.get(text).map(|known| known.0)) {
            Some(value) if range.contains(&value) => Ok(value),
            Some(_) => {
                Err(error(format!("this must be from {} to {}", range.start(), range.end())))
            }
            None => Err(error(format!("`{text:.40}` is no number and no name that is defined"))
                .suggest(text, self.names.keys().copied())),
        }
    }
}
