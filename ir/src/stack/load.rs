//! The meaning of stack code, told to the evaluator: each depth of the stack is a register.

use rustc_hash::FxHashMap;

use super::{Action, Function, OperandStack, Terminator};
use crate::{Type, Typing, eval::Assembler, index_of};

pub(super) fn function(function: &Function, typing: &Typing, code: &mut Assembler) {
    let locals: Vec<_> = function.locals.values().map(|local| code.slot(local.ty)).collect();
    locals[..function.parameter_count].iter().for_each(|&slot| code.parameter(slot));
    let labels: Vec<_> = function.blocks.values().map(|_| code.label()).collect();
    let mut registers = FxHashMap::default();

    for (block, &label) in function.blocks.values().zip(&labels) {
        code.place(label);
        let (mut types, mut stack) = (OperandStack::new(function, typing), Vec::new());
        for instruction in &block.instructions {
            let applied = types.apply(instruction.action);
            let operands = stack.split_off(stack.len() - applied.operands.len());
            let result = (applied.result != Type::Void).then(|| {
                let place = registers.entry((stack.len(), applied.result));
                *place.or_insert_with(|| code.slot(applied.result))
            });
            match (instruction.action, result) {
                (Action::Push(constant), _) => {
                    stack.push(code.constant(constant));
                    continue;
                }
                (Action::Get(local), Some(top)) => code.copy(top, locals[index_of(local)]),
                (Action::Set(local), _) => code.copy(locals[index_of(local)], operands[0]),
                (Action::Operate(operation), _) => {
                    code.operate(result, operation, &operands, instruction.span);
                    if instruction.is_tail {
                        code.mark_tail_call(result);
                    }
                }
                (Action::Get(_) | Action::Drop, _) => {}
            }
            stack.extend(result);
        }
        match block.terminator {
            Terminator::Jump(target) => code.jump(labels[index_of(target)]),
            Terminator::Branch([yes, no]) => {
                code.jump_unless(stack[0], labels[index_of(no)]);
                code.jump(labels[index_of(yes)]);
            }
            Terminator::Return => code.leave(stack.pop()),
            Terminator::Unreachable => code.unreachable(),
        }
    }
}
