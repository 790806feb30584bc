//! What the unit tests of several targets share.

use std::sync::LazyLock;

use terrace_ir::Source;
use terrace_passes::{Compiler, Pipeline, Plan, Registry, Stage};

use crate::register::edge_cases::{PRELUDE, program};

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let mut registry = Registry::default();
    terrace_passes::register(&mut registry);
    crate::register(&mut registry);
    registry
});

/// The edge cases after the passes of `pipeline`. No pass is marked as built in, so the output of
/// each is verified.
pub fn compiled(target: &str, pipeline: &str) -> (Stage, Compiler<'static>) {
    let compiler = Compiler::new(&REGISTRY, target).unwrap();
    let stage = program(&compiler).unwrap();
    let pipeline = Pipeline::read(&Source::new("", pipeline), &compiler, None).unwrap();
    let plan = Plan::exactly(&pipeline, &stage, &[], &REGISTRY).unwrap();
    (compiler.run(&plan, stage, &Source::new("", PRELUDE), &mut ()).unwrap(), compiler)
}
