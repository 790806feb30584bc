//! The dominator tree, by Cooper, Harvey and Kennedy's "A Simple, Fast Dominance Algorithm".
//!
//! petgraph has the same algorithm, but it meets predecessors in hash order, which is quadratic
//! when many blocks share an exit. It serves as the oracle in the tests.

use super::{Block, BlockId, Function, Predecessors};
use crate::{Table, id_at, index_of};

/// Which blocks lie on every path from the entry to which others.
pub struct Dominators {
    parents: Table<Block, BlockId>,
    /// The blocks in preorder of the tree, so that each subtree is a slice.
    preorder: Vec<BlockId>,
    subtrees: Table<Block, std::ops::Range<u32>>,
}

impl Dominators {
    /// The dominators of a function whose blocks are all reachable and in reverse postorder.
    pub fn new(function: &Function, predecessors: &Predecessors) -> Self {
        let parents = immediate_dominators(function, predecessors);
        let mut sizes = Table::filled(&function.blocks, 1);
        for block in function.block_ids().rev().filter(|&block| block != function.entry()) {
            sizes[parents[block]] += sizes[block];
        }
        let mut subtrees = Table::filled(&function.blocks, 0..sizes[function.entry()]);
        let mut next_free = Table::filled(&function.blocks, 1);
        let mut preorder = vec![function.entry(); function.blocks.len()];
        for block in function.block_ids().skip(1) {
            let start = next_free[parents[block]];
            next_free[parents[block]] += sizes[block];
            next_free[block] = start + 1;
            subtrees[block] = start..start + sizes[block];
            preorder[start as usize] = block;
        }
        Self { parents, preorder, subtrees }
    }

    /// The nearest other block that dominates `block`. The entry has none.
    pub fn parent(&self, block: BlockId) -> Option<BlockId> {
        (index_of(block) != 0).then(|| self.parents[block])
    }

    /// Whether every path to `block` passes through `dominator`. A block dominates itself.
    pub fn dominates(&self, dominator: BlockId, block: BlockId) -> bool {
        self.subtrees[dominator].contains(&self.subtrees[block].start)
    }

    /// All blocks, each followed at once by those that it dominates.
    pub fn preorder(&self) -> &[BlockId] {
        &self.preorder
    }
}

fn immediate_dominators(function: &Function, predecessors: &Predecessors) -> Table<Block, BlockId> {
    let unknown: BlockId = id_at(u32::MAX as usize);
    let mut parents = Table::filled(&function.blocks, unknown);
    parents[function.entry()] = function.entry();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for block in function.block_ids().skip(1) {
            let known = predecessors[block].iter().rev().filter(|&&from| parents[from] != unknown);
            let nearest = known.copied().reduce(|a, b| common_dominator(&parents, a, b));
            let nearest = nearest.expect("in reverse postorder, a block follows a predecessor");
            changed |= std::mem::replace(&mut parents[block], nearest) != nearest;
        }
    }
    parents
}

/// The paper's `intersect`. A dominator comes earlier in the order, so the later block climbs.
fn common_dominator(parents: &Table<Block, BlockId>, mut a: BlockId, mut b: BlockId) -> BlockId {
    while a != b {
        if a > b { a = parents[a] } else { b = parents[b] }
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Constant, Span, Type,
        graph::{Edge, Terminator},
    };

    #[test]
    fn agrees_with_petgraph_on_random_graphs() {
        let mut seed = 1_u64;
        let mut random = |below: usize| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as usize % below
        };
        for size in (2..40).cycle().take(500) {
            let mut function = Function::new("f".into(), Type::Void, Span::NONE);
            (1..size).for_each(|_| _ = function.add_block());
            for block in function.block_ids() {
                let edges = [(); 2].map(|()| Edge::to(id_at(1 + random(size - 1))));
                function[block].terminator = Terminator::Branch(Constant::Bool(true).into(), edges);
            }
            function.tidy();

            let ours = Dominators::new(&function, &Predecessors::new(&function));
            let theirs = petgraph::algo::dominators::simple_fast(&function, function.entry());
            for block in function.block_ids() {
                assert_eq!(ours.parent(block), theirs.immediate_dominator(block));
                let above =
                    function.block_ids().rev().filter(|&other| ours.dominates(other, block));
                assert!(above.eq(theirs.dominators(block).unwrap()));
            }
        }
    }
}
