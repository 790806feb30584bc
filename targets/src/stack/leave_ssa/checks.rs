//! Removes each check that the next operation makes anyway, so that no machine makes it twice.
//!
//! The operation takes over the check's line. A check that the optimiser has parted from its
//! operation stays, because something else could be seen to happen first.

use terrace_ir::{
    Constant, Effect, Name, Operation, Primitive, Table, cause,
    graph::{Function, Instruction, Operand, Operands, Value},
};
use terrace_passes::Target;

pub fn fold(function: &mut Function, target: &dyn Target) {
    let definitions = Definitions::new(function);
    for id in function.block_ids() {
        let mut code = std::mem::take(&mut function[id].instructions);
        let mut is_folded = vec![false; code.len()];
        // The next operation that checks its operands, if nothing before it can be seen.
        let mut checker: Option<usize> = None;
        for index in (0..code.len()).rev() {
            let operation = code[index].operation;
            if let (Operation::Check(cause), Some(next)) = (operation, checker)
                && definitions.is_check_of(cause, code[index].operands[0], &code[next])
            {
                code[next].span = code[index].span;
                is_folded[index] = true;
            }
            if operation.needs_check(function.result_type(&code[index])) {
                checker = target.checks_operands(operation).then_some(index);
            } else if !function.effect(&code[index]).is_removable() {
                checker = None;
            }
        }
        let kept = code.into_iter().zip(is_folded).filter(|(_, is_folded)| !is_folded);
        function[id].instructions = kept.map(|(instruction, _)| instruction).collect();
    }
    remove_unused_conditions(function);
}

/// How each value is computed.
struct Definitions(Table<Value, Option<(Operation, Operands)>>);

impl Definitions {
    fn new(function: &Function) -> Self {
        let mut table = Table::filled(&function.values, None);
        for Instruction { result, operation, operands, .. } in function.instructions() {
            result.inspect(|&value| table[value] = Some((*operation, operands.clone())));
        }
        Self(table)
    }

    fn of(&self, operand: Operand) -> Option<(Operation, &[Operand])> {
        let (operation, operands) = self.0[operand.as_value()?].as_ref()?;
        Some((*operation, operands))
    }

    /// Whether `instruction` fails with `cause` exactly when `condition` is false.
    fn is_check_of(&self, cause: Name, condition: Operand, instruction: &Instruction) -> bool {
        use Operation::{CallMethod, GetElement, GetField, NewArray, SetElement, SetField};
        let Some((Operation::Primitive(comparison), &[left, right])) = self.of(condition) else {
            return false;
        };
        let holds =
            |wanted: Primitive, mirrored: Primitive, value, is_bound: fn(Operand) -> bool| {
                comparison == wanted && left == value && is_bound(right)
                    || comparison == mirrored && right == value && is_bound(left)
            };
        let differs =
            |value, is_bound| holds(Primitive::NotEqual, Primitive::NotEqual, value, is_bound);
        let is_zero = |operand: Operand| operand.as_integer() == Some(0);
        match (instruction.operation, &instruction.operands[..]) {
            (Operation::Primitive(_), &[_, divisor]) => {
                cause == cause::DIVISION_BY_ZERO && differs(divisor, is_zero)
            }
            (GetField(_) | SetField(_) | CallMethod(_), &[record, ..]) => {
                cause == cause::NULL_REFERENCE && differs(record, |it| it == Constant::Null.into())
            }
            (NewArray(_), &[length]) => {
                cause == cause::BAD_LENGTH
                    && holds(Primitive::GreaterOrEqual, Primitive::LessOrEqual, length, is_zero)
            }
            (GetElement | SetElement, &[array, index, ..]) => {
                cause == cause::BAD_INDEX
                    && (comparison, left) == (Primitive::LessUnsigned, index)
                    && self.is_length_of(right, array)
            }
            _ => false,
        }
    }

    fn is_length_of(&self, length: Operand, array: Operand) -> bool {
        let known = array.as_constant().and_then(|array| Operation::Length.fold(&[array]));
        self.of(length) == Some((Operation::Length, &[array]))
            || matches!(self.of(array), Some((Operation::NewArray(_), &[made])) if made == length)
            || known.is_some_and(|known| length == known.into())
    }
}

/// Removes pure instructions whose results nothing reads. Uses come after definitions, so one
/// sweep backward also finds what only those read.
fn remove_unused_conditions(function: &mut Function) {
    let mut reads = Table::filled(&function.values, 0);
    let operands = function.blocks.values().flat_map(|block| block.operands());
    operands.filter_map(Operand::as_value).for_each(|value| reads[value] += 1);
    for id in function.block_ids().rev() {
        let mut code = std::mem::take(&mut function[id].instructions);
        code.reverse();
        code.retain(|instruction| {
            let is_unused = instruction.result.is_some_and(|value| reads[value] == 0)
                && function.effect(instruction) == Effect::Pure;
            let released = instruction.operands.iter().filter(|_| is_unused);
            released.filter_map(|each| each.as_value()).for_each(|value| reads[value] -= 1);
            !is_unused
        });
        code.reverse();
        function[id].instructions = code;
    }
}
