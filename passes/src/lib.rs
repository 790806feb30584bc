//! The passes of Terrace, and the framework that runs them.
//!
//! A [`Pass`] or [`FunctionPass`] goes into a [`Registry`]. A [`Pipeline`] file puts passes in
//! order by name, a [`Plan`] is a pipeline that has been checked, and a [`Compiler`] runs it.
//!
//! The built-in passes are reached by name alone, but all that they use is here for yours:
//! [`analysis`], [`editing`], [`property`] and [`front`]. This crate does no I/O of its own.

pub mod analysis;
pub mod editing;
mod features;
mod framework;
pub mod front;
mod lower;
pub mod nanopass;
mod optimise;
pub mod property;
mod runtime;

#[doc(hidden)]
pub use framework::withheld::Withheld;
pub use framework::{
    bytecode::{BytecodeFile, BytecodeFormat},
    compiler::{Compiler, Setting},
    context::{Context, FunctionContext},
    emitter::AssemblyText,
    error::{Error, Fault, Result},
    evaluator::Evaluator,
    pass::{FunctionPass, Info, Parameter, ParameterValue, Pass, RegisteredPass},
    pipeline::{OutsidePass, Pipeline, Plan},
    program::{AnyProgram, Stage},
    property::Property,
    registry::Registry,
    remark::Remark,
    runner::Observer,
    step::Step,
    supervisor::Supervisor,
    target::{Artifact, Connection, Form, Outcome, Target},
};
pub use optimise::{rules, saturate};
#[doc(hidden)]
pub use runtime::RUNTIME;
#[doc(hidden)]
pub use runtime::collector;
pub use runtime::link_routines;

/// Adds this crate's source languages, passes and analyses.
pub fn register(registry: &mut Registry) {
    analysis::register(registry);
    front::register(registry);
    features::register(registry);
    lower::register(registry);
    optimise::register(registry);
    runtime::register(registry);
}
