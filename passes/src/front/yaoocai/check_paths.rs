//! Follows every path through each YAOOCAI function. None may read a variable that has no value
//! yet, and none may reach the end without the function's result.
//!
//! Conditions are ignored. This works on `surface`, before any name is resolved, so that a file's
//! mistakes of flow are reported together with its mistakes of type.
//!
//! In textbooks: definite assignment (Java specification, ch. 16).

use std::mem::replace;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use terrace_ir::{
    Diagnostic, Name, Scopes, Span, deeper,
    surface::{Arm, Block, Expression, ExpressionId, Node, Statement, StatementId, Surface},
};

use super::bind_built_ins::ending_the_program;
use crate::{
    Context, Info, Pass, Result,
    front::typecheck::{missing_return, naming_use},
};

pub struct CheckPaths;

impl Pass for CheckPaths {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info = Info::new(
        "check-paths",
        "Rejects a read of a variable that may have no value yet",
    )
    .textbook("definite assignment", "Java specification, ch. 16")
    .aliases(&["definite-assignment"])
    .example(
        "fn pick(c: bool) -> i16 { let n: i16; if c { n = 1i16; } else { n = 2i16; } return n; }",
    );

    fn run(&self, program: Surface, context: &Context) -> Result<Surface> {
        let endings = ending_the_program(&program).collect();
        for function in program.functions().filter(|function| !function.is_inline) {
            let name_use = |error| naming_use(error, function.name.name, function.used_at);
            let report = &|error| context.report(name_use(error));
            let (scopes, declarations, exits) = Default::default();
            let (program, endings, here) = (&program, &endings, Some(FixedBitSet::new()));
            let mut walk = Walk { program, report, endings, scopes, declarations, exits, here };
            walk.block(&function.body);
            if function.result.is_some() && walk.here.is_some() {
                report(missing_return(function.name.span));
            }
        }
        Ok(program)
    }
}

/// The variables that may have no value at some point, or `None` if no path gets there.
type Unset = Option<FixedBitSet>;

/// Adds to `paths` those that `more` describes.
fn join(paths: &mut Unset, more: Unset) {
    match (&mut *paths, more) {
        (Some(unset), Some(more)) => unset.union_with(&more),
        (None, more) => *paths = more,
        (Some(_), None) => {}
    }
}

/// Where a jump leads.
#[derive(PartialEq)]
enum Exit {
    Break(Option<Name>),
    Continue,
}

struct Walk<'a> {
    program: &'a Surface,
    report: &'a dyn Fn(Diagnostic),
    /// The functions whose calls end their path.
    endings: &'a FxHashSet<Name>,
    /// The number of each variable that is declared without a value.
    scopes: Scopes<Option<usize>>,
    declarations: Vec<Span>,
    /// The places that can be jumped to from here, innermost last, and the jumps so far.
    exits: Vec<(Exit, Unset)>,
    here: Unset,
}

impl Walk<'_> {
    fn block(&mut self, block: &Block) {
        self.scopes.enter();
        for &id in block.iter() {
            deeper(|| self.statement(id));
        }
        self.scopes.leave();
    }

    fn statement(&mut self, id: StatementId) {
        match &self.program[id] {
            Statement::Declare(name, _, Some(value)) => {
                self.evaluate(*value);
                self.scopes.declare(name.name, None);
            }
            Statement::Declare(name, _, None) => {
                self.scopes.declare(name.name, Some(self.declarations.len()));
                for it in self.here.iter_mut() {
                    it.grow_and_insert(self.declarations.len());
                }
                self.declarations.push(name.span);
            }
            Statement::Assign(place, value) => match self.program[*place] {
                Expression::Name(name) => {
                    self.evaluate(*value);
                    self.set(name);
                }
                _ => {
                    self.evaluate(*place);
                    self.evaluate(*value);
                }
            },
            Statement::If(arms, otherwise) => {
                let mut ends = None;
                for Arm { condition, body } in arms {
                    self.evaluate(*condition);
                    let if_false = self.here.clone();
                    self.block(body);
                    join(&mut ends, replace(&mut self.here, if_false));
                }
                self.block(otherwise);
                join(&mut self.here, ends);
            }
            Statement::Block(None, body) => self.block(body),
            Statement::Block(label, body) => self.before(Exit::Break(*label), |it| it.block(body)),
            Statement::Loop(body) => self.repeat(None, body, &Block::new()),
            Statement::While(Arm { condition, body }) | Statement::ForEach(_, condition, body) => {
                self.repeat(Some(*condition), body, &Block::new());
            }
            Statement::For(start, Arm { condition, body }, step) => {
                self.scopes.enter();
                for &id in start.iter() {
                    self.statement(id);
                }
                self.repeat(Some(*condition), body, step);
                self.scopes.leave();
            }
            Statement::Break(label) => self.jump(Exit::Break(*label)),
            Statement::Continue => self.jump(Exit::Continue),
            other => {
                self.read_all(Node::Statement(id));
                if matches!(other, Statement::Return(_)) {
                    self.here = None;
                }
            }
        }
    }

    /// One iteration is enough: later ones start with no fewer variables set.
    fn repeat(&mut self, condition: Option<ExpressionId>, body: &Block, step: &Block) {
        self.before(Exit::Break(None), |walk| {
            let if_false = condition.and_then(|condition| {
                walk.evaluate(condition);
                walk.here.clone()
            });
            walk.before(Exit::Continue, |walk| walk.block(body));
            walk.block(step);
            walk.here = if_false;
        });
    }

    /// Walks the code that comes before the place that `exit` leads to.
    fn before(&mut self, exit: Exit, inside: impl FnOnce(&mut Self)) {
        self.exits.push((exit, None));
        inside(self);
        join(&mut self.here, self.exits.pop().and_then(|(_, jumps)| jumps));
    }

    fn jump(&mut self, exit: Exit) {
        if let Some((_, jumps)) = self.exits.iter_mut().rfind(|each| each.0 == exit) {
            join(jumps, self.here.take());
        }
    }

    fn evaluate(&mut self, id: ExpressionId) {
        self.read_all(Node::Expression(id));
    }

    /// Reads every variable under `root`. An expression sets none without reading it first.
    fn read_all(&mut self, root: Node) {
        let (mut pending, mut ends) = (vec![root], false);
        while let Some(node) = pending.pop() {
            let first_child = pending.len();
            self.program.push_children(node, &mut pending);
            pending[first_child..].reverse();
            let Node::Expression(id) = node else { continue };
            match self.program[id] {
                Expression::Call(callee, _)
                    if let Expression::Name(name) = self.program[callee] =>
                {
                    // The callee, which is on top, names a function and reads no variable.
                    pending.pop();
                    ends |= self.endings.contains(&name);
                }
                // Counting it as set from here on makes one message of one mistake.
                Expression::Name(name) if let Some(declaration) = self.set(name) => {
                    let message = format!("`{name}` may have no value yet");
                    let error = Diagnostic::new(self.program.span_of(id), message)
                        .related(declaration, "declared without one")
                        .help("assign it on every path that leads here");
                    (self.report)(error);
                }
                _ => {}
            }
        }
        if ends {
            self.here = None;
        }
    }

    /// Gives a variable a value. If it may have had none, says where it is declared.
    fn set(&mut self, name: Name) -> Option<Span> {
        let number = (*self.scopes.get(name)?)?;
        self.here.as_mut().filter(|unset| unset.contains(number))?.remove(number);
        Some(self.declarations[number])
    }
}
