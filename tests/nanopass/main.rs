//! `language!` and what is registered with it, used as a course's crate would.

mod deep;
mod grammars;
mod joining;
