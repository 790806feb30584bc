//! `driver build`: compiles a program, or only shows it after some passes.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use terrace_ir::Source;
use terrace_passes::{Artifact, Form, Registry, Result};

use crate::{
    compile::{Job, Options, watch},
    io::files,
};

#[derive(Args, Default, PartialEq)]
pub struct Build {
    /// A source file or a dump, or the files or the folder of one program; `-` or none for standard
    /// input
    pub files: Vec<PathBuf>,
    /// Where the output goes; `-` is standard output [default: named after the source]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Stop at text, such as assembly
    #[arg(short = 'S', conflicts_with = "object")]
    pub text: bool,
    /// Stop at an object file
    #[arg(short = 'c')]
    pub object: bool,
    /// Print text for the Javalette course's tester, and answer it with OK or ERROR
    #[arg(long, value_name = "BACKEND", conflicts_with = "object")]
    pub course: Option<Backend>,
}

/// One of the compilers that the course asks for.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Backend {
    /// LLVM IR, as when the driver is called `jlc`
    Llvm,
    /// x86-64 for NASM, as when the driver is called `jlc_x64`
    X64,
    /// RV64 for Linux, as when the driver is called `jlc_riscv`
    Riscv,
}

pub fn build(
    registry: &Registry,
    options: &Options,
    request: &Build,
    source: &Source,
) -> Result<()> {
    // Nothing is run, so the whole pipeline is wanted.
    let options = &Options { simulate: false, ..options.clone() };
    let mut job = Job::new(registry, options, source)?;
    // What is built from a folder is named after the file that has `main`.
    let first =
        request.files.first().map(|it| if it.is_dir() { source.name().as_ref() } else { &**it });
    let (input, output) = (first, request.output.as_deref());
    if options.wants_dumps() && output.is_none() && !request.text && !request.object {
        watch::stop_after_last_dump(&mut job)?;
        return job.run().map(drop);
    }

    if !options.passes.is_empty() {
        let dump = Artifact::File("", watch::show(&job, &job.run()?.stage)?.into_bytes());
        return files::deliver(dump, output.or(Some("-".as_ref())), input);
    }
    if !request.text && !request.object {
        job.compiler.require_main();
    }
    let stage = job.finish(job.run()?.stage)?;
    let form = match request {
        Build { text: true, .. } => Form::Text,
        Build { object: true, .. } => Form::Object,
        _ => Form::Runnable,
    };
    let artifact = job.compiler.target().build(&stage, form, &job.compiler)?;
    // The process is about to end, and freeing a large program node by node takes time.
    std::mem::forget(stage);
    files::deliver(artifact, output, input)
}
