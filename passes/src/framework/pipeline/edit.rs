//! Changes to a pipeline that has been read: passes after a step, in its place, or left out.
//!
//! What is put in joins a group that has the step's name, so that the name still means that point.

use std::sync::Arc;

use terrace_ir::{Language, Name};

use super::{Node, Pipeline, Plan, Step};
use crate::{
    AnyProgram, AssemblyText, Compiler, Context, Error, Info, Property, RegisteredPass, Result,
    Stage, framework::emitter,
};

/// A pass that is not Rust code. It gets its input and the name of the language that it must give.
pub type OutsidePass = Arc<dyn Fn(&Stage, &str, &Context) -> Result<AnyProgram> + Send + Sync>;

impl Pipeline {
    /// Runs `pass`, which messages call `name`, after one run of a step, such as `dce` or `dce.1`.
    /// It must keep the language and every property.
    pub fn outside_after(&mut self, step: &str, name: Name, pass: OutsidePass) -> Result<()> {
        let previous = self.last_pass_up_to(step)?;
        let info = Info::new(name.as_str(), "An outside pass");
        let nodes = vec![outside(info, previous.output, &previous, pass)?];
        self.insert_after(step, nodes)
    }

    /// Runs `pass` in place of every run of a step. It must establish what the step did.
    pub fn outside_instead(&mut self, step: &str, name: Name, pass: OutsidePass) -> Result<()> {
        self.replace(step, &|contract| {
            let info = contract.info(Info::new(name.as_str(), "An outside pass"));
            if contract.is_of_emitter() {
                let pass = pass.clone();
                let run = move |stage, context: &Context| pass(&stage, AssemblyText::NAME, context);
                let pass = emitter::with_own_code(info, contract.last.clone(), run);
                let pass = RegisteredPass { is_outside: true, ..pass };
                return Ok(vec![Node::Pass(Step::new(&Arc::new(pass), None))]);
            }
            Ok(vec![outside(info, contract.input, &contract.last, pass.clone())?])
        })
    }

    /// The same with `new`: a registered pass, a group of this pipeline, or a registered pipeline.
    pub fn use_instead(&mut self, step: &str, new: &str, compiler: &Compiler) -> Result<()> {
        let registry = compiler.registry();
        let nodes = match registry.pipeline(new) {
            Ok(_) if registry.pass(new).is_err() => Self::named(new, compiler, None)?.nodes,
            _ => self.only(&[new], compiler)?.nodes,
        };
        self.replace_by(step, &nodes)
    }

    /// Checks that it has a pass or a group of this name.
    pub fn check_has(&self, step: &str) -> Result<()> {
        Plan::flatten(self, &[])?.mentions_of(step).map(drop)
    }

    /// The pipeline without any mention of these passes and groups.
    pub fn without(mut self, skip: &[String]) -> Result<Self> {
        fn prune(nodes: &mut Vec<Node>, skip: &[&str]) {
            nodes.retain(|node| !node.name().is_some_and(|name| skip.contains(&name)));
            for inner in nodes.iter_mut().filter_map(Node::children_mut) {
                prune(inner, skip);
            }
        }
        // This refuses a name that is not there, or that cannot be skipped.
        let plan = Plan::flatten(&self, skip)?;
        prune(&mut self.nodes, &Vec::from_iter(skip.iter().map(|name| plan.without_alias(name))));
        Ok(self)
    }

    pub(super) fn replace_by(&mut self, step: &str, nodes: &[Node]) -> Result<()> {
        self.replace(step, &|contract| match nodes {
            [Node::Pass(new)] => contract.bind(new, step).map(|new| vec![Node::Pass(new)]),
            _ => Ok(nodes.to_vec()),
        })
    }

    pub(super) fn insert_after(&mut self, step: &str, added: Vec<Node>) -> Result<()> {
        let (name, mut remaining) = Plan::flatten(self, &[])?.numbered(step)?;
        each_mention(&mut self.nodes, name, &mut |node| {
            remaining = remaining.wrapping_sub(1);
            if remaining == 0 {
                let nodes = [node.clone()].into_iter().chain(added.iter().cloned());
                *node = Node::Group(name.into(), nodes.collect());
            }
            Ok(())
        })
    }

    fn replace(&mut self, step: &str, make: &dyn Fn(&Contract) -> Result<Vec<Node>>) -> Result<()> {
        let previous = self.last_pass_up_to(step)?;
        let plan = Plan::flatten(self, &[])?;
        let step = plan.without_alias(step);
        plan.mentions_of(step)?;
        each_mention(&mut self.nodes, step, &mut |node| {
            *node = Node::Group(step.into(), make(&Contract::of(node, &previous))?);
            Ok(())
        })
    }

    /// The last pass of a step or, if the step is an empty group, the last before it.
    fn last_pass_up_to(&self, step: &str) -> Result<Arc<RegisteredPass>> {
        let plan = Plan::flatten(self, &[])?;
        let last = plan.steps[..plan.steps_of(step)?.end].last().map(|last| last.pass.clone());
        last.ok_or_else(|| Error::Usage(format!("no pass comes before or in `{step}`")))
    }
}

/// Visits the nodes of one name, in order, but not those of that name inside them.
fn each_mention(
    nodes: &mut [Node],
    name: &str,
    visit: &mut dyn FnMut(&mut Node) -> Result<()>,
) -> Result<()> {
    nodes.iter_mut().try_for_each(|node| match node.name() == Some(name) {
        true => visit(node),
        false => node.children_mut().map_or(Ok(()), |inner| each_mention(inner, name, visit)),
    })
}

/// The step for an outside pass that gives the language which `like` gives.
fn outside(
    info: Info,
    input: &'static str,
    like: &RegisteredPass,
    pass: OutsidePass,
) -> Result<Node> {
    let output = like.output;
    if !like.is_output_readable {
        let name = like.info.name;
        return Err(Error::Usage(format!("what `{name}` gives is final, and cannot be read back")));
    }
    let run = move |stage: Stage, context: &Context| pass(&stage, output, context);
    let pass = RegisteredPass::new(info, (input, output), run);
    let pass = RegisteredPass { takes_library: like.takes_library, is_outside: true, ..pass };
    Ok(Node::Pass(Step::new(&Arc::new(pass), None)))
}

/// What a pass or a group asks and promises, taken as a whole.
struct Contract {
    input: &'static str,
    /// A pass that gives the same language.
    last: Arc<RegisteredPass>,
    needs: Vec<Property>,
    establishes: Vec<Property>,
    breaks: Vec<Property>,
}

impl Contract {
    fn of(node: &Node, previous: &Arc<RegisteredPass>) -> Self {
        let alone = Pipeline { nodes: vec![node.clone()], ..Pipeline::default() };
        let steps = alone.steps();
        let input = steps.first().map_or(previous.output, |(_, first)| first.pass.input);
        let last = steps.last().map_or(previous, |(_, last)| &last.pass).clone();
        let [mut needs, mut establishes, mut breaks] = [const { Vec::new() }; 3];
        for (_, step) in steps {
            needs.extend(step.pass.info.needs.iter().filter(|need| !establishes.contains(*need)));
            breaks.extend(step.pass.info.breaks);
            step.update(&mut establishes);
        }
        Self { input, last, needs, establishes, breaks }
    }

    fn is_of_emitter(&self) -> bool {
        self.input == self.last.input && emitter::is_emitter(&self.last)
    }

    fn info(&self, own: Info) -> Info {
        let joined = |own: &[Property], old: &[Property]| {
            let mut all = [own, old].concat();
            all.sort_by_key(|property| property.name);
            all.dedup();
            &*all.leak()
        };
        own.needs(joined(own.needs, &self.needs))
            .establishes(joined(own.establishes, &self.establishes))
            .breaks(joined(own.breaks, &self.breaks))
    }

    /// Holds a registered pass to this contract, whatever it says of itself.
    fn bind(&self, new: &Step, old: &str) -> Result<Step> {
        let RegisteredPass { info, input, output, is_output_readable, takes_library, .. } =
            *new.pass;
        let inner = new.pass.clone();
        let run = move |stage: Stage, context: &Context| (inner.run)(stage, context);
        if self.is_of_emitter() && (input, output) == (self.input, AssemblyText::NAME) {
            let pass = emitter::with_own_code(self.info(info), self.last.clone(), run);
            return Ok(Step { pass: Arc::new(pass), ..new.clone() });
        }
        if (input, output) != (self.input, self.last.output) {
            return Err(Error::Usage(format!(
                "`{old}` goes from `{}` to `{}`, but `{}` from `{input}` to `{output}`",
                self.input, self.last.output, info.name
            )));
        }
        let pass = RegisteredPass::new(self.info(info), (input, output), run);
        let pass = RegisteredPass { is_output_readable, takes_library, ..pass };
        Ok(Step { pass: Arc::new(pass), ..new.clone() })
    }
}
