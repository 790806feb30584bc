//! `driver build`: compiles a program, or only shows it after some passes.

use terrace_ir::Source;
use terrace_passes::{Artifact, Form, Registry, Result};

use crate::{
    cli::{Build, Options},
    files,
    job::Job,
    watch,
};

pub fn build(
    registry: &Registry,
    options: &Options,
    request: &Build,
    source: &Source,
) -> Result<()> {
    let mut job = Job::new(registry, options, source)?;
    let (input, output) = (request.file.as_deref(), request.output.as_deref());
    if options.wants_dumps() && output.is_none() && !request.text && !request.object {
        watch::stop_after_last_dump(&mut job)?;
        return job.run().map(drop);
    }

    if !options.passes.is_empty() {
        let dump = Artifact::File("", watch::show(&job, &job.run()?.stage)?.into_bytes());
        return files::deliver(dump, output.or(Some("-".as_ref())), input);
    }
    if !request.text && !request.object {
        job.compiler.require_main();
    }
    let stage = job.finish(job.run()?.stage)?;
    let form = match request {
        Build { text: true, .. } => Form::Text,
        Build { object: true, .. } => Form::Object,
        _ => Form::Runnable,
    };
    let artifact = job.compiler.target().build(&stage, form, &job.compiler)?;
    // The process is about to end, and freeing a large program node by node takes time.
    std::mem::forget(stage);
    files::deliver(artifact, output, input)
}
