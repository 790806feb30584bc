//! Reads what the disassembler prints, and labels besides.

use rustc_hash::FxHashMap;
use terrace_ir::{Diagnostic, Source, Span, text::Parsed};

use super::{
    Module,
    words::{Word, Words},
};
use crate::vm::toi::{
    instruction::{Data, Encoding, Field, Instruction, Kind, Opcode},
    outline::{Misfit, Outline},
    service::Service,
};

impl Module {
    /// The module that `source` spells out, for `encoding` unless it names its own dialect.
    pub fn assemble(source: &Source, encoding: Encoding) -> Parsed<Self> {
        let mut assembler = Assembler::new(source, encoding);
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
        first.is_some_and(|word| {
            matches!(word.text, "source" | "dialect") || word.look_up(&Opcode::NAMED, "").is_ok()
        })
    }
}

pub struct Assembler<'a> {
    pub words: Words<'a>,
    pub module: Module,
    /// Where each instruction's mnemonic is.
    pub spans: Vec<Span>,
    labels: FxHashMap<&'a str, usize>,
    /// The address of each jump to a label, and that label.
    jumps: Vec<(usize, Word<'a>)>,
}

impl<'a> Assembler<'a> {
    pub fn new(source: &'a Source, encoding: Encoding) -> Self {
        Self {
            words: Words { text: source.text(), offset: 0 },
            module: Module::new(encoding),
            spans: Vec::new(),
            labels: FxHashMap::default(),
            jumps: Vec::new(),
        }
    }

    /// Reads a label, or the rest of a line that starts with `word`.
    pub fn statement(&mut self, word: Word<'a>) -> Parsed<()> {
        if let Some(label) = word.text.strip_suffix(':') {
            // An address is there for readers: an instruction can be added without renumbering.
            let is_new = label.parse::<u32>().is_ok()
                || self.labels.insert(label, self.module.code.len()).is_none();
            return if is_new { Ok(()) } else { Err(word.error("this label is defined twice")) };
        }
        if word.text == "source" {
            let name = self.words.next().unquote('"', "a file's name in quotes")?;
            self.module.source = Some(String::from_utf8_lossy(&name).into());
        } else if word.text == "file" {
            let name = self.words.next().unquote('"', "a file's name in quotes")?;
            let number = self.words.next();
            let lines_before = number.text.parse();
            let lines_before =
                lines_before.map_err(|_| number.expected("the number of lines before it"))?;
            let name = String::from_utf8_lossy(&name).as_ref().into();
            self.module.files.push(terrace_ir::SourceFile { name, lines_before });
        } else if word.text == "dialect" && self.module.code.is_empty() {
            self.module.encoding = self.words.next().look_up(&Encoding::NAMED, "`vm` or `spec`")?;
        } else {
            let mut instruction = word.look_up(&Opcode::NAMED, "an instruction")?.into();
            self.operands(&mut instruction)?;
            self.module.code.push(instruction);
            self.spans.push(word.span);
        }
        self.end_of_line()
    }

    /// Reads the `@LINE` that a line may end in, and checks that nothing else is left on it.
    fn end_of_line(&mut self) -> Parsed<()> {
        let mut end = self.words.next();
        if let (Some(line), Some(last)) = (end.text.strip_prefix('@'), self.module.code.last_mut())
        {
            if self.module.source.is_none() {
                return Err(end.error("a line number needs `source \"FILE\"` before it"));
            }
            last.line = line.parse().map_err(|_| end.expected("a line number after `@`"))?;
            end = self.words.next();
        }
        if end.text.is_empty() { Ok(()) } else { Err(end.expected("the end of the line")) }
    }

    fn operands(&mut self, instruction: &mut Instruction) -> Parsed<()> {
        for &field in instruction.opcode.layout(self.module.encoding) {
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
            let length = instruction.data.bytes(self.module.encoding).len();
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
                let names: Vec<_> =
                    Service::table(opcode).iter().map(|row| row.name).zip(0..).collect();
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
        let words =
            std::iter::repeat_with(|| self.words.next()).take_while(|word| word.text != ")");
        let kinds = words.map(|word| word.look_up(&Kind::NAMED, "a type or `)`"));
        kinds.collect::<Parsed<_>>().map(Data::Parameters)
    }

    fn resolve_labels(&mut self) -> Parsed<()> {
        for &(address, word) in &self.jumps {
            let unknown = || {
                word.error("there is no such label").suggest(word.text, self.labels.keys().copied())
            };
            let target = *self.labels.get(word.text).ok_or_else(unknown)?;
            let jump = &mut self.module.code[address];
            let origin = if jump.opcode == Opcode::Goto { 0 } else { address };
            let number = target.checked_sub(origin);
            let number = number.ok_or_else(|| word.error("`JUMPF` cannot go backward"))?;
            let largest = largest(jump.opcode.layout(self.module.encoding)[0]);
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
