//! Where the parts of records and arrays lie in the memory of a register target.
//!
//! The pass that lays them out, the targets that write their static data, and the evaluator that
//! runs the result all ask here.
//!
//! | Object | Contents |
//! |---|---|
//! | array | the length as an `i32`, then the elements from [`Layout::ELEMENTS`] |
//! | record | a descriptor's address if the record needs one, then the fields, inherited ones first |
//! | descriptor | the record's number as an `i32`, then from [`Layout::METHODS`] a pointer for each method |

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{Declarations, Member, Name};

/// The layout of every record of one program.
pub struct Layout {
    pointer_bytes: u32,
    records: FxHashMap<Name, RecordLayout>,
    offsets: FxHashMap<Member, u32>,
}

/// The layout of one record.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RecordLayout {
    /// The size, a multiple of [`Layout::ALIGNMENT`] and never 0.
    pub bytes: u32,
    /// Whether it starts with a descriptor's address: it does if it has methods or relatives.
    pub has_descriptor: bool,
    /// Its own number, and then those of all the records that extend it.
    pub numbers: Range<u32>,
}

impl Layout {
    /// Every object starts at a multiple of this.
    pub const ALIGNMENT: u32 = 8;
    /// The offset of an array's length.
    pub const LENGTH: i32 = 0;
    /// The offset of an array's first element.
    pub const ELEMENTS: i32 = 8;
    /// The offset of the first method in a descriptor.
    pub const METHODS: i32 = 8;

    /// Lays out the records of `declarations`.
    pub fn new(declarations: &Declarations, pointer_bytes: u32) -> Self {
        let mut family_sizes: FxHashMap<Name, u32> = FxHashMap::default();
        for (&name, record) in declarations.records.iter().rev() {
            let size = *family_sizes.entry(name).and_modify(|size| *size += 1).or_insert(1);
            if let Some(parent) = record.parent {
                *family_sizes.entry(parent).or_default() += size;
            }
        }

        let (mut records, mut offsets) = (FxHashMap::default(), FxHashMap::default());
        let mut next_numbers: FxHashMap<Option<Name>, u32> = FxHashMap::default();
        for (&name, record) in &declarations.records {
            let next = next_numbers.entry(record.parent).or_default();
            let numbers = *next..*next + family_sizes[&name];
            *next = numbers.end;
            next_numbers.insert(Some(name), numbers.start + 1);

            let has_relatives = record.parent.is_some() || numbers.len() > 1;
            let has_descriptor = has_relatives || !record.methods.is_empty();
            let inherited: Option<&RecordLayout> = record.parent.map(|parent| &records[&parent]);
            let header = if has_descriptor { pointer_bytes } else { 0 };
            let mut end = inherited.map_or(header, |parent| parent.bytes);
            for (&field, ty) in &record.fields {
                let bytes = ty.bytes(pointer_bytes);
                let offset = end.next_multiple_of(bytes);
                offsets.insert(Member { record: name, name: field }, offset);
                end = offset + bytes;
            }
            let bytes = end.max(1).next_multiple_of(Self::ALIGNMENT);
            records.insert(name, RecordLayout { bytes, has_descriptor, numbers });
        }
        Self { pointer_bytes, records, offsets }
    }

    /// The size of a reference or an `addr`.
    pub fn pointer_bytes(&self) -> u32 {
        self.pointer_bytes
    }

    /// The layout of a declared record.
    pub fn record(&self, name: Name) -> &RecordLayout {
        &self.records[&name]
    }

    /// The offset of a declared field.
    pub fn offset(&self, field: Member) -> i32 {
        self.offsets[&field] as i32
    }
}
