//! Decides which steps of a pipeline run for an input, and finds a step by its name.

use std::ops::Range;

use terrace_ir::Language;

use super::{Aliases, Node, Pipeline, Step, check::State};
use crate::{
    Error, Property, RegisteredPass, Registry, Result, Stage,
    framework::{
        pass::{Implied, Undoing},
        source_language::SourceText,
    },
};

/// The steps of a pipeline in a row, known to fit each other and the input.
#[derive(Clone, Default)]
pub struct Plan {
    pub(crate) steps: Vec<Step>,
    /// Each comes before those inside it.
    pub(crate) repeats: Vec<Repeat>,
    /// Every mention of a pass or a group, with its steps.
    mentions: Vec<(&'static str, Range<usize>)>,
    aliases: Aliases,
}

#[derive(Clone)]
pub(crate) struct Repeat {
    pub steps: Range<usize>,
    pub at_most: u32,
}

impl Plan {
    /// The plan that takes `stage` to the end of `pipeline`, without the passes in `skip`.
    ///
    /// A dump joins the pipeline at the last point where all that follows has what it needs, out
    /// of those just after a pass that makes its language or establishes only what it has. Where
    /// a pipeline comes back to a language, as it does to `cfg`, the first visit is preferred:
    /// nothing in a dump tells that the passes between the two have run.
    pub fn new(
        pipeline: &Pipeline,
        stage: &Stage,
        skip: &[String],
        registry: &Registry,
    ) -> Result<Self> {
        let plan = Self::flatten(pipeline, skip)?.completed(stage, registry);
        let language = stage.program.language();
        let is_achieved = |pass: &RegisteredPass| {
            pass.output == language
                && (pass.input != language || adds_nothing(pass, &stage.properties))
        };
        let after_achieved = (0..plan.steps.len()).filter(|&at| is_achieved(&plan.steps[at].pass));
        let first_taker = plan.steps.iter().position(|step| step.pass.input == language);
        let mut starts: Vec<_> = after_achieved.map(|at| at + 1).chain(first_taker).collect();
        if starts.is_empty() && language == SourceText::NAME && !plan.steps.is_empty() {
            // The check then shows the first step, which lacks a front end.
            starts.push(0);
        }
        let leaves = |step: &Step| step.pass.input == language && step.pass.output != language;
        let first_way_out = plan.steps.iter().position(leaves).unwrap_or(usize::MAX);
        starts.sort_unstable_by_key(|&start| (start <= first_way_out, start));

        let mut outcome = Err(Error::Usage(format!(
            "the pipeline for {} has no pass that takes `{language}`",
            stage.target
        )));
        for start in starts.into_iter().rev() {
            let plan = plan.clone().starting_at(start, stage).undoing(stage, registry);
            outcome = plan.checked(State::of(stage), skip, registry);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    /// The plan that runs every step of `pipeline` on `stage`, except the passes in `skip`.
    pub fn exactly(
        pipeline: &Pipeline,
        stage: &Stage,
        skip: &[String],
        registry: &Registry,
    ) -> Result<Self> {
        let mut plan = Self::flatten(pipeline, skip)?;
        // The order is the caller's own, so a mistake in it is in none of the files.
        for step in &mut plan.steps {
            step.origin = None;
        }
        plan.undoing(stage, registry).checked(State::of(stage), skip, registry)
    }

    /// The plan that takes the runtime library through a target's pipeline: from where a program is
    /// linked to where the two are joined. It gives `stage` the properties of a linked program.
    pub(crate) fn for_library(
        pipeline: &Pipeline,
        stage: &mut Stage,
        registry: &Registry,
    ) -> Result<Self> {
        let mut plan = Self::flatten(pipeline, &[])?.completed(stage, registry);
        let links = |step: &Step| step.pass.info.establishes.iter().any(|it| it.name == "linked");
        let Some(link) = plan.steps.iter().rposition(links) else { return Ok(Self::default()) };
        plan.steps[link].update(&mut stage.properties);
        let count = plan.steps[link + 1..].iter().take_while(|it| !it.pass.takes_library).count();
        for (index, step) in plan.steps.iter_mut().enumerate() {
            step.runs = link < index && index <= link + count;
        }
        plan.checked(State::of(stage), &[], registry)
    }

    /// The steps that run, with their indices.
    pub fn steps(&self) -> impl Iterator<Item = (usize, &Step)> {
        self.steps.iter().enumerate().filter(|(_, step)| step.runs)
    }

    /// The index of the last step that runs for a pass or group, or `None` if the input is already
    /// that result. `dce` is the last mention of `dce`, and `dce.1` the first.
    pub fn point_after(&self, reference: &str, input: &Stage) -> Result<Option<usize>> {
        let range = self.steps_of(reference)?;
        let point = self.steps[..range.end].iter().rposition(|step| step.runs);
        let language = input.program.language();
        if point.is_none()
            && self.steps[range.clone()].last().is_some_and(|last| last.pass.output != language)
        {
            return Err(Error::Usage(format!(
                "the input is `{language}`, which comes after `{reference}`"
            )));
        }
        Ok(point)
    }

    /// The index of the first step that runs for a pass or group.
    pub fn first_step_of(&self, reference: &str) -> Option<usize> {
        self.steps_of(reference).ok()?.find(|&index| self.steps[index].runs)
    }

    /// The names that take in the step at `index`: its pass's, and then those of its groups.
    pub fn names_around(&self, index: usize) -> impl Iterator<Item = &'static str> {
        self.mentions.iter().filter(move |(_, steps)| steps.contains(&index)).map(|it| it.0)
    }

    /// Leaves out all steps after a [point](Self::point_after), except to end a repeat.
    pub fn stop_after(&mut self, point: Option<usize>) {
        let around = |index| self.repeats.iter().find(|repeat| repeat.steps.contains(&index));
        let end =
            point.map_or(0, |index| around(index).map_or(index + 1, |repeat| repeat.steps.end));
        self.steps[end..].iter_mut().for_each(|step| step.runs = false);
    }

    /// Leaves out the first step that takes a program out of `language`, and all after it.
    pub fn stop_in(&mut self, language: &str) {
        let leaves = |it: &Step| it.runs && it.pass.input == language && it.pass.output != language;
        let end = self.steps.iter().position(leaves).unwrap_or(self.steps.len());
        for step in &mut self.steps[end..] {
            step.runs = false;
        }
    }

    pub(super) fn flatten(pipeline: &Pipeline, skip: &[String]) -> Result<Self> {
        let mut plan = Self { aliases: pipeline.aliases.clone(), ..Self::default() };
        pipeline.nodes.iter().for_each(|node| plan.append(node));
        plan.repeats.retain(|repeat| !repeat.steps.is_empty());
        for name in skip {
            for range in plan.mentions_of(name)? {
                if plan.steps[range.clone()].iter().any(|step| step.pass.info.gives_meaning) {
                    let why = "the program would mean something else";
                    return Err(Error::Usage(format!("cannot skip `{name}`: {why}")));
                }
                plan.steps[range].iter_mut().for_each(|step| step.runs = false);
            }
        }
        Ok(plan)
    }

    fn append(&mut self, node: &Node) {
        let (start, repeat, inner) = (self.steps.len(), self.repeats.len(), self.mentions.len());
        match node {
            Node::Pass(step) => self.steps.push(step.clone()),
            Node::Repeat(at_most, _) => {
                self.repeats.push(Repeat { steps: 0..0, at_most: *at_most })
            }
            Node::Group(..) | Node::Choice(..) => {}
        }
        node.children().iter().for_each(|child| self.append(child));
        match node.name() {
            Some(name) => {
                // A pass inside a group of its own name is no run of its own.
                self.mentions.extract_if(inner.., |mention| mention.0 == name).for_each(drop);
                self.mentions.push((name, start..self.steps.len()));
            }
            None => self.repeats[repeat].steps = start..self.steps.len(),
        }
    }

    pub(super) fn steps_of(&self, reference: &str) -> Result<Range<usize>> {
        let (name, number) = self.numbered(reference)?;
        Ok(self.mentions_of(name)?.swap_remove(number - 1))
    }

    /// The name in a reference, and which of its runs is meant, from 1.
    pub(super) fn numbered<'a>(&self, reference: &'a str) -> Result<(&'a str, usize)> {
        let numbered =
            reference.rsplit_once('.').and_then(|(name, n)| Some((name, n.parse().ok()?)));
        let runs = self.mentions_of(numbered.map_or(reference, |(name, _)| name))?.len();
        let (name, number) = numbered.unwrap_or((reference, runs));
        if !(1..=runs).contains(&number) {
            return Err(Error::Usage(format!(
                "the runs of `{name}` are numbered from 1 to {runs}"
            )));
        }
        Ok((self.without_alias(name), number))
    }

    /// The name of the pass that `name` is an alias of, unless a step here really has that name.
    pub(super) fn without_alias<'a>(&self, name: &'a str) -> &'a str {
        let is_mentioned = self.mentions.iter().any(|mention| mention.0 == name);
        let alias = self.aliases.iter().find(|alias| alias.0 == name && !is_mentioned);
        alias.map_or(name, |alias| alias.1)
    }

    pub(super) fn mentions_of(&self, name: &str) -> Result<Vec<Range<usize>>> {
        let name = self.without_alias(name);
        let named = self.mentions.iter().filter(|mention| mention.0 == name);
        let ranges: Vec<_> = named.map(|mention| mention.1.clone()).collect();
        if !ranges.is_empty() {
            return Ok(ranges);
        }
        let hint = match terrace_ir::nearest(name, self.mentions.iter().map(|mention| mention.0)) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => {
                "the steps depend on `--target` and `-O`, and `driver passes` lists them".into()
            }
        };
        Err(Error::Usage(format!("there is no step in this pipeline named `{name}`; {hint}")))
    }

    /// Leaves out the steps before `start`, and those whose work the input still shows.
    fn starting_at(mut self, start: usize, stage: &Stage) -> Self {
        let mut inherited = stage.properties.clone();
        for (index, step) in self.steps.iter_mut().enumerate() {
            let is_done =
                step.pass.input == step.pass.output && adds_nothing(&step.pass, &inherited);
            step.runs &= index >= start && !is_done;
            inherited.retain(|property| !step.runs || step.keeps(property));
        }
        self
    }

    /// Adds the passes that are [implied](crate::Info::implied_after), and not mentioned.
    fn completed(mut self, stage: &Stage, registry: &Registry) -> Self {
        let Ok(target) = registry.target(&stage.target) else { return self };
        for pass in registry.passes() {
            let Some(Implied { after, is_wanted }) = pass.info.implied else { continue };
            let last = |name| self.steps.iter().rposition(|step| step.pass.info.name == name);
            if let (None, Some(anchor)) = (last(pass.info.name), last(after))
                && is_wanted(stage, target)
            {
                // Several that follow one pass come in the order in which they were registered.
                let later = self.steps[anchor + 1..].iter();
                let earlier = later.take_while(|step| step.pass.info.implied.is_some()).count();
                let pass = registry.own_pass(pass.info.name).expect("it is registered");
                self.insert(anchor + 1 + earlier, Step::new(pass, None));
            }
        }
        self
    }

    /// Adds the passes that must [undo](crate::Info::undoes) something in `stage`.
    fn undoing(mut self, stage: &Stage, registry: &Registry) -> Self {
        for pass in registry.passes() {
            let Some(Undoing { work, shows_in }) = pass.info.undoes else { continue };
            let redoes = self.steps().any(|(_, step)| step.pass.info.establishes.contains(&work));
            let first_chance = self.steps().find(|(_, step)| step.pass.input == pass.input);
            if let Some((at, step)) = first_chance
                && step.pass.info.name != pass.info.name
                && redoes
                && shows_in(&stage.program)
            {
                let pass = registry.own_pass(pass.info.name).expect("it is registered");
                self.insert(at, Step::new(pass, None));
            }
        }
        self
    }

    /// Puts `step` before the one at `at`, outside every group and repeat that starts there.
    fn insert(&mut self, at: usize, step: Step) {
        let of_repeats = self.repeats.iter_mut().map(|repeat| &mut repeat.steps);
        for range in self.mentions.iter_mut().map(|mention| &mut mention.1).chain(of_repeats) {
            if range.end > at {
                *range = range.start + usize::from(range.start >= at)..range.end + 1;
            }
        }
        self.mentions.insert(0, (step.pass.info.name, at..at + 1));
        self.steps.insert(at, step);
    }
}

/// Whether the pass is there to establish properties, and all of them hold.
fn adds_nothing(pass: &RegisteredPass, properties: &[Property]) -> bool {
    let establishes = pass.info.establishes;
    !establishes.is_empty() && establishes.iter().all(|property| properties.contains(property))
}
