//! How a run ends: its status, or a runtime error and the calls that led to it.

use terrace_ir::{
    RUNTIME_PREFIX, Type, cause,
    eval::{Ending, Halt},
};

use super::{Location, Machine, Stop};

/// A call that has not returned.
#[derive(Clone, Copy)]
pub struct Call {
    /// The instruction that it stopped at, or waits at.
    pub place: Location,
    /// The index of its first register.
    pub base: usize,
}

impl Machine<'_, '_> {
    /// The calls, from the innermost out.
    pub fn calls(&self) -> impl Iterator<Item = Call> {
        let positions = [&self.at].into_iter().chain(self.stack.callers.iter().rev());
        positions.map(|at| Call { place: self.vm.code.origins[at.next - 1], base: at.base })
    }

    /// Flushes the output, and reports a runtime error if that is why the run stopped.
    pub fn conclude(&mut self, stop: Stop) -> Ending {
        let ending = self.report(stop);
        self.world.console.finish(&self.vm.module.program.declarations.source, ending)
    }

    fn report(&mut self, stop: Stop) -> Ending {
        // Library routines have no lines, so an error in one reports its caller's.
        let line = self.calls().map(|call| self.vm.line(call.place)).find(|&line| line != 0);
        let main = &self.vm.module.program.functions[usize::from(self.vm.module.main)];
        let (line, cause) = match stop {
            Stop::Pause | Stop::OutOfBudget => return Ending::OutOfBudget,
            Stop::Returned if main.result == Type::I32 => {
                return Ending::Exited(self.stack.registers[0] as u8);
            }
            Stop::Returned => return Ending::Exited(0),
            Stop::Halt(halt) => match *halt {
                Halt::Exit(status) => return Ending::Exited(status),
                Halt::Fail(cause) => (line, cause),
            },
            Stop::Fail(cause) => (line, cause.into()),
            Stop::Full(cause) => (None, cause.into()),
        };
        let (file, line) = self.vm.module.program.declarations.locate(line.unwrap_or(0));
        self.world.console.report(&file, line, &cause);
        if self.vm.module.is_extended() {
            let trace = self.call_stack(|_, call| format!("  in {call}"));
            self.world.console.write_error(trace.as_bytes());
        }
        Ending::Exited(cause::STATUS)
    }

    /// A line for each call, which `show` makes from its number and its place. The middle of a
    /// deep stack is left out.
    pub fn call_stack(&self, show: impl Fn(usize, String) -> String) -> String {
        const INNERMOST: usize = 15;
        const OUTERMOST: usize = 5;
        // The library's routine that calls `main` is no part of the user's program.
        let is_wrapped = self.vm.module.program.declarations.entry.starts_with(RUNTIME_PREFIX);
        let count = (self.stack.callers.len() + usize::from(!is_wrapped)).max(1);
        let hidden = INNERMOST..count.saturating_sub(OUTERMOST);
        let lines = self.calls().take(count).enumerate().filter_map(|(number, call)| {
            match hidden.len() > 1 && hidden.contains(&number) {
                true if number == hidden.start => {
                    Some(format!("  ... {} more calls", hidden.len()))
                }
                true => None,
                false => Some(show(number, self.vm.describe(call.place))),
            }
        });
        lines.map(|line| line + "\n").collect()
    }
}
