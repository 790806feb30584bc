//! Differential testing: random programs, compiled in several ways, must do what they mean.
//!
//! What a program means is what the evaluator does with it straight after the built-in front end,
//! or what its language's interpreter does with it straight after the parser.
//! Everything about a program follows from its seed: its language, its text, and the level at
//! which each target gets it.

mod findings;
mod gcc;
mod generate;
mod shrink;
mod trial;
mod watchdog;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

pub use findings::{Finding, Report};
pub use gcc::check_present as check_gcc;
pub use generate::{Random, languages, sample};
pub use shrink::shrink;
use terrace_ir::{Source, eval::Ending};
use terrace_passes::{Error, Pipeline, Registry, Result, front::SourceLanguage};
use terrace_targets::tools::Scratch;
pub use trial::{Failure, Variant};
pub use watchdog::Watch;

use crate::{compile::Options, io::files, workbench::reduce::Case};

/// What is the same for every seed.
pub struct Campaign<'a> {
    pub registry: &'a Registry,
    pub languages: Vec<&'a dyn SourceLanguage>,
    /// The built-in passes, which say what a program means.
    pub plain: Variant<'a>,
    /// Every target at every level, with the levels of one target side by side.
    pub variants: Vec<Variant<'a>>,
    pub settings: Settings,
}

pub struct Settings {
    /// How many levels each target has among the variants.
    pub levels: usize,
    pub runs_every_level: bool,
    /// Whether a random order of optional passes takes the place of the level.
    pub shuffles: bool,
    pub asks_gcc: bool,
    pub saves_all: bool,
    pub folder: PathBuf,
    /// The time for one pass, and for one run of a program.
    pub timeout: Duration,
    pub reducing_time: Duration,
}

/// The program of one seed.
struct Subject {
    source: Source,
    case: Case,
    in_c: Option<String>,
}

/// What came of one seed.
pub struct Verdict {
    /// The targets that ran the program, each as often as it did, and `gcc` if that did.
    pub runs: Vec<&'static str>,
    pub finding: Option<Finding>,
}

impl Campaign<'_> {
    fn subject(&self, seed: u64) -> Subject {
        // The first language has the most features, and gets two shares.
        let share = seed % (self.languages.len() as u64 + 1);
        let language = self.languages[share.saturating_sub(1) as usize];
        let sample = generate::sample(language, seed).expect("the language has a generator");
        Subject {
            source: Source::new(format!("{seed}.{}", language.extension()), &*sample.text),
            case: Case { text: sample.text, input: sample.input.into() },
            in_c: sample.in_c.filter(|_| self.settings.asks_gcc),
        }
    }

    /// Tests the program of one seed, up to its first failure.
    pub fn test(&self, seed: u64, watch: &Watch) -> Result<Verdict> {
        let Subject { source, case, in_c } = self.subject(seed);
        if self.settings.saves_all {
            self.save(source.name(), &case)?;
        }
        let mut runs = Vec::new();
        let fails = |runs, variant, failure| {
            Ok(Verdict { runs, finding: Some(Finding { seed, variant, failure }) })
        };
        let meant = match self.plain.meaning(&source, &case.input, self.plain.options.budget) {
            Ok(meaning) => meaning.expect("a random program has a `main`").outcome,
            Err(error) => return fails(runs, None, Failure::of(error, &source)),
        };
        if let Ending::Broken(why) = &meant.ending {
            let failure = Failure::unnamed(format!("the front end gives a broken program: {why}"));
            return fails(runs, None, failure);
        }
        if let Some(in_c) = in_c.filter(|_| meant.ending != Ending::OutOfBudget) {
            runs.push("gcc");
            if let Some(failure) = gcc::compare(&in_c, &case.input, &meant, watch.limit)? {
                return fails(runs, None, failure);
            }
        }

        let scratch = self.settings.shuffles.then(Scratch::new).transpose()?;
        let order = scratch.as_ref().map(|it| it.path("order.toml")).unwrap_or_default();
        for position in self.variants_of(seed) {
            let options = self.options_for(seed, position, &order)?;
            let compiler = self.variants[position].compiler.clone();
            // Verifying takes longer than all the rest, and a user's own passes get it anyway.
            let variant = Variant { options: &options, compiler, verifies: seed % 7 == 1 };
            // The user's changes may name a pass that this language or this order does not have.
            if matches!(variant.job(&source), Err(Error::Usage(_) | Error::BadFile(_))) {
                continue;
            }
            watch.turn_to(seed, position);
            runs.push(variant.compiler.target().name());
            if let Some(seen) = variant.compare(&source, &case.input, &meant, watch) {
                return fails(runs, Some(position), variant.blame(&source, &case.input, seen));
            }
        }
        Ok(Verdict { runs, finding: None })
    }

    /// One level for each target. Neighbours get different ones, so four targets cover all four.
    fn variants_of(&self, seed: u64) -> impl Iterator<Item = usize> {
        let Settings { levels, runs_every_level, .. } = self.settings;
        let first = Random::new(seed.rotate_left(32)).below(levels);
        let is_chosen =
            move |position: &usize| position % levels == (first + position / levels) % levels;
        (0..self.variants.len()).filter(move |position| runs_every_level || is_chosen(position))
    }

    /// The options of a variant. If passes are shuffled, this writes their `order` as a pipeline.
    fn options_for(&self, seed: u64, position: usize, order: &Path) -> Result<Options> {
        let Variant { options, compiler, .. } = &self.variants[position];
        if !self.settings.shuffles {
            return Ok(Options::clone(options));
        }
        let optimiser = Pipeline::named("O3", compiler, None)?;
        let mut optional: Vec<_> =
            optimiser.steps().iter().map(|it| it.1.pass().info.name).collect();
        let added = self.registry.passes().filter(|pass| !pass.is_built_in);
        optional
            .extend(added.filter(|it| [it.input, it.output] == ["ssa"; 2]).map(|it| it.info.name));
        let mut random = Random::new(seed ^ (position as u64) << 48);
        let steps: String = (0..random.between(1, 24))
            .map(|_| format!("  {:?},\n", random.pick(&optional)))
            .collect();
        let text =
            format!("format = 1\nsteps = [\n  \"front\",\n  \"lower\",\n{steps}  \"target\",\n]\n");
        files::write(order, text.as_bytes(), None)?;
        Ok(Options { pipeline: Some(order.into()), ..Options::clone(options) })
    }
}
