//! The names of passes: aliases, groups, and what a user's pass may take.

use std::path::Path;

use terrace::{
    ir::{
        Source,
        graph::{Function, Ssa},
    },
    passes::*,
};
use terrace_tests::{REGISTRY, rust_files};

use crate::compile;

const REPEATED: &str = "// terrace 1 ssa
fn f(%a: i32[]) -> i32 {
b0:
  %1: i32 = length %a
  %2: i32 = length %a
  %3: i32 = add %1, %2
  return %3
}";

fn steps(registry: &Registry, toml: &str) -> Vec<&'static str> {
    let compiler = Compiler::new(registry, "interp").unwrap();
    let pipeline = Pipeline::read(&Source::new("test.toml", toml), &compiler, None).unwrap();
    pipeline.steps().into_iter().map(|(_, step)| step.pass().info.name).collect()
}

#[test]
fn every_alias_names_its_one_pass() {
    for pass in REGISTRY.passes() {
        for alias in pass.info.aliases {
            assert_eq!(REGISTRY.pass(alias).unwrap().info.name, pass.info.name, "`{alias}`");
        }
    }
    let promised = ["gvn", "cse", "licm", "sccp", "sroa", "devirtualise", "if-convert", "mem2reg"];
    assert!(promised.iter().all(|alias| REGISTRY.pass(alias).is_ok()));
}

#[test]
fn a_pipeline_file_takes_aliases_everywhere() {
    let toml = "steps = ['gvn', { pass = 'licm', limit = 3 }, 'propagate-constants']
                instead = { sccp = ['sroa'] }
                after = { 'cse.1' = ['dce'] }";
    assert_eq!(
        steps(&REGISTRY, toml),
        ["reuse-values", "dce", "hoist-invariants", "replace-records"]
    );
}

struct Idle;

impl FunctionPass for Idle {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("gvn", "Does nothing");

    fn run(&self, function: Function, _: &FunctionContext) -> Result<Function> {
        Ok(function)
    }
}

#[test]
fn a_pass_or_group_that_really_has_the_name_comes_before_an_alias() {
    let mut registry = terrace::registry();
    registry.add_function_pass(Idle);
    let size =
        |registry| compile(registry, "interp", "steps = ['gvn']", REPEATED).unwrap().program.size();
    assert_eq!((size(&REGISTRY), size(&registry)), (3, 4));

    let toml = "steps = [{ group = 'licm', steps = ['dce'] }, 'hoist-invariants']
                instead = { licm = ['inline'] }";
    assert_eq!(steps(&REGISTRY, toml), ["inline", "hoist-invariants"]);
}

#[test]
fn a_group_stands_for_its_members_and_hands_them_its_options() {
    let mut registry = terrace::registry();
    registry.add_group::<Ssa, Ssa>(Info::new("loops-only", "Works on loops"));
    registry.add_pipeline("loops-only", "steps = ['rotate-loops', 'dce']");
    let compiler = Compiler::new(&registry, "interp").unwrap();
    let read = |toml| Pipeline::read(&Source::new("test.toml", toml), &compiler, None);

    let printed =
        read("steps = [{ pass = 'loops-only', limit = 2 }]").unwrap().to_toml("interp", true);
    assert!(printed.contains("{ pass = \"rotate-loops\", limit = 2 },\n    \"dce\","), "{printed}");
    assert!(read("steps = [{ pass = 'loops-only', depth = 2 }]").is_err());
    assert_eq!(Pipeline::default().only(&["loops-only"], &compiler).unwrap().steps().len(), 2);
}

#[test]
fn every_pass_gives_its_standard_term_and_so_does_its_header() {
    let folders =
        ["../passes/src", "../passes/acorn/src", "../targets/src", "../targets/riscv/src"]
            .map(Path::new);
    let sources: Vec<_> = folders.into_iter().flat_map(rust_files).map(|(_, text)| text).collect();
    for RegisteredPass { info, .. } in REGISTRY.passes() {
        assert!(!info.term.is_empty() && !info.reading.is_empty(), "`{}` has no term", info.name);
        if info.name.starts_with("parse-") {
            // `add_front_end` makes this one, so it has no file.
            continue;
        }
        let (name, summary) = (format!("\"{}\",", info.name), format!("{:?}", info.summary));
        let source = sources.iter().find(|text| text.contains(&name) && text.contains(&summary));
        let lines = source.expect(info.name).lines().map_while(|line| line.strip_prefix("//!"));
        let header = lines.collect::<String>().to_lowercase();
        let author = info.reading.split(',').next().unwrap();
        for words in [info.term, author] {
            assert!(header.contains(&words.to_lowercase()), "`{}` lacks: {words}", info.name);
        }
    }
}
