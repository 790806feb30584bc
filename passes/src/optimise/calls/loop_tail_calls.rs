//! Turns a function's last call to itself into a jump back to its start.
//!
//! `return x + f(y)` counts too, and so does any operation on integers that may be regrouped: an
//! accumulator gathers the `x`s, and each remaining `return` adds it in.
//!
//! In textbooks: tail-recursion elimination (Appel, ch. 15).

use terrace_ir::{
    Constant, Effect, Operation,
    Primitive::{self, Add, And, Multiply, Or, Xor},
    Table,
    graph::{Block, BlockId, Edge, Function, Instruction, Operand, Ssa, Terminator},
};

use crate::{FunctionContext, FunctionPass, Info, Result};

/// How far a jump is followed in search of a `return`, and a block's end in search of a call.
const HORIZON: usize = 8;

pub struct LoopTailCalls;

impl FunctionPass for LoopTailCalls {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("loop-tail-calls", "Turns tail recursion into a loop")
        .textbook("tail-recursion elimination", "Appel, ch. 15")
        .example(
            "fn factorial(%n: i32) -> i32 {
         b0:
           %1: bool = le %n, 1
           branch %1, b1, b2
         b1:
           return 1
         b2:
           %2: i32 = sub %n, 1
           %3: i32 = call factorial(%2)
           %4: i32 = mul %n, %3
           return %4
         }",
        );

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        // Find the tail calls. One accumulator can gather by only one operation.
        let found = function.block_ids().filter_map(|block| tail_call(&function, block));
        let mut calls: Vec<_> = found.collect();
        // To add it in after a tail call of another function would make that an ordinary call.
        let own = Operation::Call(function.name);
        let stays_here = |block: &Block| block.tail_call().is_none_or(|call| call.operation == own);
        let may_gather = function.blocks.values().all(stays_here);
        let gathers = calls.iter().find_map(|call| call.pending).filter(|_| may_gather);
        let gathers = gathers.map(|pending| pending.0);
        calls.retain(|call| call.pending.is_none_or(|pending| Some(pending.0) == gathers));
        // Recursion that cannot end is a mistake, which a full stack reports and a loop would hide.
        if calls.is_empty() || !can_end(&function) {
            return Ok(function);
        }

        // Each of them becomes a jump to the new header, with the accumulator as a last argument.
        let header = function.add_block();
        let ty = function.result;
        let total = gathers.map(|by| (by, function.add_value(ty, Some("accumulator".into()))));
        let gather = |function: &mut Function, block: BlockId, operand: Option<Operand>| {
            let (primitive, total) = total?;
            let span = function[block].span;
            let sum = |it| function.compute(block, ty, primitive, [total.into(), it], span);
            Some(operand.map_or(total.into(), sum))
        };
        for TailCall { block, position, pending } in calls {
            let instructions = &mut function[block].instructions;
            instructions.truncate(instructions.len() - usize::from(pending.is_some()));
            let mut arguments = instructions.remove(position).operands.into_vec();
            arguments.extend(gather(&mut function, block, pending.map(|pending| pending.1)));
            function[block].terminator = Terminator::Jump(Edge { target: header, arguments });
        }

        // Each `return` that is left adds in what has been gathered.
        for block in function.block_ids() {
            if let Terminator::Return(value) = function[block].terminator {
                let value = gather(&mut function, block, value).or(value);
                function[block].terminator = Terminator::Return(value);
            }
        }

        // The old entry becomes the header, and the old parameters become its parameters.
        let entry = function.entry();
        function[header] = std::mem::take(&mut function[entry]);
        function[header].parameters = std::mem::take(&mut function.parameters);
        for parameter in function[header].parameters.clone() {
            let copy = function.values.alloc(function[parameter]);
            function.parameters.push(copy);
        }
        let mut arguments: Vec<_> = function.parameters.iter().map(|&it| it.into()).collect();
        if let Some((primitive, total)) = total {
            function[header].parameters.push(total);
            arguments
                .extend(identity(primitive).map(|it| Operand::from(Constant::integer(ty, it))));
        }
        function[entry].terminator = Terminator::Jump(Edge { target: header, arguments });
        Ok(function)
    }
}

/// Whether some path through the function has no call to it.
fn can_end(function: &Function) -> bool {
    let mut is_reached = Table::filled(&function.blocks, false);
    is_reached[function.entry()] = true;
    function.blocks.iter().any(|(id, block)| {
        let recurses = |it: &Instruction| it.operation == Operation::Call(function.name);
        let is_passed = is_reached[id] && !block.instructions.iter().any(recurses);
        for next in block.successors() {
            is_reached[next] |= is_passed;
        }
        is_passed && block.terminator.edges().is_empty()
    })
}

struct TailCall {
    block: BlockId,
    position: usize,
    /// The operation that the block's last instruction still does to the result, and with what.
    pending: Option<(Primitive, Operand)>,
}

/// The call to the function itself whose result this block returns, if there is one.
fn tail_call(function: &Function, id: BlockId) -> Option<TailCall> {
    let block = &function[id];
    let mut from_end = block.instructions.iter().enumerate().rev().take(HORIZON);
    let (position, call) = from_end.find(|(_, each)| function.effect(each) != Effect::Pure)?;
    if call.operation != Operation::Call(function.name) {
        return None;
    }
    let returned = returned(function, block)?;
    let result = call.result.map(Operand::from);

    // If the result is not returned as it is, one operation that may be regrouped can follow.
    let mut after = &block.instructions[position + 1..];
    let mut pending = None;
    if returned != result {
        let (last, between) = after.split_last()?;
        let Operation::Primitive(primitive) = last.operation else { return None };
        let other = match last.operands[..] {
            [a, b] | [b, a] if Some(a) == result && a != b => b,
            _ => return None,
        };
        let regroups = function.result.is_integer() && identity(primitive).is_some();
        if !regroups || returned != last.result.map(Operand::from) {
            return None;
        }
        (after, pending) = (between, Some((primitive, other)));
    }

    // Nothing else after the call may read its result.
    let mut read = after.iter().flat_map(|instruction| &instruction.operands);
    read.all(|&operand| Some(operand) != result).then_some(TailCall {
        block: id,
        position,
        pending,
    })
}

/// What the function gives after `block`, if nothing but jumps lie between that and a `return`.
fn returned(function: &Function, block: &Block) -> Option<Option<Operand>> {
    let mut path = Vec::new();
    let mut last = block;
    while let Terminator::Jump(edge) = &last.terminator {
        last = &function[edge.target];
        path.push((&last.parameters, &edge.arguments));
        if !last.instructions.is_empty() || path.len() > HORIZON {
            return None;
        }
    }
    let Terminator::Return(mut value) = last.terminator else { return None };
    for (parameters, arguments) in path.into_iter().rev() {
        let position = parameters.iter().position(|&each| value == Some(each.into()));
        value = position.map(|position| arguments[position]).or(value);
    }
    Some(value)
}

/// What an accumulator starts at, if the operation is associative and commutative on integers.
fn identity(primitive: Primitive) -> Option<i64> {
    match primitive {
        Add | Or | Xor => Some(0),
        Multiply => Some(1),
        And => Some(-1),
        _ => None,
    }
}
