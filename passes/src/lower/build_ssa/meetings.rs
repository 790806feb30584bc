//! Where different assignments of a variable may meet: its iterated dominance frontier.

use smallvec::SmallVec;
use terrace_ir::{
    Table,
    graph::{Block, BlockId, Dominators, Function, Predecessors, Value, ValueId},
};

type Blocks = SmallVec<[BlockId; 2]>;

/// For each block, the variables that may need a parameter there. Those in `is_local` never do.
pub fn meetings(
    function: &Function,
    predecessors: &Predecessors,
    dominators: &Dominators,
    is_local: &Table<Value, bool>,
) -> Table<Block, Vec<ValueId>> {
    let frontiers = frontiers(function, predecessors, dominators);
    let mut set_in = Table::filled(&function.values, Blocks::new());
    for (id, block) in function.blocks.iter() {
        let results = block.instructions.iter().filter_map(|instruction| instruction.result);
        for variable in results.filter(|&variable| !is_local[variable]) {
            add(&mut set_in[variable], id);
        }
    }
    let mut meetings = Table::filled(&function.blocks, Vec::new());
    for (variable, _) in function.values.iter() {
        let mut pending = std::mem::take(&mut set_in[variable]);
        while let Some(block) = pending.pop() {
            for &meeting in &frontiers[block] {
                if meetings[meeting].last() != Some(&variable) {
                    meetings[meeting].push(variable);
                    pending.push(meeting);
                }
            }
        }
    }
    meetings
}

/// For each block, the first blocks on its paths that it does not strictly dominate.
fn frontiers(
    function: &Function,
    predecessors: &Predecessors,
    dominators: &Dominators,
) -> Table<Block, Blocks> {
    let mut frontiers = Table::filled(&function.blocks, Blocks::new());
    for meeting in function.block_ids() {
        for &from in &predecessors[meeting] {
            let ancestors = std::iter::successors(Some(from), |&block| dominators.parent(block));
            for block in ancestors.take_while(|&block| Some(block) != dominators.parent(meeting)) {
                // An earlier walk has done the rest. Without this a chain of `else if`s is quadratic.
                if !add(&mut frontiers[block], meeting) {
                    break;
                }
            }
        }
    }
    frontiers
}

/// Adds to a list that grows in order, and tells whether the block was new.
fn add(blocks: &mut Blocks, block: BlockId) -> bool {
    let is_new = blocks.last() != Some(&block);
    blocks.extend(is_new.then_some(block));
    is_new
}
