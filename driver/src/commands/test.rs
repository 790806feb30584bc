//! `driver test`: runs the programs in some folders against their expected results.

use std::{
    ffi::OsString,
    num::NonZero,
    path::{Path, PathBuf},
    time::Duration,
};

use clap::Args;
use terrace_passes::{Error, Registry, Result};
use terrace_targets::tools::supervisor::Limits;

use super::{
    flags::{self, seconds, shard},
    threads,
};
use crate::{
    compile::{Choice, LEVELS, Options, choice},
    io::{files, report},
    workbench::{
        assignment::{Assignment, Grade, Scheme},
        program::{self, Program},
        suite::{self, Case, Check, Results, Setup},
    },
};

#[derive(Args)]
pub struct Request {
    /// Folders to search for programs, or single programs
    #[arg(required_unless_present = "assignment")]
    folders: Vec<PathBuf>,
    /// Run each program on these targets; `all` is every one
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    targets: Vec<String>,
    /// Run each program at these levels
    #[arg(long, value_name = "0,1,2", value_delimiter = ',', value_parser = LEVELS)]
    levels: Vec<String>,
    /// Run only the cases whose names hold this text
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Leave out the cases whose names hold this text
    #[arg(long, value_name = "TEXT")]
    exclude: Vec<String>,
    /// Run only the Kth of N equal parts of the cases
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Record each program's output and status as the expected ones
    #[arg(long)]
    bless: bool,
    /// Grade this driver's passes, or those of --use and --replace, against an assignment
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["folders", "targets", "levels", "filter", "exclude", "shard", "bless"])]
    assignment: Option<PathBuf>,
    /// Also write the results to this file as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// How many cases run at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// The time for one case, compiling included
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// The most that one case may print
    #[arg(long, value_name = "BYTES", default_value_t = suite::MAX_OUTPUT)]
    max_output: u64,
}

pub fn test(registry: &Registry, options: &Options, request: &Request) -> Result<u8> {
    let mut results = Results::default();
    let grade = match &request.assignment {
        Some(path) => Some(test_assignment(registry, options, request, path, &mut results)?),
        None => test_folders(registry, options, request, &mut results).map(|()| None)?,
    };
    results.unchecked().into_iter().for_each(report::note);
    if let Some(path) = &request.junit {
        files::write(path, results.junit().as_bytes(), None)?;
    }
    if options.json {
        let mut report = results.json();
        grade.iter().for_each(|grade| report["grade"] = serde_json::json!(grade));
        files::print_json(&report)?;
    } else {
        files::print(results.text() + &grade.as_ref().map(|it| it.text()).unwrap_or_default())?;
    }
    let is_perfect = results.failed() == 0 && grade.is_none_or(|grade| grade.is_full());
    Ok(if is_perfect { 0 } else { report::REJECTED })
}

/// Marks what this driver has, or what its options name.
fn test_assignment(
    registry: &Registry,
    options: &Options,
    request: &Request,
    path: &Path,
    results: &mut Results,
) -> Result<Grade> {
    let mut assignment = Assignment::read(path, registry, flags::parse)?;
    assignment.choose_target(options.target.as_deref(), registry)?;
    let answers = assignment.answers_in(registry, options)?;
    let (jobs, limits) = request.means();
    let scheme = Scheme::new(&assignment, registry, options, (jobs, limits))?;
    scheme.mark(&answers, &mut |_, cases| {
        let verdicts = suite::run(&cases, jobs, limits)?;
        results.add(cases, verdicts.clone());
        Ok(verdicts)
    })
}

fn test_folders(
    registry: &Registry,
    options: &Options,
    request: &Request,
    results: &mut Results,
) -> Result<()> {
    let programs = program::find(&request.folders, registry)?;
    let variants = variants(registry, options, request)?;
    let cases = programs.iter().flat_map(|program| cases_of(program, &variants, options));
    let mut cases = request.select(cases.collect())?;
    if request.bless {
        // A program's first case records, and its others must then agree.
        let mut last = None;
        let is_first = |case: &mut Case| {
            let previous = last.replace(case.program.path.clone());
            case.check == Check::Behaves && previous != last
        };
        let first =
            cases.extract_if(.., is_first).map(|case| Case { check: Check::Record, ..case });
        request.run(first.collect(), results)?;
    }
    request.run(cases, results)
}

/// A target and a level: their name in reports, and the options that choose them.
type Variant = (String, Vec<OsString>);

/// Every chosen target at every chosen level. What would fail all cases alike is an error now.
fn variants(registry: &Registry, options: &Options, request: &Request) -> Result<Vec<Variant>> {
    let targets = match request.targets.as_slice() {
        [] => vec![options.target.clone()],
        [all] if all == "all" => {
            choice::all_targets(registry, options).map(|it| Some(it.into())).collect()
        }
        names => names.iter().cloned().map(Some).collect(),
    };
    let own_level = std::slice::from_ref(&options.level);
    let mut variants = Vec::new();
    for target in targets {
        let options = Options { target: target.clone(), ..options.clone() };
        let choice = Choice::new(registry, &options, None)?;
        choice.check()?;
        let compiler = choice.compiler;
        let mut simulates = None;
        let name = match choice::check_runnable(&compiler, &options) {
            Ok(()) => compiler.target().name(),
            Err(obstacle) if target.is_some() => {
                report::note(&choice::simulating(&compiler, &obstacle).ok_or(obstacle)?);
                simulates = Some("--simulate".into());
                compiler.target().name()
            }
            // `run` falls back on an evaluator where it may.
            Err(_) => "default",
        };
        for level in if request.levels.is_empty() { own_level } else { &request.levels } {
            let chosen = target.iter().map(|name| format!("--target={name}"));
            let words =
                chosen.chain([format!("-O{level}")]).chain(simulates.clone()).map(OsString::from);
            variants.push((format!("{name} -O{level}"), words.collect()));
        }
    }
    Ok(variants)
}

fn cases_of(program: &Program, variants: &[Variant], options: &Options) -> Vec<Case> {
    let case = |check, variant: &str, words: &[OsString]| Case {
        program: program.clone(),
        variant: variant.into(),
        check,
        options: [words, &options.words].concat(),
        setup: Setup::default(),
    };
    if program.must_be_rejected() {
        vec![case(Check::Rejected, "rejected", &variants[0].1)]
    } else if program.is_bytecode {
        vec![case(Check::Behaves, "bytecode", &[])]
    } else {
        variants.iter().map(|(name, words)| case(Check::Behaves, name, words)).collect()
    }
}

impl Request {
    fn select(&self, mut cases: Vec<Case>) -> Result<Vec<Case>> {
        cases.retain(|case| {
            let name = case.name();
            let holds_any = |texts: &[String]| texts.iter().any(|text| name.contains(text));
            (self.filter.is_empty() || holds_any(&self.filter)) && !holds_any(&self.exclude)
        });
        if cases.is_empty() {
            return Err(Error::Usage("`--filter` and `--exclude` leave no case".into()));
        }
        let (own, count) = self.shard.unwrap_or((1, 1));
        Ok(cases.into_iter().skip(own - 1).step_by(count).collect())
    }

    /// How many cases run at once, and what each may use.
    fn means(&self) -> (usize, Limits) {
        (threads::jobs(self.jobs), Limits { time: self.timeout, output: self.max_output })
    }

    fn run(&self, cases: Vec<Case>, results: &mut Results) -> Result<()> {
        let (jobs, limits) = self.means();
        let verdicts = suite::run(&cases, jobs, limits)?;
        results.add(cases, verdicts);
        Ok(())
    }
}
