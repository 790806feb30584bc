//! A program of several files: those that the command line lists, or those of a folder.

use std::path::{Path, PathBuf};

use terrace_ir::Source;
use terrace_passes::{Error, Registry, Result, front::SourceLanguage};

use super::input::is_dump;
use crate::io::files;

const MAX_FILES: usize = 1000;

/// The files in their order.
pub fn listed(registry: &Registry, paths: &[PathBuf], lang: Option<&str>) -> Result<Source> {
    if lang.map_or(common_language(registry, paths).is_some(), |name| {
        registry.source_language(name).is_ok_and(joins_files)
    }) {
        return Ok(join(read(paths)?));
    }
    let kinds = extensions(registry);
    Err(Error::Usage(format!("several files make one program only if all are {kinds} files")))
}

/// The files by their names, but the one that has `main` first.
pub fn in_folder(registry: &Registry, folder: &Path) -> Result<Source> {
    let mut paths = Vec::new();
    for path in files::entries(folder)? {
        let is_hidden = path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
        if !is_hidden && !path.is_dir() && common_language(registry, &[&path]).is_some() {
            paths.push(path);
        }
    }
    let Some(language) = common_language(registry, &paths) else {
        let why =
            format!("a folder is a program if it has {} files, of one kind", extensions(registry));
        return Err(files::cannot("read", folder, why));
    };
    let mut sources = read(&paths)?;
    sources.sort_by_cached_key(|file| language.defines_main(file) != Some(true));
    Ok(join(sources))
}

/// The files as one program, if they can be: they are source files of the language `lang` if one is
/// given, and at most one of them has a `main`.
pub fn as_one_program(
    registry: &Registry,
    paths: &[PathBuf],
    lang: Option<&str>,
) -> Option<Source> {
    let language = common_language(registry, paths)?;
    if lang.is_some_and(|name| name != language.name()) {
        return None;
    }
    let sources = read(paths).ok()?;
    let mains = sources.iter().filter(|file| language.defines_main(file) == Some(true));
    (mains.count() <= 1 && !sources.iter().any(is_dump)).then(|| join(sources))
}

/// The language that all the extensions name, if its programs may have several files.
fn common_language<'a>(
    registry: &'a Registry,
    paths: &[impl AsRef<Path>],
) -> Option<&'a dyn SourceLanguage> {
    let mut languages =
        registry.source_languages().filter(|&it| !paths.is_empty() && joins_files(it));
    languages.find(|it| {
        paths.iter().all(|path| files::has_extension(Some(path.as_ref()), it.extension()))
    })
}

fn joins_files(language: &dyn SourceLanguage) -> bool {
    language.defines_main(&Source::new("", "")).is_some()
}

fn extensions(registry: &Registry) -> String {
    let languages = registry.source_languages().filter(|&it| joins_files(it));
    Vec::from_iter(languages.map(|it| format!("`.{}`", it.extension()))).join(" or ")
}

/// A file that is named twice is read once.
fn read(paths: &[PathBuf]) -> Result<Vec<Source>> {
    if paths.len() > MAX_FILES {
        return Err(Error::Usage(format!("a program has at most {MAX_FILES} files")));
    }
    let (mut sources, mut seen, mut bytes) = (Vec::new(), Vec::new(), 0);
    for path in paths {
        let whole = path.canonicalize().unwrap_or(path.clone());
        if !seen.contains(&whole) {
            let source = files::read(Some(path))?;
            bytes += source.text().len();
            sources.push(source);
            seen.push(whole);
        }
        if bytes > Source::MAX_BYTES {
            let limit = Source::MAX_BYTES >> 20;
            return Err(Error::Usage(format!(
                "the program is larger than the limit of {limit} MiB"
            )));
        }
    }
    Ok(sources)
}

fn join(mut sources: Vec<Source>) -> Source {
    sources.remove(0).with_parts(sources)
}
