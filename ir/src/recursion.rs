//! Recursion that cannot overflow the stack.

/// Runs `step` with room on the stack, which is extended if need be.
///
/// A sum of a million terms is ordinary input, and a tree a million deep. Wrap each function that
/// recurses over a tree in this.
#[inline]
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}

/// Every node under `roots`, from left to right, and each after its children.
pub(crate) fn postorder<Node: Copy>(
    roots: impl IntoIterator<Item = Node>,
    children: impl Fn(Node, &mut Vec<Node>),
) -> Vec<Node> {
    let (mut order, mut pending) = (Vec::with_capacity(64), Vec::with_capacity(64));
    pending.extend(roots);
    while let Some(node) = pending.pop() {
        order.push(node);
        children(node, &mut pending);
    }
    order.reverse();
    order
}
