//! What the stack targets share: the way from `ssa` back to `cfg` and on to `stack`.

pub(crate) mod initialise_locals;
pub(crate) mod leave_ssa;
mod reuse_slots;
mod stackify;

use terrace_ir::{Operation, Primitive};
use terrace_passes::{Parameter, Registry};

/// What a pipeline for a debugger sets.
const KEEP_VARIABLES: Parameter =
    Parameter::number("keep-variables", 0, "1 gives each source variable a slot of its own");

pub(crate) fn register(registry: &mut Registry) {
    registry.add_function_pass(leave_ssa::LeaveSsa);
    registry.add_function_pass(stackify::Stackify);
    registry.add_function_pass(reuse_slots::ReuseSlots);
    registry.add_function_pass(initialise_locals::InitialiseLocals);
}

/// What an operation costs an interpreter. Every instruction takes it one dispatch, beside which
/// the arithmetic is little.
pub(crate) fn interpreted_cost(operation: Operation) -> u32 {
    match operation {
        Operation::Primitive(primitive) if primitive.is_division() => 4,
        Operation::Primitive(Primitive::Multiply) => 3,
        _ => 2,
    }
}
