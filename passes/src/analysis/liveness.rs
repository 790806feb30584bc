//! Which values may still be read before they are next set.

use std::collections::BTreeSet;

use terrace_ir::graph::{Block, BlockId, Function, Instruction, Operand, Printer, ValueId};

use super::{Analysis, Dataflow, Direction, Facts, Solution};

/// The values that are live at the ends of each block, in `cfg` or `ssa`.
pub struct Liveness(Solution<BTreeSet<ValueId>>);

impl Liveness {
    /// The values that are live on entering `block`. Its own parameters are not.
    pub fn live_in(&self, block: BlockId) -> &BTreeSet<ValueId> {
        &self.0.at_start[block]
    }

    /// The values that are live on entering any successor of `block`.
    pub fn live_out(&self, block: BlockId) -> &BTreeSet<ValueId> {
        &self.0.at_end[block]
    }

    /// Visits the instructions of a block from last to first, with what is live after each.
    pub fn walk_back<'a>(
        &self,
        function: &'a Function,
        block: BlockId,
        visit: impl FnMut(&'a Instruction, &BTreeSet<ValueId>),
    ) {
        walk_back(&function[block], &mut self.live_out(block).clone(), visit);
    }
}

fn walk_back<'a>(
    block: &'a Block,
    live: &mut BTreeSet<ValueId>,
    mut visit: impl FnMut(&'a Instruction, &BTreeSet<ValueId>),
) {
    live.extend(block.terminator.operands().filter_map(Operand::as_value));
    for instruction in block.instructions.iter().rev() {
        visit(instruction, live);
        instruction.result.inspect(|result| _ = live.remove(result));
        live.extend(instruction.operands.iter().filter_map(|operand| operand.as_value()));
    }
    block.parameters.iter().for_each(|parameter| _ = live.remove(parameter));
}

struct Problem;

impl Dataflow for Problem {
    type Fact = BTreeSet<ValueId>;
    const DIRECTION: Direction = Direction::Backward;

    fn bottom(&self) -> Self::Fact {
        BTreeSet::new()
    }

    fn join(&self, live: &mut Self::Fact, other: &Self::Fact) {
        live.extend(other);
    }

    fn transfer(&self, block: &Block, live: &mut Self::Fact) {
        walk_back(block, live, |_, _| {});
    }
}

impl Analysis for Liveness {
    const NAME: &str = "liveness";

    fn compute(function: &Function, _: &Facts) -> Self {
        Self(Problem.solve(function))
    }

    /// The values that are live on entering the block.
    fn describe(&self, block: BlockId, printer: &Printer) -> Vec<String> {
        let mut names: Vec<_> =
            self.live_in(block).iter().map(|&value| printer.operand(value)).collect();
        names.sort();
        names
    }
}
