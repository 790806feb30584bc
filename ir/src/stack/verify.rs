//! The invariants of `stack`:
//!
//! - every instruction finds enough values on the stack, of types that it can take;
//! - every block starts on an empty stack and leaves it empty;
//! - under the operands of a tail call, the stack is empty;
//! - there is an entry block, and nothing jumps to it;
//! - no local is a tuple, and nothing reaches the machine's memory.

use super::{Function, OperandStack, Stack};
use crate::{Diagnostic, Span, Type, Typing, id_at, index_of};

pub(super) fn program(program: &Stack) -> Result<(), Diagnostic> {
    let typing = Typing::verified(program)?;
    program.functions.iter().try_for_each(|each| function(each, &typing))
}

fn function(function: &Function, typing: &Typing) -> Result<(), Diagnostic> {
    let name = function.name;
    let at = |span: Span| move |why: String| Diagnostic::new(span, format!("in `{name}`: {why}"));
    if function.blocks.is_empty() || function.parameter_count > function.locals.len() {
        return Err(at(function.span)("a block or a parameter is missing".into()));
    }
    for local in function.locals.values() {
        let verdict = match local.ty {
            Type::Tuple(name) => Err(format!("the tuple `{name}` should have been split")),
            ty => typing.storable(ty),
        };
        verdict.map_err(at(function.span))?;
    }
    let mut stack = OperandStack::new(function, typing);
    for block in function.blocks.values() {
        let mut result = Type::Void;
        for instruction in &block.instructions {
            result = stack.try_apply(instruction.action).map_err(at(instruction.span))?.result;
        }
        if let Some(call) = block.tail_call()
            && (result == Type::Void) != (function.result == Type::Void)
        {
            return Err(at(call.span)("the result of a tail call must be what is returned".into()));
        }
        stack.try_finish(block.terminator).map_err(at(block.span))?;
        let targets = block.terminator.targets();
        if targets.contains(&id_at(0)) {
            return Err(at(block.span)("nothing may jump to the entry block".into()));
        }
        if targets.iter().any(|&target| index_of(target) >= function.blocks.len()) {
            return Err(at(block.span)("this jumps to a block that does not exist".into()));
        }
    }
    Ok(())
}
