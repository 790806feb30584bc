//! The evaluator of `machine`. It runs the code of any target, at any stage, by the meanings in the
//! target's table of opcodes.
//!
//! It holds code to the calling convention, which a real machine does not: it reports a read of a
//! register that a call has overwritten, and a preserved register that is not restored.

mod calls;
mod load;
mod run;

use indexmap::IndexMap;

use super::{Convention, InstructionSet, Machine, Meaning, Opcode, Physical, PhysicalSet};
use crate::{
    Builtin, Declarations, Name, Type,
    eval::{Run, Streams},
    instruction_set::processor::{Cell, Location},
};

/// The room of each argument on the stack.
const ARGUMENT_BYTES: usize = 8;

/// A `machine` program, and perhaps the library that it imports from, ready to run.
pub struct Executable {
    set: &'static InstructionSet,
    convention: Convention,
    declarations: Declarations,
    pointer_bytes: u32,
    routines: IndexMap<Name, Routine>,
    /// The static data, as it starts.
    data: Vec<u8>,
}

/// Who sets up the stack frames of a program, and restores its preserved registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// The evaluator does, because the program has not been through `frame`.
    Implicit,
    /// The code does, and the evaluator checks it.
    Explicit,
}

impl Executable {
    /// Loads verified programs for one target. The first has the entry, and declares all globals
    /// and records. The error says what the evaluator cannot run, such as a call of libc.
    pub fn new(parts: &[(&Machine, Framing)], pointer_bytes: u32) -> Result<Self, String> {
        load::executable(parts, pointer_bytes)
    }

    /// Whether the program has the function that is to run first.
    pub fn has_entry(&self) -> bool {
        self.routines.contains_key(&self.declarations.entry)
    }

    /// Runs the program for at most `budget` steps.
    pub fn run(&self, streams: Streams, budget: u64) -> Run {
        run::run(self, streams, budget)
    }
}

enum Routine {
    Code(Code),
    /// One of the built-ins that a target supplies.
    System(Builtin),
}

/// One function.
struct Code {
    name: Name,
    result: Type,
    is_of_library: bool,
    framing: Framing,
    steps: Vec<Step>,
    /// The number of its values without a place, and of its slots.
    locals: usize,
    /// The room for the arguments that its calls leave on the stack.
    argument_bytes: u64,
    /// The registers that it writes, and that its caller expects back as they were.
    preserved: Vec<Physical>,
}

struct Step {
    action: Action,
    operands: Box<[Location]>,
    /// The instruction that it stands for. Steps that no code comes of have none, and are not counted.
    opcode: Option<Opcode>,
    clobbers: PhysicalSet,
    line: u32,
}

enum Action {
    Do(Meaning),
    Copy {
        to: Cell,
        from: Cell,
    },
    Jump(usize),
    /// Goes on if the condition holds, and otherwise to this step.
    Branch(Meaning, usize),
    Check(Meaning, Name),
    /// The callee is the operand at this position, and the arguments in registers follow it.
    Call(usize),
    TailCall,
    Return,
    Stop,
}
