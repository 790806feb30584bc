//! The child's side of a question about a student's work. One compilation gives all that is marked:
//! what the program does, its counts, and a digest of what the student's steps made.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use terrace_ir::Source;
use terrace_passes::{Connection, Error, Observer, Registry, Result, Stage, Step};

use super::facts::{self, Rival};
use crate::{
    compile::{
        Job, Options, exit_status,
        watch::{Progress, without_header},
    },
    io::{digest::digest, files, report},
    workbench::score::{Score, Tally},
};

/// It is the parent that ends a run which takes too long.
const FOR_EVER: Duration = Duration::from_secs(1 << 24);

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub struct Trial {
    pub question: Question,
    /// The step that the student's pass stands in for, if it is about just one.
    pub step: Option<String>,
}

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub enum Question {
    /// What the program does, and perhaps its counts.
    Behaviour { is_scored: bool },
    /// Whether the step rejects the program.
    Rejection,
    /// Whether two analyses say the same of every block, in `cfg` and in `ssa`.
    SameFacts { ours: String, theirs: Rival },
}

/// The first line that the child prints. What the program has printed follows.
#[derive(Clone, Deserialize, Serialize)]
pub struct Report {
    pub(super) finding: Finding,
    pub score: Option<Score>,
    /// Of the program after the step, or else of the message with which that rejects it.
    pub digest: Option<u64>,
    /// Whether the step has changed the program.
    pub is_changed: bool,
}

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub(super) enum Finding {
    Exited(u8),
    BrokenRule(String),
    Accepted,
    Rejected,
    RejectedElsewhere,
    SameFacts,
    OtherFacts { language: String, problem: String },
}

impl Trial {
    /// Answers on standard output. The program gets `input`.
    pub fn hold(
        &self,
        registry: &Registry,
        options: &Options,
        source: &Source,
        input: &[u8],
    ) -> Result<()> {
        let mut job = Job::to_run(registry, options, source)?;
        let mut output = Vec::new();
        let report = match &self.question {
            Question::Behaviour { is_scored } => self.run(job, *is_scored, input, &mut output)?,
            Question::Rejection => {
                job.stop_after_front();
                self.check(&job)?
            }
            Question::SameFacts { ours, theirs } => {
                Report::of(match facts::difference(job, ours, theirs)? {
                    Some((language, problem)) => Finding::OtherFacts { language, problem },
                    None => Finding::SameFacts,
                })
            }
        };
        files::print(format!("{}\n", serde_json::json!(report)))?;
        files::print(output)
    }

    fn run(
        &self,
        mut job: Job,
        is_scored: bool,
        input: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<Report> {
        job.compiler.require_main();
        let mut witness = Witness::new(&job, self.step.as_deref())?;
        let compiled = job.run_watched(&mut &*input, &mut witness);
        let stage = match compiled.and_then(|it| witness.tally.finish(&job, it.stage)) {
            Err(error) if witness.tally.has_objected => {
                return Ok(Report::of(Finding::BrokenRule(report::render(&error, None, false))));
            }
            stage => stage?,
        };
        let outcome = job.execute_final(&stage, Connection::Captured(input, FOR_EVER))?;
        report::say(String::from_utf8_lossy(&outcome.errors).trim_end());
        let status = exit_status(outcome.ending)?;
        *output = outcome.output;
        let Witness { tally, before, after, .. } = witness;
        let score = is_scored.then(|| tally.score(&job, input)).transpose()?.map(|it| it.0);
        let is_changed = before != after;
        Ok(Report { finding: Finding::Exited(status), score, digest: after, is_changed })
    }

    fn check(&self, job: &Job) -> Result<Report> {
        let mut progress = Progress::default();
        let errors = match job.compiler.run(&job.plan, job.input.clone(), job.text(), &mut progress)
        {
            Ok(_) => return Ok(Report::of(Finding::Accepted)),
            Err(Error::Rejected(errors)) => errors,
            Err(other) => return Err(other),
        };
        let step = self.step.as_deref().map(|it| job.compiler.registry().without_alias(it));
        let is_own = |(index, _)| job.plan.names_around(index).any(|name| Some(name) == step);
        if !job.step_at(progress).is_some_and(is_own) {
            return Ok(Report::of(Finding::RejectedElsewhere));
        }
        let digest = errors.first().map(|error| digest(error.message.lines().next().unwrap_or("")));
        Ok(Report { digest, is_changed: true, ..Report::of(Finding::Rejected) })
    }
}

impl Report {
    fn of(finding: Finding) -> Self {
        Self { finding, score: None, digest: None, is_changed: false }
    }

    /// Splits it off what a child has printed.
    pub(super) fn take_from(output: &mut Vec<u8>) -> Option<Self> {
        let end = output.iter().position(|&byte| byte == b'\n')?;
        serde_json::from_slice(output.drain(..=end).as_slice()).ok()
    }

    /// Whether the program was rejected, though not by the step in question.
    pub fn is_rejected_elsewhere(&self) -> bool {
        self.finding == Finding::RejectedElsewhere
    }
}

/// Keeps a tally, and the digests of the program on both sides of the last run of a step.
struct Witness {
    tally: Tally,
    /// The steps of the plan after which those are taken.
    previous: Option<usize>,
    last: Option<usize>,
    before: Option<u64>,
    after: Option<u64>,
}

impl Witness {
    fn new(job: &Job, step: Option<&str>) -> Result<Self> {
        // A step may be missing for some of the programs, as a language's own is for all others.
        let first = step.and_then(|step| job.plan.first_step_of(step));
        let last = first.and(step).and_then(|step| job.plan.point_after(step, &job.input).ok()?);
        let indices = job.plan.steps().map(|(index, _)| index);
        let previous = indices.take_while(|&index| Some(index) < first).last();
        let before = (first.is_some() && previous.is_none()).then(|| digest_of(&job.input));
        Ok(Self { tally: Tally::new(job, None)?, previous, last, before, after: None })
    }
}

impl Observer for Witness {
    fn after(&mut self, index: usize, step: &Step, stage: &Stage, took: Duration) -> Result<()> {
        if self.previous == Some(index) {
            self.before = Some(digest_of(stage));
        } else if self.last == Some(index) {
            self.after = Some(digest_of(stage));
        }
        self.tally.after(index, step, stage, took)
    }
}

fn digest_of(stage: &Stage) -> u64 {
    digest(without_header(&stage.dump()))
}
