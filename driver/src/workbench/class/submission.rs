//! Takes from a student's folder what is graded, into a temporary one. Links are never followed.

use std::{
    fs,
    hash::Hash,
    path::{Path, PathBuf},
};

use indexmap::{IndexMap, IndexSet};
use terrace_ir::Source;
use terrace_passes::{Error, Result};
use terrace_targets::tools::Scratch;

use super::Terms;
use crate::{
    io::{digest::digest, files},
    workbench::assignment::Task,
};

const MAX_BYTES: u64 = 256 << 20;

const CODE: &str = "submission";
const DATA: &str = "data";

pub struct Submission {
    _scratch: Scratch,
    /// The real path of that.
    pub root: PathBuf,
    /// For each task the modules of Rust that it needs, which are in `src/`, or why it has no answer.
    pub tasks: Vec<Result<Vec<String>, String>>,
    /// Where a choice had to be made between files.
    pub flags: Vec<String>,
    /// Of all that was taken.
    contents: u64,
}

/// The files to take, by their paths in the copy.
type Chosen = IndexMap<PathBuf, PathBuf>;

impl Submission {
    pub fn take(folder: &Path, tasks: &[Task], terms: &Terms) -> Result<Self> {
        let scratch = Scratch::new()?;
        let root = scratch.path("").canonicalize().unwrap_or(scratch.path(""));
        let mut this =
            Self { _scratch: scratch, root, tasks: Vec::new(), flags: Vec::new(), contents: 0 };
        files::make_folder(&this.folder())?;
        match this.choose(folder, tasks, terms).and_then(|chosen| this.copy(chosen)) {
            Err(Error::Usage(why)) => this.tasks = vec![Err(why); tasks.len()],
            other => other?,
        }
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

    /// All that its row depends on.
    pub fn identity(&self) -> impl Hash {
        (self.contents, &self.tasks, &self.flags)
    }

    fn choose(&mut self, folder: &Path, tasks: &[Task], terms: &Terms) -> Result<Chosen> {
        if !folder.is_dir() {
            return Err(Error::Usage("this is not a folder".into()));
        }
        let (all, mut chosen) = (files::below(folder)?, Chosen::new());
        if terms.command.is_some() {
            let root = unwrapped(folder, &all, terms);
            let inner = all.iter().filter_map(|path| Some((path.strip_prefix(root).ok()?, path)));
            chosen.extend(inner.map(|(inner, path)| (Path::new(CODE).join(inner), path.clone())));
        }
        for task in tasks {
            let modules = match task.subject().is_file() {
                false if terms.command.is_some() => Ok(Vec::new()),
                false => {
                    self.find(task, folder, &all).map(|it| modules(task, it, &all, &mut chosen))
                }
                true => self.find(task, folder, &all).map(|path| {
                    chosen.insert(Path::new(DATA).join(task.file()), path.into());
                    Vec::new()
                }),
            };
            self.tasks.push(modules);
        }
        Ok(chosen)
    }

    /// The file of a task. It may have been handed in alone, or inside another folder.
    fn find<'a>(
        &mut self,
        task: &Task,
        folder: &Path,
        all: &'a [PathBuf],
    ) -> Result<&'a Path, String> {
        let usual = PathBuf::from(task.file());
        let name = name_of(&usual);
        let ends = [usual.clone(), name.into(), usual.with_extension("").join("mod.rs")];
        let mut found =
            Vec::from_iter(all.iter().filter(|it| ends.iter().any(|end| it.ends_with(end))));
        found.sort_by_key(|path| (!path.ends_with(&usual), path.components().count()));
        let Some((first, others)) = found.split_first() else {
            let names = || all.iter().map(|path| name_of(path));
            let is_alike = |other: &&str| other.to_lowercase().contains(&*task.module());
            let nearest = names().find(is_alike).or(terrace_ir::nearest(name, names()));
            let nearest = nearest.or(names().find(|it| it.ends_with(".zip")));
            let hint = nearest.map_or(String::new(), |other| format!(", only {other}"));
            return Err(format!("not handed in: there is no {name}{hint}"));
        };
        if let Some(other) = others
            .iter()
            .find(|other| files::load(other).ok().map(text) != files::load(first).ok().map(text))
        {
            let [first, other] =
                [first, other].map(|it| it.strip_prefix(folder).unwrap_or(it).display());
            self.flags.push(format!("{first} was graded, and not {other}"));
        }
        Ok(first)
    }

    fn copy(&mut self, chosen: Chosen) -> Result<()> {
        let sizes = chosen.values().filter_map(|path| Some(path.metadata().ok()?.len()));
        if sizes.fold(0, u64::saturating_add) > MAX_BYTES {
            return Err(Error::Usage(format!("it is larger than {} MiB", MAX_BYTES >> 20)));
        }
        for (inner, path) in chosen {
            let copy = self.root.join(&inner);
            files::make_folder(copy.parent().expect("it is in the folder"))?;
            let bytes = fs::copy(&path, &copy).and_then(|_| fs::read(&copy));
            let bytes = bytes.map_err(|error| files::cannot("read", &inner, error))?;
            self.contents = digest((self.contents, inner, bytes));
        }
        Ok(())
    }
}

/// The folder or, as after unpacking an archive, the only one in it, unless a command names that.
fn unwrapped<'a>(folder: &'a Path, all: &'a [PathBuf], terms: &Terms) -> &'a Path {
    let inner =
        all.first().and_then(|it| it.ancestors().skip(1).find(|it| it.parent() == Some(folder)));
    let is_named =
        |inner| terms.command.iter().chain(&terms.build).any(|it| it.contains(name_of(inner)));
    let is_all = |inner| all.iter().all(|path| path.starts_with(inner));
    inner.filter(|&inner| is_all(inner) && !is_named(inner)).unwrap_or(folder)
}

/// Chooses the module of a task, whose `file` has been found, and any beside it that those mention.
fn modules(task: &Task, file: &Path, all: &[PathBuf], chosen: &mut Chosen) -> Vec<String> {
    let levels = if file.ends_with("mod.rs") { 2 } else { 1 };
    let home = file.ancestors().nth(levels).expect("it is in a folder");
    let sources =
        Vec::from_iter(all.iter().filter_map(|path| Some((module_of(path, home)?, path))));
    let own = task.module();
    let mut modules = IndexSet::from([&*own]);
    let mut next = 0;
    while let Some(&module) = modules.get_index(next) {
        next += 1;
        for (_, path) in sources.iter().filter(|(name, _)| *name == module) {
            let inner = path.strip_prefix(home).expect("it was found there");
            chosen.insert(Path::new(CODE).join("src").join(inner), path.into());
            let code = files::load(path).map(text).unwrap_or_default();
            let is_used = |name: &&str| !["main", "lib"].contains(name) && mentions(&code, name);
            modules.extend(sources.iter().map(|(name, _)| *name).filter(is_used));
        }
    }
    modules.into_iter().map(String::from).collect()
}

fn text(file: Source) -> String {
    file.text().into()
}

fn name_of(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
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
