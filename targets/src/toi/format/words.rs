//! The words of assembly text, and the values that they spell.

use terrace_ir::{Diagnostic, Span, text::Parsed};

use crate::toi::instruction::Data;

/// Splits text at blanks and commas. `;` or `//` starts a comment, and each parenthesis is a word.
pub struct Words<'a> {
    pub text: &'a str,
    pub offset: usize,
}

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Words<'a> {
    pub fn next_on_any_line(&mut self) -> Option<Word<'a>> {
        loop {
            let word = self.next();
            if !word.text.is_empty() {
                return Some(word);
            }
            self.offset += self.text[self.offset..].find('\n')? + 1;
        }
    }

    /// The next word on this line, which is empty at the line's end.
    pub fn next(&mut self) -> Word<'a> {
        let is_blank = |letter: char| letter != '\n' && letter.is_whitespace() || letter == ',';
        let rest = self.text[self.offset..].trim_start_matches(is_blank);
        let length = match rest.bytes().next() {
            _ if rest.starts_with("//") => Some(0),
            Some(b'(' | b')') => Some(1),
            Some(quote @ (b'"' | b'\'')) => {
                let mut is_escaped = true;
                let end = rest.bytes().position(|byte| {
                    let is_plain = !is_escaped;
                    is_escaped = is_plain && byte == b'\\';
                    byte == b'\n' || is_plain && byte == quote
                });
                end.map(|end| end + usize::from(rest.as_bytes()[end] == quote))
            }
            _ => rest.find(|letter| is_blank(letter) || "\n;()".contains(letter)),
        };
        let (start, text) = (self.text.len() - rest.len(), &rest[..length.unwrap_or(rest.len())]);
        self.offset = start + text.len();
        Word { text, span: Span::new(start..self.offset, 0) }
    }
}

impl Word<'_> {
    pub fn constant(self) -> Parsed<Data> {
        let data = match (self.text.chars().next(), self.text.split_once('/')) {
            (Some('"'), _) => Some(Data::String(self.unquote('"', "a string")?.into())),
            (Some('\''), _) => Some(Data::Char(self.character()?)),
            (_, Some(("nan", bits))) => u64::from_str_radix(bits, 16).ok().map(Data::Float),
            (_, Some((value, width))) => match (value.parse::<i32>(), width.parse::<u8>()) {
                (Ok(value), Ok(width @ 0..=4)) if u64::from(value as u32) >> (8 * width) == 0 => {
                    Some(Data::Int(value, width))
                }
                _ => None,
            },
            _ if self.text.contains(['.', 'e', 'E', 'n']) => {
                self.text.parse().ok().map(f64::to_bits).map(Data::Float)
            }
            _ => self.text.parse().ok().map(Data::int),
        };
        data.ok_or_else(|| self.expected("a 32-bit integer, a float, a character or a string"))
    }

    pub fn character(self) -> Parsed<u8> {
        match self.unquote('\'', "a character")?[..] {
            [byte] => Ok(byte),
            _ => Err(self.error("a character is one byte")),
        }
    }

    pub fn unquote(self, quote: char, wanted: &str) -> Parsed<Vec<u8>> {
        let opened = self.text.strip_prefix(quote).ok_or_else(|| self.expected(wanted))?;
        let inside =
            opened.strip_suffix(quote).ok_or_else(|| self.error("this quote is not closed"))?;
        let mut rest = inside.bytes();
        let mut unescape = || match rest.next()? {
            b'\\' => Some(match rest.next() {
                Some(b'n') => Some(b'\n'),
                Some(b'r') => Some(b'\r'),
                Some(b't') => Some(b'\t'),
                Some(b'x') => {
                    let mut digit = || char::from(rest.next()?).to_digit(16);
                    digit().zip(digit()).map(|(high, low)| (high * 16 + low) as u8)
                }
                other => other.filter(|byte| b"\\\"'".contains(byte)),
            }),
            byte => Some(Some(byte)),
        };
        let bytes = std::iter::from_fn(&mut unescape).collect::<Option<_>>();
        bytes.ok_or_else(|| self.error(r#"the escapes are \n, \r, \t, \\, \", \' and \xNN"#))
    }

    pub fn number(self, largest: u16) -> Parsed<u16> {
        let hexadecimal =
            self.text.strip_prefix("0x").map(|digits| u16::from_str_radix(digits, 16));
        let number = hexadecimal.unwrap_or(self.text.parse()).ok().filter(|&it| it <= largest);
        number.ok_or_else(|| self.expected(&format!("a number from 0 to {largest}")))
    }

    pub fn look_up<T: Copy>(self, table: &[(&str, T)], wanted: &str) -> Parsed<T> {
        let row = table.iter().find(|row| row.0.eq_ignore_ascii_case(self.text));
        let unknown = || self.expected(wanted).suggest(self.text, table.iter().map(|row| row.0));
        row.map(|row| row.1).ok_or_else(unknown)
    }

    pub fn expected(self, wanted: &str) -> Diagnostic {
        self.error(format!("expected {wanted}"))
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span, message)
    }
}
