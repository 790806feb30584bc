//! The lists of operands, which are nearly always short enough to need no memory of their own.

use smallvec::{Array, SmallVec};

/// The same as `collect`. A list of known length is written in place, with no loop and no call.
#[inline(always)]
pub(crate) fn short_list<A: Array>(items: impl IntoIterator<Item = A::Item>) -> SmallVec<A> {
    let mut list = SmallVec::new();
    items.into_iter().for_each(|item| list.push(item));
    list
}
