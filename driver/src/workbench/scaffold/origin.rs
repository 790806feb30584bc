//! Finds out where this driver came from, so that a new crate can depend on the same Terrace.

use std::{
    fs,
    path::{Path, PathBuf},
};

use terrace_passes::{Error, Result};

use crate::formats::toml_string;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const BUILD_FOLDER: &str = env!("CARGO_MANIFEST_DIR");

/// The packages that `terrace` is made of.
pub const PARTS: [&str; 6] = [
    "terrace-acorn",
    "terrace-ir",
    "terrace-macros",
    "terrace-passes",
    "terrace-riscv",
    "terrace-targets",
];

/// Where Cargo is to get the `terrace` package.
#[derive(Clone)]
pub enum Origin {
    /// The folder of the package.
    Folder(PathBuf),
    /// A repository, and perhaps one commit of it.
    Git(String, Option<String>),
    /// The registry.
    Registry,
}

impl Origin {
    /// The checkout or the repository that the user names, or else where this driver came from.
    pub fn find(chosen: Option<&str>) -> Result<Self> {
        let package = |folder: &Path| {
            let candidates = [folder.join("driver"), folder.into()];
            let found = candidates.into_iter().find(|each| each.join("pipelines").is_dir());
            found.and_then(|folder| std::path::absolute(folder).ok()).map(Self::Folder)
        };
        match chosen {
            Some(url) if url.contains("://") => Ok(Self::Git(url.into(), None)),
            Some(folder) => package(folder.as_ref())
                .ok_or_else(|| Error::Usage(format!("{folder} is not a checkout of Terrace"))),
            None => Self::installed().or_else(|| package(BUILD_FOLDER.as_ref())).ok_or_else(|| {
                Error::Usage(format!(
                    "this driver was built in {BUILD_FOLDER}, which is gone; \
                     name a checkout or a repository of Terrace with `--terrace`"
                ))
            }),
        }
    }

    /// What `cargo install` noted beside the `bin` folder, as in `terrace 0.1.0 (git+URL#COMMIT)`.
    fn installed() -> Option<Self> {
        let driver = std::env::current_exe().ok()?;
        let notes = fs::read_to_string(driver.parent()?.parent()?.join(".crates.toml")).ok()?;
        let source = notes.split_once(&format!("\"terrace {VERSION} ("))?.1.split_once(")\" =")?.0;
        if source.starts_with("registry+") || source.starts_with("sparse+") {
            return Some(Self::Registry);
        }
        let (url, commit) = source.strip_prefix("git+")?.rsplit_once('#')?;
        let url = url.split('?').next()?;
        // Cargo keeps a checkout of its own, which serves if a local repository has gone.
        let is_gone = url.strip_prefix("file://").is_some_and(|path| !Path::new(path).exists());
        (!is_gone).then(|| Self::Git(url.into(), Some(commit.into())))
    }

    /// The folder of the whole workspace, if the package is in one.
    pub fn checkout(&self) -> Option<&Path> {
        let Self::Folder(folder) = self else { return None };
        folder.parent().filter(|above| above.join("ir").is_dir())
    }

    /// The lines of a manifest that follow `[dependencies]`.
    pub fn dependency(&self) -> String {
        let at =
            |folder: &Path| format!("{{ path = {} }}\n", toml_string(&folder.to_string_lossy()));
        match self {
            Self::Registry => format!("terrace = \"={VERSION}\"\n"),
            Self::Git(url, commit) => {
                let rev = commit.as_ref().map(|commit| format!(", rev = {}", toml_string(commit)));
                format!("terrace = {{ git = {}{} }}\n", toml_string(url), rev.unwrap_or_default())
            }
            Self::Folder(folder) => {
                // Unpacked `.crate` files name each other by version alone.
                let patches = PARTS.map(|name| {
                    let sibling = folder.with_file_name(format!("{name}-{VERSION}"));
                    sibling.is_dir().then(|| format!("{name} = {}", at(&sibling)))
                });
                let patches: String = patches.into_iter().flatten().collect();
                let heading = if patches.is_empty() { "" } else { "\n[patch.crates-io]\n" };
                format!("terrace = {}{heading}{patches}", at(folder))
            }
        }
    }

    /// The versions of libraries that Terrace was tested with, if they are at hand.
    pub fn lock_file(&self) -> Option<Vec<u8>> {
        let folder = if let Self::Folder(folder) = self { folder } else { Path::new(BUILD_FOLDER) };
        folder.ancestors().take(2).find_map(|folder| fs::read(folder.join("Cargo.lock")).ok())
    }
}
