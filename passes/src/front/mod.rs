//! From source text to `typed`: a folder for each source language, and the passes that they share.

mod desugar;
mod easy;
mod extension;
mod files;
mod javalette;
mod oak;
mod parse;
pub mod properties;
pub mod syntax;
mod toi;
mod typecheck;
mod yaoocai;

pub use extension::{ExtraStatement, StatementParser};
pub use files::Numbering;
pub use javalette::javalette_with;
pub(crate) use typecheck::{ALL_PATHS_RETURN, typed_prelude};

use crate::Registry;
pub use crate::framework::{
    dialect::Dialect,
    habits::Habits,
    source_language::{SourceLanguage, SourceText},
};

/// The [habits](Habits) that most languages with operators and braces meet. A table before it must
/// `define` the phrases that `docs/habits.md` lists.
pub const COMMON_HABITS: &str = concat!(
    include_str!("habits/definitions.habits"),
    include_str!("habits/statements.habits"),
    include_str!("habits/expressions.habits"),
);

pub(crate) fn register(registry: &mut Registry) {
    registry.add_pass(parse::Parse);
    desugar::register(registry);
    typecheck::register(registry);
    javalette::register(registry);
    oak::register(registry);
    easy::register(registry);
    yaoocai::register(registry);
    toi::register(registry);
}
