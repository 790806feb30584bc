//! Finds whose fault an error is: the program's, a user's pass's, or that of a user's pipeline.
//!
//! The built-in passes are the judge. If they accept the source, the mistake is not in it.

use terrace_ir::{Language, machine::Machine};
use terrace_passes::{Error, Observer, Result, Stage, Step};

use super::{
    Input, Job, Options,
    choice::may_reject,
    run::{check, is_of_front},
    watch::{Progress, rejection::FirstRejection},
};

impl Job<'_> {
    /// The error to report for one that running the plan gave.
    pub fn blame(&self, error: Error) -> Error {
        let error = self.locate(error);
        self.fault_of_pass(&error).or_else(|| self.mistake_in_pipeline(&error)).unwrap_or(error)
    }

    /// The step at which a run has stopped, with its index.
    pub fn step_at(&self, progress: Progress) -> Option<(usize, &Step)> {
        self.plan.steps().find(|(index, _)| *index >= progress.0)
    }

    /// Whether it has stopped at a user's parser or checker, whose word stands.
    pub(super) fn rejects_by_right(&self, progress: Progress) -> bool {
        let Some((index, step)) = self.step_at(progress) else { return false };
        let mut names = self.plan.names_around(index).filter(|&name| name != "front");
        !step.pass().is_built_in
            && (step.pass().is_outside
                || names.any(|name| may_reject(name, self.input.dialect, &self.compiler)))
    }

    /// Takes the result of the plan to the target's final form, if the plan stopped short of it.
    /// With `--simulate`, that is `machine`.
    pub fn finish(&self, stage: Stage) -> Result<Stage> {
        self.finish_watched(stage, &mut ())
    }

    /// The same, with an observer.
    pub fn finish_watched(&self, stage: Stage, observer: &mut dyn Observer) -> Result<Stage> {
        if self.is_whole {
            return Ok(stage);
        }
        let last = if self.options.simulate { Machine::NAME } else { "" };
        let finished = self.compiler.finish_in(last, stage, self.text(), observer);
        finished.map_err(|error| self.mistake_in_pipeline(&error).unwrap_or(error))
    }

    /// After an outside pass, spans point into its output and no longer into the source. So the
    /// built-in front end judges the source, and if it finds no mistake, the pass made one.
    /// The same goes for a pass that `--use` puts in, except that its own messages are kept.
    fn fault_of_pass(&self, error: &Error) -> Option<Error> {
        let Error::Rejected(errors) = error else { return None };
        let Options { replace, exec_after, r#use, .. } = self.options;
        let edits = replace.iter().chain(exec_after).chain(r#use);
        let (_, first) = edits.min_by_key(|(step, _)| self.plan.first_step_of(step))?;
        let source = Input::Text(self.source.clone());
        if let Err(in_source) = check(self.compiler.registry(), &self.options.built_in(), &source) {
            return self.options.has_outside_passes().then_some(in_source);
        }
        Some(match self.run_again(&mut FirstRejection(&self.compiler)) {
            Err(fault @ Error::Fault(_)) => fault,
            _ => {
                let problem = format!("gave a program that is rejected: {}", errors[0].message);
                Error::fault(&**first, problem)
            }
        })
    }

    /// Built-in passes may fit each other and still not suit the target, which shows only as they run.
    fn mistake_in_pipeline(&self, error: &Error) -> Option<Error> {
        let message = match error {
            Error::Rejected(errors) => &errors.first()?.message,
            Error::Usage(message) => message,
            _ => return None,
        };
        let has_own_passes = self.plan.steps().any(|(_, step)| !step.pass().is_built_in);
        if self.options.pipeline.is_none() || has_own_passes {
            return None;
        }

        // The step that fails. If none does, it may be finishing their work that fails.
        let mut progress = Progress::default();
        let (step, stops_short) = match self.run_again(&mut progress) {
            Err(_) => (self.step_at(progress)?.1, false),
            Ok(stage) => {
                self.compiler.finish(stage, self.text()).err()?;
                (self.plan.steps().last()?.1, true)
            }
        };
        if is_of_front(step.pass().input, self.compiler.registry()) {
            return None;
        }

        // It is the pipeline's mistake only if the built-in one compiles the program.
        let target = self.compiler.target().name();
        let settings = self.options.settings.clone();
        let plain = Options { target: Some(target.into()), settings, ..self.options.built_in() };
        let usual = Job::new(self.compiler.registry(), &plain, self.source).ok()?;
        usual.run_again(&mut ()).ok()?;
        let help = if stops_short {
            format!("it stops short of {target}; end it with the step `target`")
        } else if usual.plan.first_step_of(step.pass().info.name).is_none() {
            format!("the target is {target}; the step `target` stands for its passes")
        } else {
            "the built-in pipeline can, and `driver pipeline` prints it".into()
        };
        Some(step.mistake(format!("this pipeline cannot compile the program: {message}"), help))
    }

    fn run_again(&self, observer: &mut dyn Observer) -> Result<Stage> {
        self.compiler.run(&self.plan, self.input.clone(), self.text(), observer)
    }
}
