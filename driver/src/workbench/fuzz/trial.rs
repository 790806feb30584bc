//! Compiles one program in one way, and compares what it does with what its source means.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

use terrace_ir::{Name, Source, eval::Ending};
use terrace_passes::{
    Compiler, Connection, Error, Evaluator, Observer, Outcome, Registry, Result, Stage, Step,
};

use super::watchdog::Watch;
use crate::{
    compile::{
        Choice, Job, Options,
        watch::{
            checks::{Checks, ENDLESS, IN_LIBRARY},
            outcomes::{capture, difference, remove_call_stack},
        },
    },
    io::report,
};

/// What is wrong with how a program was compiled.
#[derive(Clone)]
pub struct Failure {
    /// The pass at fault, if that is known.
    pub pass: Option<Name>,
    /// What went wrong. It follows the name of the pass in a sentence, or else stands alone.
    pub problem: String,
}

impl Failure {
    pub fn unnamed(problem: impl Into<String>) -> Self {
        Self { pass: None, problem: problem.into() }
    }

    pub fn of(error: Error, source: &Source) -> Self {
        match error {
            Error::Fault(fault) => Self { pass: Some(fault.pass), problem: fault.problem },
            _ => {
                let said = report::render(&error, Some(source), false);
                Self::unnamed(format!("it does not compile:\n{}", said.trim_end()))
            }
        }
    }

    /// Whether both are the same sort of failure, such as a panic, of the same pass.
    pub fn is_like(&self, other: &Self) -> bool {
        let [own, other_sort] = [self, other].map(|it| it.problem.split(':').next());
        let without_counts = |sort: &str| sort.replace(|c: char| c.is_ascii_digit(), "");
        self.pass == other.pass && own.map(without_counts) == other_sort.map(without_counts)
    }

    pub fn sentence(&self) -> String {
        match self.pass {
            Some(pass) => format!("the pass `{pass}` {}", self.problem),
            None => self.problem.clone(),
        }
    }
}

/// What a program does by its source, and the steps that it takes.
pub struct Meaning {
    pub outcome: Outcome,
    pub steps: u64,
}

/// One way to compile: a target, a level and the user's changes.
#[derive(Clone)]
pub struct Variant<'a> {
    pub options: &'a Options,
    /// It serves all programs, so that the runtime library and the rules are read once.
    pub compiler: Compiler<'a>,
    /// Whether to verify after every pass even before anything has gone wrong.
    pub verifies: bool,
}

impl<'a> Variant<'a> {
    pub fn new(registry: &'a Registry, options: &'a Options) -> Result<Self> {
        let compiler = Choice::new(registry, options, None)?.compiler;
        Ok(Self { options, compiler, verifies: true })
    }

    pub fn job<'b>(&'b self, source: &'b Source) -> Result<Job<'b>> {
        let mut job = Job::new(self.compiler.registry(), self.options, source)?;
        // A dump may name another target.
        if job.input.target == self.compiler.target().name() {
            job.compiler = self.compiler.clone();
        }
        Ok(job)
    }

    /// Runs the program as early as it can be, for at most `budget` steps, if the front end takes it.
    pub fn meaning(&self, source: &Source, input: &[u8], budget: u64) -> Result<Option<Meaning>> {
        let mut job = self.job(source)?;
        job.plan.stop_after(job.plan.point_after("front", &job.input).unwrap_or(None));
        let mut first = FirstDeclared(Some(job.input.clone()).filter(is_declared));
        let last = job.compiler.run(&job.plan, job.input.clone(), job.text(), &mut first)?;
        let program = match first.0.map(|stage| job.compiler.evaluator(&stage)).transpose()? {
            Some(Some(interpreted)) => Some(interpreted),
            _ => job.compiler.evaluator(&last)?,
        };
        Ok(program.filter(Evaluator::has_entry).map(|it| evaluate(&it, input, budget)))
    }

    /// Compiles the program, and runs it once.
    pub fn compare(
        &self,
        source: &Source,
        input: &[u8],
        meant: &Outcome,
        watch: &Watch,
    ) -> Option<Failure> {
        let mut found = match guarded(|| self.outcome(source, input, watch)) {
            Ok(Ok(found)) => found,
            Ok(Err(error)) => return Some(Failure::of(error, source)),
            Err(failure) => return Some(failure),
        };
        remove_call_stack(&mut found);
        if found.ending == Ending::OutOfBudget && meant.ending != Ending::OutOfBudget {
            return Some(Failure::unnamed("the compiled program does not end"));
        }
        let difference = difference(meant, &found)?;
        Some(Failure::unnamed(format!("the compiled program differs: {difference}")))
    }

    fn outcome(&self, source: &Source, input: &[u8], watch: &Watch) -> Result<Outcome> {
        let job = self.job(source)?;
        let mut announcer = Announcer { job: &job, watch, verifies: self.verifies };
        announcer.announce(0);
        let compiled = job.compiler.run(&job.plan, job.input.clone(), job.text(), &mut announcer);
        watch.rest();
        let stage = job.finish(compiled.map_err(|error| job.blame(error))?)?;
        // A count of steps ends an endless run sooner than a time that suits a busy machine.
        match job.compiler.evaluator(&stage)? {
            Some(program) => {
                // In a simulation printing is counted too, so there must be room for more steps.
                let factor = if self.options.simulate { 10 } else { 1 };
                Ok(evaluate(&program, input, self.options.budget.saturating_mul(factor)).outcome)
            }
            None => {
                let connection = Connection::Captured(input, watch.limit);
                job.compiler.target().run(&stage, connection, &job.compiler)
            }
        }
    }

    /// The failure that `--check-passes` finds, or else the one that was `seen`.
    pub fn blame(&self, source: &Source, input: &[u8], seen: Failure) -> Failure {
        match guarded(|| self.find_pass(source, input, None)) {
            Ok(Err(error @ Error::Fault(_))) => Failure::of(error, source),
            _ => seen,
        }
    }

    /// How the pass that `failure` names fails on another program, if it does.
    pub fn try_again(
        &self,
        failure: &Failure,
        (source, input): (&Source, &[u8]),
        meaning: Option<&Meaning>,
    ) -> Option<Failure> {
        // A run counts as endless only far beyond its old length. Others need not be waited for.
        let factor = if failure.problem.ends_with(ENDLESS) { 1000 } else { 100 };
        let enough = meaning.map_or(u64::MAX, |meaning| (4 * meaning.steps + 1001) * factor);
        let options = Options { budget: enough.min(self.options.budget), ..self.options.clone() };
        let variant = Variant { options: &options, ..self.clone() };
        // A fault in the library may show after any pass of the program.
        let suspect = failure.pass.filter(|_| !failure.problem.starts_with(IN_LIBRARY));
        variant.find_pass(source, input, suspect).err().map(|it| Failure::of(it, source))
    }

    /// Does what `--check-passes` does. With a `suspect`, it looks only before and after that pass.
    pub fn find_pass(&self, source: &Source, input: &[u8], suspect: Option<Name>) -> Result<()> {
        let mut job = self.job(source)?;
        let steps: Vec<_> =
            job.plan.steps().map(|(at, step)| (at, step.pass().info.name)).collect();
        let is_suspect = |step: &(usize, &str)| suspect.is_some_and(|name| name == step.1);
        let skipped = steps.windows(2).filter(|pair| !pair.iter().any(is_suspect));
        let mut skipped: Vec<_> = skipped.map(|pair| pair[0].0).collect();
        match steps.iter().rfind(|step| is_suspect(step)) {
            Some(&(last, _)) => job.plan.stop_after(Some(last)),
            None => skipped.clear(),
        }
        let mut input = input;
        let mut checker = Checker { checks: Checks::new(&job, &mut input)?, skipped };
        let checked = job.compiler.run(&job.plan, job.input.clone(), job.text(), &mut checker);
        checked.map(drop).map_err(|error| job.blame(error))
    }
}

fn evaluate(program: &Evaluator, mut input: &[u8], budget: u64) -> Meaning {
    let (outcome, steps) = capture(program, &mut input, budget);
    Meaning { outcome, steps }
}

/// The runner catches the panics of passes. This catches those of evaluators and machines.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| Failure::unnamed("it panics outside any pass"))
}

/// Keeps the first program that is in a declared language.
struct FirstDeclared(Option<Stage>);

impl Observer for FirstDeclared {
    /// Only passes on single functions run unseen, and no declared language has those.
    fn wants_every_step(&self) -> bool {
        false
    }

    fn after(&mut self, _: usize, _: &Step, stage: &Stage, _: Duration) -> Result<()> {
        if self.0.is_none() && is_declared(stage) {
            self.0 = Some(stage.clone());
        }
        Ok(())
    }
}

fn is_declared(stage: &Stage) -> bool {
    stage.program.as_declared().is_some()
}

/// Tells the watchdog which pass runs next.
struct Announcer<'a> {
    job: &'a Job<'a>,
    watch: &'a Watch,
    verifies: bool,
}

impl Announcer<'_> {
    fn announce(&self, from: usize) {
        if let Some((_, next)) = self.job.plan.steps().find(|(index, _)| *index >= from) {
            self.watch.start(next.pass().info.name);
        }
    }
}

impl Observer for Announcer<'_> {
    fn wants_verifying(&self) -> bool {
        self.verifies
    }

    fn after(&mut self, index: usize, _: &Step, _: &Stage, _: Duration) -> Result<()> {
        self.announce(index + 1);
        Ok(())
    }
}

struct Checker<'a> {
    checks: Checks<'a>,
    /// The steps after which the program is not run, once a first run has set the standard.
    skipped: Vec<usize>,
}

impl Observer for Checker<'_> {
    fn wants_verifying(&self) -> bool {
        true
    }

    fn after(&mut self, index: usize, step: &Step, stage: &Stage, _: Duration) -> Result<()> {
        if self.checks.has_standard() && self.skipped.contains(&index) {
            return Ok(());
        }
        self.checks.compare(step, stage)
    }
}
