//! The order of blocks, and the view of a function that petgraph's algorithms take.

use petgraph::visit::{DfsPostOrder, GraphBase, IntoNeighbors, VisitMap, Visitable, Walker};

use super::{Block, BlockId, Dominators, Edge, Function, Loops, Predecessors};
use crate::{Table, id_at, index_of};

impl Function {
    /// Drops unreachable blocks, and puts the rest in a reverse postorder in which the blocks of
    /// each loop are together. This renumbers blocks. It is cheap if no edge has changed.
    pub fn tidy(&mut self) {
        if self.is_tidy() {
            return;
        }
        let mut order: Vec<_> = DfsPostOrder::new(&*self, self.entry()).iter(&*self).collect();
        order.reverse();
        self.reorder(&order);

        let goes_back = |(id, block): (BlockId, &Block)| block.successors().any(|next| next <= id);
        if self.blocks.iter().any(goes_back) {
            let predecessors = Predecessors::new(self);
            let loops = Loops::new(self, &predecessors, &Dominators::new(self, &predecessors));
            self.reorder(&loops.gather(self));
        }
        self.ordered_edges = self.blocks.values().map(targets).collect();
    }

    /// Whether no edge has changed since the last [`tidy`](Self::tidy).
    pub(super) fn is_tidy(&self) -> bool {
        self.blocks.values().map(targets).eq(self.ordered_edges.iter().copied())
    }

    fn reorder(&mut self, order: &[BlockId]) {
        if order.iter().copied().eq(self.block_ids()) {
            return;
        }
        let mut new_ids = Table::filled(&self.blocks, self.entry());
        order.iter().enumerate().for_each(|(index, &old)| new_ids[old] = id_at(index));
        self.blocks = order.iter().map(|&old| std::mem::take(&mut self.blocks[old])).collect();
        for edge in self.blocks.values_mut().flat_map(|block| block.terminator.edges_mut()) {
            edge.target = new_ids[edge.target];
        }
    }
}

/// The positions of the blocks that `block` goes to, with `u32::MAX` for an edge that it lacks.
fn targets(block: &Block) -> [u32; 2] {
    let edges = block.terminator.edges();
    [0, 1].map(|at| edges.get(at).map_or(u32::MAX, |edge| index_of(edge.target) as u32))
}

impl GraphBase for Function {
    type NodeId = BlockId;
    type EdgeId = (BlockId, BlockId);
}

impl<'a> IntoNeighbors for &'a Function {
    type Neighbors = std::iter::Map<std::slice::Iter<'a, Edge>, fn(&Edge) -> BlockId>;

    fn neighbors(self, block: BlockId) -> Self::Neighbors {
        self[block].terminator.edges().iter().map(|edge| edge.target)
    }
}

impl Visitable for Function {
    type Map = Table<Block, bool>;

    fn visit_map(&self) -> Self::Map {
        Table::filled(&self.blocks, false)
    }

    fn reset_map(&self, map: &mut Self::Map) {
        *map = self.visit_map();
    }
}

impl VisitMap<BlockId> for Table<Block, bool> {
    fn visit(&mut self, block: BlockId) -> bool {
        !std::mem::replace(&mut self[block], true)
    }

    fn is_visited(&self, block: &BlockId) -> bool {
        self[*block]
    }

    fn unvisit(&mut self, block: BlockId) -> bool {
        std::mem::take(&mut self[block])
    }
}
