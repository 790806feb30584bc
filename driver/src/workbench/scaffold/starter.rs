//! The file that a student starts a task from: it compiles, and does nothing yet.

use std::sync::Arc;

use indexmap::IndexMap;
use terrace_ir::{
    Language, Name,
    text::{Quoted, comma_separated},
};
use terrace_passes::{AssemblyText, Compiler, Error, Info, Pipeline, Result};

use super::{nanopass, properties::path_of};
use crate::workbench::assignment::{Subject, Task};

/// For each language, its module in `terrace` and its type.
const LANGUAGES: [(&str, &str, &str); 9] = [
    ("source", "passes::front", "SourceText"),
    ("surface", "ir::surface", "Surface"),
    ("typed", "ir::tree", "Typed"),
    ("anf", "ir::tree", "Anf"),
    ("cfg", "ir::graph", "Cfg"),
    ("ssa", "ir::graph", "Ssa"),
    ("machine", "ir::machine", "Machine"),
    ("stack", "ir::stack", "Stack"),
    (AssemblyText::NAME, "passes", "AssemblyText"),
];

pub struct Starter {
    pub code: String,
    /// The call by which a registry gets it, if it is Rust.
    pub registration: Option<String>,
}

/// `pipeline` and `compiler` are the assignment's.
pub fn starter(task: &Task, pipeline: &Pipeline, compiler: &Compiler) -> Result<Starter> {
    let file = |code: String| Starter { code, registration: None };
    Ok(match task.subject() {
        Subject::Pass(step) => pass(task, step, pipeline, compiler)?,
        Subject::Analysis(ours) => Starter {
            code: analysis(task, ours),
            registration: Some(format!("add_analysis::<{}::MyAnalysis>()", task.module())),
        },
        Subject::Rules => file(format!(
            "// A rule is one line, as in\n//\n//   absorb [int]: (and ?x (or ?x ?y)) => ?x\n//\n\
             // `cargo run -- rules {}` checks that yours are true.\n",
            task.file()
        )),
        Subject::Routines(routines) => {
            file(format!("// Define these, in `surface`: {}.\n", comma_separated(routines)))
        }
    })
}

fn pass(task: &Task, step: &str, pipeline: &Pipeline, compiler: &Compiler) -> Result<Starter> {
    // Whatever takes the place of a step is held to all that its passes need and promise.
    let mut edited = pipeline.clone();
    edited.outside_instead(step, Name::new(task.name()), Arc::new(|_, _, _| unreachable!()))?;
    let edited = edited.steps();
    let stand_in = edited.iter().map(|(_, it)| it.pass()).find(|it| it.info.name == task.name());
    let stand_in = stand_in.expect("it has been put in");
    let (input, output) = match (stand_in.input, stand_in.output) {
        ("machine", output) if output != "machine" => ("machine", AssemblyText::NAME),
        languages => languages,
    };

    let replaced = pipeline.only(&[step], compiler)?;
    let replaced = Vec::from_iter(replaced.steps().into_iter().map(|(_, it)| it.pass()));
    let summary = match replaced[..] {
        [only] => only.info.summary.into(),
        _ => format!("Does the work of `{step}`"),
    };
    let header = format!(
        "//! {summary}.\n//!\n\
         //! `cargo run -- passes {step}` shows what the built-in pass does, and what must hold after it.\n\n"
    );
    let (module, (info, imports)) = (task.module(), description(&stand_in.info, &summary));
    if let Some((code, add)) = nanopass::pass(&info, (input, output), compiler.registry()) {
        let code = code.replacen("\n\npub const", &format!("\n{imports}\npub const"), 1);
        let registration = Some(format!("{add}({module}::INFO, {module}::run)"));
        return Ok(Starter { code: header + &code, registration });
    }

    let types = |language: &str| {
        let row = LANGUAGES.iter().find(|row| row.0 == language);
        row.map(|row| (row.1, row.1.rsplit(':').next().unwrap_or(row.1), row.2)).ok_or_else(|| {
            Error::Usage(format!("`{step}` works on `{language}`, which has no template"))
        })
    };
    let ((from_path, from, input), (to_path, to, output)) = (types(input)?, types(output)?);
    let is_whole = step == "level" || replaced.iter().any(|pass| !pass.is_per_function());
    let (kind, context, add, name) = match is_whole {
        true => ("Pass", "Context", "add_pass", "program"),
        false => ("FunctionPass", "FunctionContext", "add_function_pass", "function"),
    };
    let (given, result) = if is_whole { (input, output) } else { ("Function", "Function") };
    let (modules, body) = match (from, given) == (to, result) {
        true => (from_path.into(), format!("// Your work goes here.\n        Ok({name})")),
        false => (
            if from == to { from_path.into() } else { format!("{from_path},\n    {to_path}") },
            format!("_ = {name};\n        panic!(\"your work goes here\")"),
        ),
    };
    let code = format!(
        "{header}use terrace::{{\n    {modules},\n    passes::{{{context}, {kind}, Info, Result}},\n}};\n{imports}\n\
         pub struct MyPass;\n\n\
         impl {kind} for MyPass {{\n    type Input = {from}::{input};\n    type Output = {to}::{output};\n    \
         const INFO: Info = {};\n\n    \
         fn run(&self, {name}: {from}::{given}, _: &{context}) -> Result<{to}::{result}> {{\n        {body}\n    }}\n}}\n",
        info.replace('\n', "\n    ")
    );
    Ok(Starter { code, registration: Some(format!("{add}({module}::MyPass)")) })
}

/// A description in Rust, and the imports of its properties. Those of a user's language are left
/// out, since nothing says where they are; the pass is still held to them.
fn description(info: &Info, summary: &str) -> (String, String) {
    let mut code = format!("Info::new({}, {})", Quoted(info.name), Quoted(summary));
    let mut modules = IndexMap::<_, Vec<_>>::new();
    let lists = [("needs", info.needs), ("establishes", info.establishes), ("breaks", info.breaks)];
    for (verb, properties) in lists {
        let paths =
            Vec::from_iter(properties.iter().filter_map(|it| path_of(it)?.rsplit_once("::")));
        for &(module, name) in &paths {
            let names = modules.entry(module).or_default();
            names.extend(Some(name).filter(|name| !names.contains(name)));
        }
        if !paths.is_empty() {
            code += &format!("\n    .{verb}(&[{}])", comma_separated(paths.iter().map(|it| it.1)));
        }
    }
    let import = |(module, names): (&str, Vec<&str>)| match names[..] {
        [name] => format!("use {module}::{name};\n"),
        _ => format!("use {module}::{{{}}};\n", comma_separated(names)),
    };
    (code, modules.into_iter().map(import).collect())
}

fn analysis(task: &Task, ours: &str) -> String {
    format!(
        "//! Works out the same facts as `{ours}`.\n//!\n\
         //! `cargo run -- FILE --dump-after=cfg --show {ours},{0}` shows both side by side.\n\n\
         use terrace::{{\n    ir::graph::{{BlockId, Function, Printer}},\n    \
         passes::analysis::{{Analysis, Facts}},\n}};\n\n\
         pub struct MyAnalysis;\n\n\
         impl Analysis for MyAnalysis {{\n    const NAME: &str = \"{0}\";\n\n    \
         fn compute(_: &Function, _: &Facts) -> Self {{\n        // Your work goes here.\n        Self\n    }}\n\n    \
         fn describe(&self, _: BlockId, _: &Printer) -> Vec<String> {{\n        Vec::new()\n    }}\n}}\n",
        task.name()
    )
}
