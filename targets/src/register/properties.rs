//! The stages that a program goes through on a register target, each with its check.

use terrace_ir::{
    Diagnostic, Operation, Span, Table,
    graph::{self, Dominators, Predecessors, Ssa},
    index_of,
    machine::{
        Base, Block, Function, Instruction, Machine, Opcode, Operand, Physical, Register, Usage,
    },
};
use terrace_passes::{AnyProgram, Property, analysis::DefUse};

pub use super::regalloc::ALLOCATED;

type Verdict = Result<(), Diagnostic>;

/// In `ssa`, memory is reached only by loads and stores.
pub const LAID_OUT: Property = Property::on_target(
    "laid-out",
    "records and arrays are reached by loads and stores",
    |program, target| program.check(|program| is_laid_out(program, target.pointer_bytes())),
);

/// In `machine`, no value has a place yet, and the program is as a register allocator wants it.
pub const VIRTUAL: Property =
    Property::new("virtual", "each value is set once and has no place yet", |program| {
        each_function(program, |function| {
            is_in_ssa_form(function).and_then(|()| is_virtual(function))
        })
    })
    .of_target();

/// In `machine`, there are only real registers and real addresses.
pub const FRAMED: Property =
    Property::new("framed", "no value, slot or `move` is left", |program| {
        each_function(program, is_framed)
    })
    .of_target();

/// Whether `lay-out` replaces the operation.
pub(super) fn is_about_objects(operation: Operation) -> bool {
    use Operation::*;
    matches!(operation, New(_) | GetField(_) | SetField(_) | Is(_) | Cast(_) | NewArray(_))
        || matches!(operation, Length | GetElement | SetElement | GetPacked(_) | SetPacked)
}

fn is_laid_out(program: &Ssa, pointer_bytes: Option<u32>) -> Verdict {
    let is_right_size =
        pointer_bytes.is_some() && program.declarations.pointer_bytes == pointer_bytes;
    require(is_right_size, Span::NONE, "`pointer-bytes` is not that of the target")?;
    let mut instructions = program.functions.iter().flat_map(graph::Function::instructions);
    instructions.try_for_each(|it| {
        require(!is_about_objects(it.operation), it.span, "this is not laid out")
    })
}

pub(super) fn each_function(program: &AnyProgram, check: fn(&Function) -> Verdict) -> Verdict {
    program.check(|program: &Machine| program.functions.iter().try_for_each(check))
}

pub(super) fn require(holds: bool, span: Span, otherwise: &str) -> Verdict {
    if holds { Ok(()) } else { Err(Diagnostic::new(span, otherwise)) }
}

fn is_virtual(function: &Function) -> Verdict {
    function.instructions().try_for_each(|instruction| {
        let is_placed = |it: &Register| it.value.is_some() && it.place.is_some();
        let is_early = instruction.opcode == Opcode::MOVE || instruction.registers().any(is_placed);
        require(!is_early, instruction.span, "only `regalloc` chooses places")
    })
}

fn is_framed(function: &Function) -> Verdict {
    let has_parameters = function.blocks.values().any(|block| !block.parameters.is_empty());
    require(!has_parameters, function.span, "a block still has parameters")?;
    function.instructions().try_for_each(|instruction| {
        let is_argument =
            |it: &Operand| matches!(it, Operand::Memory(at) if at.base == Base::Arguments);
        let is_real = instruction.opcode != Opcode::MOVE
            && instruction.registers().all(|it| it.value.is_none() && it.physical().is_some())
            && !instruction.operands.iter().any(is_argument);
        require(is_real, instruction.span, "this has not been through `frame`")
    })
}

/// What regalloc2 takes for granted of its input.
pub(super) fn is_in_ssa_form(function: &Function) -> Verdict {
    let predecessors = Predecessors::new(function);
    let end = |block: &Block| block.instructions.last().map_or(function.span, |last| last.span);
    for (id, block) in function.blocks.iter() {
        let is_in_order = predecessors[id].first().map_or(index_of(id) == 0, |&first| first < id);
        require(is_in_order, end(block), "no earlier block leads to this one")?;
        let is_critical = block.successors().count() > 1
            && block.successors().any(|next| predecessors[next].len() > 1);
        require(!is_critical, end(block), "this branch has a critical edge")?;
    }

    let dominators = Dominators::new(function, &predecessors);
    let mut defining_blocks = Table::filled(&function.values, None);
    for (id, block) in function.blocks.iter() {
        block.instructions.iter().try_for_each(|it| can_be_allocated(function, it))?;
        let mut verdict = Ok(());
        function.accesses(id, |step, value, is_write| {
            let (holds, problem) = if is_write {
                (defining_blocks[value].replace(id).is_none(), "this sets a value a second time")
            } else {
                let is_set = defining_blocks[value].is_some_and(|it| dominators.dominates(it, id));
                (is_set, "this reads a value that may not have been set")
            };
            if verdict.is_ok() {
                let instruction = block.instructions.get(step.wrapping_sub(1));
                verdict = require(holds, instruction.map_or(end(block), |it| it.span), problem);
            }
        });
        verdict?;
    }
    Ok(())
}

fn can_be_allocated(function: &Function, instruction: &Instruction) -> Verdict {
    let is_reserved = |physical: Physical| function.set[physical].usage == Usage::Reserved;
    for (index, register) in instruction.registers().enumerate() {
        let is_bare = register.value.is_none() && instruction.opcode != Opcode::MOVE;
        let mut physicals = register.physical().into_iter().chain(register.role.fixed());
        let problem = "only reserved registers stand alone, and they hold no values";
        require(physicals.all(|it| is_reserved(it) == is_bare), instruction.span, problem)?;
        let clashes =
            |other: &Register| other.role == register.role && other.value != register.value;
        let is_shared =
            register.role.fixed().is_some() && instruction.registers().take(index).any(clashes);
        require(!is_shared, instruction.span, "two values are fixed to one register")?;
    }
    Ok(())
}
