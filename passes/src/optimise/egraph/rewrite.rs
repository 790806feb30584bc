//! Applies the rules to each node as it enters the graph, within fixed counts.
//!
//! egg's `Runner` searches the whole graph for every rule, round after round, and rebuilds it in
//! between. Operands enter before their users here, so one look at each new node finds nearly as
//! much, several times sooner (as in Cranelift's acyclic e-graphs).

use egg::{Id, Language};
use smallvec::SmallVec;
use terrace_ir::{Constant, Scalar};

use super::language::{Facts, Graph, Head, Node};
use crate::rules::{Rule, Term};

/// How far the result of a rule is itself rewritten.
const MOST_DEPTH: u32 = 3;
/// How many rules fire for one instruction.
const MOST_FIRINGS: u32 = 12;
/// How many nodes of a class are looked at.
pub const MOST_NODES: usize = 6;

const SCALARS: usize = Scalar::Word as usize + 1;

/// Rules, filed by the operator and the type at their root.
pub struct RuleBook(Vec<Vec<Entry>>);

struct Entry {
    rule: Rule,
    /// What the classes of the root's operands must have: a quick test that most nodes fail.
    needs: SmallVec<[Need; 3]>,
}

/// A rule that matched, and the class in each of its holes.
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

    /// Adds a node and all that the rules make of it, and gives its class. Firings go to `log`.
    pub fn add<'a>(
        &'a self,
        graph: &mut Graph,
        node: Node,
        log: Option<&mut Vec<Firing<'a>>>,
    ) -> Id {
        Rewriter { book: self, graph, firings: 0, log }.add(node, 0)
    }
}

fn page(head: Head, ty: Scalar) -> usize {
    head.number() * SCALARS + ty as usize
}

fn parts(term: &Term) -> Option<(Head, Scalar, &[Term])> {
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
    firings: u32,
    log: Option<&'a mut Vec<Firing<'rules>>>,
}

impl<'rules> Rewriter<'_, 'rules> {
    fn add(&mut self, node: Node, depth: u32) -> Id {
        let Node::Apply(head, ty, mut operands) = node else { return self.graph.add(node) };
        let mut facts = [Facts::default(); 3];
        for position in 0..head.arity() {
            let class = &self.graph[operands[position]];
            (operands[position], facts[position]) = (class.id, class.data);
        }
        // One order for commutative operands, with a constant last, makes `a + b` meet `b + a`.
        let rank = |at: usize| (facts[at].constant.is_some(), operands[at]);
        if head.is_commutative() && rank(0) > rank(1) {
            operands.swap(0, 1);
            facts.swap(0, 1);
        }
        let nodes_before = self.graph.nodes().len();
        let class = self.graph.add(Node::Apply(head, ty, operands));
        if self.graph.nodes().len() == nodes_before || depth > MOST_DEPTH {
            return class;
        }
        if facts[..head.arity()].iter().all(|facts| facts.constant.is_some()) {
            return match self.graph[class].data.constant {
                Some(constant) => self.equate(Node::constant(constant), class),
                None => class,
            };
        }

        for Entry { rule, needs } in &self.book.0[page(head, ty)] {
            for order in orders(head, operands) {
                let is_met = |(need, &at): (&Need, &usize)| match *need {
                    Need::Nothing => true,
                    Need::SameAsPrevious => operands[at] == operands[at.abs_diff(1)],
                    Need::AnyConstant => facts[at].constant.is_some(),
                    Need::Constant(constant) => facts[at].constant == Some(constant),
                    Need::Head(bit) => facts[at].heads & bit != 0,
                };
                if needs.iter().zip(order).all(is_met) && self.firings < MOST_FIRINGS {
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
        is_total(self.graph, node).then(|| self.add(node, depth))
    }
}

/// Whether a node is safe to compute anywhere: it divides no integer by what may be zero.
pub fn is_total(graph: &Graph, node: Node) -> bool {
    match node {
        Node::Apply(_, Scalar::F32 | Scalar::F64, _) => true,
        Node::Apply(Head::Primitive(primitive), _, [_, divisor, _]) if primitive.is_division() => {
            graph[divisor].data.constant.is_some_and(|divisor| divisor.bits() != Some(0))
        }
        _ => true,
    }
}

/// A search, with backtracking, for classes that make each goal's term match its class.
struct Search<'a> {
    graph: &'a Graph,
    rule: &'a Rule,
    goals: SmallVec<[(&'a Term, Id); 6]>,
    bindings: SmallVec<[Option<Id>; 4]>,
}

impl<'a> Search<'a> {
    /// On failure, the goals and the bindings are as they were.
    fn succeeds(&mut self) -> bool {
        let Some((term, id)) = self.goals.pop() else {
            let value = |at: usize| self.graph[self.bindings[at]?].data.constant;
            let holds = |guard: &Term| guard.evaluate(&value) == Some(Constant::Bool(true));
            return self.rule.guard.as_ref().is_none_or(holds);
        };
        let class = &self.graph[id];
        let succeeds = match *term {
            Term::Constant(constant) => class.data.constant == Some(constant) && self.succeeds(),
            Term::Variable(at) => self.binds(at, class.id, class.data.constant.is_some()),
            Term::Apply(..) => class.iter().take(MOST_NODES).any(|node| self.descends(term, node)),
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
