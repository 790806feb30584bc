//! A whole prelude in `typed`, for a front end that has its own checker.

use terrace_ir::{Source, surface::Surface, tree::Typed};

use super::{check_bodies::check, prelude::Prelude, symbols::Symbols};
use crate::{Context, Result, front::Dialect};

/// The prelude of the program's source language. The entry is `main`, or sets the prelude's globals
/// and calls it. `main` itself is a stand-in.
pub fn typed_prelude(context: &Context) -> Result<Typed> {
    let prelude = Prelude::of(context)?;
    let source = Source::new("main", "fn main() -> i32 { return 0; }");
    let main = Surface::read(&source)?;
    let symbols = Symbols::in_dialect([&prelude.tree, &main], Dialect::PLAIN, context);
    let checked = check(&main, &source, &prelude, symbols, |_| true)?;
    context.exempt().run_apart("lower-surface", checked, &prelude.source)
}
