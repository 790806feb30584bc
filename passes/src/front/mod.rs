//! From source text to `typed`: a folder for each source language, and the passes that they share.

mod desugar;
mod dialect;
mod easy;
mod extension;
mod javalette;
mod oak;
mod parse;
mod syntax;
mod toi;
mod typecheck;
mod yaoocai;

pub use dialect::Dialect;
pub use extension::{ExtraStatement, StatementParser};
pub use javalette::javalette_with;
pub(crate) use parse::{SourceText, guess_language};
use terrace_ir::{Source, surface::Surface};
pub(crate) use typecheck::{ALL_PATHS_RETURN, typed_prelude};

use crate::{Compiler, Registry, Result};

/// A source language: a parser, a prelude and a [`Dialect`]. Its pipeline file adds its own passes.
pub trait SourceLanguage: Send + Sync + 'static {
    /// The name that `--lang` takes, which is also that of its pipeline.
    fn name(&self) -> &'static str;

    /// The extension of its files, without the dot.
    fn extension(&self) -> &'static str;

    /// Reads a program, or gives every syntax error in it. `compiler` loads the files it includes.
    fn parse(&self, source: &Source, compiler: &Compiler) -> Result<Surface>;

    /// The rules by which the one checker judges its programs.
    fn dialect(&self) -> &Dialect;

    /// The definitions that every program sees, in the text of `surface` and with the types'
    /// names that dumps use. A function called `` `operator +` `` gives that operator a meaning.
    fn prelude(&self) -> &'static str;

    /// Whether a file that has no known extension is in this language. With `None`, it goes to the
    /// language whose [parser](Self::parse) gets furthest.
    fn recognises(&self, _source: &Source) -> Option<bool> {
        None
    }

    /// A random valid program for `driver fuzz`, and its input. One seed always gives the same.
    fn generate(&self, _seed: u64) -> Option<(String, String)> {
        None
    }
}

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
