//! Copies of an assignment that stand alone: the students', which lacks all that is hidden, and a
//! whole one for another machine to grade by.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use indexmap::IndexMap;
use terrace_ir::text::comma_separated;
use terrace_passes::{Registry, Result};
use toml::de::{DeTable, DeValue};

use super::{Assignment, Test};
use crate::{formats::toml_string, io::files, workbench::program::Program};

/// The contents of files, by their paths in a new folder.
type Copies = IndexMap<PathBuf, Vec<u8>>;

/// Bytes of the file, and what is to stand there.
type Edit = (Range<usize>, String);

impl Assignment {
    /// What a copy calls the file.
    pub const FILE: &str = "assignment.toml";

    /// The file and the public programs.
    pub fn for_students(&self, registry: &Registry) -> Result<Copies> {
        let tests = self.written_tests(registry)?;
        let mut edits = self.lines_of(["hidden", "random"]);
        for task in &self.tasks {
            let is_public = |name| tests.iter().any(|it| !it.is_hidden() && it.is_called(name));
            if let Some(only) = task.only.as_ref().filter(|_| !task.only().iter().all(is_public)) {
                let names = task.only().iter().filter(|name| is_public(name));
                edits.push((only.span(), array(names.map(|name| name.get_ref().clone()))));
            }
        }
        self.copy(&tests, edits, registry)
    }

    /// The file and all its programs.
    pub fn whole(&self, registry: &Registry) -> Result<Copies> {
        let tests = self.written_tests(registry)?;
        let (mut copies, mut folders) = (Copies::new(), Vec::new());
        // Each gets a folder of its own, which keeps apart those of one name.
        for (test, number) in tests.iter().filter(|it| it.is_hidden()).zip(1..) {
            let bad = if test.program.must_be_rejected() { "/bad" } else { "" };
            let name = test.program.path.file_name().unwrap_or_default().to_string_lossy();
            let path = format!("hidden/{number}{bad}/{name}");
            add(&mut copies, &test.program, path.as_ref(), registry)?;
            folders.push(path);
        }
        let edits = self.hidden.iter().map(|hidden| (hidden.span(), array(folders.clone())));
        copies.extend(self.copy(&tests, edits.collect(), registry)?);
        Ok(copies)
    }

    /// The public programs, and the file with some `edits` besides those that say where things are.
    fn copy(&self, tests: &[Test], mut edits: Vec<Edit>, registry: &Registry) -> Result<Copies> {
        let mut copies = Copies::new();
        for test in tests {
            let Some(path) = &test.public_path else { continue };
            add(&mut copies, &test.program, path, registry)?;
        }
        edits.push((self.programs.span(), array(["programs".into()])));
        for task in &self.tasks {
            let Some(start) = &task.start else { continue };
            let text = files::read(Some(&self.beside(start.get_ref())))?;
            copies.insert(task.file().into(), text.text().into());
            edits.push((start.span(), toml_string(&task.file())));
        }
        let mut text = self.file().text().to_owned();
        edits.sort_by_key(|(range, _)| range.start);
        for (range, new) in edits.into_iter().rev() {
            text.replace_range(range, &new);
        }
        copies.insert(Self::FILE.into(), text.into());
        Ok(copies)
    }

    /// The edits that take out some keys of the top level, with the comments on and above their lines.
    fn lines_of<const N: usize>(&self, keys: [&str; N]) -> Vec<Edit> {
        let text = self.file().text();
        let table = DeTable::parse(text).expect("it has been read");
        let mut entries = Vec::from_iter(table.get_ref().iter());
        entries.retain(|(key, _)| keys.contains(&&**key.get_ref()));
        let mut ranges = Vec::new();
        while let Some((key, value)) = entries.pop() {
            ranges.push(key.span().start..value.span().end.max(key.span().end));
            if let DeValue::Table(inner) = value.get_ref() {
                entries.extend(inner.iter());
            }
        }

        let (mut edits, mut start, mut comments) = (Vec::new(), 0, 0);
        for line in text.split_inclusive('\n') {
            let end = start + line.len();
            if ranges.iter().any(|range| range.start < end && start < range.end) {
                edits.push((comments..end, String::new()));
                comments = end;
            } else if !line.trim_start().starts_with('#') {
                comments = end;
            }
            start = end;
        }
        edits
    }
}

/// Copies a program to `path`, with its other files and its companions.
fn add(copies: &mut Copies, program: &Program, path: &Path, registry: &Registry) -> Result<()> {
    let from = program.path.parent().unwrap_or(&program.path);
    for file in program.sources(registry)?.into_iter().chain(program.companions()) {
        // A unit of a language's library may have the name of a file elsewhere.
        let Ok(inner) = file.strip_prefix(from) else { continue };
        copies.insert(path.with_file_name(inner), files::read_bytes(Some(&file))?.1);
    }
    Ok(())
}

fn array(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", comma_separated(items.into_iter().map(|item| toml_string(&item))))
}
