//! Reads a file. This checks the encoding alone, so that broken code can still be disassembled.

use terrace_ir::{Constant, Member, Name, Record, SourceFile, Type};

use super::{ABSENT, MAGIC, tag};
use crate::vm::yaoocai::{
    instruction::{FUNCTION, Form, Instruction, Opcode, Operand},
    module::{Function, Local, Module, Refusal, Version},
    types::{MAX_DIMENSIONS, PLAIN_TYPES, RECORD_TYPE},
};

type Read<T> = Result<T, Refusal>;

impl Module {
    /// The module in `bytes`. Runtime errors name `file`, unless the module names its source.
    pub fn read(file: &str, bytes: &[u8]) -> Result<Self, Refusal> {
        let mut reader =
            Reader { bytes, offset: 0, last: 0, pool: Vec::new(), version: Version::Original };
        if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(reader.refuse("this is not YAOOCAI bytecode"));
        }
        reader.take(MAGIC.len())?;
        let numbers = reader.long()?;
        let version = match [numbers >> 16, numbers & 0xffff] {
            [0 | 1, 0 | 1] => Version::Original,
            [2, 0] => Version::Extended,
            [2, 1] => Version::Wide,
            [major, minor] => {
                return Err(
                    reader.refuse(format!("version {major}.{minor} is not 1.1, 2.0 or 2.1"))
                );
            }
        };
        let (main, main_offset) = (reader.word()?, reader.last);
        let mut module = Self::new(version, file.into());
        reader.version = version;
        match version {
            Version::Original => reader.original(&mut module)?,
            Version::Extended | Version::Wide => reader.extended(&mut module)?,
        }
        if usize::from(main) >= module.program.functions.len() {
            let reason = format!("the main function is #{main}, which the file does not have");
            return Err(Refusal::new(main_offset, reason));
        }
        module.set_main(main);
        Ok(module)
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    offset: usize,
    /// Where the item that was read last starts.
    last: usize,
    pool: Vec<Operand>,
    version: Version,
}

impl<'a> Reader<'a> {
    fn original(&mut self, module: &mut Module) -> Read<()> {
        let functions = &mut module.program.functions;
        while self.offset < self.bytes.len() {
            match (self.word()?, functions.last_mut()) {
                (FUNCTION, _) => {
                    let function = Function::numbered(functions.len());
                    functions.push(Function { offset: self.offset, ..function });
                }
                (code, Some(function)) => function.push(self.instruction(code)?, 0),
                (_, None) => return Err(self.refuse("the code does not start with `function`")),
            }
        }
        Ok(())
    }

    fn extended(&mut self, module: &mut Module) -> Read<()> {
        for _ in 0..self.long()? {
            let entry = self.pool_entry()?;
            self.pool.push(entry);
        }
        let declarations = &mut module.program.declarations;
        declarations.source = self.name()?;
        if self.version == Version::Wide {
            declarations.files = self.files()?;
        }
        declarations.globals = self.named(Self::ty)?;
        declarations.records = self.named(Self::record)?;
        for _ in 0..self.long()? {
            module.program.functions.push(self.function()?);
        }
        if self.offset < self.bytes.len() {
            return Err(Refusal::new(self.offset, "there is more after the last function"));
        }
        Ok(())
    }

    fn files(&mut self) -> Read<Vec<SourceFile>> {
        let mut files: Vec<SourceFile> = Vec::new();
        for _ in 0..self.long()? {
            let file = SourceFile { name: self.name()?, lines_before: self.long()? };
            if file.lines_before <= files.last().map_or(0, |last| last.lines_before) {
                return Err(self.refuse("each file must start after the one before it"));
            }
            files.push(file);
        }
        Ok(files)
    }

    fn pool_entry(&mut self) -> Read<Operand> {
        Ok(Operand::Constant(match self.word()? {
            tag::TEXT => {
                let length = self.long()? as usize;
                let text = str::from_utf8(&self.take(length + length % 2)?[..length]);
                Constant::String(text.map_err(|_| self.refuse("this text is not UTF-8"))?.into())
            }
            tag::I8 => Constant::I8(self.word()? as i8),
            tag::I32 => Constant::I32(self.long()? as i32),
            tag::I64 if self.version == Version::Wide => {
                Constant::I64(i64::from_be_bytes(self.bytes()?))
            }
            tag::F32 => Constant::f32(f32::from_bits(self.long()?)),
            tag::F64 => Constant::f64(f64::from_be_bytes(self.bytes()?)),
            tag::NULL => Constant::Null,
            tag::EMPTY => Constant::Empty(self.ty()?.interned()),
            tag::TYPE => return self.type_entry().map(Operand::Type),
            tag::MEMBER => {
                return Ok(Operand::Member(Member { record: self.name()?, name: self.name()? }));
            }
            other => return Err(self.refuse(format!("no pool entry has the tag {other}"))),
        }))
    }

    fn type_entry(&mut self) -> Read<Type> {
        let dimensions = self.word()?;
        if dimensions > MAX_DIMENSIONS {
            return Err(self.refuse(format!("an array has at most {MAX_DIMENSIONS} dimensions")));
        }
        let innermost = match self.word()? {
            RECORD_TYPE => Type::Record(self.name()?),
            code if let Some(&(_, ty)) = PLAIN_TYPES.iter().find(|row| row.0 == code)
                && self.version.has_type(ty) =>
            {
                ty
            }
            code => return Err(self.refuse(format!("no type has the code {code}"))),
        };
        Ok((0..dimensions).fold(innermost, |element, _| element.array()))
    }

    fn record(&mut self) -> Read<Record> {
        let mut record = Record::default();
        record.parent = self.optional_name()?;
        record.fields = self.named(Self::ty)?;
        record.methods = self.named(Self::name)?;
        Ok(record)
    }

    fn function(&mut self) -> Read<Function> {
        let mut function = Function::new(self.name()?);
        function.result = self.ty()?;
        for _ in 0..self.word()? {
            function.locals.push(Local { ty: self.ty()?, name: self.optional_name()? });
        }
        let words = self.long()? as usize;
        function.offset = self.offset;
        let end = self.offset + 2 * words;
        while self.offset < end {
            let code = self.word()?;
            function.push(self.instruction(code)?, 0);
        }
        if self.offset > end {
            return Err(self.refuse("this operand lies past the end of its function"));
        }
        let mut rest = &mut function.lines[..];
        for _ in 0..self.long()? {
            let run = rest.split_off_mut(..self.long()? as usize);
            run.ok_or_else(|| self.refuse("there are lines for more instructions than there are"))?
                .fill(self.long()?);
        }
        Ok(function)
    }

    fn instruction(&mut self, code: u16) -> Read<Instruction> {
        let opcode = Opcode::with_code(code).filter(|opcode| opcode.since() <= self.version);
        let opcode = opcode.ok_or_else(|| self.refuse(format!("{code:#06x} is no opcode")))?;
        let operand = match opcode.form {
            Form::Bare(_) => Operand::None,
            Form::Word(_) => Operand::Word(self.word()?),
            Form::Far(_) => Operand::Far(self.long()? as i32),
            Form::Name(_) => Operand::Name(self.name()?),
            Form::Constant | Form::Member(_) | Form::Type(_) => self.pooled()?,
        };
        opcode.with(operand).ok_or_else(|| {
            self.refuse(format!("`{}` takes another kind of pool entry", opcode.mnemonic))
        })
    }

    /// Reads a count, and so many names that each have an item.
    fn named<T>(&mut self, item: fn(&mut Self) -> Read<T>) -> Read<indexmap::IndexMap<Name, T>> {
        let mut items = indexmap::IndexMap::new();
        for _ in 0..self.long()? {
            let name = self.name()?;
            if items.contains_key(&name) {
                return Err(self.refuse(format!("`{name}` is declared twice")));
            }
            items.insert(name, item(self)?);
        }
        Ok(items)
    }

    fn pooled(&mut self) -> Read<Operand> {
        let index = self.long()?;
        let entry = self.pool.get(index as usize).copied();
        entry.ok_or_else(|| self.refuse(format!("the pool has no entry {index} so far")))
    }

    fn ty(&mut self) -> Read<Type> {
        match self.pooled()? {
            Operand::Type(ty) => Ok(ty),
            _ => Err(self.refuse("this pool entry is not a type")),
        }
    }

    fn name(&mut self) -> Read<Name> {
        match self.pooled()? {
            Operand::Constant(Constant::String(text)) => Ok(text),
            _ => Err(self.refuse("this pool entry is not a text")),
        }
    }

    fn optional_name(&mut self) -> Read<Option<Name>> {
        if self.bytes[self.offset..].starts_with(&ABSENT.to_be_bytes()) {
            return self.long().map(|_| None);
        }
        self.name().map(Some)
    }

    fn word(&mut self) -> Read<u16> {
        self.bytes().map(u16::from_be_bytes)
    }

    fn long(&mut self) -> Read<u32> {
        self.bytes().map(u32::from_be_bytes)
    }

    fn bytes<const COUNT: usize>(&mut self) -> Read<[u8; COUNT]> {
        Ok(self.take(COUNT)?.try_into().expect("so many were taken"))
    }

    fn take(&mut self, count: usize) -> Read<&'a [u8]> {
        let taken = self.bytes[self.offset..].get(..count);
        let taken =
            taken.ok_or_else(|| Refusal::new(self.bytes.len(), "the file ends too soon"))?;
        (self.last, self.offset) = (self.offset, self.offset + count);
        Ok(taken)
    }

    fn refuse(&self, reason: impl Into<String>) -> Refusal {
        Refusal::new(self.last, reason)
    }
}
