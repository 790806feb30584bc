//! `driver test`: runs the programs in some folders against their expected results.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use terrace_passes::{Error, Registry, Result};

use crate::{cli::Options, files, input::has_extension, report, testing};

pub fn test(registry: &Registry, options: &Options, folders: &[PathBuf]) -> Result<u8> {
    let mut programs = Vec::new();
    for folder in folders {
        collect(folder, registry, &mut programs)?;
    }
    if programs.is_empty() {
        return Err(Error::Usage("found no programs to test".into()));
    }
    let verdicts: Vec<_> =
        programs.par_iter().map(|path| testing::judge(registry, options, path)).collect();
    let mut failed = 0;
    for (path, verdict) in programs.iter().zip(verdicts) {
        if let Err(problem) = verdict {
            files::print(format!("FAILED {}: {}\n", path.display(), problem.trim_end()))?;
            failed += 1;
        }
    }
    files::print(format!("{} passed, {failed} failed\n", programs.len() - failed))?;
    Ok(if failed == 0 { 0 } else { report::REJECTED })
}

fn collect(path: &Path, registry: &Registry, programs: &mut Vec<PathBuf>) -> Result<()> {
    if path.is_file() {
        let languages = registry.source_languages().map(|language| language.extension());
        let formats = registry.bytecode_formats().map(|format| format.extension());
        if languages.chain(formats).any(|extension| has_extension(Some(path), extension)) {
            programs.push(path.into());
        }
        return Ok(());
    }
    let entries =
        path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries
        .map_err(|error| Error::Usage(format!("cannot read {}: {error}", path.display())))?;
    entries.sort();
    // A link to a folder is not followed, since it may lead round in a circle.
    entries.retain(|entry| entry.is_file() || entry.is_dir() && !entry.is_symlink());
    entries.iter().try_for_each(|entry| collect(entry, registry, programs))
}
