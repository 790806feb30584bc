//! Trees, graphs and machine code as JSON, for passes in other languages. `docs/json.md` has the format.
//!
//! These types are the format, with [`templates`] for the nodes of trees and [`machine`].
//! Names, types and constants are strings, spelt as in the text form.

mod declared;
mod machine;
mod read;
mod surface;
mod templates;
mod typed;
mod value;
mod write;

use std::collections::BTreeMap;

pub use read::{Translation, is_dump};
use serde::{Deserialize, Serialize};
pub use write::{dump, has_form};

/// The version of the format that is written, and the newest that is read.
const VERSION: u32 = 1;

/// The fields that every dump starts with. Those of a [`Program`], of [`Definitions`] or of a
/// [`Tree`] follow.
#[derive(Serialize, Deserialize)]
struct Head {
    terrace: u32,
    language: String,
    source: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    dialect: Option<String>,
    target: Option<String>,
    #[serde(default)]
    properties: Vec<String>,
}

/// `surface`. Here and below, a type's parameter is what a reader takes with its place in the file.
#[derive(Serialize, Deserialize)]
struct Definitions<N> {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    files: Vec<File>,
    definitions: Vec<N>,
}

/// A declared language.
#[derive(Serialize, Deserialize)]
struct Tree<N> {
    program: N,
}

/// From `typed` to `ssa`, and `machine`.
#[derive(Serialize, Deserialize)]
struct Program<F> {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    files: Vec<File>,
    entry: Option<String>,
    #[serde(default)]
    exports: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    imports: Vec<Import>,
    pointer_bytes: Option<u32>,
    #[serde(default)]
    globals: Vec<Typed>,
    #[serde(default)]
    records: Vec<Record>,
    functions: Vec<F>,
}

/// A source file other than the first.
#[derive(Serialize, Deserialize)]
struct File {
    name: String,
    after: u32,
}

/// A routine of the runtime library, with the types that it takes and gives.
#[derive(Serialize, Deserialize)]
struct Import {
    name: String,
    #[serde(default)]
    parameters: Vec<String>,
    result: String,
}

#[derive(Serialize, Deserialize)]
struct Typed {
    name: String,
    #[serde(rename = "type")]
    ty: String,
}

#[derive(Serialize, Deserialize)]
struct Record {
    name: String,
    extends: Option<String>,
    #[serde(default)]
    is_tuple: bool,
    #[serde(default)]
    fields: Vec<Typed>,
    #[serde(default)]
    methods: Vec<Method>,
}

#[derive(Serialize, Deserialize)]
struct Method {
    name: String,
    function: String,
}

#[derive(Serialize, Deserialize)]
struct Function<I> {
    name: String,
    #[serde(default)]
    parameters: Vec<Typed>,
    result: String,
    /// In `cfg`, those that are read but never set.
    #[serde(default)]
    variables: Vec<Typed>,
    blocks: Vec<Block<I>>,
}

#[derive(Serialize, Deserialize)]
struct Block<I> {
    label: String,
    #[serde(default)]
    parameters: Vec<Typed>,
    /// Only in `machine`.
    #[serde(skip_serializing_if = "Option::is_none")]
    is_cold: Option<bool>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    facts: BTreeMap<String, Vec<String>>,
    instructions: Vec<I>,
}

/// An instruction, or the terminator that ends a block.
#[derive(Default, Serialize, Deserialize)]
struct Instruction {
    dest: Option<String>,
    #[serde(rename = "type")]
    ty: Option<String>,
    op: String,
    about: Option<String>,
    #[serde(default)]
    args: Vec<String>,
    #[serde(default)]
    edges: Vec<Edge>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_tail: bool,
    #[serde(skip_deserializing)]
    effect: String,
    line: Option<u32>,
}

#[derive(Serialize, Deserialize)]
struct Edge {
    label: String,
    #[serde(default)]
    args: Vec<String>,
}

impl Edge {
    /// As the text form has it.
    fn text(&self) -> String {
        format!("{}({})", self.label, self.args.join(", "))
    }
}
