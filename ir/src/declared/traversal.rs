//! What a thread knows while it is inside a tree: its place, its depth and the names in use.
//!
//! This is thread-local so that no pass has to mention a span, a stack or a supply of names.

use std::cell::{Cell, RefCell};

use super::{
    node::Tree,
    sexp::{Kind, Sexp},
};
use crate::{Diagnostic, Name, Span, text::Namer};

/// The stack grows by a segment whenever less than the margin is left. The margin is wider than
/// that of [`deeper`](crate::deeper), so that it is this file which grows the stack, and counts.
const MARGIN: usize = 256 << 10;
const SEGMENT: usize = 4 << 20;

/// The stack that any traversal may use, and what it may add for each node of its tree.
const BASE_ALLOWANCE: usize = 128 << 20;
const NODE_ALLOWANCE: usize = 16 << 10;

thread_local! {
    static HERE: Cell<Span> = const { Cell::new(Span::NONE) };
    /// The bytes by which the stack has been extended.
    static EXTENSION: Cell<usize> = const { Cell::new(0) };
    static OUTERMOST: RefCell<Option<Outermost>> = const { RefCell::new(None) };
}

/// The first node that was entered, which for a pass is the program.
struct Outermost {
    root: Box<dyn Tree>,
    /// It knows all names of the root, once a fresh one has been asked for.
    namer: Option<Namer>,
}

/// Runs `work` at the place of `node`, with room on the stack.
pub fn enter<N: Tree + Clone, T>(node: &N, work: impl FnOnce() -> T) -> T {
    let is_outermost = OUTERMOST.with_borrow(Option::is_none);
    if is_outermost {
        OUTERMOST.set(Some(Outermost { root: Box::new(node.clone()), namer: None }));
    }
    let _leave = Leave { here: HERE.get(), extension: EXTENSION.get(), is_outermost };
    if node.place() != Span::NONE {
        HERE.set(node.place());
    }
    if stacker::remaining_stack().is_some_and(|left| left > MARGIN) {
        return work();
    }
    count_segment();
    stacker::grow(SEGMENT, work)
}

/// Undoes an [`enter`], also after a panic.
struct Leave {
    here: Span,
    extension: usize,
    is_outermost: bool,
}

impl Drop for Leave {
    fn drop(&mut self) {
        HERE.set(self.here);
        EXTENSION.set(self.extension);
        if self.is_outermost {
            OUTERMOST.take();
        }
    }
}

/// A stack that grows would let an endless recursion take all memory, so this stops one.
fn count_segment() {
    let size =
        OUTERMOST.with_borrow(|outermost| outermost.as_ref().map_or(0, |it| it.root.nodes()));
    let allowance = size.saturating_mul(NODE_ALLOWANCE).saturating_add(BASE_ALLOWANCE);
    EXTENSION.set(EXTENSION.get() + SEGMENT);
    assert!(
        EXTENSION.get() <= allowance,
        "it recurses without end; does it call itself on a node that is no smaller?"
    );
}

/// Whether the stack is so deep that an interpreter should call it full.
pub(super) fn is_stack_full() -> bool {
    EXTENSION.get() >= BASE_ALLOWANCE
}

impl Span {
    /// The place of the node of a [declared language](crate::declared) that is being traversed.
    /// Constructors and builders give it to what they make.
    pub fn here() -> Self {
        HERE.get()
    }

    /// Does `work` with this as the place [here](Self::here). So a parser or a checker of your own,
    /// which traverses no declared language, tells a builder where its nodes come from.
    ///
    /// ```
    /// use terrace_ir::{Span, surface::Builder};
    ///
    /// let (mut out, place) = (Builder::default(), Span::new(4..5, 1));
    /// let n = place.within(|| out.read("n"));
    /// assert_eq!(out.finish().span_of(n), place);
    /// ```
    pub fn within<T>(self, work: impl FnOnce() -> T) -> T {
        let _leave =
            Leave { here: HERE.replace(self), extension: EXTENSION.get(), is_outermost: false };
        work()
    }
}

impl Diagnostic {
    /// An error at [the node that is being traversed](Span::here).
    pub fn here(message: impl Into<String>) -> Self {
        Self::new(Span::here(), message)
    }
}

/// A name such as `stem_1`, which the program does not have and which this pass has not made yet.
///
/// # Panics
/// Outside a traversal. In a `Pass` of your own, do the work inside `program.with(|_| ..)`.
pub fn fresh(stem: &str) -> Name {
    OUTERMOST.with_borrow_mut(|outermost| {
        let Outermost { root, namer } =
            outermost.as_mut().expect("`fresh` is called inside a traversal or a `with`");
        namer.get_or_insert_with(|| names_in(&root.text())).numbered(&format!("{stem}_"))
    })
}

fn names_in(program: &Sexp) -> Namer {
    let mut namer = Namer::default();
    let mut pending = vec![program];
    while let Some(sexp) = pending.pop() {
        match &sexp.kind {
            Kind::Word(name) | Kind::Symbol { name, .. } => namer.reserve(*name),
            Kind::List { items, .. } => pending.extend(items.iter()),
            Kind::String(_) => {}
        }
    }
    namer
}
