//! The evaluator that runs every language from `typed` to `ssa`, and `stack`.
//!
//! A language says what its control flow means by [loading](crate::Language::load) a program into
//! an [`Image`] through an [`Assembler`]. One loop then runs any image, with its frames in an
//! explicit stack and its objects in a heap of handles, so deep recursion needs no native stack.

mod assembler;
mod console;
mod image;
mod machine;
mod memory;
mod native;
mod objects;

use std::io::{BufRead, Write};

pub use assembler::{Assembler, Label, Slot};
pub use console::Console;
pub use image::{Checks, Image};
pub use native::{Halt, Native, NativeCall};

/// The standard streams of a running program.
pub struct Streams<'a> {
    /// Standard input.
    pub input: &'a mut dyn BufRead,
    /// Standard output. It gets many small writes, so a file should come with a buffer.
    pub output: &'a mut dyn Write,
    /// Standard error.
    pub errors: &'a mut dyn Write,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The program exited with this status. After a runtime error it is 70.
    Exited(u8),
    /// The budget of steps, or of time, was used up.
    OutOfBudget,
    /// The program did what no compiled program may, such as divide by zero without a check.
    Broken(String),
}

/// What [`Image::run`] reports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// How it ended.
    pub ending: Ending,
    /// The number of steps that it took.
    pub steps: u64,
    /// What the program's own functions did.
    pub own: Counts,
    /// What the routines of the runtime library did.
    pub library: Counts,
    /// In `machine`, the bytes of memory that the system gave it.
    pub memory: u64,
}

/// How much some code did in a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The operations or, in `machine`, the instructions.
    pub steps: u64,
    /// In `machine`, the instructions that read memory or a slot.
    pub loads: u64,
    /// In `machine`, those that write one.
    pub stores: u64,
}

impl Run {
    /// A run that has only a count of steps, of which the library took some.
    pub(crate) fn counted(ending: Ending, steps: u64, in_library: u64) -> Self {
        let counts = |steps| Counts { steps, ..Counts::default() };
        Self {
            ending,
            steps,
            own: counts(steps - in_library),
            library: counts(in_library),
            memory: 0,
        }
    }
}

/// Why a step does not lead to the next.
#[derive(Debug)]
enum Stop {
    End(Ending),
    /// A runtime error on the present line.
    Fail(String),
    /// Operands that the operation's check, if it has an explicit one, should have kept out.
    BadOperand(&'static str),
    /// The stack or the heap is full.
    Full(&'static str),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Exit(status) => Self::End(Ending::Exited(status)),
            Halt::Fail(cause) => Self::Fail(cause),
        }
    }
}
