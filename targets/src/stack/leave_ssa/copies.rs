//! Orders copies that are meant to happen all at once.

use rustc_hash::FxHashMap;
use terrace_ir::{
    Operation, Span,
    graph::{Function, Instruction, Operand, ValueId},
};

/// Copies `(to, from)` in an order in which none overwrites what another has yet to read.
/// Each cycle costs one more copy, to a new variable.
pub fn in_sequence(
    mut moves: Vec<(ValueId, Operand)>,
    function: &mut Function,
    span: Span,
) -> Vec<Instruction> {
    moves.retain(|&(to, from)| from != to.into());
    let mut sources: FxHashMap<ValueId, Operand> = moves.iter().copied().collect();
    let mut readers: FxHashMap<Operand, usize> = FxHashMap::default();
    moves.iter().for_each(|&(_, from)| *readers.entry(from).or_default() += 1);
    let copy = |to, from| Instruction::new(Some(to), Operation::Copy, [from], span);
    let mut copies = Vec::new();

    // A variable that nothing reads can be set, which may free its source in turn.
    for &(first, _) in &moves {
        let mut next = Some(first);
        while let Some(to) = next.filter(|&to| readers.get(&to.into()).is_none_or(|&n| n == 0))
            && let Some(from) = sources.remove(&to)
        {
            copies.push(copy(to, from));
            readers.entry(from).and_modify(|count| *count -= 1);
            next = from.as_value();
        }
    }
    // Only cycles are left.
    for &(first, _) in &moves {
        if !sources.contains_key(&first) {
            continue;
        }
        let saved = function.add_value(function[first].ty, None);
        copies.push(copy(saved, first.into()));
        let mut next = Some(first);
        while let Some((to, from)) = next.and_then(|to| sources.remove_entry(&to)) {
            copies.push(copy(to, if from == first.into() { saved.into() } else { from }));
            next = from.as_value();
        }
    }
    copies
}
