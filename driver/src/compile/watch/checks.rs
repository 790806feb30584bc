//! `--check-passes`: runs the program after every pass, and names the first that changes it.
//!
//! | The program is in | It is run |
//! |---|---|
//! | A language with an evaluator or an interpreter | By that |
//! | `surface` | After the built-in passes have taken it through the front end |
//! | A later language, such as a target's final form | On the target, after the built-in passes have finished it |
//!
//! The first run sets the standard. The runtime library is compiled apart, so where a run differs, the
//! program is also tried with the library as each of its own passes left it.

use std::{io::Read, time::Duration};

use terrace_ir::{
    Language, eval::Ending, machine::Machine, surface::Surface, text::comma_separated,
};
use terrace_passes::{
    Connection, Error, Evaluator, Outcome, Pipeline, RegisteredPass, Result, Stage, Step,
};

use super::{
    dumps::without_header,
    outcomes::{capture, difference, is_cut_short, remove_call_stack},
    rejection::{Rejection, rest_of_front},
    replay::Replay,
};
use crate::{
    compile::job::{
        Job,
        choice::{self, DEFAULT_PIPELINE},
    },
    io::report,
};

/// How long a target may take for a program that the evaluator ran to its end, or did not.
const WHOLE_RUN: Duration = Duration::from_secs(60);
const PARTIAL_RUN: Duration = Duration::from_millis(500);

/// How the message ends for a pass that makes a program loop for ever.
pub const ENDLESS: &str = "run without end";

/// How the message starts for a pass that breaks the runtime library.
pub const IN_LIBRARY: &str = "changed what the runtime library does";

/// How the note starts that names the passes which were not checked.
pub const UNCHECKED: &str = "`--check-passes` could not run the program both before and after";

pub struct Checks<'a> {
    job: &'a Job<'a>,
    input: Replay<'a>,
    standard: Option<Outcome>,
    /// The last program, without its header; the same after the built-in front end, if it was
    /// taken through that; and the steps that the last run took.
    last_text: String,
    last_finished: Option<String>,
    last_steps: u64,
    /// The passes since the last run. Any of them may be what the next run finds fault with.
    suspects: Vec<Suspect>,
    unchecked: Vec<Suspect>,
    lacks_entry: bool,
    /// The first pass after which a run passed the budget.
    partial_from: Option<&'static str>,
}

#[derive(Clone, Copy)]
struct Suspect {
    name: &'static str,
    is_built_in: bool,
}

/// What came of trying to run a program.
enum Trial {
    Ran(Outcome),
    /// It is the program that was run last.
    Same,
    /// It could be run before, and now has a mistake or no `main`.
    Rejected(Box<Rejection>),
    LacksEntry,
    Impossible,
}

impl<'a> Checks<'a> {
    pub fn new(job: &'a Job, input: &'a mut dyn Read) -> Result<Self> {
        let mut checks = Self {
            job,
            input: Replay::of(input),
            standard: None,
            last_text: String::new(),
            last_finished: None,
            last_steps: 0,
            suspects: Vec::new(),
            unchecked: Vec::new(),
            lacks_entry: false,
            partial_from: None,
        };
        if let Trial::Ran(outcome) = checks.try_to_run(&job.input)? {
            checks.set_standard(outcome);
        }
        Ok(checks)
    }

    pub fn compare(&mut self, step: &Step, stage: &Stage) -> Result<()> {
        let pass = step.pass();
        let text = without_header(&stage.dump()).to_owned();
        let is_same_text = std::mem::replace(&mut self.last_text, text) == self.last_text;
        if is_same_text && pass.input == pass.output && self.standard.is_some() {
            return Ok(());
        }
        // Nothing but its parser says what source text means.
        if pass.input != "source" {
            self.suspects.push(Suspect { name: pass.info.name, is_built_in: pass.is_built_in });
        }
        if self.adds_meaning(pass, stage)? {
            (self.standard, self.last_finished) = (None, None);
        }

        let steps_before = self.last_steps;
        match self.try_to_run(stage)? {
            Trial::Ran(outcome) => self.judge(outcome, pass, stage, steps_before)?,
            Trial::Same if self.standard.is_some() => self.acquit(),
            Trial::Rejected(rejection) => return Err(self.blame_for(|it| rejection.fault_of(it))),
            Trial::LacksEntry => return Err(self.blame("gave a program that has no `main`".into())),
            Trial::Same | Trial::Impossible => {}
        }
        Ok(())
    }

    /// Whether the program has been run yet.
    pub fn has_standard(&self) -> bool {
        self.standard.is_some()
    }

    /// Says how far the checks went, and gives the input that they consumed.
    pub fn finish(mut self, has_compiled: bool) -> Vec<u8> {
        if let Some(pass) = self.partial_from {
            let budget = self.job.options.budget;
            report::note(&format!(
                "from `{pass}` on, runs passed the budget of {budget} steps, and were compared \
                 as far as they got; `--budget` changes it"
            ));
        }
        self.unchecked.append(&mut self.suspects);
        let users = Vec::from_iter(self.unchecked.iter().filter(|pass| !pass.is_built_in));
        if !has_compiled || self.lacks_entry && self.job.options.may_lack_main {
            return self.input.recorded;
        } else if self.lacks_entry && self.standard.is_none() {
            report::note(&format!("{UNCHECKED} any pass, since it has no `main`"));
        } else if !users.is_empty() {
            report::note(&format!("{UNCHECKED} {}", quoted(users)));
        }
        self.input.recorded
    }

    fn judge(
        &mut self,
        outcome: Outcome,
        pass: &RegisteredPass,
        stage: &Stage,
        steps_before: u64,
    ) -> Result<()> {
        let Some(standard) = &self.standard else {
            self.unchecked.append(&mut self.suspects);
            if outcome.ending == Ending::OutOfBudget {
                self.partial_from.get_or_insert(pass.info.name);
            }
            self.set_standard(outcome);
            return Ok(());
        };
        if let Some(difference) = difference(standard, &outcome) {
            let own = self.blame(format!("changed what the program does: {difference}"));
            return Err(self.fault_in_library(stage).unwrap_or(own));
        }
        let takes_declared = self.job.compiler.registry().grammar(pass.input).is_some();
        if outcome.ending == Ending::OutOfBudget {
            // Lowering may multiply the steps, but no other pass makes them a thousand times more.
            let is_optional = pass.input == pass.output && pass.info.establishes.is_empty();
            let is_short =
                !is_cut_short(standard) && (steps_before + 1000) * 1000 < self.job.options.budget;
            let keeps_steps = is_optional
                || takes_declared
                || [Surface::NAME, Machine::NAME].contains(&pass.output);
            if is_short && let Some(fault) = self.fault_in_library(stage) {
                return Err(fault);
            } else if is_short && keeps_steps {
                return Err(self.blame(format!("made a program of {steps_before} steps {ENDLESS}")));
            }
            self.partial_from.get_or_insert(pass.info.name);
        }
        // An interpreter has less room than compiled code, so a later run may get further.
        let is_final = !stage.program.is_readable();
        let was_cut_short = self.standard.as_ref().is_some_and(is_cut_short);
        if takes_declared && !is_final && was_cut_short && !is_cut_short(&outcome) {
            self.standard = Some(outcome);
        }
        self.acquit();
        Ok(())
    }

    /// The pass of the library that has made the program wrong.
    fn fault_in_library(&mut self, stage: &Stage) -> Option<Error> {
        let (compiler, mut runs) = (&self.job.compiler, Vec::new());
        for (pass, library) in compiler.library_versions(&stage.program).ok()? {
            let Ok(Some(program)) = compiler.evaluator_with(stage, &library) else { continue };
            self.input.rewind();
            runs.push((pass, capture(&program, &mut self.input, self.job.options.budget).0));
        }
        let standard = self.standard.as_ref()?;
        let fault = |pair: &[(&str, Outcome)]| {
            let [(_, before), (pass, after)] = pair else { return None };
            let change = change(standard, after).and(change(before, after))?;
            let is_sound = !matches!(before.ending, Ending::Broken(_));
            is_sound.then(|| Error::fault(*pass, format!("{IN_LIBRARY}: {change}")))
        };
        // It is the last that turns right into wrong, for an earlier one may only have given a later
        // one's fault something to work on. But the standard takes some built-ins from the same
        // library, so none may seem right, and then it is the first that changes anything.
        let from_right = runs.windows(2).filter(|it| change(standard, &it[0].1).is_none());
        from_right.rev().find_map(fault).or_else(|| runs.windows(2).find_map(fault))
    }

    /// A program that an interpreter finds broken from the start is for the checker to reject.
    fn set_standard(&mut self, outcome: Outcome) {
        self.standard = Some(outcome).filter(|it| !matches!(it.ending, Ending::Broken(_)));
    }

    /// Several passes that kept the behaviour together have not been checked one by one.
    fn acquit(&mut self) {
        if self.suspects.len() > 1 {
            self.unchecked.append(&mut self.suspects);
        }
        self.suspects.clear();
    }

    fn blame(&self, problem: String) -> Error {
        self.blame_for(|pass| Error::fault(pass, problem))
    }

    /// The fault of the likeliest suspect: the first of the user's, or else the last.
    fn blame_for(&self, fault_of: impl FnOnce(&str) -> Error) -> Error {
        let users = self.suspects.iter().find(|pass| !pass.is_built_in);
        let likeliest = users.or(self.suspects.last()).expect("a pass has just run").name;
        let others = Vec::from_iter(self.suspects.iter().filter(|pass| pass.name != likeliest));
        let mut error = fault_of(likeliest);
        if let Error::Fault(fault) = &mut error
            && !others.is_empty()
        {
            let others = quoted(others);
            fault.problem += &format!("\nit may also be {others}, since nothing ran in between");
        }
        error
    }

    /// Whether a pass on `surface` gives a meaning of which the built-in passes know nothing.
    fn adds_meaning(&self, pass: &RegisteredPass, stage: &Stage) -> Result<bool> {
        if pass.is_built_in || !pass.info.gives_meaning || pass.input != Surface::NAME {
            return Ok(false);
        }
        let compiler = self.job.compiler.clone().with_built_ins();
        let pipeline = Pipeline::named(DEFAULT_PIPELINE, &compiler, stage.dialect)?;
        let is_known =
            |step: &Step| step.pass().is_built_in && step.pass().info.name == pass.info.name;
        Ok(!pipeline.steps().iter().any(|(_, step)| is_known(step)))
    }

    fn try_to_run(&mut self, stage: &Stage) -> Result<Trial> {
        let compiler = &self.job.compiler;
        if stage.program.language() == Surface::NAME || !compiler.has_meaning(stage) {
            return self.run_after_front(stage);
        }
        // What follows the front end is judged by its own behaviour.
        let was_finished = self.last_finished.take();
        if was_finished.is_some_and(|text| text == self.last_text) && self.standard.is_some() {
            return Ok(Trial::Same);
        }
        Ok(match compiler.evaluator(stage)? {
            Some(program) => self.evaluate(&program),
            None if stage.program.as_declared().is_some() => Trial::Impossible,
            None => self.run_on_target(stage)?.map_or(Trial::Impossible, Trial::Ran),
        })
    }

    /// Runs what the built-in passes make of the program, if they alone can take it that far.
    fn run_after_front(&mut self, stage: &Stage) -> Result<Trial> {
        let compiler = self.job.compiler.clone().with_built_ins();
        let Some(plan) = rest_of_front(stage, &compiler) else { return Ok(Trial::Impossible) };
        let finished = match compiler.run(&plan, stage.clone(), self.job.text(), &mut ()) {
            Ok(finished) => finished,
            Err(Error::Rejected(_)) if self.last_finished.is_some() => {
                let rejection = Rejection::of(stage, &compiler).map(Box::new);
                return Ok(rejection.map_or(Trial::Impossible, Trial::Rejected));
            }
            Err(_) => return Ok(Trial::Impossible),
        };
        let text = Some(without_header(&finished.dump()).to_owned());
        if std::mem::replace(&mut self.last_finished, text) == self.last_finished {
            return Ok(Trial::Same);
        }
        Ok(compiler.evaluator(&finished)?.map_or(Trial::Impossible, |it| self.evaluate(&it)))
    }

    fn evaluate(&mut self, program: &Evaluator) -> Trial {
        self.lacks_entry = !program.has_entry();
        if self.lacks_entry {
            return match self.standard {
                Some(_) => Trial::LacksEntry,
                None => Trial::Impossible,
            };
        }
        self.input.rewind();
        let (outcome, steps) = capture(program, &mut self.input, self.job.options.budget);
        self.last_steps = steps;
        Trial::Ran(outcome)
    }

    fn run_on_target(&self, stage: &Stage) -> Result<Option<Outcome>> {
        let (compiler, source) = (&self.job.compiler, self.job.text());
        let Some(standard) = &self.standard else { return Ok(None) };
        match compiler.target().check_runnable(compiler) {
            // All of a register target but its emitter has been checked without its tools.
            Err(_) if choice::check_simulable(compiler).is_ok() => return Ok(None),
            other => other?,
        }
        let time = if is_cut_short(standard) { PARTIAL_RUN } else { WHOLE_RUN };
        let finished = compiler.finish(stage.clone(), source)?;
        let mut outcome = compiler.target().run(
            &finished,
            Connection::Captured(&self.input.recorded, time),
            compiler,
        )?;
        remove_call_stack(&mut outcome);
        if is_cut_short(standard) {
            // It may have gone on past the input that was recorded.
            outcome.output.truncate(standard.output.len());
        } else if outcome.ending == Ending::OutOfBudget {
            outcome.ending =
                Ending::Broken(format!("it did not end in {} seconds", time.as_secs()));
        }
        Ok(Some(outcome))
    }
}

/// How a run differs from an earlier one, if only by not ending.
fn change(earlier: &Outcome, later: &Outcome) -> Option<String> {
    let is_endless = later.ending == Ending::OutOfBudget && !is_cut_short(earlier);
    difference(earlier, later)
        .or_else(|| is_endless.then(|| format!("it makes the program {ENDLESS}")))
}

fn quoted(passes: Vec<&Suspect>) -> String {
    comma_separated(passes.iter().map(|pass| format!("`{}`", pass.name)))
}
