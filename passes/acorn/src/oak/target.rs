//! The target `oak`. To run its output, it compiles that as it would any Oak file.

use terrace_ir::{Language, Source};
use terrace_passes::{Artifact, Compiler, Connection, Error, Form, Outcome, Result, Stage, Target};

use super::emit::OakText;
use crate::languages::monadic;

pub struct Oak;

impl Target for Oak {
    fn name(&self) -> &'static str {
        "oak"
    }

    fn pipeline(&self) -> &'static str {
        "oak-source"
    }

    fn leaves_at(&self) -> Option<&'static str> {
        Some(monadic::Program::NAME)
    }

    fn build(&self, stage: &Stage, form: Form, _: &Compiler) -> Result<Artifact> {
        match form {
            Form::Object => Err(Error::Usage("the target oak has no object files".into())),
            Form::Text | Form::Runnable => Ok(Artifact::File("oak", text(stage)?.into())),
        }
    }

    fn run(&self, stage: &Stage, connection: Connection, compiler: &Compiler) -> Result<Outcome> {
        let source = Source::new(format!("{}.oak", stage.source), text(stage)?);
        let mut inner = Compiler::new(compiler.registry(), "x86")?.with_built_ins();
        if inner.target().check_runnable(&inner).is_err() {
            inner = Compiler::new(compiler.registry(), "interp")?.with_built_ins();
        }
        let in_oak = |error| match error {
            Error::Rejected(mut errors) => Error::bad_file(&source, errors.swap_remove(0)),
            other => other,
        };
        let finished = inner.finish(inner.read(&source, Some("oak"))?, &source).map_err(in_oak)?;
        inner.target().run(&finished, connection, &inner)
    }
}

fn text(stage: &Stage) -> Result<String> {
    stage.finished::<OakText>()?;
    Ok(stage.dump())
}
