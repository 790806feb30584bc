//! `driver passes`: the passes of the chosen pipeline, or one pass with its example.

use terrace_ir::{Name, text::comma_separated};
use terrace_passes::{ParameterValue, Pipeline, Property, RegisteredPass, Registry, Result};

use super::chosen_dialect;
use crate::{cli::Options, files, job::Choice, testing};

pub fn passes(registry: &Registry, options: &Options, name: Option<&str>) -> Result<()> {
    let choice = Choice::new(registry, options, None)?;
    let pipeline = choice.pipeline(chosen_dialect(registry, options)?)?.without(&options.skip)?;
    files::print(match name.map(|name| (name, registry.pass(name))) {
        None => list(&pipeline),
        Some((_, Ok(pass))) => describe(pass, registry)?,
        Some((group, Err(_))) => list(&pipeline.only(&[group], registry)?),
    })
}

/// A table of the passes, indented under the groups that they are in.
fn list(pipeline: &Pipeline) -> String {
    let mut rows = Vec::new();
    let mut open: Vec<Name> = Vec::new();
    for (groups, step) in pipeline.steps() {
        let shared = open.iter().zip(&groups).take_while(|(a, b)| a == b).count();
        for (depth, group) in groups.iter().enumerate().skip(shared) {
            rows.push((format!("{}{group}", "  ".repeat(depth)), String::new(), ""));
        }
        let pass = step.pass();
        rows.push((
            format!("{}{}", "  ".repeat(groups.len()), pass.info.name),
            languages(pass),
            pass.info.summary,
        ));
        open = groups;
    }
    let first = rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
    let second = rows.iter().map(|row| row.1.len()).max().unwrap_or(0);
    let lines = rows
        .iter()
        .map(|(name, languages, summary)| format!("{name:first$}  {languages:second$}  {summary}"));
    lines.map(|line| line.trim_end().to_owned() + "\n").collect()
}

fn languages(RegisteredPass { input, output, .. }: &RegisteredPass) -> String {
    if input == output { input.to_string() } else { format!("{input} -> {output}") }
}

fn describe(pass: &RegisteredPass, registry: &Registry) -> Result<String> {
    let info = pass.info;
    let mut text = format!("{}: {}\n\nlanguage: {}\n", info.name, info.summary, languages(pass));
    let mut properties = |role: &str, properties: &[Property]| {
        properties
            .iter()
            .for_each(|each| text += &format!("{role}: {} ({})\n", each.name, each.summary));
    };
    properties("needs", info.needs);
    properties("establishes", info.establishes);
    properties("breaks", info.breaks);
    for parameter in info.parameters {
        let default = match parameter.default {
            ParameterValue::Number(number) => number.to_string(),
            ParameterValue::Words(words) => format!("[{}]", comma_separated(words)),
            other => format!("{other:?}"),
        };
        text += &format!("option: {} = {default} ({})\n", parameter.name, parameter.summary);
    }
    if !info.example.is_empty() {
        let (before, after) = testing::example(registry, pass)?;
        text += &format!("\nBefore:\n\n{before}\nAfter:\n\n{after}");
    }
    Ok(text)
}
