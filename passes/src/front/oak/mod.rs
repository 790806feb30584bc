//! Oak: one call to a line, results in `ret_TYPE` variables, and range-checked pointers.
//!
//! The checker knows nothing of three things, which the passes here add to its result: that a call
//! sets a `ret_TYPE` variable, that `get_ref` takes a variable and not its value, and that a string
//! literal is an area of memory.

mod declare_results;
mod move_referenced_variables;
mod name_failing_functions;
mod parser;
mod place_literals;
mod start;
mod store_results;

pub use declare_results::RESULTS_DECLARED;
pub use move_referenced_variables::REFERENCES_IN_MEMORY;
pub use name_failing_functions::FAILURES_NAMED;
pub use place_literals::LITERALS_PLACED;
pub use store_results::RESULTS_STORED;
use terrace_ir::{Source, Type, surface::Surface};

use super::{Dialect, Habits, SourceLanguage};
use crate::{Compiler, Registry, Result};

pub(super) fn register(registry: &mut Registry) {
    registry
        .add_source_language(Oak)
        .add_pass(declare_results::DeclareResults)
        .add_function_pass(store_results::StoreResults)
        .add_pass(move_referenced_variables::MoveReferencedVariables)
        .add_pass(place_literals::PlaceLiterals)
        .add_function_pass(name_failing_functions::NameFailingFunctions);
}

struct Oak;

/// The prelude defines the other two types, `pointer` and `string`.
const DIALECT: Dialect = Dialect {
    types: &[
        ("bool", Type::Bool),
        ("byte", Type::I8),
        ("int", Type::I32),
        ("float", Type::F32),
        ("void", Type::Void),
    ],
    overloads_functions: true,
    main_head: "_function void main",
    meaning_needs: &[
        RESULTS_STORED.name,
        REFERENCES_IN_MEMORY.name,
        LITERALS_PLACED.name,
        FAILURES_NAMED.name,
    ],
    ..Dialect::PLAIN
};

/// The types that values have.
const VALUE_TYPES: [&str; 6] = ["bool", "byte", "int", "float", "pointer", "string"];

/// The type whose results go to the variable `name`, if it is one of the six that get them.
fn result_type_of(name: &str) -> Option<&str> {
    name.strip_prefix("ret_").filter(|ty| VALUE_TYPES.contains(ty))
}

impl SourceLanguage for Oak {
    fn name(&self) -> &'static str {
        "oak"
    }

    fn extension(&self) -> &'static str {
        "oak"
    }

    fn parse(&self, source: &Source, compiler: &Compiler) -> Result<Surface> {
        compiler.check_not_withheld("parse")?;
        parser::program(source)
    }

    fn defines_main(&self, file: &Source) -> Option<bool> {
        Some(parser::defines_main(file))
    }

    fn dialect(&self) -> &Dialect {
        &DIALECT
    }

    fn habits(&self) -> Option<Habits> {
        Some(Habits::new(parser::LEXICON, &[include_str!("oak.habits")]))
    }

    fn prelude(&self) -> &'static str {
        include_str!("prelude.surface")
    }
}
