//! Test cases: running each in a process of its own, and reporting.

mod case;
mod child;
mod facts;
mod results;
mod trial;

use std::{
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
};

pub use case::{Case, Setup, Shown, Verdict};
pub use child::{Check, Errand};
pub use facts::Rival;
use indicatif::{ProgressBar, ProgressStyle};
pub use results::Results;
use terrace_passes::Result;
use terrace_targets::tools::supervisor::Limits;
pub use trial::{Question, Report, Trial};

use crate::io::report;

/// The most that one case may print, unless it is told otherwise.
pub const MAX_OUTPUT: u64 = 16 << 20;

/// Runs the cases, `jobs` at a time. The verdicts are in the order of the cases.
pub fn run(cases: &[Case], jobs: usize, limits: Limits) -> Result<Vec<Verdict>> {
    let progress = progress_bar(cases.len());
    let failed = AtomicUsize::new(0);
    let verdicts = side_by_side(cases, jobs, |case| {
        let verdict = case.run(limits)?;
        if verdict.problem.is_some() {
            progress.set_message(format!("{} failed", failed.fetch_add(1, Relaxed) + 1));
        }
        progress.inc(1);
        Ok(verdict)
    });
    progress.finish_and_clear();
    verdicts
}

/// Does `work` on each item, `jobs` at a time, until it fails. The results are in the items' order.
pub fn side_by_side<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(item) = items.get(index) else { return done };
            done.push((index, work(item).inspect_err(|_| next.store(items.len(), Relaxed))));
        }
    };
    let mut results: Vec<_> = thread::scope(|scope| {
        let helpers: Vec<_> = (1..jobs.min(items.len())).map(|_| scope.spawn(worker)).collect();
        let own = worker();
        let others = helpers.into_iter().flat_map(|it| it.join().expect("a worker only waits"));
        others.chain(own).collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// A bar on standard error, which shows only on a terminal.
pub fn progress_bar(length: usize) -> ProgressBar {
    if report::is_json() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {elapsed} {msg}");
    ProgressBar::new(length as u64).with_style(style.expect("the template is valid"))
}
