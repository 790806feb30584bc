//! The command line. Scripts are written against it: add to it freely, and rename nothing.

use std::{io::IsTerminal, path::PathBuf};

use clap::{
    Arg, ArgAction, ArgMatches, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum,
};
use terrace_passes::Registry;

/// Terrace: compile a program through many small passes, and look at it after any of them.
#[derive(Parser)]
#[command(name = "driver", version, after_help = EXAMPLES, disable_help_subcommand = true)]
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
    },
    /// List the passes of the chosen pipeline, or show what one does
    Passes {
        /// A pass or a group
        name: Option<String>,
    },
    /// Print the chosen pipeline as TOML that --pipeline reads back
    Pipeline,
    /// Run programs against NAME.output, .input and .status; those in bad/ must be rejected
    Test {
        /// Folders to search for programs, or single programs
        #[arg(required = true)]
        folders: Vec<PathBuf>,
    },
    /// Print a bytecode file as text
    Disasm(Conversion),
    /// Turn the text that `disasm` prints into a bytecode file
    Asm(Conversion),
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
}

/// The options that every command takes.
#[derive(Args, Clone)]
pub struct Options {
    /// What to compile for
    #[arg(short, long, global = true, value_name = "NAME", help_heading = COMPILING)]
    pub target: Option<String>,
    /// How much to optimise
    #[arg(short = 'O', global = true, value_name = "LEVEL", default_value = "2", help_heading = COMPILING)]
    #[arg(value_parser = ["0", "1", "2"])]
    pub level: String,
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

    /// Print the program after these passes; `all` is every pass that changed it
    #[arg(long, global = true, value_name = "PASS", value_delimiter = ',', help_heading = LOOKING)]
    pub dump_after: Vec<String>,
    /// How to print dumps
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", help_heading = LOOKING)]
    pub dump_format: DumpFormat,
    /// Write each dump to a file in this folder
    #[arg(long, global = true, value_name = "DIR", help_heading = LOOKING)]
    pub dump_dir: Option<PathBuf>,
    /// Print the time of each pass, and the program's size after it
    #[arg(long, global = true, help_heading = LOOKING)]
    pub time_passes: bool,
    /// Verify and run the program after every pass, and name the first pass that breaks it
    #[arg(long, global = true, help_heading = LOOKING)]
    pub check_passes: bool,
    /// The most steps that each run of --check-passes may take
    #[arg(long, global = true, value_name = "STEPS", default_value = "20000000", help_heading = LOOKING)]
    pub budget: u64,

    /// The values of the options that passes and targets have registered.
    #[arg(skip)]
    pub settings: Vec<(&'static str, String)>,
}

const COMPILING: &str = "Compiling";
const LOOKING: &str = "Looking inside";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum DumpFormat {
    /// The program, which is valid input
    Text,
    /// What the pass changed
    Diff,
    /// The graph of a `cfg` or `ssa` program, for Graphviz
    Dot,
}

/// Reads this process's arguments, or exits with the usage.
pub fn parse(registry: &Registry) -> Arguments {
    if std::env::args_os().len() == 1 && std::io::stdin().is_terminal() {
        eprintln!(
            "Usage: driver [COMMAND] [FILE] [OPTIONS]\n\n{EXAMPLES}\n\n`driver --help` has the rest."
        );
        std::process::exit(crate::report::USAGE.into());
    }
    parse_from(std::env::args_os(), registry).unwrap_or_else(|error| error.exit())
}

/// Reads a command line, whose first word is the program's name.
pub fn parse_from(
    words: impl IntoIterator<Item = impl Into<std::ffi::OsString> + Clone>,
    registry: &Registry,
) -> Result<Arguments, clap::Error> {
    let mut command = command(registry);
    let matches = command.try_get_matches_from_mut(words)?;
    let mut arguments = Arguments::from_arg_matches(&matches)?;
    if arguments.command.is_some() && arguments.build != Build::default() {
        let message = "a file, `-o`, `-S` and `-c` go after the command";
        return Err(command.error(clap::error::ErrorKind::ArgumentConflict, message));
    }
    arguments.options.settings = settings(&matches, registry);
    Ok(arguments)
}

/// The grammar of the command line, with what `registry` adds to it.
fn command(registry: &Registry) -> clap::Command {
    let targets: Vec<_> = registry.targets().map(|target| target.name()).collect();
    let help = format!(
        "What to compile for: {} [default: {}]",
        targets.join(", "),
        crate::job::DEFAULT_TARGET
    );
    let command = Arguments::command().mut_arg("target", |target| target.help(help));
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
