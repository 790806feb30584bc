//! The golden tests of passes: `corpus/passes/PASS/CASE.in` goes through `PASS` to `CASE.out`.
//! Those of analyses are in `corpus/analyses`, where `CASE.out` has the facts beside the input.

use std::path::Path;

use terrace_tests::{Failure, REGISTRY};

fn golden(input: &Path) -> datatest_stable::Result<()> {
    let pass = input.parent().and_then(Path::file_name).ok_or("a case is in its pass's folder")?;
    Ok(terrace::testing::golden(&REGISTRY, &pass.to_string_lossy(), input).map_err(Failure)?)
}

fn facts(input: &Path) -> datatest_stable::Result<()> {
    let name =
        input.parent().and_then(Path::file_name).ok_or("a case is in its analysis's folder")?;
    Ok(terrace::testing::golden_facts(&REGISTRY, &name.to_string_lossy(), input)
        .map_err(Failure)?)
}

datatest_stable::harness! {
    { test = facts, root = "../corpus/analyses", pattern = r"\.in$" },
    { test = golden, root = "../corpus/passes", pattern = r"\.in$" },
}
