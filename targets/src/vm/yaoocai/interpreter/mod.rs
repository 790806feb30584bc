//! The interpreter. It verifies a module and translates it once, and can then run it often.

mod classes;
mod ending;
mod frame;
mod machine;
mod step;
mod translate;
mod world;

use classes::Classes;
pub(super) use ending::Call;
pub(super) use machine::{Machine, Stop};
use terrace_ir::eval::{Console, Ending, Streams};
pub(super) use translate::Pace;
use translate::{Code, Loaded};

use super::{
    builtins::Builtins,
    module::{Function, Location, Module, Refusal},
    verify::{Verified, verify},
};

/// A verified program that is ready to run.
pub struct Vm {
    pub(super) module: Module,
    pub(super) verified: Verified,
    pub(super) classes: Classes,
    builtins: Builtins,
    code: Code,
}

impl Vm {
    /// Verifies `module`, whose `invoke_builtin` will call `builtins`.
    pub fn load(module: Module, builtins: Builtins) -> Result<Self, Refusal> {
        Self::with_pace(module, builtins, Pace::Fused)
    }

    pub(super) fn with_pace(
        module: Module,
        builtins: Builtins,
        pace: Pace,
    ) -> Result<Self, Refusal> {
        let verified = verify(&module, &builtins)?;
        let classes = Classes::new(&module.program.declarations, &verified.indices)?;
        let loaded =
            Loaded { module: &module, verified: &verified, classes: &classes, builtins: &builtins };
        let code = translate::translate(&loaded, pace);
        Ok(Self { module, verified, classes, builtins, code })
    }

    /// Runs the program from its start, until it ends or has made `budget` jumps and calls.
    pub fn run(&self, streams: Streams, budget: u64) -> Ending {
        let mut machine = Machine::new(self, Console::new(streams), budget);
        loop {
            match machine.resume() {
                Stop::Pause => {}
                stop => return machine.conclude(stop),
            }
        }
    }

    pub(super) fn function(&self, place: Location) -> &Function {
        &self.module.program.functions[place.function as usize]
    }

    /// The source line, or 0.
    pub(super) fn line(&self, place: Location) -> u32 {
        self.function(place).lines[place.instruction as usize]
    }

    /// The function's name, with the file and the line if there is one.
    pub(super) fn describe(&self, place: Location) -> String {
        let name = self.function(place).name;
        match self.module.program.declarations.locate(self.line(place)) {
            (_, 0) => name.to_string(),
            (file, line) => format!("{name} at {file}:{line}"),
        }
    }
}
