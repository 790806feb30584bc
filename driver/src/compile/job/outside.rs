//! Passes that are shell commands: a dump goes to the command's input, and its output goes on.
//!
//! The first line of what comes back is ignored. The pipeline says which language is due and what
//! must hold of it, and the runner verifies that. `docs/json.md` has the protocol.

use std::{ffi::OsString, io::Write, process::Command, sync::Arc, time::Duration};

use terrace_ir::{Diagnostic, Source, Span, eval::Ending};
use terrace_passes::{
    AnyProgram, Connection, Context, Error, Outcome, OutsidePass, Registry, Result, Stage,
    front::SourceText,
};
use terrace_targets::tools;

use super::{
    options::{DumpFormat, Options},
    watchdog::overtime,
};
use crate::{
    formats::json::{self, Translation},
    io::report,
};

/// In this variable a command finds the step for which it runs.
pub const STEP: &str = "TERRACE_STEP";

const NOT_THE_PROGRAM: &str =
    "a command's standard output is read as the program; any other text goes on standard error";

/// A command that stands in for a step or an analysis, or follows a step.
pub struct Outside {
    step: String,
    line: String,
    launcher: Option<Vec<OsString>>,
    wants_json: bool,
    limit: Duration,
}

impl Outside {
    /// The command gets JSON if dumps have that format.
    pub fn new(step: &str, line: &str, options: &Options) -> Self {
        let launcher = options.launchers.iter().find(|(own, _)| own == step);
        Self {
            step: step.into(),
            line: line.into(),
            launcher: launcher.map(|(_, words)| words.clone()),
            wants_json: options.dump_format == DumpFormat::Json,
            limit: options.pass_timeout,
        }
    }

    /// The pass that runs it. If that `may_reject` a program, it does so by exiting with 1 after an
    /// `error:`. The status alone would not tell a rejection from a crash.
    pub fn into_pass(self, may_reject: bool) -> OutsidePass {
        Arc::new(move |stage: &Stage, language: &str, context: &Context| {
            let outcome = self.execute(stage, context.registry())?;
            if may_reject && outcome.ending == Ending::Exited(report::REJECTED) {
                let errors = errors_in(&String::from_utf8_lossy(&outcome.errors), context.source());
                if !errors.is_empty() {
                    return Err(Error::Rejected(errors));
                }
            }
            let output = self.output_of(outcome)?;
            read(&output, language, context).map_err(|error| {
                let Error::Rejected(mut errors) = error else { return error };
                let mut mistake = errors.remove(0);
                // A line that is wrong from its very start may well be one of the command's messages.
                if output.position(mistake.span.range().start).1 == 1 {
                    mistake.help.get_or_insert(NOT_THE_PROGRAM.into());
                }
                let problem = format!("did not give `{language}`");
                Error::bad_output(&self.line, &problem, &output, &mistake)
            })
        })
    }

    /// What it prints when it is given a program.
    pub fn ask(&self, stage: &Stage, registry: &Registry) -> Result<Source> {
        self.output_of(self.execute(stage, registry)?)
    }

    fn execute(&self, stage: &Stage, registry: &Registry) -> Result<Outcome> {
        let input = match stage.program.as_language::<SourceText>() {
            Some(source) => source.text().into(),
            None if self.wants_json => json::dump(stage, &[], registry).ok_or_else(|| {
                let (line, found) = (&self.line, stage.program.language());
                Error::Usage(format!(
                    "`json` is for trees, `cfg`, `ssa` and `machine`, but `{line}` gets `{found}`"
                ))
            })?,
            None => stage.dump(),
        };
        let mut command = match self.launcher.as_deref() {
            Some([program, arguments @ ..]) => {
                let mut command = Command::new(program);
                command.args(arguments);
                command
            }
            _ => tools::shell::command(&self.line),
        };
        command.env(STEP, &self.step);
        tools::run_outside(command, Connection::Captured(input.as_bytes(), self.limit))
    }

    fn output_of(&self, outcome: Outcome) -> Result<Source> {
        if outcome.output.len().max(outcome.errors.len()) > Source::MAX_BYTES {
            let problem = format!("wrote more than {} MiB", Source::MAX_BYTES >> 20);
            return Err(Error::fault(&*self.line, problem));
        }
        let problem = match &outcome.ending {
            Ending::Exited(0) if outcome.output.trim_ascii().is_empty() => "printed nothing".into(),
            Ending::Exited(0) => {
                _ = std::io::stderr().write_all(&outcome.errors);
                return Ok(Source::decode("output", &outcome.output));
            }
            Ending::Exited(status) => format!("exited with status {status}"),
            Ending::Broken(why) => format!("failed: {why}"),
            _ => overtime(self.limit),
        };
        let said = String::from_utf8_lossy(&outcome.errors);
        Err(Error::fault(&*self.line, format!("{problem}\n{said}").trim_end()))
    }
}

fn read(output: &Source, language: &str, context: &Context) -> Result<AnyProgram> {
    let parse = |text: &Source| context.parse(text, language, context.source_name());
    if !json::is_dump(output) {
        return parse(output);
    }
    let translation = Translation::of(output, Some(language), context.registry())?;
    parse(&translation.text).map_err(|error| translation.locate(error))
}

/// The errors that a command has printed, each as `LINE:COLUMN: error: MESSAGE`. The place may be
/// left out or have a file before it, and the lines that follow belong to the message.
fn errors_in(said: &str, source: &Source) -> Vec<Diagnostic> {
    const MAX_ERRORS: usize = 1000;
    let mut errors = Vec::<Diagnostic>::new();
    for line in said.lines().filter(|line| !line.trim().is_empty()) {
        let is_word = |(before, _): &(&str, &str)| before.is_empty() || before.ends_with(' ');
        match (line.split_once("error:").filter(is_word), errors.last_mut()) {
            (Some((place, message)), _) => {
                errors.push(Diagnostic::new(span_at(place, source), message.trim()))
            }
            (None, Some(last)) => last.message += &format!("\n{line}"),
            (None, None) => report::say(line),
        }
        if errors.len() == MAX_ERRORS {
            break;
        }
    }
    errors
}

/// The character at a place such as `3:14: `, or else the start of its line.
fn span_at(place: &str, source: &Source) -> Span {
    let mut numbers = place.split(':').filter_map(|part| part.trim().parse::<u32>().ok());
    let Some(line) = numbers.next().filter(|&line| line > 0) else { return Span::NONE };
    let mut lines = source.text().split_inclusive('\n');
    let start: usize = lines.by_ref().take(line as usize - 1).map(str::len).sum();
    let text = lines.next().unwrap_or_default().trim_end();
    let offset = match numbers.next() {
        Some(column) => text.char_indices().nth(column.saturating_sub(1) as usize).map(|it| it.0),
        None => text.find(|c: char| !c.is_whitespace()),
    };
    let offset = offset.unwrap_or(text.len());
    Span::new(start + offset..start + text.ceil_char_boundary(offset + 1), line)
}
