//! Whole programs: each one in `corpus/` runs on every target at every level, behaves the same
//! after every pass, and runs again from its dumps. Those in a folder `bad` must be rejected.

use std::{path::Path, time::Duration};

use terrace::{
    passes::{Error, Observer, Stage, Step},
    testing,
};
use terrace_tests::{
    Failure, Need, REGISTER_TARGETS, REGISTRY, compile_source_to, compile_to, compile_watched,
    read, runnable_targets, x86_or,
};

/// The points of the pipeline whose names users type.
const LADDER: [&str; 7] = ["desugar", "typecheck", "anf", "cfg", "ssa", "egraph", "regalloc"];

fn everywhere(program: &Path) -> datatest_stable::Result<()> {
    for target in runnable_targets("tests/programs.rs: everywhere") {
        // The levels differ before a target's first pass, so the odd ones are left to quick targets.
        let is_quick = ["interp", "x86"].contains(&target);
        for level in ["-O0", "-O2", "-O1", "-O3"].into_iter().take(if is_quick { 4 } else { 2 }) {
            testing::program(&REGISTRY, program, &["--target", target, level])
                .map_err(|why| Failure(format!("on {target} at {level}: {why}")))?;
        }
    }
    Ok(())
}

/// At `-O2`, `after_every_pass` simulates x86, and the real tools run `mips` and `riscv`.
fn simulated(program: &Path) -> datatest_stable::Result<()> {
    let at_level_0 = REGISTER_TARGETS.map(|target| (target, "-O0"));
    for (target, level) in at_level_0.into_iter().chain([("riscv32", "-O2")]) {
        testing::program(&REGISTRY, program, &["--target", target, "--simulate", level])
            .map_err(|why| Failure(format!("on {target} at {level}: {why}")))?;
    }
    Ok(())
}

/// A collector from a file takes the place of the library's.
fn with_small_collector(program: &Path) -> datatest_stable::Result<()> {
    const COLLECTOR: &str = "../driver/examples/collector.surface";
    assert!(read(COLLECTOR.as_ref()).text().lines().count() < 100);
    let target = x86_or("llvm", "tests/programs.rs: with_small_collector");
    let options = ["--target", target, "--runtime", COLLECTOR, "--gc-stress"];
    Ok(testing::program(&REGISTRY, program, &options).map_err(Failure)?)
}

/// A reference that `save-roots` misses shows only if a collection comes at the wrong moment.
fn under_stress(program: &Path) -> datatest_stable::Result<()> {
    let target = x86_or("llvm", "tests/programs.rs: under_stress");
    for level in ["-O0", "-O2"] {
        testing::program(&REGISTRY, program, &["--target", target, "--gc-stress", level])
            .map_err(|why| Failure(format!("at {level}: {why}")))?;
    }
    Ok(())
}

fn after_every_pass(program: &Path) -> datatest_stable::Result<()> {
    let options =
        ["--target", x86_or("mips", "tests/programs.rs: after_every_pass"), "--check-passes"];
    Ok(testing::program(&REGISTRY, program, &options).map_err(Failure)?)
}

/// Counts the steps that run on their own.
struct Counter {
    wants_every_step: bool,
    seen: usize,
}

impl Observer for Counter {
    fn wants_every_step(&self) -> bool {
        self.wants_every_step
    }

    fn after(&mut self, _: usize, _: &Step, _: &Stage, _: Duration) -> Result<(), Error> {
        self.seen += 1;
        Ok(())
    }
}

/// Taking each function through several passes at a time changes no byte of the result.
fn in_stretches(program: &Path) -> datatest_stable::Result<()> {
    for target in ["x86", "mips", "jvm"] {
        let [singly, together] = [true, false].map(|wants_every_step| {
            let mut counter = Counter { wants_every_step, seen: 0 };
            let stage = compile_watched(&read(program), program, target, None, &mut counter);
            (stage.expect("the program compiles").dump(), counter.seen)
        });
        assert_eq!(singly.0, together.0, "on {target}");
        assert!(together.1 < singly.1, "on {target}, every pass ran on its own");
    }
    Ok(())
}

fn is_acorn(program: &Path) -> bool {
    program.extension().is_some_and(|extension| extension == "acorn")
}

fn from_dumps(program: &Path) -> datatest_stable::Result<()> {
    // Acorn has a checker of its own.
    let checker = if is_acorn(program) { &[][..] } else { &["resolve-names", "check-bodies"] };
    for &point in LADDER.iter().chain(checker) {
        let after = |why| Failure(format!("the dump after `{point}`: {why}"));
        let dump = compile_to(program, point).map_err(|error| after(format!("{error:?}")))?.dump();
        testing::reread(&REGISTRY, &dump).map_err(after)?;
        if point == "regalloc"
            && !Need::X86.allows("tests/programs.rs: from_dumps, the run after regalloc")
        {
            continue;
        }
        let target = if point == "regalloc" { "x86" } else { "interp" };
        testing::dump_of_program(&REGISTRY, &dump, program, &["--target", target])
            .map_err(after)?;
    }
    Ok(())
}

/// Every tree on a program's way comes back from its text and from its JSON, and runs from there.
fn from_trees(program: &Path) -> datatest_stable::Result<()> {
    struct Trees(Vec<Stage>);
    impl Observer for Trees {
        fn after(
            &mut self,
            _: usize,
            step: &Step,
            stage: &Stage,
            _: Duration,
        ) -> Result<(), Error> {
            let is_ladder_tree =
                ["surface", "typed-surface", "typed", "anf"].contains(&step.pass().output);
            if is_ladder_tree || stage.program.as_declared().is_some() {
                self.0.push(stage.clone());
            }
            Ok(())
        }
    }
    let mut trees = Trees(Vec::new());
    for target in ["interp", "oak"].into_iter().take(if is_acorn(program) { 2 } else { 1 }) {
        compile_watched(&read(program), program, target, None, &mut trees)
            .map_err(|error| Failure(format!("{error:?}")))?;
    }
    for stage in trees.0 {
        let (language, text) = (stage.program.language(), stage.dump());
        let in_language = |why| Failure(format!("in `{language}`: {why}"));
        testing::reread_as_json(&REGISTRY, &stage).map_err(in_language)?;
        if stage.program.as_declared().is_some() {
            testing::reread(&REGISTRY, &text).map_err(in_language)?;
            testing::dump_of_program(&REGISTRY, &text, program, &["--target", &stage.target])
                .map_err(in_language)?;
        }
    }
    Ok(())
}

/// After every pass on `machine`, the program comes back from its JSON.
fn from_machine_json(program: &Path) -> datatest_stable::Result<()> {
    struct Rereader(usize);
    impl Observer for Rereader {
        fn after(
            &mut self,
            _: usize,
            step: &Step,
            stage: &Stage,
            _: Duration,
        ) -> Result<(), Error> {
            if step.pass().output != "machine" {
                return Ok(());
            }
            self.0 += 1;
            testing::reread_as_json(&REGISTRY, stage)
                .map_err(|why| Error::fault(step.pass().info.name, why))
        }
    }
    for target in ["x86", "mips"] {
        let mut rereader = Rereader(0);
        compile_watched(&read(program), program, target, None, &mut rereader)
            .map_err(|error| Failure(format!("on {target}: {error:?}")))?;
        assert!(rereader.0 >= 3, "`select`, `regalloc` and `frame` all give `machine`");
    }
    Ok(())
}

/// What `-t oak` prints is an ordinary Oak program, and does what the Acorn program does.
fn through_oak(program: &Path) -> datatest_stable::Result<()> {
    testing::program(&REGISTRY, program, &["--target", "oak", "--check-passes"])
        .map_err(Failure)?;
    let oak = compile_watched(&read(program), program, "oak", None, &mut ());
    let oak = oak.map_err(|error| Failure(format!("{error:?}")))?.dump();
    let options = ["--lang", "oak", "--target", "interp"];
    Ok(testing::dump_of_program(&REGISTRY, &oak, program, &options).map_err(Failure)?)
}

/// The messages for `bad/NAME.jl` are in `bad/NAME.errors`.
fn rejected(program: &Path) -> datatest_stable::Result<()> {
    let source = read(program);
    let Err(Error::Rejected(errors)) = compile_source_to(&source, program, "front") else {
        return Err("it must be rejected".into());
    };
    let errors: String = errors.iter().map(|error| error.render(&source, false)).collect();
    Ok(testing::compare(&errors, &program.with_extension("errors")).map_err(Failure)?)
}

/// `NAME.easy.liveness` is what `driver check --liveness` says of `NAME.easy`.
fn liveness(report: &Path) -> datatest_stable::Result<()> {
    Ok(testing::liveness(&REGISTRY, &read(&report.with_extension("")), report).map_err(Failure)?)
}

/// A reader may refuse a file, or a damaged copy of it, but nothing may panic.
fn damaged(path: &Path) -> datatest_stable::Result<()> {
    const COPIES: u64 = 60;
    let (original, extension) = (std::fs::read(path)?, path.extension().unwrap_or_default());
    let copies = (0..COPIES).map(|seed| terrace_tests::damaged(&original, seed));
    for bytes in copies.chain([original.clone()]) {
        let read = || terrace_tests::read_any(&extension.to_string_lossy(), &bytes);
        std::panic::catch_unwind(read)
            .map_err(|_| Failure(format!("on this input:\n{}", String::from_utf8_lossy(&bytes))))?;
    }
    Ok(())
}

/// In a folder of YAOOCAI units, only `main` is a program.
const GOOD: &str =
    r"^(?!bench/|passes/)(?!.*\bbad/)(?!yaoocai/\w+/(?!main\.)).*\.(jl|easy|oak|yaoocai|ti|acorn)$";
const BAD: &str = r"\bbad/.*\.(jl|easy|oak|yaoocai|ti|acorn)$";

datatest_stable::harness! {
    { test = everywhere, root = "../corpus", pattern = GOOD },
    { test = simulated, root = "../corpus", pattern = GOOD },
    { test = with_small_collector, root = "../corpus", pattern = GOOD },
    { test = under_stress, root = "../corpus", pattern = GOOD },
    { test = after_every_pass, root = "../corpus", pattern = GOOD },
    { test = in_stretches, root = "../corpus", pattern = GOOD },
    { test = from_dumps, root = "../corpus", pattern = GOOD },
    { test = from_trees, root = "../corpus", pattern = GOOD },
    { test = from_machine_json, root = "../corpus", pattern = GOOD },
    { test = through_oak, root = "../corpus/acorn", pattern = r"^[^/]*\.acorn$" },
    { test = damaged, root = "formats" },
    { test = damaged, root = "../corpus", pattern = r"^(?!bench/|passes/).*/[a-c][^/]*\.(jl|easy|oak|yaoocai|ti|acorn)$" },
    { test = damaged, root = "fuzz/found" },
    { test = rejected, root = "../corpus", pattern = BAD },
    { test = liveness, root = "../corpus", pattern = r"\.liveness$" },
}
