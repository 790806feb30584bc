//! Passes on loops.

mod hoist_invariants;
mod rotate_loops;

use crate::Registry;

pub fn register(registry: &mut Registry) {
    registry.add_function_pass(rotate_loops::RotateLoops);
    registry.add_function_pass(hoist_invariants::HoistInvariants);
}
