//! `--dump-after`: the program after chosen passes, as text, as a difference, a graph or JSON.

use std::{path::Path, time::Duration};

use indexmap::IndexSet;
use similar::TextDiff;
use terrace_ir::Name;
use terrace_passes::{Error, Remark, Result, Stage, Step};

use crate::{
    compile::job::{Job, TITLE, options::DumpFormat, view, watchdog::Watchdog},
    formats::{facts, json},
    io::{colour::Stream, files},
};

const ALL: &str = "all";

pub struct Dumps<'a> {
    job: &'a Job<'a>,
    points: Vec<Point<'a>>,
    wants_all: bool,
    /// The text after the last pass, where a diff or `all` needs it.
    previous: String,
    /// For each of the points, the text before its pass or group.
    before: Vec<String>,
    made: Vec<Made<'a>>,
    /// The functions of the programs that were to be shown, if `--function` was given.
    functions: IndexSet<Name>,
    /// Those of the last pass, if their drawings are what is to be dumped.
    pub remarks: Option<Vec<Remark>>,
}

struct Made<'a> {
    after: &'a str,
    point: Option<usize>,
    extension: &'static str,
    text: String,
}

/// A name that a dump was asked for by, and the step after which it is due. `None` is the input.
type Point<'a> = (&'a str, Option<usize>);

/// Ends the job's plan where the last dump is due.
pub fn stop_after_last_dump(job: &mut Job) -> Result<()> {
    let (points, wants_all) = points(job)?;
    if !wants_all && let Some(last) = points.into_iter().map(|(_, point)| point).max() {
        job.plan.stop_after(last);
    }
    Ok(())
}

/// The points that were asked for by name, and whether all the others are wanted too.
fn points<'a>(job: &'a Job) -> Result<(Vec<Point<'a>>, bool)> {
    let (names, point) = (&job.options.dump_after, |name| job.plan.point_after(name, &job.input));
    let is_drawing = job.options.dump_format == DumpFormat::Egraph;
    if names.is_empty() && job.options.dump_dir.is_none() && !is_drawing {
        // `--show` alone is about the first program that it can speak of.
        let is_graph = facts::is_graph(&job.input);
        return Ok((vec![if is_graph { ("input", None) } else { ("ssa", point("ssa")?) }], false));
    }
    let named = names.iter().filter(|&name| name != ALL);
    let points = named.map(|name| Ok((name.as_str(), point(name)?))).collect::<Result<Vec<_>>>()?;
    let wants_all = points.len() < names.len() || names.is_empty();
    Ok((points, wants_all))
}

/// The result of `--passes`, in the chosen format.
pub fn show(job: &Job, stage: &Stage) -> Result<String> {
    let passes = job.options.passes.join(",");
    check_functions(job, &view::functions(stage).into_iter().collect())?;
    // Without `--function`, a final form is the product, and stays whole.
    if !stage.program.is_readable()
        && job.options.function.is_empty()
        && job.options.show.is_empty()
        && job.options.dump_format == DumpFormat::Text
    {
        return Ok(stage.dump());
    }
    let before = (job.options.dump_format == DumpFormat::Diff).then(|| job.dump(&job.input));
    Ok(format(job, &passes, &before.unwrap_or_default(), stage, false)?.1)
}

/// Checks that each name of `--function` is that of one of these.
fn check_functions(job: &Job, functions: &IndexSet<Name>) -> Result<()> {
    let is_unknown = |wanted: &&String| !functions.iter().any(|&it| view::is_named(it, wanted));
    let Some(unknown) = job.options.function.iter().find(is_unknown) else { return Ok(()) };
    Err(match functions.is_empty() {
        true => {
            Error::Usage("`--function` cannot tell the functions of this language apart".into())
        }
        false => Error::unknown(
            "function in the dump named",
            unknown,
            functions.iter().map(|it| it.as_str()),
        ),
    })
}

/// The extension and the text of a dump. One of `all` may lack the facts that were asked for.
fn format(
    job: &Job,
    after: &str,
    before: &str,
    stage: &Stage,
    is_one_of_all: bool,
) -> Result<(&'static str, String)> {
    let work = || format_unwatched(job, after, before, stage, is_one_of_all);
    match job.options.show.as_slice() {
        [] => work(),
        analyses => Watchdog::new(job.options).analyse(analyses, work),
    }
}

fn format_unwatched(
    job: &Job,
    after: &str,
    before: &str,
    stage: &Stage,
    is_one_of_all: bool,
) -> Result<(&'static str, String)> {
    let stage = &*job.narrowed(stage);
    let language = stage.program.language();
    let only_for = |what: &str, languages: &str| {
        Error::Usage(format!(
            "`{what}` is for {languages}, but after `{after}` the program is `{language}`"
        ))
    };
    let only_for_graphs = |what| only_for(what, "`cfg`, `ssa` and `machine`");
    let analyses = job.options.show.iter().map(|name| job.compiler.registry().analysis(name));
    let analyses = analyses.collect::<Result<Vec<_>>>()?;
    if !is_one_of_all
        && let Some(analysis) = analyses.iter().find(|it| facts::of(stage, it).is_none())
    {
        let name = analysis.name;
        let silent =
            Error::Usage(format!("`{name}` has nothing to say of the code after `{after}`"));
        return Err(if facts::is_graph(stage) { silent } else { only_for_graphs("--show") });
    }
    Ok(match job.options.dump_format {
        DumpFormat::Text => (language, facts::annotated(&job.dump(stage), stage, &analyses)),
        DumpFormat::Json => {
            let text = json::dump(stage, &analyses, job.compiler.registry());
            ("json", text.ok_or_else(|| only_for("json", "trees, `cfg`, `ssa` and `machine`"))?)
        }
        _ if !analyses.is_empty() => {
            return Err(Error::Usage("`--show` needs the dump format `text` or `json`".into()));
        }
        DumpFormat::Diff => {
            let (old, new) = (format!("before {after}"), format!("after {after}"));
            ("diff", diff(before, &job.dump(stage), &old, &new))
        }
        DumpFormat::Dot => ("dot", stage.program.draw().ok_or_else(|| only_for_graphs("dot"))?),
        DumpFormat::Egraph => {
            let help = "those of `egraph` and `saturate` go to standard output or `--dump-dir`";
            return Err(Error::Usage(format!("no e-graph to write after `{after}`; {help}")));
        }
    })
}

/// A dump without its header, whose properties may change while the program does not.
pub fn without_header(dump: &str) -> &str {
    &dump[dump.find('\n').unwrap_or(0)..]
}

/// The changes from one text to another, as a unified diff.
pub fn diff(old: &str, new: &str, old_name: &str, new_name: &str) -> String {
    const PATIENCE: Duration = Duration::from_secs(10);
    let changes = TextDiff::configure().timeout(PATIENCE).diff_lines(old, new);
    changes.unified_diff().header(old_name, new_name).to_string()
}

impl<'a> Dumps<'a> {
    pub fn new(job: &'a Job) -> Result<Self> {
        let (points, wants_all) = points(job)?;
        let compares = wants_all || job.options.dump_format == DumpFormat::Diff;
        let previous = if compares { job.dump(&job.input) } else { String::new() };
        let before = vec![previous.clone(); points.len()];
        let remarks = (job.options.dump_format == DumpFormat::Egraph).then(Vec::new);
        let mut dumps = Self {
            job,
            points,
            wants_all,
            previous,
            before,
            made: Vec::new(),
            functions: IndexSet::new(),
            remarks,
        };
        dumps.make_named(None, &job.input)?;
        Ok(dumps)
    }

    pub fn record(&mut self, index: usize, step: &Step, stage: &Stage) -> Result<()> {
        let (format, pass) = (self.job.options.dump_format, step.pass().info.name);
        if let Some(remarks) = &mut self.remarks {
            let text: String = remarks.drain(..).filter_map(|remark| remark.drawing).collect();
            if text.is_empty() {
                return self.make_named(Some(index), stage).map(drop);
            }
            if self.wants_all || self.points.iter().any(|point| point.1 == Some(index)) {
                self.made.push(Made { after: pass, point: Some(index), extension: "dot", text });
            }
            return Ok(());
        }
        if format == DumpFormat::Diff {
            for (before, (name, _)) in self.before.iter_mut().zip(&self.points) {
                if self.job.plan.first_step_of(name) == Some(index) {
                    before.clone_from(&self.previous);
                }
            }
        }
        let is_named = self.make_named(Some(index), stage)?;
        if self.wants_all || format == DumpFormat::Diff {
            let before = std::mem::replace(&mut self.previous, self.job.dump(stage));
            let has_changed = step.pass().input != step.pass().output
                || without_header(&before) != without_header(&self.previous);
            let can_show = matches!(format, DumpFormat::Text | DumpFormat::Diff)
                || format == DumpFormat::Json
                    && self.job.options.show.is_empty()
                    && json::has_form(stage)
                || facts::is_graph(stage);
            if self.wants_all && has_changed && can_show && !is_named {
                self.note_functions(stage);
                let (extension, text) = self::format(self.job, pass, &before, stage, true)?;
                self.made.push(Made { after: pass, point: Some(index), extension, text });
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
            // In a repeat, the last iteration is the one that is shown.
            self.made.retain(|made| (made.after, made.point) != (name, point));
            let (extension, text) = format(self.job, name, before, stage, false)?;
            self.made.push(Made { after: name, point, extension, text });
            any = true;
        }
        if any {
            self.note_functions(stage);
        }
        Ok(any)
    }

    fn note_functions(&mut self, stage: &Stage) {
        if !self.job.options.function.is_empty() {
            self.functions.extend(view::functions(stage));
        }
    }

    pub fn finish(self, has_compiled: bool) -> Result<()> {
        if has_compiled && self.remarks.is_none() {
            check_functions(self.job, &self.functions)?;
        }
        let Some(folder) = &self.job.options.dump_dir else {
            let has_titles = self.made.len() > 1 || self.wants_all;
            return self.made.iter().try_for_each(|Made { after, text, .. }| {
                match self.job.options.dump_format {
                    DumpFormat::Diff => files::print(Stream::Output.paint_diff(text)),
                    DumpFormat::Text | DumpFormat::Dot if has_titles => {
                        files::print(format!("{TITLE} {after} ----\n{text}\n"))
                    }
                    _ => files::print(text),
                }
            });
        };
        files::make_folder(folder)?;
        let input = Path::new(self.job.source.name());
        for (Made { after, extension, text, .. }, number) in self.made.iter().zip(1..) {
            let name = after.replace(|c: char| !c.is_alphanumeric() && c != '.', "-");
            let name = format!("{number:02}-{name:.60}.{extension}");
            files::write(&folder.join(name), text.as_bytes(), Some(input))?;
        }
        Ok(())
    }
}
