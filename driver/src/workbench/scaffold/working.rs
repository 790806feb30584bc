//! A crate with one pass or analysis that works, made from the files in `templates/`.

use terrace_passes::{Compiler, Pipeline, Registry};

use super::{Crate, Origin};
use crate::compile::{DEFAULT_PIPELINE, DEFAULT_TARGET};

/// A working pass on one language, or the analysis.
pub struct Template {
    pub name: &'static str,
    /// The step that the pass follows. The analysis has none.
    after: Option<&'static str>,
    code: &'static str,
    input: &'static str,
    output: &'static str,
}

macro_rules! template {
    ($name:literal, $after:expr) => {
        Template {
            name: $name,
            after: $after,
            code: include_str!(concat!("../../../templates/", $name, "/pass.rs")),
            input: include_str!(concat!("../../../templates/", $name, "/changed.in")),
            output: include_str!(concat!("../../../templates/", $name, "/changed.out")),
        }
    };
}

/// One for each language of the ladder, and last the analysis.
pub const TEMPLATES: [Template; 8] = [
    template!("surface", Some("desugar")),
    template!("typed", Some("typecheck")),
    template!("anf", Some("anf")),
    template!("cfg", Some("build-blocks")),
    template!("ssa", Some("ssa")),
    template!("machine", Some("regalloc")),
    template!("stack", Some("stackify")),
    template!("analysis", None),
];

/// The crate, and the commands to try in it.
pub fn working(
    name: &str,
    template: &Template,
    origin: &Origin,
    registry: &Registry,
) -> (Crate, String) {
    let mut files = Crate::new(name, origin, "");
    let (module, mut registrations, look) = match template.after {
        Some(_) => {
            let is_per_function = template.code.contains("impl FunctionPass");
            let add = if is_per_function { "add_function_pass" } else { "add_pass" };
            let look = format!("--dump-after={name} --dump-format diff");
            ("pass", format!("    registry.{add}(pass::MyPass);\n"), look)
        }
        None => {
            let add = "    registry.add_analysis::<analysis::MyAnalysis>();\n";
            ("analysis", add.into(), format!("--show {name}"))
        }
    };
    if let Some(step) = template.after {
        files.add("pipeline.toml", pipeline(name, step, registry));
        registrations +=
            "    registry.add_pipeline(\"own\", include_str!(\"../pipeline.toml\"));\n";
    }
    let test = format!(
        "\n/// Each `cases/NAME.in` must give `cases/NAME.out`. `TERRACE_BLESS=1 cargo test` records those.\n\
         #[test]\nfn golden() {{\n    terrace::testing::assert_goldens(&registry(), \"{name}\", \"cases\");\n}}\n"
    );
    files.add_main(&format!("mod {module};\n"), &registrations, &test);
    files.add_template(format!("src/{module}.rs"), template.code.replace("my-name", name));
    files.add_template("cases/changed.in", template.input);
    files.add_template("cases/changed.out", template.output.replace("my-name", name));
    files.add_template("programs/example.jl", include_str!("../../../templates/example.jl"));
    files
        .add_template("programs/example.output", include_str!("../../../templates/example.output"));

    let commands = format!(
        "cargo test\ncargo run -- programs/example.jl {look}\ncargo run -- test programs --check-passes\n"
    );
    let readme = format!(
        "# {name}\n\nThe Terrace driver with one more {module}, which is in `src/{module}.rs`.\n\n\
         ```sh\n{commands}```\n"
    );
    files.add("README.md", readme);
    (files, commands)
}

/// The default pipeline with the pass after `step`, for a target that has that step.
fn pipeline(name: &str, step: &str, registry: &Registry) -> String {
    let has_step = |target: &&str| {
        let pipeline = Compiler::new(registry, target)
            .and_then(|it| Pipeline::named(DEFAULT_PIPELINE, &it, None));
        pipeline.is_ok_and(|pipeline| pipeline.without(&[step.into()]).is_ok())
    };
    let targets = || registry.targets().map(|target| target.name());
    // These run anywhere: the default is simulated if need be, and the others are built in.
    let preferred =
        [DEFAULT_TARGET].into_iter().chain(registry.bytecode_formats().map(|it| it.name()));
    let target = preferred.chain(targets()).find(has_step);
    let target = target.filter(|_| !targets().all(|it| has_step(&it)));
    let target = target.map_or(String::new(), |target| format!("target = \"{target}\"\n"));
    format!(
        "# What this crate's driver runs: the usual passes, and `{name}`.\nformat = 1\n{target}\
         steps = [\"front\", \"lower\", \"level\", \"target\"]\n\n[after]\n{step} = [\"{name}\"]\n"
    )
}
