//! A module, and its two forms outside memory: a file of bytes, and text.

mod assemble;
mod disassemble;
mod lines;
mod read;
mod words;
mod write;

use terrace_ir::{Diagnostic, Dump, Language, SourceFile, Span, text::Listing};

pub use self::{assemble::Assembler, disassemble::Shown, words::Word};
use super::{
    instruction::{Encoding, Instruction},
    outline::{Misfit, Outline},
};

/// A whole program. Whatever reads one checks its [`Outline`].
#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub code: Vec<Instruction>,
    /// The source file that the instructions' lines belong to.
    pub source: Option<String>,
    /// The program's other source files.
    pub files: Vec<SourceFile>,
    /// The encoding that the operands fit.
    pub encoding: Encoding,
}

impl Module {
    fn new(encoding: Encoding) -> Self {
        Self { code: Vec::new(), source: None, files: Vec::new(), encoding }
    }
}

impl Language for Module {
    const NAME: &str = "toi";

    fn print(&self, listing: &mut Listing) {
        self.list(listing);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        Self::assemble(dump.source, Encoding::Vm)
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        Outline::new(&self.code).map(drop).map_err(|Misfit(address, why)| {
            Diagnostic::new(Span::NONE, format!("at instruction {address}: {why}"))
        })
    }

    fn size(&self) -> usize {
        self.code.len()
    }
}
