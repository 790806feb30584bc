//! From `typed` down to `ssa`.

use crate::Registry;

pub(crate) fn register(_registry: &mut Registry) {}
