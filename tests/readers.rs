//! Gives any bytes to one of our readers, which may refuse them but must not panic or hang.
//!
//! What a reader accepts is taken further, since later code relies on its checks. The seeded tests
//! in `programs.rs` and the coverage-guided fuzzer in `fuzz/` both come here.

use std::{sync::LazyLock, time::Duration};

use terrace::{
    ir::{Source, eval::Streams, text::Header},
    passes::{
        BytecodeFile, BytecodeFormat, Compiler, Connection, Error, Observer, Pipeline, Plan,
        Result, Stage, Step, rules,
    },
    testing,
};

use crate::REGISTRY;

/// How long what was accepted may run.
const STEPS: u64 = 2000;
const TIME: Duration = Duration::from_micros(10);

/// One for each target. None can read a file, and each keeps what it has cached.
static COMPILERS: LazyLock<Vec<Compiler>> = LazyLock::new(|| {
    let compiler = |name| Compiler::new(&REGISTRY, name).expect("the target is registered");
    REGISTRY.all_targets().map(|target| compiler(target.name())).collect()
});

/// Reads `bytes` as a file with this extension. Any extension that is not known is that of a dump.
///
/// # Panics
/// If anything but a clear refusal or a valid result comes of it.
pub fn read_any(extension: &str, bytes: &[u8]) {
    let source = Source::decode(format!("input.{extension}"), bytes);
    let format = |test: &dyn Fn(&dyn BytecodeFormat) -> bool| {
        REGISTRY.bytecode_formats().find(|&it| test(it))
    };
    let result = if let Some(format) = format(&|it| it.extension() == extension) {
        bytecode(format, bytes.into())
    } else if let Some(format) = format(&|it| it.assembly_extension() == extension) {
        format.assemble(&source, compiler("interp")).and_then(|bytes| bytecode(format, bytes))
    } else {
        match extension {
            "toml" => pipeline(&source),
            "rules" => rules::read_and_test(&source).map(drop).map_err(Error::from),
            "json" => testing::text_of_json(&source).and_then(|text| program(&text)),
            _ => program(&source),
        }
    };
    match result {
        Err(Error::Rejected(errors)) => {
            assert!(!errors.is_empty(), "a refusal says why");
            errors.iter().take(3).for_each(|error| _ = error.render(&source, false));
        }
        Err(Error::BadFile(mistake)) => _ = mistake.1.render(&mistake.0, false),
        Err(Error::Fault(fault)) => panic!("the pass `{}` {}", fault.pass, fault.problem),
        _ => {}
    }
}

fn compiler(target: &str) -> &'static Compiler<'static> {
    let named = |name| COMPILERS.iter().find(|compiler| compiler.target().name() == name);
    named(target).or_else(|| named("interp")).expect("the evaluator is a target")
}

/// A source file is checked and evaluated. A dump is compiled for the target that it names, if any.
fn program(source: &Source) -> Result<()> {
    let target = Header::read(source)?.and_then(|header| header.target);
    let mut compiler = compiler(target.as_deref().unwrap_or_default());
    let input = compiler.read(source, None)?;
    if ["acorn-untyped", "acorn-first-order", "acorn-flat"].contains(&input.program.language()) {
        compiler = self::compiler("oak");
    }
    if input.program.is_readable() {
        reread(compiler, &input);
    } else if let Some(language) = input.dialect.filter(|&name| name != "acorn") {
        // Most inputs end here, before the cost of reading a pipeline.
        REGISTRY.source_language(&language)?.parse(source, compiler)?;
    }
    let pipeline = Pipeline::named("default", compiler, input.dialect)?;
    let mut plan = Plan::new(&pipeline, &input, &[], &REGISTRY)?;
    if !input.program.is_readable() {
        // `driver fuzz` tests what follows, with programs that do more.
        plan.stop_after(plan.point_after("front", &input)?);
    }
    let output = compiler.run(&plan, input, source, &mut Rereader(compiler))?;
    if let Some(image) = compiler.image(&output.program)?.filter(|image| image.has_entry()) {
        let (output, errors) = (&mut Vec::new(), &mut Vec::new());
        image.run(Streams { input: &mut &b"1 2\n"[..], output, errors }, STEPS);
    }
    Ok(())
}

/// Has every pass verified, and reads the dump back wherever the language changes.
struct Rereader<'a>(&'a Compiler<'a>);

impl Observer for Rereader<'_> {
    fn wants_verifying(&self) -> bool {
        true
    }

    fn after(&mut self, _: usize, step: &Step, stage: &Stage, _: Duration) -> Result<()> {
        if step.pass().input != step.pass().output && stage.program.is_readable() {
            reread(self.0, stage);
        }
        Ok(())
    }
}

fn reread(compiler: &Compiler, stage: &Stage) {
    let dump = Source::new("dump", stage.dump());
    if let Err(error) = compiler.read(&dump, None) {
        panic!("the dump of an accepted program is refused: {error:?}\n{}", dump.text());
    }
}

fn pipeline(file: &Source) -> Result<()> {
    let compiler = compiler(Pipeline::declared_target(file).as_deref().unwrap_or("x86"));
    let pipeline = Pipeline::read(file, compiler, Some("javalette".into()))?;
    pipeline.check(&REGISTRY)?;
    let printed = Source::new("printed.toml", pipeline.to_toml(compiler.target().name(), false));
    if let Err(error) = Pipeline::read(&printed, compiler, None) {
        panic!("a printed pipeline is refused: {error:?}");
    }
    Ok(())
}

fn bytecode(format: &dyn BytecodeFormat, bytes: Vec<u8>) -> Result<()> {
    let (compiler, file) = (compiler("interp"), BytecodeFile::new("input", bytes));
    let text = Source::new("text", format.disassemble(&file, compiler)?);
    format.verify(&file, compiler)?;
    // The bytes may differ, since a pool of constants can be written in any order.
    let again = format.assemble(&text, compiler).map(|bytes| BytecodeFile::new("again", bytes));
    if let Err(error) = again.and_then(|again| format.verify(&again, compiler)) {
        panic!("the text of a valid file is refused: {error:?}\n{}", text.text());
    }
    format.run(&file, Connection::Captured(b"1 2\n", TIME), compiler).map(drop)
}
