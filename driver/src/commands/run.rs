//! `driver run`: compiles a program and runs it on the driver's own streams.

use terrace_ir::{
    RUNTIME_PREFIX, Source,
    eval::{Ending, Image},
};
use terrace_passes::{Connection, Error, RUNTIME, Registry, Result};

use crate::{
    compile::{Choice, Compiled, EVALUATOR, Input, Job, NO_ENTRY, Options, choice, exit_status},
    io::report,
};

pub fn run(registry: &Registry, options: &Options, input: &Input) -> Result<u8> {
    match input {
        Input::Text(source) => compile_and_run(registry, options, source),
        Input::Bytecode(format, file) => {
            let compiler = Choice::new(registry, options, None)?.compiler;
            status_of(format.run(file, Connection::Inherited(&[]), &compiler)?.ending)
        }
    }
}

fn compile_and_run(registry: &Registry, options: &Options, source: &Source) -> Result<u8> {
    let job_for = |options| {
        let mut job = Job::to_run(registry, options, source)?;
        job.compiler.require_main();
        Ok::<_, Error>(job)
    };
    let job = job_for(options)?;
    let mut dump = Image::default();
    if job.input.program.load(&mut dump) && !dump.has_entry() {
        return Err(Error::Usage(NO_ENTRY.into()));
    }
    let imports = job.input.program.as_unit().map(|unit| unit.declarations().imports.keys());
    if let Some(name) = imports.into_iter().flatten().find(|it| !it.starts_with(RUNTIME_PREFIX)) {
        return Err(Error::Usage(format!("this is only a part of a program: it imports `{name}`")));
    }
    let Err(obstacle) = choice::check_runnable(&job.compiler, options) else {
        return execute(&job, job.run()?);
    };

    // The evaluator is quicker, and will do unless the target or a part of its work was asked for.
    let is_wanted = job.is_target_chosen || job.compiler.setting(&RUNTIME).is_some();
    let evaluated = Options { target: Some(EVALUATOR.into()), ..options.clone() };
    let simulated = Options { simulate: true, ..options.clone() };
    let (fallback, note) = match (job_for(&evaluated), &obstacle) {
        (Ok(fallback), Error::Usage(why))
            if !is_wanted && own_passes(&fallback) == own_passes(&job) =>
        {
            let target = job.input.target;
            (fallback, format!("running on interp, because {target} cannot run here: {why}"))
        }
        _ => job_for(&simulated)
            .ok()
            .zip(choice::simulating(&job.compiler, &obstacle))
            .ok_or(obstacle)?,
    };
    let compiled = fallback.run()?;
    report::note(&note);
    execute(&fallback, compiled)
}

fn own_passes(job: &Job) -> Vec<&'static str> {
    let passes = job.plan.steps().map(|(_, step)| step.pass());
    passes.filter(|pass| !pass.is_built_in).map(|pass| pass.info.name).collect()
}

fn execute(job: &Job, Compiled { stage, consumed_input }: Compiled) -> Result<u8> {
    status_of(job.execute(stage, Connection::Inherited(&consumed_input))?.ending)
}

fn status_of(ending: Ending) -> Result<u8> {
    let is_broken = matches!(ending, Ending::Broken(_));
    match exit_status(ending) {
        Err(error) if is_broken => {
            report::error(&error, None);
            report::note("unless the input was, `--check-passes` names the pass that broke it");
            Ok(report::FAULT)
        }
        other => other,
    }
}
