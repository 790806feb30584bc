//! The arithmetic of marks: what a task's programs and goals earn.

use super::{Part, Task, Test, grade::Failure, task::Goal};
use crate::workbench::{
    score::Score,
    suite::{Report, Verdict},
};

/// What the built-in passes did with a program.
pub struct Standard {
    pub test: Test,
    pub report: Option<Report>,
    /// The digest of their work when that has gone through a dump, which may number names otherwise.
    pub filtered: Option<u64>,
    /// Whether it earns a share of the marks. Any other counts only towards the goals.
    pub earns: bool,
}

/// Gives each program an equal share of some marks. For a pass that `rejects`, the share of the valid
/// programs is multiplied by that of the others, so that to accept all or to reject all earns nothing.
pub fn share(name: &str, marks: u32, rejects: bool, results: Vec<(&Test, &Verdict)>) -> Part {
    let count = |is_wanted: &dyn Fn(&Test) -> bool| {
        let wanted = Vec::from_iter(results.iter().filter(|(test, _)| is_wanted(test)));
        let passed = wanted.iter().filter(|(_, verdict)| verdict.problem.is_none()).count();
        (passed as u64, wanted.len() as u64)
    };
    let is_apart = |test: &Test| rejects && test.program.must_be_rejected();
    let (passed, out_of) = count(&|test| !is_apart(test));
    let (rejected, bad) = Some(count(&is_apart)).filter(|&(_, bad)| bad > 0).unwrap_or((1, 1));

    let (public, hidden) = (count(&|test| !test.is_hidden()), count(&Test::is_hidden));
    let mut part = Part::new(name, marks.into(), format!("{} of {} programs", public.0, public.1));
    if hidden.1 > 0 {
        part.detail += &format!(", and {} of {} hidden", hidden.0, hidden.1);
    }
    part.marks = part.out_of * passed * rejected / (out_of.max(1) * bad);
    part.failures.extend(results.iter().filter_map(|(test, verdict)| failure(test, verdict)));
    part
}

pub fn failure(test: &Test, verdict: &Verdict) -> Option<Failure> {
    Some(Failure {
        program: test.public_path.as_ref().unwrap_or(&test.program.path).display().to_string(),
        is_hidden: test.is_hidden(),
        problem: verdict.problem.as_ref()?.trim_end().into(),
        command: verdict.command.clone(),
    })
}

/// A random program may read nothing, and then all its work can be done in advance.
pub fn is_scored(test: &Test) -> bool {
    !test.is_random && !test.program.must_be_rejected()
}

/// The marks of a goal. It must be met on the public programs and again on the hidden ones, so that
/// to know the public answers makes up for nothing.
pub fn reach(task: &Task, goal: &Goal, results: &[(&Standard, &Verdict)]) -> Part {
    let measure = goal.measure.name();
    let totals = |is_hidden| {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for (Standard { test, report, .. }, verdict) in results {
            if test.is_hidden() == is_hidden && is_scored(test) {
                ours.push(
                    report
                        .as_ref()
                        .and_then(|it| it.score)
                        .ok_or("the built-in passes have no score")?,
                );
                theirs.extend(verdict.report.as_ref().and_then(|it| it.score));
            }
        }
        let [ours, theirs] = [ours, theirs].map(|scores| Score::sum(&scores).get(goal.measure));
        ours.zip(theirs).ok_or_else(|| format!("the target has no {measure}"))
    };
    let is_met = |(ours, theirs): (u64, u64)| theirs as f64 <= goal.at_most * ours as f64;

    let mut part = Part::new(task.name(), goal.marks.into(), "every program must pass first");
    part.name = format!("{}: {measure} at most {} times", task.name(), goal.at_most);
    if results.iter().any(|(_, verdict)| verdict.problem.is_some()) {
        return part;
    }
    match totals(false).and_then(|public| Ok((public, totals(true)?))) {
        Ok((public, hidden)) => {
            part.detail = format!("{}, and built in {}", public.1, public.0);
            part.hidden_totals = Some([hidden.1, hidden.0]);
            if is_met(public) && is_met(hidden) {
                part.marks = part.out_of;
            } else if is_met(public) {
                part.detail += ", but too many on the hidden programs";
            }
        }
        Err(why) => part.detail = why,
    }
    part
}

/// Whether the built-in pass has done something, and the student's just the same on every program.
pub fn is_copy(results: &[(&Standard, &Verdict)]) -> bool {
    let digest = |report: &Option<Report>| report.as_ref().and_then(|it| it.digest);
    results.iter().any(|(standard, _)| standard.report.as_ref().is_some_and(|it| it.is_changed))
        && results.iter().all(|(standard, verdict)| {
            let own = digest(&verdict.report);
            own == digest(&standard.report) || own.is_some() && own == standard.filtered
        })
}
