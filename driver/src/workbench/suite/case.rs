//! One command line to run on one program, and how its result is judged.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use terrace_passes::{Error, Result};
use terrace_targets::tools::{
    shell::quoted,
    supervisor::{Finished, Limits},
};

use super::{Check, Errand, Question, Report, Rival, trial::Finding};
use crate::{
    compile::watch::checks::UNCHECKED,
    io::{report, veil},
    workbench::{
        confine::Cell,
        program::{Expectation, Program},
    },
};

const CONVERTED: &str =
    "note: its input file has CRLF or a byte order mark, which `test` removes and `<` does not";

const ACCEPTED: &str = "it was accepted, but must be rejected";

/// One test.
#[derive(Clone)]
pub struct Case {
    pub program: Program,
    /// What tells it from the program's other cases, such as `x86 -O2`.
    pub variant: String,
    pub check: Check,
    /// The options for the driver.
    pub options: Vec<OsString>,
    pub setup: Setup,
}

/// What grading adds to a case.
#[derive(Clone, Default)]
pub struct Setup {
    /// These two are for the [`Errand`].
    pub launchers: Vec<(String, Vec<OsString>)>,
    pub withheld: Vec<String>,
    /// Where the child runs, if it must not see everything.
    pub cell: Option<Cell>,
    pub shown: Option<Shown>,
}

/// How a case is put to a reader on another machine.
#[derive(Clone)]
pub struct Shown {
    /// The words that start their driver.
    pub driver: &'static str,
    /// Where their copy of the program is.
    pub path: PathBuf,
}

/// How a case went.
#[derive(Clone)]
pub struct Verdict {
    /// Why it failed, if it did.
    pub problem: Option<String>,
    /// The shell command that does what the case did.
    pub command: String,
    /// Whether [`Check::Record`] changed a file.
    pub has_recorded: bool,
    pub took: Duration,
    /// The note about passes that `--check-passes` could not check, if there was one.
    pub unchecked: Option<String>,
    /// The answer to a [`Trial`](super::Trial), if it came to one.
    pub report: Option<Report>,
}

impl Case {
    /// The name in reports, which filters look at.
    pub fn name(&self) -> String {
        format!("{} [{}]", self.path().display(), self.variant)
    }

    pub fn run(&self, limits: Limits) -> Result<Verdict> {
        let start = Instant::now();
        let Setup { launchers, withheld, cell, .. } = self.setup.clone();
        let program = self.program.path.clone().into();
        let errand = Errand { program, check: self.check.clone(), launchers, withheld };
        let mut finished = errand.send(&self.options, &self.program.input()?, cell, limits)?;
        let took = start.elapsed();

        let said = String::from_utf8_lossy(&finished.errors);
        let mut notes = said.lines().filter_map(|line| line.strip_prefix("note: "));
        let unchecked = notes.find(|note| note.starts_with(UNCHECKED)).map(String::from);
        let is_answered = matches!(self.check, Check::Trial(_)) && finished.status == Ok(0);
        let report = is_answered.then(|| Report::take_from(&mut finished.output)).flatten();
        let judged = self.judge(finished, report.as_ref()).map_err(|mut problem| {
            if self.program.is_input_converted() {
                problem = format!("{}\n{CONVERTED}", problem.trim_end());
            }
            veil::lift(&problem, self.path())
        });
        let command = self.command(report.as_ref().map(|report| &report.finding));
        let has_recorded = judged == Ok(true);
        Ok(Verdict { problem: judged.err(), command, has_recorded, took, unchecked, report })
    }

    fn path(&self) -> &Path {
        self.setup.shown.as_ref().map_or(&self.program.path, |shown| &shown.path)
    }

    fn command(&self, finding: Option<&Finding>) -> String {
        let question = match &self.check {
            Check::Trial(trial) => Some(&trial.question),
            _ => None,
        };
        let (command, rest) = match (question, finding) {
            (_, Some(Finding::BrokenRule(_))) => ("score", String::new()),
            (Some(Question::SameFacts { ours, theirs: Rival::Registered(theirs) }), _) => {
                ("build", format!(" --dump-after=cfg,ssa --show={ours},{theirs}"))
            }
            (Some(Question::SameFacts { theirs: Rival::Command(line), .. }), _) => {
                let language = match finding {
                    Some(Finding::OtherFacts { language, .. }) => language,
                    _ => "cfg",
                };
                ("build", format!(" --dump-after={language} | {line}"))
            }
            _ if self.program.must_be_rejected() => ("check", String::new()),
            _ => {
                let input = self.program.input_file().map(|_| self.path().with_extension("input"));
                ("run", input.map_or(String::new(), |it| format!(" < {}", quoted(it.as_os_str()))))
            }
        };
        let driver = match &self.setup.shown {
            Some(shown) => shown.driver.into(),
            None => quoted(&std::env::args_os().next().unwrap_or_else(|| "driver".into())),
        };
        let looks_like_option = self.path().as_os_str().as_encoded_bytes().starts_with(b"-");
        let path = Path::new(if looks_like_option { "." } else { "" }).join(self.path());
        let options: String = self.options.iter().map(|it| format!(" {}", quoted(it))).collect();
        format!("{driver} {command} {}{options}{rest}", quoted(path.as_os_str()))
    }

    /// Whether a file was recorded, or what went wrong.
    fn judge(&self, finished: Finished, report: Option<&Report>) -> Result<bool, String> {
        let said = excerpt(&finished.errors);
        let status = finished.status.map_err(|why| format!("{why}\n{said}"))?;
        // A program may exit with 1, 2 or 3 too, but its own error line starts with its file.
        let is_refusal = (report::REJECTED..=report::FAULT).contains(&status)
            && finished.errors.split(|&byte| byte == b'\n').any(|it| it.starts_with(b"error: "));
        let found = Expectation { output: finished.output, status };
        let in_words = |error: Error| report::render(&error, None, false);
        let behaves = |found: &Expectation| {
            self.program.expectation().map_err(in_words)?.compare(found, &said).map(|()| false)
        };
        match (&self.check, report.map(|report| &report.finding)) {
            (_, Some(&Finding::Exited(status))) => behaves(&Expectation { status, ..found }),
            (_, Some(Finding::Rejected | Finding::SameFacts)) => Ok(false),
            (_, Some(Finding::Accepted)) => Err(ACCEPTED.into()),
            (_, Some(Finding::RejectedElsewhere)) => {
                Err("it is this pass that must reject it, and only another did".into())
            }
            (_, Some(Finding::BrokenRule(problem) | Finding::OtherFacts { problem, .. })) => {
                Err(problem.clone())
            }
            (Check::Rejected, _) if status == report::REJECTED => Ok(false),
            (Check::Rejected, _) if status == 0 => Err(ACCEPTED.into()),
            (Check::Rejected, _) => {
                Err(format!("the driver exits with {status} instead of 1\n{said}"))
            }
            _ if is_refusal => Err(said),
            (Check::Trial(_), _) => Err(format!("the driver exits with {status}\n{said}")),
            (Check::Record, _) => self.program.record(&found).map_err(in_words),
            (Check::Behaves, _) => behaves(&found),
        }
    }
}

/// The start of what a child said, without the note about a file that went with its folder.
fn excerpt(errors: &[u8]) -> String {
    const MAX_LINES: usize = 20;
    const LONGEST_LINE: usize = 400;
    let text = String::from_utf8_lossy(errors);
    let lines = text.lines().filter(|line| !line.is_empty() && !line.contains(report::SAVED));
    // What a pass has printed must not crowd out the driver's own words.
    let is_own =
        |line: &str| ["error: ", "note: ", "thread '"].iter().any(|it| line.starts_with(it));
    let first = lines.clone().position(is_own).filter(|&at| at > MAX_LINES / 2);
    lines
        .skip(first.unwrap_or(0))
        .take(MAX_LINES)
        .map(|line| format!("{line:.LONGEST_LINE$}\n"))
        .collect()
}
