//! `cfg` and `ssa`: functions as graphs of basic blocks.
//!
//! The two are one structure. In [`Cfg`] a value is a variable, which any number of instructions
//! may assign and which starts at its default. In [`Ssa`] a value is assigned once, and values
//! meet in the parameters of blocks, which do the work of a textbook's φ-functions.
//!
//! Between passes a function is *tidy*: every block is reachable, the blocks are in reverse
//! postorder, and each loop is a range of them. A pass may rely on that, and need not keep it.

mod builder;
mod dominators;
pub(crate) mod draw;
mod flow;
mod function;
mod load;
mod loops;
mod order;
mod parse;
pub(crate) mod petgraph_view;
mod predecessors;
mod print;
mod substitution;
mod verify;

pub use builder::Builder;
pub use dominators::Dominators;
pub use flow::{FlowGraph, Stamp};
pub use function::{
    Block, BlockId, Edge, Function, Instruction, Operand, Operands, Terminator, Value, ValueId,
};
pub use loops::{Loop, LoopId, Loops};
pub use predecessors::Predecessors;
pub use print::Printer;
pub use substitution::Substitution;

use crate::{
    AsUnit, Diagnostic, Dump, Language, Program,
    eval::{Checks, Image},
    text::{Listing, print_program},
    wraps_program,
};

/// Basic blocks over mutable variables.
#[derive(Clone, Debug)]
pub struct Cfg(pub Program<Function>);

/// Single assignment with block parameters, and every check explicit.
#[derive(Clone, Debug)]
pub struct Ssa(pub Program<Function>);

wraps_program!(Cfg, Function);
wraps_program!(Ssa, Function);

impl Language for Cfg {
    const NAME: &str = "cfg";
    const UNIT: Option<AsUnit<Self>> = AsUnit::WRAPPED;

    fn print(&self, listing: &mut Listing) {
        print_program(self, listing, print::function);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        dump.parse_program(parse::function).map(Self)
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        verify::program(self, verify::no_block_parameters)
    }

    fn size(&self) -> usize {
        self.functions.iter().map(Function::size).sum()
    }

    fn tidy(&mut self) {
        self.functions.iter_mut().for_each(Function::tidy);
    }

    fn load(&self, image: &mut Image) -> bool {
        image.add(self, Checks::Implicit, load::function);
        true
    }

    fn draw(&self) -> Option<String> {
        Some(draw::program(self, print::function))
    }
}

impl Language for Ssa {
    const NAME: &str = "ssa";
    const UNIT: Option<AsUnit<Self>> = AsUnit::WRAPPED;

    fn print(&self, listing: &mut Listing) {
        print_program(self, listing, print::function);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        dump.parse_program(parse::function).map(Self)
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        verify::program(self, verify::single_assignment)
    }

    fn size(&self) -> usize {
        self.functions.iter().map(Function::size).sum()
    }

    fn tidy(&mut self) {
        self.functions.iter_mut().for_each(Function::tidy);
    }

    fn load(&self, image: &mut Image) -> bool {
        image.add(self, Checks::Explicit, load::function);
        true
    }

    fn draw(&self) -> Option<String> {
        Some(draw::program(self, print::function))
    }
}
