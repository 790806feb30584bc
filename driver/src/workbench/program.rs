//! Test programs, and the files beside them that say what they must do.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use terrace_ir::Source;
use terrace_passes::{Compiler, Error, Registry, Result, front::SourceLanguage};

use crate::{
    compile::{EVALUATOR, Input},
    io::{
        difference::short_diff,
        files::{self, has_extension},
        veil::{COMPANIONS, is_companion},
    },
};

/// A file to test.
#[derive(Clone)]
pub struct Program {
    pub path: PathBuf,
    /// Whether it is run as it is, so that targets and levels do not apply.
    pub is_bytecode: bool,
}

/// The programs in these folders and below, in a fixed order. A file stands for itself.
pub fn find(paths: &[PathBuf], registry: &Registry) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for path in paths {
        match path.is_file() || is_folder_with_output(path) {
            true => programs.push(Program::new(path, registry)),
            false => search(path, registry, &mut programs)?,
        }
    }
    if programs.is_empty() {
        let extensions = registry.source_languages().map(|each| format!(".{}", each.extension()));
        let extensions = terrace_ir::text::comma_separated(extensions);
        return Err(Error::Usage(format!("found no programs; their names end in {extensions}")));
    }
    Ok(programs)
}

fn search(folder: &Path, registry: &Registry, programs: &mut Vec<Program>) -> Result<()> {
    for path in files::entries(folder)? {
        // A link to a folder is not followed, since it may lead round in a circle.
        if is_folder_with_output(&path) {
            programs.push(Program::new(&path, registry));
        } else if path.is_dir() && !path.is_symlink() {
            search(&path, registry, programs)?;
        } else if path.is_file() {
            let program = Program::new(&path, registry);
            let mut languages = registry.source_languages();
            let language = languages.find(|each| has_extension(Some(&path), each.extension()));
            let is_source = language.is_some_and(|language| !program.is_part(language));
            if is_source || program.is_bytecode || program.is_dump_with_output() {
                programs.push(program);
            }
        }
    }
    Ok(())
}

/// Such a folder holds the files of one program, unless the output is that of a file beside it.
fn is_folder_with_output(path: &Path) -> bool {
    let output = path.with_extension("output");
    let has_stem = |other: PathBuf| other.is_file() && other.with_extension("output") == output;
    path.is_dir() && output.is_file() && {
        let beside = path.join("..").read_dir().into_iter().flatten().flatten();
        !beside
            .map(|it| path.with_file_name(it.file_name()))
            .filter(|it| !is_companion(it))
            .any(has_stem)
    }
}

impl Program {
    pub fn new(path: &Path, registry: &Registry) -> Self {
        let mut formats = registry.bytecode_formats();
        let is_bytecode = formats.any(|format| has_extension(Some(path), format.extension()));
        Self { path: path.into(), is_bytecode }
    }

    /// Whether it is in a folder named `bad`.
    pub fn must_be_rejected(&self) -> bool {
        let path = std::path::absolute(&self.path).unwrap_or_default();
        path.parent().and_then(Path::file_name).is_some_and(|folder| folder == "bad")
    }

    /// The files beside it that say what it reads and what it must do.
    pub fn companions(&self) -> impl Iterator<Item = PathBuf> {
        let paths = COMPANIONS.into_iter().map(|extension| self.path.with_extension(extension));
        paths.filter(|path| path.exists())
    }

    /// Its own files, with those that it includes or uses.
    pub fn sources(&self, registry: &Registry) -> Result<Vec<PathBuf>> {
        let input = Input::read(registry, Some(&self.path))?;
        let Some(source) = input.source() else { return Ok(vec![self.path.clone()]) };
        let compiler = Compiler::new(registry, EVALUATOR)?.with_files(&files::load);
        let mut languages = registry.source_languages();
        let name = Path::new(source.name());
        if let Some(language) = languages.find(|it| has_extension(Some(name), it.extension())) {
            // The source keeps all that the parser opens, even in a program that it rejects.
            _ = language.parse(source, &compiler);
        }
        let paths = source.files().map(|(file, _)| PathBuf::from(file.name()));
        Ok(paths.filter(|path| path.is_file()).collect())
    }

    /// The file that it gets on standard input, if there is one.
    pub fn input_file(&self) -> Option<PathBuf> {
        Some(self.path.with_extension("input")).filter(|path| path.exists())
    }

    /// What it gets on standard input.
    pub fn input(&self) -> Result<Vec<u8>> {
        self.companion("input").map(|bytes| as_typed(&bytes))
    }

    /// Whether that differs from the bytes of the file.
    pub fn is_input_converted(&self) -> bool {
        self.companion("input").is_ok_and(|bytes| as_typed(&bytes) != bytes)
    }

    /// What it must do.
    pub fn expectation(&self) -> Result<Expectation> {
        let status = match Source::decode("status", &self.companion("status")?).text().trim() {
            "" => 0,
            text => text.parse().map_err(|_| {
                let file = self.path.with_extension("status");
                Error::Usage(format!("{} says `{text}`, not a number to 255", file.display()))
            })?,
        };
        Ok(Expectation { output: self.companion("output")?, status })
    }

    /// Makes this what it must do, and says whether that is a change.
    pub fn record(&self, found: &Expectation) -> Result<bool> {
        if self.expectation().is_ok_and(|old| old.compare(found, "").is_ok()) {
            return Ok(false);
        }
        files::write(&self.path.with_extension("output"), &found.output, None)?;
        let status = self.path.with_extension("status");
        if found.status != 0 {
            files::write(&status, format!("{}\n", found.status).as_bytes(), None)?;
        } else if status.exists() {
            fs::remove_file(&status).map_err(|error| files::cannot("remove", &status, error))?;
        }
        Ok(true)
    }

    fn companion(&self, extension: &str) -> Result<Vec<u8>> {
        let path = self.path.with_extension(extension);
        match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            other => other.map_err(|error| files::cannot("read", &path, error)),
        }
    }

    /// Whether it is only a unit or a library: it has no `main`, and nothing is expected of it.
    fn is_part(&self, language: &dyn SourceLanguage) -> bool {
        let has_file = |extension| self.path.with_extension(extension).exists();
        !(self.must_be_rejected() || has_file("output") || has_file("status"))
            && files::read(Some(&self.path))
                .is_ok_and(|it| language.defines_main(&it) == Some(false))
    }

    fn is_dump_with_output(&self) -> bool {
        const MARK: &str = "// terrace ";
        /// Room for that in UTF-16, after a byte order mark.
        const BYTES: usize = 2 + 2 * MARK.len();
        let (output, mut start) = (self.path.with_extension("output"), Vec::new());
        let mut read = |file: File| file.take(BYTES as u64).read_to_end(&mut start);
        output != self.path
            && output.exists()
            && File::open(&self.path).and_then(&mut read).is_ok()
            && Source::decode("start", &start).text().starts_with(MARK)
    }
}

/// A file without what an editor on Windows adds: a byte order mark, UTF-16 and CRLF.
/// All other bytes stay, since a program may read and print any.
fn as_typed(saved: &[u8]) -> Vec<u8> {
    if encoding_rs::Encoding::for_bom(saved).is_some() {
        return Source::decode("saved", saved).text().into();
    }
    let mut typed = Vec::with_capacity(saved.len());
    for (index, &byte) in saved.iter().enumerate() {
        if !saved[index..].starts_with(b"\r\n") {
            typed.push(byte);
        }
    }
    typed
}

/// What a run prints, and how it exits.
#[derive(Clone)]
pub struct Expectation {
    pub output: Vec<u8>,
    pub status: u8,
}

impl Expectation {
    /// Compares a run with this, which may be as an editor saved it. `said` is what the run wrote on
    /// standard error.
    pub fn compare(&self, found: &Self, said: &str) -> Result<(), String> {
        let mut problems = String::new();
        if found.status != self.status {
            problems +=
                &format!("it exits with {} instead of {}\n{said}", found.status, self.status);
        }
        if found.output != self.output {
            // A source file in Windows-1252 prints UTF-8, so its output file is read in that way too.
            let (typed, text) = (as_typed(&self.output), Source::decode("output", &self.output));
            if found.output != typed && found.output != text.text().as_bytes() {
                problems += &short_diff(&typed, &found.output);
            }
        }
        if problems.is_empty() { Ok(()) } else { Err(problems) }
    }
}
