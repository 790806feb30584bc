//! Writes a file. Entries join the pool as they are first used, so text decides every byte.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use terrace_ir::{Constant, Name, Record, Type};

use super::{ABSENT, MAGIC, tag};
use crate::vm::yaoocai::{
    instruction::{FUNCTION, Operand},
    module::{Function, Module, Version},
    types::{PLAIN_TYPES, RECORD_TYPE, dimensions},
};

impl Module {
    /// The bytes of the file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut file, mut writer) = (Words(MAGIC.to_vec()), Writer::default());
        let functions = &self.program.functions;
        match self.version {
            Version::Original => {
                file.word(1).word(1).word(self.main);
                for function in functions {
                    writer.body.word(FUNCTION);
                    writer.code(function);
                }
            }
            Version::Extended | Version::Wide => {
                let declarations = &self.program.declarations;
                writer.name(declarations.source);
                let is_wide = self.version == Version::Wide;
                if is_wide {
                    writer.body.count(declarations.files.len());
                    for file in &declarations.files {
                        writer.name(file.name);
                        writer.body.long(file.lines_before);
                    }
                }
                writer.named(&declarations.globals, |writer, &ty| writer.ty(ty));
                writer.named(&declarations.records, Writer::record);
                writer.body.count(functions.len());
                for function in functions.iter() {
                    writer.function(function);
                }
                file.word(2).word(is_wide.into()).word(self.main).count(writer.indices.len());
            }
        }
        [file.0, writer.pool.0, writer.body.0].concat()
    }
}

#[derive(Default)]
struct Writer {
    pool: Words,
    /// The index of each entry of the pool, by its bytes.
    indices: FxHashMap<Vec<u8>, u32>,
    /// All that comes after the pool.
    body: Words,
}

impl Writer {
    fn record(&mut self, record: &Record) {
        self.optional_name(record.parent);
        self.named(&record.fields, |writer, &ty| writer.ty(ty));
        self.named(&record.methods, |writer, &function| writer.name(function));
    }

    fn function(&mut self, function: &Function) {
        self.name(function.name);
        self.ty(function.result);
        self.body.word(function.locals.len() as u16);
        for local in &function.locals {
            self.ty(local.ty);
            self.optional_name(local.name);
        }
        self.body.count(function.code.iter().map(|instruction| instruction.words()).sum());
        self.code(function);
        let runs = function.lines.chunk_by(|a, b| a == b);
        self.body.count(runs.clone().count());
        for run in runs {
            self.body.count(run.len()).long(run[0]);
        }
    }

    fn code(&mut self, function: &Function) {
        for instruction in &function.code {
            self.body.word(instruction.opcode().expect("a module holds only real opcodes").code);
            self.operand(instruction.operand());
        }
    }

    fn named<T>(&mut self, items: &IndexMap<Name, T>, write: fn(&mut Self, &T)) {
        self.body.count(items.len());
        for (&name, item) in items {
            self.name(name);
            write(self, item);
        }
    }

    fn name(&mut self, name: Name) {
        self.operand(Operand::Name(name));
    }

    fn optional_name(&mut self, name: Option<Name>) {
        match name {
            Some(name) => self.name(name),
            None => _ = self.body.long(ABSENT),
        }
    }

    fn ty(&mut self, ty: Type) {
        self.operand(Operand::Type(ty));
    }

    fn operand(&mut self, operand: Operand) {
        match operand {
            Operand::None => {}
            Operand::Word(word) => _ = self.body.word(word),
            Operand::Far(distance) => _ = self.body.long(distance as u32),
            _ => {
                let index = self.pooled(operand);
                self.body.long(index);
            }
        }
    }

    /// The index of an entry, which is added after those that it refers to.
    fn pooled(&mut self, operand: Operand) -> u32 {
        let mut entry = Words::default();
        match operand {
            Operand::Name(text) | Operand::Constant(Constant::String(text)) => {
                entry.word(tag::TEXT).count(text.len()).bytes(text.as_bytes())
            }
            Operand::Constant(Constant::I8(value)) => entry.word(tag::I8).word(value as u16),
            Operand::Constant(Constant::I32(value)) => entry.word(tag::I32).long(value as u32),
            Operand::Constant(Constant::I64(value)) => {
                entry.word(tag::I64).bytes(&value.to_be_bytes())
            }
            Operand::Constant(Constant::F32(bits)) => entry.word(tag::F32).long(bits),
            Operand::Constant(Constant::F64(bits)) => {
                entry.word(tag::F64).bytes(&bits.to_be_bytes())
            }
            Operand::Constant(Constant::Null) => entry.word(tag::NULL),
            Operand::Constant(Constant::Empty(&element)) => {
                entry.word(tag::EMPTY).long(self.pooled(Operand::Type(element)))
            }
            Operand::Member(member) => entry
                .word(tag::MEMBER)
                .long(self.pooled(Operand::Name(member.record)))
                .long(self.pooled(Operand::Name(member.name))),
            Operand::Type(ty) => {
                let (count, innermost) = dimensions(ty);
                entry.word(tag::TYPE).word(count as u16);
                if let Type::Record(name) = innermost {
                    entry.word(RECORD_TYPE).long(self.pooled(Operand::Name(name)))
                } else {
                    let code = PLAIN_TYPES.iter().find(|row| row.1 == innermost);
                    entry.word(code.expect("a module holds only types that a file can").0)
                }
            }
            other => unreachable!("{other:?} has no place in the pool"),
        };
        let next = self.indices.len() as u32;
        *self.indices.entry(entry.0).or_insert_with_key(|bytes| {
            self.pool.bytes(bytes);
            next
        })
    }
}

#[derive(Default)]
struct Words(Vec<u8>);

impl Words {
    /// Appends bytes, and a zero if they do not fill their last word.
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend(bytes);
        self.0.resize(self.0.len().next_multiple_of(2), 0);
        self
    }

    fn word(&mut self, word: u16) -> &mut Self {
        self.bytes(&word.to_be_bytes())
    }

    fn long(&mut self, long: u32) -> &mut Self {
        self.bytes(&long.to_be_bytes())
    }

    fn count(&mut self, count: usize) -> &mut Self {
        self.long(count as u32)
    }
}
