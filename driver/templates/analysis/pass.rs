//! Which values may have been set on the way to each block: a forward dataflow problem.

use std::collections::BTreeSet;

use terrace::{
    ir::graph::{Block, BlockId, Function, Printer, ValueId},
    passes::analysis::{Analysis, Dataflow, Direction, Facts, Solution},
};

pub struct MyAnalysis(Solution<BTreeSet<ValueId>>);

impl Analysis for MyAnalysis {
    const NAME: &str = "my-name";

    fn compute(function: &Function, _: &Facts) -> Self {
        Self(Problem.solve(function))
    }

    fn describe(&self, block: BlockId, printer: &Printer) -> Vec<String> {
        self.0.at_start[block].iter().map(|&value| printer.operand(value)).collect()
    }
}

struct Problem;

impl Dataflow for Problem {
    type Fact = BTreeSet<ValueId>;
    const DIRECTION: Direction = Direction::Forward;

    fn bottom(&self) -> Self::Fact {
        BTreeSet::new()
    }

    fn join(&self, set: &mut Self::Fact, other: &Self::Fact) {
        set.extend(other);
    }

    fn transfer(&self, block: &Block, set: &mut Self::Fact) {
        set.extend(&block.parameters);
        set.extend(block.instructions.iter().filter_map(|instruction| instruction.result));
    }
}
