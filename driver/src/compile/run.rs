//! Runs a job under the watchers that its options ask for.

use std::io::Read;

use terrace_ir::eval::Ending;
use terrace_passes::{Connection, Error, Observer, Outcome, Registry, Result, Stage};
use terrace_targets::tools::run_inside;

use super::{Choice, Input, Job, Options, watch::Watchers};

/// Why a dump cannot be run.
pub const NO_ENTRY: &str = "the program has no entry, such as `main`, to start with";

/// The end of a job.
pub struct Compiled {
    pub stage: Stage,
    /// What `--check-passes` took from standard input.
    pub consumed_input: Vec<u8>,
}

impl Job<'_> {
    /// Runs the plan, with the dumps, timing and checks that the options ask for.
    pub fn run(&self) -> Result<Compiled> {
        self.run_on(&mut std::io::stdin())
    }

    /// The same, where `--check-passes` gives the program `input`.
    pub fn run_on(&self, input: &mut dyn Read) -> Result<Compiled> {
        self.run_watched(input, &mut ())
    }

    /// Runs what the plan has made: on the target or, with `--simulate`, on the evaluator.
    pub fn execute(&self, stage: Stage, connection: Connection) -> Result<Outcome> {
        self.execute_final(&self.finish(stage)?, connection)
    }

    /// The same for a program that has been [finished](Self::finish).
    pub fn execute_final(&self, stage: &Stage, connection: Connection) -> Result<Outcome> {
        if !self.options.simulate {
            return self.compiler.target().run(stage, connection, &self.compiler);
        }
        let program = self.compiler.simulator(stage)?;
        if !program.has_entry() {
            return Err(Error::Usage(NO_ENTRY.into()));
        }
        Ok(run_inside(connection, |streams, budget| program.run(streams, budget).ending))
    }

    /// Ends the plan with the last pass of a front end.
    pub fn stop_after_front(&mut self) {
        let registry = self.compiler.registry();
        let in_front = self.plan.steps().filter(|(_, it)| is_of_front(it.pass().input, registry));
        self.plan.stop_after(in_front.last().map(|(index, _)| index));
    }

    /// The same as [`run_on`](Self::run_on), with one more observer.
    pub fn run_watched(&self, input: &mut dyn Read, other: &mut dyn Observer) -> Result<Compiled> {
        let mut watchers = Watchers::new(self, input, other)?;
        let result = self.compiler.run(&self.plan, self.input.clone(), self.text(), &mut watchers);
        let progress = watchers.progress;
        let consumed_input = watchers.finish(result.is_ok())?;
        let stage = result.map_err(|error| match self.rejects_by_right(progress) {
            true => self.locate(error),
            false => self.blame(error),
        })?;
        Ok(Compiled { stage, consumed_input })
    }
}

/// The status of a run that has exited.
pub fn exit_status(ending: Ending) -> Result<u8> {
    match ending {
        Ending::Exited(status) => Ok(status),
        Ending::Broken(why) => Err(Error::Usage(format!("the compiled program is broken: {why}"))),
        other => Err(Error::Usage(format!("the run did not end: {other:?}"))),
    }
}

/// Runs the passes that can reject a program: those of its front end. To check the passes
/// themselves, or to dump after a later one, runs them all.
pub fn check(registry: &Registry, options: &Options, input: &Input) -> Result<()> {
    let source = match input {
        Input::Text(source) => source,
        Input::Bytecode(format, file) => {
            return format.verify(file, &Choice::new(registry, options, None)?.compiler);
        }
    };
    let mut job = Job::to_run(registry, options, source)?;
    if !options.check_passes && !options.wants_dumps() {
        job.stop_after_front();
    }
    job.run().map(drop)
}

/// Whether the passes that take `language` belong to a front end.
pub(super) fn is_of_front(language: &str, registry: &Registry) -> bool {
    ["source", "surface", "typed-surface", "typed"].contains(&language)
        || registry.grammar(language).is_some()
}
