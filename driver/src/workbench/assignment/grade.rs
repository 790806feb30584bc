//! The marks of one submission.

use serde::{Deserialize, Serialize};

#[derive(Clone, Deserialize, Serialize)]
pub struct Grade {
    pub title: String,
    pub marks: u64,
    pub out_of: u64,
    pub parts: Vec<Part>,
    /// What the instructor should look at. It costs no marks.
    pub flags: Vec<String>,
}

/// A task's marks for its programs, or those of one of its goals, or those for all tasks together.
#[derive(Clone, Deserialize, Serialize)]
pub struct Part {
    pub name: String,
    pub task: String,
    pub marks: u64,
    pub out_of: u64,
    /// What was found, such as "3 of 4 programs". It tells of hidden programs only by counting them.
    pub detail: String,
    pub failures: Vec<Failure>,
    /// For a goal, the totals on the hidden programs: the student's, and that of the built-in passes.
    pub hidden_totals: Option<[u64; 2]>,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Failure {
    pub program: String,
    pub is_hidden: bool,
    pub problem: String,
    /// The line of the shell that reproduces it.
    pub command: String,
}

impl Part {
    /// One that has earned nothing.
    pub(super) fn new(task: &str, out_of: u64, detail: impl Into<String>) -> Self {
        let (name, task, detail) = (task.into(), task.into(), detail.into());
        Self { name, task, marks: 0, out_of, detail, failures: Vec::new(), hidden_totals: None }
    }
}

impl Grade {
    pub(super) fn new(title: &str, parts: Vec<Part>, flags: Vec<String>) -> Self {
        let marks = parts.iter().map(|part| part.marks).sum();
        let out_of = parts.iter().map(|part| part.out_of).sum();
        Self { title: title.into(), marks, out_of, parts, flags }
    }

    pub fn is_full(&self) -> bool {
        self.marks == self.out_of
    }

    /// A line for each part.
    pub fn table(&self) -> String {
        let width = self.parts.iter().map(|part| part.name.len()).max().unwrap_or(0);
        let rows = self.parts.iter().map(|Part { name, marks, out_of, detail, .. }| {
            let marks = if *out_of == 0 { String::new() } else { format!("{marks:>3} / {out_of}") };
            format!("  {name:width$}  {marks:9}  {detail}\n")
        });
        rows.collect()
    }

    pub fn total(&self) -> String {
        format!("{}: {} of {} marks", self.title, self.marks, self.out_of)
    }

    pub fn text(&self) -> String {
        format!("\n{}\n{}\n", self.table(), self.total())
    }
}
