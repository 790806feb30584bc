//! What a student hands in for one task.

use std::{ffi::OsString, path::PathBuf};

use terrace_passes::{Error, Registry, Result};

use super::{Assignment, Subject, Task};
use crate::compile::Options;

#[derive(Clone)]
pub struct Answer {
    pub work: Work,
    /// The words that run the work in a process of its own, in place of this driver or the shell.
    pub launcher: Option<Vec<OsString>>,
}

/// The work, as the student would name it to their own driver.
#[derive(Clone)]
pub enum Work {
    /// A pass, a pipeline or an analysis of this name.
    Registered(String),
    /// A line of the shell.
    Command(String),
    File(PathBuf),
}

impl Answer {
    /// The option that puts it in for a task. An analysis needs none.
    pub(super) fn word(&self, task: &Task) -> Option<String> {
        let subject = task.subject().name();
        match (&self.work, task.subject()) {
            (_, Subject::Analysis(_)) => None,
            (Work::Registered(name), _) => Some(format!("--use={subject}={name}")),
            (Work::Command(line), _) => Some(format!("--replace={subject}={line}")),
            (Work::File(path), _) => Some(format!("--{subject}={}", path.display())),
        }
    }

    /// Whether it just names something that comes with Terrace, as an instructor may to try a task.
    pub fn is_built_in(&self, task: &Task, registry: &Registry) -> bool {
        let (Work::Registered(name), None) = (&self.work, &self.launcher) else { return false };
        name == task.subject().name() || registry.pass(name).is_ok_and(|pass| pass.is_built_in)
    }
}

impl Assignment {
    /// For each task, what this driver has or its options name, or else why there is nothing.
    pub fn answers_in(
        &self,
        registry: &Registry,
        options: &Options,
    ) -> Result<Vec<Result<Answer, String>>> {
        let subjects = || self.tasks.iter().map(|task| task.subject().name());
        let is_stray = |step: &str| {
            subjects()
                .all(|subject| registry.without_alias(subject) != registry.without_alias(step))
        };
        let mut given = options.r#use.iter().chain(&options.replace);
        if let Some((stray, _)) = given.find(|(step, _)| is_stray(step)) {
            return Err(Error::unknown("task that replaces", stray, subjects()));
        }
        let answer =
            |task| Ok(Answer { work: self.work_in(task, registry, options)?, launcher: None });
        Ok(self.tasks.iter().map(answer).collect())
    }

    fn work_in(&self, task: &Task, registry: &Registry, options: &Options) -> Result<Work, String> {
        let (name, subject) = (task.name(), task.subject().name());
        if task.subject().is_file() {
            let given = options.settings.iter().rfind(|(option, _)| *option == subject);
            let usual = [task.file().into(), self.beside(task.file().as_ref())];
            let usual = usual.into_iter().find(|path| path.is_file());
            let path = given.map(|(_, path)| path.into()).or(usual);
            let advice =
                || format!("not handed in: write {}, or name it with --{subject}", task.file());
            return path.map(Work::File).ok_or_else(advice);
        }
        let chosen = |pairs: &[(String, String)]| {
            let is_for_task =
                |step| registry.without_alias(step) == registry.without_alias(subject);
            pairs.iter().rfind(|(step, _)| is_for_task(step)).map(|(_, work)| work.clone())
        };
        let is_registered = registry.passes().any(|pass| pass.info.name == name)
            || registry.pipeline(name).is_ok()
            || registry.analysis(name).is_ok();
        let registered = chosen(&options.r#use).or(is_registered.then(|| name.into()));
        let work = chosen(&options.replace).map(Work::Command).or(registered.map(Work::Registered));
        work.ok_or_else(|| "not handed in: register it, or name it with --use or --replace".into())
    }
}
