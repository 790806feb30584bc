//! Tests that are data: golden files for passes, and programs with their expected results.
//!
//! Each function gives `Err` with a message for the person who runs the test.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
    time::Duration,
};

use terrace_ir::{
    Source,
    eval::{Ending, Streams},
    text::Header,
};
use terrace_passes::{Artifact, BytecodeFile, Connection, Error, Form, Registry, Stage};
use terrace_targets::yaoocai::Afterwards;

pub use crate::commands::example::example;
use crate::{
    commands::{
        cli, debug,
        example::{language_parsed_by, words_in},
    },
    compile::{Choice, Input, Job, Options, watch},
    io::{
        files::{self, has_extension},
        report,
    },
    workbench::program::{self, Expectation, Program},
};

/// Set this environment variable to write golden files instead of comparing with them.
pub const BLESS: &str = "TERRACE_BLESS";

const TIME_LIMIT: Duration = Duration::from_secs(60);

/// Runs `pass` on the file `input`, and compares the result with the `.out` file beside it.
///
/// The result is the dump, or the diagnostics if the pass rejects the input. It must be valid, read
/// back to the same text, and, if the program has a `main`, do what the input did. A line such as
/// `// options: --target interp` in the input adds to the command line.
pub fn golden(registry: &Registry, pass: &str, input: &Path) -> Result<(), String> {
    let text = files::load(input)?;
    let source = Source::new(input.file_name().unwrap_or_default().to_string_lossy(), text.text());
    let mut options = options_in(source.text(), &["--check-passes", "--passes", pass], registry)?;
    options.may_lack_main = true;
    options.lang = options.lang.or_else(|| language_parsed_by(pass, registry));
    let compiled = Job::new(registry, &options, &source)
        .map_err(|error| report::render(&error, Some(&source), false))?
        .run_on(&mut std::io::empty());
    let found = match compiled {
        Ok(compiled) if compiled.stage.program.is_readable() => {
            reread(registry, &compiled.stage.dump())?
        }
        Ok(compiled) => compiled.stage.dump(),
        Err(error @ Error::Rejected(_)) => report::render(&error, Some(&source), false),
        Err(error) => return Err(report::render(&error, Some(&source), false)),
    };
    compare(&found, &input.with_extension("out"))
}

/// Runs [`golden`] or [`golden_facts`] on every `.in` file of a folder.
///
/// # Panics
///
/// If any case fails, or there is none.
pub fn assert_goldens(registry: &Registry, pass_or_analysis: &str, folder: impl AsRef<Path>) {
    let files = folder.as_ref().read_dir().into_iter().flatten().flatten().map(|file| file.path());
    let mut cases: Vec<_> = files.filter(|path| has_extension(Some(path), "in")).collect();
    assert!(!cases.is_empty(), "there is no `.in` file in {}", folder.as_ref().display());
    cases.sort();
    let test = if registry.analysis(pass_or_analysis).is_ok() { golden_facts } else { golden };
    let failure = |case: &PathBuf| {
        let problem = test(registry, pass_or_analysis, case).err()?;
        Some(format!("{}:\n{problem}\n", case.display()))
    };
    let failures: String = cases.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "\n{failures}");
}

/// Shows the facts of `analysis` beside the `cfg`, `ssa` or `machine` dump in the file `input`, and compares
/// that with the `.out` file beside it.
pub fn golden_facts(registry: &Registry, analysis: &str, input: &Path) -> Result<(), String> {
    let source = files::load(input)?;
    let options = options_in(source.text(), &["--show", analysis], registry)?;
    let shown = Job::new(registry, &options, &source).and_then(|job| watch::show(&job, &job.input));
    let shown = shown.map_err(|error| report::render(&error, Some(&source), false))?;
    compare(&shown, &input.with_extension("out"))
}

/// Compares text with a golden file or, if [`BLESS`] is set, records it there.
pub fn compare(found: &str, golden: &Path) -> Result<(), String> {
    if std::env::var_os(BLESS).is_some() {
        return fs::write(golden, found)
            .map_err(|error| format!("cannot write {}: {error}", golden.display()));
    }
    let expected = files::load(golden).ok();
    let expected = expected.as_ref().map(Source::text);
    if expected == Some(found) {
        return Ok(());
    }
    let changes =
        watch::diff(expected.unwrap_or_default(), found, &golden.to_string_lossy(), "found");
    Err(format!("{changes}\nIf the change is right, run again with {BLESS}=1 to record it."))
}

/// The dump that a JSON dump stands for, not yet verified.
pub fn text_of_json(json: &Source) -> Result<Source, Error> {
    static STOCK: LazyLock<Registry> = LazyLock::new(crate::registry);
    crate::formats::json::Translation::of(json, None, &STOCK).map(|translation| translation.text)
}

/// Checks that a dump is accepted, and that printing what was read gives the same text.
pub fn reread(registry: &Registry, dump: &str) -> Result<String, String> {
    let (source, options) = (Source::new("dump", dump), options_in("", &[], registry)?);
    let target = Header::read(&source).ok().flatten().and_then(|header| header.target);
    let stage = Choice::new(registry, &options, target)
        .and_then(|choice| choice.compiler.read(&source, None));
    let again = stage.map_err(|error| report::render(&error, Some(&source), false))?.dump();
    if again == dump {
        Ok(again)
    } else {
        Err(watch::diff(dump, &again, "printed", "printed again"))
    }
}

/// The same for the JSON of a program.
pub fn reread_as_json(registry: &Registry, stage: &Stage) -> Result<(), String> {
    let json = crate::formats::json::dump(stage, &[], registry).ok_or("it has no JSON form")?;
    let (json, options) = (Source::new("json", json), options_in("", &[], registry)?);
    let job = Job::to_run(registry, &options, &json);
    let again = job.map_err(|error| report::render(&error, Some(&json), false))?.input.dump();
    let changes = watch::diff(&stage.dump(), &again, "printed", "by way of JSON");
    if changes.is_empty() { Ok(()) } else { Err(changes) }
}

/// Tests a program as `driver test` does with these options, such as `["--target", "interp"]`.
pub fn program(registry: &Registry, path: &Path, options: &[&str]) -> Result<(), String> {
    judge(registry, &options_in("", options, registry)?, path)
}

/// Runs [`program`] on every program in a folder and below it.
///
/// # Panics
///
/// If any fails, or there is none.
pub fn assert_programs(registry: &Registry, folder: impl AsRef<Path>, options: &[&str]) {
    let found = program::find(&[folder.as_ref().into()], registry);
    let programs = found.unwrap_or_else(|error| panic!("{}", report::render(&error, None, false)));
    let failure = |Program { path, .. }: &Program| {
        Some(format!("{}:\n{}\n", path.display(), program(registry, path, options).err()?))
    };
    let failures: String = programs.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "\n{failures}");
}

/// Tests a dump of the program at `path` against that program's expected results.
pub fn dump_of_program(
    registry: &Registry,
    dump: &str,
    path: &Path,
    options: &[&str],
) -> Result<(), String> {
    let dump = Input::Text(Source::new("dump", dump));
    judge_run(registry, &options_in("", options, registry)?, &dump, path)
}

/// Builds the program at `path` for a bytecode target, and tests the file: it gives the program's
/// expected results, and comes back from its text. Returns that text.
pub fn built_bytecode(
    registry: &Registry,
    path: &Path,
    options: &[&str],
) -> Result<String, String> {
    let (options, source) = (options_in("", options, registry)?, files::load(path)?);
    let build = || {
        let job = Job::new(registry, &options, &source)?;
        let (stage, target) = (job.finish(job.run()?.stage)?, job.compiler.target());
        let format = registry.bytecode_format(target.name())?;
        let Artifact::File(_, bytes) = target.build(&stage, Form::Runnable, &job.compiler)? else {
            return Err(Error::Usage("bytecode is one plain file".into()));
        };
        let file = BytecodeFile::new("built", bytes);
        let text = format.disassemble(&file, &job.compiler)?;
        let is_same = format.assemble(&Source::new("text", &text), &job.compiler)? == file.bytes;
        Ok((Input::Bytecode(format, file), text, is_same))
    };
    let (file, text, is_same) = build().map_err(|error| report::render(&error, None, false))?;
    judge_run(registry, &options, &file, path)?;
    if is_same { Ok(text) } else { Err(format!("this assembles to other bytes:\n{text}")) }
}

/// Runs `driver debug` on the program at `path` with the `.script` and the `.input` beside it, and
/// compares all that it prints with the `.transcript`.
#[doc(hidden)]
pub fn debugging(registry: &Registry, path: &Path) -> Result<(), String> {
    let render = |error| report::render(&error, None, false);
    let program = match Input::read(registry, Some(path)).map_err(render)? {
        Input::Text(source) => Input::Text(Source::new(
            path.file_name().unwrap_or_default().to_string_lossy(),
            source.text(),
        )),
        bytecode => bytecode,
    };
    let mut debugger = debug::load(registry, &options_in("", &[], registry)?, &program)
        .map_err(|error| report::render(&error, program.source(), false))?;
    let script = files::load(&path.with_extension("script"))?;
    let mut commands = debug::script(script.text().lines().map(String::from));
    let input = Program::new(path, registry).input().map_err(render)?;
    let (mut output, mut errors) = (Vec::new(), Vec::new());
    loop {
        let streams = Streams { input: &mut &input[..], output: &mut output, errors: &mut errors };
        if debugger.session(streams, &mut commands, Some(debug::PROMPT)) == Afterwards::Quit {
            let transcript = String::from_utf8_lossy(&[output, errors].concat()).into_owned();
            return compare(&transcript, &path.with_extension("transcript"));
        }
    }
}

/// Compares what `driver check --liveness` says of `source` with a golden file.
pub fn liveness(registry: &Registry, source: &Source, golden: &Path) -> Result<(), String> {
    let found =
        crate::commands::liveness::report(registry, &options_in("", &[], registry)?, source);
    compare(&found.map_err(|error| report::render(&error, Some(source), false))?, golden)
}

/// The options of `words`, and of any `// options:` line in `text`.
fn options_in(text: &str, words: &[&str], registry: &Registry) -> Result<Options, String> {
    let words = ["driver"].into_iter().chain(words.iter().copied()).chain(words_in(text));
    cli::parse_from(words, registry).map(|(_, options)| options).map_err(|error| error.to_string())
}

fn judge(registry: &Registry, options: &Options, path: &Path) -> Result<(), String> {
    let program = Input::read(registry, Some(path));
    let program = program.map_err(|error| report::render(&error, None, false))?;
    if !Program::new(path, registry).must_be_rejected() {
        return judge_run(registry, options, &program, path);
    }
    match crate::compile::check(registry, options, &program) {
        Err(Error::Rejected(_)) => Ok(()),
        Err(error) => Err(report::render(&error, program.source(), false)),
        Ok(()) => Err("it was accepted, but must be rejected".into()),
    }
}

fn judge_run(
    registry: &Registry,
    options: &Options,
    program: &Input,
    path: &Path,
) -> Result<(), String> {
    let files = Program::new(path, registry);
    let in_words = |error| report::render(&error, None, false);
    let (input, expected) =
        (files.input().map_err(in_words)?, files.expectation().map_err(in_words)?);
    let connection = Connection::Captured(&input, TIME_LIMIT);
    let outcome = match program {
        Input::Text(source) => Job::new(registry, options, source)
            .and_then(|job| job.execute(job.run_on(&mut &input[..])?.stage, connection)),
        Input::Bytecode(format, file) => Choice::new(registry, options, None)
            .and_then(|choice| format.run(file, connection, &choice.compiler)),
    };
    let outcome = outcome.map_err(|error| report::render(&error, program.source(), false))?;
    let said = String::from_utf8_lossy(&outcome.errors);
    match outcome.ending {
        Ending::Broken(why) => Err(format!("the compiled program is broken: {why}")),
        Ending::Exited(status) => {
            expected.compare(&Expectation { output: outcome.output, status }, &said)
        }
        _ => Err(format!("it did not end in {} seconds", TIME_LIMIT.as_secs())),
    }
}
