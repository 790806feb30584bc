//! Turns a submission into an answer for each task: it is built, and each filter gets its cell.

use std::{ffi::OsString, time::Duration};

use terrace_passes::{Registry, Result};
use terrace_targets::tools::supervisor::Limits;

use super::{Class, MAX_OUTPUT, Submission, Toolchain};
use crate::{
    io::files,
    workbench::{
        assignment::{Answer, Assignment, Subject, Task, Work},
        confine::{Cell, Start},
        scaffold::{Exercise, Origin},
    },
};

/// A driver refuses to run the passes that this variable lists, in case a command calls one.
pub const WITHHELD: &str = "TERRACE_WITHHELD";

const BUILD_TIME: Duration = Duration::from_secs(300);

/// A compiler gets at least so many bytes.
const BUILD_MEMORY: u64 = 4 << 30;

/// What the code of a submission has become.
enum Built {
    /// A cell in which it runs.
    In(Cell),
    /// The reason in a few words, and what the compiler printed.
    Failed(String, Option<String>),
}

impl Class<'_> {
    /// For each task an answer or the reason why there is none, and what a failed build has printed.
    pub(super) fn answers(
        &self,
        submission: &Submission,
    ) -> Result<(Vec<Result<Answer, String>>, Option<String>)> {
        let built = match (&submission.obstacle, &self.terms.command) {
            (Some(why), _) => Built::Failed(why.clone(), None),
            (None, Some(_)) => self.build_by_command(submission)?,
            (None, None) => self.build_rust(submission)?,
        };
        let mut answers = Vec::new();
        for task in &self.scheme.assignment.tasks {
            let file = submission.data().join(task.file());
            let is_there = submission.modules.contains(&task.module()) || file.is_file();
            let needs_file = task.subject().is_file() || self.terms.command.is_none();
            answers.push(match &built {
                _ if needs_file && !is_there && submission.obstacle.is_none() => {
                    Err(format!("not handed in: there is no {}", task.file()))
                }
                _ if is_there && task.subject().is_file() => {
                    Ok(Answer { work: Work::File(file), launcher: None })
                }
                Built::Failed(why, _) => Err(why.clone()),
                Built::In(cell) => Ok(self.filter(task, cell)?),
            });
        }
        Ok((answers, if let Built::Failed(_, log) = built { log } else { None }))
    }

    fn filter(&self, task: &Task, cell: &Cell) -> Result<Answer> {
        let (work, start) = match &self.terms.command {
            Some(line) => (Work::Command(line.clone()), Start::Line(line.clone())),
            None => {
                let mut words = vec![cell.folder.join(Toolchain::DRIVER).into()];
                words.extend(filtering(task, task.name(), self.scheme.assignment, self.registry)?);
                (Work::Registered(task.name().into()), Start::Words(words))
            }
        };
        Ok(Answer { work, launcher: Some(cell.launcher(start)?) })
    }

    fn build_by_command(&self, submission: &Submission) -> Result<Built> {
        let mut cell = self.cell(submission, self.needs());
        cell.variables.push((WITHHELD.into(), self.scheme.withheld.concat().join(",")));
        match &self.terms.build {
            Some(line) => build(cell.clone(), Start::Line(line.clone()), cell),
            None => Ok(Built::In(cell)),
        }
    }

    fn build_rust(&self, submission: &Submission) -> Result<Built> {
        let cell = self.cell(submission, self.needs());
        if submission.modules.is_empty() {
            return Ok(Built::In(cell));
        }
        let prepared = self.rust.get_or_init(|| {
            let exercise = Exercise::new(self.scheme.assignment, self.registry)?;
            let toolchain =
                Toolchain::prepare(&exercise, &Origin::find(self.terms.terrace.as_deref())?)?;
            Ok((exercise, toolchain))
        });
        let (exercise, toolchain) = prepared.as_ref().map_err(Clone::clone)?;
        let main = exercise.main_of_submission(&submission.modules, &self.scheme.withheld.concat());
        files::write(&submission.folder().join(Toolchain::MAIN), main.as_bytes(), None)?;
        let workshop = self.cell(submission, self.needs().chain(toolchain.folders.clone()));
        build(workshop, Start::Words(toolchain.words.clone()), cell)
    }
}

/// The options that make a driver do a task to the dump on its input, by the work of this name.
pub fn filtering(
    task: &Task,
    name: &str,
    assignment: &Assignment,
    registry: &Registry,
) -> Result<Vec<OsString>> {
    let options = &assignment.parsed;
    let mut words = match task.subject() {
        Subject::Analysis(_) => vec![format!("--show={name}"), "--dump-format=json".into()],
        _ => vec![format!("--passes={name}")],
    };
    words.extend([format!("--target={}", assignment.target), format!("-O{}", options.level)]);
    words.extend(options.debug.then(|| "-g".into()));
    words.extend(assignment.dialect(registry)?.map(|dialect| format!("--lang={dialect}")));
    for (name, value) in &options.settings {
        words.push(if value.is_empty() {
            format!("--{name}")
        } else {
            format!("--{name}={value}")
        });
    }
    Ok(words.into_iter().map(OsString::from).collect())
}

/// Runs a compiler in one cell, which may write to its folder, for the result to run in another.
fn build(mut workshop: Cell, compiler: Start, cell: Cell) -> Result<Built> {
    workshop.writable.push(workshop.folder.clone());
    workshop.memory = workshop.memory.max(BUILD_MEMORY);
    let finished = workshop.run(compiler, Limits { time: BUILD_TIME, output: MAX_OUTPUT })?;
    let log = String::from_utf8_lossy(&[finished.errors, finished.output].concat()).into_owned();
    let why = match finished.status {
        Ok(0) => return Ok(Built::In(cell)),
        Ok(_) => log
            .lines()
            .find(|line| line.to_lowercase().contains("error"))
            .or(log.lines().next())
            .map(String::from),
        Err(why) => Some(why),
    };
    let why = format!("it does not compile: {:.200}", why.unwrap_or_default());
    Ok(Built::Failed(why.trim_end_matches([':', ' ']).into(), Some(log)))
}
