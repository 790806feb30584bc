//! The passes of Terrace, and the framework that runs them.
//!
//! A [`Pass`] or [`FunctionPass`] goes into a [`Registry`]. A [`Pipeline`] file puts passes in
//! order by name, a [`Plan`] is a pipeline that has been checked, and a [`Compiler`] runs it.
//! The built-in passes are reached by name alone. This crate does no I/O of its own.

pub mod analysis;
mod bytecode;
mod compiler;
mod context;
mod copier;
mod error;
mod features;
pub mod front;
mod lower;
pub mod nanopass;
mod optimise;
mod pass;
mod pipeline;
mod program;
pub mod property;
mod registry;
mod remark;
mod runner;
mod runtime;
mod stretch;
mod target;

pub use bytecode::{BytecodeFile, BytecodeFormat};
pub use compiler::{Compiler, Evaluator, Setting};
pub use context::{Context, FunctionContext};
pub use error::{Error, Fault, Result};
pub use optimise::rules;
pub use pass::{FunctionPass, Info, Parameter, ParameterValue, Pass, RegisteredPass};
pub use pipeline::{OutsidePass, Pipeline, Plan, Step};
pub use program::{AnyProgram, Stage};
pub use property::Property;
pub use registry::Registry;
pub use remark::Remark;
pub use runner::Observer;
pub use runtime::collector;
pub use target::{Artifact, Connection, Form, Outcome, Target};

/// Adds this crate's source languages, passes and analyses.
pub fn register(registry: &mut Registry) {
    analysis::register(registry);
    front::register(registry);
    features::register(registry);
    lower::register(registry);
    optimise::register(registry);
    runtime::register(registry);
}
