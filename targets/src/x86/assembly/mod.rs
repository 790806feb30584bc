//! What `emit` makes: one list of instructions, and the static data.
//!
//! GAS text, NASM text and an ELF object are three ways to write it down.

mod code;
mod object;
mod text;

use iced_x86::{
    Code::{self, *},
    Instruction, MemoryOperand, OpKind, Register,
};
use terrace_ir::{Diagnostic, Dump, Language, Name, Span, text::Listing};

use crate::{
    comments::Comments,
    register::{
        data::{Datum, Symbol},
        dwarf::Dwarf,
    },
};

/// A whole program, with nothing left to choose but the sizes of its jumps.
#[derive(Clone)]
pub struct Assembly {
    pub items: Vec<Item>,
    /// The number of labels.
    pub labels: u32,
    pub symbols: Vec<(Symbol, Name)>,
    pub data: Vec<Datum>,
    pub syntax: Syntax,
    pub own: Own,
    /// What a user's emitter has written in place of the program's own items.
    pub own_code: Option<Listing>,
    pub comments: Comments,
    pub dwarf: Option<Dwarf>,
}

/// How many of the items, labels and symbols are the program's own. The rest are the library's.
#[derive(Clone, Copy)]
pub struct Own {
    pub items: usize,
    pub labels: u32,
    pub symbols: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Gas,
    Nasm,
}

/// One line of the code.
#[derive(Clone, Copy)]
pub enum Item {
    /// Padding, up to a multiple of this many bytes, which is at most [`Assembly::LINE_BYTES`].
    Align(usize),
    /// The label is here. A symbol starts a function.
    Label(Label),
    Instruction(Instruction, Span),
    /// A line of DWARF, which only GAS text has.
    Directive(Name),
}

/// Somewhere that an instruction can refer to. iced-x86 holds it as a made-up address.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Label {
    Symbol(u32),
    Local(u32),
}

/// The short form of a jump, and the long one that the list holds.
pub const JUMP: [Code; 2] = [Jmp_rel8_64, Jmp_rel32_64];

/// The same for each [`Condition`](super::registers::Condition).
pub const JUMPS_IF: [[Code; 2]; 10] = [
    [Jb_rel8_64, Jb_rel32_64],
    [Jae_rel8_64, Jae_rel32_64],
    [Je_rel8_64, Je_rel32_64],
    [Jne_rel8_64, Jne_rel32_64],
    [Jbe_rel8_64, Jbe_rel32_64],
    [Ja_rel8_64, Ja_rel32_64],
    [Jl_rel8_64, Jl_rel32_64],
    [Jge_rel8_64, Jge_rel32_64],
    [Jle_rel8_64, Jle_rel32_64],
    [Jg_rel8_64, Jg_rel32_64],
];

impl Assembly {
    /// The processor fetches code in lines of this size.
    pub const LINE_BYTES: usize = 64;

    pub fn text(&self) -> String {
        let mut listing = Listing::default();
        self.print(&mut listing);
        listing.into_text()
    }

    /// The same program, with another name for the function that libc starts.
    pub fn with_main_called(&self, name: &str) -> Self {
        let mut renamed = self.clone();
        for (_, own) in renamed.symbols.iter_mut().filter(|it| is_main(it.0)) {
            *own = name.into();
        }
        renamed
    }

    /// Whether it can be linked on its own.
    pub fn has_main(&self) -> bool {
        self.symbols.iter().any(|&(symbol, _)| is_main(symbol))
    }
}

/// Whether this is the one symbol that other files can see.
fn is_main(symbol: Symbol) -> bool {
    matches!(symbol, Symbol::External(name) if name == "main")
}

/// Whether this is a function of libc.
fn is_imported(symbol: Symbol) -> bool {
    matches!(symbol, Symbol::External(_)) && !is_main(symbol)
}

impl Label {
    /// A jump or a call to here.
    pub fn reached_by(self, code: Code) -> Instruction {
        Instruction::with_branch(code, self.address()).expect("the code is that of a branch")
    }

    /// The memory here.
    pub fn as_memory(self) -> MemoryOperand {
        MemoryOperand::with_base_displ(Register::RIP, self.address() as i64)
    }

    /// The label that an instruction refers to, if any.
    fn of(instruction: &Instruction) -> Option<Self> {
        let address = match instruction.op0_kind() {
            OpKind::NearBranch64 => instruction.near_branch64(),
            _ if instruction.memory_base() == Register::RIP => instruction.memory_displacement64(),
            _ => return None,
        };
        let number = (address / 2) as u32;
        Some(if address % 2 == 0 { Self::Symbol(number) } else { Self::Local(number) })
    }

    fn address(self) -> u64 {
        match self {
            Self::Symbol(number) => 2 * u64::from(number),
            Self::Local(number) => 2 * u64::from(number) + 1,
        }
    }
}

impl Language for Assembly {
    const NAME: &str = "x86";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        text::print(self, listing);
    }

    fn parse(_: &Dump) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new(Span::NONE, "x86 assembly is not read back; `cc` takes it"))
    }

    /// `emit` has refused what cannot be encoded.
    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn size(&self) -> usize {
        self.items.iter().filter(|item| matches!(item, Item::Instruction(..))).count()
    }
}
