//! Compares a student's analysis with a built-in one. The order of a block's facts does not matter.

use std::{collections::BTreeSet, time::Duration};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use terrace_ir::text::comma_separated;
use terrace_passes::{Error, Observer, Result, Stage, Step};

use crate::{
    compile::{Job, outside::Outside, watchdog::Watchdog},
    formats::json,
};

/// Where a student's facts come from.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub enum Rival {
    /// The analysis of this name.
    Registered(String),
    /// A command, which reads a dump and prints JSON that has the `facts` of each block.
    Command(String),
}

/// The facts of each block, by the name of its function and its label.
type Facts = IndexMap<(String, String), BTreeSet<String>>;

/// The first block of which the two say different things: its language, and a sentence.
pub fn difference(mut job: Job, ours: &str, theirs: &Rival) -> Result<Option<(String, String)>> {
    let points = ["cfg", "ssa"].map(|step| job.plan.point_after(step, &job.input));
    let mut graphs =
        Graphs { points: points.into_iter().collect::<Result<_>>()?, stages: Vec::new() };
    job.plan.stop_after(graphs.points[1]);
    if graphs.points.contains(&None) {
        graphs.stages.push(job.input.clone());
    }
    job.run_watched(&mut std::io::empty(), &mut graphs)?;

    let registry = job.compiler.registry();
    for stage in &graphs.stages {
        let describe = |name: &str| {
            Ok(json::dump(stage, &[registry.analysis(name)?], registry).unwrap_or_default())
        };
        let expected = read(&describe(ours)?, ours)?;
        let found = match theirs {
            Rival::Registered(name) if job.options.launchers.is_empty() => {
                let watchdog = Watchdog::new(job.options);
                read(&watchdog.analyse(std::slice::from_ref(name), || describe(name))?, name)?
            }
            // With a launcher, it is registered in the student's driver and not in this one.
            Rival::Registered(line) | Rival::Command(line) => {
                read(Outside::new(ours, line, job.options).ask(stage, registry)?.text(), line)?
            }
        };
        for (block @ (name, label), expected) in &expected {
            let found = found.get(block).cloned().unwrap_or_default();
            if found != *expected {
                let language = stage.program.language();
                let [expected, found] = [expected, &found].map(comma_separated);
                let problem = format!(
                    "in {label} of `{name}`, after `{language}`, the facts are {{{found}}} instead of {{{expected}}}"
                );
                return Ok(Some((language.into(), problem)));
            }
        }
    }
    Ok(None)
}

/// The facts in a JSON dump. A block's are a list, or lists by the names of analyses.
fn read(text: &str, author: &str) -> Result<Facts> {
    fn items(list: &Value) -> impl Iterator<Item = &Value> {
        list.as_array().into_iter().flatten()
    }
    let word = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    let dump: Value = serde_json::from_str(text).map_err(|error| {
        Error::Usage(format!("the analysis `{author}` did not give JSON: {error}"))
    })?;
    let mut facts = Facts::new();
    for function in items(&dump["functions"]) {
        for block in items(&function["blocks"]) {
            let named = block["facts"].as_object().into_iter().flat_map(|lists| lists.values());
            let own = named.chain([&block["facts"]]).flat_map(items).map(word);
            facts.insert((word(&function["name"]), word(&block["label"])), own.collect());
        }
    }
    Ok(facts)
}

/// Keeps the program after some steps.
struct Graphs {
    points: Vec<Option<usize>>,
    stages: Vec<Stage>,
}

impl Observer for Graphs {
    fn after(&mut self, index: usize, _: &Step, stage: &Stage, _: Duration) -> Result<()> {
        if self.points.contains(&Some(index)) {
            self.stages.push(stage.clone());
        }
        Ok(())
    }
}
