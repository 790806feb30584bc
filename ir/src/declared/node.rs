//! What all nonterminals share, so that the code which is generated for each stays short.

use std::{any::Any, sync::Arc};

use super::{Sexp, Text, grammar::Production, layout::lay_out};
use crate::{Source, Span, deeper, text::Listing, text::Parsed};

/// A node of any declared language.
pub trait Tree: Any + Send + Sync {
    /// Its span.
    fn place(&self) -> Span;
    /// Its size.
    fn nodes(&self) -> usize;
    /// Its S-expression.
    fn text(&self) -> Sexp;
    /// Its children, from left to right.
    fn children<'a>(&'a self, visit: &mut dyn FnMut(&'a dyn Tree));
}

/// A form with its place. The handle of each nonterminal is one of these.
pub struct Node<Form> {
    /// It is gone only while the node is being dropped.
    form: Option<Arc<Form>>,
    /// Where it came from.
    pub span: Span,
    size: u32,
}

impl<Form> Node<Form> {
    /// The node of `form`, whose subtrees `children` lists.
    pub fn new(
        form: Form,
        span: Span,
        children: for<'a> fn(&'a Form, &mut dyn FnMut(&'a dyn Tree)),
    ) -> Self {
        let mut size: u32 = 1;
        children(&form, &mut |child| size = size.saturating_add(child.nodes() as u32));
        Self { form: Some(Arc::new(form)), span, size }
    }

    /// What it is.
    pub fn form(&self) -> &Form {
        self.form.as_ref().expect("a node has its form until it is dropped")
    }

    /// The number of nodes in its tree.
    pub fn size(&self) -> usize {
        self.size as usize
    }
}

impl<Form> Clone for Node<Form> {
    fn clone(&self) -> Self {
        Self { form: self.form.clone(), span: self.span, size: self.size }
    }
}

/// Dropping a tree is a recursion like any other, and needs room on the stack.
impl<Form> Drop for Node<Form> {
    fn drop(&mut self) {
        deeper(|| drop(self.form.take()));
    }
}

/// Every node of type `N` in a tree, each before those inside it.
pub fn all<N: Tree>(root: &dyn Tree) -> Vec<&N> {
    let mut found = Vec::new();
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        found.extend((node as &dyn Any).downcast_ref::<N>());
        let first = pending.len();
        node.children(&mut |child| pending.push(child));
        pending[first..].reverse();
    }
    found
}

/// Writes the dump of a program whose nonterminal is `entry`.
pub fn print(program: &Sexp, entry: &Production, listing: &mut Listing) {
    let items = if entry.is_sequence() { program.items() } else { std::slice::from_ref(program) };
    lay_out(items, listing);
}

/// Reads a program from a source file.
pub fn read<P: Text>(source: &Source, entry: &Production) -> Parsed<P> {
    from_file(&Sexp::read(source)?, entry.is_sequence())
}

/// Reads a program from its dump.
pub fn parse<P: Text>(dump: &Source, entry: &Production) -> Parsed<P> {
    from_file(&Sexp::read_dump(dump.text())?, entry.is_sequence())
}

/// Reads the text of one node.
pub fn from_str<N: Text>(text: &str) -> Parsed<N> {
    from_file(&Sexp::read_dump(text)?, false)
}

fn from_file<N: Text>(file: &Sexp, is_sequence: bool) -> Parsed<N> {
    match file.items() {
        _ if is_sequence => N::from_sexp(file),
        [only] => N::from_sexp(only),
        [] => Err(crate::Diagnostic::new(Span::NONE, "there is no program here")),
        [_, second, ..] => Err(second.expected("the end of the file")),
    }
}
