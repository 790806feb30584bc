//! The flags that every command takes, which give the [`Options`] of a compilation, and the kinds of
//! value that several commands share.

use std::{ffi::OsString, path::PathBuf, time::Duration};

use clap::{
    Arg, ArgAction, ArgMatches, Args, ColorChoice, Command, FromArgMatches, ValueEnum,
    builder::PossibleValue, parser::ValueSource,
};
use terrace_passes::Registry;

use crate::compile::{DEFAULT_TARGET, DumpFormat, LEVELS, Options};

const COMPILING: &str = "Compiling";
const OWN: &str = "Your own passes";
const OUTPUT: &str = "Messages";
const LOOKING: &str = "Looking inside";

/// The flags that every command takes.
#[derive(Args)]
pub struct Flags {
    /// What to compile for
    #[arg(short, long, global = true, value_name = "NAME", help_heading = COMPILING)]
    target: Option<String>,
    /// How much to optimise
    #[arg(short = 'O', global = true, value_name = "LEVEL", default_value = "2", help_heading = COMPILING)]
    #[arg(value_parser = LEVELS)]
    level: String,
    /// Keep names and lines for a debugger, and do not optimise
    #[arg(short = 'g', global = true, help_heading = COMPILING)]
    debug: bool,
    /// Run a register target's code on the evaluator of `machine`, which needs no outside tool
    #[arg(long, global = true, help_heading = COMPILING)]
    simulate: bool,
    /// The source language, if neither the extension nor the text tells
    #[arg(long, global = true, value_name = "NAME", help_heading = COMPILING)]
    lang: Option<String>,
    /// A pipeline file of your own
    #[arg(long, global = true, value_name = "FILE", help_heading = COMPILING)]
    pipeline: Option<PathBuf>,
    /// Run only these passes, and print the result
    #[arg(long, global = true, value_name = "A,B", value_delimiter = ',', help_heading = COMPILING)]
    passes: Vec<String>,
    /// Leave out an optional pass
    #[arg(long, global = true, value_name = "PASS", value_delimiter = ',', help_heading = COMPILING)]
    skip: Vec<String>,

    /// Pipe the program through a shell command after a pass
    #[arg(long, global = true, value_name = "PASS=COMMAND", value_parser = pair, help_heading = OWN)]
    exec_after: Vec<(String, String)>,
    /// Pipe the program through a shell command in place of a pass or group
    #[arg(long, global = true, value_name = "PASS=COMMAND", value_parser = pair, help_heading = OWN)]
    replace: Vec<(String, String)>,
    /// Run a registered pass in place of a pass or group
    #[arg(long, global = true, value_name = "OLD=NEW", value_parser = pair, help_heading = OWN)]
    r#use: Vec<(String, String)>,
    /// The time for one run of a pass of yours
    #[arg(long, global = true, value_name = "SECONDS", default_value = "300", value_parser = seconds, help_heading = OWN)]
    pass_timeout: Duration,

    /// Print the program after these passes; `all` is every pass that changed it
    #[arg(long, global = true, value_name = "PASS", value_delimiter = ',', help_heading = LOOKING)]
    dump_after: Vec<String>,
    /// How to print dumps; with `json`, outside passes get that too
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", help_heading = LOOKING)]
    dump_format: DumpFormat,
    /// Write each dump to a file in this folder
    #[arg(long, global = true, value_name = "DIR", help_heading = LOOKING)]
    dump_dir: Option<PathBuf>,
    /// Print an analysis's facts beside each dump
    #[arg(long, global = true, value_name = "ANALYSIS", value_delimiter = ',', help_heading = LOOKING)]
    show: Vec<String>,
    /// Show only these functions in dumps
    #[arg(long, global = true, value_name = "NAME", value_delimiter = ',', help_heading = LOOKING)]
    function: Vec<String>,
    /// Let dumps, counts and your passes see the runtime library too
    #[arg(long, global = true, help_heading = LOOKING)]
    with_runtime: bool,
    /// Print the time of each pass, and the program's size after it
    #[arg(long, global = true, help_heading = LOOKING)]
    time_passes: bool,
    /// Verify and run the program after every pass, and name the first pass that breaks it
    #[arg(long, global = true, help_heading = LOOKING)]
    check_passes: bool,
    /// The most steps that each run of --check-passes may take
    #[arg(long, global = true, value_name = "STEPS", default_value = "20000000", help_heading = LOOKING)]
    budget: u64,

    /// Print diagnostics and reports as JSON
    #[arg(long, global = true, help_heading = OUTPUT)]
    json: bool,
    /// When to use colour; `auto` follows the terminal and NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", help_heading = OUTPUT)]
    pub color: ColorChoice,
}

impl ValueEnum for DumpFormat {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Text, Self::Diff, Self::Dot, Self::Json, Self::Egraph]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let (name, help) = match self {
            Self::Text => ("text", "The program, which is valid input"),
            Self::Diff => ("diff", "What the pass changed"),
            Self::Egraph => ("egraph", "The e-graphs that the pass built, for Graphviz"),
            Self::Dot => ("dot", "The graph of a `cfg`, `ssa` or `machine` program, for Graphviz"),
            Self::Json => (
                "json",
                "Any program but `stack`, for other programs to read, which is valid input too",
            ),
        };
        Some(PossibleValue::new(name).help(help))
    }
}

/// Adds what is in `registry` to a command that has the [`Flags`].
pub fn extend(command: Command, registry: &Registry) -> Command {
    let targets: Vec<_> = registry.targets().map(|target| target.name()).collect();
    let mut help =
        format!("What to compile for: {} [default: {}]", targets.join(", "), DEFAULT_TARGET);
    let others = registry.all_targets().map(|it| it.name()).filter(|name| !targets.contains(name));
    help.extend(others.map(|name| format!("; from some languages, {name}")));
    let analyses: Vec<_> = registry.analyses().map(|analysis| analysis.name).collect();
    let facts = format!("Print an analysis's facts beside each dump: {}", analyses.join(", "));
    let command = command
        .mut_arg("target", |target| target.help(help))
        .mut_arg("show", |show| show.help(facts));
    command.args(registry.settings().map(|setting| {
        let option = Arg::new(setting.name).long(setting.name).help(setting.summary);
        let option =
            option.global(true).action(ArgAction::Append).help_heading("Passes and targets");
        match setting.value {
            Some(value) => option.value_name(value),
            None => option.num_args(0).default_missing_value(""),
        }
    }))
}

/// Reads flags that stand in a file, such as an assignment.
pub fn parse(words: &[String], registry: &Registry) -> Result<Options, String> {
    let bare = Command::new("driver").no_binary_name(true).args_override_self(true);
    let mut command = extend(Flags::augment_args(bare), registry);
    let matches = command.try_get_matches_from_mut(words);
    matches.and_then(|it| options(&it, &command, registry)).map_err(|error| error.to_string())
}

/// The options that the flags among `matches` stand for.
pub fn options(
    matches: &ArgMatches,
    command: &Command,
    registry: &Registry,
) -> Result<Options, clap::Error> {
    let flags = Flags::from_arg_matches(matches)?;
    let is_given = |id| matches.value_source(id) == Some(ValueSource::CommandLine);
    let mut options = Options {
        target: flags.target,
        level: flags.level,
        debug: flags.debug,
        simulate: flags.simulate,
        lang: flags.lang,
        pipeline: flags.pipeline,
        passes: flags.passes,
        skip: flags.skip,
        exec_after: flags.exec_after,
        replace: flags.replace,
        r#use: flags.r#use,
        pass_timeout: flags.pass_timeout,
        dump_after: flags.dump_after,
        dump_format: flags.dump_format,
        dump_dir: flags.dump_dir,
        show: flags.show,
        function: flags.function,
        with_runtime: flags.with_runtime,
        time_passes: flags.time_passes,
        check_passes: flags.check_passes,
        budget: flags.budget,
        json: flags.json,
        words: words_of(matches, command),
        is_level_chosen: is_given("level"),
        settings: settings(matches, registry),
        ..Options::default()
    };
    // Facts are a report, so `--json` covers them. But outside passes get the format of dumps too,
    // and what they get must not change.
    if options.json
        && !options.show.is_empty()
        && !options.has_outside_passes()
        && !is_given("dump_format")
    {
        options.dump_format = DumpFormat::Json;
    }
    Ok(options)
}

fn settings(matches: &ArgMatches, registry: &Registry) -> Vec<(&'static str, String)> {
    let values = |name| matches.get_many::<String>(name).into_iter().flatten().cloned();
    registry.settings().flat_map(|each| values(each.name).map(|value| (each.name, value))).collect()
}

/// The global options that were given, spelt out again for [`Options::words`].
fn words_of(matches: &ArgMatches, command: &Command) -> Vec<OsString> {
    let mut words = Vec::new();
    for option in command.get_arguments().filter(|option| option.is_global_set()) {
        let id = option.get_id().as_str();
        let is_given = matches.value_source(id) == Some(ValueSource::CommandLine);
        if !is_given || ["target", "level", "json", "color"].contains(&id) {
            continue;
        }
        let short = || format!("-{}", option.get_short().expect("an option has a name"));
        let name = option.get_long().map_or_else(short, |long| format!("--{long}"));
        for value in matches.get_raw(id).into_iter().flatten() {
            let mut word = OsString::from(&name);
            if option.get_num_args().is_some_and(|count| count.takes_values()) {
                word.extend(["=".as_ref(), value]);
            }
            words.push(word);
        }
    }
    words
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

/// Reads `K/N`, which chooses one of several equal parts.
pub fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
    numbers.filter(|&(k, n)| (1..=n).contains(&k)).ok_or("write it as 2/5, with K from 1 to N")
}
