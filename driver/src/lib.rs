//! Terrace, a nanopass compiler framework: the `driver` command as a library.
//!
//! A program goes down a ladder of languages, one small pass at a time:
//!
//! ```text
//! source → surface → typed → anf → cfg → ssa → machine or stack → the target's own text
//! ```
//!
//! Whatever has a name is in a [`Registry`]. A [`Pipeline`](passes::Pipeline) is a TOML file that puts
//! passes in order, a [`Plan`](passes::Plan) is one that has been checked against an input, and a
//! [`Compiler`](passes::Compiler) runs it. Terrace's own parts use nothing that yours cannot.
//!
//! | To | Start at |
//! |---|---|
//! | Write a pass | [`FunctionPass`](passes::FunctionPass), or [`Pass`](passes::Pass) for a whole program |
//! | See what it works on | [`ir::tree`], [`ir::graph`], [`ir::machine`], [`ir::stack`], [`ir::Operation`] |
//! | Ask about a function | [`passes::analysis`]; [`FlowGraph`](ir::graph::FlowGraph) for petgraph |
//! | Change one | [`passes::editing`] |
//! | Say what it needs and promises | [`Property`](passes::Property), and those in [`passes::property`] |
//! | Write an analysis | [`Dataflow`](passes::analysis::Dataflow), [`Analysis`](passes::analysis::Analysis) |
//! | Add rewrite rules | [`passes::rules`] for a file; [`passes::saturate`] for egg's `rewrite!` |
//! | Bring a language | [`nanopass`] for trees of your own, or [`passes::front`] for a parser to `surface` |
//! | Bring a target | [`Target`](passes::Target), [`Language`](ir::Language); for registers, the kit [`targets::register`](mod@targets::register), and [`riscv`] as its example |
//! | Test any of these | [`testing`] |
//!
//! The crates that appear in signatures are re-exported, so you need no other dependency: see
//! [`ir::petgraph`], [`ir::la_arena`], [`ir::smallvec`] and [`ir::indexmap`].
//!
//! # A driver with a pass of your own
//!
//! This is a whole program, with every command and option of `driver`. `driver new-pass` makes a crate like it.
//!
//! ```no_run
//! use terrace::{
//!     ir::graph::{Function, Ssa},
//!     passes::{FunctionContext, FunctionPass, Info, Result, editing::remove_dead_code},
//! };
//!
//! struct Sweep;
//!
//! impl FunctionPass for Sweep {
//!     type Input = Ssa;
//!     type Output = Ssa;
//!     const INFO: Info = Info::new("sweep", "Removes dead code");
//!
//!     fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
//!         remove_dead_code(&mut function);
//!         Ok(function)
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let mut registry = terrace::registry();
//!     registry.add_function_pass(Sweep);
//!     terrace::main(&registry)
//! }
//! ```
//!
//! # Embedding the compiler
//!
//! This compiles a text and runs it, with no files and no outside tools.
//!
//! ```
//! use std::time::Duration;
//! use terrace::{
//!     ir::{Source, eval::Ending},
//!     passes::{Compiler, Connection, Error, Pipeline, Plan, Stage},
//! };
//!
//! fn compile(compiler: &Compiler, source: &Source) -> Result<Stage, Error> {
//!     let input = compiler.read(source, None)?;
//!     let pipeline = Pipeline::named("default", compiler, input.dialect)?;
//!     let plan = Plan::new(&pipeline, &input, &[], compiler.registry())?;
//!     compiler.run(&plan, input, source, &mut ())
//! }
//!
//! let registry = terrace::registry();
//! let compiler = Compiler::new(&registry, "interp")?.with_level("O1");
//!
//! let source = Source::new("double.jl", "int main() { printInt(2 * readInt()); return 0; }");
//! let program = compile(&compiler, &source)?;
//! let streams = Connection::Captured(b"21\n", Duration::from_secs(10));
//! let outcome = compiler.target().run(&program, streams, &compiler)?;
//! assert_eq!((outcome.ending, &outcome.output[..]), (Ending::Exited(0), &b"42\n"[..]));
//!
//! // A mistake in the program is a value, with its place.
//! let source = Source::new("wrong.jl", "int main() { return x; }");
//! let Err(Error::Rejected(mistakes)) = compile(&compiler, &source) else { panic!() };
//! assert!(mistakes[0].render(&source, false).contains("wrong.jl:1:21"));
//! # Ok::<(), Error>(())
//! ```

mod commands;
mod compile;
mod formats;
mod io;
pub mod testing;
mod workbench;

use std::process::ExitCode;

pub use acorn;
pub use terrace_ir as ir;
pub use terrace_passes as passes;
use terrace_passes::Registry;
pub use terrace_passes::nanopass;
pub use terrace_riscv as riscv;
pub use terrace_targets as targets;

/// Every language, pass, analysis, target and pipeline that comes with Terrace.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    terrace_passes::register(&mut registry);
    terrace_targets::register(&mut registry);
    riscv::register(&mut registry);
    acorn::register(&mut registry);
    for (name, toml) in include!(concat!(env!("OUT_DIR"), "/pipelines.rs")) {
        registry.add_pipeline(name, toml);
    }
    registry.mark_built_in();
    registry
}

/// Carries out this process's command line, with what is in `registry`.
pub fn main(registry: &Registry) -> ExitCode {
    let status = commands::dispatch(registry);
    // If a signal has ended our children, this waits for it to end us too.
    terrace_targets::tools::leftovers::uninterrupted(|| ExitCode::from(status))
}
