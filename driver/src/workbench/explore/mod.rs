//! Records a compilation, and makes the page of `driver explore` from it.
//!
//! The page is the files of `page/` around one JSON value, whose shape `page/data.js` spells out.

mod changes;
mod live_ranges;
mod outline;

use std::time::Duration;

use indexmap::IndexSet;
use serde::Serialize;
use terrace_passes::{Error, Observer, Remark, Result, Stage, Step};

use self::{changes::Identities, outline::Outline};
use crate::{compile::Job, io::report};

const SCRIPTS: [&str; 6] = [
    include_str!("../../../page/dagre.min.js"),
    include_str!("../../../page/data.js"),
    include_str!("../../../page/views.js"),
    include_str!("../../../page/drawings.js"),
    include_str!("../../../page/pane.js"),
    include_str!("../../../page/main.js"),
];

/// The program after every pass of a job.
#[derive(Serialize)]
pub struct Recording<'a> {
    file: String,
    options: String,
    /// What a faulty pass did, if one ended the job.
    problem: Option<String>,
    /// Every distinct line. Most passes change few, so listings name theirs by position here.
    #[serde(serialize_with = "as_list")]
    texts: IndexSet<String>,
    listings: Vec<Listing>,
    /// The input, and then each pass.
    stages: Vec<Run>,
    #[serde(skip)]
    job: &'a Job<'a>,
    #[serde(skip)]
    identities: Identities,
    #[serde(skip)]
    remarks: Vec<Remark>,
}

#[derive(Serialize)]
struct Run {
    /// The pass, and then the groups that it is in.
    names: Vec<&'static str>,
    summary: &'static str,
    size: usize,
    milliseconds: f64,
    /// A pass that changed nothing shares the listing before it.
    listing: usize,
    remarks: Vec<Explanation>,
}

#[derive(Serialize)]
struct Explanation {
    function: String,
    origin: u32,
    decision: String,
    reasons: Vec<(String, String)>,
}

/// A printed program. Its first three lists have an entry for each row.
#[derive(Serialize)]
struct Listing {
    texts: Vec<usize>,
    origins: Vec<u32>,
    identities: Vec<u32>,
    language: &'static str,
    functions: Vec<Outline>,
}

impl<'a> Recording<'a> {
    pub fn new(job: &'a Job) -> Self {
        let mut recording = Self {
            file: job.source.name().into(),
            options: format!("{} -{}", job.compiler.target().name(), job.compiler.level()),
            problem: None,
            texts: IndexSet::new(),
            listings: Vec::new(),
            stages: Vec::new(),
            job,
            identities: Identities::default(),
            remarks: Vec::new(),
        };
        recording.add(vec!["input"], "The program as it was given", &job.input, Duration::ZERO);
        recording
    }

    /// The page. It loads nothing, and its policy forbids it to.
    pub fn into_page(mut self, fault: Option<&Error>) -> String {
        self.problem = fault.map(|error| report::render(error, None, false));
        // Without a `<`, nothing in the user's text can end the element that holds it.
        let data = serde_json::to_string(&self).expect("it has no map").replace('<', "\\u003c");
        format!(
            include_str!("../../../page/page.html"),
            style = include_str!("../../../page/page.css"),
            licence = include_str!("../../../page/dagre.LICENSE"),
            data = data,
            scripts = SCRIPTS.join("\n"),
        )
        .replace("\r\n", "\n")
    }

    fn add(
        &mut self,
        names: Vec<&'static str>,
        summary: &'static str,
        stage: &Stage,
        took: Duration,
    ) {
        self.add_listing(stage);
        let remarks = self.remarks.drain(..).map(|remark| Explanation {
            function: remark.function.to_string(),
            origin: remark.span.line(),
            decision: remark.decision,
            reasons: remark.reasons.into_iter().map(|it| (it.0.to_string(), it.1)).collect(),
        });
        self.stages.push(Run {
            names,
            summary,
            size: stage.program.size(),
            milliseconds: took.as_micros() as f64 / 1e3,
            listing: self.listings.len() - 1,
            remarks: remarks.collect(),
        });
    }

    /// Prints the program, and keeps that unless it is the same as before.
    fn add_listing(&mut self, stage: &Stage) {
        let stage = &*self.job.narrowed(stage);
        let listing = self.job.listing(stage);
        let (origins, text) = (listing.origins().to_vec(), listing.into_text());
        let has_header = stage.program.is_readable();
        let rows = text.lines().zip(origins).skip(has_header.into());
        let (rows, origins): (Vec<_>, Vec<_>) =
            rows.skip_while(|(row, _)| has_header && row.is_empty()).unzip();

        let mut position = |row: &&str| match self.texts.get_index_of(*row) {
            Some(known) => known,
            None => self.texts.insert_full(row.to_string()).0,
        };
        let texts: Vec<_> = rows.iter().map(&mut position).collect();
        let (language, functions) = (stage.program.language(), outline::of(stage, &rows));
        let is_same = |last: &Listing| last.texts == texts && last.language == language;
        if !self.listings.last().is_some_and(is_same) {
            let identities = self.identities.follow(&rows, &origins);
            self.listings.push(Listing { texts, origins, identities, language, functions });
        }
    }
}

impl Observer for Recording<'_> {
    fn remarks(&mut self) -> Option<&mut Vec<Remark>> {
        Some(&mut self.remarks)
    }

    fn after(&mut self, index: usize, step: &Step, stage: &Stage, took: Duration) -> Result<()> {
        let info = step.pass().info;
        let groups = self.job.plan.names_around(index).filter(|&name| name != info.name);
        self.add([info.name].into_iter().chain(groups).collect(), info.summary, stage, took);
        Ok(())
    }
}

fn as_list<S: serde::Serializer>(texts: &IndexSet<String>, to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(texts)
}
