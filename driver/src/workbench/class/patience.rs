//! Keeps a submission that hangs on everything from taking the whole time for every program.

use std::time::Duration;

use terrace_passes::Result;

use crate::workbench::suite::Verdict;

/// After so many timeouts in a row, cases get less time until one ends.
const STRIKES: usize = 2;
const SHORTEST: Duration = Duration::from_secs(1);

pub struct Patience {
    limit: Duration,
    timeouts: usize,
    /// The time of the slowest case that has ended.
    slowest: Duration,
}

impl Patience {
    pub fn new(limit: Duration) -> Self {
        Self { limit, timeouts: 0, slowest: Duration::ZERO }
    }

    /// Runs the next case of the submission, for the time that it is due.
    pub fn run(&mut self, case: impl FnOnce(Duration) -> Result<Verdict>) -> Result<Verdict> {
        let short = (self.limit / 10).max(SHORTEST).max(3 * self.slowest).min(self.limit);
        let time = if self.timeouts < STRIKES { self.limit } else { short };
        let verdict = case(time)?;
        if verdict.took >= time {
            self.timeouts += 1;
        } else {
            (self.timeouts, self.slowest) = (0, self.slowest.max(verdict.took));
        }
        Ok(verdict)
    }
}
