//! Replaces a call by a copy of the function's body, where that is likely to pay.
//!
//! Callees are finished before their callers. Tiny ones are always copied, and larger ones only
//! into loops and recursion, where the time goes.

use terrace_ir::{
    Operation, Table,
    graph::{BlockId, Function, Instruction, Loops, Ssa, Substitution, Value},
};

use super::{call_graph::CallGraph, splice::splice};
use crate::{
    Context, Info, Parameter, Pass, Result, analysis::Analysis, property::NO_CRITICAL_EDGES,
};

/// A body of this size is hardly larger than a call.
const TINY: usize = 12;
/// How many times `limit` a function may be if its only call is replaced, as nothing then grows.
const ONLY_CALL_FACTOR: usize = 5;
/// How many times `limit` any function may grow by, beyond doubling.
const GROWTH_FACTOR: usize = 12;
/// The largest function that is copied into itself.
const SMALL_RECURSION: usize = 32;

pub struct Inline;

impl Pass for Inline {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("inline", "Replaces calls by the bodies of small functions")
        .breaks(&[NO_CRITICAL_EDGES])
        .parameters(&[
            Parameter::number("limit", 60, "the size of the largest function copied into a loop"),
            Parameter::number("recursion", 0, "how often a small function is copied into itself"),
        ])
        .example(
            "fn square(%x: i32) -> i32 {
             b0:
               %1: i32 = mul %x, %x
               return %1
             }

             fn main() -> i32 {
             b0:
               %1: i32 = call square(3)
               return %1
             }",
        );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        let graph = CallGraph::new(&program);
        let mut inliner = Inliner {
            graph: &graph,
            calls: graph.call_counts(),
            sizes: vec![None; program.functions.len()],
            limit: context.number("limit") as usize,
            largest: context.target().largest_function(),
        };
        let is_reachable = graph.reachable();
        let is_fragment = !is_reachable.contains(&true);
        for group in graph.callees_first().filter(|group| is_fragment || is_reachable[group[0]]) {
            for &position in &group {
                let slot = &mut program.functions[position];
                let placeholder = Function::new(slot.name, slot.result, slot.span);
                let mut caller = std::mem::replace(slot, placeholder);
                let is_recursive = group.len() > 1 || calls_itself(&caller);
                inliner.inline_calls(&mut caller, is_recursive, &program.functions);
                if is_recursive {
                    inliner.unfold(&mut caller, context.number("recursion"));
                } else {
                    inliner.sizes[position] = Some(caller.size());
                }
                program.functions[position] = caller;
            }
        }
        Ok(program)
    }
}

struct Inliner<'a> {
    graph: &'a CallGraph,
    calls: Vec<u32>,
    /// The size of each function that is finished and is not recursive.
    sizes: Vec<Option<usize>>,
    limit: usize,
    largest: usize,
}

impl Inliner<'_> {
    fn inline_calls(&self, caller: &mut Function, is_recursive: bool, functions: &[Function]) {
        let callee = |call: &Instruction| {
            let Operation::Call(name) = call.operation else { return None };
            let position = self.graph.position(name);
            let (size, is_only_call) = (self.sizes[position]?, self.calls[position] == 1);
            let limit = self.limit * if is_only_call { ONLY_CALL_FACTOR } else { 1 };
            (size <= limit).then_some((position, size, is_only_call))
        };
        if !caller.instructions().any(|instruction| callee(instruction).is_some()) {
            return;
        }
        let (loops, is_new) = (Loops::of(caller), new_records(caller));
        let own_size = caller.size();
        let growth = own_size + GROWTH_FACTOR * self.limit;
        let mut room = growth.min(self.largest.saturating_sub(own_size));
        replace_calls(caller, |block, call| {
            let (position, size, is_only_call) = callee(call)?;
            let is_hot = is_recursive || loops.depth(block) > 0;
            // A record that is passed to no call can be replaced by its fields.
            let mut arguments = call.operands.iter().filter_map(|operand| operand.as_value());
            let frees_record = arguments.any(|argument| is_new[argument]);
            // A small caller may well be called from a loop itself.
            let stays_small = own_size <= self.limit && size <= self.limit;
            let pays = size <= TINY || is_hot || stays_small || is_only_call && frees_record;
            room = room.checked_sub(size).filter(|_| pays)?;
            Some(&functions[position])
        });
    }

    /// Copies a small function into itself, so that each call that remains does more.
    fn unfold(&self, function: &mut Function, times: u32) {
        let size = function.size();
        if times == 0 || size > SMALL_RECURSION {
            return;
        }
        let original = function.clone();
        let mut room = (4 * SMALL_RECURSION).min(self.largest).saturating_sub(size);
        for _ in 0..times {
            let calls = function.instructions().filter(|each| is_call_to(each, &original)).count();
            let Some(left) = room.checked_sub(calls * size).filter(|_| calls > 0) else { break };
            room = left;
            replace_calls(function, |_, call| is_call_to(call, &original).then_some(&original));
        }
    }
}

/// Puts a body in place of each instruction for which `choose` gives one.
fn replace_calls<'a>(
    caller: &mut Function,
    mut choose: impl FnMut(BlockId, &Instruction) -> Option<&'a Function>,
) {
    let mut results = Substitution::new(caller);
    for block in caller.block_ids() {
        let instructions = std::mem::take(&mut caller[block].instructions);
        let (terminator, span) =
            (std::mem::take(&mut caller[block].terminator), caller[block].span);
        let mut current = block;
        for instruction in instructions {
            match choose(block, &instruction) {
                Some(callee) => {
                    current = splice(caller, current, &instruction, callee, &mut results)
                }
                None => caller[current].instructions.push(instruction),
            }
        }
        (caller[current].terminator, caller[current].span) = (terminator, span);
    }
    results.apply(caller);
    caller.tidy();
}

fn is_call_to(instruction: &Instruction, function: &Function) -> bool {
    instruction.operation == Operation::Call(function.name)
}

fn calls_itself(function: &Function) -> bool {
    function.instructions().any(|instruction| is_call_to(instruction, function))
}

fn new_records(function: &Function) -> Table<Value, bool> {
    let mut is_new = Table::filled(&function.values, false);
    for instruction in function.instructions() {
        if let (Operation::New(_), Some(result)) = (instruction.operation, instruction.result) {
            is_new[result] = true;
        }
    }
    is_new
}
