//! The call graph: which functions call which.

use indexmap::IndexMap;
use petgraph::{
    Graph,
    algo::kosaraju_scc,
    graph::NodeIndex,
    visit::{Dfs, VisitMap},
};
use rustc_hash::FxHashMap;
use terrace_ir::{Builtin, FAILURE_HANDLER, Name, Operation, RUNTIME_PREFIX, graph::Ssa};

/// A node for each function, at its position in the program, and after them one for each name of a
/// method. An edge stands for a call, or leads from a method to a function that may answer it.
pub struct CallGraph {
    graph: Graph<(), ()>,
    functions: FxHashMap<Name, usize>,
    methods: IndexMap<Name, usize>,
    roots: Vec<usize>,
}

impl CallGraph {
    /// The call graph of a whole program.
    pub fn new(program: &Ssa) -> Self {
        let declarations = &program.declarations;
        let names = || program.functions.iter().map(|function| function.name);
        let mut this = Self {
            graph: Graph::new(),
            functions: names().zip(0..).collect(),
            methods: IndexMap::new(),
            roots: Vec::new(),
        };
        // The functions come first, and then each method with an edge to all that may answer it.
        for _ in names() {
            this.graph.add_node(());
        }
        for (&method, function) in declarations.records.values().flat_map(|it| &it.methods) {
            let node =
                this.methods.entry(method).or_insert_with(|| this.graph.add_node(()).index());
            if let Some(&body) = this.functions.get(function) {
                this.graph.add_edge(NodeIndex::new(*node), NodeIndex::new(body), ());
            }
        }
        for (caller, function) in program.functions.iter().enumerate() {
            for instruction in function.instructions() {
                if let Some(callee) = this.callee(instruction.operation) {
                    this.graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
                }
            }
        }
        let named = [&declarations.entry].into_iter().chain(&declarations.exports).copied();
        let named = named.chain(names().filter(is_called_implicitly));
        this.roots = named.filter_map(|name| this.functions.get(&name).copied()).collect();
        if this.roots.is_empty() {
            // A dump with no way in is a fragment, any part of which may be wanted.
            this.roots.extend(0..this.node_count());
        } else if declarations.pointer_bytes.is_some() {
            // Once laid out, methods are called through their tables.
            this.roots.extend(this.methods.values());
        }
        this
    }

    /// The graph itself, for petgraph's algorithms.
    pub fn as_petgraph(&self) -> &Graph<(), ()> {
        &self.graph
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    /// The node that an operation calls, if it is a call to part of the program.
    pub fn callee(&self, operation: Operation) -> Option<usize> {
        match operation {
            Operation::Call(function) => self.functions.get(&function).copied(),
            Operation::CallMethod(method) => Some(self.method(method.name)),
            _ => None,
        }
    }

    /// The node of the methods of this name.
    ///
    /// # Panics
    /// If no record has one.
    pub fn method(&self, name: Name) -> usize {
        self.methods[&name]
    }

    /// The nodes that `node` calls, once for each call.
    pub fn callees(&self, node: usize) -> impl Iterator<Item = usize> {
        self.graph.neighbors(NodeIndex::new(node)).map(NodeIndex::index)
    }

    /// The nodes that may run although nothing calls them, such as the entry.
    pub fn roots(&self) -> &[usize] {
        &self.roots
    }

    /// For each node, whether a chain of calls leads to it from one of `starts`.
    pub fn reachable_from(&self, starts: &[usize]) -> Vec<bool> {
        let mut search = Dfs::empty(&self.graph);
        search.stack.extend(starts.iter().copied().map(NodeIndex::new));
        while search.next(&self.graph).is_some() {}
        self.graph.node_indices().map(|node| search.discovered.is_visited(&node)).collect()
    }

    /// For each node, the number of calls to it, with one more if it is in use without any.
    pub fn call_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.node_count()];
        let callees = self.graph.raw_edges().iter().map(|edge| edge.target().index());
        for callee in callees.chain(self.roots.iter().copied()) {
            counts[callee] += 1;
        }
        counts
    }

    /// For each node, the number of instructions that call it.
    pub fn direct_call_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.node_count()];
        let callees = (0..self.functions.len()).flat_map(|caller| self.callees(caller));
        for callee in callees {
            counts[callee] += 1;
        }
        counts
    }

    /// The strongly connected components, which are the groups of nodes that all call each other.
    /// Each is sorted, and comes after those that it calls.
    pub fn callees_first(&self) -> Vec<Vec<usize>> {
        let mut groups = kosaraju_scc(&self.graph);
        for group in groups.iter_mut() {
            group.sort_unstable();
        }
        groups.into_iter().map(|group| group.into_iter().map(NodeIndex::index).collect()).collect()
    }

    /// Whether one of those groups has a cycle.
    pub fn is_recursive(&self, group: &[usize]) -> bool {
        group.len() > 1 || self.callees(group[0]).any(|callee| callee == group[0])
    }
}

/// Whether a function of a linked program is what a built-in or a failed check runs.
fn is_called_implicitly(name: &Name) -> bool {
    let routine = name.strip_prefix(RUNTIME_PREFIX);
    routine.is_some_and(|routine| *name == FAILURE_HANDLER || Builtin::named(routine).is_some())
}
