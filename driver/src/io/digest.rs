//! Short names for contents. They are the same from run to run of one driver, and for no longer.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

pub fn digest(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}
