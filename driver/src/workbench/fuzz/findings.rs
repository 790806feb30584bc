//! What is done with a program that fails: it is saved, reduced and reported.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use terrace_ir::{Source, eval::Ending};
use terrace_passes::Result;

use super::{
    Campaign, Subject, gcc, shrink,
    trial::{Failure, Meaning, Variant},
    watchdog::Watch,
};
use crate::{
    io::files,
    workbench::{
        program::{Expectation, Program},
        reduce::Case,
    },
};

/// A program that fails.
pub struct Finding {
    pub seed: u64,
    /// The position of the variant that fails, or `None` if the front end or the evaluator does.
    pub variant: Option<usize>,
    pub failure: Failure,
}

/// A finding whose files have been written.
pub struct Report {
    pub seed: u64,
    /// The options that choose the variant, such as `-t x86 -O2`.
    variant: String,
    failure: Failure,
    saved: PathBuf,
    reduced: Option<(PathBuf, String)>,
}

impl Campaign<'_> {
    /// Writes a program with what it reads and what it must do, so that `driver test` takes it.
    pub(super) fn save(&self, name: &str, case: &Case) -> Result<PathBuf> {
        let (path, folder) = (self.settings.folder.join(name), &self.settings.folder);
        files::make_folder(folder)?;
        files::write(&path, case.text.as_bytes(), None)?;
        if !case.input.is_empty() {
            files::write(&path.with_extension("input"), &case.input, None)?;
        }
        let source = Source::new(name, &*case.text);
        if let Ok(Some(Meaning { outcome, .. })) =
            self.plain.meaning(&source, &case.input, self.plain.options.budget)
            && let Ending::Exited(status) = outcome.ending
        {
            let expectation = Expectation { output: outcome.output, status };
            Program::new(&path, self.registry).record(&expectation)?;
        }
        Ok(path)
    }

    /// Saves a finding, and reduces it if that is wanted.
    pub fn report(&self, finding: &Finding, reduces: bool) -> Result<Report> {
        let (seed, subject) = (finding.seed, self.subject(finding.seed));
        let saved = self.save(subject.source.name(), &subject.case)?;
        if let (Some(in_c), None) = (&subject.in_c, finding.variant) {
            files::write(&saved.with_extension("c"), gcc::whole(in_c).as_bytes(), None)?;
        }
        let order = saved.with_extension("toml");
        let options = finding.variant.map(|at| self.options_for(seed, at, &order)).transpose()?;
        let variant = finding.variant.zip(options.as_ref());
        let variant = variant.map(|(at, options)| Variant { options, ..self.variants[at].clone() });
        let words = options.as_ref().map_or("--dump-after=front".into(), |options| {
            let target = options.target.as_deref().unwrap_or_default();
            let order = self.settings.shuffles.then(|| format!(" --pipeline {}", order.display()));
            format!("-t {target} -O{}{}", options.level, order.unwrap_or_default())
        });

        let mut report =
            Report { seed, variant: words, failure: finding.failure.clone(), saved, reduced: None };
        if reduces {
            let (case, failure) = self.reduce(&subject, variant.as_ref(), &finding.failure);
            let name = subject.source.name().replacen('.', "-reduced.", 1);
            (report.reduced, report.failure) =
                (Some((self.save(&name, &case)?, case.text)), failure);
        }
        Ok(report)
    }

    fn reduce(
        &self,
        subject: &Subject,
        variant: Option<&Variant>,
        failure: &Failure,
    ) -> (Case, Failure) {
        let watch = Watch::new(self.settings.timeout);
        let judge = |source: &Source, case: &Case, meaning: Option<&Meaning>| match variant {
            Some(variant) if failure.pass.is_some() => {
                variant.try_again(failure, (source, &case.input), meaning)
            }
            Some(variant) => variant.compare(source, &case.input, &meaning?.outcome, &watch),
            None if failure.pass.is_some() => {
                Some(Failure::of(self.plain.meaning(source, &case.input, 0).err()?, source))
            }
            None => {
                let in_c = gcc::translate(&case.text, &subject.case.text, subject.in_c.as_ref()?)?;
                gcc::compare(&in_c, &case.input, &meaning?.outcome, watch.limit).ok()?
            }
        };
        let start = (subject.case.clone(), failure.clone());
        shrink(&self.plain, subject.source.name(), start, self.settings.reducing_time, judge)
    }
}

impl Report {
    pub fn text(&self) -> String {
        let Self { seed, variant, saved, .. } = self;
        let mut text = format!("seed {seed}, {variant}: {}\n", self.failure.sentence());
        text += &format!("  the program is saved in {}\n", saved.display());
        if let Some((path, program)) = &self.reduced {
            text += &format!(
                "  and reduced to {} lines in {}\n\n",
                program.lines().count(),
                path.display()
            );
            text.extend(program.lines().map(|line| format!("    {line}\n")));
        }
        text + "\n"
    }

    pub fn json(&self) -> Value {
        let (path, text) = self.reduced.as_ref().map(|(path, text)| (&**path, text)).unzip();
        json!({
            "seed": self.seed,
            "options": self.variant,
            "pass": self.failure.pass.map(|pass| pass.as_str()),
            "message": self.failure.sentence(),
            "file": self.saved.to_string_lossy(),
            "reduced": path.map(Path::to_string_lossy),
            "reduced_lines": text.map(|text| text.lines().count()),
        })
    }
}
