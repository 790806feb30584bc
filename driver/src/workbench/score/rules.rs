//! What a pass must not do if its counts are to be compared with another's.

use terrace_ir::{
    Name, RUNTIME_PREFIX,
    machine::{Function, Machine, Physical, PhysicalSet, Usage},
};
use terrace_passes::{RegisteredPass, Stage, property::LINKED};

use crate::compile::Options;

pub struct Rules {
    /// How many registers of each class an allocator may use.
    registers: usize,
    counts_library: bool,
    has_seen_users_pass: bool,
}

impl Rules {
    pub fn new(options: &Options) -> Self {
        let limit = options.settings.iter().rfind(|(name, _)| *name == "registers");
        Self {
            registers: limit.and_then(|(_, count)| count.parse().ok()).unwrap_or(usize::MAX),
            counts_library: options.with_runtime,
            has_seen_users_pass: false,
        }
    }

    /// What is wrong with the work of a pass, to follow its name in a sentence.
    pub fn broken_by(
        &mut self,
        pass: &RegisteredPass,
        before: &Stage,
        after: &Stage,
    ) -> Option<String> {
        // Under a name of the library's, work would go uncounted. Only linking brings such names in.
        self.has_seen_users_pass |= !pass.is_built_in;
        let may_link = pass.is_built_in && after.properties.contains(&LINKED);
        if self.has_seen_users_pass && !may_link && !self.counts_library {
            let known = routines(before);
            if let Some(name) = routines(after).iter().find(|name| !known.contains(name)) {
                return Some(format!(
                    "defines `{name}`, a name that is kept for the runtime library"
                ));
            }
        }
        let functions = allocated(after)?.functions.iter();
        let mut own = functions.filter(|it| !it.name.starts_with(RUNTIME_PREFIX));
        let name = own.find_map(|function| forbidden_register(function, self.registers))?;
        Some(format!("uses {name}, which `--registers {}` does not allow", self.registers))
    }
}

/// The functions of a program that have names of the library's.
fn routines(stage: &Stage) -> Vec<Name> {
    let functions = stage.program.as_unit().map(|unit| unit.signatures()).unwrap_or_default();
    functions.into_keys().filter(|name| name.starts_with(RUNTIME_PREFIX)).collect()
}

/// A register that the function uses, though it is not among the first `limit` of its class and no
/// operand is fixed to it.
fn forbidden_register(function: &Function, limit: usize) -> Option<&'static str> {
    let operands = || function.instructions().flat_map(|instruction| instruction.registers());
    let is_past_limit = |&register: &Physical| {
        let own = function.set[register];
        let earlier = function.set.registers[..register.0.into()].iter();
        let rivals = earlier.filter(|it| it.class == own.class && it.usage != Usage::Reserved);
        own.usage != Usage::Reserved && rivals.count() >= limit
    };
    let fixed =
        operands().filter_map(|it| it.role.fixed()).fold(PhysicalSet::EMPTY, PhysicalSet::with);
    let mut suspects = operands().filter_map(|operand| operand.physical()).filter(is_past_limit);
    suspects.find(|&register| !fixed.contains(register)).map(|register| function.set[register].name)
}

/// The program, if its values have places and have not yet lost their names.
pub fn allocated(stage: &Stage) -> Option<&Machine> {
    let is_allocated = stage.properties.iter().any(|property| property.name == "allocated");
    stage.program.as_language().filter(|_| is_allocated)
}
