//! Makes the files of a new crate: a whole driver, plus passes or a language of the user's own.

mod exercise;
mod language;
mod libraries;
mod nanopass;
mod origin;
mod properties;
mod starter;
mod working;

use std::path::{Path, PathBuf};

pub use exercise::Exercise;
pub use language::language;
pub use origin::{Origin, PARTS};
use terrace_passes::{Error, Result};
pub use working::{TEMPLATES, working};

use crate::io::files;

/// The files of a crate, by their paths in it.
pub struct Crate(Vec<(PathBuf, Vec<u8>)>);

impl Crate {
    /// A crate with a manifest and nothing to compile yet. It has `dependencies` besides Terrace.
    fn new(name: &str, origin: &Origin, dependencies: &str) -> Self {
        let manifest = format!(
            "[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2024\"\npublish = false\n\n\
             [dependencies]\n{dependencies}{}\n\
             [profile.dev]\ndebug = \"line-tables-only\"\n\n\
             # This crate belongs to no workspace in the folders above it.\n[workspace]\n",
            origin.dependency()
        );
        let mut this = Self(Vec::new());
        this.add("Cargo.toml", manifest);
        this.add(".gitignore", "/target\n");
        if let Some(lock) = origin.lock_file() {
            this.add("Cargo.lock", lock);
        }
        this
    }

    fn add(&mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) {
        self.0.push((path.into(), contents.into()));
    }

    /// Adds text from `templates/`, which has CRLF in some checkouts.
    fn add_template(&mut self, path: impl Into<PathBuf>, text: impl AsRef<str>) {
        self.add(path, text.as_ref().replace("\r\n", "\n"));
    }

    /// Adds `src/main.rs`. `modules` and `registrations` are lines of Rust, and `tests` follows.
    fn add_main(&mut self, modules: &str, registrations: &str, tests: &str) {
        let mutable = if registrations.is_empty() { "" } else { "mut " };
        let main = format!(
            "//! The whole Terrace driver, and what this crate adds to it.\n\n{modules}\n\
             use terrace::passes::Registry;\n\n\
             fn main() -> std::process::ExitCode {{\n    terrace::main(&registry())\n}}\n\n\
             fn registry() -> Registry {{\n    let {mutable}registry = terrace::registry();\n\
             {registrations}    registry\n}}\n{tests}"
        );
        self.add("src/main.rs", main);
    }

    /// Writes the crate as a new folder, whole or not at all.
    pub fn write(&self, folder: &Path) -> Result<()> {
        if folder.exists() {
            return Err(Error::Usage(format!("{} is there already", folder.display())));
        }
        std::fs::create_dir(folder).map_err(|error| files::cannot("make", folder, error))?;
        let written = self.0.iter().try_for_each(|(path, contents)| {
            let path = folder.join(path);
            files::make_folder(path.parent().expect("it is in the folder"))?;
            files::write(&path, contents, None)
        });
        written.inspect_err(|_| _ = std::fs::remove_dir_all(folder))
    }
}
