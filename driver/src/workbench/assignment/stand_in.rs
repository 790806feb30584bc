//! An assignment whose target cannot run on this machine. A register target is simulated. On any
//! other it gets no marks at all, since that is no fault of the student's, unless the user names a
//! target to stand in.

use terrace_ir::{Language, machine::Machine};
use terrace_passes::{Error, Registry, Result};

use super::{Assignment, Subject, Task};
use crate::{
    compile::{Choice, EVALUATOR, Options, choice},
    io::report,
};

impl Assignment {
    /// Checks that its programs can be run here: on its own target, or else on `stand_in`.
    pub fn choose_target(&mut self, stand_in: Option<&str>, registry: &Registry) -> Result<()> {
        // An analysis is judged without a run.
        if self.tasks.iter().all(|task| matches!(task.subject(), Subject::Analysis(_))) {
            return Ok(());
        }
        let options = self.parsed.clone();
        let own = &self.target;
        let why = match self.check_target(own, &options, registry) {
            Err(Error::Usage(why)) => why,
            other => return other,
        };
        if let Some(stand_in) = stand_in.filter(|stand_in| stand_in != own) {
            self.check_target(stand_in, &options, registry)?;
            report::note(&format!(
                "grading on {stand_in}, so the marks may differ from those on {own}"
            ));
            self.target = stand_in.into();
            self.parsed.target = Some(stand_in.into());
            return Ok(());
        }
        let chosen = Options { target: Some(own.clone()), ..options.clone() };
        let compiler = Choice::new(registry, &chosen, None)?.compiler;
        if let Some(note) = choice::simulating(&compiler, &Error::Usage(why.clone())) {
            report::note(&note);
            self.parsed.simulate = true;
            return Ok(());
        }

        let others = registry.targets().map(|target| target.name()).filter(|name| name != own);
        let others = others.filter(|name| self.check_tasks(name, &options, registry).is_ok());
        let advice = match others.collect::<Vec<_>>().join(" or ") {
            others if others.is_empty() => String::new(),
            others => format!("\nto grade it on another target, choose {others} with `--target`"),
        };
        Err(Error::Usage(format!(
            "this assignment is for {own}, which cannot run here: {why}{advice}"
        )))
    }

    /// Has its programs run on an evaluator where that is enough, and says whether it is. Such code
    /// can reach nothing but its streams, and gets the same marks on every machine.
    pub fn prefer_evaluator(&mut self, registry: &Registry) -> Result<bool> {
        let options = self.parsed.clone();
        let choice = Choice::new(registry, &options, None)?;
        let pipeline = choice.pipeline(self.dialect(registry)?)?;
        let compiler = choice.compiler;
        let is_emitter = |step| {
            let replaced = pipeline.only(&[step], &compiler).unwrap_or_default();
            replaced.steps().last().is_some_and(|(_, last)| {
                last.pass().input == Machine::NAME && last.pass().output != Machine::NAME
            })
        };
        let mut subjects = self.tasks.iter().map(Task::subject);
        let has_emitter = subjects.any(|it| matches!(it, Subject::Pass(step) if is_emitter(step)));
        if !has_emitter && choice::check_simulable(&compiler).is_ok() {
            self.parsed.simulate = true;
        }
        Ok(self.parsed.simulate || self.target == EVALUATOR)
    }

    /// Checks that a target suits the tasks, and can run.
    fn check_target(&self, target: &str, options: &Options, registry: &Registry) -> Result<()> {
        self.check_tasks(target, options, registry)?;
        let options = Options { target: Some(target.into()), ..options.clone() };
        let compiler = Choice::new(registry, &options, None)?.compiler;
        choice::check_runnable(&compiler, &options)
    }

    /// Checks that a target has every step that a task replaces.
    fn check_tasks(&self, target: &str, options: &Options, registry: &Registry) -> Result<()> {
        let options = Options { target: Some(target.into()), ..options.clone() };
        self.tasks.iter().try_for_each(|task| task.check(self.file(), &[], registry, &options))
    }
}
