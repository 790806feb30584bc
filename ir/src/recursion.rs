//! Recursion that cannot overflow the stack.

/// Runs `step` with room on the stack, which is extended if need be.
///
/// A sum of a million terms is ordinary input, and a tree a million deep. Wrap each function that
/// recurses over a tree in this.
#[inline]
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
