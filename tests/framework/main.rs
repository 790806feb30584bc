//! The framework and its toolkit, as a crate outside Terrace sees them.

mod analyses;
mod copies;
mod habits;
mod library;
mod names;
mod runner;

use terrace::{
    ir::Source,
    passes::{Compiler, Error, Pipeline, Plan, Registry, Stage},
};

/// Takes a program through the pipeline whose file is `toml`, from wherever it joins.
fn compile(registry: &Registry, target: &str, toml: &str, text: &str) -> Result<Stage, Error> {
    let compiler = Compiler::new(registry, target)?;
    let source = Source::new("test.jl", text);
    let input = compiler.read(&source, None)?;
    let pipeline = Pipeline::read(&Source::new("test.toml", toml), &compiler, input.dialect)?;
    compiler.run(&Plan::new(&pipeline, &input, &[], registry)?, input, &source, &mut ())
}
