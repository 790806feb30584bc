//! `--show`: what analyses say of each block, beside a dump.

use terrace_ir::{
    Program,
    graph::{Cfg, Function, Ssa},
    machine::Machine,
};
use terrace_passes::{Stage, analysis::RegisteredAnalysis};

/// The program, if it is `cfg` or `ssa`.
pub fn graph_of(stage: &Stage) -> Option<&Program<Function>> {
    let cfg = stage.program.as_language::<Cfg>().map(|program| &program.0);
    cfg.or_else(|| stage.program.as_language::<Ssa>().map(|program| &program.0))
}

/// Whether the program is `cfg`, `ssa` or `machine`.
pub fn is_graph(stage: &Stage) -> bool {
    graph_of(stage).is_some() || stage.program.as_language::<Machine>().is_some()
}

/// What an analysis says of each block of each function, if it applies to the program.
pub fn of(stage: &Stage, analysis: &RegisteredAnalysis) -> Option<Vec<Vec<Vec<String>>>> {
    match stage.program.as_language::<Machine>() {
        Some(code) => code.functions.iter().map(analysis.describe_machine).collect(),
        None => Some(graph_of(stage)?.functions.iter().map(analysis.describe).collect()),
    }
}

/// The dump, with a comment under each block's label for each analysis. It is still valid input.
pub fn annotated(dump: &str, stage: &Stage, analyses: &[RegisteredAnalysis]) -> String {
    let of_blocks = |it: &RegisteredAnalysis| Some((it.name, of(stage, it)?.into_iter().flatten()));
    let mut remaining: Vec<_> = analyses.iter().filter_map(of_blocks).collect();
    let mut text = String::new();
    for line in dump.split_inclusive('\n') {
        text += line;
        for (name, blocks) in remaining.iter_mut().filter(|_| is_label(line)) {
            let facts = blocks.next().unwrap_or_default().join(", ");
            text += &format!("  // {name}: {}\n", if facts.is_empty() { "none" } else { &facts });
        }
    }
    text
}

/// Whether a line of a dump starts a block.
pub fn is_label(line: &str) -> bool {
    line.strip_prefix('b').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}
