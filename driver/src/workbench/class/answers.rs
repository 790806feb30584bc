//! Turns a submission into an answer for each task: it is built, and each filter gets its cell.

use std::{
    collections::BTreeSet, env::consts::EXE_EXTENSION, ffi::OsString, path::Path, time::Duration,
};

use indexmap::IndexSet;
use terrace_passes::Result;
use terrace_targets::tools::supervisor::Limits;

use super::{Class, MAX_OUTPUT, Submission, Toolchain};
use crate::{
    io::files,
    workbench::{
        assignment::{Answer, Scheme, Subject, Task, Work},
        confine::{Cell, Start},
        scaffold::{Exercise, Origin},
    },
};

/// A driver refuses to run the passes that this variable lists, in case a command calls one.
pub const WITHHELD: &str = "TERRACE_WITHHELD";

/// The program that has the work for every task.
const ALL: &str = "all";

const BUILD_TIME: Duration = Duration::from_secs(300);

/// A compiler gets at least so many bytes.
const BUILD_MEMORY: u64 = 4 << 30;

/// A build that has failed.
#[derive(Clone)]
struct Broken {
    /// In a few words.
    why: String,
    log: String,
}

/// For each task an answer or the reason why there is none, and what failed builds have printed.
pub struct Answers(pub Vec<Result<Answer, String>>, pub Option<String>);

impl Class<'_> {
    pub(super) fn answers(&self, submission: &Submission) -> Result<Answers> {
        let tasks = Vec::from_iter(self.scheme.assignment.tasks.iter().zip(&submission.tasks));
        let in_code = tasks.iter().filter(|(task, _)| !task.subject().is_file());
        let in_code = Vec::from_iter(in_code.filter_map(|(_, modules)| modules.as_deref().ok()));
        let mut cell = self.cell(submission, &[]);
        cell.variables.push((WITHHELD.into(), self.scheme.withheld.concat().join(",")));
        let whole = match (&self.terms.command, &self.terms.build) {
            _ if in_code.is_empty() => None,
            (Some(_), Some(line)) => build(cell.clone(), Start::Line(line.clone()))?,
            (Some(_), None) => None,
            (None, _) => self.compile(submission, &in_code.concat(), ALL)?,
        };

        // One file that does not compile must not cost the marks of the other tasks.
        let can_be_split = self.terms.command.is_none() && in_code.len() > 1;
        let (mut answers, mut logs) = (Vec::new(), IndexSet::new());
        for (task, modules) in tasks {
            answers.push(match modules {
                Err(why) => Err(why.clone()),
                Ok(_) if task.subject().is_file() => {
                    let work = Work::File(submission.data().join(task.file()));
                    Ok(Answer { work, launcher: None })
                }
                Ok(modules) => {
                    let (program, broken) = match whole.is_some() && can_be_split {
                        true => (task.name(), self.compile(submission, modules, task.name())?),
                        false => (ALL, whole.clone()),
                    };
                    match broken {
                        Some(Broken { why, log }) => {
                            logs.insert(log);
                            Err(why)
                        }
                        None => Ok(self.filter(task, program, &cell)?),
                    }
                }
            });
        }
        Ok(Answers(answers, (!logs.is_empty()).then(|| logs.into_iter().collect())))
    }

    /// The answer that runs the instructor's command, or else the `program` that has been compiled.
    fn filter(&self, task: &Task, program: &str, cell: &Cell) -> Result<Answer> {
        let (work, start) = match &self.terms.command {
            Some(line) => (Work::Command(line.clone()), Start::Line(line.clone())),
            None => {
                let mut words =
                    vec![cell.folder.join(program).with_extension(EXE_EXTENSION).into()];
                words.extend(filtering(task, task.name(), &self.scheme));
                (Work::Registered(task.name().into()), Start::Words(words))
            }
        };
        Ok(Answer { work, launcher: Some(cell.launcher(start)?) })
    }

    /// Makes a driver called `program` of some modules.
    fn compile(
        &self,
        submission: &Submission,
        modules: &[String],
        program: &str,
    ) -> Result<Option<Broken>> {
        let prepared = self.rust.get_or_init(|| {
            let exercise = Exercise::new(self.scheme.assignment, self.registry)?;
            let origin = Origin::find(self.terms.terrace.as_deref())?;
            Toolchain::prepare(&exercise, &origin).map(|toolchain| (exercise, toolchain))
        });
        let (exercise, toolchain) = prepared.as_ref().map_err(Clone::clone)?;
        let modules = Vec::from_iter(BTreeSet::from_iter(modules.iter().cloned()));
        let main = exercise.main_of_submission(&modules, &self.scheme.withheld.concat());
        files::write(&submission.folder().join(Toolchain::MAIN), main.as_bytes(), None)?;
        let mut words = toolchain.words.clone();
        words.extend(["-o".into(), Path::new(program).with_extension(EXE_EXTENSION).into()]);
        build(self.cell(submission, &toolchain.folders), Start::Words(words))
    }
}

/// The options that make a driver do a task to the dump on its input, by the work of this name.
pub fn filtering(task: &Task, name: &str, scheme: &Scheme) -> Vec<OsString> {
    let assignment = scheme.assignment;
    let options = &assignment.parsed;
    let mut words = match task.subject() {
        Subject::Analysis(_) => vec![format!("--show={name}"), "--dump-format=json".into()],
        _ => vec![format!("--passes={name}")],
    };
    words.extend([format!("--target={}", assignment.target), format!("-O{}", options.level)]);
    words.extend(options.debug.then(|| "-g".into()));
    words.extend(scheme.dialect.map(|dialect| format!("--lang={dialect}")));
    for (name, value) in &options.settings {
        words.push(if value.is_empty() {
            format!("--{name}")
        } else {
            format!("--{name}={value}")
        });
    }
    words.into_iter().map(OsString::from).collect()
}

/// Runs a compiler in a cell, which may then write to its folder.
fn build(mut cell: Cell, compiler: Start) -> Result<Option<Broken>> {
    cell.writable.push(cell.folder.clone());
    cell.memory = cell.memory.max(BUILD_MEMORY);
    let finished = cell.run(compiler, Limits { time: BUILD_TIME, output: MAX_OUTPUT })?;
    let log = String::from_utf8_lossy(&[finished.errors, finished.output].concat()).into_owned();
    let first_error = log.lines().find(|line| line.to_lowercase().contains("error"));
    let why = match &finished.status {
        Ok(0) => return Ok(None),
        Ok(_) => first_error.or(log.lines().next()).unwrap_or("the build fails"),
        Err(why) => why,
    };
    Ok(Some(Broken { why: format!("it does not compile: {why:.200}"), log }))
}
