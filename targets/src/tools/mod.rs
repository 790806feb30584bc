//! Running things for a target, and cleaning up after them: outside tools, compiled programs, and
//! machines that are part of this process.

pub(crate) mod c_compilers;
mod group;
mod install;
pub(crate) mod java;
#[doc(hidden)]
pub mod leftovers;
mod process;
mod scratch;
#[doc(hidden)]
pub mod shell;
pub(crate) mod simulator;
#[doc(hidden)]
pub mod streams;
#[doc(hidden)]
pub mod supervisor;
mod tool;

pub use self::{
    process::{run_inside, run_outside},
    scratch::Scratch,
    tool::Tool,
};
