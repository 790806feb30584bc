//! `driver check`: reports the mistakes in programs.

use std::path::PathBuf;

use terrace_ir::Source;
use terrace_passes::{Registry, Result};

use super::with_source;
use crate::{cli::Options, job::Job};

pub fn check(registry: &Registry, options: &Options, files: &[PathBuf]) -> u8 {
    let check = |path| with_source(path, |source| check_one(registry, options, source).map(|()| 0));
    let statuses = files.iter().map(|path| check(Some(path.as_path())));
    statuses.max().unwrap_or_else(|| check(None))
}

/// Runs the passes that can reject a program: those of its front end. To check the passes
/// themselves, or to dump after a later one, runs them all.
pub fn check_one(registry: &Registry, options: &Options, source: &Source) -> Result<()> {
    let mut job = Job::new(registry, options, source)?;
    if !options.check_passes && options.dump_after.is_empty() {
        let in_front = job
            .plan
            .steps()
            .filter(|(_, step)| ["source", "surface", "typed"].contains(&step.pass().input));
        job.plan.stop_after(in_front.last().map(|(index, _)| index));
    }
    job.run().map(drop)
}
