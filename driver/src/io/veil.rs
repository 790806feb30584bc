//! Keeps from a pass where a test program lies, since its expected output lies there too.
//!
//! The program's folder goes by a made-up name. Files are still read from the real one, for a
//! program that has several, and the driver that asked for the test puts the real name into messages.

use std::{
    path::{MAIN_SEPARATOR, Path, PathBuf},
    sync::OnceLock,
};

use terrace_ir::Source;

use super::files;

/// What the folder is called.
const VEIL: &str = "<folder>";

/// The extensions of the files beside a program that say what it reads, and what it must do.
pub const COMPANIONS: [&str; 3] = ["input", "output", "status"];

static FOLDER: OnceLock<PathBuf> = OnceLock::new();

/// The program at `path`, which was read as `source`, under a name that leads nowhere.
pub fn draw_over(source: &Source, path: &Path) -> Source {
    let folder = FOLDER.get_or_init(|| path.parent().unwrap_or(path).into());
    let mut parts = source.parts().map(|(file, _)| {
        let inner = Path::new(file.name()).strip_prefix(&*folder.to_string_lossy());
        let name = Path::new(VEIL).join(inner.expect("it was read from there"));
        Source::new(name.to_string_lossy(), file.text())
    });
    parts.next().expect("a program has a file").with_parts(parts.collect())
}

/// Reads a file for a pass.
pub fn load(path: &str) -> Result<Source, String> {
    let Some((folder, inner)) = FOLDER.get().zip(Path::new(path).strip_prefix(VEIL).ok()) else {
        return files::load(Path::new(path));
    };
    if is_companion(inner) {
        return Err(format!("cannot read {path}: it belongs to the test"));
    }
    let real = folder.join(inner);
    match files::load(&real) {
        Ok(file) => Ok(Source::new(path, file.text())),
        Err(why) => Err(why.replace(&*real.to_string_lossy(), path)),
    }
}

/// What was said of the program at `path`, with the name of its folder.
pub fn lift(text: &str, path: &Path) -> String {
    let folder = path.parent().unwrap_or(path).join("");
    text.replace(&format!("{VEIL}{MAIN_SEPARATOR}"), &folder.to_string_lossy())
}

/// Whether a file has one of those extensions.
pub fn is_companion(path: &Path) -> bool {
    COMPANIONS.iter().any(|extension| files::has_extension(Some(path), extension))
}
