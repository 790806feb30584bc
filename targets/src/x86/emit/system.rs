//! Adds the routines of `system.machine` that the program needs.

use terrace_ir::{
    Dump, Language, Source,
    machine::{Function, Machine, Operand},
    text::Header,
};
use terrace_passes::Result;

use super::{Emitter, SET, Symbol};

const MAIN: &str = "system::main";
/// What `system.machine` calls the entry of the program.
const ENTRY: &str = "system::entry";

/// The routines that `program` may use. Without an entry it gets no `main`.
pub fn routines(program: &Machine) -> Vec<Function> {
    let source = Source::new("system.machine", include_str!("system.machine"));
    let header = Header::new(Machine::NAME.into(), source.name().into());
    let mut dump = Dump::new(&source, &header);
    dump.instruction_set = Some(&SET);
    let mut routines = Machine::parse(&dump).expect("`system.machine` is valid").0.functions;

    let entry = program.declarations.entry;
    let has = |name| program.functions.iter().any(|function| function.name == name);
    routines.retain(|routine| if routine.name == MAIN { has(entry) } else { !has(routine.name) });
    let blocks = routines.iter_mut().flat_map(|routine| routine.blocks.values_mut());
    for operand in blocks.flat_map(|block| &mut block.instructions).flat_map(|it| &mut it.operands)
    {
        if matches!(operand, Operand::Symbol(name) if *name == ENTRY) {
            *operand = Operand::Symbol(entry);
        }
    }
    routines
}

impl Emitter {
    /// A routine mentions only those after it, so one pass finds all that are needed.
    pub(super) fn system_routines(&mut self, routines: &[Function]) -> Result<()> {
        for routine in routines {
            let symbol = Symbol::Function(routine.name);
            if routine.name == MAIN {
                // It changes stacks, and so follows no rule that DWARF could be told.
                let dwarf = self.dwarf.take();
                self.function(Symbol::External("main".into()), routine)?;
                self.dwarf = dwarf;
            } else if self.symbols.mentioned().any(|mentioned| mentioned == symbol) {
                self.function(symbol, routine)?;
            }
        }
        Ok(())
    }
}
