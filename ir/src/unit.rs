//! A program as a translation unit: what linking needs to know of it, in whatever language.

use std::{any::Any, ops::DerefMut};

use indexmap::IndexMap;

use crate::{Callable, Declarations, Diagnostic, Name, Program, Signature, Span};

/// Declarations and functions, whatever form the functions have.
pub trait Unit: Any {
    /// Everything but the functions.
    fn declarations(&self) -> &Declarations;

    /// The same, to change.
    fn declarations_mut(&mut self) -> &mut Declarations;

    /// The functions that it defines.
    fn signatures(&self) -> IndexMap<Name, Signature>;

    /// Drops every function that is not to be kept.
    fn retain(&mut self, keep: &dyn Fn(Name) -> bool);

    /// Adds what `library` has and this lacks, and starts where that does. Both are in one language.
    fn join(&mut self, library: &dyn Unit) -> Result<(), Diagnostic>;
}

/// How to see a program in the language `L` as a [`Unit`].
pub struct AsUnit<L> {
    /// To read it.
    pub shared: fn(&L) -> &dyn Unit,
    /// To change it.
    pub mutable: fn(&mut L) -> &mut dyn Unit,
}

impl<L: DerefMut<Target: Unit + Sized>> AsUnit<L> {
    /// For a language that wraps a [`Program`].
    pub const WRAPPED: Option<Self> =
        Some(Self { shared: |language| &**language, mutable: |language| &mut **language });
}

impl<F: Callable> Unit for Program<F> {
    fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    fn declarations_mut(&mut self) -> &mut Declarations {
        &mut self.declarations
    }

    fn signatures(&self) -> IndexMap<Name, Signature> {
        self.functions.iter().map(|function| (function.name(), function.signature())).collect()
    }

    fn retain(&mut self, keep: &dyn Fn(Name) -> bool) {
        self.functions.retain(|function| keep(function.name()));
    }

    fn join(&mut self, library: &dyn Unit) -> Result<(), Diagnostic> {
        let library: &Self = (library as &dyn Any).downcast_ref().expect("it is in one language");
        check_agreement(self, library)?;
        let (present, supplied) = (self.signatures(), library.signatures());
        let lacking = library.functions.iter().filter(|it| !present.contains_key(&it.name()));
        self.functions.extend(lacking.cloned());

        let (own, added) = (&mut self.declarations, library.declarations.clone());
        own.entry = added.entry;
        own.globals.extend(added.globals);
        own.records.extend(added.records);
        own.imports.extend(added.imports);
        own.imports.retain(|name, _| !present.contains_key(name) && !supplied.contains_key(name));
        own.exports.retain(|name| !added.exports.contains(name));
        own.exports.extend(added.exports);
        Ok(())
    }
}

/// A dump that was written by hand may use one of the library's names for something else.
fn check_agreement<F: Callable>(own: &Program<F>, library: &Program<F>) -> Result<(), Diagnostic> {
    let refusal = |span, name| {
        let message = format!("the runtime library has a `{name}` of another type");
        Err(Diagnostic::new(span, message).help("give this one another name"))
    };
    let supplied = library.signatures();
    let defined = own.functions.iter().map(|it| (it.name(), it.signature(), it.span()));
    let imported = own.declarations.imports.iter().map(|it| (*it.0, it.1.clone(), Span::NONE));
    for (name, signature, span) in defined.chain(imported) {
        if supplied.get(&name).is_some_and(|other| *other != signature) {
            return refusal(span, name);
        }
    }
    for (&name, ty) in &library.declarations.globals {
        if own.declarations.globals.get(&name).is_some_and(|other| other != ty) {
            return refusal(Span::NONE, name);
        }
    }
    Ok(())
}
