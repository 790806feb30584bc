//! Reads what the disassembler prints. Like the reader of files, it leaves the code unverified.

use indexmap::IndexMap;
use terrace_ir::{
    Constant, Diagnostic, Member, Name, Record, Source, Span, Type,
    text::{Cursor, DUMP_LEXICON, DumpParser, Parsed, TokenKind},
};

use crate::vm::yaoocai::{
    instruction::{Form, Instruction, OPCODES, Operand},
    module::{Function, Local, Module, Version},
    types::has_type,
};

impl Module {
    /// The module that `source` spells out. It is 1.1 unless it starts with another `Version:`.
    pub fn assemble(source: &Source) -> Result<Self, Diagnostic> {
        let mut lexicon = DUMP_LEXICON;
        lexicon.symbols = "( ) [ ] : . # = + - ->";
        let module = Self::new(Version::Original, source.name().into());
        let mut assembler = Assembler { cursor: Cursor::new(source.text(), &lexicon), module };
        let outcome = assembler.whole();
        assembler.cursor.finish(outcome.map(|()| assembler.module))
    }
}

/// Whether the text starts as assembly does.
pub(crate) fn is_assembly(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim_start);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with("//"));
    first.is_some_and(|line| line.starts_with("Function") || line.starts_with("Version"))
}

struct Assembler<'a> {
    cursor: Cursor<'a>,
    module: Module,
}

impl Assembler<'_> {
    fn whole(&mut self) -> Parsed<()> {
        if self.heading("Version")? {
            let version = Version::named(self.cursor.text());
            self.module.version =
                version.ok_or_else(|| self.cursor.expected("`1.1`, `2.0` or `2.1`"))?;
            self.cursor.advance();
            if self.module.is_extended() {
                self.declarations()?;
            }
        }
        let mut main = None;
        while self.heading("Function")? {
            let index = self.module.program.functions.len();
            self.cursor.expect("#")?;
            self.own_index(index)?;
            if self.cursor.eat("(") {
                self.mark_main(index, &mut main)?;
            }
            let function = self.function(index)?;
            self.module.program.functions.push(function);
        }
        if !self.cursor.at_end() {
            return Err(self.cursor.expected("`Function:`, or a number and a colon"));
        }
        let no_main = || Diagnostic::new(self.cursor.peek().span, "no function is marked `(main)`");
        self.module.set_main(main.ok_or_else(no_main)?.0);
        Ok(())
    }

    fn mark_main(&mut self, index: usize, main: &mut Option<(u16, Span)>) -> Parsed<()> {
        let span = self.cursor.expect("main")?;
        let error = |message| Diagnostic::new(span, message);
        let index = index.try_into().map_err(|_| error("the main function comes too late"))?;
        if let Some((_, first)) = main.replace((index, span)) {
            return Err(error("there is a main function already").related(first, "it is this one"));
        }
        self.cursor.expect(")").map(drop)
    }

    fn declarations(&mut self) -> Parsed<()> {
        if self.heading("Source")? {
            self.module.program.declarations.source = self.cursor.quoted()?;
        }
        while self.module.version == Version::Wide && self.heading("File")? {
            self.cursor.source_file(&mut self.module.program.declarations.files)?;
        }
        let (mut globals, mut records) = Default::default();
        loop {
            if self.heading("Global")? {
                self.declare(&mut globals, Self::annotation)?;
            } else if self.heading("Record")? {
                self.declare(&mut records, Self::record)?;
            } else {
                let declarations = &mut self.module.program.declarations;
                (declarations.globals, declarations.records) = (globals, records);
                return Ok(());
            }
        }
    }

    fn record(&mut self) -> Parsed<Record> {
        let mut record = Record::default();
        if self.cursor.eat("extends") {
            record.parent = Some(self.name()?);
        }
        while self.cursor.eat("field") {
            self.declare(&mut record.fields, Self::annotation)?;
        }
        while self.cursor.eat("method") {
            self.declare(&mut record.methods, |own| own.cursor.expect("=").and(own.name()))?;
        }
        Ok(record)
    }

    /// Reads a name that is new to `items`, and then its item.
    fn declare<T>(
        &mut self,
        items: &mut IndexMap<Name, T>,
        item: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<()> {
        let (name, span) = (self.name()?, self.cursor.previous());
        match items.insert(name, item(self)?) {
            None => Ok(()),
            Some(_) => Err(Diagnostic::new(span, format!("`{name}` is declared twice"))),
        }
    }

    fn function(&mut self, index: usize) -> Parsed<Function> {
        let is_extended = self.module.is_extended();
        let mut function = if is_extended { self.signature()? } else { Function::numbered(index) };
        let mut line = 0;
        loop {
            if is_extended && self.cursor.eat("line") {
                line = self.cursor.integer()?;
            } else if self.cursor.peek().kind == TokenKind::Number {
                // The position is for readers: an instruction can be added without renumbering.
                self.cursor.advance();
                self.cursor.expect(":")?;
                function.push(self.instruction()?, line);
            } else {
                return Ok(function);
            }
        }
    }

    fn signature(&mut self) -> Parsed<Function> {
        let mut function = Function::new(self.name()?);
        if self.cursor.eat("->") {
            function.result = self.ty()?;
        }
        while self.cursor.eat("local") {
            if function.locals.len() == usize::from(u16::MAX) {
                let message = "a function has at most 65,535 locals";
                return Err(Diagnostic::new(self.cursor.previous(), message));
            }
            self.own_index(function.locals.len())?;
            let name = if self.cursor.at(":") { None } else { Some(self.name()?) };
            function.locals.push(Local { name, ty: self.annotation()? });
        }
        Ok(function)
    }

    fn instruction(&mut self) -> Parsed<Instruction> {
        let (mnemonic, span) = (self.cursor.text(), self.cursor.peek().span);
        let Some(opcode) = OPCODES.iter().find(|opcode| opcode.mnemonic == mnemonic) else {
            let known = OPCODES.iter().map(|opcode| opcode.mnemonic);
            return Err(self.cursor.expected("an instruction").suggest(mnemonic, known));
        };
        let (version, needed) = (self.module.version, opcode.since());
        if needed > version {
            return Err(Diagnostic::new(span, format!("version {version} has no `{mnemonic}`"))
                .help(format!("a file of the newer version starts with `Version: {needed}`")));
        }
        self.cursor.advance();
        if let Form::Bare(instruction) = opcode.form {
            return Ok(instruction);
        }
        self.cursor.expect("[")?;
        let operand = self.operand(opcode.form)?;
        self.cursor.expect("]")?;
        Ok(opcode.with(operand).expect("the operand is of the opcode's form"))
    }

    fn operand(&mut self, form: Form) -> Parsed<Operand> {
        let is_string = self.cursor.peek().kind == TokenKind::String;
        Ok(match form {
            Form::Bare(_) => Operand::None,
            Form::Word(make) => {
                // A jump of 0xffff would go backwards.
                let largest = if make(0).distance().is_some() { 0x7fff } else { 0xffff };
                Operand::Word(self.number(i16::MIN.into(), largest)? as u16)
            }
            Form::Far(_) => Operand::Far(self.number(i32::MIN, i32::MAX)?),
            Form::Constant => Operand::Constant(self.pool_constant()?),
            Form::Name(_) if is_string => Operand::Name(self.cursor.quoted()?),
            Form::Name(_) => Operand::Name(self.name()?),
            Form::Member(_) => {
                let record = self.name()?;
                self.cursor.expect(".")?;
                Operand::Member(Member { record, name: self.name()? })
            }
            Form::Type(_) => Operand::Type(self.ty()?),
        })
    }

    fn pool_constant(&mut self) -> Parsed<Constant> {
        let start = self.cursor.peek().span;
        let constant = self.cursor.constant()?.ok_or_else(|| self.cursor.expected("a constant"))?;
        let error = Diagnostic::new(self.cursor.since(start), "the pool cannot hold this constant");
        match constant.ty() {
            Type::Bool | Type::I16 => {
                Err(error.help("use `i_const`, `b_const_true` or `b_const_false`"))
            }
            ty if self.module.version.has_type(ty) => Ok(constant),
            _ => Err(error),
        }
    }

    /// Reads a decimal or hexadecimal number, perhaps with a sign.
    fn number(&mut self, least: i32, most: i32) -> Parsed<i32> {
        let sign = if !self.cursor.eat("+") && self.cursor.eat("-") { -1 } else { 1 };
        let text = self.cursor.text();
        let size = text.strip_prefix("0x").map_or(text.parse(), |hex| u32::from_str_radix(hex, 16));
        let value = size.ok().and_then(|size| (sign * i64::from(size)).try_into().ok());
        let value = value.filter(|value| (least..=most).contains(value));
        let wanted = || self.cursor.expected(&format!("a number from {least} to {most}"));
        let value = value.ok_or_else(wanted)?;
        self.cursor.advance();
        Ok(value)
    }

    /// Reads the number of a function or a local, which is given by its place.
    fn own_index(&mut self, index: usize) -> Parsed<()> {
        if self.number(0, i32::MAX)? as usize == index {
            return Ok(());
        }
        let message = format!("numbers go up from 0, so this one must be {index}");
        Err(Diagnostic::new(self.cursor.previous(), message))
    }

    /// Reads `word` and a colon, if `word` is next.
    fn heading(&mut self, word: &str) -> Parsed<bool> {
        Ok(self.cursor.eat(word) && self.cursor.expect(":").map(|_| true)?)
    }

    fn annotation(&mut self) -> Parsed<Type> {
        self.cursor.expect(":")?;
        self.ty()
    }

    fn ty(&mut self) -> Parsed<Type> {
        let start = self.cursor.peek().span;
        let ty = self.cursor.ty()?;
        let error = Diagnostic::new(self.cursor.since(start), "bytecode has no such type");
        match ty {
            _ if self.module.version.has_type(ty) => Ok(ty),
            _ if has_type(ty) => Err(error.help("a file that has it starts with `Version: 2.1`")),
            _ => Err(error),
        }
    }

    fn name(&mut self) -> Parsed<Name> {
        self.cursor.name("a name")
    }
}
