//! Guesses which way each variable moves around its loop. A wrong guess costs only time.

use terrace_ir::{
    Operation,
    Primitive::*,
    Table,
    graph::{Function, Value},
};

use super::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Trend {
    /// It is never less than it started.
    Rises,
    /// It is never more than it started.
    Falls,
    /// It stays between 0 and where it started.
    Shrinks,
}

pub fn guess(function: &Function) -> Table<Value, Option<Trend>> {
    let mut trends = Table::filled(&function.values, None);
    let mut is_parameter = Table::filled(&function.values, false);
    for block in function.blocks.values() {
        for &parameter in block.parameters.iter() {
            is_parameter[parameter] = true;
        }
        for instruction in &block.instructions {
            let (Operation::Primitive(primitive), &[from, by], Some(result)) =
                (instruction.operation, &instruction.operands[..], instruction.result)
            else {
                continue;
            };
            let is_step =
                from.as_value().is_some_and(|it| is_parameter[it] || trends[it].is_some());
            let is_negative = by.as_integer().is_some_and(|step| step < 0);
            trends[result] = match primitive {
                _ if !is_step || !Range::covers(function[result].ty) => None,
                Add | Subtract if is_negative == (primitive == Subtract) => Some(Trend::Rises),
                Add | Subtract => Some(Trend::Falls),
                Divide | ShiftRight => Some(Trend::Shrinks),
                _ => None,
            };
        }
        for edge in block.terminator.edges() {
            for (&to, from) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                trends[to] = from.as_value().and_then(|from| trends[from]).or(trends[to]);
            }
        }
    }
    trends
}
