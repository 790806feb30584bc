//! Fits a pipeline file to the target and the source language of this compilation.

use std::ops::Range;

use terrace_ir::{Name, Source};

use super::{Node, Pipeline, Step, read::error_at_target};
use crate::{Compiler, Error, Result};

impl Pipeline {
    /// Where the file is for another target, and holds that one's passes unchanged, puts those of
    /// the compiler's target in their place. So what `driver pipeline` prints serves every target.
    pub(super) fn fit_target(&mut self, file: &Source, compiler: &Compiler) -> Result<()> {
        let chosen = compiler.target();
        let declared = self.target.and_then(|name| compiler.registry().target(&name).ok());
        let Some(declared) = declared.filter(|it| it.name() != chosen.name()) else {
            return Ok(());
        };
        // A file from before an implied pass existed does not list it.
        let text = |nodes: &[Node]| {
            let mut nodes = nodes.to_vec();
            nodes.retain(|it| !matches!(it, Node::Pass(step) if step.pass.info.implied.is_some()));
            Self::of(nodes, compiler.registry()).to_toml("", false)
        };
        for node in self.nodes.iter_mut().filter(|node| node.name() == Some(declared.pipeline())) {
            let usual = Self::named(declared.pipeline(), compiler, None)?;
            if text(node.children()) != text(&usual.nodes) {
                return Err(error_at_target(
                    file,
                    format!(
                        "{} has its own steps for {}, so it cannot be used for {}",
                        file.name(),
                        declared.name(),
                        chosen.name()
                    ),
                ));
            }
            let nodes = Self::named(chosen.pipeline(), compiler, None)?.nodes;
            *node =
                Node::Choice("target".into(), vec![Node::Group(chosen.pipeline().into(), nodes)]);
        }
        Ok(())
    }

    /// For a target that [leaves a front end](crate::Target::leaves_at), drops the steps between
    /// that point and the target's own.
    pub(super) fn leave_early(&mut self, compiler: &Compiler) -> Result<()> {
        let target = compiler.target();
        let Some(language) = target.leaves_at() else { return Ok(()) };
        let steps = self.steps();
        let own = Name::new(target.pipeline());
        let Some(end) = steps.iter().position(|(groups, _)| groups.contains(&own)) else {
            return Ok(());
        };
        let last = steps[..end].iter().rposition(|(_, step)| step.pass.output == language);
        let Some(last) = last else {
            let name = target.name();
            return Err(Error::Usage(match Self::front_through(language, compiler) {
                Some(front) => format!("the target {name} takes only {front} programs"),
                None => format!("no source language leads to `{language}`, which {name} takes"),
            }));
        };
        remove_passes(&mut self.nodes, &(last + 1..end), &mut 0);
        Ok(())
    }

    /// For a front end that joins the ladder below `typed`, drops the steps that lead down to there.
    pub(super) fn join_late(&mut self, dialect: Name, compiler: &Compiler) {
        let steps = self.steps();
        let Some(last) = steps.iter().rposition(|(groups, _)| groups.contains(&dialect)) else {
            return;
        };
        let is_declared = |step: &Step| compiler.registry().grammar(step.pass.input).is_some();
        let language = steps[last].1.pass.output;
        if steps[..=last].iter().any(|(_, step)| is_declared(step))
            && let Some(count) = steps[last + 1..].iter().position(|it| it.1.pass.input == language)
        {
            remove_passes(&mut self.nodes, &(last + 1..last + 1 + count), &mut 0);
        }
    }

    /// The first source language whose pipeline gives `language` on its way.
    pub(crate) fn front_through(language: &str, compiler: &Compiler) -> Option<Name> {
        let mut fronts = compiler.registry().source_languages().map(|it| Name::new(it.name()));
        fronts.find(|&front| {
            Self::named(&front, compiler, Some(front))
                .is_ok_and(|it| it.steps().iter().any(|(_, step)| step.pass.output == language))
        })
    }

    /// Checks that a file which parses `dialect` without that language's own pipeline still has the
    /// passes that give its programs their meaning.
    pub fn check_front(&self, file: &str, dialect: Name, compiler: &Compiler) -> Result<()> {
        let mentions = self.mentions();
        let has = |name: &str| mentions.iter().any(|node| node.name() == Some(name));
        if !has("parse") || has("front") || has(&dialect) {
            return Ok(());
        }
        let front = Self::named(&dialect, compiler, Some(dialect))?;
        let mut passes = front.steps().into_iter().map(|(_, step)| step.pass.info);
        let Some(lacking) = passes.find(|info| info.gives_meaning && !has(info.name)) else {
            return Ok(());
        };
        let message = format!(
            "{file} lacks `{}`, without which {dialect} programs mean something else",
            lacking.name
        );
        let help = "the step `front` stands for the right passes of every language";
        Err(match self.steps().first() {
            Some((_, first)) => first.mistake(message, help.into()),
            None => Error::Usage(format!("{message}; {help}")),
        })
    }
}

/// Removes the passes at these positions, and the groups that this empties. `next` counts them.
fn remove_passes(nodes: &mut Vec<Node>, positions: &Range<usize>, next: &mut usize) {
    nodes.retain_mut(|node| match node.children_mut() {
        Some(inner) => {
            let was_empty = inner.is_empty();
            remove_passes(inner, positions, next);
            was_empty || !inner.is_empty()
        }
        None => !positions.contains(&std::mem::replace(next, *next + 1)),
    });
}
