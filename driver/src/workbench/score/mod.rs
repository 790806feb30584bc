//! Exact counts for one program under one pipeline: what it executes, its size and its spills.
//! They leave the runtime library out, unless `--with-runtime` is given.

mod rules;
mod tally;

pub use rules::allocated;
use serde::{Deserialize, Serialize};
pub use tally::Tally;
use terrace_passes::Result;

use crate::{compile::Job, workbench::program::Expectation};

/// Something that is counted.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Measure {
    Operations,
    Size,
    Spills,
    Instructions,
    Loads,
    Stores,
    Memory,
}

impl Measure {
    pub const ALL: [Self; 7] = [
        Self::Operations,
        Self::Size,
        Self::Spills,
        Self::Instructions,
        Self::Loads,
        Self::Stores,
        Self::Memory,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Operations => "operations",
            Self::Size => "size",
            Self::Spills => "spills",
            Self::Instructions => "instructions",
            Self::Loads => "loads",
            Self::Stores => "stores",
            Self::Memory => "memory",
        }
    }
}

/// The counts. One that does not apply, or could not be taken, is `None`.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Score {
    pub operations: Option<u64>,
    pub size: Option<u64>,
    pub spills: Option<u64>,
    pub instructions: Option<u64>,
    pub loads: Option<u64>,
    pub stores: Option<u64>,
    pub memory: Option<u64>,
}

impl Score {
    /// Compiles the job's program and evaluates it on `input`: as it is after the step `after`, or
    /// else where the target's own passes begin. Also gives what it did.
    pub fn of(job: &Job, after: Option<&str>, input: &[u8]) -> Result<(Self, Expectation)> {
        let mut tally = Tally::new(job, after)?;
        let stage = job.run_watched(&mut &*input, &mut tally)?.stage;
        tally.finish(job, stage)?;
        tally.score(job, input)
    }

    pub fn get(&self, measure: Measure) -> Option<u64> {
        match measure {
            Measure::Operations => self.operations,
            Measure::Size => self.size,
            Measure::Spills => self.spills,
            Measure::Instructions => self.instructions,
            Measure::Loads => self.loads,
            Measure::Stores => self.stores,
            Measure::Memory => self.memory,
        }
    }

    /// The totals, of which each is known only if all its terms are.
    pub fn sum(scores: &[Self]) -> Self {
        let [operations, size, spills, instructions, loads, stores, memory] =
            Measure::ALL.map(|it| scores.iter().map(|each| each.get(it)).sum());
        Self { operations, size, spills, instructions, loads, stores, memory }
    }
}
