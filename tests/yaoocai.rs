//! The YAOOCAI tools on whole files: bytecode of the original compiler, and debugging sessions.

use std::{fs, path::Path};

use terrace::{ir::Source, targets::yaoocai::Module, testing};
use terrace_tests::{Failure, REGISTRY};

/// The file runs, disassembles to the original viewer's text, and comes back from that text.
fn original_file(path: &Path) -> datatest_stable::Result<()> {
    testing::program(&REGISTRY, path, &[]).map_err(Failure)?;
    let (bytes, text) = (fs::read(path)?, fs::read_to_string(path.with_extension("yaoocaia"))?);
    assert_eq!(Module::read("file", &bytes)?.disassemble(), text);
    let assembled = Module::assemble(&Source::new("text", text)).map_err(|error| error.message)?;
    assert_eq!(assembled.to_bytes(), bytes);
    Ok(())
}

fn debugging(program: &Path) -> datatest_stable::Result<()> {
    Ok(testing::debugging(&REGISTRY, program).map_err(Failure)?)
}

datatest_stable::harness! {
    { test = original_file, root = "../corpus/bytecode/yaoocai", pattern = r"\.ybc$" },
    { test = debugging, root = "../corpus/debugger", pattern = r"\.(jl|yaoocai|ybc)$" },
}
