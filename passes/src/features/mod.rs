//! The passes that remove closures, generators and exceptions from `typed`, so that no later
//! language has them. `remove-features.toml` puts them in order.

mod box_assigned_variables;
mod convert_closures;
mod expand_catches;
mod fields;
mod find_free_variables;
mod lift_functions;
mod lower_exceptions;
mod make_state_machines;
mod remove_finally;
mod throwers;
mod writer;

pub(crate) use lift_functions::NO_LAMBDAS;
pub(crate) use lower_exceptions::NO_EXCEPTIONS;
use terrace_ir::{
    Diagnostic,
    tree::{ExpressionId, Function, Typed},
};

use crate::Registry;

pub(crate) fn register(registry: &mut Registry) {
    registry
        .add_pass(expand_catches::ExpandCatches)
        .add_pass(remove_finally::RemoveFinally)
        .add_pass(find_free_variables::FindFreeVariables)
        .add_pass(box_assigned_variables::BoxAssignedVariables)
        .add_pass(convert_closures::ConvertClosures)
        .add_pass(make_state_machines::MakeStateMachines)
        .add_pass(lift_functions::LiftFunctions)
        .add_pass(lower_exceptions::LowerExceptions);
}

/// The check of a property that rules out some lambdas.
fn no_lambda(
    program: &Typed,
    mut is_bad: impl FnMut(&Function, ExpressionId) -> bool,
    message: &str,
) -> Result<(), Diagnostic> {
    program.functions.iter().try_for_each(|function| {
        let bad = function.lambdas().into_iter().find(|&id| is_bad(function, id));
        bad.map_or(Ok(()), |id| Err(Diagnostic::new(function.span_of(id), message)))
    })
}
