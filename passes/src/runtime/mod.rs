//! The portable runtime library: its text, how it is compiled, and the passes that link it.
//! `docs/runtime.md` describes it.

pub mod collector;
mod compile;
mod link_runtime;
mod text;
mod unit;
mod unlink_runtime;

pub use link_runtime::link_routines;
use terrace_ir::{Builtin, Name};
pub use text::RUNTIME;

use crate::{Compiler, Registry};

/// The global that is the linear memory, which programs share with the library.
pub(crate) const MEMORY: &str = "runtime::memory";
/// The entry of a program that has its library.
const START: &str = "runtime::start";
/// What runs before `main`.
const PREPARE: &str = "runtime::prepare";
/// The line that a routine reports if it fails.
const CALLER_LINE: &str = "runtime::caller-line";

pub(crate) fn register(registry: &mut Registry) {
    registry.add_pass(link_runtime::LinkRuntime).add_pass(link_runtime::LinkRuntimeCfg);
    registry.add_pass(unlink_runtime::UnlinkRuntime).add_setting(RUNTIME);
    registry.runtime_library = Some(&unit::Library);
}

/// Whether the target's own body for a built-in is used, and not a routine.
fn is_supplied(builtin: Builtin, replacements: &text::Replacements, compiler: &Compiler) -> bool {
    compiler.target().supplies(builtin)
        && !replacements.names.contains_key(&Name::new(builtin.name()))
}
