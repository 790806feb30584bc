//! The heap of handles that holds records, tuples and arrays until they are laid out.

use super::Stop;
use crate::{Scalar, cause};

/// A reference is an index into this. Handle 0 is `null`, the empty array and the tuple of
/// defaults all at once, so that every default is zero.
pub(super) struct Heap {
    objects: Vec<Object>,
    bytes: usize,
}

pub(super) enum Object {
    /// A record or a tuple, with the index of its declaration.
    Record(u32, Box<[u64]>),
    /// An array of `i8` or `bool`.
    Bytes(Box<[u8]>),
    /// Any other array.
    Words(Box<[u64]>),
}

impl Heap {
    const MAX_BYTES: usize = 768 << 20;

    pub fn new() -> Self {
        Self { objects: vec![Object::Bytes(Box::new([]))], bytes: 0 }
    }

    pub fn record(&mut self, record: u32, fields: &[u64]) -> Result<u64, Stop> {
        self.count(size_of_val(fields))?;
        Ok(self.insert(Object::Record(record, fields.into())))
    }

    pub fn array(&mut self, element: Scalar, length: usize) -> Result<u64, Stop> {
        let is_bytes = element.width() <= 8;
        self.count(if is_bytes { length } else { length * size_of::<u64>() })?;
        Ok(self.insert(match is_bytes {
            true => Object::Bytes(vec![0; length].into()),
            false => Object::Words(vec![0; length].into()),
        }))
    }

    /// Adds an object without asking whether there is room.
    pub fn insert(&mut self, object: Object) -> u64 {
        self.objects.push(object);
        self.objects.len() as u64 - 1
    }

    pub fn get(&mut self, handle: u64) -> Result<&mut Object, Stop> {
        self.objects.get_mut(handle as usize).ok_or(Stop::BadOperand(cause::NULL_REFERENCE))
    }

    fn count(&mut self, bytes: usize) -> Result<(), Stop> {
        self.bytes += bytes + 2 * size_of::<Object>();
        if self.bytes > Self::MAX_BYTES { Err(Stop::Full(cause::OUT_OF_MEMORY)) } else { Ok(()) }
    }
}
