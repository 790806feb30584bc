//! `driver fuzz`: tests the compiler, with any passes of the user's, on random programs.

use std::{
    collections::BTreeMap,
    num::NonZero,
    path::PathBuf,
    sync::{
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use clap::Args;
use serde_json::json;
use terrace_ir::text::comma_separated;
use terrace_passes::{Error, Registry, Result, front::SourceLanguage};

use super::{flags::seconds, threads};
use crate::{
    compile::{Choice, DEFAULT_TARGET, LEVELS, Options, choice},
    io::{files, report},
    workbench::{
        fuzz::{self, Campaign, Failure, Finding, Report, Settings, Variant, Verdict, Watch},
        suite,
    },
};

#[derive(Args)]
pub struct Request {
    /// The seed of the first program; each next one has the next number
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// How many programs to make
    #[arg(long, value_name = "N", default_value = "100")]
    count: NonZero<u64>,
    /// Run each program on these targets [default: all that can run here]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    targets: Vec<String>,
    /// The levels from which the seed chooses one for each target [default: all, or that of -O]
    #[arg(long, value_name = "0,1,2", value_delimiter = ',', value_parser = LEVELS)]
    levels: Vec<String>,
    /// Run each program at all of those levels
    #[arg(long)]
    every_level: bool,
    /// Run the optional passes in a random order, in place of a level
    #[arg(long, conflicts_with_all = ["levels", "every_level", "pipeline"])]
    shuffle: bool,
    /// Do not compare core Javalette with gcc
    #[arg(long)]
    no_gcc: bool,
    /// Go on after a failure; one program is reduced for each pass and sort of failure
    #[arg(long)]
    keep_going: bool,
    /// Save every program, and not only those that fail
    #[arg(long)]
    save_all: bool,
    /// The folder for saved programs
    #[arg(short, long, value_name = "DIR", default_value = "fuzz-findings")]
    output: PathBuf,
    /// How many programs are tested at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// The time for one pass, and for one run of a program
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// The most time to spend on reducing one program
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = seconds)]
    reduce_for: Duration,
}

/// What the programs so far have shown.
#[derive(Default)]
struct Tally {
    programs: u64,
    runs: BTreeMap<&'static str, u64>,
    findings: Vec<Finding>,
}

pub fn fuzz(registry: &Registry, options: &Options, request: &Request) -> Result<u8> {
    let levels = match request.levels.as_slice() {
        [] if options.is_level_chosen || options.debug || request.shuffle => {
            vec![options.level.clone()]
        }
        [] => LEVELS.map(String::from).into(),
        levels => levels.into(),
    };
    let (plain, all) = (options.built_in(), variants(registry, options, request, &levels)?);
    let campaign = Campaign {
        registry,
        languages: languages(registry, options)?,
        plain: Variant::new(registry, &plain)?,
        variants: with_compilers(registry, &all)?,
        settings: Settings {
            levels: all.iter().filter(|each| each.target == all[0].target).count(),
            runs_every_level: request.every_level,
            shuffles: request.shuffle,
            asks_gcc: !request.no_gcc && is_present("gcc", fuzz::check_gcc()),
            saves_all: request.save_all,
            folder: request.output.clone(),
            timeout: request.timeout,
            reducing_time: request.reduce_for,
        },
    };
    let mut tally = search(&campaign, request)?;
    tally.findings.sort_by_key(|finding| finding.seed);
    tally.findings.truncate(if request.keep_going { usize::MAX } else { 1 });
    conclude(&campaign, &tally, true)
}

/// Whether a tool is there. If not, this says what is left out.
fn is_present(name: &str, check: Result<()>) -> bool {
    if let Err(Error::Usage(why)) = &check {
        report::note(&format!("{name} is left out: {why}"));
    }
    check.is_ok()
}

fn languages<'a>(registry: &'a Registry, options: &Options) -> Result<Vec<&'a dyn SourceLanguage>> {
    let mut all = fuzz::languages(registry);
    let Some(name) = &options.lang else {
        // A command that follows `desugar` is written for `surface`, which a language that brings
        // its own generator never is.
        all.retain(|language| !options.has_outside_passes() || language.generate(0).is_none());
        return Ok(all);
    };
    let wanted = registry.source_language(name)?.name();
    match all.iter().find(|language| language.name() == wanted) {
        Some(&language) => Ok(vec![language]),
        None => Err(Error::unknown("generator for", name, all.iter().map(|it| it.name()))),
    }
}

/// The options for each target at each level at which the user's changes make sense.
fn variants(
    registry: &Registry,
    options: &Options,
    request: &Request,
    levels: &[String],
) -> Result<Vec<Options>> {
    let own = Choice::new(registry, options, None)?;
    // If nobody names a target, those whose tools are missing are simulated or left out.
    let is_open = request.targets.is_empty() && !own.is_target_chosen;
    let targets: Vec<&str> = match request.targets.as_slice() {
        [] if !is_open => vec![own.compiler.target().name()],
        names if is_open || names == ["all"] => choice::all_targets(registry, options).collect(),
        names => names.iter().map(String::as_str).collect(),
    };
    let (mut variants, mut obstacle) = (Vec::new(), None);
    for target in targets {
        let mut options = Options { target: Some(target.into()), ..options.clone() };
        let compiler = Choice::new(registry, &options, None)?.compiler;
        let check = choice::check_runnable(&compiler, &options);
        if let Some(note) = check.as_ref().err().and_then(|it| choice::simulating(&compiler, it)) {
            report::note(&note);
            options.simulate = true;
        } else if !is_open {
            check?;
        } else if !is_present(target, check) {
            continue;
        }
        for level in levels {
            let options = Options { level: level.clone(), ..options.clone() };
            match Choice::new(registry, &options, None)?.check() {
                Ok(()) => variants.push(options),
                Err(error) if obstacle.is_none() || target == DEFAULT_TARGET => {
                    obstacle = Some(error)
                }
                Err(_) => {}
            }
        }
    }
    match obstacle {
        Some(error) if variants.is_empty() => Err(error),
        _ => Ok(variants),
    }
}

/// The levels of one target share what its compiler has cached.
fn with_compilers<'a>(registry: &'a Registry, all: &'a [Options]) -> Result<Vec<Variant<'a>>> {
    let mut variants = Vec::new();
    for levels in all.chunk_by(|one, other| one.target == other.target) {
        let first = Variant::new(registry, &levels[0])?;
        for options in levels {
            let level = Variant::new(registry, options)?.compiler.level();
            let compiler = first.compiler.clone().with_level(&level);
            variants.push(Variant { options, compiler, ..first });
        }
    }
    Ok(variants)
}

/// Tests the seeds in order, on several threads, while this one keeps count and watch.
fn search(campaign: &Campaign, request: &Request) -> Result<Tally> {
    let jobs = threads::jobs(request.jobs);
    let watches: Vec<_> = (0..jobs).map(|_| Watch::new(request.timeout)).collect();
    let (next, is_over) = (AtomicU64::new(0), AtomicBool::new(false));
    let (sender, verdicts) = mpsc::channel::<Result<Verdict>>();
    let work = |watch: &Watch, sender: mpsc::Sender<_>| {
        while !is_over.load(Relaxed)
            && let number = next.fetch_add(1, Relaxed)
            && number < request.count.get()
        {
            let verdict = campaign.test(request.seed.wrapping_add(number), watch);
            let goes_on =
                verdict.as_ref().is_ok_and(|it| request.keep_going || it.finding.is_none());
            is_over.fetch_or(!goes_on, Relaxed);
            _ = sender.send(verdict);
        }
    };
    let (mut tally, progress) =
        (Tally::default(), suite::progress_bar(request.count.get() as usize));
    thread::scope(|scope| -> Result<()> {
        for (watch, sender) in watches.iter().zip(vec![sender; jobs]) {
            scope.spawn(|| work(watch, sender));
        }
        loop {
            match verdicts.recv_timeout(Duration::from_millis(200)) {
                Ok(verdict) => tally.add(verdict?),
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            progress.set_position(tally.programs);
            progress.set_message(format!("{} failed", tally.findings.len()));
            if let Some(overdue) = watches.iter().find_map(Watch::overdue) {
                progress.finish_and_clear();
                abandon(campaign, &mut tally, overdue);
            }
        }
    })?;
    progress.finish_and_clear();
    Ok(tally)
}

/// Reports a pass that does not end, and exits: its thread can be neither stopped nor joined.
fn abandon(campaign: &Campaign, tally: &mut Tally, overdue: (u64, usize, &str)) -> ! {
    let (seed, variant, pass) = overdue;
    let problem = format!("did not end in {} seconds", campaign.settings.timeout.as_secs_f64());
    let failure = Failure { pass: Some(pass.into()), problem };
    tally.add(Verdict {
        runs: vec![campaign.variants[variant].compiler.target().name()],
        finding: Some(Finding { seed, variant: Some(variant), failure }),
    });
    let status =
        conclude(campaign, tally, false).unwrap_or_else(|error| report::error(&error, None));
    terrace_targets::tools::leftovers::clear_away();
    std::process::exit(status.into())
}

impl Tally {
    fn add(&mut self, verdict: Verdict) {
        self.programs += 1;
        verdict.runs.into_iter().for_each(|name| *self.runs.entry(name).or_default() += 1);
        self.findings.extend(verdict.finding);
    }
}

/// Saves and prints the findings and the counts, and gives the exit status.
fn conclude(campaign: &Campaign, tally: &Tally, may_reduce: bool) -> Result<u8> {
    let Tally { programs, runs, findings } = tally;
    if findings.is_empty() && runs.keys().all(|&name| name == "gcc") {
        return Err(Error::Usage("the pipeline suits none of the programs; try `--lang`".into()));
    }
    let mut reports = Vec::new();
    for (position, finding) in findings.iter().enumerate() {
        let is_new = !findings[..position].iter().any(|it| it.failure.is_like(&finding.failure));
        reports.push(campaign.report(finding, may_reduce && is_new)?);
        if !report::is_json() {
            files::print(reports[position].text())?;
        }
    }
    if report::is_json() {
        let failures: Vec<_> = reports.iter().map(Report::json).collect();
        files::print_json(&json!({ "programs": programs, "runs": runs, "failures": failures }))?;
    } else {
        let runs = comma_separated(runs.iter().map(|(name, count)| format!("{count} on {name}")));
        files::print(format!("{programs} programs, {} failed; runs: {runs}\n", findings.len()))?;
    }
    Ok(if findings.is_empty() { 0 } else { report::REJECTED })
}
