//! One command line to run on one program, and how its result is judged.

use std::{
    ffi::{OsStr, OsString},
    time::{Duration, Instant},
};

use terrace_passes::{Error, Result};

use super::{Expectation, Program};
use crate::{
    report,
    supervisor::{self, Finished, Limits},
};

/// One test.
#[derive(Clone)]
pub struct Case {
    pub program: Program,
    /// What tells it from the program's other cases, such as `x86 -O2`.
    pub variant: String,
    pub check: Check,
    /// The options for the driver.
    pub options: Vec<OsString>,
}

/// What a case asks of the driver.
#[derive(Clone, PartialEq)]
pub enum Check {
    /// `run` does what the files beside the program say.
    Behaves,
    /// Whatever `run` does is written to those files.
    Record,
    /// `check` finds a mistake.
    Rejected,
}

/// How a case went.
pub struct Verdict {
    /// Why it failed, if it did.
    pub problem: Option<String>,
    /// Whether [`Check::Record`] changed a file.
    pub has_recorded: bool,
    pub took: Duration,
}

impl Case {
    /// The name in reports, which filters look at.
    pub fn name(&self) -> String {
        format!("{} [{}]", self.program.path.display(), self.variant)
    }

    /// The shell command that does what the case does.
    pub fn command(&self) -> String {
        let driver = std::env::args_os().next().unwrap_or_else(|| "driver".into());
        let mut words: Vec<_> =
            [driver].iter().chain(&self.arguments()).map(|it| quoted(it)).collect();
        if let Some(input) = self.program.input_file() {
            words.extend(["<".into(), quoted(input.as_os_str())]);
        }
        words.join(" ")
    }

    pub(super) fn run(&self, limits: Limits) -> Result<Verdict> {
        let start = Instant::now();
        let input = self.program.input_file();
        let finished = supervisor::run_driver(&self.arguments(), input.as_deref(), limits)?;
        let judged = self.judge(finished);
        Ok(Verdict {
            has_recorded: judged == Ok(true),
            problem: judged.err(),
            took: start.elapsed(),
        })
    }

    fn arguments(&self) -> Vec<OsString> {
        let command = if self.check == Check::Rejected { "check" } else { "run" };
        let path = &self.program.path;
        let looks_like_option = path.as_os_str().as_encoded_bytes().starts_with(b"-");
        let path =
            if looks_like_option { std::path::Path::new(".").join(path) } else { path.clone() };
        [command.into(), path.into()].into_iter().chain(self.options.iter().cloned()).collect()
    }

    /// Whether a file was recorded, or what went wrong.
    fn judge(&self, finished: Finished) -> Result<bool, String> {
        let said = excerpt(&finished.errors);
        let status = finished.status.map_err(|why| format!("{why}\n{said}"))?;
        // A program may exit with 1, 2 or 3 too, but its own error line starts with its file.
        let is_refusal = (report::REJECTED..=report::FAULT).contains(&status)
            && finished.errors.split(|&byte| byte == b'\n').any(|it| it.starts_with(b"error: "));
        let found = Expectation { output: finished.output, status };
        let in_words = |error: Error| report::render(&error, None, false);
        match &self.check {
            Check::Rejected if status == report::REJECTED => Ok(false),
            Check::Rejected if status == 0 => Err("it was accepted, but must be rejected".into()),
            Check::Rejected => Err(format!("the driver exits with {status} instead of 1\n{said}")),
            _ if is_refusal => Err(said),
            Check::Record => self.program.record(&found).map_err(in_words),
            Check::Behaves => {
                self.program.expectation().map_err(in_words)?.compare(&found, &said).map(|()| false)
            }
        }
    }
}

/// The start of what a child said, without the note about a file that went with its folder.
fn excerpt(errors: &[u8]) -> String {
    const MOST_LINES: usize = 14;
    const LONGEST_LINE: usize = 400;
    let text = String::from_utf8_lossy(errors);
    let lines = text.lines().filter(|line| !line.is_empty() && !line.contains(report::SAVED));
    lines.take(MOST_LINES).map(|line| format!("{line:.LONGEST_LINE$}\n")).collect()
}

/// A word as a POSIX shell needs it.
fn quoted(word: &OsStr) -> String {
    let word = word.to_string_lossy();
    let is_plain = |c: char| c.is_alphanumeric() || "-_=./,:+@%".contains(c);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
