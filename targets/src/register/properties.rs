//! The stages that a program goes through on a register target, each with its check.

use terrace_ir::{
    Constant, Diagnostic, Operation, Span, Table, Type,
    graph::{self, Dominators, Predecessors, Ssa, Terminator, ValueId},
    id_at, index_of,
    machine::{Base, Function, Instruction, Machine, Opcode, Operand, Physical, Register, Usage},
};
use terrace_passes::{AnyProgram, Property};

type Verdict = Result<(), Diagnostic>;

/// The block that sets each value.
type Homes = Table<graph::Value, Option<graph::BlockId>>;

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

/// In `machine`, each value has a place, and regalloc2's checker finds it there.
pub const ALLOCATED: Property =
    Property::new("allocated", "each value is in the place that its operand names", |program| {
        each_function(program, |function| {
            is_in_ssa_form(function).and_then(|()| super::regalloc::judge(function))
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
pub fn is_about_objects(operation: Operation) -> bool {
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

fn each_function(program: &AnyProgram, check: fn(&Function) -> Verdict) -> Verdict {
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
fn is_in_ssa_form(function: &Function) -> Verdict {
    let outline = outline(function);
    let predecessors = Predecessors::new(&outline);
    for (id, block) in outline.blocks.iter() {
        let is_in_order =
            predecessors[id].first().map_or(id == outline.entry(), |&first| first < id);
        require(is_in_order, block.span, "no earlier block leads to this one")?;
        let is_critical = block.successors().count() > 1
            && block.successors().any(|next| predecessors[next].len() > 1);
        require(!is_critical, block.span, "this branch has a critical edge")?;
    }

    let dominators = Dominators::new(&outline, &predecessors);
    let mut homes: Homes = Table::filled(&function.values, None);
    for (id, block) in outline.block_ids().zip(function.blocks.values()) {
        let read = |homes: &Homes, value: ValueId, span| {
            let is_set = homes[value].is_some_and(|home| dominators.dominates(home, id));
            require(is_set, span, "this reads a value that may not have been set")
        };
        let write = |homes: &mut Homes, value: ValueId, span| {
            require(homes[value].replace(id).is_none(), span, "this sets a value a second time")
        };
        let end = outline[id].span;
        block.parameters.iter().try_for_each(|&value| write(&mut homes, value, end))?;
        for instruction in &block.instructions {
            can_be_allocated(function, instruction)?;
            let values = |is_write: bool| {
                let registers =
                    instruction.registers().filter(move |it| it.role.is_write() == is_write);
                registers.filter_map(|register| register.value)
            };
            values(false).try_for_each(|value| read(&homes, value, instruction.span))?;
            values(true).try_for_each(|value| write(&mut homes, value, instruction.span))?;
        }
        let mut arguments = block.edges.iter().flat_map(|edge| &edge.arguments);
        arguments.try_for_each(|&value: &ValueId| read(&homes, value, end))?;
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

/// A graph with the edges of `function` and nothing else, for the analyses of `ssa`.
fn outline(function: &Function) -> graph::Function {
    let mut outline = graph::Function::new(function.name, Type::Void, function.span);
    let outline_block = |block: &terrace_ir::machine::Block| {
        let mut edges = block.successors().map(|next| graph::Edge::to(id_at(index_of(next))));
        let mut outlined = graph::Block::default();
        outlined.span = block.instructions.last().map_or(function.span, |last| last.span);
        outlined.terminator = match (edges.next(), edges.next()) {
            (Some(yes), Some(no)) => Terminator::Branch(Constant::Bool(true).into(), [yes, no]),
            (only, _) => only.map_or(Terminator::Unreachable, Terminator::Jump),
        };
        outlined
    };
    outline.blocks = function.blocks.values().map(outline_block).collect();
    outline
}
