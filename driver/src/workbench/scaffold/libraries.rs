//! The libraries, other than Terrace, that declare the languages of an assignment.

use std::path::PathBuf;

use terrace_passes::{Error, Pipeline, Registry, Result};

use super::nanopass::is_terraces;
use crate::formats::toml_string;

/// Each has a `register`, as that of `new-language` does.
#[derive(PartialEq)]
pub struct Library {
    pub package: &'static str,
    /// Its name in Rust.
    pub name: &'static str,
    pub folder: PathBuf,
}

pub fn of(pipeline: &Pipeline, registry: &Registry) -> Result<Vec<Library>> {
    let mut libraries = Vec::new();
    let grammars =
        pipeline.steps().into_iter().filter_map(|it| registry.grammar(it.1.pass().output));
    for grammar in grammars.filter(|grammar| !is_terraces(grammar)) {
        let (package, folder) = grammar.package.ok_or_else(|| {
            let module = grammar.module;
            Error::Usage(format!("a student's crate cannot use `{module}`; move it to a library"))
        })?;
        let name = grammar.module.split("::").next().unwrap_or_default();
        let library = Library { package, name, folder: folder.into() };
        if !libraries.contains(&library) {
            libraries.push(library);
        }
    }
    Ok(libraries)
}

/// Lines for `[dependencies]`.
pub fn dependencies(libraries: &[Library]) -> String {
    let line = |Library { package, folder, .. }: &Library| {
        format!("{package} = {{ path = {} }}\n", toml_string(&folder.to_string_lossy()))
    };
    libraries.iter().map(line).collect()
}

/// Lines of Rust.
pub fn registrations(libraries: &[Library]) -> String {
    libraries.iter().map(|it| format!("    {}::register(&mut registry);\n", it.name)).collect()
}
