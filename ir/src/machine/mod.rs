//! `machine`: the instructions of a target that has registers.
//!
//! An instruction has one form on all targets: an opcode from the target's [`InstructionSet`], and
//! operands. A [`Register`] operand has a [`Role`], which is all that an allocator needs to know.
//!
//! | After | A register operand has |
//! |---|---|
//! | `select` | a value, which is set once as in `ssa` |
//! | `regalloc` | its value and a [`Place`], so that the allocation can be judged from the result alone |
//! | `frame` | only a place, which is a real register |
//!
//! Each opcode's row has its [`Meaning`], by which an [`Executable`] runs code of all three stages.

mod eval;
mod flow;
mod function;
mod operand;
mod parse;
mod print;
mod verify;

pub use eval::{Executable, Framing};
pub use function::{Block, BlockId, Edge, Function, Instruction};
pub use operand::{Base, Memory, Operand, Place, Register, Role};
pub use print::Printer;

pub use crate::instruction_set::{
    Class, Convention, Flow, InstructionSet, Meaning, Opcode, OpcodeInfo, Passing, Physical,
    PhysicalInfo, PhysicalSet, Processor, Usage,
};
use crate::{AsUnit, Diagnostic, Dump, Language, Program, Span, text::Listing, wraps_program};

/// A program in the instructions of one target.
#[derive(Clone, Debug)]
pub struct Machine(pub Program<Function>);

wraps_program!(Machine, Function);

impl Language for Machine {
    const NAME: &str = "machine";
    const UNIT: Option<AsUnit<Self>> = AsUnit::WRAPPED;

    fn print(&self, listing: &mut Listing) {
        crate::text::print_program(self, listing, print::function);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        let Some(set) = dump.instruction_set else {
            let first_line = dump.source.text().lines().next().unwrap_or_default();
            let span = Span::new(0..first_line.len(), 1);
            return Err(Diagnostic::new(span, "the target does not have these instructions")
                .help("a `machine` dump runs only on the target that it was made for"));
        };
        dump.parse_program(|cursor| parse::function(cursor, set)).map(Self)
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        verify::program(self)
    }

    fn size(&self) -> usize {
        self.functions.iter().map(|function| function.instructions().count()).sum()
    }

    fn draw(&self) -> Option<String> {
        Some(crate::graph::draw::program(self, print::function))
    }
}
