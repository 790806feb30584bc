//! The framework: what a pass, a language and a target are, and how passes are found and run.
//!
//! It knows no pass. Read [`pass`] first, then [`registry`], [`pipeline`] and [`runner`].

pub mod analysis;
pub mod bytecode;
pub mod compiler;
pub mod context;
pub mod dialect;
pub mod emitter;
pub mod error;
pub mod evaluator;
mod fusion;
pub mod habits;
mod input;
pub mod linking;
pub mod pass;
pub mod pipeline;
pub mod program;
pub mod property;
pub mod registry;
pub mod remark;
pub mod runner;
pub mod runtime_library;
pub mod source_language;
pub mod step;
pub mod supervisor;
pub mod target;
pub mod withheld;
