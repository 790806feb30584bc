//! The top layer: the command line, and the driver's commands, one to a file. Only this knows clap.

mod autograder;
mod build;
mod bytecode;
mod case;
mod check;
pub mod cli;
mod course;
pub mod debug;
pub mod example;
mod explore;
mod flags;
mod fuzz;
mod grade;
mod interruption;
pub mod liveness;
mod new_language;
mod new_pass;
mod passes;
mod pipeline;
mod reduce;
mod rules;
mod run;
mod score;
mod test;
mod threads;

use std::path::{Path, PathBuf};

use clap::ColorChoice;
use terrace_ir::{Name, Source};
use terrace_passes::{Registry, Result, Withheld};

use self::{build::Build, cli::Command};
use crate::{
    compile::{Input, Options},
    io::{colour, files, report, stdout},
    workbench::{class::WITHHELD, confine::Cell},
};

/// Carries out this process's command line, and gives the exit status.
pub fn dispatch(registry: &Registry) -> u8 {
    let (arguments, ref options) = cli::parse(registry);
    if let Some(Command::RunConfined { order }) = &arguments.command {
        return Cell::enter(order).unwrap_or_else(|error| report::error(&error, None));
    }
    let withheld = std::env::var(WITHHELD).unwrap_or_default();
    let _withheld = Withheld::new(&Vec::from_iter(withheld.split_terminator(',')));
    threads::start_pool(registry);
    stdout::claim();
    // In the debugger, Ctrl-C only stops the program.
    if !matches!(arguments.command, Some(Command::Debug { .. })) {
        interruption::watch();
    }
    if arguments.flags.color != ColorChoice::Auto {
        colour::force(arguments.flags.color == ColorChoice::Always);
    }
    report::choose_json(options.json);
    let status = |result: Result<u8>| result.unwrap_or_else(|error| report::error(&error, None));
    let done = |result: Result<()>| status(result.map(|()| 0));
    match arguments.command.unwrap_or(Command::Build(arguments.build)) {
        Command::Build(request @ Build { course: Some(backend), .. }) => {
            course::answer(registry, options, request, backend)
        }
        Command::Build(request) => with_program(registry, options, &request.files, |input| {
            let source = input.to_compile()?;
            // On a thread of the pool, what the whole-program passes free serves the others.
            rayon::scope(|_| build::build(registry, options, &request, source)).map(|()| 0)
        }),
        Command::Run { files } => {
            with_program(registry, options, &files, |input| run::run(registry, options, input))
        }
        Command::Check { files, liveness } => check::check(registry, options, &files, liveness),
        Command::Passes { name } => done(passes::passes(registry, options, name.as_deref())),
        Command::Pipeline => done(pipeline::pipeline(registry, options)),
        Command::Disasm(request) => done(bytecode::disassemble(registry, options, &request)),
        Command::Asm(request) => with_source(request.file.as_deref(), |text| {
            bytecode::assemble(registry, options, &request, text).map(|()| 0)
        }),
        Command::Debug { file, input } => with_input(registry, Some(&file), |program| {
            debug::debug(registry, options, program, input.as_deref()).map(|()| 0)
        }),
        Command::Test(request) => status(test::test(registry, options, &request)),
        Command::Grade(request) => done(grade::grade(registry, options, &request)),
        Command::Autograder(request) => done(autograder::autograder(registry, options, &request)),
        Command::RunCase { errand } => status(case::run_case(registry, options, &errand)),
        Command::RunConfined { .. } => unreachable!("it comes before any thread is started"),
        Command::Explore { file, output } => with_input(registry, file.as_deref(), |input| {
            let paths = (file.as_deref(), output.as_deref());
            explore::explore(registry, options, input.to_compile()?, paths).map(|()| 0)
        }),
        Command::NewPass(request) => done(new_pass::new_pass(registry, &request)),
        Command::NewLanguage(request) => done(new_language::new_language(registry, &request)),
        Command::Score(request) => status(score::score(registry, options, &request)),
        Command::Fuzz(request) => status(fuzz::fuzz(registry, options, &request)),
        Command::Reduce(request) => with_source(Some(&request.file), |source| {
            reduce::reduce(registry, options, &request, source)
        }),
        Command::Rules(request) => rules::rules(options, &request),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut cli::command(registry), "driver", &mut script);
            done(files::print(script))
        }
    }
}

/// Reads a file and works on it. Errors are shown in its text.
fn with_source(path: Option<&Path>, work: impl FnOnce(&Source) -> Result<u8>) -> u8 {
    match files::read(path) {
        Ok(source) => work(&source).unwrap_or_else(|error| report::error(&error, Some(&source))),
        Err(error) => report::error(&error, None),
    }
}

/// The same, for a file that may be bytecode.
fn with_input(
    registry: &Registry,
    path: Option<&Path>,
    work: impl FnOnce(&Input) -> Result<u8>,
) -> u8 {
    work_on(Input::read(registry, path), work)
}

/// The same, for a program that may have several files.
fn with_program(
    registry: &Registry,
    options: &Options,
    paths: &[PathBuf],
    work: impl FnOnce(&Input) -> Result<u8>,
) -> u8 {
    work_on(Input::read_all(registry, paths, options.lang.as_deref()), work)
}

fn work_on(input: Result<Input>, work: impl FnOnce(&Input) -> Result<u8>) -> u8 {
    match input {
        Ok(input) => work(&input).unwrap_or_else(|error| report::error(&error, input.source())),
        Err(error) => report::error(&error, None),
    }
}

/// The source language that `--lang` names.
fn chosen_dialect(registry: &Registry, options: &Options) -> Result<Option<Name>> {
    let language =
        options.lang.as_deref().map(|name| registry.source_language(name)).transpose()?;
    Ok(language.map(|language| language.name().into()))
}
