//! The options that every command takes, and the kinds of value that several commands share.

use std::{ffi::OsString, path::PathBuf, time::Duration};

use clap::{Args, ColorChoice, ValueEnum};

/// What `-O` takes.
pub const LEVELS: [&str; 3] = ["0", "1", "2"];

/// The options that every command takes.
#[derive(Args, Clone)]
pub struct Options {
    /// What to compile for
    #[arg(short, long, global = true, value_name = "NAME", help_heading = COMPILING)]
    pub target: Option<String>,
    /// How much to optimise
    #[arg(short = 'O', global = true, value_name = "LEVEL", default_value = "2", help_heading = COMPILING)]
    #[arg(value_parser = LEVELS)]
    pub level: String,
    /// Keep names and lines for a debugger, and do not optimise
    #[arg(short = 'g', global = true, help_heading = COMPILING)]
    pub debug: bool,
    /// The source language, if neither the extension nor the text tells
    #[arg(long, global = true, value_name = "NAME", help_heading = COMPILING)]
    pub lang: Option<String>,
    /// A pipeline file of your own
    #[arg(long, global = true, value_name = "FILE", help_heading = COMPILING)]
    pub pipeline: Option<PathBuf>,
    /// Run only these passes, and print the result
    #[arg(long, global = true, value_name = "A,B", value_delimiter = ',', help_heading = COMPILING)]
    pub passes: Vec<String>,
    /// Leave out an optional pass
    #[arg(long, global = true, value_name = "PASS", value_delimiter = ',', help_heading = COMPILING)]
    pub skip: Vec<String>,

    /// Pipe the program through a shell command after a pass
    #[arg(long, global = true, value_name = "PASS=COMMAND", value_parser = pair, help_heading = OWN)]
    pub exec_after: Vec<(String, String)>,
    /// Pipe the program through a shell command in place of a pass or group
    #[arg(long, global = true, value_name = "PASS=COMMAND", value_parser = pair, help_heading = OWN)]
    pub replace: Vec<(String, String)>,
    /// Run a registered pass in place of a pass or group
    #[arg(long, global = true, value_name = "OLD=NEW", value_parser = pair, help_heading = OWN)]
    pub r#use: Vec<(String, String)>,

    /// Print the program after these passes; `all` is every pass that changed it
    #[arg(long, global = true, value_name = "PASS", value_delimiter = ',', help_heading = LOOKING)]
    pub dump_after: Vec<String>,
    /// How to print dumps; with `json`, outside passes get that too
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", help_heading = LOOKING)]
    pub dump_format: DumpFormat,
    /// Write each dump to a file in this folder
    #[arg(long, global = true, value_name = "DIR", help_heading = LOOKING)]
    pub dump_dir: Option<PathBuf>,
    /// Print an analysis's facts beside each dump
    #[arg(long, global = true, value_name = "ANALYSIS", value_delimiter = ',', help_heading = LOOKING)]
    pub show: Vec<String>,
    /// Print the time of each pass, and the program's size after it
    #[arg(long, global = true, help_heading = LOOKING)]
    pub time_passes: bool,
    /// Verify and run the program after every pass, and name the first pass that breaks it
    #[arg(long, global = true, help_heading = LOOKING)]
    pub check_passes: bool,
    /// The most steps that each run of --check-passes may take
    #[arg(long, global = true, value_name = "STEPS", default_value = "20000000", help_heading = LOOKING)]
    pub budget: u64,

    /// Print diagnostics and reports as JSON
    #[arg(long, global = true, help_heading = OUTPUT)]
    pub json: bool,
    /// When to use colour; `auto` follows the terminal and NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", help_heading = OUTPUT)]
    pub color: ColorChoice,

    /// The words that give another driver these options, except the target, the level and the form
    /// of messages.
    #[arg(skip)]
    pub words: Vec<OsString>,
    /// Whether `-O` was given.
    #[arg(skip)]
    pub is_level_chosen: bool,
    /// Whether to use the default pipeline even in a driver that has one of its own.
    #[arg(skip)]
    pub is_built_in: bool,
    /// Whether it goes without saying that `--check-passes` cannot run a program without `main`.
    #[arg(skip)]
    pub may_lack_main: bool,
    /// The values of the options that passes and targets have registered.
    #[arg(skip)]
    pub settings: Vec<(&'static str, String)>,
}

/// The one setting that changes what the passes are, and not the machine.
const RULES: &str = "rules";

const COMPILING: &str = "Compiling";
const OWN: &str = "Your own passes";
const OUTPUT: &str = "Messages";
const LOOKING: &str = "Looking inside";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum DumpFormat {
    /// The program, which is valid input
    Text,
    /// What the pass changed
    Diff,
    /// The graph of a `cfg` or `ssa` program, for Graphviz
    Dot,
    /// A tree, `cfg` or `ssa` program for other programs to read, which is valid input too
    Json,
}

impl Options {
    /// The same target, level and machine, with only the built-in passes and nothing watched.
    pub fn built_in(&self) -> Self {
        let mut plain = Self { is_built_in: true, pipeline: None, ..self.clone() };
        (plain.skip, plain.r#use, plain.replace, plain.exec_after) = Default::default();
        (plain.passes, plain.dump_after, plain.dump_dir, plain.show) = Default::default();
        (plain.time_passes, plain.check_passes) = Default::default();
        plain.settings.retain(|(name, _)| *name != RULES);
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
            || !self.show.is_empty() && self.passes.is_empty()
    }
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(name, value)| !name.is_empty() && !value.is_empty());
    parts.map(|(name, value)| (name.into(), value.into())).ok_or("it needs both sides of an `=`")
}

/// Reads the value of an option that is a time.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("it must be a positive number")
}
