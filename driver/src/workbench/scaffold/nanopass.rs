//! The starting point of a student's pass on a declared language, made from its grammar.

use terrace_ir::declared::grammar::Grammar;
use terrace_passes::Registry;

/// A pass from a declared language that does no work yet, and the method that registers it. `info`
/// is the Rust of its description.
pub fn pass(
    info: &str,
    (input, output): (&str, &str),
    registry: &Registry,
) -> Option<(String, &'static str)> {
    const NOTHING: &str = "panic!(\"your work goes here\")";
    const BUILDERS: [(&str, &str); 3] =
        [("surface", "surface"), ("typed", "tree"), ("cfg", "graph")];
    let old = registry.grammar(input)?;
    let program = old.entry.name;
    let head = |import: String| {
        format!(
            "#![allow(unused)]\n\nuse terrace::nanopass::{{Diagnostic, Info, Result, fresh}};\n\
             use {}::{{self as old, terminals::*}};\nuse {import};\n\n\
             pub const INFO: Info = {info};\n\n\
             pub fn run(program: &old::{program}",
            path_of(old)
        )
    };
    let Some(new) = registry.grammar(output) else {
        let (_, module) = BUILDERS.into_iter().find(|row| row.0 == output)?;
        let head = head(format!("terrace::ir::{module}::Builder"));
        let code = format!("{head}, out: &mut Builder) -> Result<()> {{\n    {NOTHING}\n}}\n");
        return Some((code, "add_lowering"));
    };

    let mut code = head(path_of(new) + "::*") + &format!(") -> Result<{}> {{\n", new.entry.name);
    let (traversal, function, required) = if input == output {
        ("Rewrite", "rewrite", &[][..])
    } else if new.base == Some(input) {
        ("Translate", "translate", new.required[0])
    } else if old.base == Some(output) {
        ("old::TranslateBack", "old::translate_back", old.required[1])
    } else {
        return Some((format!("{code}    {NOTHING}\n}}\n"), "add_nanopass"));
    };
    code += &format!(
        "    {function}::<MyPass>(program)\n}}\n\n#[derive(Default)]\nstruct MyPass;\n\n\
         impl {traversal} for MyPass {{\n    \
         // To change a form that both languages have, override a `match_` method.\n"
    );
    for signature in required {
        code += &format!("\n    {signature} {{\n        {NOTHING}\n    }}\n");
    }
    Some((code + "}\n", "add_nanopass"))
}

pub fn is_terraces(grammar: &Grammar) -> bool {
    grammar.package.is_some_and(|(package, _)| package == "terrace-acorn")
}

fn path_of(grammar: &Grammar) -> String {
    format!("{}{}", if is_terraces(grammar) { "terrace::" } else { "" }, grammar.module)
}
