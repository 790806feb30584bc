//! An assignment whose target cannot run on this machine. A register target is simulated. On any
//! other it gets no marks at all, since that is no fault of the student's, unless the user names a
//! target to stand in.

use terrace_passes::{Error, Registry, Result};

use super::{Assignment, ParseFlags, Subject};
use crate::{
    compile::{Choice, Options, choice},
    io::report,
};

impl Assignment {
    /// Checks that its programs can be run here: on its own target, or else on `stand_in`.
    pub fn choose_target(
        &mut self,
        stand_in: Option<&str>,
        registry: &Registry,
        parse_flags: ParseFlags,
    ) -> Result<()> {
        // An analysis is judged without a run.
        if self.tasks.iter().all(|task| matches!(task.subject(), Subject::Analysis(_))) {
            return Ok(());
        }
        let options = parse_flags(&self.words(), registry).map_err(Error::Usage)?;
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
            return Ok(());
        }
        let chosen = Options { target: Some(own.clone()), ..options.clone() };
        let compiler = Choice::new(registry, &chosen, None)?.compiler;
        if let Some(note) = choice::simulating(&compiler, &Error::Usage(why.clone())) {
            report::note(&note);
            self.options.push("--simulate".into());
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
        self.tasks.iter().try_for_each(|task| task.check(self.file(), registry, &options))
    }
}
