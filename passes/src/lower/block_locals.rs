//! The variables of a `cfg` function whose values never travel from one block to another.

use terrace_ir::{
    Table,
    graph::{Function, Operand, Value},
};

/// For each variable, whether every block that reads it has set it first.
pub fn block_locals(function: &Function) -> Table<Value, bool> {
    let mut is_local = Table::filled(&function.values, true);
    let mut last_set_in = Table::filled(&function.values, None);
    for (id, block) in function.blocks.iter() {
        let mut read = |last_set_in: &Table<Value, _>, operand: Operand| {
            operand.as_value().inspect(|&value| is_local[value] &= last_set_in[value] == Some(id));
        };
        for instruction in &block.instructions {
            instruction.operands.iter().for_each(|&operand| read(&last_set_in, operand));
            instruction.result.inspect(|&value| last_set_in[value] = Some(id));
        }
        block.terminator.operands().for_each(|operand| read(&last_set_in, operand));
    }
    is_local
}
