//! The rows of a run that has not ended yet, so that one which is interrupted can go on.
//!
//! A row is filed under all that it depends on, so a submission or a test that has changed meanwhile
//! is graded again. A run that ends removes its rows, and the next starts afresh.

use std::{fs, hash::Hash, path::PathBuf, sync::Mutex};

use terrace_passes::Result;

use super::{Class, Row};
use crate::{
    compile::Options,
    io::{cache, digest::digest, files},
    workbench::confine,
};

pub struct Journal {
    folder: PathBuf,
    /// The digest of all that is the same for every submission.
    class: u64,
    used: Mutex<Vec<PathBuf>>,
}

impl Journal {
    pub fn open(class: &Class, options: &Options) -> Result<Self> {
        let mut tests = Vec::new();
        for test in &class.scheme.tests {
            for path in
                test.program.sources(class.registry)?.into_iter().chain(test.program.companions())
            {
                tests.push(digest(files::read_bytes(Some(&path))?));
            }
        }
        let driver =
            confine::driver()?.metadata().and_then(|it| Ok((it.len(), it.modified()?))).ok();
        let assignment = class.scheme.assignment;
        let setting = (assignment.file().text(), assignment.words(), &options.words, class.terms);
        let class = digest((setting, class.confinement, tests, driver));
        Ok(Self { folder: cache::folder("journals")?, class, used: Mutex::default() })
    }

    pub(super) fn recall(&self, submission: impl Hash) -> Option<Row> {
        serde_json::from_slice(&fs::read(self.path(submission)).ok()?).ok()
    }

    pub(super) fn record(&self, submission: impl Hash, row: &Row) -> Result<()> {
        files::write(&self.path(submission), serde_json::json!(row).to_string().as_bytes(), None)
    }

    /// Forgets the rows, which have been delivered.
    pub fn close(self) {
        for path in self.used.into_inner().expect("nothing panics while it holds the lock") {
            _ = fs::remove_file(path);
        }
    }

    fn path(&self, submission: impl Hash) -> PathBuf {
        let path = self.folder.join(format!("{:016x}.json", digest((self.class, submission))));
        self.used.lock().expect("nothing panics while it holds the lock").push(path.clone());
        path
    }
}
