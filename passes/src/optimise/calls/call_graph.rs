//! Which functions call which.

use petgraph::{
    Graph,
    algo::kosaraju_scc,
    graph::NodeIndex,
    visit::{Dfs, VisitMap},
};
use rustc_hash::FxHashMap;
use terrace_ir::{Builtin, FAILURE_HANDLER, Name, Operation, RUNTIME_PREFIX, graph::Ssa};

/// A node for each function, at its position in the program, and an edge for each `call`.
pub struct CallGraph {
    graph: Graph<(), ()>,
    positions: FxHashMap<Name, usize>,
    /// The functions that may run although no `call` names them.
    roots: Vec<usize>,
}

impl CallGraph {
    pub fn new(program: &Ssa) -> Self {
        let names = || program.functions.iter().map(|function| function.name);
        let positions: FxHashMap<_, _> = names().zip(0..).collect();
        let mut graph = Graph::new();
        names().for_each(|_| _ = graph.add_node(()));
        for (caller, function) in program.functions.iter().enumerate() {
            for instruction in function.instructions() {
                if let Operation::Call(callee) = instruction.operation {
                    graph.add_edge(NodeIndex::new(caller), NodeIndex::new(positions[&callee]), ());
                }
            }
        }
        let roots = program.declarations.roots().chain(names().filter(is_called_implicitly));
        let roots = roots.filter_map(|name| positions.get(&name).copied()).collect();
        Self { graph, positions, roots }
    }

    /// Where a function is in the program.
    pub fn position(&self, function: Name) -> usize {
        self.positions[&function]
    }

    /// For each function, whether it can ever run.
    pub fn reachable(&self) -> Vec<bool> {
        let mut search = Dfs::empty(&self.graph);
        search.stack.extend(self.roots.iter().copied().map(NodeIndex::new));
        while search.next(&self.graph).is_some() {}
        self.graph.node_indices().map(|node| search.discovered.is_visited(&node)).collect()
    }

    /// For each function, the number of calls to it, with one more if it is in use without any.
    pub fn call_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.graph.node_count()];
        let callees = self.graph.raw_edges().iter().map(|edge| edge.target().index());
        callees.chain(self.roots.iter().copied()).for_each(|callee| counts[callee] += 1);
        counts
    }

    /// The groups of functions that all call each other, each after the groups that it calls.
    pub fn callees_first(&self) -> impl Iterator<Item = Vec<usize>> {
        let groups = kosaraju_scc(&self.graph).into_iter();
        groups.map(|group| group.into_iter().map(NodeIndex::index).collect())
    }
}

/// Whether a function of a linked program is what a built-in or a failed check runs.
fn is_called_implicitly(name: &Name) -> bool {
    let routine = name.strip_prefix(RUNTIME_PREFIX);
    routine.is_some_and(|routine| *name == FAILURE_HANDLER || Builtin::named(routine).is_some())
}
