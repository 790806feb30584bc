//! Prints a module as text that assembles to the same bytes.

use std::fmt::{self, Write};

use super::Module;
use crate::toi::{
    instruction::{Data, Encoding, Field, Instruction, Opcode},
    outline::Outline,
    service::Service,
};

impl Module {
    pub fn disassemble(&self, encoding: Encoding) -> String {
        /// Deeper blocks are not indented further, so that the text grows in step with the code.
        const DEEPEST: usize = 16;
        let mut text = String::new();
        if let Some(source) = &self.source {
            _ = writeln!(text, "source \"{}\"", source.as_bytes().escape_ascii());
        }
        let outline = Outline::new(&self.code).ok().expect("the module has been checked");
        // The address of the last instruction of each open block.
        let mut ends = Vec::new();
        for (address, instruction) in self.code.iter().enumerate() {
            use Opcode::*;
            ends.pop_if(|end| *end == address);
            let (indent, shown) = (2 * ends.len().min(DEEPEST), Shown(instruction, encoding));
            _ = writeln!(text, "{address:5}: {:indent$}{shown}", "");
            if let If | Else | ErrorBlock | StartLoop | DefineFunction | DefineClass =
                instruction.opcode
            {
                ends.push(outline.targets[address] as usize - 1);
            }
        }
        text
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
                (_, Some(service)) => write!(f, " {}", service.1),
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
