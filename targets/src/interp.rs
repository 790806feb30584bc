//! The target that needs nothing installed: the `ssa` evaluator.

use terrace_ir::{Builtin, Type, eval::Image};
use terrace_passes::{Artifact, Compiler, Connection, Error, Form, Outcome, Result, Stage, Target};

use crate::tools::run_inside;

pub struct Interp;

impl Target for Interp {
    fn name(&self) -> &'static str {
        "interp"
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
        let program = compiler.evaluator(stage)?.ok_or_else(|| {
            Error::Usage(format!("interp cannot run `{}`", stage.program.language()))
        })?;
        Ok(run_inside(connection, |streams, budget| program.run(streams, budget).ending))
    }
}
