//! Recovers the expression trees of a block.
//!
//! The block is read backward. An instruction pulls in those that compute its operands, and they
//! pull in theirs. Only pure instructions move past others, so effects and runtime errors keep
//! their order.

use rustc_hash::FxHashMap;
use terrace_ir::{
    Effect, Operation, Span, Table,
    graph::{self, Operand, Value, ValueId},
    stack::Action,
};

/// A tree grows no further at this size, so that long code can be cut between two trees.
const LARGEST_TREE: usize = 200;

/// An instruction whose variable has no local yet. Locals are numbered in the order of the text.
pub enum Draft {
    Get(ValueId),
    Set(ValueId),
    Done(Action),
}

/// The instructions of a block, and the operand of its terminator, as trees in postfix order.
pub fn postfix(
    function: &graph::Function,
    block: &graph::Block,
    needs_slot: &Table<Value, bool>,
) -> Vec<(Draft, Span)> {
    let is_ordered = |&index: &usize| function.effect(&block.instructions[index]) != Effect::Pure;
    let ordered = (0..block.instructions.len()).filter(is_ordered).collect();
    let mut forest =
        Forest { function, block, needs_slot, nodes: nodes(block), ordered, code: Vec::new() };
    for root in (0..forest.nodes.len()).rev() {
        if !forest.nodes[root].is_placed {
            forest.grow(root);
        }
    }
    forest.code.reverse();
    forest.code
}

/// What each instruction of a block, and then its terminator, reads and sets.
pub fn steps(block: &graph::Block) -> impl Iterator<Item = (graph::Operands, Option<ValueId>)> {
    let instructions = block.instructions.iter().map(|each| (each.operands.clone(), each.result));
    instructions.chain([(block.terminator.operands().collect(), None)])
}

/// What the tree builder knows of one step of a block.
#[derive(Default)]
struct Node {
    /// Each operand, with the step that computes it if that is in this block.
    operands: Vec<(Operand, Option<usize>)>,
    /// How often the block reads its result.
    reads: usize,
    /// The first later step that sets one of its operands. It cannot move past that.
    deadline: Option<usize>,
    /// Whether it has its place in a tree.
    is_placed: bool,
}

fn nodes(block: &graph::Block) -> Vec<Node> {
    let mut nodes: Vec<Node> = Vec::new();
    // For each variable, the step that set it last, and those that have read it since.
    let mut history: FxHashMap<ValueId, (Option<usize>, Vec<usize>)> = FxHashMap::default();
    for (index, (operands, result)) in steps(block).enumerate() {
        let mut node = Node::default();
        for operand in operands {
            let producer = operand.as_value().and_then(|value| {
                let (producer, readers) = history.entry(value).or_default();
                readers.push(index);
                *producer
            });
            producer.inspect(|&producer| nodes[producer].reads += 1);
            node.operands.push((operand, producer));
        }
        let overwritten = result.and_then(|value| history.insert(value, (Some(index), Vec::new())));
        for reader in overwritten.into_iter().flat_map(|(_, readers)| readers) {
            // A step that reads what it sets is not among the nodes yet, and needs no deadline.
            if let Some(earlier) = nodes.get_mut(reader) {
                earlier.deadline.get_or_insert(index);
            }
        }
        nodes.push(node);
    }
    nodes
}

struct Forest<'a> {
    function: &'a graph::Function,
    block: &'a graph::Block,
    needs_slot: &'a Table<Value, bool>,
    nodes: Vec<Node>,
    /// The steps that are not pure and not yet placed. Only the last may be placed next.
    ordered: Vec<usize>,
    /// The result, from last to first.
    code: Vec<(Draft, Span)>,
}

impl Forest<'_> {
    fn grow(&mut self, root: usize) {
        if let Some(&graph::Instruction { result: Some(value), span, .. }) =
            self.block.instructions.get(root)
        {
            let is_read = self.nodes[root].reads > 0 || self.needs_slot[value];
            let sink = if is_read { Draft::Set(value) } else { Draft::Done(Action::Drop) };
            self.code.push((sink, span));
        }
        let (start, mut wanted) = (self.code.len(), Vec::new());
        self.place(root, &mut wanted);
        while let Some((operand, producer, span)) = wanted.pop() {
            let has_room = self.code.len() - start + wanted.len() < LARGEST_TREE;
            match (operand, producer) {
                (Operand::Value(value), Some(producer))
                    if self.is_tail_call(producer)
                        || has_room && !self.needs_slot[value] && self.can_move(producer, root) =>
                {
                    self.place(producer, &mut wanted);
                }
                (Operand::Value(value), _) => self.code.push((Draft::Get(value), span)),
                (Operand::Constant(constant), _) => {
                    self.code.push((Draft::Done(Action::Push(constant)), span));
                }
            }
        }
    }

    /// Adds a step's operation to the code, and its operands to those that are wanted.
    fn place(&mut self, step: usize, wanted: &mut Vec<(Operand, Option<usize>, Span)>) {
        let instruction = self.block.instructions.get(step);
        let span = instruction.map_or(self.block.span, |instruction| instruction.span);
        if let Some(instruction) = instruction.filter(|each| each.operation != Operation::Copy) {
            self.code.push((Draft::Done(Action::Operate(instruction.operation)), span));
        }
        self.ordered.pop_if(|last| *last == step);
        let node = &mut self.nodes[step];
        node.is_placed = true;
        wanted.extend(node.operands.iter().map(|&(operand, producer)| (operand, producer, span)));
    }

    /// Nothing may come between a tail call and its `return`, not even a store of its result.
    fn is_tail_call(&self, step: usize) -> bool {
        step + 1 == self.block.instructions.len() && self.block.tail_call().is_some()
    }

    fn can_move(&self, step: usize, root: usize) -> bool {
        let is_pure = self.function.effect(&self.block.instructions[step]) == Effect::Pure;
        self.nodes[step].reads == 1
            && self.nodes[step].deadline.is_none_or(|deadline| deadline >= root)
            && (is_pure || self.ordered.last() == Some(&step))
    }
}
