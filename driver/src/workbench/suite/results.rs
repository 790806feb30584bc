//! The results of a suite as text, as JSON and as JUnit XML.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{Case, Verdict};
use crate::io::colour::{self, Stream};

/// Cases, each with its verdict.
#[derive(Default)]
pub struct Results(Vec<(Case, Verdict)>);

impl Results {
    pub fn add(&mut self, cases: Vec<Case>, verdicts: Vec<Verdict>) {
        self.0.extend(cases.into_iter().zip(verdicts));
    }

    pub fn failed(&self) -> usize {
        self.0.iter().filter(|(_, verdict)| verdict.problem.is_some()).count()
    }

    pub fn passed(&self) -> usize {
        self.0.len() - self.failed()
    }

    /// The distinct notes about passes that `--check-passes` could not check.
    pub fn unchecked(&self) -> BTreeSet<&str> {
        self.0.iter().filter_map(|(_, verdict)| verdict.unchecked.as_deref()).collect()
    }

    /// Each failure with the command that reproduces it, and then the counts.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for (case, verdict) in &self.0 {
            if verdict.has_recorded {
                text += &format!("recorded {}\n", case.name());
            }
            let Some(problem) = &verdict.problem else { continue };
            text += &format!("{} {}\n", Stream::Output.paint(colour::BAD, "FAILED"), case.name());
            let problem = Stream::Output.paint_diff(problem);
            text.extend(problem.lines().map(|line| format!("  {line}\n")));
            text += &format!("  reproduce: {}\n\n", verdict.command);
        }
        let counts = format!("{} passed, {} failed", self.passed(), self.failed());
        let style = if self.failed() == 0 { colour::GOOD } else { colour::BAD };
        text + &Stream::Output.paint(style, &counts) + "\n"
    }

    pub fn json(&self) -> Value {
        let cases = self.0.iter().map(|(case, verdict)| {
            json!({
                "name": case.name(),
                "program": case.program.path.to_string_lossy(),
                "variant": case.variant,
                "passed": verdict.problem.is_none(),
                "problem": verdict.problem.as_deref().map(str::trim_end),
                "command": verdict.command,
                "seconds": verdict.took.as_secs_f64(),
            })
        });
        json!({ "passed": self.passed(), "failed": self.failed(), "cases": Value::from_iter(cases) })
    }

    pub fn junit(&self) -> String {
        let seconds: f64 = self.0.iter().map(|(_, verdict)| verdict.took.as_secs_f64()).sum();
        let (tests, failures) = (self.0.len(), self.failed());
        let totals =
            format!(r#"tests="{tests}" failures="{failures}" errors="0" time="{seconds:.3}""#);
        let mut lines = vec![
            r#"<?xml version="1.0" encoding="UTF-8"?>"#.into(),
            format!("<testsuites {totals}>"),
            format!(r#"  <testsuite name="terrace" {totals}>"#),
        ];
        for (case, verdict) in &self.0 {
            let (class, name) = (escaped(&case.variant), escaped(&case.name()));
            let time = verdict.took.as_secs_f64();
            let start =
                format!(r#"    <testcase classname="{class}" name="{name}" time="{time:.3}""#);
            lines.push(match &verdict.problem {
                None => start + "/>",
                Some(problem) => {
                    let message = escaped(problem.lines().next().unwrap_or_default());
                    let body =
                        escaped(&format!("{}\nreproduce: {}", problem.trim_end(), verdict.command));
                    format!(r#"{start}><failure message="{message}">{body}</failure></testcase>"#)
                }
            });
        }
        lines.join("\n") + "\n  </testsuite>\n</testsuites>\n"
    }
}

/// Text for XML, which has no way at all to write most control characters.
fn escaped(text: &str) -> String {
    let escape = |character: char| match character {
        '&' | '<' | '>' | '"' => format!("&#{};", character as u32),
        '\t' | '\n' => character.into(),
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => character.escape_unicode().to_string(),
        _ => character.into(),
    };
    text.chars().map(escape).collect()
}
