//! The general solver for dataflow problems (Kildall's iteration, with a work list in block order).

use std::collections::BTreeSet;

use terrace_ir::{
    Table,
    graph::{Block, BlockId, Function, Predecessors},
};

use super::Analysis;

/// Which way facts flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the entry, along the edges.
    Forward,
    /// From the exits, against the edges.
    Backward,
}

/// A dataflow problem. Facts must only grow under `join` and `transfer`, and not without end.
pub trait Dataflow {
    /// What is known at one point.
    type Fact: Clone + PartialEq;
    /// Which way facts flow.
    const DIRECTION: Direction;

    /// The fact that `join` leaves others unchanged by, and that every point starts with.
    fn bottom(&self) -> Self::Fact;

    /// The fact at the function's entry or, going backward, at its exits.
    fn boundary(&self) -> Self::Fact {
        self.bottom()
    }

    /// Adds to `fact` what another path brings.
    fn join(&self, fact: &mut Self::Fact, other: &Self::Fact);

    /// Carries `fact` through a block, in the problem's direction.
    fn transfer(&self, block: &Block, fact: &mut Self::Fact);

    /// The least solution for a function.
    fn solve(&self, function: &Function) -> Solution<Self::Fact> {
        let predecessors = Predecessors::of(function);
        let is_forward = Self::DIRECTION == Direction::Forward;
        let neighbours = |block: BlockId, onward: bool| match onward == is_forward {
            true => function[block].successors().collect(),
            false => predecessors[block].to_vec(),
        };
        let mut inputs = Table::filled(&function.blocks, self.bottom());
        let mut outputs = inputs.clone();
        let mut pending: BTreeSet<BlockId> = function.block_ids().collect();
        while let Some(block) = if is_forward { pending.pop_first() } else { pending.pop_last() } {
            let sources: Vec<BlockId> = neighbours(block, false);
            let mut fact = if sources.is_empty() { self.boundary() } else { self.bottom() };
            sources.into_iter().for_each(|source| self.join(&mut fact, &outputs[source]));
            inputs[block] = fact.clone();
            self.transfer(&function[block], &mut fact);
            if fact != outputs[block] {
                outputs[block] = fact;
                pending.extend(neighbours(block, true));
            }
        }
        let (at_start, at_end) = if is_forward { (inputs, outputs) } else { (outputs, inputs) };
        Solution { at_start, at_end }
    }
}

/// The facts at both ends of every block.
#[non_exhaustive]
pub struct Solution<Fact> {
    /// Before the block's parameters are set.
    pub at_start: Table<Block, Fact>,
    /// After its terminator has read its operands.
    pub at_end: Table<Block, Fact>,
}
