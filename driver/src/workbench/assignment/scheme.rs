//! Marks each task of an assignment alone, and then all together.
//!
//! A pass is judged by what programs print and by the properties that it must establish, and an
//! analysis by its sets of facts. The text of a pass's output earns and costs nothing.

use std::ffi::OsString;

use terrace_ir::Name;
use terrace_passes::{Registry, Result};
use terrace_targets::tools::supervisor::Limits;

use super::{
    Answer, Assignment, Grade, Part, Subject, TOGETHER, Task, Test, Work,
    marks::{Standard, failure, is_copy, is_scored, reach, share},
};
use crate::{
    compile::{Choice, Options},
    io::report::in_one_line,
    workbench::suite::{self, Case, Check, Question, Report, Rival, Setup, Trial, Verdict},
};

/// Runs some cases, each of which is about the test beside it.
pub type Run<'a> = &'a mut dyn FnMut(&[&Test], Vec<Case>) -> Result<Vec<Verdict>>;

/// An assignment with all that is the same for every student.
pub struct Scheme<'a> {
    pub assignment: &'a Assignment,
    registry: &'a Registry,
    /// The options of every case.
    words: Vec<OsString>,
    /// How the built-in passes are run.
    means: (usize, Limits),
    pub tests: Vec<Test>,
    /// The source language of those, if it is one for all.
    pub dialect: Option<Name>,
    /// For each task, the built-in parts that its answer may not run.
    pub withheld: Vec<Vec<String>>,
    /// For each task, the programs that it is tried on.
    standards: Vec<Vec<Standard>>,
    /// What suggests a mistake in the assignment.
    pub doubts: Vec<String>,
}

impl<'a> Scheme<'a> {
    /// Runs the built-in passes on every program, so many at once and within such limits. The
    /// `options` that hand in work are left out.
    pub fn new(
        assignment: &'a Assignment,
        registry: &'a Registry,
        options: &Options,
        means: (usize, Limits),
    ) -> Result<Self> {
        let files = assignment.tasks.iter().map(Task::subject).filter(|it| it.is_file());
        let handing_in = files.map(Subject::name).chain(["use", "replace"]);
        let handing_in = Vec::from_iter(handing_in.map(|option| format!("--{option}=")));
        let mut words = options.words.clone();
        words.retain(|word| !handing_in.iter().any(|it| word.to_string_lossy().starts_with(it)));
        words.extend(assignment.words().into_iter().map(OsString::from));

        let choice = Choice::new(registry, &assignment.parsed, None)?;
        let dialect = assignment.dialect(registry)?;
        let pipeline = choice.pipeline(dialect)?;
        let withheld =
            assignment.tasks.iter().map(|task| task.withheld(&pipeline, &choice.compiler));
        let mut this = Self {
            assignment,
            registry,
            words,
            means,
            tests: assignment.tests(registry)?,
            dialect,
            withheld: withheld.collect::<Result<_>>()?,
            standards: Vec::new(),
            doubts: Vec::new(),
        };
        for task in &assignment.tasks {
            let standards = this.set_standards(task)?;
            this.standards.push(standards);
        }
        Ok(this)
    }

    fn set_standards(&mut self, task: &Task) -> Result<Vec<Standard>> {
        let is_analysis = matches!(task.subject(), Subject::Analysis(_));
        let is_named = |test: &Test| task.only().iter().any(|name| test.is_called(name));
        let mut tests = Vec::from_iter(&self.tests);
        tests.retain(|test| !(is_analysis && test.program.must_be_rejected()));
        tests.retain(|it| {
            task.only().is_empty() || !task.goals.is_empty() || it.is_random || is_named(it)
        });
        let cases = Vec::from_iter(tests.iter().map(|test| self.case(test, Some(task), &[])));
        let verdicts = suite::run(&cases, self.means.0, self.means.1)?;

        let mut standards = Vec::new();
        for (test, Verdict { problem, report, .. }) in tests.into_iter().zip(verdicts) {
            // A mistake in the types is not for a parser to find, nor the reverse.
            if report.as_ref().is_some_and(Report::is_rejected_elsewhere) {
                continue;
            }
            if let Some(problem) = &problem {
                let (path, why) = (test.program.path.display(), in_one_line(problem));
                self.doubts.push(format!("the built-in passes fail on {path}: {why}"));
            }
            for goal in &task.goals {
                if report
                    .as_ref()
                    .and_then(|it| it.score)
                    .is_some_and(|it| it.get(goal.measure).is_none())
                {
                    let (target, measure) = (&self.assignment.target, goal.measure.name());
                    self.doubts
                        .push(format!("{target} has no {measure}, so nobody can reach that goal"));
                }
            }
            let is_needed = test.is_random && report.as_ref().is_some_and(|it| it.is_changed);
            let earns = task.only().is_empty() || is_named(test) || is_needed;
            if earns || !task.goals.is_empty() {
                standards.push(Standard {
                    test: test.clone(),
                    report: report.filter(|_| problem.is_none()),
                    filtered: None,
                    earns,
                });
            }
        }
        self.doubts.sort();
        self.doubts.dedup();
        Ok(standards)
    }

    /// Learns what a copy of the built-in pass gives for a task, if it is run as the `answer` is.
    pub fn learn_copy(&mut self, index: usize, answer: &Answer) -> Result<()> {
        let (jobs, limits) = self.means;
        let verdicts =
            self.try_answer(index, answer, &mut |_, cases| suite::run(&cases, jobs, limits))?;
        for (standard, verdict) in self.standards[index].iter_mut().zip(verdicts) {
            standard.filtered = verdict.report.and_then(|report| report.digest);
        }
        Ok(())
    }

    fn try_answer(&self, index: usize, answer: &Answer, run: Run) -> Result<Vec<Verdict>> {
        let task = &self.assignment.tasks[index];
        let tests = Vec::from_iter(self.standards[index].iter().map(|standard| &standard.test));
        run(&tests, tests.iter().map(|it| self.case(it, Some(task), &[(index, answer)])).collect())
    }

    /// The marks for an answer to each task, or the reason why there is none.
    pub fn mark(&self, answers: &[Result<Answer, String>], run: Run) -> Result<Grade> {
        let Assignment { tasks, together, title, .. } = self.assignment;
        let (mut parts, mut flags, mut all) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (task, answer)) in tasks.iter().zip(answers).enumerate() {
            let answer = answer.as_ref().map_err(String::clone).and_then(|it| match &it.work {
                Work::File(path) => task.missing_from(path).map_or(Ok(it), Err),
                _ => Ok(it),
            });
            match answer {
                Ok(answer) => {
                    parts.extend(self.mark_task(index, answer, run, &mut flags)?);
                    all.push((index, answer));
                }
                Err(why) => parts.push(Part::new(task.name(), task.most_marks(), why)),
            }
        }
        if *together > 0 && all.len() == tasks.len() {
            let tests = Vec::from_iter(&self.tests);
            let verdicts =
                run(&tests, tests.iter().map(|test| self.case(test, None, &all)).collect())?;
            parts.push(share(
                TOGETHER,
                *together,
                false,
                tests.into_iter().zip(&verdicts).collect(),
            ));
        } else if *together > 0 {
            parts.push(Part::new(TOGETHER, (*together).into(), "every task must be handed in"));
        }
        Ok(Grade::new(title, parts, flags))
    }

    fn mark_task(
        &self,
        index: usize,
        answer: &Answer,
        run: Run,
        flags: &mut Vec<String>,
    ) -> Result<Vec<Part>> {
        let (task, standards) = (&self.assignment.tasks[index], &self.standards[index]);
        let verdicts = self.try_answer(index, answer, run)?;
        let results = Vec::from_iter(standards.iter().zip(&verdicts));

        let earning = results.iter().filter(|(standard, _)| standard.earns);
        let earning = earning.map(|&(standard, verdict)| (&standard.test, verdict));
        let mut part = share(task.name(), task.marks, task.rejects, earning.collect());
        let others = results.iter().filter(|(standard, _)| !standard.earns);
        part.failures
            .extend(others.filter_map(|(standard, verdict)| failure(&standard.test, verdict)));
        if is_copy(&results) {
            let (name, subject) = (task.name(), task.subject().name());
            flags.push(format!(
                "{name} gives what the built-in `{subject}` does, byte for byte, on every program"
            ));
        }
        Ok([part]
            .into_iter()
            .chain(task.goals.iter().map(|goal| reach(task, goal, &results)))
            .collect())
    }

    /// The case that tries a program for one task or for all, with the answers to the tasks of these indices.
    fn case(&self, test: &Test, task: Option<&Task>, answers: &[(usize, &Answer)]) -> Case {
        let (mut options, mut setup) = (self.words.clone(), Setup::default());
        for &(index, answer) in answers {
            let task = &self.assignment.tasks[index];
            options.extend(answer.word(task).map(OsString::from));
            match &answer.launcher {
                Some(words) => setup.launchers.push((task.subject().name().into(), words.clone())),
                None if answer.is_built_in(task, self.registry) => {}
                None => setup.withheld.extend_from_slice(&self.withheld[index]),
            }
        }
        let is_bad = test.program.must_be_rejected();
        let step = task.and_then(|task| match task.subject() {
            Subject::Pass(step) => Some(step.into()),
            _ => None,
        });
        let trial = |question| Check::Trial(Trial { question, step });
        let check = match task.map(|task| (task, task.subject())) {
            Some((_, Subject::Analysis(ours))) => {
                let theirs = match answers.first().map(|(_, answer)| &answer.work) {
                    Some(Work::Command(line)) => Rival::Command(line.clone()),
                    Some(Work::Registered(name)) => Rival::Registered(name.clone()),
                    _ => Rival::Registered(ours.into()),
                };
                trial(Question::SameFacts { ours: ours.into(), theirs })
            }
            Some((task, _)) if is_bad && task.rejects => trial(Question::Rejection),
            _ if is_bad => Check::Rejected,
            _ => {
                let has_goals = task.is_some_and(|task| !task.goals.is_empty());
                trial(Question::Behaviour { is_scored: has_goals && is_scored(test) })
            }
        };
        let variant = task.map_or(TOGETHER, Task::name).into();
        Case { program: test.program.clone(), variant, check, options, setup }
    }
}
