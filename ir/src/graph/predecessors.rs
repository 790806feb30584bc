//! The edges into each block.

use std::ops::Index;

use smallvec::SmallVec;

use super::{Block, BlockId, Function};
use crate::Table;

/// For each block, the blocks that go to it, in order. One that has two edges to it comes twice.
pub struct Predecessors(Table<Block, SmallVec<[BlockId; 4]>>);

impl Predecessors {
    /// The predecessors of every block of `function`.
    pub fn new(function: &Function) -> Self {
        let mut table = Table::filled(&function.blocks, SmallVec::new());
        for (id, block) in function.blocks.iter() {
            block.successors().for_each(|successor| table[successor].push(id));
        }
        Self(table)
    }
}

impl Index<BlockId> for Predecessors {
    type Output = [BlockId];

    fn index(&self, block: BlockId) -> &[BlockId] {
        &self.0[block]
    }
}
