//! Prints a module as text that assembles to the same bytes.

use std::fmt;

use terrace_ir::{Span, text::Listing};

use super::Module;
use crate::vm::toi::{
    instruction::{Data, Encoding, Field, Instruction, Opcode},
    outline::Outline,
    service::Service,
};

impl Module {
    pub fn disassemble(&self) -> String {
        let mut listing = Listing::default();
        self.list(&mut listing);
        listing.into_text()
    }

    pub fn list_directives(&self, listing: &mut Listing) {
        if self.encoding != Encoding::Vm {
            listing.line(Span::NONE, format_args!("dialect {}", self.encoding.name()));
        }
        if let Some(source) = &self.source {
            listing.line(
                Span::NONE,
                format_args!("source {}", Data::String(source.as_bytes().into())),
            );
        }
        for file in &self.files {
            let name = Data::String(file.name.as_bytes().into());
            listing.line(Span::NONE, format_args!("file {name} {}", file.lines_before));
        }
    }

    pub(super) fn list(&self, listing: &mut Listing) {
        /// Deeper blocks are not indented further, so that the text stays linear in the code.
        const DEEPEST: usize = 16;
        self.list_directives(listing);
        let targets = Outline::new(&self.code).map(|outline| outline.targets).unwrap_or_default();
        // The address of the last instruction of each open block.
        let mut ends = Vec::new();
        for (address, instruction) in self.code.iter().enumerate() {
            use Opcode::*;
            ends.pop_if(|end| *end == address);
            let (indent, shown) = (2 * ends.len().min(DEEPEST), Shown(instruction, self.encoding));
            let origin = Span::NONE.on_line(instruction.line);
            listing.line(origin, format_args!("{address:5}: {:indent$}{shown}", ""));
            if let If | Else | ErrorBlock | StartLoop | DefineFunction | DefineClass =
                instruction.opcode
            {
                ends.extend(targets.get(address).map(|&target| target as usize - 1));
            }
        }
    }
}

/// An instruction as text, with the operands that it has in an encoding.
pub struct Shown<'a>(pub &'a Instruction, pub Encoding);

impl fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(instruction @ Instruction { opcode, number, line, .. }, encoding) = *self;
        f.write_str(opcode.mnemonic())?;
        for field in opcode.layout(encoding) {
            match (field, Service::of(instruction)) {
                (_, Some(row)) => write!(f, " {}", row.name),
                _ if *opcode == Opcode::Modify => write!(f, " {}", Data::Char(*number as u8)),
                (Field::Scope, _) => write!(f, " {}", instruction.scope),
                (Field::Kind, _) => write!(f, " {}", instruction.kind.name()),
                (Field::Byte | Field::Word, _) => write!(f, " {number}"),
                (Field::Constant | Field::Parameters, _) => write!(f, " {}", instruction.data),
            }?;
        }
        if *line == 0 { Ok(()) } else { write!(f, " @{line}") }
    }
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::None => Ok(()),
            Self::Int(value, _) if *self == Self::int(value) => write!(f, "{value}"),
            Self::Int(value, width) => write!(f, "{value}/{width}"),
            Self::Float(bits) if f64::from_bits(bits).is_nan() => write!(f, "nan/{bits:x}"),
            Self::Float(bits) => write!(f, "{:?}", f64::from_bits(bits)),
            Self::Char(byte) => write!(f, "'{}'", byte.escape_ascii()),
            Self::String(ref bytes) => write!(f, "\"{}\"", bytes.escape_ascii()),
            Self::Parameters(ref kinds) => {
                let names: Vec<_> = kinds.iter().map(|kind| kind.name()).collect();
                write!(f, "({})", names.join(" "))
            }
        }
    }
}
