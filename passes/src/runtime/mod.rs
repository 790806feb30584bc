//! The portable runtime library, and the two ways in which a program gets it: `link-runtime` for a
//! target, and [`supply`] for the evaluator. `docs/runtime.md` describes it.

pub mod collector;
mod compile;
mod link_runtime;
mod unlink_runtime;

pub use link_runtime::link_routines;
use terrace_ir::{Builtin, Language, eval::Image};

use crate::{Compiler, Registry, Result};

/// The global that is the linear memory, which programs share with the library.
pub(crate) const MEMORY: &str = "runtime::memory";

pub(crate) fn register(registry: &mut Registry) {
    registry.add_pass(link_runtime::LinkRuntime).add_pass(link_runtime::LinkRuntimeCfg);
    registry.add_pass(unlink_runtime::UnlinkRuntime);
    registry.runtime_library = Some(supply);
}

/// Adds the routines of the built-ins that `image` calls and the evaluator has no body for.
fn supply(image: &mut Image, compiler: &Compiler) -> Result<()> {
    let roots: Vec<_> = image.missing_builtins().into_iter().map(Builtin::routine).collect();
    if !roots.is_empty() {
        compile::routines(&roots, &Image::supplies, compiler)?.load(image);
    }
    Ok(())
}
