//! `driver autograder`: writes the zip with which Gradescope grades an assignment.

use std::path::PathBuf;

use clap::Args;
use terrace_passes::{Registry, Result};
use terrace_targets::tools::supervisor::Limits;

use super::{
    grade::{Running, read_assignment},
    threads,
};
use crate::{
    compile::Options,
    io::{files, report},
    workbench::{assignment::Scheme, class, scaffold::Origin, suite::MAX_OUTPUT},
};

#[derive(Args)]
// Gradescope gives a submission 768 MB in all, unless it is told otherwise.
#[command(mut_arg("memory", |memory| memory.default_value("512")))]
pub struct Request {
    /// Your own copy of the assignment
    assignment: PathBuf,
    /// Where the zip goes
    #[arg(short, long, value_name = "FILE", default_value = "autograder.zip")]
    output: PathBuf,
    #[command(flatten)]
    running: Running,
}

pub fn autograder(registry: &Registry, options: &Options, request: &Request) -> Result<()> {
    let mut assignment = read_assignment(&request.assignment, registry, options)?;
    // A mistake is better found here than by the first student.
    if assignment.prefer_evaluator(registry)? {
        let limits = Limits { time: request.running.timeout, output: MAX_OUTPUT };
        for doubt in
            Scheme::new(&assignment, registry, options, (threads::jobs(None), limits))?.doubts
        {
            report::note(&doubt);
        }
    }
    let origin = Origin::find(request.running.terrace.as_deref())?;
    let words = [request.running.words(), options.words.clone()].concat();
    let zip = class::autograder(&assignment, registry, &origin, &words)?;
    files::write(&request.output, &zip, Some(&request.assignment))
}
