//! `--dump-after`: the program after chosen passes, as text, as a difference or as a graph.

use std::{path::Path, time::Duration};

use similar::TextDiff;
use terrace_passes::{Error, Result, Stage};

use crate::{cli::DumpFormat, files, job::Job};

const ALL: &str = "all";

pub struct Dumps<'a> {
    job: &'a Job<'a>,
    /// The names that were asked for, each with its point in the plan.
    points: Vec<(&'a str, Option<usize>)>,
    wants_all: bool,
    /// The text after the last pass and after the last dump, where a format or `all` needs them.
    previous: String,
    /// The text before each asked-for pass or group.
    before: Vec<String>,
    made: Vec<Made<'a>>,
}

struct Made<'a> {
    after: &'a str,
    point: Option<usize>,
    extension: &'static str,
    text: String,
}

/// The last point of the plan at which a dump is wanted, or `None` if that is every point.
pub fn last_point(job: &Job) -> Result<Option<Option<usize>>> {
    let names = &job.options.dump_after;
    let points =
        names.iter().filter(|&name| name != ALL).map(|name| job.plan.point_after(name, &job.input));
    let last = points.collect::<Result<Vec<_>>>()?.into_iter().max();
    Ok(last.filter(|_| !names.iter().any(|name| name == ALL)))
}

/// The changes from one text to another, as a unified diff.
pub fn diff(old: &str, new: &str, old_name: &str, new_name: &str) -> String {
    const PATIENCE: Duration = Duration::from_secs(10);
    let changes = TextDiff::configure().timeout(PATIENCE).diff_lines(old, new);
    changes.unified_diff().header(old_name, new_name).to_string()
}

impl<'a> Dumps<'a> {
    pub fn new(job: &'a Job) -> Result<Self> {
        let names = &job.options.dump_after;
        let mut points = Vec::new();
        for name in names.iter().filter(|&name| name != ALL) {
            points.push((name.as_str(), job.plan.point_after(name, &job.input)?));
        }
        let wants_all = points.len() < names.len() || names.is_empty();
        let compares = wants_all || job.options.dump_format == DumpFormat::Diff;
        let previous = if compares { job.input.dump() } else { String::new() };
        let before = vec![previous.clone(); points.len()];
        let mut dumps = Self { job, points, wants_all, previous, before, made: Vec::new() };
        dumps.make_named(None, &job.input)?;
        Ok(dumps)
    }

    pub fn record(&mut self, index: usize, pass: &'static str, stage: &Stage) -> Result<()> {
        let format = self.job.options.dump_format;
        if format == DumpFormat::Diff {
            for (before, (name, _)) in self.before.iter_mut().zip(&self.points) {
                if self.job.plan.first_step_of(name) == Some(index) {
                    before.clone_from(&self.previous);
                }
            }
        }
        let is_named = self.make_named(Some(index), stage)?;
        if self.wants_all || format == DumpFormat::Diff {
            let before = std::mem::replace(&mut self.previous, stage.dump());
            let body = |text: &str| text.split_once('\n').map_or(0, |(header, _)| header.len());
            let has_changed = before[body(&before)..] != self.previous[body(&self.previous)..];
            let can_show = format != DumpFormat::Dot || stage.program.draw().is_some();
            if self.wants_all && has_changed && can_show && !is_named {
                self.made.push(self.make(pass, Some(index), &before, stage)?);
            }
        }
        Ok(())
    }

    /// Makes the dumps that were asked for at `point`, and says whether there were any.
    fn make_named(&mut self, point: Option<usize>, stage: &Stage) -> Result<bool> {
        let mut any = false;
        for (&(name, _), before) in
            self.points.iter().zip(&self.before).filter(|(own, _)| own.1 == point)
        {
            // In a repeat, the last round is the one that is shown.
            self.made.retain(|made| (made.after, made.point) != (name, point));
            self.made.push(self.make(name, point, before, stage)?);
            any = true;
        }
        Ok(any)
    }

    fn make(
        &self,
        after: &'a str,
        point: Option<usize>,
        before: &str,
        stage: &Stage,
    ) -> Result<Made<'a>> {
        let language = stage.program.language();
        let (extension, text) = match self.job.options.dump_format {
            DumpFormat::Text => (language, stage.dump()),
            DumpFormat::Diff => {
                ("diff", diff(before, &stage.dump(), &format!("before {after}"), &format!("after {after}")))
            }
            DumpFormat::Dot => ("dot", stage.program.draw().ok_or_else(|| {
                Error::Usage(format!("`dot` is for `cfg` and `ssa`, but after `{after}` the program is `{language}`"))
            })?),
        };
        Ok(Made { after, point, extension, text })
    }

    pub fn finish(self) -> Result<()> {
        let Some(folder) = &self.job.options.dump_dir else {
            let has_titles = (self.made.len() > 1 || self.wants_all)
                && self.job.options.dump_format != DumpFormat::Diff;
            return self.made.iter().try_for_each(|Made { after, text, .. }| match has_titles {
                true => files::print(format!("// ---- after {after} ----\n{text}\n")),
                false => files::print(text),
            });
        };
        files::make_folder(folder)?;
        let input = Path::new(self.job.source.name());
        for (Made { after, extension, text, .. }, number) in self.made.iter().zip(1..) {
            let name = format!("{number:02}-{}.{extension}", after.replace(['/', '\\'], "-"));
            files::write(&folder.join(name), text.as_bytes(), false, Some(input))?;
        }
        Ok(())
    }
}
