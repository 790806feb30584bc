//! Gives each loop a preheader: a block that runs just before it, and leads nowhere else.

use terrace_ir::graph::{
    BlockId, Dominators, Edge, Function, Loop, Loops, Operand, Predecessors, Terminator,
};

use super::redirect;

/// The shape of a function in which every loop has a preheader.
pub struct LoopNest {
    pub predecessors: Predecessors,
    pub dominators: Dominators,
    pub loops: Loops,
}

impl LoopNest {
    /// Adds the preheaders that a tidy function lacks. There is no answer if it has no cycle.
    pub fn prepare(function: &mut Function) -> Option<Self> {
        function.blocks.iter().find(|(id, block)| block.successors().any(|next| next <= *id))?;
        let (nest, blocks_before) = (Self::of(function), function.blocks.len());
        nest.loops.iter().for_each(|(_, each)| nest.add_preheader(function, each));
        if function.blocks.len() == blocks_before {
            return Some(nest);
        }
        function.tidy();
        Some(Self::of(function))
    }

    /// The one block outside a loop that leads to it. It ends in a jump.
    pub fn preheader(&self, of: &Loop) -> BlockId {
        self.predecessors[of.header][0]
    }

    /// The blocks that lead back to the header of a loop.
    pub fn latches(&self, of: &Loop) -> &[BlockId] {
        &self.predecessors[of.header][1..]
    }

    /// The loops that have no loop inside them and at most `limit` instructions.
    pub fn small_innermost(&self, function: &Function, limit: usize) -> Vec<&Loop> {
        let is_innermost = |(id, each): &(_, &Loop)| {
            each.blocks().len() <= limit
                && each.blocks().all(|it| self.loops.innermost(it) == Some(*id))
        };
        let innermost = self.loops.iter().filter(is_innermost).map(|(_, each)| each);
        innermost.filter(|each| loop_size(function, each) <= limit).collect()
    }

    fn of(function: &Function) -> Self {
        let predecessors = Predecessors::new(function);
        let dominators = Dominators::new(function, &predecessors);
        let loops = Loops::new(function, &predecessors, &dominators);
        Self { predecessors, dominators, loops }
    }

    fn add_preheader(&self, function: &mut Function, of: &Loop) {
        let header = of.header;
        let entries = || self.predecessors[header].iter().filter(|&&from| !of.contains(from));
        let first = self.preheader(of);
        if entries().count() == 1 && matches!(function[first].terminator, Terminator::Jump(_)) {
            return;
        }
        let preheader = function.add_block();
        let arguments = if entries().count() == 1 {
            // A parameter would hide a constant that the loop starts from.
            let mut edges = function[first].terminator.edges_mut().iter_mut();
            let edge = edges.find(|edge| edge.target == header).expect("it is a predecessor");
            std::mem::take(&mut edge.arguments)
        } else {
            for parameter in function[header].parameters.clone() {
                let copy = function.values.alloc(function[parameter]);
                function[preheader].parameters.push(copy);
            }
            function[preheader].parameters.iter().copied().map(Operand::from).collect()
        };
        function[preheader].terminator = Terminator::Jump(Edge { target: header, arguments });
        function[preheader].span = function[header].span;
        entries().for_each(|&entry| redirect(function, entry, header, preheader));
    }
}

/// The number of instructions and terminators in a loop.
pub fn loop_size(function: &Function, of: &Loop) -> usize {
    of.blocks().map(|block| function[block].instructions.len() + 1).sum()
}
