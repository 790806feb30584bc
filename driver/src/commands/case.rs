//! What a child of `driver test` or `driver grade` does: one case, behind a veil.

use std::{io::Read, path::Path};

use terrace_passes::{Registry, Result};

use super::{run, work_on};
use crate::{
    compile::{self, Input, Options},
    io::{files, veil},
    workbench::suite::{Check, Errand},
};

pub fn run_case(registry: &Registry, options: &Options, errand: &Path) -> Result<u8> {
    let Errand { program, check, launchers, withheld } = Errand::receive(errand)?;
    // No process that this one starts may then reach into it, or write to the stream of its report.
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{DumpableBehavior, set_dumpable_behavior};
        _ = set_dumpable_behavior(DumpableBehavior::NotDumpable);
    }
    let path = Path::new(&program);
    let loader = Some(veil::loader(path));
    let mut options = Options { launchers, withheld, loader, ..options.clone() };

    // Work that has a launcher is a command here, though the student's own driver has it registered.
    let is_launched = |step: &str| options.launchers.iter().any(|(own, _)| own == step);
    options.replace.extend(options.r#use.extract_if(.., |(step, _)| is_launched(step)));

    let input = Input::read(registry, Some(path)).map(|input| match input {
        Input::Text(source) => Input::Text(veil::draw_over(&source, path)),
        bytecode => bytecode,
    });
    Ok(work_on(input, |input| match &check {
        Check::Behaves | Check::Record => run::run(registry, &options, input),
        Check::Rejected => compile::check(registry, &options, input).map(|()| 0),
        Check::Trial(trial) => {
            let mut bytes = Vec::new();
            let read = std::io::stdin().read_to_end(&mut bytes);
            read.map_err(|error| files::cannot("read", "its input".as_ref(), error))?;
            trial.hold(registry, &options, input.to_compile()?, &bytes).map(|()| 0)
        }
    }))
}
