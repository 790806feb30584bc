//! The target that needs nothing installed: the `ssa` evaluator.

use std::borrow::Cow;

use terrace_ir::{Builtin, Source, Type, eval::Image, graph::Ssa};
use terrace_passes::{
    AnyProgram, Artifact, Compiler, Connection, Error, Form, Outcome, RUNTIME, Result, Stage,
    Target,
};

use crate::tools::run_inside;

pub struct Interp;

impl Target for Interp {
    fn name(&self) -> &'static str {
        "interp"
    }

    fn links_separately(&self) -> bool {
        true
    }

    fn supplies(&self, builtin: Builtin) -> bool {
        Image::supplies(builtin)
    }

    fn has_type(&self, _: Type) -> bool {
        true
    }

    fn can_jump(&self, _: &[Type], _: &[Type], _: &Compiler) -> bool {
        true
    }

    /// The evaluator has no format of its own: what it runs is the dump.
    fn build(&self, stage: &Stage, _: Form, _: &Compiler) -> Result<Artifact> {
        Ok(Artifact::File(stage.program.language(), stage.dump().into_bytes()))
    }

    fn run(&self, stage: &Stage, connection: Connection, compiler: &Compiler) -> Result<Outcome> {
        let mut stage = Cow::Borrowed(stage);
        if compiler.setting(&RUNTIME).is_some()
            && let Some(program) = stage.program.as_language::<Ssa>().cloned()
        {
            let source = Source::new(&*stage.source, "");
            let linked: Ssa = compiler.run_apart("runtime-interp", program, &source)?;
            stage.to_mut().program = AnyProgram::new(linked);
        }
        let program = compiler.evaluator(&stage)?.ok_or_else(|| {
            Error::Usage(format!("interp cannot run `{}`", stage.program.language()))
        })?;
        Ok(run_inside(connection, |streams, budget| program.run(streams, budget).ending))
    }
}
