//! The command line. Scripts are written against it: add to it freely, and rename nothing.

use std::{
    ffi::OsString,
    io::IsTerminal,
    path::{Path, PathBuf},
};

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use terrace_passes::Registry;

use super::{
    autograder,
    build::Build,
    bytecode::Conversion,
    course,
    flags::{self, Flags},
    fuzz, grade, new_language, new_pass, reduce, rules, score, test,
};
use crate::{
    compile::Options,
    io::report,
    workbench::{confine::Cell, suite::Errand},
};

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
    pub flags: Flags,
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
        /// A source file, a dump or bytecode, or the files or the folder of one program; `-` or none
        /// for standard input
        files: Vec<PathBuf>,
    },
    /// Report the mistakes in programs, and compile nothing
    Check {
        /// Source files, dumps, bytecode or folders; `-` or none for standard input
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
    Test(test::Request),
    /// Grade submissions, one to a folder, and print a gradebook
    Grade(grade::Request),
    /// Write the zip that makes Gradescope grade an assignment
    Autograder(autograder::Request),
    #[command(name = Errand::COMMAND, hide = true)]
    RunCase { errand: PathBuf },
    #[command(name = Cell::COMMAND, hide = true)]
    RunConfined { order: String },
    /// Write one offline page that shows every pass side by side
    Explore {
        /// A source file or a dump; `-` or none for standard input
        file: Option<PathBuf>,
        /// Where the page goes; `-` is standard output [default: named after the source]
        #[arg(short, long, value_name = "PAGE.html")]
        output: Option<PathBuf>,
    },
    /// Make a crate with a working pass and its golden test
    NewPass(new_pass::Request),
    /// Make a crate with a small source language of its own, its passes and their tests
    NewLanguage(new_language::Request),
    /// Count executed operations, code size and spills, by program and pipeline
    Score(score::Request),
    /// Compare targets and levels on random programs, and reduce one that fails
    Fuzz(fuzz::Request),
    /// Shrink a program on which --check-passes fails
    Reduce(reduce::Request),
    /// Prove rewrite rules, or find a counterexample
    Rules(rules::Request),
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

/// Reads this process's arguments, or exits with the usage.
pub fn parse(registry: &Registry) -> (Arguments, Options) {
    let mut words: Vec<_> = std::env::args_os().collect();
    if let Some(option) = words.first().and_then(|program| course::option_of(program)) {
        words.insert(1, option.into());
    }
    if words.len() == 1 && std::io::stdin().is_terminal() {
        eprintln!(
            "Usage: driver [COMMAND] [FILE] [OPTIONS]\n\n{EXAMPLES}\n\n`driver --help` has the rest."
        );
        std::process::exit(report::USAGE.into());
    }
    if let Some(word) = words.get(1).and_then(|word| word.to_str())
        && let Some(meant) = misspelt_command(word)
    {
        eprintln!("error: there is no command or file `{word}`; did you mean `{meant}`?");
        std::process::exit(report::USAGE.into());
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
    let commands = grammar.get_subcommands().filter(|it| !it.is_hide_set());
    terrace_ir::nearest(word, commands.map(|it| it.get_name())).map(Into::into)
}

/// Reads a command line, whose first word is the program's name.
pub fn parse_from(
    words: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    registry: &Registry,
) -> Result<(Arguments, Options), clap::Error> {
    let mut command = command(registry);
    let matches = command.try_get_matches_from_mut(words)?;
    let arguments = Arguments::from_arg_matches(&matches)?;
    if arguments.command.is_some() && arguments.build != Build::default() {
        let message = "a file, `-o`, `-S`, `-c` and `--course` go after the command";
        return Err(command.error(clap::error::ErrorKind::ArgumentConflict, message));
    }
    let options = flags::options(&matches, &command, registry)?;
    Ok((arguments, options))
}

/// The grammar of the command line, with what `registry` adds to it.
pub fn command(registry: &Registry) -> clap::Command {
    flags::extend(Arguments::command(), registry)
}
