//! Keeps from a pass where a test program lies, since its expected output lies there too.
//!
//! The program's folder goes by a made-up name. Files are still read from the real one, for a
//! program that has several, and the driver that asked for the test puts the real name into messages.

use std::{
    path::{MAIN_SEPARATOR, Path},
    sync::Arc,
};

use terrace_ir::Source;

use super::files;

/// What the folder is called.
const VEIL: &str = "<folder>";

/// The extensions of the files beside a program that say what it reads, and what it must do.
pub const COMPANIONS: [&str; 3] = ["input", "output", "status"];

/// Reads a file for a pass.
pub type Loader = Arc<dyn Fn(&str) -> Result<Source, String> + Send + Sync>;

/// The program at `path`, which was read as `source`, under a name that leads nowhere.
pub fn draw_over(source: &Source, path: &Path) -> Source {
    let folder = path.parent().unwrap_or(path).to_string_lossy();
    let mut parts = source.parts().map(|(file, _)| {
        let inner = Path::new(file.name()).strip_prefix(&*folder).expect("it was read from there");
        Source::new(Path::new(VEIL).join(inner).to_string_lossy(), file.text())
    });
    parts.next().expect("a program has a file").with_parts(parts.collect())
}

/// What finds the other files of the program at `path` behind the veil.
pub fn loader(path: &Path) -> Loader {
    let folder = path.parent().unwrap_or(path).to_owned();
    Arc::new(move |name| {
        let Ok(inner) = Path::new(name).strip_prefix(VEIL) else { return files::load(name) };
        if is_companion(inner) {
            return Err(format!("cannot read {name}: it belongs to the test"));
        }
        let real = folder.join(inner);
        match files::load(&real) {
            Ok(file) => Ok(Source::new(name, file.text())),
            Err(why) => Err(why.replace(&*real.to_string_lossy(), name)),
        }
    })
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
