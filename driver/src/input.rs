//! Tells bytecode from text, and finds the format of either.

use std::path::Path;

use terrace_ir::Source;
use terrace_passes::{BytecodeFile, BytecodeFormat, Error, Registry, Result};

use crate::{cli::Options, files};

/// The contents of a file that can be run.
pub enum Input<'a> {
    /// A source file or a dump.
    Text(Source),
    Bytecode(&'a dyn BytecodeFormat, BytecodeFile),
}

impl<'a> Input<'a> {
    /// Reads a file, which is bytecode if its extension or its first bytes say so.
    pub fn read(registry: &'a Registry, path: Option<&Path>) -> Result<Self> {
        let (name, bytes) = files::read_bytes(path)?;
        let mut formats = registry.bytecode_formats();
        let format =
            formats.find(|each| has_extension(path, each.extension()) || each.is_marked(&bytes));
        Ok(match format {
            Some(format) => Self::Bytecode(format, BytecodeFile::new(name, bytes)),
            None => Self::Text(Source::decode(name, &bytes)),
        })
    }

    /// The text in which to show errors.
    pub fn source(&self) -> Option<&Source> {
        match self {
            Self::Text(source) => Some(source),
            Self::Bytecode(..) => None,
        }
    }
}

type FormatTest<'a> = &'a dyn Fn(&dyn BytecodeFormat) -> bool;

/// The format that `--target` names, or else the first that passes the first test that any passes.
pub fn choose_format<'a>(
    registry: &'a Registry,
    options: &Options,
    file: &str,
    tests: &[FormatTest],
) -> Result<&'a dyn BytecodeFormat> {
    if let Some(name) = &options.target {
        return registry.bytecode_format(name);
    }
    let passing =
        tests.iter().find_map(|test| registry.bytecode_formats().find(|&each| test(each)));
    passing.ok_or_else(|| {
        let names: Vec<_> = registry.bytecode_formats().map(|format| format.name()).collect();
        let names = names.join(" or ");
        Error::Usage(format!("cannot tell the format of {file}; name it with `--target`: {names}"))
    })
}

/// Whether there is a path, and it has this extension in any letter case.
pub fn has_extension(path: Option<&Path>, extension: &str) -> bool {
    path.and_then(Path::extension).is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
