//! Type checking: gives every node its type, by the rules of the program's dialect.
//!
//! The result says what each operator, member and call was found to mean, and has every conversion
//! written out. The symbol table comes first, so the bodies can be checked in any order and at
//! once. Of the prelude, only the functions that are reached get checked and kept.
//!
//! In textbooks: type checking of expressions (Appel, ch. 5).

mod body;
mod calls;
mod expressions;
mod lambdas;
mod operators;
mod places;
mod statements;

use body::Body;
pub use calls::SUPER_PREFIX;
use indexmap::IndexSet;
use rayon::prelude::*;
use terrace_ir::{Source, Typing, surface::Surface, tree::TypedSurface};

use super::{
    prelude::Prelude,
    resolve_names::RESOLVED,
    symbols::{Origin, Routine, Symbols, Trees},
};
use crate::{Context, Error, Info, Pass, Result};

pub struct CheckBodies;

impl Pass for CheckBodies {
    type Input = Surface;
    type Output = TypedSurface;
    const INFO: Info = Info::new("check-bodies", "Gives every node its type")
        .textbook("type checking of expressions", "Appel, ch. 5")
        .needs(RESOLVED)
        .example("fn mean(a: f64, b: f64) -> f64 { let sum = a + b; return sum / 2.0; }");

    fn run(&self, program: Surface, context: &Context) -> Result<TypedSurface> {
        let prelude = Prelude::of(context)?;
        let symbols = Symbols::new([&prelude.tree, &program], context)?;
        let is_root = |it: &Routine| it.origin == Origin::Program || it.class.is_some();
        check(&program, context.source(), &prelude, symbols, is_root)
    }
}

/// What the checks of all bodies share.
struct Checker<'a> {
    symbols: &'a Symbols,
    typing: Typing<'a>,
    trees: Trees<'a>,
    /// The text of each tree.
    sources: [&'a Source; 2],
}

/// Checks the globals, the routines that are roots, and all that those call.
pub fn check(
    program: &Surface,
    source: &Source,
    prelude: &Prelude,
    symbols: Symbols,
    is_root: fn(&Routine) -> bool,
) -> Result<TypedSurface> {
    let routines = &symbols.routines;
    let signatures = routines.iter().filter_map(|each| Some((each.name, each.signature()?)));
    let checker = Checker {
        symbols: &symbols,
        typing: Typing::new(&symbols.declarations, signatures),
        trees: [&prelude.tree, program],
        sources: [&prelude.source, source],
    };
    let check = |&index: &usize| Body::of_routine(&checker, &routines[index]);

    // The roots are checked at once, and each later wave is what the one before it calls.
    let mut reached: IndexSet<_> = (0..routines.len()).filter(|&i| is_root(&routines[i])).collect();
    let mut wave: Vec<_> = Vec::from_iter(&reached).into_par_iter().map(check).collect();
    wave.extend((!symbols.globals.is_empty()).then(|| Body::of_globals(&checker)));
    let mut functions = Vec::new();
    let mut errors = symbols.mistakes.clone();
    while !wave.is_empty() {
        let known = reached.len();
        for checked in wave {
            let [in_prelude, in_program] = checked.errors;
            prelude.require_none(in_prelude)?;
            errors.extend(in_program);
            functions.push(checked.function);
            reached.extend(checked.callees);
        }
        wave = reached[known..].iter().map(check).collect();
    }

    // Desugaring may have written a piece of the source twice.
    let mut errors = Vec::from_iter(IndexSet::<_>::from_iter(errors));
    errors.sort_by_key(|error| error.span.range().start);
    errors.is_empty().then(|| symbols.into_program(functions)).ok_or(Error::Rejected(errors))
}
