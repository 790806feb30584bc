//! What must hold of everything that is registered.

mod reference;

use std::path::Path;

use terrace::passes::{Compiler, Pipeline};
use terrace_tests::REGISTRY;

#[test]
fn every_pass_and_analysis_has_a_golden_test() {
    let has_case = |folder: &String| {
        let mut files =
            Path::new("../corpus").join(folder).read_dir().into_iter().flatten().flatten();
        files.any(|file| file.path().extension().is_some_and(|extension| extension == "in"))
    };
    let passes = REGISTRY.passes().map(|pass| format!("passes/{}", pass.info.name));
    let analyses = REGISTRY.analyses().map(|analysis| format!("analyses/{}", analysis.name));
    let untested: Vec<_> = passes.chain(analyses).filter(|folder| !has_case(folder)).collect();
    assert!(untested.is_empty(), "add a case under corpus/ in {untested:?}");
}

#[test]
fn every_pass_has_an_example_that_it_takes() {
    for pass in REGISTRY.passes() {
        let name = pass.info.name;
        assert!(!pass.info.example.is_empty(), "`{name}` has no example");
        let (before, after) = terrace::testing::example(&REGISTRY, pass)
            .unwrap_or_else(|error| panic!("`{name}`: {error:?}"));
        let only_checks = name.starts_with("check-");
        assert!(only_checks || before != after, "`{name}` does nothing to its example");
    }
}

#[test]
fn every_language_level_and_target_make_a_sound_pipeline() {
    for target in REGISTRY.targets() {
        for level in ["O0", "O1", "O2"] {
            let compiler = Compiler::new(&REGISTRY, target.name()).unwrap().with_level(level);
            for language in REGISTRY.source_languages() {
                let pipeline =
                    Pipeline::named("default", &compiler, Some(language.name().into())).unwrap();
                pipeline.check(&REGISTRY).unwrap();
            }
        }
    }
}
