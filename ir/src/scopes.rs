//! Names in nested scopes.

use rustc_hash::FxHashMap;

use crate::Name;

/// What each name means at one point of a walk over nested scopes. Every step takes constant time.
pub struct Scopes<T> {
    /// Every declaration in force, outermost first, with the index of the one that it hides.
    entries: Vec<(Name, T, Option<usize>)>,
    visible: FxHashMap<Name, usize>,
    /// Where each open scope starts in `entries`.
    starts: Vec<usize>,
}

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), visible: FxHashMap::default(), starts: Vec::new() }
    }
}

impl<T> Scopes<T> {
    /// Opens a scope.
    pub fn enter(&mut self) {
        self.starts.push(self.entries.len());
    }

    /// Closes the innermost scope, and forgets its names.
    pub fn leave(&mut self) {
        let start = self.starts.pop().expect("a scope is left only after it is entered");
        for (name, _, hidden) in self.entries.drain(start..).rev() {
            match hidden {
                Some(index) => self.visible.insert(name, index),
                None => self.visible.remove(&name),
            };
        }
    }

    /// Gives a name a meaning in the innermost scope.
    pub fn declare(&mut self, name: Name, meaning: T) {
        let hidden = self.visible.insert(name, self.entries.len());
        self.entries.push((name, meaning, hidden));
    }

    /// The innermost meaning of a name.
    pub fn get(&self, name: Name) -> Option<&T> {
        self.visible.get(&name).map(|&index| &self.entries[index].1)
    }

    /// Whether the innermost scope itself declares a name.
    pub fn is_innermost(&self, name: Name) -> bool {
        self.visible.get(&name).is_some_and(|index| index >= self.starts.last().unwrap_or(&0))
    }

    /// Every name in force.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.entries.iter().map(|entry| entry.0.as_str())
    }
}
