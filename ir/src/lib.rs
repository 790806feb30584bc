//! The intermediate languages of Terrace, and what their operations mean.
//!
//! | Language | Module | What it is |
//! |---|---|---|
//! | `surface` | [`surface`] | one untyped tree for all source languages |
//! | `typed`, `anf` | [`tree`] | trees with names resolved and types known |
//! | `cfg`, `ssa` | [`graph`] | basic blocks |
//! | `machine` | [`machine`] | the instructions of a target that has registers |
//! | `stack` | [`stack`] | operand-stack code with locals |
//! | your own | [`declared`] | trees that [`language!`] makes from a grammar |
//!
//! Each is a [`Language`]: it can be printed, parsed and verified. From `typed` to `stack`, all
//! but `machine` share one set of [`Operation`]s, and [`eval`] runs them; `machine` has an
//! [evaluator](machine::Executable) of its own. This crate does no I/O.

mod builtin;
pub mod cause;
mod constant;
pub mod declared;
mod diagnostic;
pub mod eval;
pub mod graph;
pub mod heap;
mod hierarchy;
mod instruction_set;
mod language;
mod layout;
pub mod machine;
mod name;
mod operation;
mod outline;
mod primitive;
mod program;
mod recursion;
mod scopes;
mod short_list;
mod source;
pub mod stack;
pub mod surface;
mod table;
pub mod text;
pub mod tree;
mod types;
mod typing;
mod unit;

pub use builtin::Builtin;
pub use constant::Constant;
pub use diagnostic::{Diagnostic, nearest};
pub use hierarchy::Hierarchy;
pub use indexmap;
pub use la_arena;
pub use language::{Dump, FunctionLanguage, Language};
pub use layout::{Layout, RecordLayout};
pub use name::Name;
pub use operation::{Address, Effect, Member, Operation};
pub use outline::Outline;
pub use petgraph;
pub use primitive::Primitive;
pub use program::{
    Callable, Declarations, FAILURE_HANDLER, PRELUDE_PREFIX, Program, RUNTIME_PREFIX, Record,
};
pub use recursion::deeper;
pub use scopes::Scopes;
pub use smallvec;
pub use source::{Source, SourceFile, Span};
pub use table::{Table, id_at, index_of};
pub use types::{Scalar, Signature, Type};
pub use typing::Typing;
#[doc(hidden)]
pub use unit::{AsUnit, Unit};
