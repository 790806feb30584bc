//! `stack`: code for a machine with an operand stack and typed local variables.
//!
//! A function is a list of blocks, in the order in which a target lays them out. The operand
//! stack is empty between blocks. As in `cfg`, a local starts at its default, and an operation
//! checks its own operands: a bad one is a runtime error on the instruction's line.

mod function;
mod load;
mod operands;
mod parse;
mod print;
mod verify;

pub use function::{Action, Block, BlockId, Function, Instruction, Local, LocalId, Terminator};
pub use operands::{Applied, OperandStack};

use crate::{
    AsUnit, Diagnostic, Dump, Language, Program, Typing,
    eval::{Checks, Image},
    text::{Listing, print_program},
    wraps_program,
};

/// Operand-stack code with locals.
#[derive(Clone, Debug)]
pub struct Stack(pub Program<Function>);

wraps_program!(Stack, Function);

impl Stack {
    /// The typing rules of this program, which an [`OperandStack`] follows.
    pub fn typing(&self) -> Typing<'_> {
        use crate::Callable;
        let signatures = self.functions.iter().map(|each| (each.name, each.signature()));
        Typing::new(&self.declarations, signatures)
    }
}

impl Language for Stack {
    const NAME: &str = "stack";
    const UNIT: Option<AsUnit<Self>> = AsUnit::WRAPPED;

    fn print(&self, listing: &mut Listing) {
        print_program(self, listing, print::function);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        dump.parse_program(parse::function).map(Self)
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        verify::program(self)
    }

    fn size(&self) -> usize {
        self.functions.iter().map(Function::size).sum()
    }

    fn load(&self, image: &mut Image) -> bool {
        let typing = self.typing();
        image.add(self, Checks::Implicit, |function, code| load::function(function, &typing, code));
        true
    }
}
