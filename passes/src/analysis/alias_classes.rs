//! Type-based alias analysis, with a mod/ref summary of each function (Appel, ch. 17).
//!
//! Programs are type safe, so two different fields never overlap, nor do arrays of two types.
//! An *alias class* is a global, one field of all records, or the elements of all arrays of one type.

use std::ops::BitOrAssign;

use rustc_hash::FxHashMap;
use terrace_ir::{
    Effect, Member, Name, Operation, RUNTIME_PREFIX, Type,
    graph::{Function, Instruction, Loops, Operands, Ssa},
    index_of,
};

use super::CallGraph;

/// Numbers the alias classes of a program, and knows which of them each function may reach.
///
/// A pass on single functions computes it in its [`survey`](crate::FunctionPass::survey).
pub struct AliasClasses {
    numbers: FxHashMap<Class, usize>,
    /// Those that a built-in may reach.
    of_runtime: ClassSet,
    of_memory: ClassSet,
    graph: CallGraph,
    /// What a call to each node of the graph may do.
    calls: Vec<ModRef>,
}

/// A set of classes, by number. Beyond 64 classes, several share a number.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ClassSet(u64);

/// What some code may modify and refer to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ModRef {
    /// The classes that it may read.
    pub reads: ClassSet,
    /// The classes that it may write.
    pub writes: ClassSet,
    /// Whether it may make an object or call a built-in.
    does_more: bool,
}

/// One global, one record's field or one array's element: the operation and operands that read it.
#[derive(Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location {
    /// Such as `get-field[Pair.first]`.
    pub read: Operation,
    /// Nothing for a global, the record for a field, and the array and index for an element.
    pub operands: Operands,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    Global(Name),
    Field(Member),
    Elements(Type),
    /// What `load` and `store` reach, which may be any of the others.
    Memory,
}

impl AliasClasses {
    /// The classes of a whole program.
    pub fn of(program: &Ssa) -> Self {
        let graph = CallGraph::new(program);
        let is_linked = !program.declarations.imports.is_empty()
            || program.functions.iter().any(|it| it.name.starts_with(RUNTIME_PREFIX));
        let mut classes = Self {
            numbers: FxHashMap::default(),
            of_runtime: if is_linked { ClassSet::ALL } else { ClassSet::default() },
            of_memory: ClassSet::default(),
            calls: vec![ModRef::default(); graph.node_count()],
            graph,
        };
        let mut own = classes.calls.clone();
        // Number the classes. Most instructions are arithmetic, so the rest are kept for the next step.
        let mut impure = Vec::new();
        for (node, function) in program.functions.iter().enumerate() {
            let is_impure = |it: &&Instruction| function.effect(it) != Effect::Pure;
            for instruction in function.instructions().filter(is_impure) {
                if let Some(class) = class(function, instruction) {
                    classes.add(class);
                }
                let is_direct_call = matches!(instruction.operation, Operation::Call(_));
                if !is_direct_call || classes.graph.callee(instruction.operation).is_none() {
                    impure.push((node, instruction));
                }
            }
        }
        // Sum up what each function does itself.
        for (node, instruction) in impure {
            own[node] |= classes.mod_ref(&program.functions[node], instruction);
        }
        // Add what its callees do. Functions that call each other share one summary.
        for group in classes.graph.callees_first() {
            let mut all = ModRef::default();
            for &node in &group {
                all |= own[node];
                for callee in classes.graph.callees(node) {
                    all |= classes.calls[callee];
                }
            }
            for &node in group.iter() {
                classes.calls[node] = all;
            }
        }
        classes
    }

    /// All numbers are below this.
    pub fn count(&self) -> usize {
        self.numbers.len().min(64)
    }

    /// The number of the class that an instruction itself reads or writes.
    pub fn number(&self, function: &Function, instruction: &Instruction) -> Option<usize> {
        self.numbers.get(&class(function, instruction)?).copied()
    }

    /// What an instruction may do, with all that it calls.
    pub fn mod_ref(&self, function: &Function, instruction: &Instruction) -> ModRef {
        let own = || match instruction.operation {
            Operation::Load(..) | Operation::Store(_) => ClassSet::ALL,
            _ => ClassSet(
                self.number(function, instruction).map_or(0, |it| 1 << it) | self.of_memory.0,
            ),
        };
        let nothing = ModRef::default();
        let runtime = ClassSet(self.of_runtime.0 | self.of_memory.0);
        match function.effect(instruction) {
            Effect::Reads => ModRef { reads: own(), ..nothing },
            Effect::Writes => ModRef { writes: own(), ..nothing },
            Effect::Allocates => ModRef { does_more: true, ..nothing },
            Effect::Calls => match self.graph.callee(instruction.operation) {
                Some(callee) => self.calls[callee],
                None => ModRef { reads: runtime, writes: runtime, does_more: true },
            },
            _ => nothing,
        }
    }

    /// Whether an instruction calls a function whose outcome depends on its arguments alone.
    pub fn is_pure_call(&self, instruction: &Instruction) -> bool {
        self.graph
            .callee(instruction.operation)
            .is_some_and(|it| self.calls[it] == ModRef::default())
    }

    /// An instruction's effect, where a pure call is like a check: it can only fail to come back.
    pub fn effect(&self, function: &Function, instruction: &Instruction) -> Effect {
        if self.is_pure_call(instruction) { Effect::Checks } else { function.effect(instruction) }
    }

    /// The classes that each loop may change, by the index of its id.
    pub fn written_in_loops(&self, function: &Function, loops: &Loops) -> Vec<ClassSet> {
        let mut written = vec![ClassSet::default(); loops.iter().count()];
        for (id, block) in function.blocks.iter().filter(|_| self.count() > 0) {
            let Some(around) = loops.innermost(id) else { continue };
            for instruction in &block.instructions {
                written[index_of(around)] |= self.mod_ref(function, instruction).writes;
            }
        }
        for (id, each) in loops.iter() {
            let own = written[index_of(id)];
            if let Some(parent) = each.parent {
                written[index_of(parent)] |= own;
            }
        }
        written
    }

    fn add(&mut self, class: Class) {
        let next = self.numbers.len() % 64;
        let alone = ClassSet(1 << *self.numbers.entry(class).or_insert(next));
        match class {
            Class::Memory => self.of_memory |= alone,
            Class::Elements(Type::STRING) => self.of_runtime |= alone,
            Class::Global(name) if name.starts_with(RUNTIME_PREFIX) => self.of_runtime |= alone,
            _ => {}
        }
    }
}

impl ClassSet {
    const ALL: Self = Self(u64::MAX);

    /// Whether the class with this [number](AliasClasses::number) is in the set.
    pub fn contains(self, class: usize) -> bool {
        self.0 >> class & 1 == 1
    }
}

impl BitOrAssign for ClassSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitOrAssign for ModRef {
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

fn class(function: &Function, instruction: &Instruction) -> Option<Class> {
    use Operation::*;
    Some(match instruction.operation {
        GetGlobal(global) | SetGlobal(global) => Class::Global(global),
        GetField(field) | SetField(field) => Class::Field(field),
        GetElement | SetElement | GetPacked(_) | SetPacked => {
            Class::Elements(function.type_of(instruction.operands[0]))
        }
        Load(..) | Store(_) => Class::Memory,
        _ => return None,
    })
}
