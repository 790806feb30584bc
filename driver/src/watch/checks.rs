//! `--check-passes`: runs the program after every pass, and names the first that changes it.
//!
//! The first language that can be evaluated sets the standard. A later one that has no evaluator,
//! such as `machine`, is finished by the built-in passes and run on the target.

use std::{
    io::{self, BufRead, Read},
    time::Duration,
};

use terrace_ir::{
    cause,
    eval::{Ending, Streams},
};
use terrace_passes::{Connection, Error, Outcome, Result, Stage, Step};

use crate::{job::Job, report};

/// How long a target may take for a program that the evaluator ran to its end, or did not.
const WHOLE_RUN: Duration = Duration::from_secs(60);
const PARTIAL_RUN: Duration = Duration::from_millis(500);

/// How the message ends for a pass that makes a program loop for ever.
pub const ENDLESS: &str = "run without end";

pub struct Checks<'a> {
    job: &'a Job<'a>,
    input: Replay<'a>,
    standard: Option<Outcome>,
    /// The last program that was run, without its header, and the steps that it took.
    last_text: String,
    last_steps: u64,
    /// The first pass after which a run passed the budget.
    partial_from: Option<&'static str>,
}

impl<'a> Checks<'a> {
    pub fn new(job: &'a Job, input: &'a mut dyn Read) -> Result<Self> {
        let input = Replay { source: input, recorded: Vec::new(), position: 0, has_ended: false };
        let mut checks = Self {
            job,
            input,
            standard: None,
            last_text: String::new(),
            last_steps: 0,
            partial_from: None,
        };
        checks.standard = checks.evaluate(&job.input)?;
        Ok(checks)
    }

    pub fn compare(&mut self, step: &Step, stage: &Stage) -> Result<()> {
        let info = step.pass().info;
        let fault = |problem: String| Err(Error::fault(info.name, problem));
        let dump = stage.dump();
        let text = dump.split_once('\n').map_or("", |(_, body)| body);
        let is_same_language = step.pass().input == step.pass().output;
        let is_same_text = std::mem::replace(&mut self.last_text, text.into()) == text;
        if is_same_text && is_same_language && self.standard.is_some() {
            return Ok(());
        }

        let steps_before = self.last_steps;
        let outcome = match self.evaluate(stage)? {
            None => self.run_on_target(stage)?,
            evaluated => evaluated,
        };
        let Some(outcome) = outcome else { return Ok(()) };
        let standard = self.standard.get_or_insert_with(|| outcome.clone());
        if let Some(difference) = difference(standard, &outcome) {
            return fault(format!("changed what the program does: {difference}"));
        }
        if outcome.ending == Ending::OutOfBudget {
            // Lowering may multiply the steps, but no optimisation makes them a thousand times more.
            let is_optional = is_same_language && info.establishes.is_empty();
            if is_optional
                && !is_cut_short(standard)
                && (steps_before + 1000) * 1000 < self.job.options.budget
            {
                return fault(format!("made a program of {steps_before} steps {ENDLESS}"));
            }
            self.partial_from.get_or_insert(info.name);
        }
        Ok(())
    }

    /// Whether the program has been run yet.
    pub fn has_standard(&self) -> bool {
        self.standard.is_some()
    }

    /// Says how far the checks went, and gives the input that they consumed.
    pub fn finish(self) -> Vec<u8> {
        if let Some(pass) = self.partial_from {
            let budget = self.job.options.budget;
            report::note(&format!(
                "from `{pass}` on, runs passed the budget of {budget} steps, and were compared \
                 as far as they got; `--budget` changes it"
            ));
        }
        self.input.recorded
    }

    fn evaluate(&mut self, stage: &Stage) -> Result<Option<Outcome>> {
        if !self.job.compiler.has_meaning(stage) {
            return Ok(None);
        }
        let image = self.job.compiler.image(&stage.program)?;
        Ok(image.filter(|image| image.has_entry()).map(|image| {
            let (mut output, mut errors) = (Vec::new(), Vec::new());
            self.input.position = 0;
            let streams =
                Streams { input: &mut self.input, output: &mut output, errors: &mut errors };
            let run = image.run(streams, self.job.options.budget);
            self.last_steps = run.steps;
            Outcome::new(run.ending, output, errors)
        }))
    }

    fn run_on_target(&self, stage: &Stage) -> Result<Option<Outcome>> {
        let Job { compiler, source, .. } = self.job;
        let Some(standard) = &self.standard else { return Ok(None) };
        compiler.target().check_runnable(compiler)?;
        let time = if is_cut_short(standard) { PARTIAL_RUN } else { WHOLE_RUN };
        let finished = compiler.finish(stage.clone(), source)?;
        let mut outcome = compiler.target().run(
            &finished,
            Connection::Captured(&self.input.recorded, time),
            compiler,
        )?;
        remove_call_stack(&mut outcome);
        if is_cut_short(standard) {
            // It may have gone on past the input that was recorded.
            outcome.output.truncate(standard.output.len());
        } else if outcome.ending == Ending::OutOfBudget {
            outcome.ending =
                Ending::Broken(format!("it did not end in {} seconds", time.as_secs()));
        }
        Ok(Some(outcome))
    }
}

/// A target may follow the line of a runtime error with indented ones, which no evaluator prints.
pub fn remove_call_stack(outcome: &mut Outcome) {
    let lines = outcome.errors.split_inclusive(|&byte| byte == b'\n').rev();
    let added: usize = lines.take_while(|line| line.starts_with(b"  ")).map(<[u8]>::len).sum();
    if outcome.ending == Ending::Exited(cause::STATUS) {
        outcome.errors.truncate(outcome.errors.len() - added);
    }
}

/// Whether the run ended for a reason that may differ by pass and by target.
fn is_cut_short(outcome: &Outcome) -> bool {
    let says = |cause| outcome.errors.ends_with(format!(": error: {cause}\n").as_bytes());
    outcome.ending == Ending::OutOfBudget
        || says(cause::STACK_OVERFLOW)
        || says(cause::OUT_OF_MEMORY)
}

/// The first way in which a run differs from the standard one.
pub fn difference(old: &Outcome, new: &Outcome) -> Option<String> {
    if let Ending::Broken(why) = &new.ending {
        return (old.ending != new.ending).then(|| why.clone());
    }
    let stops_early = |short: &Outcome, long: &Outcome| {
        is_cut_short(short) && long.output.starts_with(&short.output)
    };
    if stops_early(old, new) || stops_early(new, old) {
        return None;
    }
    for (stream, old, new) in
        [("output", &old.output, &new.output), ("error", &old.errors, &new.errors)]
    {
        if old != new {
            return Some(format!(
                "on standard {stream}, {}",
                crate::suite::first_difference(old, new)
            ));
        }
    }
    match (&old.ending, &new.ending) {
        (Ending::Exited(old), Ending::Exited(new)) if old != new => {
            Some(format!("it exits with {new} instead of {old}"))
        }
        _ => None,
    }
}

/// Input that is read from its source once, only as far as a run asks, and then replayed.
struct Replay<'a> {
    source: &'a mut dyn Read,
    recorded: Vec<u8>,
    position: usize,
    has_ended: bool,
}

impl Read for Replay<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Replay<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.recorded.len() && !self.has_ended {
            // No smaller than standard input's own buffer, so that nothing stays behind in that.
            let mut chunk = vec![0; 1 << 16];
            let count = self.source.read(&mut chunk)?;
            self.recorded.extend(&chunk[..count]);
            self.has_ended = count == 0;
        }
        Ok(&self.recorded[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}
