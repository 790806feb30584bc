//! `driver reduce`: shrinks a program on which `--check-passes` fails, and keeps that failure.

use std::{path::PathBuf, time::Duration};

use clap::Args;
use terrace_ir::Source;
use terrace_passes::{Artifact, Error, Registry, Result};

use super::flags::seconds;
use crate::{
    compile::Options,
    io::{files, report},
    workbench::{
        fuzz::{self, Failure, Variant},
        program::Program,
        reduce::Case,
    },
};

#[derive(Args)]
pub struct Request {
    /// A source file or a dump; it reads NAME.input, if that is beside it
    pub file: PathBuf,
    /// Where the small program goes [default: standard output]
    #[arg(short, long, value_name = "SMALL")]
    output: Option<PathBuf>,
    /// The most time to spend
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = seconds)]
    reduce_for: Duration,
}

pub fn reduce(
    registry: &Registry,
    options: &Options,
    request: &Request,
    source: &Source,
) -> Result<u8> {
    let input = Program::new(&request.file, registry).input()?;
    let (variant, plain) = (Variant::new(registry, options)?, options.built_in());
    let failure = match variant.find_pass(source, &input, None) {
        Err(error @ Error::Fault(_)) => Failure::of(error, source),
        Err(error) => return Err(error),
        Ok(()) => {
            let name = source.name();
            return Err(Error::Usage(format!(
                "`--check-passes` finds no fault in {name} with these options"
            )));
        }
    };

    let judge = |source: &Source, case: &Case, meaning: Option<&_>| {
        variant.try_again(&failure, (source, &case.input), meaning)
    };
    let start = (Case { text: source.text().into(), input }, failure.clone());
    let plain = Variant::new(registry, &plain)?;
    let (small, failure) = fuzz::shrink(&plain, source.name(), start, request.reduce_for, judge);

    let [before, after] = [source.text(), &small.text].map(|text| text.lines().count());
    let output = request.output.as_deref().unwrap_or("-".as_ref());
    files::deliver(Artifact::File("", small.text.into()), Some(output), Some(&request.file))?;
    if let Some(path) = files::named(Some(output)).filter(|_| !small.input.is_empty()) {
        let own_input = request.file.with_extension("input");
        files::write(&path.with_extension("input"), &small.input, Some(&own_input))?;
    }
    report::note(&format!("{before} lines became {after}, on which {}", failure.sentence()));
    Ok(0)
}
