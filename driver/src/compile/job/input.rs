//! Tells bytecode from text, and finds the format of either.

use std::path::{Path, PathBuf};

use terrace_ir::{Source, text::Header};
use terrace_passes::{BytecodeFile, BytecodeFormat, Error, Registry, Result};

use super::{options::Options, parts};
use crate::{formats::json, io::files};

/// The contents of a file that can be run.
pub enum Input<'a> {
    /// A source file or a dump.
    Text(Source),
    Bytecode(&'a dyn BytecodeFormat, BytecodeFile),
}

impl<'a> Input<'a> {
    /// Reads a file, which is bytecode if its extension or its first bytes say so.
    /// A dump is one under any name. A folder stands for the files of one program.
    pub fn read(registry: &'a Registry, path: Option<&Path>) -> Result<Self> {
        if let Some(folder) = path.filter(|path| path.is_dir()) {
            return parts::in_folder(registry, folder).map(Self::Text);
        }
        let (name, bytes) = files::read_bytes(path)?;
        let mut formats = registry.bytecode_formats();
        let has_dump = || is_dump(&Source::decode(name.clone(), &bytes));
        let format = formats.find(|each| {
            each.is_marked(&bytes) || files::has_extension(path, each.extension()) && !has_dump()
        });
        Ok(match format {
            Some(format) => Self::Bytecode(format, BytecodeFile::new(name, bytes)),
            None => Self::Text(Source::decode(name, &bytes)),
        })
    }

    /// The same for any number of files. Several make one program, in the language `lang` if given.
    pub fn read_all(registry: &'a Registry, paths: &[PathBuf], lang: Option<&str>) -> Result<Self> {
        match paths {
            [] | [_] => Self::read(registry, paths.first().map(PathBuf::as_path)),
            _ => parts::listed(registry, paths, lang).map(Self::Text),
        }
    }

    /// The text, for a command that cannot work on bytecode.
    pub fn to_compile(&self) -> Result<&Source> {
        let message = "this is bytecode already; `run`, `check` and `disasm` take that";
        self.source().ok_or_else(|| Error::Usage(message.into()))
    }

    /// The text in which to show errors.
    pub fn source(&self) -> Option<&Source> {
        match self {
            Self::Text(source) => Some(source),
            Self::Bytecode(..) => None,
        }
    }
}

/// Whether a text is a dump, in either form. One with a damaged header counts.
pub(super) fn is_dump(text: &Source) -> bool {
    json::is_dump(text) || !matches!(Header::read(text), Ok(None))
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
