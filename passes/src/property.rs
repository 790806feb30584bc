//! Named facts about a program, which passes need, establish and break.

use terrace_ir::{
    Diagnostic, Operation,
    graph::{Predecessors, Ssa},
    tree::{Function, Statement, Typed},
};

use crate::{AnyProgram, Target};

/// A fact about a program, with the check that decides it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Property {
    /// The name in dumps and messages.
    pub name: &'static str,
    /// One line that says what holds.
    pub summary: &'static str,
    /// Finds a place where it does not hold. [`AnyProgram::check`] helps to write one.
    pub check: fn(&AnyProgram) -> Result<(), Diagnostic>,
    /// The part of the check that needs to know the target.
    pub check_on_target: fn(&AnyProgram, &dyn Target) -> Result<(), Diagnostic>,
    /// Whether it still holds after a pass to another language.
    pub is_lasting: bool,
    /// Whether it holds only for the target that was chosen when it was established.
    pub is_of_target: bool,
}

impl Property {
    /// A property of one language, for any target.
    pub const fn new(
        name: &'static str,
        summary: &'static str,
        check: fn(&AnyProgram) -> Result<(), Diagnostic>,
    ) -> Self {
        Self {
            name,
            summary,
            check,
            check_on_target: |_, _| Ok(()),
            is_lasting: false,
            is_of_target: false,
        }
    }

    /// A property [of a target](Self::of_target), whose check asks that target.
    pub const fn on_target(
        name: &'static str,
        summary: &'static str,
        check_on_target: fn(&AnyProgram, &dyn Target) -> Result<(), Diagnostic>,
    ) -> Self {
        Self { check_on_target, ..Self::new(name, summary, |_| Ok(())).of_target() }
    }

    /// Makes it outlive a change of language.
    pub const fn lasting(self) -> Self {
        Self { is_lasting: true, ..self }
    }

    /// Ties it to a target: a dump that has it names the target, and loses it on any other.
    pub const fn of_target(self) -> Self {
        Self { is_of_target: true, ..self }
    }
}

impl PartialEq for Property {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// The check of a property that rules out some statements of `typed`.
pub(crate) fn no_statement(
    program: &AnyProgram,
    is_bad: fn(&Function, &Statement) -> bool,
    message: &str,
) -> Result<(), Diagnostic> {
    program.check(|program: &Typed| {
        program.functions.iter().try_for_each(|function| {
            let bad = function.statements().find(|&id| is_bad(function, &function[id]));
            bad.map_or(Ok(()), |id| Err(Diagnostic::new(function.span_of_statement(id), message)))
        })
    })
}

/// In `ssa`, each edge of a branch leads to a block that has no other predecessor.
pub const NO_CRITICAL_EDGES: Property = Property::new(
    "no-critical-edges",
    "no edge leads from a branch to a block with several predecessors",
    |program| program.check(no_critical_edges),
);

fn no_critical_edges(program: &Ssa) -> Result<(), Diagnostic> {
    for function in &program.functions {
        let predecessors = Predecessors::new(function);
        for block in function.blocks.values().filter(|block| block.terminator.edges().len() > 1) {
            if block.successors().any(|successor| predecessors[successor].len() > 1) {
                return Err(Diagnostic::new(block.span, "this branch has a critical edge"));
            }
        }
    }
    Ok(())
}

/// In `ssa`, the target [has](Target::has) every instruction.
pub const LEGAL: Property =
    Property::on_target("legal", "the target has every operation", |program, target| {
        program.check(|program| is_legal(program, target))
    });

fn is_legal(program: &Ssa, target: &dyn Target) -> Result<(), Diagnostic> {
    for function in &program.functions {
        if let Some(lacking) = function.instructions().find(|each| !target.has(function, each)) {
            let message = format!("{} has no such `{}`", target.name(), lacking.operation);
            return Err(Diagnostic::new(lacking.span, message));
        }
    }
    Ok(())
}

/// In `ssa`, the target [supplies](Target::supplies) every built-in that is called.
pub const LINKED: Property =
    Property::on_target("linked", "the target supplies every built-in", |program, target| {
        program.check(|program| is_linked(program, target))
    });

fn is_linked(program: &Ssa, target: &dyn Target) -> Result<(), Diagnostic> {
    for instruction in program.functions.iter().flat_map(|function| function.instructions()) {
        if let Operation::Builtin(builtin) = instruction.operation
            && !target.supplies(builtin)
        {
            let message = format!("{} does not supply `{}`", target.name(), builtin.name());
            return Err(Diagnostic::new(instruction.span, message));
        }
    }
    Ok(())
}
