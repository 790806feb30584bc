//! `driver grade`: marks a class's submissions, one to a folder.

use std::{
    collections::HashSet,
    ffi::OsString,
    num::NonZero,
    path::{Path, PathBuf},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    time::{Duration, Instant},
};

use clap::{Args, ValueEnum, builder::PossibleValue};
use terrace_passes::{Error, Registry, Result};

use super::{
    flags::{self, seconds, shard},
    threads,
};
use crate::{
    compile::Options,
    io::{files, report},
    workbench::{
        assignment::Assignment,
        class::{self, Class, Journal, Row, Terms},
        confine::Confinement,
        suite,
    },
};

#[derive(Args)]
pub struct Request {
    /// Your own copy of the assignment
    assignment: PathBuf,
    /// The submissions, one to a folder
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// The form of the results [default: csv, or json for a file of that name]
    #[arg(long)]
    format: Option<Format>,
    /// Where the results go [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write a page for each student to this folder
    #[arg(long, value_name = "DIR")]
    feedback: Option<PathBuf>,
    /// Grade only the Kth of N equal parts of the submissions
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// How many submissions are graded at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    running: Running,
}

/// How submissions are run, here or on Gradescope.
#[derive(Args)]
pub struct Running {
    /// For submissions in another language: what is run in each folder, in place of the tasks' steps
    #[arg(long, value_name = "COMMAND")]
    command: Option<String>,
    /// What is run once in each folder before that, such as `make`
    #[arg(long, value_name = "COMMAND", requires = "command")]
    build: Option<String>,
    /// The time for one program, compiling included
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
    /// The memory for each process of a submission
    #[arg(long, value_name = "MIB", default_value = "1024")]
    memory: NonZero<u32>,
    /// What keeps submissions from your files and the network [default: the first that works]
    #[arg(long, value_name = "KIND")]
    confinement: Option<Confinement>,
    /// Let submissions read this too, such as the folder of an interpreter
    #[arg(long, value_name = "PATH")]
    allow: Vec<PathBuf>,
    /// The checkout or git URL that Rust is built against [default: where this driver came from]
    #[arg(long, value_name = "PATH|URL")]
    pub terrace: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A gradebook, with a row for each submission
    Csv,
    /// The same, with every failure
    Json,
    /// The `results.json` of one submission
    Gradescope,
}

impl ValueEnum for Confinement {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Bubblewrap, Self::Landlock, Self::None]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()))
    }
}

pub fn grade(registry: &Registry, options: &Options, request: &Request) -> Result<()> {
    let start = Instant::now();
    let wants_json = options.json || files::has_extension(request.output.as_deref(), "json");
    let format = request.format.unwrap_or(if wants_json { Format::Json } else { Format::Csv });
    let submissions = request.submissions()?;
    if format == Format::Gradescope && submissions.len() != 1 {
        return Err(Error::Usage("Gradescope's format is for one submission".into()));
    }
    let mut assignment = read_assignment(&request.assignment, registry, options)?;
    request.feedback.iter().try_for_each(|folder| files::make_folder(folder))?;
    if let Some(path) = &request.output
        && path.parent().is_some_and(|folder| folder != "" && !folder.is_dir())
    {
        return Err(files::cannot("write", path, "there is no such folder"));
    }

    let (terms, jobs) = (request.running.terms()?, threads::jobs(request.jobs));
    let secrets = request.folders.iter().chain(&request.feedback).chain(&request.output);
    let class =
        Class::new(&mut assignment, registry, options, &terms, secrets.cloned().collect(), jobs)?;
    for doubt in &class.scheme.doubts {
        report::note(doubt);
    }
    let (journal, done) = (Journal::open(&class, options)?, AtomicUsize::new(0));
    let rows = suite::side_by_side(&submissions, jobs, |(name, folder)| {
        let (row, is_recalled) = class.grade(name, folder, &journal)?;
        show_progress(&row, is_recalled, done.fetch_add(1, Relaxed) + 1, submissions.len());
        Ok(row)
    })?;

    if let Some(folder) = &request.feedback {
        for row in &rows {
            files::write(&folder.join(page_name(&row.name)), class::page(row).as_bytes(), None)?;
        }
    }
    let assignment = class.scheme.assignment;
    let text = match format {
        Format::Csv => class::csv(&rows, &assignment.headings()),
        Format::Json => {
            format!("{:#}\n", class::json(&rows, &assignment.title, class.confinement.name()))
        }
        Format::Gradescope => format!("{:#}\n", class::results(&rows[0], start.elapsed())),
    };
    match files::named(request.output.as_deref()) {
        Some(path) => files::write(path, text.as_bytes(), Some(&request.assignment))?,
        None => files::print(text)?,
    }
    journal.close();
    Ok(())
}

/// Reads an assignment that is to be graded with these options.
pub fn read_assignment(path: &Path, registry: &Registry, options: &Options) -> Result<Assignment> {
    if !options.r#use.is_empty() || !options.replace.is_empty() {
        let advice = "`test --assignment` takes `--use` and `--replace`";
        return Err(Error::Usage(format!("only what is in a submission earns marks; {advice}")));
    }
    Assignment::read(path, registry, flags::parse)
}

fn show_progress(row: &Row, is_recalled: bool, done: usize, all: usize) {
    let (name, grade) = (row.name.escape_debug(), &row.grade);
    let recalled = if is_recalled { ", from the run that was interrupted" } else { "" };
    let flagged = if grade.flags.is_empty() { "" } else { ", and flagged" };
    report::note(&format!(
        "[{done}/{all}] {name}: {} of {}{flagged}{recalled}",
        grade.marks, grade.out_of
    ));
}

/// A name that is a path must stay one file, and apart from every other.
fn page_name(name: &str) -> String {
    let escaped =
        |c: char| if "/\\:%".contains(c) { format!("%{:02X}", c as u32) } else { c.into() };
    name.chars().map(escaped).collect::<String>() + ".md"
}

impl Request {
    /// The folders of this shard, each with its name: its own, or its path if those are not distinct.
    fn submissions(&self) -> Result<Vec<(String, &Path)>> {
        let (mut folders, mut seen) = (Vec::new(), HashSet::new());
        for folder in &self.folders {
            // A link that leads nowhere is a submission that is missing, and gets its row.
            folder.symlink_metadata().map_err(|error| files::cannot("read", folder, error))?;
            let whole =
                std::path::absolute(folder).map_err(|it| files::cannot("read", folder, it))?;
            let name =
                whole.file_name().unwrap_or(folder.as_os_str()).to_string_lossy().into_owned();
            if seen.insert(whole) {
                folders.push((name, folder.as_path()));
            }
        }
        if HashSet::<_>::from_iter(folders.iter().map(|(name, _)| name)).len() < folders.len() {
            for (name, folder) in &mut folders {
                *name = folder.components().as_path().display().to_string();
            }
        }
        let (own, count) = self.shard.unwrap_or((1, 1));
        Ok(folders.into_iter().skip(own - 1).step_by(count).collect())
    }
}

impl Running {
    fn terms(&self) -> Result<Terms> {
        for path in &self.allow {
            path.metadata().map_err(|error| files::cannot("read", path, error))?;
        }
        Ok(Terms {
            command: self.command.clone(),
            build: self.build.clone(),
            timeout: self.timeout,
            memory: u64::from(self.memory.get()) << 20,
            confinement: self.confinement,
            allowed: self.allow.clone(),
            terrace: self.terrace.clone(),
        })
    }

    /// The options that ask another driver for the same, with its own Terrace.
    pub fn words(&self) -> Vec<OsString> {
        let mut words = vec![
            format!("--timeout={}", self.timeout.as_secs_f64()),
            format!("--memory={}", self.memory),
        ];
        words.extend(self.command.iter().map(|line| format!("--command={line}")));
        words.extend(self.build.iter().map(|line| format!("--build={line}")));
        words.extend(self.confinement.map(|it| format!("--confinement={}", it.name())));
        words.extend(self.allow.iter().map(|path| format!("--allow={}", path.display())));
        words.into_iter().map(OsString::from).collect()
    }
}
