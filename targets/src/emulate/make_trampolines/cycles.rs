//! The cycles of tail calls: the strongly connected components of the graph that they form.

use indexmap::{IndexMap, IndexSet};
use petgraph::{Graph, algo::kosaraju_scc, graph::NodeIndex};
use terrace_ir::{
    Callable, Declarations, Member, Name, Operation, Type,
    graph::{Block, BlockId, Instruction, Ssa},
};

/// What a call names. A method is that of the highest record that has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee {
    Function(Name),
    Method(Member),
}

impl Callee {
    pub fn of(call: &Instruction, declarations: &Declarations) -> Self {
        match call.operation {
            Operation::Call(name) => Self::Function(name),
            Operation::CallMethod(Member { record, name }) => {
                let having =
                    declarations.ancestry(record).filter(|it| it.1.methods.contains_key(&name));
                Self::Method(Member { record: having.last().expect("it is verified").0, name })
            }
            other => unreachable!("`{other}` is no call"),
        }
    }
}

/// Functions that can all reach each other by tail calls.
#[derive(Default)]
pub struct Cycle {
    /// Their positions in the program.
    pub functions: Vec<usize>,
    /// What those calls name, each with the types that it takes.
    pub callees: IndexMap<Callee, Vec<Type>>,
}

/// Each record that has a function of its own for `method`, with that function.
pub fn answers(method: Member, declarations: &Declarations) -> impl Iterator<Item = (Name, Name)> {
    declarations.records.iter().filter_map(move |(&name, record)| {
        let function = *record.methods.get(&method.name)?;
        declarations.extends(name, method.record).then_some((name, function))
    })
}

/// The cycles on which one of these tail calls lies. Each call is a function's position and a block.
pub fn through(calls: &[(usize, BlockId)], program: &Ssa) -> Vec<Cycle> {
    let declarations = &program.declarations;
    let callee_of = |block: &Block| Some(Callee::of(block.tail_call()?, declarations));

    // The functions come first, at their positions. A method leads to all that may answer it.
    let mut nodes: IndexSet<_> =
        program.functions.iter().map(|it| Callee::Function(it.name)).collect();
    let mut edges = Vec::new();
    for (caller, function) in program.functions.iter().enumerate() {
        let callees = function.blocks.values().filter_map(callee_of);
        edges.extend(callees.map(|callee| (caller, nodes.insert_full(callee).0)));
    }
    let node = |callee| nodes.get_index_of(&callee).expect("every callee is a node");
    let tail_calls = edges.len();
    for (index, &callee) in nodes.iter().enumerate() {
        if let Callee::Method(method) = callee {
            edges.extend(
                answers(method, declarations).map(|it| (index, node(Callee::Function(it.1)))),
            );
        }
    }
    let graph = Graph::<(), ()>::from_edges(edges.iter().map(|&(a, b)| (a as u32, b as u32)));
    let components = kosaraju_scc(&graph);
    let mut component_of = vec![0; graph.node_count()];
    for (number, component) in components.iter().enumerate() {
        for member in component {
            component_of[member.index()] = number;
        }
    }

    // A call lies on a cycle if its two ends are in one component.
    let mut cycles: IndexMap<usize, Cycle> = IndexMap::new();
    for &(caller, block) in calls {
        let callee = callee_of(&program.functions[caller][block]).expect("it ends in a tail call");
        if component_of[caller] == component_of[node(callee)] {
            cycles.entry(component_of[caller]).or_default();
        }
    }
    let parameters = |name| program.functions[node(Callee::Function(name))].signature().parameters;
    for &(caller, callee) in &edges[..tail_calls] {
        let is_inside = component_of[caller] == component_of[callee];
        let Some(cycle) = cycles.get_mut(&component_of[caller]).filter(|_| is_inside) else {
            continue;
        };
        cycle.callees.entry(nodes[callee]).or_insert_with(|| match nodes[callee] {
            Callee::Function(name) => parameters(name),
            Callee::Method(method) => {
                let mut types =
                    parameters(declarations.records[&method.record].methods[&method.name]);
                types[0] = Type::Record(method.record);
                types
            }
        });
    }
    for (&number, cycle) in &mut cycles {
        let members = components[number].iter().copied().map(NodeIndex::index);
        cycle.functions = members.filter(|&member| member < program.functions.len()).collect();
        cycle.functions.sort_unstable();
    }
    cycles.into_values().collect()
}
