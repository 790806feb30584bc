//! Applies the rules to each e-node as it enters the e-graph, within fixed counts.
//!
//! egg's `Runner` searches the whole e-graph for every rule, in every iteration, and rebuilds it in
//! between. Operands enter before their users here, so one look at each new e-node finds nearly as
//! much, several times sooner (as in Cranelift's acyclic e-graphs).

use egg::{Id, Language};
use smallvec::SmallVec;
use terrace_ir::{Constant, Scalar};

use super::{
    Limits,
    folding::{ClassData, Graph},
    language::{Head, Node},
};
use crate::rules::{Rule, Term};

const SCALARS: usize = Scalar::I64 as usize + 1;

/// Rules, filed by the operator and the type at their root.
pub struct RuleBook(Vec<Vec<Entry>>);

struct Entry {
    rule: Rule,
    /// What the e-classes of the root's operands must have: a quick test that most e-nodes fail.
    needs: SmallVec<[Need; 3]>,
}

/// A rule that matched, and the e-class in each of its holes.
pub struct Firing<'a> {
    pub rule: &'a Rule,
    pub bindings: Vec<Option<Id>>,
}

#[derive(Clone, Copy)]
enum Need {
    Nothing,
    SameAsPrevious,
    AnyConstant,
    Constant(Constant),
    Head(u64),
}

impl RuleBook {
    pub fn new(rules: impl IntoIterator<Item = Rule>) -> Self {
        let mut pages: Vec<_> = (0..Head::COUNT * SCALARS).map(|_| Vec::new()).collect();
        for rule in rules {
            let (head, ty, operands) = parts(&rule.left).expect("the left side is an operation");
            let need = |(position, operand): (usize, &Term)| match *operand {
                Term::Variable(_) if position > 0 && operands[position - 1] == *operand => {
                    Need::SameAsPrevious
                }
                Term::Variable(at) if rule.variables[at].is_constant => Need::AnyConstant,
                Term::Constant(constant) => Need::Constant(constant),
                _ => parts(operand).map_or(Need::Nothing, |it| Need::Head(1 << it.0.number())),
            };
            let needs = operands.iter().enumerate().map(need).collect();
            pages[page(head, ty)].push(Entry { rule, needs });
        }
        Self(pages)
    }

    /// Adds an e-node and all that the rules make of it, and gives its e-class. Firings go to `log`.
    pub fn add<'a>(
        &'a self,
        graph: &mut Graph,
        node: Node,
        limits: Limits,
        log: Option<&mut Vec<Firing<'a>>>,
    ) -> Id {
        Rewriter { book: self, graph, limits, firings: 0, log }.add(node, 0)
    }
}

fn page(head: Head, ty: Scalar) -> usize {
    head.number() * SCALARS + ty as usize
}

/// The operator, the type and the operands of a term, if it is an operation that programs have.
pub fn parts(term: &Term) -> Option<(Head, Scalar, &[Term])> {
    let Term::Apply(operator, ty, operands) = term else { return None };
    Some((Head::of(operator.operation()?)?, ty.scalar(), operands))
}

/// The operands as they are, and the other way round if the operator allows.
fn orders(head: Head, [a, b, _]: [Id; 3]) -> &'static [[usize; 3]] {
    if head.is_commutative() && a != b { &[[0, 1, 2], [1, 0, 2]] } else { &[[0, 1, 2]] }
}

struct Rewriter<'a, 'rules> {
    book: &'rules RuleBook,
    graph: &'a mut Graph,
    limits: Limits,
    firings: u32,
    log: Option<&'a mut Vec<Firing<'rules>>>,
}

impl<'rules> Rewriter<'_, 'rules> {
    fn add(&mut self, node: Node, depth: u32) -> Id {
        let Node::Apply(head, ty, mut operands) = node else { return self.graph.add(node) };
        let mut data = [ClassData::default(); 3];
        for position in 0..head.arity() {
            let class = &self.graph[operands[position]];
            operands[position] = class.id;
            data[position] = class.data;
        }
        // One order for commutative operands, with a constant last, makes `a + b` meet `b + a`.
        let rank = |at: usize| (data[at].constant.is_some(), operands[at]);
        if head.is_commutative() && rank(0) > rank(1) {
            operands.swap(0, 1);
            data.swap(0, 1);
        }

        // Only an e-node that is new is folded or rewritten.
        let nodes_before = self.graph.nodes().len();
        let class = self.graph.add(Node::Apply(head, ty, operands));
        if self.graph.nodes().len() == nodes_before || depth > self.limits.depth {
            return class;
        }
        if data[..head.arity()].iter().all(|data| data.constant.is_some()) {
            return match self.graph[class].data.constant {
                Some(constant) => self.equate(Node::constant(constant), class),
                None => class,
            };
        }

        // Try the rules for its operator and type.
        for Entry { rule, needs } in &self.book.0[page(head, ty)] {
            for order in orders(head, operands) {
                let is_met = |(need, &at): (&Need, &usize)| match *need {
                    Need::Nothing => true,
                    Need::SameAsPrevious => operands[at] == operands[at.abs_diff(1)],
                    Need::AnyConstant => data[at].constant.is_some(),
                    Need::Constant(constant) => data[at].constant == Some(constant),
                    Need::Head(bit) => data[at].heads & bit != 0,
                };
                if needs.iter().zip(order).all(is_met) && self.firings < self.limits.firings {
                    self.fire(rule, class, order.map(|at| operands[at]), depth);
                }
            }
        }
        self.graph.find(class)
    }

    fn equate(&mut self, node: Node, class: Id) -> Id {
        let other = self.graph.add(node);
        self.graph.union(other, class);
        self.graph.find(class)
    }

    fn fire(&mut self, rule: &'rules Rule, class: Id, operands: [Id; 3], depth: u32) {
        let terms = parts(&rule.left).map_or(&[][..], |parts| parts.2);
        let mut search = Search {
            graph: self.graph,
            rule,
            max_nodes: self.limits.nodes,
            goals: terms.iter().zip(operands).collect(),
            bindings: smallvec::smallvec![None; rule.variables.len()],
        };
        if search.succeeds() {
            let bindings = std::mem::take(&mut search.bindings);
            drop(search);
            self.firings += 1;
            if let Some(log) = &mut self.log {
                log.push(Firing { rule, bindings: bindings.to_vec() });
            }
            if let Some(equal) = self.build(&rule.right, &bindings, depth + 1) {
                self.graph.union(equal, class);
            }
        }
    }

    fn build(&mut self, term: &Term, bindings: &[Option<Id>], depth: u32) -> Option<Id> {
        if let Term::Variable(position) = *term {
            return bindings[position];
        }
        if let Some(constant) = term.evaluate(&|at| self.graph[bindings[at]?].data.constant) {
            return Some(self.graph.add(Node::constant(constant)));
        }
        let (head, ty, terms) = parts(term)?;
        let mut operands = [Id::from(0); 3];
        for (operand, term) in operands.iter_mut().zip(terms) {
            *operand = self.build(term, bindings, depth)?;
        }
        let node = Node::Apply(head, ty, operands);
        node.is_total(|divisor| self.graph[divisor].data.constant).then(|| self.add(node, depth))
    }
}

/// E-matching: a search, with backtracking, for e-classes that make each goal's term match its e-class.
struct Search<'a> {
    graph: &'a Graph,
    rule: &'a Rule,
    max_nodes: usize,
    goals: SmallVec<[(&'a Term, Id); 6]>,
    bindings: SmallVec<[Option<Id>; 4]>,
}

impl<'a> Search<'a> {
    /// On failure, the goals and the bindings are as they were.
    fn succeeds(&mut self) -> bool {
        let Some((term, id)) = self.goals.pop() else {
            return self.rule.guard_holds(&|at| self.graph[self.bindings[at]?].data.constant);
        };
        let class = &self.graph[id];
        let succeeds = match *term {
            Term::Constant(constant) => class.data.constant == Some(constant) && self.succeeds(),
            Term::Variable(at) => self.binds(at, class.id, class.data.constant.is_some()),
            Term::Apply(..) => {
                class.iter().take(self.max_nodes).any(|node| self.descends(term, node))
            }
        };
        if !succeeds {
            self.goals.push((term, id));
        }
        succeeds
    }

    fn binds(&mut self, variable: usize, class: Id, is_constant: bool) -> bool {
        let before = self.bindings[variable].replace(class);
        let fits = is_constant || !self.rule.variables[variable].is_constant;
        let succeeds = fits && before.is_none_or(|before| before == class) && self.succeeds();
        if !succeeds {
            self.bindings[variable] = before;
        }
        succeeds
    }

    fn descends(&mut self, term: &'a Term, node: &Node) -> bool {
        let (Some((head, ty, terms)), &Node::Apply(_, _, operands)) = (parts(term), node) else {
            return false;
        };
        let depth = self.goals.len();
        node.matches(&Node::Apply(head, ty, operands))
            && orders(head, operands).iter().any(|order| {
                self.goals.extend(terms.iter().zip(order.map(|at| operands[at])));
                let succeeds = self.succeeds();
                self.goals.truncate(depth);
                succeeds
            })
    }
}
