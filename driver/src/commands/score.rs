//! `driver score`: counts for each program and pipeline, beside those of a baseline.

use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;
use terrace_passes::{Error, Registry, Result};

use crate::{
    compile::{Choice, Job, LEVELS, Options},
    io::{csv::cell, files, report, veil},
    workbench::{
        program::{self, Program},
        score::{Measure, Score},
    },
};

#[derive(Args)]
pub struct Request {
    /// Folders to search for programs, or single programs
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// What the ratios are to: O0, O1, O2, O3 or a pipeline file
    #[arg(long, value_name = "PIPELINE", default_value = "O0")]
    baseline: String,
    /// Score this pipeline too, besides the one that the other options choose
    #[arg(long, value_name = "PIPELINE")]
    compare: Vec<String>,
    /// Count operations after this pass [default: the end of `ssa`]
    #[arg(long, value_name = "PASS")]
    after: Option<String>,
    /// Print comma-separated values
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

#[derive(Serialize)]
struct Row<'a> {
    program: String,
    pipeline: &'a str,
    #[serde(flatten)]
    score: Score,
    problem: Option<String>,
}

pub fn score(registry: &Registry, options: &Options, request: &Request) -> Result<u8> {
    let mut programs = program::find(&request.folders, registry)?;
    programs.retain(|program| !program.is_bytecode && !program.must_be_rejected());
    let pipelines = pipelines(registry, options, request)?;
    let rows_of = |program| rows(program, &pipelines, request.after.as_deref(), registry);
    let mut groups: Vec<_> = programs.par_iter().map(rows_of).collect::<Result<_>>()?;
    let totals = pipelines.iter().enumerate().map(|(index, (pipeline, _))| {
        let scores: Vec<_> = groups.iter().map(|rows| rows[index].score).collect();
        Row { program: "total".into(), pipeline, score: Score::sum(&scores), problem: None }
    });
    let totals: Vec<_> = totals.collect();

    let all: Vec<_> = groups.iter().flatten().collect();
    let has_failed = all.iter().any(|row| row.problem.is_some());
    if options.json {
        files::print_json(
            &json!({ "target": pipelines[CHOSEN].1.target, "rows": all, "totals": totals }),
        )?;
    } else {
        for Row { program, pipeline, problem, .. } in &all {
            if let Some(problem) = problem {
                report::say(&format!("FAILED {program} [{pipeline}]: {}", problem.trim_end()));
            }
        }
        let text = if request.csv {
            csv(&all)
        } else {
            groups.push(totals);
            table(&groups)
        };
        files::print(text)?;
    }
    Ok(if has_failed { report::REJECTED } else { 0 })
}

/// Where the pipeline of the options stands among [`pipelines`].
const CHOSEN: usize = 1;

/// The baseline, the pipeline of the options, and the others, each with its name.
fn pipelines(
    registry: &Registry,
    options: &Options,
    request: &Request,
) -> Result<Vec<(String, Options)>> {
    let target = Choice::new(registry, options, None)?.compiler.target().name();
    let chosen = Options { target: Some(target.into()), ..options.unwatched() };
    let named = |name: &String| {
        let level = name.trim_start_matches('-').strip_prefix('O').filter(|it| LEVELS.contains(it));
        let (level, pipeline) = match level {
            Some(level) => (level, None),
            None => (&*chosen.level, Some(name.into())),
        };
        (name.clone(), Options { level: level.into(), pipeline, ..chosen.built_in() })
    };
    let is_changed =
        options.has_own_passes() || registry.pipeline(crate::compile::OWN_PIPELINE).is_ok();
    let name = match &options.pipeline {
        Some(file) => file.display().to_string(),
        None if is_changed => "yours".into(),
        None => format!("O{}", options.level),
    };
    let mut all = vec![named(&request.baseline), (name, chosen.clone())];
    all.extend(request.compare.iter().map(named));
    all.iter().try_for_each(|(_, options)| Choice::new(registry, options, None)?.check())?;
    Ok(all)
}

/// A program's rows. What it prints must be its `.output` or, if it has none, the baseline's.
fn rows<'a>(
    program: &Program,
    pipelines: &'a [(String, Options)],
    after: Option<&str>,
    registry: &Registry,
) -> Result<Vec<Row<'a>>> {
    let source = veil::draw_over(&files::read(Some(&program.path))?, &program.path);
    let input = program.input()?;
    let has_output = program.path.with_extension("output").exists();
    let mut expected = has_output.then(|| program.expectation()).transpose()?;
    let mut rows = Vec::new();
    for (index, (pipeline, options)) in pipelines.iter().enumerate() {
        let options = Options { loader: Some(veil::loader(&program.path)), ..options.clone() };
        let measured = match Job::new(registry, &options, &source) {
            Ok(job) => {
                let after = match after.map(|step| job.plan.point_after(step, &job.input)) {
                    // Only the pipeline of the options must have the pass.
                    Some(Err(error)) if index == CHOSEN => return Err(error),
                    Some(Err(_)) => None,
                    _ => after,
                };
                Score::of(&job, after, &input)
            }
            Err(error) => Err(error),
        };
        let in_words =
            |error: Error| veil::lift(&report::render(&error, Some(&source), false), &program.path);
        let verdict = measured.map_err(in_words).and_then(|(score, found)| {
            expected.get_or_insert_with(|| found.clone()).compare(&found, "").map(|()| score)
        });
        let (score, problem) = (verdict.clone().unwrap_or_default(), verdict.err());
        rows.push(Row { program: program.path.display().to_string(), pipeline, score, problem });
    }
    Ok(rows)
}

fn csv(rows: &[&Row]) -> String {
    let lines = rows.iter().map(|row| {
        let counts =
            Measure::ALL.map(|it| row.score.get(it).map_or(String::new(), |n| n.to_string()));
        format!("{},{},{}\n", cell(&row.program), cell(row.pipeline), counts.join(","))
    });
    let headings = Measure::ALL.map(Measure::name).join(",");
    format!("program,pipeline,{headings}\n{}", lines.collect::<String>())
}

/// The rows of each program, of which the first is the baseline.
fn table(groups: &[Vec<Row>]) -> String {
    let has_machine = groups.iter().flatten().any(|row| row.score.instructions.is_some());
    let measures = &Measure::ALL
        [..if has_machine { Measure::ALL.len() } else { Measure::Instructions as usize }];
    let headings = measures.iter().flat_map(|measure| [measure.name(), "ratio"]);
    let mut lines: Vec<Vec<String>> =
        vec![["program", "pipeline"].into_iter().chain(headings).map(String::from).collect()];
    for rows in groups {
        for (index, row) in rows.iter().enumerate() {
            let program = if index == 0 { &row.program } else { "" };
            let counts = measures.iter().flat_map(|&measure| {
                let (own, base) = (row.score.get(measure), rows[0].score.get(measure));
                let ratio = own.zip(base).filter(|&(_, base)| index > 0 && base > 0);
                let ratio = ratio.map(|(own, base)| format!("{:.2}", own as f64 / base as f64));
                [own.map_or("-".into(), |count| count.to_string()), ratio.unwrap_or_default()]
            });
            lines.push([program.into(), row.pipeline.into()].into_iter().chain(counts).collect());
        }
    }
    let width =
        |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..lines[0].len()).map(width).collect();
    let aligned = |line: &Vec<String>| {
        let cells =
            line.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| match column {
                0 | 1 => format!("{cell:width$}  "),
                _ => format!("{cell:>width$}  "),
            });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    lines.iter().map(aligned).collect()
}
