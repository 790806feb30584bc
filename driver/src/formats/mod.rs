//! The forms of a dump beside its plain text: with the facts of analyses, and as JSON.

pub mod facts;
pub mod json;

/// A text as a string of TOML.
pub fn toml_string(text: &str) -> String {
    use toml_writer::{ToTomlValue, TomlStringBuilder};
    TomlStringBuilder::new(text).as_basic().to_toml_value()
}
