//! Copies the body of one function into another.

use terrace_ir::{
    Table,
    graph::{BlockId, Edge, Function, Instruction, Operand, Substitution, Terminator},
};

/// Puts a copy of a body in place of each call for which `choose` gives one, and tidies the caller.
/// `choose` is shown every instruction, with the block that it was in.
///
/// In place of a tail call, the copy keeps its `return`s, so its own tail calls stay tail calls.
pub fn replace_calls<'a>(
    caller: &mut Function,
    mut choose: impl FnMut(BlockId, &Instruction) -> Option<&'a Function>,
) {
    let mut results = Substitution::new(caller);
    for block in caller.block_ids() {
        let tail_call = caller[block].tail_call().map(|_| caller[block].instructions.len() - 1);
        let instructions = std::mem::take(&mut caller[block].instructions);
        let terminator = std::mem::take(&mut caller[block].terminator);
        let span = caller[block].span;
        let mut current = block;
        for (position, mut instruction) in instructions.into_iter().enumerate() {
            match choose(block, &instruction) {
                Some(callee) => {
                    instruction.is_tail = tail_call == Some(position);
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

/// Appends to `block` what `call` would do, and gives the block in which the caller goes on.
/// If the call's result is now another operand, `results` is told. The callee must be tidy.
fn splice(
    caller: &mut Function,
    block: BlockId,
    call: &Instruction,
    callee: &Function,
    results: &mut Substitution,
) -> BlockId {
    // The callee's parameters stand for the arguments, and its entry goes on in the call's block.
    let mut operands = Table::filled(&callee.values, None);
    for (&to, &from) in callee.parameters.iter().zip(&call.operands) {
        operands[to] = Some(from);
    }
    let mut blocks = Table::filled(&callee.blocks, block);
    for old in callee.block_ids().skip(1) {
        blocks[old] = caller.add_block();
    }

    // Copy each block, with a new value for each that it sets.
    let mut returns = Vec::new();
    for (old, original) in callee.blocks.iter() {
        let mut copy = original.clone();
        let results = copy.instructions.iter_mut().filter_map(|each| each.result.as_mut());
        for value in copy.parameters.iter_mut().chain(results) {
            let new = caller.values.alloc(callee[*value]);
            operands[std::mem::replace(value, new)] = Some(new.into());
        }
        for operand in copy.operands_mut() {
            if let Operand::Value(value) = *operand {
                *operand = operands[value].expect("a value is set before it is used");
            }
        }
        for edge in copy.terminator.edges_mut().iter_mut() {
            edge.target = blocks[edge.target];
        }
        if let (Terminator::Return(value), false) = (&copy.terminator, call.is_tail) {
            returns.push((blocks[old], *value));
            if let Some(last) = copy.instructions.last_mut() {
                last.is_tail = false;
            }
        }
        let new = &mut caller[blocks[old]];
        new.parameters.append(&mut copy.parameters);
        new.instructions.append(&mut copy.instructions);
        (new.terminator, new.span) = (copy.terminator, copy.span);
    }

    // With one `return` the caller goes on in its block. Several jump to a new one.
    if let [(last, value)] = returns[..] {
        if let Some((result, value)) = call.result.zip(value) {
            results.replace(result, value);
        }
        return last;
    }
    let after = caller.add_block();
    caller[after].parameters.extend(call.result);
    for (last, value) in returns {
        let arguments = value.into_iter().collect();
        caller[last].terminator = Terminator::Jump(Edge { target: after, arguments });
    }
    after
}
