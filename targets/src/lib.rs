//! The targets of Terrace: for each, its final passes and the way to run its output.
//!
//! [`register`](mod@register) is the kit for a target with registers, [`tools`] runs outside programs for a target, and [`yaoocai`] has a virtual machine to embed.

mod comments;
mod emulate;
mod interp;
mod jumps;
mod jvm;
mod legalize;
mod llvm;
mod mima;
mod mips;
pub mod register;
#[cfg(test)]
mod seeded;
mod stack;
#[cfg(test)]
mod testing;
mod toi;
pub mod tools;
mod vm;
mod x86;
pub mod yaoocai;

pub use mips::Mips;
pub use terrace_ir as ir;
pub use terrace_passes as passes;
use terrace_passes::Registry;
pub use x86::X86;

/// The properties that the passes of this crate need and establish.
pub mod properties {
    pub use crate::{
        jvm::RELAXED,
        register::properties::{ALLOCATED, FRAMED, LAID_OUT, VIRTUAL},
        stack::initialise_locals::LOCALS_SET,
    };
}

// The earlier paths of what is in `tools`.
#[doc(hidden)]
pub use self::tools::{self as process, leftovers};

/// Adds this crate's targets and their passes.
pub fn register(registry: &mut Registry) {
    registry.add_function_pass(legalize::Legalize);
    emulate::register(registry);
    registry.add_target(interp::Interp);
    stack::register(registry);
    register::register(registry);
    x86::register(registry);
    mips::register(registry);
    jvm::register(registry);
    yaoocai::register(registry);
    toi::register(registry);
    llvm::register(registry);
    mima::register(registry);
}
