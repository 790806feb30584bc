//! What the interpreter of a declared language is given: streams, and a budget of steps.

use std::fmt::Display;

use super::traversal::is_stack_full;
use crate::{
    Span, cause,
    eval::{Console, Ending, Run, Streams},
};

/// The surroundings of one run of an interpreter.
pub struct Host<'a> {
    console: Console<'a>,
    fuel: u64,
}

/// Why an interpreter stops before the end of its program. Pass it on with `?`.
#[derive(Clone, Debug)]
pub struct Stop(Box<Reason>);

#[derive(Clone, Debug)]
enum Reason {
    End(Ending),
    /// A runtime error, with its line and its cause.
    Error(u32, String),
}

impl Stop {
    /// A runtime error on the line of [the present node](Span::here). [`cause`] has the words
    /// that compiled code uses.
    pub fn error(cause: impl Into<String>) -> Self {
        Self(Box::new(Reason::Error(Span::here().line(), cause.into())))
    }

    /// The runtime error of a full heap. Such a run is compared as far as it got.
    pub fn out_of_memory() -> Self {
        Self(Box::new(Reason::Error(0, cause::OUT_OF_MEMORY.into())))
    }

    /// The program exits with this status.
    pub fn exit(status: u8) -> Self {
        Self(Box::new(Reason::End(Ending::Exited(status))))
    }

    /// The program does what no accepted program may, such as read a variable that is not bound.
    /// `--check-passes` blames the pass that made it so.
    pub fn broken(why: impl Into<String>) -> Self {
        let why = match Span::here().line() {
            0 => why.into(),
            line => format!("{}, on line {line}", why.into()),
        };
        Self(Box::new(Reason::End(Ending::Broken(why))))
    }
}

impl<'a> Host<'a> {
    /// Runs `interpret` for at most `budget` steps. Runtime errors name the file `source`.
    pub fn run(
        source: &str,
        streams: Streams<'a>,
        budget: u64,
        interpret: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Run {
        let mut host = Self { console: Console::new(streams), fuel: budget };
        let ending = match interpret(&mut host).map_err(|stop| *stop.0) {
            Ok(()) => Ending::Exited(0),
            Err(Reason::End(ending)) => ending,
            Err(Reason::Error(line, cause)) => {
                host.console.report(source, line, &cause);
                Ending::Exited(cause::STATUS)
            }
        };
        Run::counted(host.console.finish(source, ending), budget - host.fuel, 0)
    }

    /// Counts one step. Call it for every node: it ends a run that loops or recurses for ever.
    pub fn step(&mut self) -> Result<(), Stop> {
        if is_stack_full() {
            return Err(Stop(Box::new(Reason::Error(0, cause::STACK_OVERFLOW.into()))));
        }
        let spent = || Stop(Box::new(Reason::End(Ending::OutOfBudget)));
        self.fuel = self.fuel.checked_sub(1).ok_or_else(spent)?;
        Ok(())
    }

    /// Writes a value and a newline, as the built-in `print-i32` does.
    pub fn print(&mut self, value: impl Display) -> Result<(), Stop> {
        self.console.write(format!("{value}\n").as_bytes());
        if self.console.is_closed() { Err(Stop::exit(cause::STATUS)) } else { Ok(()) }
    }

    /// Reads an integer as the built-in `read-i32` does, with its runtime error.
    pub fn read_i32(&mut self) -> Result<i32, Stop> {
        self.console.read_i32().ok_or_else(|| Stop::error(cause::BAD_INTEGER_INPUT))
    }

    /// The streams, for any other reading and writing.
    pub fn console(&mut self) -> &mut Console<'a> {
        &mut self.console
    }
}
