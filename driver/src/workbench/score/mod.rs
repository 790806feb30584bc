//! Exact counts for one program under one pipeline: what it executes, its size and its spills.
//! They leave the runtime library out, unless `--with-runtime` is given.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use terrace_ir::{
    RUNTIME_PREFIX,
    eval::{Counts, Ending},
    graph::Ssa,
    machine::{Function, Machine, Physical, PhysicalSet, Usage},
};
use terrace_passes::{Connection, Error, Evaluator, Observer, Result, Stage, Step};
use terrace_targets::tools;

use crate::{compile::Job, workbench::suite::Expectation};

/// The evaluator turns this into a count of operations, so it does not depend on the machine.
const BUDGET: Duration = Duration::from_secs(60);

/// Something that is counted.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Measure {
    Operations,
    Size,
    Spills,
    Instructions,
    Loads,
    Stores,
}

impl Measure {
    pub const ALL: [Self; 6] =
        [Self::Operations, Self::Size, Self::Spills, Self::Instructions, Self::Loads, Self::Stores];

    pub fn name(self) -> &'static str {
        match self {
            Self::Operations => "operations",
            Self::Size => "size",
            Self::Spills => "spills",
            Self::Instructions => "instructions",
            Self::Loads => "loads",
            Self::Stores => "stores",
        }
    }
}

/// The counts. One that does not apply, or could not be taken, is `None`.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Score {
    pub operations: Option<u64>,
    pub size: Option<u64>,
    pub spills: Option<u64>,
    pub instructions: Option<u64>,
    pub loads: Option<u64>,
    pub stores: Option<u64>,
}

impl Score {
    /// Compiles the job's program and evaluates it on `input`: as it is after the step `after`, or
    /// else where the target's own passes begin. Also gives what it did.
    pub fn of(job: &Job, after: Option<&str>, input: &[u8]) -> Result<(Self, Expectation)> {
        let point = match after {
            Some(step) => job.plan.point_after(step, &job.input)?,
            None => end_of_ssa(job),
        };
        let limit = job.options.settings.iter().rfind(|(name, _)| *name == "registers");
        let registers = limit.and_then(|(_, count)| count.parse().ok()).unwrap_or(usize::MAX);
        let with_runtime = job.options.with_runtime;
        let (kept, last) = (job.input.clone(), job.input.clone());
        let mut tally = Tally { point, kept, last, registers, with_runtime, spills: None };
        let stage = job.compiler.run(&job.plan, job.input.clone(), job.text(), &mut tally);
        tally.point = None;
        job.finish_watched(stage.map_err(|error| job.blame(error))?, &mut tally)?;

        let program = job.compiler.evaluator(&tally.kept)?.ok_or_else(|| {
            Error::Usage(format!("the evaluator cannot run `{}`", tally.kept.program.language()))
        })?;
        let ([operations, ..], found) = count(&program, input, with_runtime)?;
        let mut on_machine = [None; 3];
        if tally.last.program.as_language::<Machine>().is_some()
            && let Some(program) = job.compiler.evaluator(&tally.last)?
        {
            let (counts, again) = count(&program, input, with_runtime)?;
            found
                .compare(&again, "")
                .map_err(|why| Error::Usage(format!("as `machine` code, {why}")))?;
            on_machine = counts.map(Some);
        }
        tally.last.narrow(&|function| with_runtime || !function.starts_with(RUNTIME_PREFIX));
        let (operations, size) = (Some(operations), Some(tally.last.program.size() as u64));
        let [instructions, loads, stores] = on_machine;
        Ok((Self { operations, size, spills: tally.spills, instructions, loads, stores }, found))
    }

    pub fn get(&self, measure: Measure) -> Option<u64> {
        match measure {
            Measure::Operations => self.operations,
            Measure::Size => self.size,
            Measure::Spills => self.spills,
            Measure::Instructions => self.instructions,
            Measure::Loads => self.loads,
            Measure::Stores => self.stores,
        }
    }

    /// The totals, of which each is known only if all its terms are.
    pub fn sum(scores: &[Self]) -> Self {
        let [operations, size, spills, instructions, loads, stores] =
            Measure::ALL.map(|it| scores.iter().map(|each| each.get(it)).sum());
        Self { operations, size, spills, instructions, loads, stores }
    }
}

/// Runs a program, and gives its steps, loads and stores, and what it did.
fn count(program: &Evaluator, input: &[u8], with_runtime: bool) -> Result<([u64; 3], Expectation)> {
    let (mut counts, mut steps) = ([0; 3], 0);
    let outcome = tools::run_inside(Connection::Captured(input, BUDGET), |streams, budget| {
        let run = program.run(streams, budget);
        let (own, library) = (run.own, if with_runtime { run.library } else { Counts::default() });
        counts =
            [own.steps + library.steps, own.loads + library.loads, own.stores + library.stores];
        steps = run.steps;
        run.ending
    });
    match outcome.ending {
        Ending::Exited(status) => Ok((counts, Expectation { output: outcome.output, status })),
        Ending::Broken(why) => Err(Error::Usage(format!("the compiled program is broken: {why}"))),
        _ => Err(Error::Usage(format!("it did not end in {steps} operations"))),
    }
}

/// The last step that gives `ssa` before the target's pipeline.
fn end_of_ssa(job: &Job) -> Option<usize> {
    let end = job.plan.first_step_of(job.compiler.target().pipeline()).unwrap_or(usize::MAX);
    let is_ssa = |step: &Step| step.pass().output == <Ssa as terrace_ir::Language>::NAME;
    job.plan.steps().filter(|&(index, step)| index < end && is_ssa(step)).last().map(|it| it.0)
}

struct Tally {
    point: Option<usize>,
    /// The program at that point.
    kept: Stage,
    /// The program in the last language before its final form.
    last: Stage,
    with_runtime: bool,
    /// How many registers of each class an allocator may use.
    registers: usize,
    spills: Option<u64>,
}

impl Observer for Tally {
    fn after(&mut self, index: usize, step: &Step, stage: &Stage, _: Duration) -> Result<()> {
        if self.point == Some(index) {
            self.kept = stage.clone();
        }
        if stage.program.is_readable() {
            self.last = stage.clone();
        }
        let Some(program) = allocated(stage) else { return Ok(()) };
        let own = || program.functions.iter().filter(|it| !it.name.starts_with(RUNTIME_PREFIX));
        if let Some(name) = own().find_map(|function| forbidden_register(function, self.registers))
        {
            let problem =
                format!("uses {name}, which `--registers {}` does not allow", self.registers);
            return Err(Error::fault(step.pass().info.name, problem));
        }
        let counted = program
            .functions
            .iter()
            .filter(|it| self.with_runtime || !it.name.starts_with(RUNTIME_PREFIX));
        self.spills = Some(counted.map(|function| function.spills() as u64).sum());
        Ok(())
    }
}

/// A register that the function uses, though it is not among the first `limit` of its class and no
/// operand is fixed to it.
fn forbidden_register(function: &Function, limit: usize) -> Option<&'static str> {
    let operands = || function.instructions().flat_map(|instruction| instruction.registers());
    let is_past_limit = |&register: &Physical| {
        let own = function.set[register];
        let earlier = function.set.registers[..register.0.into()].iter();
        let rivals = earlier.filter(|it| it.class == own.class && it.usage != Usage::Reserved);
        own.usage != Usage::Reserved && rivals.count() >= limit
    };
    let fixed =
        operands().filter_map(|it| it.role.fixed()).fold(PhysicalSet::EMPTY, PhysicalSet::with);
    let mut suspects = operands().filter_map(|operand| operand.physical()).filter(is_past_limit);
    suspects.find(|&register| !fixed.contains(register)).map(|register| function.set[register].name)
}

/// The program, if its values have places and have not yet lost their names.
pub fn allocated(stage: &Stage) -> Option<&Machine> {
    let is_allocated = stage.properties.iter().any(|property| property.name == "allocated");
    stage.program.as_language().filter(|_| is_allocated)
}
