//! A debugger that steps through bytecode as it is written. `docs/debugger.md` is its manual.

mod breakpoints;
mod commands;
mod inspect;
mod motion;
mod scopes;
mod screen;
mod values;

use std::{
    cell::Cell,
    sync::{Arc, atomic::AtomicBool},
};

use breakpoints::Breakpoints;
use motion::{Goal, State};
use rustc_hash::FxHashMap;
use screen::Screen;
use terrace_ir::{
    Name, Source,
    eval::{Console, Streams},
};

use super::{
    builtins::Builtins,
    interpreter::{Machine, Pace, Vm},
    module::{Location, Module, Refusal},
};

/// A program that is ready to be debugged, and the breakpoints in it.
pub struct Debugger {
    vm: Vm,
    source: Lines,
    breakpoints: Breakpoints,
    is_interrupted: Arc<AtomicBool>,
}

/// What the user wants after a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Afterwards {
    /// Nothing more.
    Quit,
    /// Another session, from the start of the program and of its input.
    Restart,
}

/// One run under the debugger.
struct Session<'a, 'io> {
    vm: &'a Vm,
    machine: Machine<'a, 'io>,
    source: &'a Lines,
    breakpoints: &'a mut Breakpoints,
    is_interrupted: &'a AtomicBool,
    /// Whether the program has left its last line of output unfinished.
    is_mid_line: &'a Cell<bool>,
    has_lines: bool,
    state: State,
    /// For each call, the last instruction with a line that it has reached.
    visited: Vec<Option<Location>>,
    /// The call that is being looked at, counted from the innermost.
    selected: usize,
}

/// The lines of each source file that is at hand.
type Lines = FxHashMap<Name, Vec<String>>;

/// What a command prints, or why it cannot be carried out.
type Reply = Result<String, String>;

impl Debugger {
    /// Verifies `module`, whose `invoke_builtin` will call `builtins`.
    pub fn load(module: Module, builtins: Builtins) -> Result<Self, Refusal> {
        let vm = Vm::with_pace(module, builtins, Pace::Stepwise)?;
        let (source, breakpoints, is_interrupted) = Default::default();
        Ok(Self { vm, source, breakpoints, is_interrupted })
    }

    /// The name of the file that the program's lines are of, if it has lines.
    pub fn source_name(&self) -> Option<&str> {
        self.vm.module.has_lines().then(|| self.vm.module.program.declarations.source.as_str())
    }

    /// The names of all its files, of which that is the first.
    pub fn source_names(&self) -> Vec<&'static str> {
        let declarations = &self.vm.module.program.declarations;
        let others = declarations.files.iter().map(|file| file.name.as_str());
        self.source_name().map(|_| declarations.source.as_str()).into_iter().chain(others).collect()
    }

    /// Gives it a text to show: that of the file of this name, or else that of the first.
    pub fn set_source(&mut self, source: &Source) {
        let declarations = &self.vm.module.program.declarations;
        let named = declarations.files.iter().find(|file| file.name == source.name());
        let name = named.map_or(declarations.source, |file| file.name);
        self.source.insert(name, source.text().lines().map(String::from).collect());
    }

    /// A flag that stops the running program when it is set, as by a handler of Ctrl-C.
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        self.is_interrupted.clone()
    }

    /// Stops the program at its first line, and carries out `commands`. Replies go to the program's
    /// standard output, as does each command if `echo` gives a prompt to put before it.
    pub fn session(
        &mut self,
        streams: Streams,
        commands: &mut dyn Iterator<Item = String>,
        echo: Option<&str>,
    ) -> Afterwards {
        let is_mid_line = &Cell::new(false);
        let output = &mut Screen { output: streams.output, is_mid_line };
        let streams = Streams { input: streams.input, output, errors: streams.errors };
        let mut session = Session {
            vm: &self.vm,
            machine: Machine::new(&self.vm, Console::new(streams), u64::MAX),
            source: &self.source,
            breakpoints: &mut self.breakpoints,
            is_interrupted: &self.is_interrupted,
            is_mid_line,
            has_lines: self.vm.module.has_lines(),
            state: State::Paused,
            visited: Vec::new(),
            selected: 0,
        };
        let greeting = session.go(Goal::Line);
        session.reply(greeting);
        for line in commands {
            if let Some(prompt) = echo {
                session.reply(Ok(format!("{prompt}{line}\n")));
            }
            if let Some(afterwards) = session.dispatch(&line) {
                return afterwards;
            }
        }
        Afterwards::Quit
    }
}

impl Session<'_, '_> {
    fn reply(&mut self, reply: Reply) {
        let text = reply.unwrap_or_else(|problem| format!("error: {problem}\n"));
        let console = &mut self.machine.world.console;
        console.flush();
        if self.is_mid_line.get() {
            console.write(b"\n");
        }
        console.write(text.as_bytes());
        console.flush();
    }
}
