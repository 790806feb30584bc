//! One input, and the compiler and the plan that the options choose for it.

use terrace_ir::{Diagnostic, Name, Source, Span, text::Header};
use terrace_passes::{Compiler, Error, Observer, Pipeline, Plan, Registry, Result, Stage, Step};

use crate::{
    cli::{DumpFormat, Options},
    commands::check_one,
    files,
    input::Input,
    json::{self, Translation},
    outside,
    watch::{TITLE, Watchers},
};

const DEFAULT_PIPELINE: &str = "default";

/// The pipeline that a driver runs in place of `default`, if its registry has one of this name.
pub const OWN_PIPELINE: &str = "own";

/// The target where neither an option, a dump nor a pipeline file names one.
pub const DEFAULT_TARGET: &str = "x86";

/// The target that runs every language which has an evaluator.
pub const EVALUATOR: &str = "interp";

/// A compilation that has been checked and not yet run.
pub struct Job<'a> {
    pub compiler: Compiler<'a>,
    pub source: &'a Source,
    pub options: &'a Options,
    pub input: Stage,
    pub plan: Plan,
    /// Whether anybody asked for the target, rather than taking the default.
    pub is_target_chosen: bool,
    /// Whether the plan is sure to end in the target's final form.
    is_whole: bool,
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
    options: &'a Options,
    pipeline_file: Option<Source>,
    /// The pipeline that runs if there is no file.
    built_in: &'static str,
    pub is_target_chosen: bool,
}

impl<'a> Choice<'a> {
    /// The target is the first that is named by the options, by `dump_target` or by the pipeline.
    pub fn new(
        registry: &'a Registry,
        options: &'a Options,
        dump_target: Option<Name>,
    ) -> Result<Self> {
        let pipeline_file =
            options.pipeline.as_deref().map(|path| files::read(Some(path))).transpose()?;
        let own = registry.pipeline(OWN_PIPELINE).ok().filter(|_| !options.is_built_in);
        let pipeline_file = pipeline_file.or_else(|| own.cloned());
        let declared = pipeline_file.as_ref().and_then(Pipeline::declared_target);
        let chosen = options.target.as_deref().or(dump_target.or(declared).map(Name::as_str));
        let mut compiler = Compiler::new(registry, chosen.unwrap_or(DEFAULT_TARGET))?
            .with_level(&format!("O{}", options.level))
            .with_files(&files::load);
        if options.debug {
            compiler = compiler.with_debugging();
        }
        for (name, value) in &options.settings {
            compiler = compiler.with_setting(name, value);
        }
        let built_in = compiler.target().debug_pipeline().filter(|_| options.debug);
        let built_in = built_in.unwrap_or(DEFAULT_PIPELINE);
        Ok(Self { compiler, options, pipeline_file, built_in, is_target_chosen: chosen.is_some() })
    }

    /// The pipeline for a program in the source language `dialect`, with the options' changes.
    pub fn pipeline(&self, dialect: Option<Name>) -> Result<Pipeline> {
        let Self { compiler, options, .. } = self;
        let mut pipeline = match &self.pipeline_file {
            Some(file) => Pipeline::read(file, compiler, dialect)?,
            None => Pipeline::named(self.built_in, compiler, dialect)?,
        };
        if let (Some(file), Some(dialect)) = (&self.pipeline_file, dialect) {
            pipeline.check_front(file.name(), dialect, compiler)?;
        }
        if !options.passes.is_empty() {
            pipeline = pipeline.only(&options.passes, compiler)?;
        }
        let pass = |command| outside::pass(command, options.dump_format == DumpFormat::Json);
        for (old, new) in &options.r#use {
            pipeline.use_instead(old, new, compiler)?;
        }
        for (step, command) in &options.replace {
            pipeline.outside_instead(step, Name::new(command), pass(command))?;
        }
        // Each goes straight after the step and what is there already, so they run in order.
        for (step, command) in &options.exec_after {
            pipeline.outside_after(step, Name::new(command), pass(command))?;
        }
        Ok(pipeline)
    }

    /// The same for `input`. The pipeline of `-g` is passed over if it leaves out a dump's language.
    fn pipeline_for(&mut self, input: &Stage) -> Result<Pipeline> {
        let takes_input = |(_, step): &(_, &Step)| step.pass().input == input.program.language();
        if self.built_in != DEFAULT_PIPELINE
            && !Pipeline::named(self.built_in, &self.compiler, input.dialect)?
                .steps()
                .iter()
                .any(takes_input)
        {
            self.built_in = DEFAULT_PIPELINE;
        }
        self.pipeline(input.dialect)
    }

    /// Checks that the options make sense for a program in some source language.
    pub fn check(&self) -> Result<()> {
        let check = |dialect| self.pipeline(dialect)?.without(&self.options.skip).map(drop);
        let mut languages = self.compiler.registry().source_languages();
        let suits_one = languages.any(|language| check(Some(language.name().into())).is_ok());
        if suits_one { Ok(()) } else { check(None) }
    }
}

impl<'a> Job<'a> {
    /// Reads `source`, and checks the pipeline against it.
    pub fn new(registry: &'a Registry, options: &'a Options, source: &'a Source) -> Result<Self> {
        Self::with_fallback(registry, options, source, None)
    }

    /// The same for a program that is only run or checked. A dump that names no target, in a
    /// language that the default one never sees, such as `stack`, then goes to the evaluator.
    pub fn to_run(
        registry: &'a Registry,
        options: &'a Options,
        source: &'a Source,
    ) -> Result<Self> {
        Self::with_fallback(registry, options, source, Some(EVALUATOR.into()))
    }

    fn with_fallback(
        registry: &'a Registry,
        options: &'a Options,
        source: &'a Source,
        fallback: Option<Name>,
    ) -> Result<Self> {
        if source.text().starts_with(TITLE) {
            let error = Diagnostic::new(Span::new(0..TITLE.len(), 1), "this is a list of dumps");
            return Err(error.help("`--dump-dir` gives each a file that can be read back").into());
        }
        let read = |text: &Source| {
            let header = Header::read(text)?;
            let mut choice =
                Choice::new(registry, options, header.as_ref().and_then(|it| it.target))?;
            if let Some(Header { language, .. }) = header
                && !choice.is_target_chosen
                && options.passes.is_empty()
                && !passes_through(&choice.compiler, &language)
            {
                choice = Choice::new(registry, options, fallback)?;
            }
            choice.compiler.read(text, options.lang.as_deref()).map(|input| (choice, input))
        };
        let (mut choice, input) = match json::is_dump(source).then(|| Translation::of(source)) {
            Some(translation) => {
                translation.and_then(|it| read(&it.text).map_err(|e| it.locate(e)))
            }
            None => read(source),
        }?;
        let pipeline = choice.pipeline_for(&input)?;
        let language = input.program.language();
        let is_foreign = choice.pipeline_file.is_none()
            && Header::read(source)?.is_some()
            && !passes_through(&choice.compiler, language);
        let plan = match options.passes.as_slice() {
            [] if is_foreign && input.target == EVALUATOR => Plan::default(),
            [] if is_foreign => return Err(wrong_target(registry, &input)),
            [] => Plan::new(&pipeline, &input, &options.skip, registry)?,
            _ => Plan::exactly(&pipeline, &input, &options.skip, registry)?,
        };
        for (step, _) in options.r#use.iter().chain(&options.replace) {
            if plan.first_step_of(step).is_none()
                && !pipeline.only(&[step], &choice.compiler)?.steps().is_empty()
            {
                return Err(Error::Usage(format!("`{step}` does not run on this input")));
            }
        }
        for (step, _) in &options.exec_after {
            if plan.first_step_of(step).is_none() {
                return Err(Error::Usage(format!("the input is past `{step}`")));
            }
        }
        let is_whole = choice.pipeline_file.is_none() && options.passes.is_empty();
        let Choice { compiler, is_target_chosen, .. } = choice;
        Ok(Self { compiler, source, options, input, plan, is_target_chosen, is_whole })
    }

    /// Runs the plan, with the dumps, timing and checks that the options ask for.
    pub fn run(&self) -> Result<Compiled> {
        self.run_on(&mut std::io::stdin())
    }

    /// The same, where `--check-passes` gives the program `input`.
    pub fn run_on(&self, input: &mut dyn std::io::Read) -> Result<Compiled> {
        self.run_watched(input, &mut ())
    }

    /// The same, with one more observer.
    pub fn run_watched(
        &self,
        input: &mut dyn std::io::Read,
        other: &mut dyn Observer,
    ) -> Result<Compiled> {
        let mut watchers = Watchers::new(self, input, other)?;
        let result = self.compiler.run(&self.plan, self.input.clone(), self.source, &mut watchers);
        let consumed_input = watchers.finish()?;
        Ok(Compiled { stage: result.map_err(|error| self.blame(error))?, consumed_input })
    }

    /// After an outside pass, spans point into its output and no longer into the source. So the
    /// built-in front end judges the source, and if it finds no mistake, the pass made one.
    /// The same goes for a pass that `--use` puts in, except that its own messages are kept.
    pub fn blame(&self, error: Error) -> Error {
        let Options { replace, exec_after, r#use, .. } = self.options;
        let edits = replace.iter().chain(exec_after).chain(r#use);
        let first = edits.min_by_key(|(step, _)| self.plan.first_step_of(step));
        let (Error::Rejected(errors), Some((_, command))) = (&error, first) else { return error };
        let plain = self.options.built_in();
        let verdict =
            check_one(self.compiler.registry(), &plain, &Input::Text(self.source.clone()));
        let problem = format!("gave a program that is rejected: {}", errors[0].message);
        match verdict {
            Ok(()) => Error::fault(&**command, problem),
            Err(_) if replace.is_empty() && exec_after.is_empty() => error,
            Err(in_source) => in_source,
        }
    }

    /// Takes the result of the plan to the target's final form, if the plan stopped short of it.
    pub fn finish(&self, stage: Stage) -> Result<Stage> {
        if self.is_whole { Ok(stage) } else { self.compiler.finish(stage, self.source) }
    }
}

/// Whether the default pipeline of the compiler's target has a program in `language` on its way.
fn passes_through(compiler: &Compiler, language: &str) -> bool {
    let is_on_it =
        |(_, step): &(_, &Step)| [step.pass().input, step.pass().output].contains(&language);
    Pipeline::named(DEFAULT_PIPELINE, compiler, None)
        .is_ok_and(|it| it.steps().iter().any(is_on_it))
}

fn wrong_target(registry: &Registry, input: &Stage) -> Error {
    let (language, target) = (input.program.language(), input.target);
    let suits =
        |name: &&str| Compiler::new(registry, name).is_ok_and(|it| passes_through(&it, language));
    let others: Vec<_> = registry.targets().map(|target| target.name()).filter(suits).collect();
    let others = others.join(", ");
    Error::Usage(format!(
        "{target} does not take `{language}`; with `--target`, choose from {others}"
    ))
}
