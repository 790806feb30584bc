//! The one loop that runs passes, and does everything around them.

use std::{
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Mutex,
    time::{Duration, Instant},
};

use terrace_ir::{Diagnostic, Language, Source, Span};

use super::{fusion, source_language::SourceText};
use crate::{AnyProgram, Compiler, Context, Error, Pipeline, Plan, Remark, Result, Stage, Step};

/// Watches a run, to dump, time or evaluate the program after each pass.
///
/// ```
/// use std::time::Duration;
/// use terrace_passes::{Observer, Result, Stage, Step};
///
/// /// The size of the program after each pass. Give it to `Compiler::run`.
/// struct Sizes(Vec<(&'static str, usize)>);
///
/// impl Observer for Sizes {
///     fn after(&mut self, _: usize, step: &Step, stage: &Stage, _: Duration) -> Result<()> {
///         self.0.push((step.pass().info.name, stage.program.size()));
///         Ok(())
///     }
/// }
///
/// assert!(Sizes(Vec::new()).wants_every_step());
/// ```
pub trait Observer {
    /// Whether to verify the output of built-in passes too.
    fn wants_verifying(&self) -> bool {
        false
    }

    /// Whether [`after`](Self::after) must see every step. If not, a large program is compiled
    /// sooner, because each function can go through several passes at a time.
    fn wants_every_step(&self) -> bool {
        true
    }

    /// Where to put each pass's remarks before [`after`](Self::after), if it wants them.
    fn remarks(&mut self) -> Option<&mut Vec<Remark>> {
        None
    }

    /// Whether the remarks should have their [drawings](Remark::drawing).
    fn wants_drawings(&self) -> bool {
        false
    }

    /// Sees the runtime library, which has been compiled apart and is about to be joined.
    fn library(&mut self, _library: &Stage, _took: Duration) {}

    /// Sees the result of the step at `index` of the plan. An error ends the run.
    fn after(&mut self, index: usize, step: &Step, stage: &Stage, took: Duration) -> Result<()>;
}

/// The observer that does nothing.
impl Observer for () {
    fn wants_every_step(&self) -> bool {
        false
    }

    fn after(&mut self, _: usize, _: &Step, _: &Stage, _: Duration) -> Result<()> {
        Ok(())
    }
}

impl Compiler<'_> {
    /// Takes `stage`, which was read from `source`, through the steps of `plan`.
    ///
    /// A pass that panics or gives an invalid program is named in an [`Error::Fault`].
    pub fn run(
        &self,
        plan: &Plan,
        stage: Stage,
        source: &Source,
        observer: &mut dyn Observer,
    ) -> Result<Stage> {
        plan.steps().try_for_each(|(_, step)| self.check_not_withheld(step.pass().info.name))?;
        let runner = |limit| Runner {
            compiler: self,
            plan,
            source,
            fuses: false,
            started: 0,
            is_outside: false,
            limit,
            mistakes: Mutex::default(),
        };
        let is_watched = observer.wants_every_step()
            || observer.wants_verifying()
            || observer.remarks().is_some();
        let mut fused_fault = None;
        if !is_watched && plan.steps().all(|(_, step)| step.pass().is_built_in) {
            let mut quick = Runner { fuses: true, ..runner(usize::MAX) };
            match quick.all(stage.clone(), observer) {
                // Only a run of one pass at a time can tell which is at fault.
                Err(Error::Fault(fault)) => fused_fault = Some(fault),
                result => return result,
            }
        }
        let mut stepwise = runner(usize::MAX);
        let mut result = stepwise.all(stage.clone(), observer);
        if let (Ok(_), Some(mut fault)) = (&result, fused_fault) {
            fault.problem =
                format!("or a pass fused with it {}, though none does so alone", fault.problem);
            return Err(Error::Fault(fault));
        }
        if let Err(Error::Fault(fault)) = &mut result
            && fault.input.is_none()
        {
            // Passes are deterministic, so the input is made again rather than kept all along.
            let input = runner(stepwise.started - 1).all(stage, &mut ());
            fault.input = input.ok().map(|stage| stage.dump());
        }
        result
    }

    /// Takes a stage through what is left of the default pipeline, without optimising.
    pub fn finish(&self, stage: Stage, source: &Source) -> Result<Stage> {
        self.finish_in("", stage, source, &mut ())
    }

    /// The same with an observer, but never out of `language`.
    #[doc(hidden)]
    pub fn finish_in(
        &self,
        language: &str,
        stage: Stage,
        source: &Source,
        observer: &mut dyn Observer,
    ) -> Result<Stage> {
        let plain = self.clone().with_level("O0");
        let pipeline = Pipeline::named("default", &plain, stage.dialect)?;
        let mut plan = Plan::new(&pipeline, &stage, &[], self.registry())?;
        plan.stop_in(language);
        plain.run(&plan, stage, source, observer)
    }

    /// Takes code that the user did not write, such as a prelude, through a registered pipeline.
    /// No pass of the user's takes the place of a built-in one, and no observer sees the code.
    /// A mistake in it is shown in `source`.
    pub fn run_apart<Output: Language>(
        &self,
        pipeline: &str,
        program: impl Language,
        source: &Source,
    ) -> Result<Output> {
        let stage = self.watch_apart(pipeline, program, source, &mut ())?;
        stage.finished::<Output>()?;
        Ok(stage.program.into_language().expect("its language has just been checked"))
    }

    /// The same, with an observer after all.
    pub(crate) fn watch_apart(
        &self,
        pipeline: &str,
        program: impl Language,
        source: &Source,
        observer: &mut dyn Observer,
    ) -> Result<Stage> {
        let compiler = self.clone().with_built_ins();
        let stage = self.stage_apart(program, source.name());
        let pipeline = Pipeline::named(pipeline, &compiler, None)?;
        let plan = Plan::exactly(&pipeline, &stage, &[], self.registry())?;
        compiler.run(&plan, stage, source, observer).map_err(|error| match error {
            Error::Rejected(errors) => Error::bad_file(source, errors[0].clone()),
            other => other,
        })
    }

    /// The stage at which code starts that the user did not write.
    pub(crate) fn stage_apart(&self, program: impl Language, source: &str) -> Stage {
        Stage {
            program: AnyProgram::new(program),
            properties: Vec::new(),
            source: source.into(),
            dialect: None,
            target: self.target().name().into(),
        }
    }

    /// Checks what `pass` has given. A mistake is shown inside its dump.
    fn verify_output(&self, pass: &str, stage: &Stage) -> Result<()> {
        const PROBLEM: &str = "gave an invalid program";
        let mut mistake = match guarded(|| self.verify(stage)) {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(mistake)) => mistake,
            Err(panic) => {
                Diagnostic::new(Span::NONE, format!("the verifier cannot go through it: {panic}"))
            }
        };
        let Ok(listing) = guarded(|| Source::new("output", stage.dump())) else {
            let help =
                "it cannot be printed either: an id may be of another function, or out of date";
            return Err(Error::fault(pass, format!("{PROBLEM}:\n{}\n{help}", mistake.message)));
        };
        // The program's spans point into the source. Those of a dump that is read back point into that.
        match guarded(|| self.read(&listing, None)) {
            Ok(Err(Error::Rejected(mut errors))) if stage.program.is_readable() => {
                mistake = errors.remove(0)
            }
            _ => (mistake.span, mistake.related) = (Span::NONE, None),
        }
        Err(Error::bad_output(pass, PROBLEM, &listing, &mistake))
    }
}

struct Runner<'a> {
    compiler: &'a Compiler<'a>,
    plan: &'a Plan,
    source: &'a Source,
    /// Whether neighbouring per-function passes are [fused](fusion).
    fuses: bool,
    /// How many passes have been started, and how many may be.
    started: usize,
    limit: usize,
    /// Whether the last of them is an outside pass, whose errors are in its own words.
    is_outside: bool,
    /// What passes have [reported](Context::report).
    mistakes: Mutex<Vec<Diagnostic>>,
}

impl<'a> Runner<'a> {
    fn mistakes(&mut self) -> &mut Vec<Diagnostic> {
        self.mistakes.get_mut().expect("nothing panics while it holds the lock")
    }

    /// Runs the whole plan. If source text is rejected, its language's habits explain why.
    fn all(&mut self, stage: Stage, observer: &mut dyn Observer) -> Result<Stage> {
        let language = stage.dialect.filter(|_| stage.program.language() == SourceText::NAME);
        self.until_rejected(stage, observer).map_err(|error| {
            let language =
                language.and_then(|it| self.compiler.registry().source_language(&it).ok());
            match (language.and_then(|language| language.habits()), error) {
                (Some(habits), Error::Rejected(errors)) if !self.is_outside => {
                    // The first pass on source text is its parser.
                    let explained = habits.explain(self.source, errors, self.started == 1);
                    explained.map_or_else(Error::BadFile, Error::Rejected)
                }
                (_, error) => error,
            }
        })
    }

    /// The mistakes that passes have reported come before any other outcome.
    fn until_rejected(&mut self, stage: Stage, observer: &mut dyn Observer) -> Result<Stage> {
        let result = self.range(0..self.plan.steps.len(), stage, observer, 0);
        let mut mistakes = std::mem::take(self.mistakes());
        if mistakes.is_empty() {
            return result;
        }
        if let Err(Error::Rejected(later)) = result {
            mistakes.extend(later);
        }
        // Two passes may find the same mistake, and desugaring may have written it twice.
        let mut mistakes = Vec::from_iter(indexmap::IndexSet::<_>::from_iter(mistakes));
        mistakes.sort_by_key(|mistake| mistake.span.range().start);
        Err(Error::Rejected(mistakes))
    }

    /// Runs some steps, with those of the plan's repeats from `first_repeat` on that lie in them.
    fn range(
        &mut self,
        range: Range<usize>,
        mut stage: Stage,
        observer: &mut dyn Observer,
        first_repeat: usize,
    ) -> Result<Stage> {
        let mut index = range.start;
        while index < range.end {
            let mut repeats = self.plan.repeats.iter().enumerate().skip(first_repeat);
            let Some((number, repeat)) = repeats.find(|(_, repeat)| repeat.steps.start == index)
            else {
                let steps = self.fusible_at_start_of(index..range.end);
                stage = match steps.len() > 1 {
                    true => self.fused(steps, stage)?,
                    false => self.step(index, stage, observer)?,
                };
                index += steps.len().max(1);
                continue;
            };
            let mut text = stage.dump();
            for _ in 0..repeat.at_most {
                stage = self.range(repeat.steps.clone(), stage, observer, number + 1)?;
                if std::mem::replace(&mut text, stage.dump()) == text {
                    break;
                }
            }
            index = repeat.steps.end;
        }
        Ok(stage)
    }

    /// The first steps of `range` that can be fused. There may be none.
    fn fusible_at_start_of(&mut self, range: Range<usize>) -> &'a [Step] {
        let (start, Plan { steps, repeats, .. }) = (range.start, self.plan);
        let fits = |&index: &usize| {
            let pass = steps[index].pass().by_function.as_ref().filter(|_| steps[index].runs);
            let starts_repeat = || repeats.iter().any(|repeat| repeat.steps.start == index);
            pass.is_some_and(|pass| index == start || !(pass.has_survey() || starts_repeat()))
        };
        let may_run = self.fuses && self.mistakes().is_empty();
        &steps[start..][..range.take_while(|index| may_run && fits(index)).count()]
    }

    fn fused(&self, steps: &[Step], mut stage: Stage) -> Result<Stage> {
        let passes = Vec::from_iter(steps.iter().filter_map(|step| {
            let context = Context::new(self.compiler, step, self.source, &stage, &self.mistakes);
            Some((step.pass().by_function.as_deref()?, context))
        }));
        stage.program = blaming(steps[0].pass().info.name, || fusion::run(&passes, stage.program))?;
        for step in steps {
            step.update(&mut stage.properties);
        }
        Ok(stage)
    }

    fn step(
        &mut self,
        index: usize,
        mut stage: Stage,
        observer: &mut dyn Observer,
    ) -> Result<Stage> {
        let step = &self.plan.steps[index];
        if !step.runs || self.started == self.limit {
            return Ok(stage);
        }
        self.started += 1;
        let pass = step.pass();
        self.is_outside = pass.is_outside;
        if pass.takes_library {
            self.join_library(&mut stage.program, observer)?;
        }
        let imports = stage.program.as_unit().filter(|_| !pass.is_built_in);
        let imports = imports.map(|unit| unit.declarations().imports.clone());
        let start = Instant::now();
        let remarks = Mutex::default();
        let mut context = Context::new(self.compiler, step, self.source, &stage, &self.mistakes);
        context.remarks = observer.remarks().map(|_| &remarks);
        context.draws = observer.wants_drawings();
        let input = Stage { program: stage.program, properties: stage.properties.clone(), ..stage };
        let run = |input| blaming(pass.info.name, || (pass.run)(input, &context));
        stage.program = match &self.compiler.supervisor {
            Some(supervisor) if !pass.is_built_in => supervisor.supervise(pass, input, &run)?,
            _ => run(input)?,
        };
        let took = start.elapsed();
        // A pass that was written without a thought for imports may have dropped them.
        if let (Some(imports), Some(unit)) = (imports, stage.program.as_unit_mut())
            && unit.declarations().imports.is_empty()
        {
            unit.declarations_mut().imports = imports;
        }
        step.update(&mut stage.properties);
        if !self.mistakes().is_empty() {
            let goes_on = pass.input == pass.output;
            return if goes_on { Ok(stage) } else { Err(Error::Rejected(Vec::new())) };
        }

        if observer.wants_verifying() || !pass.is_built_in {
            self.compiler.verify_output(pass.info.name, &stage)?;
        }
        if let Some(wanted) = observer.remarks() {
            *wanted = remarks.into_inner().expect("nothing panics while it holds the lock");
            // Functions may have been done on several threads.
            wanted.sort_by_key(|remark| remark.function.as_str());
        }
        observer.after(index, step, &stage, took)?;
        Ok(stage)
    }

    fn join_library(&self, program: &mut AnyProgram, observer: &mut dyn Observer) -> Result<()> {
        let start = Instant::now();
        let library = match observer.wants_verifying() {
            true => self.compiler.library_for(program)?,
            false => self.compiler.finished_library(program)?,
        };
        let Some(library) = library else { return Ok(()) };
        observer.library(&library, start.elapsed());
        program.join(&library)
    }
}

/// The result of `work`, in which a panic is a fault of `pass`.
fn blaming<T>(pass: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    guarded(work).map_err(|message| Error::fault(pass, format!("panicked: {message}")))?
}

/// The result of `work`, or the message of its panic.
fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<&str>().map(|text| text.to_string());
        text.or_else(|| payload.downcast_ref().cloned()).unwrap_or_default()
    })
}
