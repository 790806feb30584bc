//! `driver debug`: steps through a program on the YAOOCAI machine.

use std::{
    io::{self, BufRead, BufReader, IsTerminal},
    path::Path,
};

use rustyline::{DefaultEditor, error::ReadlineError};
use terrace_ir::{Diagnostic, Source, Span, eval::Streams};
use terrace_passes::{Error, Registry, Result};
use terrace_targets::yaoocai::{Afterwards, Builtins, Debugger, Module};

use crate::{
    compile::{Input, Job, Options},
    io::files,
};

const TARGET: &str = "yaoocai";
pub const PROMPT: &str = "(debug) ";

pub fn debug(
    registry: &Registry,
    options: &Options,
    program: &Input,
    input: Option<&Path>,
) -> Result<()> {
    let mut debugger = load(registry, options, program)?;
    let input = input.map(|path| files::read_bytes(Some(path))).transpose()?;
    let (mut commands, echo): (Box<dyn Iterator<Item = String>>, _) = if io::stdin().is_terminal() {
        // Without the handler, Ctrl-C still ends the whole debugger.
        _ = signal_hook::flag::register(signal_hook::consts::SIGINT, debugger.interrupt_flag());
        (Box::new(typed_commands()?), None)
    } else {
        (Box::new(script(piped_lines())), Some(PROMPT))
    };
    loop {
        let mut input: Box<dyn BufRead> = match &input {
            Some((_, bytes)) => Box::new(&bytes[..]),
            // The commands come from here too, so the program must not read ahead.
            None => Box::new(BufReader::with_capacity(1, io::stdin())),
        };
        let streams =
            Streams { input: &mut input, output: &mut io::stdout(), errors: &mut io::stderr() };
        if debugger.session(streams, &mut commands, echo) == Afterwards::Quit {
            return Ok(());
        }
    }
}

/// Reads bytecode, or compiles a program as `-g` does.
pub fn load(registry: &Registry, options: &Options, program: &Input) -> Result<Debugger> {
    let target = match program {
        Input::Text(_) => options.target.as_deref().unwrap_or(TARGET),
        Input::Bytecode(format, _) => format.name(),
    };
    if target != TARGET {
        return Err(Error::Usage(format!("the debugger runs {TARGET} bytecode, not {target}")));
    }
    let mut debugger = match program {
        Input::Bytecode(_, file) => Module::read(&file.name, &file.bytes)
            .and_then(|module| Debugger::load(module, Builtins::standard()))
            .map_err(|refusal| file.refuse(refusal.offset, refusal.reason))?,
        Input::Text(source) => {
            let options = Options { target: Some(TARGET.into()), debug: true, ..options.clone() };
            let job = Job::new(registry, &options, source)?;
            let stage = job.finish(job.run_on(&mut io::empty())?.stage)?;
            Debugger::load(stage.finished::<Module>()?.clone(), Builtins::standard())
                .map_err(|refusal| Diagnostic::new(Span::NONE, refusal.reason))?
        }
    };
    for name in debugger.source_names() {
        let mut read = program.source().into_iter().flat_map(Source::files);
        let own = read
            .find(|(file, _)| file.name() == name)
            .map(|(file, _)| Source::new(name, file.text()));
        // A dump or a bytecode file only names its source, which may be gone.
        let named = || Path::new(name).is_file().then(|| files::load(name).ok())?;
        own.or_else(named).inspect(|source| debugger.set_source(source));
    }
    Ok(debugger)
}

/// Standard input is taken only up to each line feed, since the program may read what follows.
fn piped_lines() -> impl Iterator<Item = String> {
    let pieces = std::iter::from_fn(|| io::stdin().lock().split(b'\n').next()?.ok());
    pieces.flat_map(|bytes| {
        Vec::from_iter(Source::decode("", &bytes).text().lines().map(String::from))
    })
}

/// The commands among the lines of a script.
pub fn script(lines: impl Iterator<Item = String>) -> impl Iterator<Item = String> {
    lines.filter(|line| !line.trim().is_empty() && !line.trim_start().starts_with("//"))
}

/// Commands from a terminal, with line editing and history. An empty line repeats the last one.
fn typed_commands() -> Result<impl Iterator<Item = String>> {
    let editor = DefaultEditor::new();
    let mut editor =
        editor.map_err(|error| Error::Usage(format!("cannot use the terminal: {error}")))?;
    let mut last = None;
    Ok(std::iter::from_fn(move || {
        loop {
            match editor.readline(PROMPT) {
                Ok(line) if line.trim().is_empty() => {}
                Ok(line) => {
                    _ = editor.add_history_entry(&line);
                    last = Some(line);
                }
                Err(ReadlineError::Interrupted) => continue,
                Err(_) => return None,
            }
            if last.is_some() {
                return last.clone();
            }
        }
    }))
}
