//! The portable runtime library.

use terrace_ir::eval::Image;

use crate::{Compiler, Registry, Result};

pub(crate) fn register(_registry: &mut Registry) {}

pub(crate) fn supply(_: &mut Image, _: &Compiler) -> Result<()> {
    Ok(())
}
