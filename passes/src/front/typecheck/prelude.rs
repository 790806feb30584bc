//! A language's prelude, made ready for the checker once for each compiler.
//!
//! It stays a tree of its own, so that it is in no dump of `surface` and meets no user's pass.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use terrace_ir::{Diagnostic, Name, Source, surface::Surface};

use super::{
    check_declarations::check_declarations,
    lift_methods::lift_methods,
    resolve_names::resolve_names,
    symbols::{Origin, Symbols},
};
use crate::{Context, Error, Result, front::Dialect};

/// The text of a prelude, and its tree with the names resolved.
pub struct Prelude {
    pub source: Source,
    pub tree: Surface,
}

#[derive(Default)]
struct Preludes(Mutex<FxHashMap<Option<Name>, Arc<Prelude>>>);

impl Prelude {
    /// The prelude of the program's language. A program that names none has an empty one.
    pub fn of(context: &Context) -> Result<Arc<Self>> {
        let cache = context.cached(|| Ok(Preludes::default()))?;
        let preludes = || cache.0.lock().expect("nothing panics while it holds the preludes");
        if let Some(known) = preludes().get(&context.dialect) {
            return Ok(known.clone());
        }
        let prelude = Arc::new(match context.dialect {
            Some(name) => {
                Self::read(context.registry().source_language(&name)?.prelude(), context)?
            }
            None => Self { source: Source::new("prelude", ""), tree: Surface::default() },
        });
        preludes().insert(context.dialect, prelude.clone());
        Ok(prelude)
    }

    /// Reads a prelude by the built-in passes, whatever the user's pipeline has in their place.
    fn read(text: &str, context: &Context) -> Result<Self> {
        let source = Source::new("prelude", text);
        let tree = Surface::read(&source).map_err(|error| Error::bad_file(&source, error))?;
        let mut tree: Surface = context.run_apart("desugar", tree, &source)?;
        let mut mistakes = lift_methods(&mut tree, Dialect::PLAIN.receiver_name);
        let symbols = Symbols::new([&tree, &Surface::default()], context)?;
        mistakes.extend(check_declarations(&tree, &symbols));
        mistakes.extend(resolve_names(&mut tree, Origin::Prelude, &symbols, &source));
        let prelude = Self { source, tree };
        prelude.require_none(mistakes).map(|()| prelude)
    }

    /// Shows the first of these mistakes in the prelude's own text.
    pub fn require_none(&self, mistakes: Vec<Diagnostic>) -> Result<()> {
        let first = mistakes.into_iter().min_by_key(|mistake| mistake.span.range().start);
        first.map_or(Ok(()), |mistake| Err(Error::bad_file(&self.source, mistake)))
    }
}
