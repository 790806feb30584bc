//! What a user may choose about a compilation.

use std::{ffi::OsString, path::PathBuf, time::Duration};

use crate::io::veil::Loader;

/// What `-O` takes.
pub const LEVELS: [&str; 4] = ["0", "1", "2", "3"];

/// The options that every command takes. `docs/cli.md` describes those that are named after a flag.
#[derive(Clone, Default)]
pub struct Options {
    pub target: Option<String>,
    pub level: String,
    pub debug: bool,
    pub simulate: bool,
    pub lang: Option<String>,
    pub pipeline: Option<PathBuf>,
    pub passes: Vec<String>,
    pub skip: Vec<String>,

    /// A step of the pipeline, and the shell command that follows it.
    pub exec_after: Vec<(String, String)>,
    /// A step, and the shell command that runs in its place.
    pub replace: Vec<(String, String)>,
    /// A step, and the registered pass that runs in its place.
    pub r#use: Vec<(String, String)>,
    pub pass_timeout: Duration,

    pub dump_after: Vec<String>,
    pub dump_format: DumpFormat,
    pub dump_dir: Option<PathBuf>,
    pub show: Vec<String>,
    pub function: Vec<String>,
    pub with_runtime: bool,
    pub time_passes: bool,
    pub check_passes: bool,
    pub budget: u64,
    pub json: bool,

    /// The words that give another driver these options, except the target, the level and the form
    /// of messages.
    pub words: Vec<OsString>,
    /// Whether `-O` was given.
    pub is_level_chosen: bool,
    /// Whether to use the default pipeline even in a driver that has one of its own.
    pub is_built_in: bool,
    /// Whether it goes without saying that `--check-passes` cannot run a program without `main`.
    pub may_lack_main: bool,
    /// A step, and the words that start its command in place of the shell, as `grade` confines it.
    pub launchers: Vec<(String, Vec<OsString>)>,
    /// What passes read files through, if the program is behind a veil.
    pub loader: Option<Loader>,
    /// The built-in passes and analyses that a user's own may not run.
    pub withheld: Vec<String>,
    /// The values of the options that passes and targets have registered.
    pub settings: Vec<(&'static str, String)>,
}

/// The one setting that changes what the passes are, and not the machine.
const RULES: &str = "rules";

/// The form of dumps.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum DumpFormat {
    #[default]
    Text,
    Diff,
    Dot,
    Json,
    Egraph,
}

impl Options {
    /// The same target, level and machine, with only the built-in passes and nothing watched.
    pub fn built_in(&self) -> Self {
        let mut plain = Self { is_built_in: true, pipeline: None, ..self.unwatched() };
        (plain.skip, plain.r#use, plain.replace, plain.exec_after) = Default::default();
        (plain.passes, plain.dump_format) = Default::default();
        plain.settings.retain(|(name, _)| *name != RULES);
        plain
    }

    /// The same passes, with nothing dumped, timed or checked.
    pub fn unwatched(&self) -> Self {
        let mut plain = self.clone();
        (plain.dump_after, plain.dump_dir, plain.show) = Default::default();
        (plain.time_passes, plain.check_passes) = Default::default();
        plain
    }

    /// Whether they change the passes of the pipeline.
    pub fn has_own_passes(&self) -> bool {
        let has_edits = self.has_outside_passes() || !self.r#use.is_empty();
        has_edits || !self.skip.is_empty() || self.rule_files().next().is_some()
    }

    /// Whether they put a shell command into the pipeline.
    pub fn has_outside_passes(&self) -> bool {
        !self.exec_after.is_empty() || !self.replace.is_empty()
    }

    /// What `--rules` names.
    pub fn rule_files(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().filter(|(name, _)| *name == RULES).map(|(_, path)| path.as_str())
    }

    /// Whether the program is to be printed on its way.
    pub fn wants_dumps(&self) -> bool {
        !self.dump_after.is_empty()
            || self.dump_dir.is_some()
            || self.dump_format == DumpFormat::Egraph
            || !self.show.is_empty() && self.passes.is_empty()
    }
}
