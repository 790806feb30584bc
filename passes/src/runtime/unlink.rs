//! Undoes `link-runtime`, for a dump that goes on to another target than it was linked for.
//!
//! Routines that were chosen for one target do not suit the next: they may call what it lacks, or
//! keep output in a buffer that its own runtime errors know nothing of.

use indexmap::IndexMap;
use terrace_ir::{
    Builtin, Name, Operation, RUNTIME_PREFIX,
    graph::{Function, Instruction, Ssa},
};

use super::{
    MEMORY,
    link_runtime::{CALLER_LINE, START},
};

/// Turns calls of routines back into built-ins, and removes the library. A program that is laid
/// out, or into which routines have been inlined, cannot be told from its library and stays.
pub fn unlink(program: &mut Ssa) {
    let builtins: IndexMap<Name, Builtin> = Builtin::all().map(|it| (it.routine(), it)).collect();
    let is_ours = |name: &Name| name.starts_with(RUNTIME_PREFIX);
    let is_entangled = |instruction: &Instruction| match instruction.operation {
        Operation::Call(name) => is_ours(&name) && !builtins.contains_key(&name),
        Operation::SetGlobal(name) if name == CALLER_LINE => false,
        Operation::GetGlobal(name) | Operation::SetGlobal(name) => is_ours(&name) && name != MEMORY,
        _ => false,
    };
    let own = program.functions.iter().filter(|function| !is_ours(&function.name));
    if program.declarations.pointer_bytes.is_some()
        || own.flat_map(Function::instructions).any(is_entangled)
    {
        return;
    }
    let start = program.functions.iter().filter(|function| function.name == START);
    let main = start.flat_map(Function::instructions).find_map(|it| match it.operation {
        Operation::Call(name) if !is_ours(&name) => Some(name),
        _ => None,
    });
    let Some(main) = main else { return };

    program.declarations.entry = main;
    program.declarations.exports.retain(|name| !is_ours(name));
    program.declarations.globals.retain(|name, _| !is_ours(name) || *name == MEMORY);
    program.functions.retain(|function| !is_ours(&function.name));
    let set_line = Operation::SetGlobal(CALLER_LINE.into());
    for block in program.functions.iter_mut().flat_map(|function| function.blocks.values_mut()) {
        block.instructions.retain(|instruction| instruction.operation != set_line);
        for instruction in &mut block.instructions {
            if let Operation::Call(name) = instruction.operation
                && let Some(&builtin) = builtins.get(&name)
            {
                instruction.operation = Operation::Builtin(builtin);
            }
        }
    }
}
