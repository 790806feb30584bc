//! Prints a module: 1.1 exactly as the original viewer does, and 2.0 with its names and lines.

use std::fmt;

use terrace_ir::{
    Declarations, Operation, Span, Type,
    text::{Listing, Quoted, RecordName, Word},
};

use crate::vm::yaoocai::{
    builtins::standard_name,
    instruction::{Instruction, Operand},
    module::{Function, Module},
};

impl Module {
    /// The text that [`assemble`](Self::assemble) reads back.
    pub fn disassemble(&self) -> String {
        let mut listing = Listing::default();
        self.list(&mut listing);
        listing.into_text()
    }

    pub(crate) fn list(&self, listing: &mut Listing) {
        if self.is_extended() {
            listing.line(Span::NONE, format_args!("Version: {}", self.version));
            list_declarations(&self.program.declarations, listing);
        }
        let mut positions = self.positions();
        let mut names = self.program.functions.iter().map(|function| function.name);
        let first_routine = names.position(|name| name.starts_with(terrace_ir::RUNTIME_PREFIX));
        for (index, function) in self.program.functions.iter().enumerate() {
            if first_routine == Some(index) {
                listing.start_library("//");
            }
            listing.belong_to(Some(function.name));
            let main = if index == usize::from(self.main) { " (main)" } else { "" };
            if self.is_extended() {
                list_heading(function, &format!("Function: #{index}{main}"), listing);
            } else {
                listing.line(Span::NONE, format_args!("Function: #{index}{main}"));
            }
            let mut last_line = 0;
            for ((&instruction, &line), (position, _)) in
                function.code.iter().zip(&function.lines).zip(&mut positions)
            {
                let origin = Span::NONE.on_line(line);
                if self.is_extended() && line != std::mem::replace(&mut last_line, line) {
                    listing.line(origin, format_args!("  line {line}"));
                }
                let shown = Shown { module: self, function, instruction };
                listing.line(origin, format_args!("  {position}: {shown}"));
            }
        }
    }
}

fn list_declarations(declarations: &Declarations, listing: &mut Listing) {
    let mut line = |text: String| listing.line(Span::NONE, text);
    line(format!("Source: {}", Quoted(&declarations.source)));
    for file in &declarations.files {
        line(format!("File: {} after {}", Quoted(&file.name), file.lines_before));
    }
    for (name, ty) in &declarations.globals {
        line(format!("Global: {}: {ty}", Word(name)));
    }
    for (name, record) in &declarations.records {
        let parent = record.parent.map(|parent| format!(" extends {}", Word(&parent)));
        line(format!("Record: {}{}", RecordName(name), parent.unwrap_or_default()));
        for (field, ty) in &record.fields {
            line(format!("  field {}: {ty}", Word(field)));
        }
        for (method, function) in &record.methods {
            line(format!("  method {} = {}", Word(method), Word(function)));
        }
    }
}

fn list_heading(function: &Function, start: &str, listing: &mut Listing) {
    let result = match function.result {
        Type::Void => String::new(),
        ty => format!(" -> {ty}"),
    };
    listing.gap();
    listing.line(Span::NONE, format_args!("{start} {}{result}", Word(&function.name)));
    for (index, local) in function.locals.iter().enumerate() {
        let name = local.name.map(|name| format!(" {}", Word(&name))).unwrap_or_default();
        listing.line(Span::NONE, format_args!("  local {index}{name}: {}", local.ty));
    }
}

/// Shows one instruction of a function. In 2.0 a comment gives the name that an index stands for.
pub(crate) struct Shown<'a> {
    pub module: &'a Module,
    pub function: &'a Function,
    pub instruction: Instruction,
}

impl Shown<'_> {
    fn name(&self) -> Option<&'static str> {
        match self.instruction {
            _ if !self.module.is_extended() => None,
            Instruction::Load(local) | Instruction::Store(local) => {
                Some(self.function.locals.get(usize::from(local))?.name?.as_str())
            }
            Instruction::Invoke(index) => {
                Some(self.module.program.functions.get(usize::from(index))?.name.as_str())
            }
            Instruction::InvokeBuiltin(index) => standard_name(index),
            _ => None,
        }
    }
}

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let instruction = self.instruction;
        f.write_str(instruction.opcode().expect("a module holds only real opcodes").mnemonic)?;
        if let Some(distance) = instruction.distance() {
            return write!(f, " [{distance:+}]");
        }
        let is_signed = !self.module.is_extended() || matches!(instruction, Instruction::Push(_));
        match instruction.operand() {
            Operand::None | Operand::Far(_) => Ok(()),
            Operand::Word(word) if is_signed && (word as i16) < 0 => {
                write!(f, " [-{:#06x}]", word.wrapping_neg())
            }
            Operand::Word(word) => write!(f, " [{word:#06x}]"),
            Operand::Constant(constant) => write!(f, " [{constant}]"),
            Operand::Name(cause) if instruction == Instruction::Apply(Operation::Check(cause)) => {
                write!(f, " [{}]", Quoted(&cause))
            }
            Operand::Name(name) => write!(f, " [{}]", Word(&name)),
            Operand::Member(member) => write!(f, " [{member}]"),
            Operand::Type(ty) => write!(f, " [{ty}]"),
        }?;
        self.name().map_or(Ok(()), |name| write!(f, "  // {}", Word(name)))
    }
}
