//! What a student is told. Of the hidden programs it has only how many pass, and it has no flags.

use super::Row;
use crate::workbench::assignment::Part;

/// A page of Markdown. All that came from a submission stands in a code block, and so stays text.
pub fn page(row: &Row) -> String {
    let grade = &row.grade;
    let mut page = format!("# {}\n\n", grade.total());
    page += &fenced(&format!("{}\n\n{}", row.name, grade.table()));
    if let Some(log) = &row.build {
        page += &format!("\n## The build\n\n{}", fenced(log));
    }
    for part in &grade.parts {
        let failures = public_failures(part);
        if !failures.is_empty() {
            page += &format!(
                "\n## {}\n\nRun these commands in the starting crate, with your work in it.\n\n{}",
                part.name,
                fenced(&failures)
            );
        }
    }
    page
}

/// Each with the command that reproduces it.
pub(super) fn public_failures(part: &Part) -> String {
    let mut text = String::new();
    for failure in part.failures.iter().filter(|failure| !failure.is_hidden) {
        text += &format!("FAILED {}\n", failure.program);
        text.extend(failure.problem.lines().map(|line| format!("  {line}\n")));
        text += &format!("  reproduce: {}\n\n", failure.command);
    }
    text
}

/// A code block, whose fence is longer than any in the text.
fn fenced(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(3.max(longest + 1));
    format!("{fence}text\n{}\n{fence}\n", text.trim_end())
}
