//! The passes of `typecheck`: the one checker that all source languages share, and two small
//! passes on its result.

mod body;
mod calls;
mod check_returns;
mod check_types;
mod environment;
mod exceptions;
mod expand_prelude;
mod expressions;
mod for_each;
mod functions;
mod generators;
mod interfaces;
mod lambdas;
mod operators;
mod places;
mod records;
mod statements;
mod types;

pub(super) use body::START;
pub(crate) use check_returns::ALL_PATHS_RETURN;
pub(super) use check_returns::missing_return;
pub(crate) use check_types::typed_prelude;

use crate::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry
        .add_pass(check_types::CheckTypes)
        .add_pass(expand_prelude::ExpandPrelude)
        .add_pass(check_returns::CheckReturns);
}
