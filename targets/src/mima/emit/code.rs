//! The list of instructions as it grows, and the cells that they name.
//!
//! Nearly every instruction wants its operand in memory, so each constant gets a cell too.

use indexmap::IndexMap;
use smallvec::SmallVec;
use terrace_ir::{Name, Span};

use crate::{
    mima::assembly::{Item, Operand, signed},
    vm::mima::{
        ONES,
        Opcode::{self, *},
        WORDS,
    },
};

/// An operand: what a cell holds, or a constant.
#[derive(Clone, Copy, PartialEq)]
pub enum Word {
    Cell(Name),
    Number(u32),
}

impl Word {
    /// A small negative number.
    pub fn minus(magnitude: u32) -> Self {
        Self::Number(magnitude.wrapping_neg() & ONES)
    }
}

impl From<u32> for Word {
    fn from(number: u32) -> Self {
        Self::Number(number)
    }
}

impl From<Name> for Word {
    fn from(cell: Name) -> Self {
        Self::Cell(cell)
    }
}

#[derive(Default)]
pub struct Code {
    pub items: Vec<(Item, Span)>,
    /// What seldom runs, and goes after the present function.
    cold: Vec<(Item, Span)>,
    /// Each cell, with what it holds at the start.
    pub cells: IndexMap<Name, Operand>,
    /// Where the instructions that are added from now on came from.
    pub span: Span,
    /// The words that the accumulator is known to equal, and that so need no load.
    held: SmallVec<[Word; 4]>,
    labels: usize,
}

impl Code {
    /// The cell of this name, which starts at 0 unless it exists.
    pub fn cell(&mut self, name: impl Into<Name>) -> Name {
        let name = name.into();
        self.cells.entry(name).or_insert(Operand::None);
        name
    }

    pub fn load(&mut self, word: impl Into<Word>) {
        match word.into() {
            word if self.held.contains(&word) => {}
            word @ Word::Number(number) if number < WORDS => {
                self.push(Ldc, Operand::Number(number));
                self.held.push(word);
            }
            word => {
                self.apply(Ldv, word);
                self.held.push(word);
            }
        }
    }

    pub fn store(&mut self, cell: Name) {
        if !self.held.contains(&cell.into()) {
            self.push(Stv, Operand::Label(cell));
            self.held.push(cell.into());
        }
    }

    pub fn copy(&mut self, to: Name, from: impl Into<Word>) {
        let from = from.into();
        if from != to.into() {
            self.load(from);
            self.store(to);
        }
    }

    /// Adds an instruction that reads `word`, unless it would change nothing.
    pub fn apply(&mut self, opcode: Opcode, word: impl Into<Word>) {
        let cell = match (opcode, word.into()) {
            (Add | Or | Xor, Word::Number(0)) | (And, Word::Number(ONES)) => return,
            (_, Word::Cell(cell)) => cell,
            (_, Word::Number(bits)) => {
                let cell = format!("k_{}", signed(bits)).replace('-', "minus_").into();
                self.cells.insert(cell, Operand::Number(bits));
                cell
            }
        };
        self.push(opcode, Operand::Label(cell));
    }

    /// `A = A - word`. The machine cannot subtract, but `a - b` is `!(!a + b)`.
    pub fn subtract(&mut self, word: Word) {
        if let Word::Number(number) = word {
            return self.apply(Add, Word::minus(number));
        }
        self.bare(Not);
        self.apply(Add, word);
        self.bare(Not);
    }

    /// Makes the accumulator all ones if it has this one bit, and else 0.
    pub fn spread(&mut self, bit: u32) {
        self.apply(And, bit);
        self.apply(Eql, bit);
    }

    pub fn bare(&mut self, opcode: Opcode) {
        self.push(opcode, Operand::None);
    }

    /// Adds an instruction whose operand is a label: a jump, a call, or `LDC` for an address.
    pub fn go(&mut self, opcode: Opcode, label: impl Into<Name>) {
        self.push(opcode, Operand::Label(label.into()));
    }

    pub fn push(&mut self, opcode: Opcode, operand: Operand) {
        if !matches!(opcode, Stv | Stiv | Jmn) {
            self.held.clear();
        }
        self.items.push((Item::Instruction(opcode, operand), self.span));
    }

    pub fn new_label(&mut self) -> Name {
        self.labels += 1;
        format!("L{}", self.labels).into()
    }

    pub fn place(&mut self, label: impl Into<Name>) {
        self.held.clear();
        self.items.push((Item::Label(label.into()), self.span));
    }

    /// Starts a routine, whose first word will hold the address that it returns to.
    pub fn begin_routine(&mut self, label: Name) {
        self.place(label);
        self.items.push((Item::Data(Operand::None), self.span));
    }

    /// Adds code that is out of the way, and gives its label. It must end in a jump.
    pub fn out_of_line(&mut self, write: impl FnOnce(&mut Self)) -> Name {
        let (label, start, held) = (self.new_label(), self.items.len(), self.held.clone());
        self.place(label);
        write(self);
        self.cold.extend(self.items.drain(start..));
        self.held = held;
        label
    }

    /// Adds all that is out of line so far.
    pub fn end_routine(&mut self) {
        self.items.append(&mut self.cold);
    }

    /// Whether there is more already than the memory could hold.
    pub fn is_too_large(&self) -> bool {
        // At worst, every other item is a label.
        self.items.len() + self.cold.len() > 2 * WORDS as usize
    }
}
