//! The command line. Scripts are written against it: add to it freely, and rename nothing.

mod options;

use std::{
    ffi::OsString,
    io::IsTerminal,
    path::{Path, PathBuf},
};

use clap::{
    Arg, ArgAction, ArgMatches, Args, CommandFactory, FromArgMatches, Parser, Subcommand,
    parser::ValueSource,
};
pub use options::{DumpFormat, LEVELS, Options, seconds};
use terrace_passes::Registry;

use crate::commands;

/// Terrace: compile a program through many small passes, and look at it after any of them.
#[derive(Parser)]
#[command(name = "driver", version, after_help = EXAMPLES)]
#[command(args_override_self = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub build: Build,
    #[command(flatten)]
    pub options: Options,
}

const EXAMPLES: &str = "\
Examples:
  driver run fib.jl                 compile and run
  driver --dump-after=anf fib.jl    print the program in A-normal form
  driver passes                     list the passes";

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program (the default)
    Build(Build),
    /// Compile a program and run it; its streams and exit status are the driver's
    Run {
        /// A source file, a dump or bytecode; `-` or none for standard input
        file: Option<PathBuf>,
    },
    /// Report the mistakes in programs, and compile nothing
    Check {
        /// Source files, dumps or bytecode; `-` or none for standard input
        files: Vec<PathBuf>,
        /// Print each function's unused parameters, variables and values, and the registers it needs
        #[arg(long)]
        liveness: bool,
    },
    /// List the passes of the chosen pipeline, or show what one does
    Passes {
        /// A pass or a group
        name: Option<String>,
    },
    /// Print the chosen pipeline as TOML that --pipeline reads back
    Pipeline,
    /// Run programs against NAME.output, .input and .status; those in bad/ must be rejected
    Test(commands::test::Request),
    /// Write one offline page that shows every pass side by side
    Explore {
        /// A source file or a dump; `-` or none for standard input
        file: Option<PathBuf>,
        /// Where the page goes; `-` is standard output [default: named after the source]
        #[arg(short, long, value_name = "PAGE.html")]
        output: Option<PathBuf>,
    },
    /// Make a crate with a working pass and its golden test
    NewPass(commands::new_pass::Request),
    /// Make a crate with a small source language of its own, its passes and their tests
    NewLanguage(commands::new_language::Request),
    /// Count executed operations, code size and spills, by program and pipeline
    Score(commands::score::Request),
    /// Compare targets and levels on random programs, and reduce one that fails
    Fuzz(commands::fuzz::Request),
    /// Shrink a program on which --check-passes fails
    Reduce(commands::reduce::Request),
    /// Prove rewrite rules, or find a counterexample
    Rules(commands::rules::Request),
    /// Print a bytecode file as text
    Disasm(Conversion),
    /// Turn the text that `disasm` prints into a bytecode file
    Asm(Conversion),
    /// Step through a program on the YAOOCAI machine, with commands from standard input
    Debug {
        /// A source file, a dump or YAOOCAI bytecode
        file: PathBuf,
        /// A file for the program to read [default: standard input, between the commands]
        #[arg(long, value_name = "FILE")]
        input: Option<PathBuf>,
    },
    /// Print a script that completes the driver's commands and options in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Conversion {
    /// The input; `-` or none for standard input
    pub file: Option<PathBuf>,
    /// Where the output goes; `-` is standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Args, Default, PartialEq)]
pub struct Build {
    /// A source file or a dump; `-` or none for standard input
    pub file: Option<PathBuf>,
    /// Where the output goes; `-` is standard output [default: named after the source]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Stop at text, such as assembly
    #[arg(short = 'S', conflicts_with = "object")]
    pub text: bool,
    /// Stop at an object file
    #[arg(short = 'c')]
    pub object: bool,
    /// Print text for the Javalette course's tester, and answer it with OK or ERROR
    #[arg(long, value_name = "BACKEND", conflicts_with = "object")]
    pub course: Option<commands::course::Backend>,
}

/// Reads this process's arguments, or exits with the usage.
pub fn parse(registry: &Registry) -> Arguments {
    let mut words: Vec<_> = std::env::args_os().collect();
    if let Some(option) = words.first().and_then(|program| commands::course::option_of(program)) {
        words.insert(1, option.into());
    }
    if words.len() == 1 && std::io::stdin().is_terminal() {
        eprintln!(
            "Usage: driver [COMMAND] [FILE] [OPTIONS]\n\n{EXAMPLES}\n\n`driver --help` has the rest."
        );
        std::process::exit(crate::report::USAGE.into());
    }
    if let Some(word) = words.get(1).and_then(|word| word.to_str())
        && let Some(meant) = misspelt_command(word)
    {
        eprintln!("error: there is no command or file `{word}`; did you mean `{meant}`?");
        std::process::exit(crate::report::USAGE.into());
    }
    parse_from(words, registry).unwrap_or_else(|error| error.exit())
}

/// The command that `word` is nearly. Any other first word is taken for a file to build.
fn misspelt_command(word: &str) -> Option<String> {
    let is_bare = word.starts_with(char::is_alphabetic) && !word.contains(['.', '/']);
    if !is_bare || word == "help" || Command::has_subcommand(word) || Path::new(word).exists() {
        return None;
    }
    let grammar = Arguments::command();
    terrace_ir::nearest(word, grammar.get_subcommands().map(|it| it.get_name())).map(Into::into)
}

/// Reads a command line, whose first word is the program's name.
pub fn parse_from(
    words: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    registry: &Registry,
) -> Result<Arguments, clap::Error> {
    let mut command = command(registry);
    let matches = command.try_get_matches_from_mut(words)?;
    let mut arguments = Arguments::from_arg_matches(&matches)?;
    if arguments.command.is_some() && arguments.build != Build::default() {
        let message = "a file, `-o`, `-S`, `-c` and `--course` go after the command";
        return Err(command.error(clap::error::ErrorKind::ArgumentConflict, message));
    }
    let is_given = |id| matches.value_source(id) == Some(ValueSource::CommandLine);
    let options = &mut arguments.options;
    options.settings = settings(&matches, registry);
    options.words = words_of(&matches, &command);
    options.is_level_chosen = is_given("level");
    // Facts are a report, so `--json` covers them. But outside passes get the format of dumps too,
    // and what they get must not change.
    if options.json
        && !options.show.is_empty()
        && !options.has_outside_passes()
        && !is_given("dump_format")
    {
        options.dump_format = DumpFormat::Json;
    }
    Ok(arguments)
}

/// The grammar of the command line, with what `registry` adds to it.
pub fn command(registry: &Registry) -> clap::Command {
    let targets: Vec<_> = registry.targets().map(|target| target.name()).collect();
    let mut help = format!(
        "What to compile for: {} [default: {}]",
        targets.join(", "),
        crate::choice::DEFAULT_TARGET
    );
    let others = registry.all_targets().map(|it| it.name()).filter(|name| !targets.contains(name));
    help.extend(others.map(|name| format!("; from some languages, {name}")));
    let analyses: Vec<_> = registry.analyses().map(|analysis| analysis.name).collect();
    let facts = format!("Print an analysis's facts beside each dump: {}", analyses.join(", "));
    let command = Arguments::command()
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

fn settings(matches: &ArgMatches, registry: &Registry) -> Vec<(&'static str, String)> {
    let values = |name| matches.get_many::<String>(name).into_iter().flatten().cloned();
    registry.settings().flat_map(|each| values(each.name).map(|value| (each.name, value))).collect()
}

/// The global options that were given, spelt out again for [`Options::words`].
fn words_of(matches: &ArgMatches, command: &clap::Command) -> Vec<OsString> {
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
