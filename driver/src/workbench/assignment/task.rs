//! One thing that an assignment asks a student to write.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use terrace_ir::{
    Source,
    surface::{Definition, Surface},
};
use terrace_passes::{Compiler, Pipeline, Registry, Result};
use toml::Spanned;

use super::{located, mistake};
use crate::{
    compile::{Choice, Options},
    io::files,
    workbench::score::Measure,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Task {
    name: Spanned<String>,
    replaces: Option<Spanned<String>>,
    analysis: Option<Spanned<String>>,
    #[serde(default)]
    rules: bool,
    routines: Option<Vec<String>>,
    /// Whether it is a parser or a checker, which must itself reject the programs in `bad`.
    #[serde(default)]
    pub(super) rejects: bool,
    /// The file that students start from, in place of one that is made for them.
    pub start: Option<Spanned<PathBuf>>,
    pub(super) marks: u32,
    /// If there are any, only the programs of these names earn its marks.
    pub(super) only: Option<Spanned<Vec<Spanned<String>>>>,
    #[serde(default, rename = "goal")]
    pub(super) goals: Vec<Goal>,
}

/// Marks for a score of at most so many times that of the built-in pass.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Goal {
    pub measure: Measure,
    pub at_most: f64,
    pub marks: u32,
}

/// The built-in part that a task stands in for, or adds to.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Pass(&'a str),
    Analysis(&'a str),
    /// A file for `--rules`.
    Rules,
    /// A file for `--runtime`, which must define these.
    Routines(&'a [String]),
}

impl<'a> Subject<'a> {
    /// Its name in `--use`, or else the option that takes the file.
    pub fn name(self) -> &'a str {
        match self {
            Self::Pass(name) | Self::Analysis(name) => name,
            Self::Rules => "rules",
            Self::Routines(_) => "runtime",
        }
    }

    /// Whether the work is a file that the driver reads, rather than code that is run.
    pub fn is_file(self) -> bool {
        matches!(self, Self::Rules | Self::Routines(_))
    }
}

impl Task {
    /// The name under which the student registers the work.
    pub fn name(&self) -> &str {
        self.name.get_ref()
    }

    /// That name in Rust.
    pub fn module(&self) -> String {
        self.name().replace('-', "_")
    }

    /// Where the work is in a student's crate.
    pub fn file(&self) -> String {
        match self.subject() {
            Subject::Pass(_) | Subject::Analysis(_) => format!("src/{}.rs", self.module()),
            Subject::Rules => format!("{}.rules", self.name()),
            Subject::Routines(_) => format!("{}.surface", self.name()),
        }
    }

    pub fn subject(&self) -> Subject<'_> {
        match (&self.replaces, &self.analysis, &self.routines) {
            (Some(step), ..) => Subject::Pass(step.get_ref()),
            (_, Some(ours), _) => Subject::Analysis(ours.get_ref()),
            (.., Some(routines)) => Subject::Routines(routines),
            _ => Subject::Rules,
        }
    }

    pub fn most_marks(&self) -> u64 {
        self.goals.iter().map(|goal| goal.marks).chain([self.marks]).map(u64::from).sum()
    }

    /// The built-in passes or the analysis that the student's work must do without.
    pub fn withheld(&self, pipeline: &Pipeline, compiler: &Compiler) -> Result<Vec<String>> {
        Ok(match self.subject() {
            Subject::Pass(step) => {
                let replaced = pipeline.only(&[step], compiler)?;
                let names = replaced.steps().into_iter().map(|(_, it)| it.pass().info.name.into());
                Vec::from_iter(indexmap::IndexSet::<String>::from_iter(names))
            }
            Subject::Analysis(ours) => vec![ours.into()],
            Subject::Rules | Subject::Routines(_) => Vec::new(),
        })
    }

    /// What a student's file lacks. A routine that it left out would be the built-in one.
    pub(super) fn missing_from(&self, path: &Path) -> Option<String> {
        let Subject::Routines(routines) = self.subject() else { return None };
        // The compiler has better words for a file that cannot be read.
        let file = Surface::read(&files::load(path).ok()?).ok()?;
        let defines = |routine: &String| {
            let mut definitions = file.definitions.iter();
            definitions
                .any(|it| matches!(it, Definition::Function(it) if it.name.name == &**routine))
        };
        let missing = routines.iter().find(|routine| !defines(routine))?;
        Some(format!("{} does not define `{missing}`", self.file()))
    }

    pub(super) fn only(&self) -> &[Spanned<String>] {
        self.only.as_ref().map_or(&[], |names| names.get_ref())
    }

    /// Checks its name, and that it stands in for something that exists.
    pub(super) fn check(
        &self,
        file: &Source,
        earlier: &[Self],
        registry: &Registry,
        options: &Options,
    ) -> Result<()> {
        let refuse = |message| Err(mistake(file, self.name.span(), message));
        let is_word =
            |word: &str| !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric());
        let name = self.name();
        if earlier.iter().any(|other| other.name() == name) {
            return refuse("two tasks have this name");
        }
        if !name.contains('-')
            || !name.split('-').all(is_word)
            || !name.starts_with(char::is_alphabetic)
        {
            return refuse("a task's name is words joined by hyphens, as in `my-anf`");
        }
        let kinds =
            [self.replaces.is_some(), self.analysis.is_some(), self.rules, self.routines.is_some()];
        if kinds.into_iter().filter(|&is_given| is_given).count() != 1 {
            return refuse("a task has one of `replaces`, `analysis`, `rules` and `routines`");
        }
        match (&self.replaces, &self.analysis) {
            (Some(step), _) => {
                let checked = Choice::new(registry, options, None)?.check_has(step.get_ref());
                checked.map_err(|error| located(file, step.span(), error))
            }
            _ if self.rejects => refuse("only a pass can reject a program"),
            (_, Some(_)) if !self.goals.is_empty() => refuse("an analysis has no score"),
            (_, Some(ours)) => {
                let found = registry.analysis(ours.get_ref());
                found.map(drop).map_err(|error| located(file, ours.span(), error))
            }
            (None, None) => Ok(()),
        }
    }
}
