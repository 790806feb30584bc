//! Which files a confined program may read.
//!
//! They are listed, and all others are out of sight. To hide only the known secrets would leave
//! their copies, as in a repository's history, and all else that the instructor owns.

use std::{
    collections::BTreeSet,
    env,
    path::{Path, PathBuf},
};

use crate::io::files;

/// Where programs and their libraries are installed.
const SYSTEM: [&str; 8] =
    ["/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32", "/nix/store"];

/// How the names in `/etc` start that programs need to run.
const SETTINGS: [&str; 8] =
    ["alternatives", "ld.so", "localtime", "passwd", "group", "java", "python", "perl"];

/// Where people keep work of their own among those.
const NOT_SYSTEM: [&str; 2] = ["/usr/src", "/usr/local/src"];

/// What must stay out of sight, even inside a folder that is shown.
#[derive(Clone)]
pub struct View {
    secrets: Vec<PathBuf>,
}

impl View {
    pub fn new(secrets: impl IntoIterator<Item = PathBuf>) -> Self {
        let all = secrets.into_iter().chain(NOT_SYSTEM.map(PathBuf::from));
        Self { secrets: all.filter_map(|path| path.canonicalize().ok()).collect() }
    }

    /// The system and these `paths` less the secrets, and all that is its `own`. No path of the result
    /// leads through a link, but some are links themselves, which show nothing more.
    pub fn showing(
        &self,
        paths: impl IntoIterator<Item = PathBuf>,
        own: impl IntoIterator<Item = PathBuf>,
    ) -> Vec<PathBuf> {
        let mut settings = files::entries("/etc".as_ref()).unwrap_or_default();
        settings.retain(|path| SETTINGS.iter().any(|it| name_of(path).starts_with(it)));
        let mut shown = BTreeSet::new();
        for path in SYSTEM.map(PathBuf::from).into_iter().chain(settings).chain(paths) {
            let Ok(real) = path.canonicalize() else { continue };
            shown.extend(links_to(&path));
            self.add(real, &mut shown);
        }
        for path in own {
            shown.extend(links_to(&path).chain(path.canonicalize()));
        }
        // A folder comes just before all that is in it.
        let mut shown = Vec::from_iter(shown.into_iter().filter(|path| path.to_str().is_some()));
        shown.dedup_by(|inner, outer| inner.starts_with(outer));
        shown
    }

    /// What a line of the shell needs besides the system: the files that it names by their whole
    /// paths, and the installation of each program that it names, as by pyenv, conda or nvm.
    pub fn needs_of(line: &str) -> Vec<PathBuf> {
        let mut needs = Vec::new();
        for word in line.split(|c: char| c.is_whitespace() || "'\";&|()<>=".contains(c)) {
            let path = Path::new(word);
            if path.is_absolute() && path.is_file() {
                needs.push(path.into());
            }
            if let Ok(program) = which::which_global(word)
                && (path.is_absolute() || !word.contains('/'))
            {
                needs.extend(program.canonicalize().ok().and_then(|it| installation(&it)));
                needs.extend(installation(&program));
                needs.push(program);
            }
        }
        needs
    }

    /// Adds a path or, if there is a secret in it, what else is in it.
    fn add(&self, path: PathBuf, shown: &mut BTreeSet<PathBuf>) {
        if self.secrets.iter().any(|secret| path.starts_with(secret)) {
            return;
        }
        if !self.secrets.iter().any(|secret| secret.starts_with(&path)) {
            shown.insert(path);
            return;
        }
        for inner in files::entries(&path).unwrap_or_default() {
            self.add(inner, shown);
        }
    }
}

/// The folder above a program's `bin`, unless that holds much else: the root, the home, `~/.local`
/// or `~/.cargo`, which has the key for publishing.
fn installation(program: &Path) -> Option<PathBuf> {
    let folder = program.parent().filter(|it| it.ends_with("bin") || it.ends_with("shims"))?;
    let above = folder.parent().filter(|above| above.parent().is_some())?;
    let home = env::home_dir().unwrap_or_default();
    let is_shared = home.starts_with(above) || [".local", ".cargo"].contains(&&*name_of(above));
    (!is_shared).then(|| above.into())
}

/// The links among a path and the folders above it.
fn links_to(path: &Path) -> impl Iterator<Item = PathBuf> {
    let path = std::path::absolute(path).unwrap_or_default();
    let links = path.ancestors().filter(|it| it.is_symlink());
    let real = |link: &Path| Some(link.parent()?.canonicalize().ok()?.join(link.file_name()?));
    Vec::from_iter(links.filter_map(real)).into_iter()
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_secret_is_cut_out_of_a_folder_that_is_shown() {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path().canonicalize().unwrap();
        for folder in ["tools/bin", "tools/course/hidden", "tools/course/notes", "elsewhere"] {
            std::fs::create_dir_all(root.join(folder)).unwrap();
        }
        std::os::unix::fs::symlink(root.join("tools"), root.join("link")).unwrap();
        let view = View::new([root.join("link/course/hidden")]);
        let shown = view.showing([root.join("link"), root.join("tools/course/hidden")], []);
        let own = Vec::from_iter(shown.iter().filter_map(|it| it.strip_prefix(&root).ok()));
        assert_eq!(own, ["link", "tools/bin", "tools/course/notes"].map(Path::new));
    }
}
