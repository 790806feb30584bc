//! Assignments: the TOML files in which an instructor sets tasks. `docs/assignments.md` has the format.
//!
//! An [`Assignment`] is read and checked here. A [`Scheme`] adds its [`Test`]s and what the built-in
//! passes do with them, and turns a student's [`Answer`]s into a [`Grade`].

mod answer;
mod grade;
mod handout;
mod marks;
mod programs;
mod scheme;
mod stand_in;
mod task;

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

pub use answer::{Answer, Work};
pub use grade::{Grade, Part};
pub use programs::Test;
pub use scheme::Scheme;
use serde::Deserialize;
pub use task::{Subject, Task};
use terrace_ir::{Diagnostic, Source, Span};
use terrace_passes::{Error, Registry, Result};
use toml::Spanned;

use self::programs::Random;
use crate::{
    compile::{Choice, EVALUATOR, Options},
    io::files,
};

/// The version of the format, and the newest that is read.
const VERSION: u32 = 1;

/// The name of the part in which all passes run at once.
pub const TOGETHER: &str = "together";

/// Gives the options that some flags stand for.
type ParseFlags = fn(&[String], &Registry) -> Result<Options, String>;

/// An assignment, whose names have been checked.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Assignment {
    format: Option<Spanned<u32>>,
    pub title: String,
    /// What the student is told, as Markdown.
    #[serde(default)]
    pub brief: String,
    programs: Spanned<Vec<PathBuf>>,
    /// More programs, of which students learn only how many pass.
    hidden: Option<Spanned<Vec<PathBuf>>>,
    random: Option<Random>,
    #[serde(default = "evaluator")]
    pub target: String,
    #[serde(default)]
    level: u8,
    /// More words for the driver's command line.
    options: Option<Spanned<Vec<String>>>,
    /// The marks for all the passes at once.
    #[serde(default)]
    together: u32,
    #[serde(rename = "task")]
    pub tasks: Vec<Task>,
    #[serde(skip)]
    file: Option<Source>,
    /// What its [words](Self::words) stand for.
    #[serde(skip)]
    pub parsed: Options,
}

fn evaluator() -> String {
    EVALUATOR.into()
}

impl Assignment {
    /// Reads and checks a file.
    pub fn read(path: &Path, registry: &Registry, parse_flags: ParseFlags) -> Result<Self> {
        let file = files::read(Some(path))?;
        let at = |range, message: &str| mistake(&file, range, message);
        let mut this: Self = toml::from_str(file.text())
            .map_err(|error| at(error.span().unwrap_or_default(), error.message()))?;
        if let Some(format) =
            this.format.as_ref().filter(|it| !(1..=VERSION).contains(it.get_ref()))
        {
            return Err(at(format.span(), &format!("this Terrace reads formats up to {VERSION}")));
        }
        if this.tasks.is_empty() {
            return Err(at(0..0, "this assignment has no `[[task]]`"));
        }
        let words = this.words();
        let refuse = |range, text: String| {
            at(range, text.trim_start_matches("error: ").lines().next().unwrap_or_default())
        };
        parse_flags(&words[..2], registry).map_err(|text| refuse(0..0, text))?;
        let range = this.options.as_ref().map_or(0..0, Spanned::span);
        this.parsed = parse_flags(&words, registry).map_err(|text| refuse(range, text))?;
        Choice::new(registry, &this.parsed, None).map_err(|error| located(&file, 0..0, error))?;

        for (index, task) in this.tasks.iter().enumerate() {
            task.check(&file, &this.tasks[..index], registry, &this.parsed)?;
        }
        this.file = Some(file);
        Ok(this)
    }

    /// What earns marks: each task, and perhaps all together.
    pub fn headings(&self) -> Vec<&str> {
        self.tasks.iter().map(Task::name).chain((self.together > 0).then_some(TOGETHER)).collect()
    }

    /// The options with which all its programs are compiled.
    pub fn words(&self) -> Vec<String> {
        let mut words = vec![format!("--target={}", self.target), format!("-O{}", self.level)];
        words.extend(self.options.iter().flat_map(Spanned::get_ref).cloned());
        if self.parsed.simulate && !words.iter().any(|word| word == "--simulate") {
            words.push("--simulate".into());
        }
        words
    }

    pub fn file(&self) -> &Source {
        self.file.as_ref().expect("`read` keeps it")
    }

    /// Where a path leads that stands in its file.
    pub fn beside(&self, path: &Path) -> PathBuf {
        Path::new(self.file().name()).parent().unwrap_or("".as_ref()).join(path)
    }
}

fn mistake(file: &Source, range: Range<usize>, message: &str) -> Error {
    Error::bad_file(file, Diagnostic::new(Span::new(range, 0), message).or_pasted(file.text()))
}

/// Turns wrong usage into a mistake in the file.
fn located(file: &Source, range: Range<usize>, error: Error) -> Error {
    match error {
        Error::Usage(message) => mistake(file, range, &message),
        other => other,
    }
}
