//! The golden tests of passes: `corpus/passes/PASS/CASE.in` goes through `PASS` to `CASE.out`.

use std::path::Path;

use terrace_tests::{Failure, REGISTRY};

fn golden(input: &Path) -> datatest_stable::Result<()> {
    let pass = input.parent().and_then(Path::file_name).ok_or("a case is in its pass's folder")?;
    Ok(terrace::testing::golden(&REGISTRY, &pass.to_string_lossy(), input).map_err(Failure)?)
}

datatest_stable::harness! {
    { test = golden, root = "../corpus/passes", pattern = r"\.in$" },
}
