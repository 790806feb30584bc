//! The compiler and the pipeline that the options choose, before there is a program to compile.

use terrace_ir::{Name, Source, text::comma_separated};
use terrace_passes::{Compiler, Error, Pipeline, Registry, Result, Stage, Step, Target};

use super::{options::Options, outside::Outside, watchdog::Watchdog};
use crate::io::files;

/// The pipeline that runs unless a file, the registry or `-g` gives another.
pub const DEFAULT_PIPELINE: &str = "default";

/// The pipeline that a driver runs in place of `default`, if its registry has one of this name.
pub const OWN_PIPELINE: &str = "own";

/// The target where neither an option, a dump nor a pipeline file names one.
pub const DEFAULT_TARGET: &str = "x86";

/// The target that runs every language which has an evaluator.
pub const EVALUATOR: &str = "interp";

/// A compiler, and where its pipeline comes from.
pub struct Choice<'a> {
    pub compiler: Compiler<'a>,
    options: &'a Options,
    /// The file of `--pipeline`, or else the registry's [`OWN_PIPELINE`].
    pipeline_file: Option<Source>,
    /// The pipeline that runs if there is no file.
    built_in: &'static str,
    /// Whether anybody asked for the target, rather than taking the default.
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
        if let (Some(file), None, None) = (&pipeline_file, &options.target, dump_target) {
            Pipeline::check_target(file, registry)?;
        }
        let chosen = options.target.as_deref().or(dump_target.or(declared).map(Name::as_str));
        let mut compiler = Compiler::new(registry, chosen.unwrap_or(DEFAULT_TARGET))?
            .with_level(&format!("O{}", options.level))
            .with_files(options.loader.as_deref().unwrap_or(&files::load))
            .with_supervisor(Watchdog::new(options));
        if options.debug {
            compiler = compiler.with_debugging();
        }
        if options.with_runtime {
            compiler = compiler.with_runtime();
        }
        for (name, value) in &options.settings {
            compiler = compiler.with_setting(name, value);
        }
        let built_in = compiler.target().debug_pipeline().filter(|_| options.debug);
        let built_in = built_in.unwrap_or(DEFAULT_PIPELINE);
        Ok(Self { compiler, options, pipeline_file, built_in, is_target_chosen: chosen.is_some() })
    }

    /// Whether the pipeline is a user's, which need not reach the target's final form.
    pub fn has_pipeline_file(&self) -> bool {
        self.pipeline_file.is_some()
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
        let pass = |step, command| {
            Outside::new(step, command, options).into_pass(may_reject(step, dialect, compiler))
        };
        for (old, new) in &options.r#use {
            pipeline.use_instead(old, new, compiler)?;
        }
        for (step, command) in &options.replace {
            pipeline.outside_instead(step, Name::new(command), pass(step, command))?;
        }
        // Each goes straight after the step and what is there already, so they run in order.
        for (step, command) in &options.exec_after {
            pipeline.outside_after(step, Name::new(command), pass(step, command))?;
        }
        Ok(pipeline)
    }

    /// The same for `input`. The pipeline of `-g` is passed over if it leaves out a dump's language.
    pub fn pipeline_for(&mut self, input: &Stage) -> Result<Pipeline> {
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
        self.check_for_some_language(|pipeline| pipeline.without(&self.options.skip).map(drop))
    }

    /// Checks that the pipeline has a step for a program in some source language.
    pub fn check_has(&self, step: &str) -> Result<()> {
        self.check_for_some_language(|pipeline| pipeline.check_has(step))
    }

    fn check_for_some_language(&self, test: impl Fn(Pipeline) -> Result<()>) -> Result<()> {
        let check = |dialect| test(self.pipeline(dialect)?);
        let mut languages = self.compiler.registry().source_languages();
        let suits_one = languages.any(|language| check(Some(language.name().into())).is_ok());
        if suits_one { Ok(()) } else { check(None) }
    }
}

/// Whether a step belongs to the front end of a source language, which alone finds fault with programs.
pub fn may_reject(step: &str, dialect: Option<Name>, compiler: &Compiler) -> bool {
    let Some(dialect) = dialect else { return false };
    let step = compiler.registry().without_alias(step.split('.').next().unwrap_or(step));
    let is_in = |(groups, own): &(Vec<Name>, &Step)| {
        own.pass().info.name == step || groups.iter().any(|group| *group == step)
    };
    let front = Pipeline::named(&dialect, compiler, Some(dialect));
    step == "front" || dialect == step || front.is_ok_and(|front| front.steps().iter().any(is_in))
}

/// Checks that `--simulate` can run the code of the compiler's target.
pub fn check_simulable(compiler: &Compiler) -> Result<()> {
    if has_registers(&compiler.target()) {
        return Ok(());
    }
    let others = compiler.registry().targets().filter(has_registers).map(|target| target.name());
    Err(Error::Usage(format!(
        "`--simulate` is for targets with registers, and {} has none; choose from {}",
        compiler.target().name(),
        comma_separated(others)
    )))
}

/// Checks that this machine can run the programs of a compiler, as the options would have them run.
pub fn check_runnable(compiler: &Compiler, options: &Options) -> Result<()> {
    if options.simulate {
        check_simulable(compiler)
    } else {
        compiler.target().check_runnable(compiler)
    }
}

/// The note that a target is simulated, if it can be, because of an `obstacle` to running it.
pub fn simulating(compiler: &Compiler, obstacle: &Error) -> Option<String> {
    let Error::Usage(why) = obstacle else { return None };
    check_simulable(compiler).ok()?;
    Some(format!("simulating {}, because it cannot run here: {why}", compiler.target().name()))
}

/// What "all" targets are: with `--simulate`, only those that have registers.
pub fn all_targets<'a>(
    registry: &'a Registry,
    options: &Options,
) -> impl Iterator<Item = &'static str> + use<'a> {
    let simulates = options.simulate;
    registry.targets().filter(move |it| !simulates || has_registers(it)).map(|it| it.name())
}

fn has_registers(target: &&dyn Target) -> bool {
    target.instruction_set().is_some_and(|set| set.convention.is_some())
}
