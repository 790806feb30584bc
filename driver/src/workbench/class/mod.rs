//! Grades a whole class. `docs/grading.md` says what can be trusted, and why.
//!
//! No code of a student's runs in a process that judges. Each answer becomes a filter in a cell of
//! its own: it is given a dump and gives one back, and never sees a program's input or its result.
//! A child of this driver does the rest of the compilation and runs the program, and this process,
//! the only one that reads what is expected, compares.

mod answers;
mod feedback;
mod gradebook;
mod gradescope;
mod journal;
mod patience;
mod submission;
mod toolchain;

use std::{
    path::{Path, PathBuf},
    sync::OnceLock,
    time::Duration,
};

pub use answers::WITHHELD;
pub use feedback::page;
pub use gradebook::{Row, csv, json};
pub use gradescope::{autograder, results};
pub use journal::Journal;
use terrace_passes::{Error, Registry, Result};
use terrace_targets::tools::supervisor::Limits;

use self::{answers::Answers, patience::Patience, submission::Submission, toolchain::Toolchain};
use crate::{
    compile::Options,
    io::cache,
    workbench::{
        assignment::{Answer, Assignment, Scheme, Subject, Test, Work},
        confine::{self, Cell, Confinement, View},
        scaffold::Exercise,
        suite::{Case, MAX_OUTPUT, Shown},
    },
};

/// The bytes for a judge in a cell, and for the tools that it starts.
const JUDGE_MEMORY: u64 = 8 << 30;

/// How submissions are run.
#[derive(Hash)]
pub struct Terms {
    /// The line of the shell that stands in for the tasks, unless they are in Rust.
    pub command: Option<String>,
    /// The line that is run once before it.
    pub build: Option<String>,
    pub timeout: Duration,
    /// In bytes.
    pub memory: u64,
    /// What the instructor asks for. The default is the first that works.
    pub confinement: Option<Confinement>,
    /// More paths that submissions may read.
    pub allowed: Vec<PathBuf>,
    /// Where Terrace's source is, for submissions in Rust.
    pub terrace: Option<String>,
}

/// All that is the same for every submission.
pub struct Class<'a> {
    pub scheme: Scheme<'a>,
    pub confinement: Confinement,
    registry: &'a Registry,
    terms: &'a Terms,
    view: View,
    /// What the instructor allows, and what their lines of the shell need.
    needs: Vec<PathBuf>,
    /// Whether compiled programs run on an evaluator. If not, the judge needs a cell too.
    is_evaluated: bool,
    /// Made for the first submission in Rust.
    rust: OnceLock<Result<(Exercise<'a>, Toolchain)>>,
}

impl<'a> Class<'a> {
    /// No submission will see the `secrets`, nor anything of the assignment.
    pub fn new(
        assignment: &'a mut Assignment,
        registry: &'a Registry,
        options: &Options,
        terms: &'a Terms,
        mut secrets: Vec<PathBuf>,
        jobs: usize,
    ) -> Result<Self> {
        // A register target then needs none of its tools, and so no other to stand in.
        assignment.prefer_evaluator(registry)?;
        assignment.choose_target(options.target.as_deref(), registry)?;
        let is_evaluated = assignment.prefer_evaluator(registry)?;
        let has_code = !assignment.tasks.iter().all(|task| task.subject().is_file());
        let depth = usize::from(has_code) + usize::from(!is_evaluated);
        let confinement = choose_confinement(terms.confinement, depth)?;

        let limits = Limits { time: terms.timeout, output: MAX_OUTPUT };
        let assignment = &*assignment;
        let mut scheme = Scheme::new(assignment, registry, options, (jobs, limits))?;
        for (index, task) in assignment.tasks.iter().enumerate() {
            let Subject::Pass(step) = task.subject() else { continue };
            let mut words = vec![confine::driver()?.into()];
            words.extend(answers::filtering(task, step, &scheme));
            let built_in = Answer { work: Work::Registered(step.into()), launcher: Some(words) };
            scheme.learn_copy(index, &built_in)?;
        }
        secrets.extend([scheme.assignment.file().name().into(), cache::folder("journals")?]);
        secrets.extend(scheme.assignment.hidden());
        for Test { program, .. } in &scheme.tests {
            secrets.extend(program.companions().chain([program.path.clone()]));
        }
        let view = View::new(secrets);
        let lines = terms.command.iter().chain(&terms.build);
        let needs =
            lines.flat_map(|line| View::needs_of(line)).chain(terms.allowed.clone()).collect();
        Ok(Self {
            scheme,
            confinement,
            registry,
            terms,
            view,
            needs,
            is_evaluated,
            rust: OnceLock::new(),
        })
    }

    /// The row of a submission, and whether the journal had it already.
    pub fn grade(&self, name: &str, folder: &Path, journal: &Journal) -> Result<(Row, bool)> {
        let submission = Submission::take(folder, &self.scheme.assignment.tasks, self.terms)?;
        let key = &(name, submission.identity());
        if let Some(row) = journal.recall(key) {
            return Ok((row, true));
        }
        let Answers(answers, log) = self.answers(&submission)?;
        let mut patience = Patience::new(self.terms.timeout);
        let mut run_one = |test: &Test, case| {
            let case = self.prepared(case, test, &submission)?;
            patience.run(|time| case.run(Limits { time, output: MAX_OUTPUT }))
        };
        let mut grade = self.scheme.mark(&answers, &mut |tests, cases| {
            tests.iter().zip(cases).map(|(test, case)| run_one(test, case)).collect()
        })?;
        grade.flags.extend_from_slice(&submission.flags);
        let row = Row::new(name, grade, log, [submission.folder(), submission.data()]);
        journal.record(key, &row)?;
        Ok((row, false))
    }

    /// A case as the student is to read of it, and with a cell for its judge if that needs one.
    fn prepared(&self, mut case: Case, test: &Test, submission: &Submission) -> Result<Case> {
        let driver = if self.terms.command.is_some() { "driver" } else { "cargo run --" };
        case.setup.shown = test.public_path.clone().map(|path| Shown { driver, path });
        if !self.is_evaluated {
            // The compiled program is the student's code too. Of the tests, it finds only its own source.
            let own = test.program.sources(self.registry)?.into_iter();
            let own = own.chain([confine::driver()?, submission.root.clone()]);
            let readable = self.view.showing(self.needs.clone(), own);
            let here = std::env::current_dir().unwrap_or_default();
            let cell =
                Cell::new(self.confinement, readable, here, JUDGE_MEMORY.max(self.terms.memory));
            case.setup.cell = Some(cell);
        }
        Ok(case)
    }

    /// A cell that shows a submission's own folder, and these paths.
    fn cell(&self, submission: &Submission, paths: &[PathBuf]) -> Cell {
        let readable = self.view.showing([&self.needs, paths].concat(), [submission.folder()]);
        Cell::new(self.confinement, readable, submission.folder(), self.terms.memory)
    }
}

/// The first that works with so many cells inside each other.
fn choose_confinement(asked: Option<Confinement>, depth: usize) -> Result<Confinement> {
    if depth == 0 {
        return Ok(Confinement::None);
    }
    let mut obstacles = String::new();
    for confinement in
        asked.map_or(vec![Confinement::Bubblewrap, Confinement::Landlock], |it| vec![it])
    {
        match confinement.obstacle(depth)? {
            Some(why) => obstacles += &format!("\n  {}: {why}", confinement.name()),
            None => return Ok(confinement),
        }
    }
    Err(Error::Usage(format!(
        "submissions cannot be confined here{obstacles}\n\
         `--confinement none` goes on without; a submission then has all your rights"
    )))
}
