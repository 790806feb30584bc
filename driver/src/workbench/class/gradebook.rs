//! The results of a class, for the instructor. They may speak of hidden programs.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    io::{csv::cell, report::in_one_line},
    workbench::assignment::{Grade, Part, TOGETHER},
};

/// The result of one submission.
#[derive(Deserialize, Serialize)]
pub struct Row {
    pub name: String,
    #[serde(flatten)]
    pub grade: Grade,
    /// In one line, why it lacks marks.
    pub problem: Option<String>,
    /// The start of what its build printed, if that failed.
    pub build: Option<String>,
}

impl Row {
    /// The submission was graded in the temporary folders of its `copy`, which are of no use to a reader.
    pub(super) fn new(
        name: &str,
        mut grade: Grade,
        build: Option<String>,
        copy: [PathBuf; 2],
    ) -> Self {
        const MAX_LINES: usize = 60;
        let [code, data] = copy.map(|folder| folder.join("").to_string_lossy().into_owned());
        let relative = |text: &str| text.replace(&code, "").replace(&data, "");
        let tidy = |text: &str| {
            let lines = text.lines().take(MAX_LINES).map(relative);
            Vec::from_iter(lines.map(|line| printable(&line))).join("\n")
        };
        for part in &mut grade.parts {
            part.detail = tidy(&part.detail);
            for failure in &mut part.failures {
                failure.problem = tidy(&failure.problem);
                failure.command = relative(&failure.command);
            }
        }
        let problem = reasons(&grade.parts);
        Self { name: name.into(), grade, problem, build: build.as_deref().map(tidy) }
    }

    /// The marks of each task, with those of its goals.
    fn by_task(&self) -> IndexMap<&str, u64> {
        let mut marks = IndexMap::new();
        for part in &self.grade.parts {
            *marks.entry(&*part.task).or_default() += part.marks;
        }
        marks
    }
}

/// The first reason for each task. What fails alone fails together too, which goes without saying.
fn reasons(parts: &[Part]) -> Option<String> {
    let mut reasons = IndexMap::new();
    for part in parts.iter().filter(|it| it.marks < it.out_of || !it.failures.is_empty()) {
        let reason = match part.failures.first() {
            _ if part.task == TOGETHER && !reasons.is_empty() => continue,
            Some(failure) => {
                let program = Path::new(&failure.program).file_name().unwrap_or_default();
                format!("{} on {}: {}", part.name, program.display(), in_one_line(&failure.problem))
            }
            None => format!("{}: {}", part.name, part.detail),
        };
        reasons.entry(&part.task).or_insert(reason);
    }
    (!reasons.is_empty()).then(|| Vec::from_iter(reasons.into_values()).join("; "))
}

/// A header, and a line for each row. There is a column for each of the `tasks`.
pub fn csv(rows: &[Row], tasks: &[&str]) -> String {
    let mut text = format!("name,marks,out_of,{},flags,problem\n", tasks.join(","));
    for row in rows {
        let marks = tasks.iter().map(|task| row.by_task().get(task).unwrap_or(&0).to_string());
        let mut cells =
            vec![cell(&row.name), row.grade.marks.to_string(), row.grade.out_of.to_string()];
        cells.extend(marks);
        cells.extend([&row.grade.flags.join("; "), row.problem.as_deref().unwrap_or("")].map(cell));
        text += &(cells.join(",") + "\n");
    }
    text
}

pub fn json(rows: &[Row], title: &str, confinement: &str) -> Value {
    json!({ "title": title, "confinement": confinement, "submissions": rows })
}

/// A line that is not too long, and that can give no command to a terminal.
fn printable(line: &str) -> String {
    const LONGEST: usize = 400;
    let shown = |c: char| if c.is_control() && c != '\t' { char::REPLACEMENT_CHARACTER } else { c };
    line.chars().take(LONGEST).map(shown).collect()
}
