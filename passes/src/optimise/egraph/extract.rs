//! Chooses the cheapest way to compute a class at one point of a function.
//!
//! egg's `Extractor` prices whole trees, so it charges a shared value at every use, and it takes
//! time quadratic in their depth. Here a value that the function has computed already is free, or
//! costs what dropping its only use would save, and the search goes just a few levels down.

use egg::{Id, Language};
use terrace_ir::{
    Primitive::*,
    Scalar,
    graph::{BlockId, Dominators, Operand},
};

use super::{
    language::{Graph, Head, Node, type_of},
    rewrite::MOST_NODES,
};
use crate::Target;

/// The most levels of new instructions that stand in for one old one.
pub const MOST_LEVELS: u32 = 3;

/// A point of the function, at which all that dominates `block` has been seen.
pub struct Extractor<'a> {
    pub graph: &'a Graph,
    pub dominators: &'a Dominators,
    pub target: &'a dyn Target,
    pub block: BlockId,
}

impl Extractor<'_> {
    /// The operand that stands for a class here without any new instruction, and its cost.
    pub fn ready(&self, class: Id) -> Option<(Operand, u32)> {
        let facts = &self.graph[class].data;
        if let Some(constant) = facts.constant {
            return Some((constant.into(), 0));
        }
        let holder = facts.holder.filter(|it| self.dominators.dominates(it.block, self.block))?;
        // Work in an earlier block may be outside a loop, and is not worth redoing in it.
        Some((holder.value.into(), if holder.block == self.block { holder.cost } else { 0 }))
    }

    /// The cheapest node of a class that the target has, and its cost.
    pub fn cheapest(&self, class: Id, levels: u32) -> Option<(u32, Node)> {
        let nodes =
            self.graph[class].iter().take(MOST_NODES).filter(|&&node| self.is_supported(node));
        nodes.filter_map(|&node| Some((self.cost(node, levels)?, node))).min()
    }

    /// The cost of a node with its operands, unless they cannot be had here.
    pub fn cost(&self, node: Node, levels: u32) -> Option<u32> {
        let Node::Apply(head, ty, _) = node else { return None };
        let mut total = own_cost(head, ty);
        for (position, &operand) in node.children().iter().enumerate() {
            let cost = match self.ready(operand) {
                // Machines take a constant only as the second operand.
                Some((Operand::Constant(_), _)) => {
                    u32::from(position == 0 && !head.is_commutative())
                }
                Some((_, cost)) => cost,
                None if levels > 1 => self.cheapest(operand, levels - 1)?.0,
                None => return None,
            };
            total = total.saturating_add(cost);
        }
        Some(total)
    }

    fn is_supported(&self, node: Node) -> bool {
        let Node::Apply(head, ty, _) = node else { return false };
        self.target.welcomes(head.operation(), type_of(ty))
    }
}

/// Roughly the time that an operation takes, in halves of an addition.
fn own_cost(head: Head, ty: Scalar) -> u32 {
    let is_float = matches!(ty, Scalar::F32 | Scalar::F64);
    match head {
        Head::Primitive(primitive) if primitive.is_division() => 24,
        Head::Primitive(Multiply | MultiplyHigh | MultiplyHighUnsigned) => 6,
        Head::Primitive(Add | Subtract) if is_float => 5,
        Head::Select | Head::Convert(_) => 4,
        Head::Primitive(_) => 2,
    }
}
