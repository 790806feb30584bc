//! One input, and the compiler and the plan that the options choose for it.

use terrace_ir::{Name, Source, text::Header};
use terrace_passes::{Compiler, Pipeline, Plan, Registry, Result, Stage};

use crate::{cli::Options, files, watch::Watchers};

/// The target where neither an option, a dump nor a pipeline file names one.
pub const DEFAULT_TARGET: &str = "interp";

/// A compilation that has been checked and not yet run.
pub struct Job<'a> {
    pub compiler: Compiler<'a>,
    pub source: &'a Source,
    pub options: &'a Options,
    pub input: Stage,
    pub plan: Plan,
    /// Whether anybody asked for the target, rather than taking the default.
    pub is_target_chosen: bool,
}

/// The end of a job.
pub struct Compiled {
    pub stage: Stage,
    /// What `--check-passes` took from standard input.
    pub consumed_input: Vec<u8>,
}

/// The compiler and the pipeline that the options choose.
pub struct Choice<'a> {
    pub compiler: Compiler<'a>,
    pipeline_file: Option<Source>,
    is_target_chosen: bool,
}

impl<'a> Choice<'a> {
    /// The target is the first that is named by the options, by `dump_target` or by the pipeline.
    pub fn new(
        registry: &'a Registry,
        options: &Options,
        dump_target: Option<Name>,
    ) -> Result<Self> {
        let pipeline_file =
            options.pipeline.as_deref().map(|path| files::read(Some(path))).transpose()?;
        let declared = pipeline_file.as_ref().and_then(Pipeline::declared_target);
        let chosen = options.target.as_deref().or(dump_target.or(declared).map(Name::as_str));
        let mut compiler = Compiler::new(registry, chosen.unwrap_or(DEFAULT_TARGET))?
            .with_level(&format!("O{}", options.level))
            .with_files(&files::load);
        for (name, value) in &options.settings {
            compiler = compiler.with_setting(name, value);
        }
        Ok(Self { compiler, pipeline_file, is_target_chosen: chosen.is_some() })
    }

    /// The pipeline for a program in the source language `dialect`.
    pub fn pipeline(&self, dialect: Option<Name>) -> Result<Pipeline> {
        match &self.pipeline_file {
            Some(file) => Pipeline::read(file, &self.compiler, dialect),
            None => Pipeline::named("default", &self.compiler, dialect),
        }
    }
}

impl<'a> Job<'a> {
    /// Reads `source`, and checks the pipeline against it.
    pub fn new(registry: &'a Registry, options: &'a Options, source: &'a Source) -> Result<Self> {
        let choice =
            Choice::new(registry, options, Header::read(source)?.and_then(|header| header.target))?;
        let input = choice.compiler.read(source, options.lang.as_deref())?;
        let pipeline = choice.pipeline(input.dialect)?;
        let plan = match options.passes.as_slice() {
            [] => Plan::new(&pipeline, &input, &options.skip, registry)?,
            names => {
                Plan::exactly(&pipeline.only(names, registry)?, &input, &options.skip, registry)?
            }
        };
        let Choice { compiler, is_target_chosen, .. } = choice;
        Ok(Self { compiler, source, options, input, plan, is_target_chosen })
    }

    /// Runs the plan, with the dumps, timing and checks that the options ask for.
    pub fn run(&self) -> Result<Compiled> {
        self.run_on(&mut std::io::stdin())
    }

    /// The same, where `--check-passes` gives the program `input`.
    pub fn run_on(&self, input: &mut dyn std::io::Read) -> Result<Compiled> {
        let mut watchers = Watchers::new(self, input)?;
        let result = self.compiler.run(&self.plan, self.input.clone(), self.source, &mut watchers);
        let consumed_input = watchers.finish()?;
        Ok(Compiled { stage: result?, consumed_input })
    }

    /// Takes the result of the plan to the target's final form, if the plan stopped short of it.
    pub fn finish(&self, stage: Stage) -> Result<Stage> {
        let is_whole = self.options.pipeline.is_none() && self.options.passes.is_empty();
        if is_whole { Ok(stage) } else { self.compiler.finish(stage, self.source) }
    }
}
