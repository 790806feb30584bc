//! Decides whether an allocation is right, whoever made it.
//!
//! regalloc2's checker follows each value through the places that hold it, on all paths at once.

use regalloc2::{Edit, Inst, Output, ProgPoint, checker::Checker};
use terrace_ir::{
    Diagnostic,
    machine::{Function, Instruction, Register, Role},
};

use super::bridge::{Problem, allocation, environment};
use crate::register::properties::require;

pub fn judge(function: &Function) -> Result<(), Diagnostic> {
    let (mut output, mut spans) = (Output::default(), Vec::new());
    let allocation = |place| allocation(function.set, place);
    for instruction in function.instructions() {
        if let Some((to, from)) = instruction.as_move() {
            let edit = Edit::Move { from: allocation(from), to: allocation(to) };
            output.edits.push((ProgPoint::before(Inst::new(spans.len())), edit));
            continue;
        }
        let span = instruction.span;
        require(
            instruction.registers().all(|it| it.place.is_some()),
            span,
            "a value has no place",
        )?;
        require(
            keeps_apart(function, instruction),
            span,
            "this overwrites a value that it still needs",
        )?;
        let places = instruction.registers().filter_map(|it| it.value.and(it.place));
        output.inst_alloc_offsets.push(output.allocs.len() as u32);
        output.allocs.extend(places.map(allocation));
        spans.push(span);
    }

    let (problem, environment) = (Problem::new(function), environment(function.set, usize::MAX));
    let mut checker = Checker::new(&problem, &environment);
    checker.prepare(&output);
    checker.run().map_err(|errors| {
        let (number, problem) = first_error(&format!("{errors:?}"));
        let span = number.and_then(|number| spans.get(number)).unwrap_or(&function.span);
        Diagnostic::new(*span, format!("in `{}`: {problem}", function.name))
    })
}

/// Whether what is written early or read late has a register to itself, which the checker assumes.
fn keeps_apart(function: &Function, instruction: &Instruction) -> bool {
    let clobbers = function.set[instruction.opcode].clobbers;
    instruction.registers().all(|register| {
        let shares =
            |other: &&Register| other.place == register.place && other.value != register.value;
        let mut sharers = instruction.registers().filter(shares);
        match register.role {
            Role::WriteEarly => sharers.next().is_none(),
            Role::ReadLate if register.physical().is_some_and(|it| clobbers.contains(it)) => false,
            Role::ReadLate => !sharers.any(|other| other.role.is_write()),
            _ => true,
        }
    })
}

/// The number of the instruction and what is wrong. The checker tells only through `Debug`.
fn first_error(errors: &str) -> (Option<usize>, &'static str) {
    let between = |start, end| Some(errors.split_once(start)?.1.split_once(end)?.0);
    let problem = match between("[", ' ') {
        Some(kind) if kind.ends_with("InAllocation") => {
            "a place may not hold the value that is read from it"
        }
        _ => "an operand is not in a place that its role allows",
    };
    (between("Inst(", ')').and_then(|number| number.parse().ok()), problem)
}
