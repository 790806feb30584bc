//! Passes from `ssa` to `ssa` that serve every target.

mod split_critical_edges;

use crate::Registry;

pub(crate) fn register(registry: &mut Registry) {
    registry.add_function_pass(split_critical_edges::SplitCriticalEdges);
}
