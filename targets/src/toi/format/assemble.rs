//! Reads what the disassembler prints, and labels besides.

use rustc_hash::FxHashMap;
use terrace_ir::{Diagnostic, Source, Span};

use super::Module;
use crate::toi::{
    instruction::{Data, Encoding, Field, Instruction, Kind, Opcode},
    outline::{Misfit, Outline},
    service::Service,
};

type Parsed<T> = Result<T, Diagnostic>;

impl Module {
    pub fn assemble(source: &Source, encoding: Encoding) -> Parsed<Self> {
        let mut assembler = Assembler {
            words: Words { text: source.text(), offset: 0 },
            encoding,
            module: Self::default(),
            spans: Vec::new(),
            labels: FxHashMap::default(),
            jumps: Vec::new(),
        };
        while let Some(word) = assembler.words.next_on_any_line() {
            assembler.statement(word)?;
        }
        assembler.resolve_labels()?;
        let Assembler { module, spans, .. } = assembler;
        Outline::new(&module.code).map_err(|Misfit(at, why)| Diagnostic::new(spans[at], why))?;
        Ok(module)
    }

    /// Whether the text starts as assembly does, after any labels.
    pub fn is_assembly(text: &str) -> bool {
        let mut words = Words { text, offset: 0 };
        let mut words = std::iter::from_fn(|| words.next_on_any_line());
        let first = words.find(|word| !word.text.ends_with(':'));
        first.is_some_and(|word| word.text == "source" || word.look_up(&Opcode::NAMED, "").is_ok())
    }
}

struct Assembler<'a> {
    words: Words<'a>,
    encoding: Encoding,
    module: Module,
    /// Where each instruction's mnemonic is.
    spans: Vec<Span>,
    labels: FxHashMap<&'a str, usize>,
    /// The address of each jump to a label, and that label.
    jumps: Vec<(usize, Word<'a>)>,
}

impl<'a> Assembler<'a> {
    fn statement(&mut self, word: Word<'a>) -> Parsed<()> {
        if let Some(label) = word.text.strip_suffix(':') {
            // An address is there for readers: an instruction can be added without renumbering.
            let is_new = label.parse::<u32>().is_ok()
                || self.labels.insert(label, self.module.code.len()).is_none();
            return if is_new { Ok(()) } else { Err(word.error("this label is defined twice")) };
        }
        let mut end = if word.text == "source" {
            let name = self.words.next().unquote('"', "a file's name in quotes")?;
            self.module.source = Some(String::from_utf8_lossy(&name).into());
            self.words.next()
        } else {
            let mut instruction = word.look_up(&Opcode::NAMED, "an instruction")?.into();
            self.operands(&mut instruction)?;
            self.module.code.push(instruction);
            self.spans.push(word.span);
            self.words.next()
        };
        if let (Some(line), Some(last)) = (end.text.strip_prefix('@'), self.module.code.last_mut()) {
            if self.module.source.is_none() {
                return Err(end.error("a line number needs `source \"FILE\"` before it"));
            }
            last.line = line.parse().map_err(|_| end.expected("a line number after `@`"))?;
            end = self.words.next();
        }
        if end.text.is_empty() { Ok(()) } else { Err(end.expected("the end of the line")) }
    }

    fn operands(&mut self, instruction: &mut Instruction) -> Parsed<()> {
        for &field in instruction.opcode.layout(self.encoding) {
            let word = self.words.next();
            match field {
                Field::Scope => instruction.scope = word.number(u8::MAX.into())? as u8,
                Field::Kind => instruction.kind = word.look_up(&Kind::NAMED, "a type")?,
                Field::Byte | Field::Word => {
                    instruction.number = self.number(word, instruction.opcode, largest(field))?;
                }
                Field::Constant => instruction.data = word.constant()?,
                Field::Parameters => instruction.data = self.parameters(word)?,
            }
            let length = instruction.data.bytes(self.encoding).len();
            if !Data::can_have_length(length) {
                return Err(word
                    .error(format!("Toi cannot write the length {length}: it has a zero byte"))
                    .help("a string can be pushed in two parts and joined with `ADD`"));
            }
        }
        Ok(())
    }

    fn number(&mut self, word: Word<'a>, opcode: Opcode, largest: u16) -> Parsed<u16> {
        let is_name = word.text.starts_with(|first: char| first.is_alphabetic() || first == '_');
        match opcode {
            Opcode::Goto | Opcode::JumpForward if is_name => {
                self.jumps.push((self.module.code.len(), word));
                Ok(0)
            }
            Opcode::CallPrimitive | Opcode::CallLibrary if is_name => {
                let names: Vec<_> = Service::table(opcode).iter().map(|row| row.1).zip(0..).collect();
                word.look_up(&names, "a routine")
            }
            Opcode::Modify if word.text.starts_with('\'') => word.character().map(u16::from),
            _ => word.number(largest),
        }
    }

    fn parameters(&mut self, opening: Word) -> Parsed<Data> {
        if opening.text != "(" {
            return Err(opening.expected("`(` and the parameters' types"));
        }
        let words = std::iter::repeat_with(|| self.words.next()).take_while(|word| word.text != ")");
        let kinds = words.map(|word| word.look_up(&Kind::NAMED, "a type or `)`"));
        kinds.collect::<Parsed<_>>().map(Data::Parameters)
    }

    fn resolve_labels(&mut self) -> Parsed<()> {
        for &(address, word) in &self.jumps {
            let unknown =
                || word.error("there is no such label").suggest(word.text, self.labels.keys().copied());
            let target = *self.labels.get(word.text).ok_or_else(unknown)?;
            let jump = &mut self.module.code[address];
            let origin = if jump.opcode == Opcode::Goto { 0 } else { address };
            let number = target.checked_sub(origin);
            let number = number.ok_or_else(|| word.error("`JUMPF` cannot go backward"))?;
            let largest = largest(jump.opcode.layout(self.encoding)[0]);
            if number > largest.into() {
                let mnemonic = jump.opcode.mnemonic();
                return Err(word.error(format!("`{mnemonic}` reaches {largest}, not {number}")));
            }
            jump.number = number as u16;
        }
        Ok(())
    }
}

fn largest(field: Field) -> u16 {
    if field == Field::Byte { u8::MAX.into() } else { u16::MAX }
}

/// Splits text at blanks and commas. `;` starts a comment, and each parenthesis is a word.
struct Words<'a> {
    text: &'a str,
    offset: usize,
}

#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    span: Span,
}

impl<'a> Words<'a> {
    fn next_on_any_line(&mut self) -> Option<Word<'a>> {
        loop {
            let word = self.next();
            if !word.text.is_empty() {
                return Some(word);
            }
            self.offset += self.text[self.offset..].find('\n')? + 1;
        }
    }

    /// The next word on this line, which is empty at the line's end.
    fn next(&mut self) -> Word<'a> {
        let is_blank = |letter: char| letter != '\n' && letter.is_whitespace() || letter == ',';
        let rest = self.text[self.offset..].trim_start_matches(is_blank);
        let length = match rest.bytes().next() {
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
    fn constant(self) -> Parsed<Data> {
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

    fn character(self) -> Parsed<u8> {
        match self.unquote('\'', "a character")?[..] {
            [byte] => Ok(byte),
            _ => Err(self.error("a character is one byte")),
        }
    }

    fn unquote(self, quote: char, wanted: &str) -> Parsed<Vec<u8>> {
        let opened = self.text.strip_prefix(quote).ok_or_else(|| self.expected(wanted))?;
        let inside = opened.strip_suffix(quote).ok_or_else(|| self.error("this quote is not closed"))?;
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

    fn number(self, largest: u16) -> Parsed<u16> {
        let hexadecimal = self.text.strip_prefix("0x").map(|digits| u16::from_str_radix(digits, 16));
        let number = hexadecimal.unwrap_or(self.text.parse()).ok().filter(|&it| it <= largest);
        number.ok_or_else(|| self.expected(&format!("a number from 0 to {largest}")))
    }

    fn look_up<T: Copy>(self, table: &[(&str, T)], wanted: &str) -> Parsed<T> {
        let row = table.iter().find(|row| row.0.eq_ignore_ascii_case(self.text));
        let unknown = || self.expected(wanted).suggest(self.text, table.iter().map(|row| row.0));
        row.map(|row| row.1).ok_or_else(unknown)
    }

    fn expected(self, wanted: &str) -> Diagnostic {
        self.error(format!("expected {wanted}"))
    }

    fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span, message)
    }
}
