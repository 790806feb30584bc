//! The shape of the graph, which `terrace-ir` computes for its own needs, offered as analyses.

use terrace_ir::{
    graph::{BlockId, Dominators, Function, Loops, Predecessors, Printer},
    index_of,
};

use super::{Analysis, Facts};

fn label(block: BlockId) -> String {
    format!("b{}", index_of(block))
}

impl Analysis for Predecessors {
    const NAME: &str = "predecessors";

    fn compute(function: &Function, _: &Facts) -> Self {
        Self::new(function)
    }

    fn describe(&self, block: BlockId, _: &Printer) -> Vec<String> {
        self[block].iter().copied().map(label).collect()
    }
}

impl Analysis for Dominators {
    const NAME: &str = "dominators";

    fn compute(function: &Function, facts: &Facts) -> Self {
        Self::new(function, &facts.get())
    }

    /// The immediate dominator.
    fn describe(&self, block: BlockId, _: &Printer) -> Vec<String> {
        self.parent(block).into_iter().map(label).collect()
    }
}

impl Analysis for Loops {
    const NAME: &str = "loops";

    fn compute(function: &Function, facts: &Facts) -> Self {
        Self::new(function, &facts.get(), &facts.get())
    }

    /// The headers of the loops around the block, innermost first.
    fn describe(&self, block: BlockId, _: &Printer) -> Vec<String> {
        let around = std::iter::successors(self.innermost(block), |&inner| self[inner].parent);
        around.map(|id| label(self[id].header)).collect()
    }
}
