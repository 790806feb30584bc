//! What the framework asks of the runtime library, which lies outside it.

use terrace_ir::{Unit, eval::Image, graph::Ssa};

use crate::{Compiler, Result, Stage};

/// The registry holds the one that there is.
pub trait RuntimeLibrary: Sync {
    /// Adds to an evaluator's image the routines of the built-ins that it has no body for.
    fn supply(&self, image: &mut Image, compiler: &Compiler) -> Result<()>;

    /// The routines that `program` imports, and the code that starts it.
    fn unit(&self, program: &dyn Unit, compiler: &Compiler) -> Result<Ssa>;

    /// The same after each pass on its way to `ssa`. Before that, the start is a part of its own.
    fn history(&self, program: &dyn Unit, compiler: &Compiler) -> Result<Vec<Version>>;
}

/// The parts of the library as they were after the pass of this name.
pub type Version = (&'static str, Vec<Stage>);
