//! What several passes ask of a function, and the changes that several make to one.

mod preheaders;
mod repair;

use terrace_ir::{
    Effect, Operation, Span, Table,
    graph::{
        Block, BlockId, Edge, Function, Instruction, Loop, Operand, Predecessors, Terminator,
        Value, ValueId,
    },
    id_at, index_of,
};

pub use preheaders::{LoopNest, loop_size};
pub use repair::restore_single_assignment;

/// How many operands name each value.
pub fn count_uses(function: &Function) -> Table<Value, u32> {
    let mut uses = Table::filled(&function.values, 0);
    for block in function.blocks.values() {
        block.operands().filter_map(Operand::as_value).for_each(|value| uses[value] += 1);
    }
    uses
}

/// How many edges lead to each block.
pub fn count_entries(function: &Function) -> Table<Block, u32> {
    let mut entries = Table::filled(&function.blocks, 0);
    function.blocks.values().flat_map(Block::successors).for_each(|block| entries[block] += 1);
    entries
}

/// Whether an edge leads back to each block of a tidy function. Every cycle has such a block.
pub fn cycle_heads(function: &Function) -> Table<Block, bool> {
    let mut heads = Table::filled(&function.blocks, false);
    for (id, block) in function.blocks.iter() {
        block.successors().filter(|&next| next <= id).for_each(|next| heads[next] = true);
    }
    heads
}

/// Whether an instruction depends on its operands alone and is safe to run anywhere.
pub fn is_total(function: &Function, instruction: &Instruction) -> bool {
    let divisor = instruction.operands.get(1).and_then(|divisor| divisor.as_integer());
    match function.effect(instruction) {
        Effect::Guarded => divisor.is_some_and(|divisor| divisor != 0),
        effect => effect == Effect::Pure,
    }
}

/// What each edge into `block` passes to its parameter at `position`.
pub fn arguments_for(
    function: &Function,
    predecessors: &Predecessors,
    block: BlockId,
    position: usize,
) -> impl Iterator<Item = Operand> {
    let edges = predecessors[block].iter().flat_map(|&source| function[source].terminator.edges());
    edges.filter(move |edge| edge.target == block).map(move |edge| edge.arguments[position])
}

/// `to = from`, which [`restore_single_assignment`] will remove.
pub fn copy(to: ValueId, from: Operand, span: Span) -> Instruction {
    Instruction::new(Some(to), Operation::Copy, [from], span)
}

/// Puts an empty block on one edge out of `source`, and gives it.
pub fn split_edge(function: &mut Function, source: BlockId, side: usize, span: Span) -> BlockId {
    let middle = function.add_block();
    let edge = &mut function[source].terminator.edges_mut()[side];
    let onward = std::mem::replace(edge, Edge::to(middle));
    (function[middle].terminator, function[middle].span) = (Terminator::Jump(onward), span);
    middle
}

/// Makes the edges from `source` to `old` lead to `new`.
pub fn redirect(function: &mut Function, source: BlockId, old: BlockId, new: BlockId) {
    let edges = function[source].terminator.edges_mut();
    edges.iter_mut().filter(|edge| edge.target == old).for_each(|edge| edge.target = new);
}

/// Adds a copy of a loop, which sets the same values and has the same exits, and gives its header.
pub fn copy_loop(function: &mut Function, original: &Loop) -> BlockId {
    let distance = function.blocks.len() - index_of(original.header);
    for block in original.blocks() {
        let mut copy = function[block].clone();
        for edge in copy.terminator.edges_mut().iter_mut().filter(|it| original.contains(it.target))
        {
            edge.target = id_at(index_of(edge.target) + distance);
        }
        function.blocks.alloc(copy);
    }
    id_at(index_of(original.header) + distance)
}

/// The block that sets each value. That of a function's parameter is the entry.
pub fn homes(function: &Function) -> Table<Value, BlockId> {
    let mut homes = Table::filled(&function.values, function.entry());
    for (id, block) in function.blocks.iter() {
        let results = block.instructions.iter().filter_map(|instruction| instruction.result);
        block.parameters.iter().copied().chain(results).for_each(|value| homes[value] = id);
    }
    homes
}

/// Removes the block parameters that are not `kept`, and the arguments that edges give them.
pub fn retain_parameters(function: &mut Function, kept: &Table<Value, bool>) {
    let loses_some = |block: &Block| block.parameters.iter().any(|&parameter| !kept[parameter]);
    if !function.blocks.values().any(loses_some) {
        return;
    }
    for block in function.block_ids() {
        let mut terminator = std::mem::take(&mut function[block].terminator);
        for edge in terminator.edges_mut() {
            let mut parameters = function[edge.target].parameters.iter();
            edge.arguments.retain(|_| parameters.next().is_some_and(|&parameter| kept[parameter]));
        }
        function[block].terminator = terminator;
    }
    function.blocks.values_mut().for_each(|block| block.parameters.retain(|&each| kept[each]));
}
