//! Which reads a write can affect, judged by type and field alone.
//!
//! Programs are type safe, so two different fields never overlap, nor do arrays of two types.

use std::ops::BitOrAssign;

use rustc_hash::FxHashMap;
use terrace_ir::{
    Member, Name, Operation, RUNTIME_PREFIX, Type,
    graph::{Function, Instruction, Loops},
    index_of,
};

/// A set of the places that one function reads. Beyond 64 places, several share a member.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct PlaceSet(u64);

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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Global(Name),
    Field(Member),
    Elements(Type),
    /// What `load` and `store` reach, which may be any of the others.
    Memory,
}

/// Numbers the places that a function reads.
#[derive(Default)]
pub struct Places {
    numbers: FxHashMap<Place, usize>,
    /// Those that a built-in may write.
    of_runtime: PlaceSet,
    of_memory: PlaceSet,
}

impl Places {
    pub fn read_by(function: &Function) -> Self {
        let mut places = Self::default();
        for instruction in function.instructions().filter(|each| each.result.is_some()) {
            let Some(place) = place(function, instruction) else { continue };
            let next = places.numbers.len() % 64;
            let alone = PlaceSet(1 << *places.numbers.entry(place).or_insert(next));
            match place {
                Place::Memory => places.of_memory |= alone,
                Place::Elements(Type::STRING) => places.of_runtime |= alone,
                Place::Global(name) if name.starts_with(RUNTIME_PREFIX) => {
                    places.of_runtime |= alone
                }
                _ => {}
            }
        }
        places
    }

    /// All numbers are below this.
    pub fn count(&self) -> usize {
        self.numbers.len().min(64)
    }

    /// The number of the place that an instruction reads or writes, if the function reads it.
    pub fn number(&self, function: &Function, instruction: &Instruction) -> Option<usize> {
        self.numbers.get(&place(function, instruction)?).copied()
    }

    /// The places that an instruction may change.
    pub fn written_by(&self, function: &Function, instruction: &Instruction) -> PlaceSet {
        use Operation::*;
        let own = match instruction.operation {
            Call(_) | CallMethod(_) | Store(_) => PlaceSet::ALL,
            Builtin(_) => self.of_runtime,
            SetGlobal(_) | SetField(_) | SetElement | SetPacked => {
                PlaceSet(self.number(function, instruction).map_or(0, |number| 1 << number))
            }
            _ => return PlaceSet::default(),
        };
        PlaceSet(own.0 | self.of_memory.0)
    }

    /// The places that each loop may change.
    pub fn written_in_loops(&self, function: &Function, loops: &Loops) -> Vec<PlaceSet> {
        let mut written = vec![PlaceSet::default(); loops.iter().count()];
        for (id, block) in function.blocks.iter().filter(|_| self.count() > 0) {
            let Some(around) = loops.innermost(id) else { continue };
            for instruction in &block.instructions {
                written[index_of(around)] |= self.written_by(function, instruction);
            }
        }
        for (id, each) in loops.iter() {
            let own = written[index_of(id)];
            each.parent.inspect(|&parent| written[index_of(parent)] |= own);
        }
        written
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
