//! Watches a compilation, and then counts what the program does at two points of it.

use std::time::Duration;

use terrace_ir::{
    RUNTIME_PREFIX,
    eval::{Counts, Ending},
    graph::Ssa,
    machine::Machine,
};
use terrace_passes::{Connection, Error, Evaluator, Observer, Result, Stage, Step};
use terrace_targets::tools;

use super::{
    Score,
    rules::{Rules, allocated},
};
use crate::{
    compile::{Job, exit_status},
    workbench::program::Expectation,
};

/// The evaluator turns this into a count of operations, so it does not depend on the machine.
const BUDGET: Duration = Duration::from_secs(60);

/// The observer that keeps what is to be counted. It ends a run that breaks the [`Rules`].
pub struct Tally {
    point: Option<usize>,
    /// The program at that point.
    kept: Stage,
    /// The program in the last language before its final form.
    last: Stage,
    with_runtime: bool,
    spills: Option<u64>,
    rules: Rules,
    /// Whether it has ended the run.
    pub has_objected: bool,
}

impl Tally {
    /// Operations are counted after the step `after`, or else where the target's own passes begin.
    pub fn new(job: &Job, after: Option<&str>) -> Result<Self> {
        Ok(Self {
            point: match after {
                Some(step) => job.plan.point_after(step, &job.input)?,
                None => end_of_ssa(job),
            },
            kept: job.input.clone(),
            last: job.input.clone(),
            with_runtime: job.options.with_runtime,
            spills: None,
            rules: Rules::new(job.options),
            has_objected: false,
        })
    }

    /// Goes on watching while the result of the job's plan is taken to its final form.
    pub fn finish(&mut self, job: &Job, stage: Stage) -> Result<Stage> {
        self.point = None;
        job.finish_watched(stage, self)
    }

    /// Evaluates the program on `input`, and gives the counts and what it did.
    pub fn score(mut self, job: &Job, input: &[u8]) -> Result<(Score, Expectation)> {
        let with_runtime = self.with_runtime;
        let program = job.compiler.evaluator(&self.kept)?.ok_or_else(|| {
            Error::Usage(format!("the evaluator cannot run `{}`", self.kept.program.language()))
        })?;
        let ([operations, ..], found) = count(&program, input, with_runtime)?;
        let mut on_machine = [None; 4];
        if self.last.program.as_language::<Machine>().is_some()
            && let Some(program) = job.compiler.evaluator(&self.last)?
        {
            let (counts, again) = count(&program, input, with_runtime)?;
            found
                .compare(&again, "")
                .map_err(|why| Error::Usage(format!("as `machine` code, {why}")))?;
            on_machine = counts.map(Some);
        }
        self.last.narrow(&|function| with_runtime || !function.starts_with(RUNTIME_PREFIX));
        let operations = Some(operations);
        let size = Some(self.last.program.size() as u64);
        let [instructions, loads, stores, memory] = on_machine;
        let spills = self.spills;
        Ok((Score { operations, size, spills, instructions, loads, stores, memory }, found))
    }
}

impl Observer for Tally {
    fn after(&mut self, index: usize, step: &Step, stage: &Stage, _: Duration) -> Result<()> {
        if let Some(problem) = self.rules.broken_by(step.pass(), &self.last, stage) {
            self.has_objected = true;
            return Err(Error::fault(step.pass().info.name, problem));
        }
        if self.point == Some(index) {
            self.kept = stage.clone();
        }
        if stage.program.is_readable() {
            self.last = stage.clone();
        }
        if let Some(program) = allocated(stage) {
            let functions = program.functions.iter();
            let counted =
                functions.filter(|it| self.with_runtime || !it.name.starts_with(RUNTIME_PREFIX));
            self.spills = Some(counted.map(|function| function.spills() as u64).sum());
        }
        Ok(())
    }
}

/// Runs a program, and gives its steps, loads, stores and memory, and what it did.
fn count(program: &Evaluator, input: &[u8], with_runtime: bool) -> Result<([u64; 4], Expectation)> {
    let (mut counts, mut steps) = ([0; 4], 0);
    let outcome = tools::run_inside(Connection::Captured(input, BUDGET), |streams, budget| {
        let run = program.run(streams, budget);
        let (own, library) = (run.own, if with_runtime { run.library } else { Counts::default() });
        counts = [
            own.steps + library.steps,
            own.loads + library.loads,
            own.stores + library.stores,
            run.memory,
        ];
        steps = run.steps;
        run.ending
    });
    if outcome.ending == Ending::OutOfBudget {
        return Err(Error::Usage(format!("it did not end in {steps} operations")));
    }
    Ok((counts, Expectation { status: exit_status(outcome.ending)?, output: outcome.output }))
}

/// The last step that gives `ssa` before the target's pipeline.
fn end_of_ssa(job: &Job) -> Option<usize> {
    let end = job.plan.first_step_of(job.compiler.target().pipeline()).unwrap_or(usize::MAX);
    let is_ssa = |step: &Step| step.pass().output == <Ssa as terrace_ir::Language>::NAME;
    job.plan.steps().filter(|&(index, step)| index < end && is_ssa(step)).last().map(|it| it.0)
}
