//! `driver explore`: writes one offline page that shows the program after every pass.

use std::{io, path::Path};

use terrace_ir::Source;
use terrace_passes::{Artifact, Error, Registry, Result};

use crate::{
    compile::{Job, Options},
    io::files,
    workbench::explore::Recording,
};

pub fn explore(
    registry: &Registry,
    options: &Options,
    source: &Source,
    (input, output): (Option<&Path>, Option<&Path>),
) -> Result<()> {
    let options = &Options { simulate: false, ..options.clone() };
    let job = Job::new(registry, options, source)?;
    let mut recording = Recording::new(&job);
    let result = job.run_watched(&mut io::stdin(), &mut recording).map(drop);
    // The passes up to a faulty one are what its author most wants to see.
    if let Ok(()) | Err(Error::Fault(_)) = result {
        let page = recording.into_page(result.as_ref().err());
        files::deliver(Artifact::File("html", page.into_bytes()), output, input)?;
    }
    result
}
