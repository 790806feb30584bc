//! The loop that runs steps, and how a run ends.

use super::{Action, Code, Executable, Step, calls::Frame};
use crate::{
    FAILURE_HANDLER, Name, cause,
    eval::{Console, Counts, Ending, Run, Streams},
    instruction_set::{
        memory::{AddressSpace, Fault},
        processor::{Processor, Trap},
    },
};

pub(super) fn run(program: &Executable, streams: Streams, budget: u64) -> Run {
    let memory = AddressSpace::new(program.pointer_bytes, program.data.clone());
    let mut machine = Machine {
        program,
        processor: Processor::new(memory, program.pointer_bytes),
        console: Console::new(streams),
        callers: Vec::new(),
        saved: Vec::new(),
        last_callee: Name::new(""),
        fuel: budget,
        counts: Default::default(),
    };
    let static_bytes = machine.processor.memory.data_bytes();
    let stop = machine.start(program.declarations.entry, &[]);
    let ending = machine.conclude(stop);
    let ending = machine.console.finish(&program.declarations.source, ending);
    let [own, library] = machine.counts;
    let memory = machine.processor.memory.data_bytes() - static_bytes;
    Run { ending, steps: budget - machine.fuel, own, library, memory }
}

pub(super) struct Machine<'a, 'io> {
    pub program: &'a Executable,
    pub processor: Processor<'a>,
    pub console: Console<'io>,
    /// The frames that wait for a call to return.
    pub callers: Vec<Frame<'a>>,
    /// What the preserved registers held on entry, for all frames end to end.
    pub saved: Vec<u64>,
    /// The function that returned last, which is the one that has overwritten the scratch registers.
    pub last_callee: Name,
    fuel: u64,
    /// For the program, and for the library.
    counts: [Counts; 2],
}

/// Why a step does not lead to the next.
pub(super) enum Stop {
    End(Ending),
    /// A runtime error, with its line and its cause.
    Fail(u32, Name),
}

impl Stop {
    pub fn stack_overflow() -> Self {
        Self::Fail(0, cause::STACK_OVERFLOW.into())
    }

    /// The code of a function does what no compiled program may.
    pub fn broken(code: &Code, what: impl std::fmt::Display) -> Self {
        Self::End(Ending::Broken(format!("in `{}`, {what}", code.name)))
    }
}

impl<'a> Machine<'a, '_> {
    /// Runs a function on an empty stack.
    fn start(&mut self, name: Name, arguments: &[u64]) -> Stop {
        let Err(stop) = self.first_frame(name, arguments).and_then(|frame| self.execute(frame));
        stop
    }

    fn execute(&mut self, mut frame: Frame<'a>) -> Result<std::convert::Infallible, Stop> {
        loop {
            self.fuel = self.fuel.checked_sub(1).ok_or(Stop::End(Ending::OutOfBudget))?;
            let (code, step) = (frame.code, &frame.code.steps[frame.next]);
            frame.next += 1;
            let processor = &mut self.processor;
            processor.operands = &step.operands;
            (processor.has_loaded, processor.has_stored) = (false, false);
            match step.action {
                Action::Do(meaning) => {
                    meaning(processor);
                    processor.lost = processor.lost.union(step.clobbers);
                }
                Action::Copy { to, from } => {
                    let bits = processor.read(from);
                    processor.write(to, bits);
                }
                Action::Jump(target) => frame.next = target,
                Action::Branch(meaning, otherwise) => {
                    if !processor.test(meaning) {
                        frame.next = otherwise;
                    }
                }
                Action::Check(meaning, cause) => {
                    if !processor.test(meaning) && processor.trap.is_none() {
                        return Err(Stop::Fail(step.line, cause));
                    }
                }
                Action::Call(callee) => self.call(&mut frame, step, callee)?,
                Action::TailCall => self.tail_call(&mut frame, step)?,
                Action::Return => self.leave(&mut frame, step)?,
                Action::Stop => return Err(Stop::broken(code, "it reaches `stop`")),
            }
            self.check_for_trap(code, step)?;
            let counts = &mut self.counts[usize::from(code.is_of_library)];
            counts.steps += u64::from(step.opcode.is_some());
            counts.loads += u64::from(self.processor.has_loaded);
            counts.stores += u64::from(self.processor.has_stored);
        }
    }

    #[inline]
    pub fn check_for_trap(&mut self, code: &Code, step: &Step) -> Result<(), Stop> {
        if self.processor.trap.is_none() { Ok(()) } else { Err(self.explain_trap(code, step)) }
    }

    #[cold]
    fn explain_trap(&mut self, code: &Code, step: &Step) -> Stop {
        let set = self.program.set;
        let what = match self.processor.trap.take().expect("there is one") {
            Trap::Memory(Fault::StackOverflow) => return Stop::stack_overflow(),
            Trap::Memory(Fault::Unmapped(address)) => format!("uses the address {address:#x}"),
            Trap::Lost(register) => {
                let (register, callee) = (set[register].name, self.last_callee);
                format!("reads {register}, which the call of `{callee}` has overwritten")
            }
            Trap::Other(what) => what,
        };
        let subject = step.opcode.map_or("it".into(), |opcode| format!("`{}`", set[opcode].name));
        Stop::broken(code, format_args!("{subject} {what}"))
    }

    /// Reports a runtime error, if that is why the run stopped. A linked program holds unwritten
    /// output of its own, so it must do the reporting.
    fn conclude(&mut self, stop: Stop) -> Ending {
        let (line, cause) = match stop {
            Stop::End(ending) => return ending,
            Stop::Fail(line, cause) => (line, cause),
        };
        let handler = Name::new(FAILURE_HANDLER);
        if self.program.routines.contains_key(&handler) {
            let text = self.processor.memory.reserve_string(cause.as_bytes());
            if let Stop::End(ending) = self.start(handler, &[line.into(), text]) {
                return ending;
            }
        }
        let (file, line) = self.program.declarations.locate(line);
        self.console.report(&file, line, &cause);
        Ending::Exited(cause::STATUS)
    }
}
