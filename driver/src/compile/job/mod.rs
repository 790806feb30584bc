//! One input, and the compiler and the plan that the options choose for it.

pub mod choice;
pub mod input;
mod mistaken;
pub mod options;
pub mod outside;
pub mod parts;
pub mod view;
pub mod watchdog;

use terrace_ir::{Diagnostic, Language, Name, Source, Span, machine::Machine, text::Header};
use terrace_passes::{Compiler, Error, Pipeline, Plan, Registry, Result, Stage, Step};

use self::{
    choice::{Choice, DEFAULT_PIPELINE, EVALUATOR},
    options::Options,
};
use crate::formats::json::{self, Translation};

/// What stands before each of several dumps on standard output.
pub const TITLE: &str = "// ---- after";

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
    pub(super) is_whole: bool,
    /// The text of the input, if that is JSON.
    translation: Option<Translation>,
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
        let translation =
            json::is_dump(source).then(|| Translation::of(source, None, registry)).transpose()?;
        let (mut choice, input) = match &translation {
            Some(translation) => read(registry, options, &translation.text, fallback)
                .map_err(|error| translation.locate(error))?,
            None => read(registry, options, source, fallback)?,
        };
        let pipeline = choice.pipeline_for(&input)?;
        let language = input.program.language();
        // A dump in a language that this target never sees.
        let is_foreign = !choice.has_pipeline_file()
            && input.program.is_readable()
            && !passes_through(&choice.compiler, language);
        let plan_for = |input: &Stage| match options.passes.as_slice() {
            [] if is_foreign && input.target == EVALUATOR => Ok(Plan::default()),
            [] if is_foreign => Err(wrong_target(registry, input)),
            [] => Plan::new(&pipeline, input, &options.skip, registry),
            _ => Plan::exactly(&pipeline, input, &options.skip, registry),
        };
        let mut plan = plan_for(&input).map_err(|error| {
            let would_do = |input: &Stage| options.skip.is_empty() && plan_for(input).is_ok();
            let in_header = mistaken::missing_property(source, &input, &choice.compiler, would_do);
            in_header.map_or(error, Error::from)
        })?;
        if options.simulate {
            choice::check_simulable(&choice.compiler)?;
            plan.stop_in(Machine::NAME);
        }
        check_edits(options, &pipeline, &plan, &choice.compiler)?;
        let is_whole = !choice.has_pipeline_file() && options.passes.is_empty();
        let Choice { compiler, is_target_chosen, .. } = choice;
        Ok(Self { compiler, source, options, input, plan, is_target_chosen, is_whole, translation })
    }

    /// The text that the program's spans point into.
    pub fn text(&self) -> &Source {
        self.translation.as_ref().map_or(self.source, |translation| &translation.text)
    }

    /// Moves the places of an error from [the text](Self::text) to the input, if that is JSON.
    /// If the input turns out to be no program at all, one error says so in place of the parser's.
    pub fn locate(&self, error: Error) -> Error {
        let is_guessed = self.options.lang.is_none() && !self.input.program.is_readable();
        match (&self.translation, &error) {
            (Some(translation), _) => translation.locate(error),
            (None, Error::Rejected(_)) if is_guessed => {
                mistaken::other_kind(self.source, &self.compiler).map_or(error, Error::from)
            }
            (None, _) => error,
        }
    }
}

/// Chooses the compiler for a source file or a text dump, and reads that with it.
fn read<'a>(
    registry: &'a Registry,
    options: &'a Options,
    text: &Source,
    fallback: Option<Name>,
) -> Result<(Choice<'a>, Stage)> {
    let header = Header::read(text)?;
    let mut choice = Choice::new(registry, options, header.as_ref().and_then(|it| it.target))?;
    if let Some(Header { language, .. }) = header
        && !choice.is_target_chosen
        && options.passes.is_empty()
        && !passes_through(&choice.compiler, &language)
    {
        choice = Choice::new(registry, options, fallback)?;
    }
    let input = choice.compiler.read(text, options.lang.as_deref()).map_err(|error| {
        let is_guessed = !choice.is_target_chosen;
        if is_guessed { mistaken::missing_target(error, &choice.compiler) } else { error }
    })?;
    Ok((choice, input))
}

/// Checks that the plan reaches each step that `--use`, `--replace` and `--exec-after` name.
fn check_edits(
    options: &Options,
    pipeline: &Pipeline,
    plan: &Plan,
    compiler: &Compiler,
) -> Result<()> {
    for (step, _) in options.r#use.iter().chain(&options.replace) {
        if plan.first_step_of(step).is_none()
            && !pipeline.only(&[step], compiler)?.steps().is_empty()
        {
            return Err(Error::Usage(format!("`{step}` does not run on this input")));
        }
    }
    for (step, _) in &options.exec_after {
        if plan.first_step_of(step).is_none() {
            return Err(Error::Usage(format!("the input is past `{step}`")));
        }
    }
    Ok(())
}

/// Whether the default pipeline of the compiler's target has a program in `language` on its way.
fn passes_through(compiler: &Compiler, language: &str) -> bool {
    let is_on_it =
        |(_, step): &(_, &Step)| [step.pass().input, step.pass().output].contains(&language);
    let has_it = |dialect| {
        Pipeline::named(DEFAULT_PIPELINE, compiler, dialect)
            .is_ok_and(|it| it.steps().iter().any(is_on_it))
    };
    let registry = compiler.registry();
    match registry.grammar(language) {
        Some(_) => registry.source_languages().any(|front| has_it(Some(front.name().into()))),
        None => has_it(None),
    }
}

fn wrong_target(registry: &Registry, input: &Stage) -> Error {
    let (language, target) = (input.program.language(), input.target);
    let suits =
        |name: &&str| Compiler::new(registry, name).is_ok_and(|it| passes_through(&it, language));
    let others: Vec<_> = registry.all_targets().map(|target| target.name()).filter(suits).collect();
    let others = others.join(", ");
    Error::Usage(format!(
        "{target} does not take `{language}`; with `--target`, choose from {others}"
    ))
}
