//! The rule that a name is declared before it is used.
//!
//! Only the parser knows the order of the text: in `surface`, every definition is visible everywhere.
//! A name that is never declared is left to the checker.

use rustc_hash::FxHashMap;
use terrace_ir::{Diagnostic, Name, Span, surface::Identifier};

use super::{Owner, Parser};

/// The name spaces.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Variable,
    Function,
    Class,
}

/// The program, a class or a function, as far as it has been read.
pub struct Scope {
    pub owner: Owner,
    /// How many blocks are open in it, its own included.
    pub open_blocks: usize,
    names: FxHashMap<(Kind, Name), State>,
}

#[derive(Clone, Copy)]
enum State {
    Declared,
    /// Not declared here so far, but used: first at this place.
    Used(Span),
}

impl Scope {
    pub fn new(owner: Owner) -> Self {
        Self { owner, open_blocks: 0, names: FxHashMap::default() }
    }
}

impl Parser<'_> {
    pub fn note_use(&mut self, kind: Kind, name: Identifier) {
        for scope in self.scopes.iter_mut().rev() {
            let state = scope.names.entry((kind, name.name)).or_insert(State::Used(name.span));
            if let State::Declared = state {
                return;
            }
        }
    }

    pub fn note_declaration(&mut self, kind: Kind, name: Identifier) {
        let scope = self.scope();
        let before = scope.names.insert((kind, name.name), State::Declared);
        // Such a declaration is not lifted, so an earlier use keeps its own meaning.
        let stays = matches!(scope.owner, Owner::Function) && scope.open_blocks == 1;
        if let Some(State::Used(first)) = before.filter(|_| !stays) {
            let message = format!("`{}` is used before its declaration", name.name);
            self.cursor.report(Diagnostic::new(first, message).related(name.span, "declared here"));
        }
    }
}
