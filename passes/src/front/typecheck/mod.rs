//! The passes of `typecheck`: the group `check-types`, which all source languages share, and two
//! small passes on its result.
//!
//! Read them in the order of [`register`]. Up to `check-bodies` they work on `surface` and find
//! mistakes. After it they lower `typed-surface` to `typed`, one construct each.
//!
//! In textbooks: semantic analysis (Appel, ch. 5).

mod check_bodies;
mod check_declarations;
mod check_returns;
mod expand_prelude;
mod guard_throws;
mod lift_methods;
mod lower_assignments;
mod lower_for_each;
mod lower_generators;
mod lowering;
mod make_entry_point;
mod mangle_overloads;
mod prelude;
mod resolve_names;
mod symbols;
mod typed_prelude;
mod unknown_names;
mod visible;

pub(super) use check_bodies::SUPER_PREFIX;
pub use check_returns::ALL_PATHS_RETURN;
pub(super) use check_returns::missing_return;
pub use expand_prelude::PRELUDE_EXPANDED;
pub use lift_methods::METHODS_LIFTED;
pub use lower_assignments::ASSIGNMENTS_LOWERED;
pub use lower_for_each::NO_FOR_EACH;
pub use lower_generators::GENERATORS_LOWERED;
pub use make_entry_point::ENTRY_MADE;
pub(super) use make_entry_point::START;
pub use mangle_overloads::OVERLOADS_MANGLED;
pub use resolve_names::NAMES_RESOLVED;
pub(super) use symbols::{defined_twice, naming_use};
use terrace_ir::{surface::Surface, tree::Typed};
pub(crate) use typed_prelude::typed_prelude;

use super::desugar::DESUGARED;
use crate::{Info, Registry};

const CHECK_TYPES: Info = Info::new("check-types", "Resolves names, and gives every node its type")
    .textbook("semantic analysis", "Appel, ch. 5")
    .needs(DESUGARED)
    .example("fn mean(a: f64, b: f64) -> f64 { let sum = a + b; return sum / 2.0; }");

pub(super) fn register(registry: &mut Registry) {
    registry
        .add_group::<Surface, Typed>(CHECK_TYPES)
        .add_pass(lift_methods::LiftMethods)
        .add_pass(resolve_names::ResolveNames)
        .add_pass(check_declarations::CheckDeclarations)
        .add_pass(check_bodies::CheckBodies)
        .add_pass(lower_assignments::LowerAssignments)
        .add_pass(lower_for_each::LowerForEach)
        .add_pass(lower_generators::LowerGenerators)
        .add_pass(mangle_overloads::MangleOverloads)
        .add_pass(make_entry_point::MakeEntryPoint)
        .add_pass(guard_throws::GuardThrows)
        .add_pass(expand_prelude::ExpandPrelude)
        .add_pass(check_returns::CheckReturns);
}
