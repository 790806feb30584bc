//! Which reads a write or a call can affect, judged by type and field alone.
//!
//! Programs are type safe, so two different fields never overlap, nor do arrays of two types.
//! A *place* is a global, one field of all records, or the elements of all arrays of one type.

use std::ops::BitOrAssign;

use rustc_hash::FxHashMap;
use terrace_ir::{
    Effect, Member, Name, Operation, RUNTIME_PREFIX, Type,
    graph::{Function, Instruction, Loops, Operands, Ssa},
    index_of,
};

use crate::optimise::calls::CallGraph;

/// Numbers the places of a program, and knows which of them each function may reach.
pub struct Places {
    numbers: FxHashMap<Place, usize>,
    /// Those that a built-in may reach.
    of_runtime: PlaceSet,
    of_memory: PlaceSet,
    graph: CallGraph,
    /// What a call to each node of the graph may do.
    calls: Vec<Access>,
}

/// A set of places, by number. Beyond 64 places, several share a number.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct PlaceSet(u64);

/// What some code may do.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Access {
    pub reads: PlaceSet,
    pub writes: PlaceSet,
    /// Whether it may make an object or call a built-in.
    does_more: bool,
}

/// One global, one record's field or one array's element: the operation and operands that read it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Location {
    pub read: Operation,
    pub operands: Operands,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Global(Name),
    Field(Member),
    Elements(Type),
    /// What `load` and `store` reach, which may be any of the others.
    Memory,
}

impl Places {
    pub fn of(program: &Ssa) -> Self {
        let graph = CallGraph::new(program);
        let is_linked = program.functions.iter().any(|it| it.name.starts_with(RUNTIME_PREFIX));
        let mut places = Self {
            numbers: FxHashMap::default(),
            of_runtime: if is_linked { PlaceSet::ALL } else { PlaceSet::default() },
            of_memory: PlaceSet::default(),
            calls: vec![Access::default(); graph.len()],
            graph,
        };
        let mut own = places.calls.clone();
        // Most instructions are arithmetic, and a large program is worth reading only once.
        let mut impure = Vec::new();
        for (node, function) in program.functions.iter().enumerate() {
            let is_impure = |it: &&Instruction| function.effect(it) != Effect::Pure;
            for instruction in function.instructions().filter(is_impure) {
                place(function, instruction).inspect(|&place| places.add(place));
                if !matches!(instruction.operation, Operation::Call(_)) {
                    impure.push((node, instruction));
                }
            }
        }
        for (node, instruction) in impure {
            own[node] |= places.access(&program.functions[node], instruction);
        }
        for group in places.graph.callees_first() {
            let mut all = Access::default();
            for &node in &group {
                all |= own[node];
                places.graph.callees(node).for_each(|callee| all |= places.calls[callee]);
            }
            group.iter().for_each(|&node| places.calls[node] = all);
        }
        places
    }

    /// All numbers are below this.
    pub fn count(&self) -> usize {
        self.numbers.len().min(64)
    }

    /// The number of the place that an instruction itself reads or writes.
    pub fn number(&self, function: &Function, instruction: &Instruction) -> Option<usize> {
        self.numbers.get(&place(function, instruction)?).copied()
    }

    /// What an instruction may do, with all that it calls.
    pub fn access(&self, function: &Function, instruction: &Instruction) -> Access {
        let own = || match instruction.operation {
            Operation::Load(..) | Operation::Store(_) => PlaceSet::ALL,
            _ => PlaceSet(
                self.number(function, instruction).map_or(0, |it| 1 << it) | self.of_memory.0,
            ),
        };
        let (nothing, runtime) =
            (Access::default(), PlaceSet(self.of_runtime.0 | self.of_memory.0));
        match function.effect(instruction) {
            Effect::Reads => Access { reads: own(), ..nothing },
            Effect::Writes => Access { writes: own(), ..nothing },
            Effect::Allocates => Access { does_more: true, ..nothing },
            Effect::Calls => match self.graph.callee(instruction.operation) {
                Some(callee) => self.calls[callee],
                None => Access { reads: runtime, writes: runtime, does_more: true },
            },
            _ => nothing,
        }
    }

    /// Whether an instruction calls a function whose outcome depends on its arguments alone.
    pub fn is_pure_call(&self, instruction: &Instruction) -> bool {
        self.graph
            .callee(instruction.operation)
            .is_some_and(|it| self.calls[it] == Access::default())
    }

    /// An instruction's effect, where a pure call is like a check: it can only fail to come back.
    pub fn effect(&self, function: &Function, instruction: &Instruction) -> Effect {
        if self.is_pure_call(instruction) { Effect::Checks } else { function.effect(instruction) }
    }

    /// The places that each loop may change.
    pub fn written_in_loops(&self, function: &Function, loops: &Loops) -> Vec<PlaceSet> {
        let mut written = vec![PlaceSet::default(); loops.iter().count()];
        for (id, block) in function.blocks.iter().filter(|_| self.count() > 0) {
            let Some(around) = loops.innermost(id) else { continue };
            for instruction in &block.instructions {
                written[index_of(around)] |= self.access(function, instruction).writes;
            }
        }
        for (id, each) in loops.iter() {
            let own = written[index_of(id)];
            each.parent.inspect(|&parent| written[index_of(parent)] |= own);
        }
        written
    }

    fn add(&mut self, place: Place) {
        let next = self.numbers.len() % 64;
        let alone = PlaceSet(1 << *self.numbers.entry(place).or_insert(next));
        match place {
            Place::Memory => self.of_memory |= alone,
            Place::Elements(Type::STRING) => self.of_runtime |= alone,
            Place::Global(name) if name.starts_with(RUNTIME_PREFIX) => self.of_runtime |= alone,
            _ => {}
        }
    }
}

impl PlaceSet {
    const ALL: Self = Self(u64::MAX);

    pub fn contains(self, place: usize) -> bool {
        self.0 >> place & 1 == 1
    }
}

impl BitOrAssign for PlaceSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitOrAssign for Access {
    fn bitor_assign(&mut self, other: Self) {
        self.reads |= other.reads;
        self.writes |= other.writes;
        self.does_more |= other.does_more;
    }
}

impl Location {
    /// What an instruction reads or writes.
    pub fn of(function: &Function, instruction: &Instruction) -> Option<Self> {
        use Operation::*;
        let operands = &instruction.operands[..];
        let read = match instruction.operation {
            GetGlobal(global) | SetGlobal(global) => GetGlobal(global),
            GetField(field) | SetField(field) => GetField(field),
            GetElement | SetElement => GetElement,
            GetPacked(ty) => GetPacked(ty),
            SetPacked => GetPacked(function.type_of(operands[2]).interned()),
            _ => return None,
        };
        let count = operands.len() - usize::from(instruction.result.is_none());
        Some(Self { read, operands: Operands::from_slice(&operands[..count]) })
    }
}

fn place(function: &Function, instruction: &Instruction) -> Option<Place> {
    use Operation::*;
    Some(match instruction.operation {
        GetGlobal(global) | SetGlobal(global) => Place::Global(global),
        GetField(field) | SetField(field) => Place::Field(field),
        GetElement | SetElement | GetPacked(_) | SetPacked => {
            Place::Elements(function.type_of(instruction.operands[0]))
        }
        Load(..) | Store(_) => Place::Memory,
        _ => return None,
    })
}
