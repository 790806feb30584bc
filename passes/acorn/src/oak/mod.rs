//! Acorn's other ending: `-t oak`, which prints the source text of an Oak program.
//!
//! Oak has no expressions, no functions as values and no types of the user's. So every value
//! becomes an `int`: a `bool` is 0 or 1, and a vector or a closure is its place in one heap.

mod defunctionalise;
mod emit;
mod erase_types;
mod explicate_assignments;
mod flatten_deep_ifs;
mod target;

use terrace_passes::nanopass::*;

use self::{explicate_assignments as explicate, flatten_deep_ifs as flatten};
use crate::{interpreter::run, languages::*};

pub fn register(registry: &mut Registry) {
    registry
        .add_nanopass(erase_types::INFO, untyped::translate::<erase_types::Erase>)
        .add_nanopass(defunctionalise::INFO, first_order::translate::<defunctionalise::Apply>)
        .add_nanopass(explicate::INFO, explicate::run)
        .add_nanopass(flatten::INFO, flat::rewrite::<flatten::Flatten>)
        .add_pass(emit::EmitOak)
        .add_pipeline("oak-source", include_str!("../../pipelines/oak-source.toml"))
        .add_target(target::Oak)
        .add_interpreter::<untyped::Program, _>(run)
        .add_interpreter::<first_order::Program, _>(run)
        .add_interpreter::<flat::Program, _>(run);
}
