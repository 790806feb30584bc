//! Programs in the form that the evaluator runs.

use indexmap::{IndexMap, IndexSet};

use super::{Assembler, Run, Streams, assembler::Routine, machine};
use crate::{Builtin, Callable, Constant, Declarations, Member, Name, Program, Record, Type};

/// A program, and perhaps the library routines that it calls, ready to run.
#[derive(Default)]
pub struct Image {
    /// Those of the first program that was added, with the records and globals of the others.
    pub(super) declarations: Option<Declarations>,
    /// Every function that is defined or called.
    pub(super) routines: IndexMap<Name, Option<Routine>>,
    pub(super) constants: IndexSet<Constant>,
    /// The built-ins that are called and that the evaluator does not supply.
    pub(super) wanted: IndexSet<Builtin>,
}

/// Who checks the operands of an operation that some operands are bad for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checks {
    /// The operation does: a bad operand is the program's runtime error.
    Implicit,
    /// An instruction before it does: a bad operand means that the program is broken.
    Explicit,
}

impl Image {
    /// Adds a verified program, whose functions `translate` assembles. The first program added is
    /// the one that runs. A function that the image has already is kept.
    pub fn add<F: Callable>(
        &mut self,
        program: &Program<F>,
        checks: Checks,
        translate: impl Fn(&F, &mut Assembler),
    ) {
        let added = &program.declarations;
        let known = self.declarations.get_or_insert_with(|| added.clone());
        known.records.extend(added.records.clone());
        known.globals.extend(added.globals.clone());
        for function in &program.functions {
            let index = self.routine_index(function.name());
            if self.routines[index].is_none() {
                let is_of_library = function.name().starts_with(crate::RUNTIME_PREFIX);
                let mut assembler = Assembler::new(self, checks, is_of_library);
                translate(function, &mut assembler);
                self.routines[index] = Some(assembler.finish());
            }
        }
    }

    /// The built-ins whose [routines](Builtin::routine) must be added before the program can run.
    pub fn missing_builtins(&self) -> Vec<Builtin> {
        let is_missing = |builtin: &Builtin| self.routines[&builtin.routine()].is_none();
        self.wanted.iter().copied().filter(is_missing).collect()
    }

    /// Whether the evaluator has its own body for a built-in.
    pub fn supplies(builtin: Builtin) -> bool {
        builtin.native().is_some() || builtin.name() == "system-allocate"
    }

    /// Whether the program has the function that is to run first.
    pub fn has_entry(&self) -> bool {
        let entry = self.declarations.as_ref().and_then(|known| self.routines.get(&known.entry));
        entry.is_some_and(Option::is_some)
    }

    /// Runs the program for at most `budget` steps.
    pub fn run(&self, streams: Streams, budget: u64) -> Run {
        machine::run(self, streams, budget)
    }

    pub(super) fn declarations(&self) -> &Declarations {
        self.declarations.as_ref().expect("an image is used only once a program is added")
    }

    pub(super) fn records_mut(&mut self) -> &mut IndexMap<Name, Record> {
        &mut self.declarations.as_mut().expect("records are added to a program").records
    }

    pub(super) fn routine_index(&mut self, name: Name) -> usize {
        let entry = self.routines.entry(name);
        let index = entry.index();
        entry.or_default();
        index
    }

    pub(super) fn record_index(&self, name: Name) -> u32 {
        self.declarations().records.get_index_of(&name).expect("the program is verified") as u32
    }

    pub(super) fn field_index(&self, field: Member) -> u32 {
        let fields: Vec<(Member, Type)> = self.declarations().all_fields(field.record);
        fields.iter().position(|each| each.0 == field).expect("the program is verified") as u32
    }
}
