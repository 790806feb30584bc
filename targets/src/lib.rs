//! The targets of Terrace: for each, its final passes and the way to run its output.

mod interp;
pub mod process;

use terrace_passes::Registry;

/// Adds this crate's targets and their passes.
pub fn register(registry: &mut Registry) {
    registry.add_target(interp::Interp);
}
