//! Gives each inner loop its own copy of the long-lived values that it reads.
//!
//! regalloc2 splits the life of a value twice, and at the next conflict reloads it at every use,
//! even inside a loop. A copy lives only as long as its loop and is used often, so it wins a register.
//!
//! In textbooks: live-range splitting (Cooper and Torczon, ch. 13).

use std::ops::{ControlFlow, RangeInclusive};

use indexmap::IndexMap;
use terrace_ir::{
    Table,
    graph::ValueId,
    id_at, index_of,
    machine::{Block, BlockId, Class, Flow, Function, Instruction, Machine, Role},
};
use terrace_passes::{
    FunctionContext, FunctionPass, Info, Result,
    analysis::{FlowGraph, LiveRanges, Predecessors},
};

use super::opcodes::{Op, SET, X86};
use crate::register::{Architecture, properties::VIRTUAL};

/// A value is copied if its life has this many blocks with a call or at the head of an inner loop.
const MIN_OBSTACLES: usize = 3;
/// More copies than this would not all find registers.
const MAX_COPIES: usize = 16;
/// In a loop of more blocks than this, a copy would be long-lived itself.
const MAX_BLOCKS: usize = 500;

pub struct SplitRanges;

impl FunctionPass for SplitRanges {
    type Input = Machine;
    type Output = Machine;
    const INFO: Info =
        Info::new("split-ranges-x86", "Copies long-lived values for the loops that read them")
            .textbook("live-range splitting", "Cooper and Torczon, ch. 13")
            .needs(&[VIRTUAL])
            .example(
                "// options: --target x86
                 fn climb(i32) -> i32 {
                 b0:
                   fixed[rdi] %step: i32 = arguments
                   fixed[rax] %start: i32 = call $rand
                   jump -> b1(%start)
                 b1(%i: i32):
                   %next: i32 = addl tied %i, any %step
                   cmpl %next, 100
                   branch l -> b2, b3
                 b2:
                   jump -> b1(%next)
                 b3:
                   call $rand
                   return fixed[rax] %step
                 }",
            );

    fn run(&self, mut function: Function, context: &FunctionContext) -> Result<Function> {
        X86::instruction_set(context)?;
        let loops = loops(&function);
        let inner = innermost(&loops);
        if inner.is_empty() {
            return Ok(function);
        }
        let obstacles_before = obstacles_before(&function, &inner);
        let predecessors = Predecessors::new(&function);
        let mut liveness = None;
        let mut extents = Table::filled(&function.values, None);
        for each in inner {
            let blocks = || each.clone().map(id_at::<Block>);
            let sources = blocks().flat_map(|block| &predecessors[block]);
            let mut ways_in = sources.filter(|&&source| !each.contains(&index_of(source)));
            let (Some(&preheader), None) = (ways_in.next(), ways_in.next()) else { continue };
            if blocks().count() > MAX_BLOCKS
                || blocks().any(|block| has_call(&function.blocks[block]))
            {
                continue;
            }
            let liveness = liveness.get_or_insert_with(|| LiveRanges::new(&function, |_| true));
            let is_wanted = |value: ValueId| {
                let (first, last) = *extents[value].get_or_insert_with(|| extent(liveness, value));
                first < *each.start()
                    && obstacles_before[last + 1] - obstacles_before[first] >= MIN_OBSTACLES
            };
            copy_for(&mut function, each.clone(), preheader, is_wanted);
        }
        Ok(function)
    }
}

/// The positions of the blocks of a loop, from its header on.
type Loop = RangeInclusive<usize>;

fn has_call(block: &Block) -> bool {
    block.instructions.iter().any(|it| SET[it.opcode].flow == Flow::Calls)
}

/// The blocks that the back edges to each header pass over, in the order of the headers.
fn loops(function: &Function) -> Vec<Loop> {
    let back_edges = function.back_edges();
    let mut ends = IndexMap::<_, _>::from_iter(
        back_edges.map(|(end, header)| (index_of(header), index_of(end))),
    );
    ends.sort_unstable_keys();
    ends.into_iter().map(|(header, end)| header..=end).collect()
}

/// The loops that do not hold the header of the next one.
fn innermost(loops: &[Loop]) -> Vec<&Loop> {
    let next_headers = loops.iter().skip(1).map(|it| *it.start()).chain([usize::MAX]);
    let inner = loops.iter().zip(next_headers).filter(|(each, next)| !each.contains(next));
    inner.map(|(each, _)| each).collect()
}

/// For each block, and for the end, how many earlier blocks have a call or head an inner loop.
fn obstacles_before(function: &Function, inner: &[&Loop]) -> Vec<usize> {
    let mut is_obstacle: Vec<_> = function.blocks.values().map(has_call).collect();
    inner.iter().for_each(|each| is_obstacle[*each.start()] = true);
    let mut counts = vec![0];
    for (block, is_obstacle) in is_obstacle.into_iter().enumerate() {
        counts.push(counts[block] + usize::from(is_obstacle));
    }
    counts
}

/// The positions of the first and the last block in which a value is live.
fn extent(liveness: &mut LiveRanges<Function>, value: ValueId) -> (usize, usize) {
    let (mut first, mut last) = (usize::MAX, 0);
    _ = liveness.trace(value, |block, _| {
        first = first.min(index_of(block));
        last = last.max(index_of(block));
        ControlFlow::Continue(())
    });
    (first, last)
}

/// Copies the wanted values at the end of `preheader`, and has the loop read the copies.
fn copy_for(
    function: &mut Function,
    blocks: Loop,
    preheader: BlockId,
    mut is_wanted: impl FnMut(ValueId) -> bool,
) {
    let mut copies = IndexMap::new();
    for block in blocks.map(id_at::<Block>) {
        let Block { instructions, edges, .. } = &mut function.blocks[block];
        let registers = instructions.iter_mut().flat_map(Instruction::registers_mut);
        let arguments = edges.iter_mut().flat_map(|edge| &mut edge.arguments);
        for value in registers.filter_map(|it| it.value.as_mut()).chain(arguments) {
            if is_wanted(*value) && (copies.len() < MAX_COPIES || copies.contains_key(value)) {
                let fresh = || function.values.alloc(function.values[*value]);
                *value = *copies.entry(*value).or_insert_with(fresh);
            }
        }
    }
    let instructions = &mut function.blocks[preheader].instructions;
    let (end, span) = (instructions.len() - 1, instructions[instructions.len() - 1].span);
    let moves = copies.into_iter().map(|(value, copy)| {
        let (op, role) = match Class::of(function.values[value].ty) {
            Class::Float => (Op::MovAps, Role::Read),
            _ => (Op::MovQ, Role::ReadAnywhere),
        };
        Instruction::new(op, [Role::Write.of(copy).into(), role.of(value).into()], span)
    });
    instructions.splice(end..end, moves);
}
