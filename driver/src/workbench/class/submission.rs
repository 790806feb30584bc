//! Takes from a student's folder what is graded, into a temporary one. Links are never followed.

use std::{
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
};

use indexmap::IndexMap;
use terrace_passes::{Error, Result};
use terrace_targets::tools::Scratch;

use crate::{
    io::files,
    workbench::assignment::{Assignment, Task},
};

const MAX_BYTES: u64 = 256 << 20;

const CODE: &str = "submission";
const DATA: &str = "data";

pub struct Submission {
    _scratch: Scratch,
    /// The real path of that.
    pub root: PathBuf,
    /// Of all that was taken.
    pub digest: u64,
    /// The modules of Rust that were taken, which are in `src/`.
    pub modules: Vec<String>,
    /// Why nothing could be taken, if that is so.
    pub obstacle: Option<String>,
}

/// The files to take, by their paths in the copy.
type Chosen = IndexMap<PathBuf, PathBuf>;

impl Submission {
    /// Takes the files of the tasks, and the rest too for a command that `needs_all`.
    pub fn take(folder: &Path, assignment: &Assignment, needs_all: bool) -> Result<Self> {
        let scratch = Scratch::new()?;
        let root = scratch.path("").canonicalize().unwrap_or(scratch.path(""));
        let mut this =
            Self { _scratch: scratch, root, digest: 0, modules: Vec::new(), obstacle: None };
        files::make_folder(&this.folder())?;
        this.obstacle = match this.fill(folder, &assignment.tasks, needs_all) {
            Ok(()) => None,
            Err(Error::Usage(why)) => Some(why),
            Err(other) => return Err(other),
        };
        Ok(this)
    }

    /// Where the copy of its code is.
    pub fn folder(&self) -> PathBuf {
        self.root.join(CODE)
    }

    /// Where the files of rules and routines are. A judge reads them, so they lie where no build can
    /// put a link in their place.
    pub fn data(&self) -> PathBuf {
        self.root.join(DATA)
    }

    fn fill(&mut self, folder: &Path, tasks: &[Task], needs_all: bool) -> Result<()> {
        if !folder.is_dir() {
            return Err(Error::Usage("this is not a folder".into()));
        }
        let all = files::below(folder)?;
        let mut chosen = Chosen::new();
        if needs_all {
            let inner = |path: &PathBuf| {
                Some((Path::new(CODE).join(path.strip_prefix(folder).ok()?), path.clone()))
            };
            chosen.extend(all.iter().filter_map(inner));
        }
        for task in tasks.iter().filter(|task| task.subject().is_file()) {
            chosen.extend(
                find(&all, task.file().as_ref())
                    .map(|it| (Path::new(DATA).join(task.file()), it.into())),
            );
        }
        if !needs_all {
            self.choose_modules(&all, tasks, &mut chosen);
        }

        let sizes = chosen.values().filter_map(|path| Some(path.metadata().ok()?.len()));
        if sizes.fold(0, u64::saturating_add) > MAX_BYTES {
            return Err(Error::Usage(format!("it is larger than {} MiB", MAX_BYTES >> 20)));
        }
        let mut hasher = DefaultHasher::new();
        for (inner, path) in chosen {
            let copy = self.root.join(&inner);
            files::make_folder(copy.parent().expect("it is in the folder"))?;
            let bytes = fs::copy(&path, &copy).and_then(|_| fs::read(&copy));
            (&inner, bytes.map_err(|error| files::cannot("read", &inner, error))?)
                .hash(&mut hasher);
        }
        self.digest = hasher.finish();
        Ok(())
    }

    /// The module of each task, and any beside it that one of those mentions, as in `crate::names`.
    fn choose_modules(&mut self, all: &[PathBuf], tasks: &[Task], chosen: &mut Chosen) {
        let mut pending = Vec::new();
        for task in tasks.iter().filter(|task| !task.subject().is_file()) {
            let in_folder = Path::new("src").join(task.module()).join("mod.rs");
            let home = match (find(all, task.file().as_ref()), find_exactly(all, &in_folder)) {
                (Some(file), _) => file.parent(),
                (None, file) => file.and_then(Path::parent).and_then(Path::parent),
            };
            pending.extend(home.map(|home| (home, task.module())));
        }
        while let Some((home, module)) = pending.pop() {
            if self.modules.contains(&module) {
                continue;
            }
            let is_own = |path: &&PathBuf| module_of(path, home).is_some_and(|it| it == module);
            for path in all.iter().filter(is_own) {
                let inner = path.strip_prefix(home).expect("it was found there");
                chosen.insert(Path::new(CODE).join("src").join(inner), path.clone());
                let text = files::load(path).map(|file| file.text().to_owned()).unwrap_or_default();
                let others = all.iter().filter_map(|path| module_of(path, home));
                let is_used =
                    |name: &&str| !["main", "lib"].contains(name) && mentions(&text, name);
                pending.extend(others.filter(is_used).map(|name| (home, name.into())));
            }
            self.modules.push(module);
        }
        self.modules.sort();
    }
}

/// Whether some Rust names a module, in a path or in a list of imports.
fn mentions(code: &str, module: &str) -> bool {
    let mut paths =
        code.split(';').filter_map(|it| it.split_once("crate::").or(it.split_once("super::")));
    paths.any(|(_, rest)| {
        rest.split(|c: char| !c.is_alphanumeric() && c != '_').any(|it| it == module)
    })
}

/// The module of the folder `home` that a file of Rust belongs to.
fn module_of<'a>(path: &'a Path, home: &Path) -> Option<&'a str> {
    let first = path.strip_prefix(home).ok()?.iter().next()?.to_str()?;
    let name = first.strip_suffix(".rs").unwrap_or(first);
    let has_root =
        [format!("{name}.rs"), format!("{name}/mod.rs")].iter().any(|it| home.join(it).is_file());
    (files::has_extension(Some(path), "rs") && has_root).then_some(name)
}

/// The file that is `wanted` in a crate. It may have been handed in alone, or inside another folder.
fn find<'a>(all: &'a [PathBuf], wanted: &Path) -> Option<&'a Path> {
    find_exactly(all, wanted).or_else(|| find_exactly(all, wanted.file_name()?.as_ref()))
}

/// The least deep of the files whose paths end so.
fn find_exactly<'a>(all: &'a [PathBuf], end: &Path) -> Option<&'a Path> {
    let found = all.iter().filter(|path| path.ends_with(end));
    found.min_by_key(|path| path.components().count()).map(PathBuf::as_path)
}
