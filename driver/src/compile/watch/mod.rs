//! What the options can ask to have done after each pass.

pub mod checks;
mod dumps;
pub mod outcomes;
pub mod rejection;
mod replay;
mod timing;

use std::{io::Read, time::Duration};

pub use dumps::{diff, show, stop_after_last_dump, without_header};
use terrace_passes::{Observer, Remark, Result, Stage, Step};

use crate::compile::job::Job;

/// How far a run has come: the index after that of the last step which has ended.
#[derive(Clone, Copy, Default)]
pub struct Progress(pub(super) usize);

impl Observer for Progress {
    fn after(&mut self, index: usize, _: &Step, _: &Stage, _: Duration) -> Result<()> {
        self.0 = index + 1;
        Ok(())
    }
}

/// The observers of one job.
pub struct Watchers<'a> {
    dumps: Option<dumps::Dumps<'a>>,
    timing: Option<timing::Timing>,
    checks: Option<checks::Checks<'a>>,
    other: &'a mut dyn Observer,
    pub progress: Progress,
}

impl<'a> Watchers<'a> {
    /// Those that the job's options ask for, and one `other`. The checks give the program `input`.
    pub fn new(job: &'a Job, input: &'a mut dyn Read, other: &'a mut dyn Observer) -> Result<Self> {
        let options = job.options;
        Ok(Self {
            dumps: options.wants_dumps().then(|| dumps::Dumps::new(job)).transpose()?,
            timing: options.time_passes.then(timing::Timing::default),
            checks: options.check_passes.then(|| checks::Checks::new(job, input)).transpose()?,
            other,
            progress: Progress::default(),
        })
    }

    /// Prints what was gathered, and gives the input that the checks consumed.
    pub fn finish(self, has_compiled: bool) -> Result<Vec<u8>> {
        if let Some(dumps) = self.dumps {
            dumps.finish(has_compiled)?;
        }
        if let Some(timing) = self.timing {
            timing.print();
        }
        Ok(self.checks.map(|checks| checks.finish(has_compiled)).unwrap_or_default())
    }
}

impl Observer for Watchers<'_> {
    fn wants_verifying(&self) -> bool {
        self.checks.is_some()
    }

    fn wants_every_step(&self) -> bool {
        let Self { dumps, timing, checks, other, .. } = self;
        dumps.is_some() || timing.is_some() || checks.is_some() || other.wants_every_step()
    }

    fn remarks(&mut self) -> Option<&mut Vec<Remark>> {
        let own = self.dumps.as_mut().and_then(|dumps| dumps.remarks.as_mut());
        self.other.remarks().or(own)
    }

    fn wants_drawings(&self) -> bool {
        self.dumps.as_ref().is_some_and(|dumps| dumps.remarks.is_some())
    }

    fn library(&mut self, library: &Stage, took: Duration) {
        self.other.library(library, took);
        if let Some(timing) = &mut self.timing {
            timing.record("(runtime library)", took, library);
        }
    }

    fn after(&mut self, index: usize, step: &Step, stage: &Stage, took: Duration) -> Result<()> {
        self.progress.after(index, step, stage, took)?;
        self.other.after(index, step, stage, took)?;
        if let Some(timing) = &mut self.timing {
            timing.record(step.pass().info.name, took, stage);
        }
        if let Some(dumps) = &mut self.dumps {
            dumps.record(index, step, stage)?;
        }
        if let Some(checks) = &mut self.checks {
            checks.compare(step, stage)?;
        }
        Ok(())
    }
}
