//! Fits a pipeline file that spells out one target's or one language's passes to this compilation.

use terrace_ir::Name;

use super::{Node, Pipeline};
use crate::{Compiler, Error, Result};

impl Pipeline {
    /// Where the file is for another target, and holds that one's passes unchanged, puts those of
    /// the compiler's target in their place. So what `driver pipeline` prints serves every target.
    pub(super) fn fit_target(&mut self, file: &str, compiler: &Compiler) -> Result<()> {
        let chosen = compiler.target();
        let declared = self.target.and_then(|name| compiler.registry().target(&name).ok());
        let Some(declared) = declared.filter(|it| it.name() != chosen.name()) else {
            return Ok(());
        };
        let text = |nodes: &[Node]| Self { nodes: nodes.into(), target: None }.to_toml("", false);
        for node in self.nodes.iter_mut().filter(|node| node.name() == Some(declared.pipeline())) {
            let usual = Self::named(declared.pipeline(), compiler, None)?;
            if text(node.children()) != text(&usual.nodes) {
                return Err(Error::Usage(format!(
                    "{file} has its own steps for {}, so it cannot be used for {}",
                    declared.name(),
                    chosen.name()
                )));
            }
            let nodes = Self::named(chosen.pipeline(), compiler, None)?.nodes;
            *node =
                Node::Choice("target".into(), vec![Node::Group(chosen.pipeline().into(), nodes)]);
        }
        Ok(())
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
        match passes.find(|info| info.gives_meaning && !has(info.name)) {
            None => Ok(()),
            Some(info) => Err(Error::Usage(format!(
                "{file} lacks `{}`, without which {dialect} programs mean something else; \
                 the step `front` stands for the right passes of every language",
                info.name
            ))),
        }
    }
}
