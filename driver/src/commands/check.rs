//! `driver check`: reports the mistakes in programs.

use std::path::PathBuf;

use terrace_passes::{Error, Registry, Result};

use super::{liveness, with_input};
use crate::{choice::Choice, cli::Options, files, input::Input, job::Job};

pub fn check(registry: &Registry, options: &Options, files: &[PathBuf], liveness: bool) -> u8 {
    let judge = |input: &Input| match input {
        _ if !liveness => check_one(registry, options, input),
        Input::Text(source) => liveness::report(registry, options, source).and_then(files::print),
        Input::Bytecode(..) => Err(Error::Usage("`--liveness` does not take bytecode".into())),
    };
    let check = |path| with_input(registry, path, |input| judge(input).map(|()| 0));
    let statuses = files.iter().map(|path| check(Some(path.as_path())));
    statuses.max().unwrap_or_else(|| check(None))
}

/// Runs the passes that can reject a program: those of its front end. To check the passes
/// themselves, or to dump after a later one, runs them all.
pub fn check_one(registry: &Registry, options: &Options, input: &Input) -> Result<()> {
    let source = match input {
        Input::Text(source) => source,
        Input::Bytecode(format, file) => {
            return format.verify(file, &Choice::new(registry, options, None)?.compiler);
        }
    };
    let mut job = Job::to_run(registry, options, source)?;
    if !options.check_passes && !options.wants_dumps() {
        let is_of_front = |language| {
            ["source", "surface", "typed"].contains(&language)
                || registry.grammar(language).is_some()
        };
        let in_front = job.plan.steps().filter(|(_, step)| is_of_front(step.pass().input));
        job.plan.stop_after(in_front.last().map(|(index, _)| index));
    }
    job.run().map(drop)
}
