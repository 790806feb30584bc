//! Passes on records, arrays and globals.

mod places;
mod replace_records;
mod reuse_values;

pub use places::{Location, PlaceSet, Places};

use crate::Registry;

pub fn register(registry: &mut Registry) {
    registry.add_function_pass(replace_records::ReplaceRecords);
    registry.add_function_pass(reuse_values::ReuseValues);
}
