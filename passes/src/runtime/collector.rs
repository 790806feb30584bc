//! What passes must know of the library's heap and collector. `docs/collector.md` describes them.

use rustc_hash::FxHashSet;
use terrace_ir::{
    Declarations, Effect, Name, Operation, RUNTIME_PREFIX, Signature, Type,
    graph::{Function, Instruction, Ssa, ValueId},
};

use crate::Compiler;

/// The start of the zeroed region that new objects are cut from.
pub const HEAP_NEXT: &str = "runtime::heap-next";
/// The end of that region.
pub const HEAP_END: &str = "runtime::heap-end";
/// `(bytes) -> addr`: room for an object that does not fit in the region. It never collects.
pub const ALLOCATE: &str = "runtime::allocate";
/// The same, but it gives 0 where a collection should come first.
pub const ALLOCATE_WITHIN_BUDGET: &str = "runtime::allocate-within-budget";
/// `(shapes, stress)`: frees all that cannot be reached from the stack of roots.
pub const COLLECT: &str = "runtime::collect";

/// `(bytes) -> addr`: room for an object, after a collection if one is due. `save-roots` writes this
/// function, and calls it in place of [`ALLOCATE`].
pub const ALLOCATE_OR_COLLECT: &str = "runtime::allocate-or-collect";

/// The first free place on the stack of roots.
pub const ROOTS_TOP: &str = "runtime::roots-top";
/// The end of the room for that stack.
pub const ROOTS_END: &str = "runtime::roots-end";
/// `(addr)`: pushes one root.
pub const SAVE_ROOT: &str = "runtime::save-root";
/// `(bytes) -> addr`: moves the stack so that it can grow by so much, and gives the top after that.
pub const WIDEN_ROOTS: &str = "runtime::widen-roots";

/// A global that stands for the size of a pointer until objects are laid out.
pub const POINTER_BYTES: &str = "runtime::pointer-bytes";
/// The global with the fewest bytes that are handed out between two collections.
pub const LEAST_BUDGET: &str = "runtime::least-budget";

/// The routines that passes after `link-runtime` add calls of.
pub const ROUTINES: [&str; 5] = [ALLOCATE, ALLOCATE_WITHIN_BUDGET, COLLECT, SAVE_ROOT, WIDEN_ROOTS];

/// The addresses that those passes read and write: two of the heap, and two of the stack of roots.
pub const GLOBALS: [&str; 4] = [HEAP_NEXT, HEAP_END, ROOTS_TOP, ROOTS_END];

/// What one of the collector's routines takes and gives.
pub(super) fn signature_of(routine: &str) -> Option<Signature> {
    use Type::{Addr, Bool, Void};
    match routine {
        ALLOCATE | ALLOCATE_WITHIN_BUDGET | ALLOCATE_OR_COLLECT | WIDEN_ROOTS => {
            Some(Signature::new([Addr], Addr))
        }
        SAVE_ROOT => Some(Signature::new([Addr], Void)),
        COLLECT => Some(Signature::new([Type::STRING, Bool], Void)),
        _ => None,
    }
}

/// Lets a program call these routines of the collector.
pub fn import(routines: &[&str], declarations: &mut Declarations) {
    for &routine in routines {
        declarations.imports.extend(signature_of(routine).map(|it| (routine.into(), it)));
    }
}

/// Lets a program use these of its [`GLOBALS`].
pub fn declare(globals: &[&str], declarations: &mut Declarations) {
    for &global in globals {
        declarations.globals.entry(global.into()).or_insert(Type::Addr);
    }
}

/// Whether a routine may make an object in the heap. Of the library's own, only those do that give
/// one. Nothing is known of a user's.
pub fn may_allocate(routine: Name, signature: &Signature, compiler: &Compiler) -> bool {
    let gives_constant = routine == "runtime::format-bool";
    [ALLOCATE, ALLOCATE_OR_COLLECT].contains(&&*routine)
        || signature.result.is_reference() && !gives_constant
        || compiler.setting(&super::RUNTIME).is_some()
}

/// The arrays of numbers that a routine of the library puts in its globals.
///
/// The library makes each of these once, or replaces it by a much larger one. So they need not be
/// in the heap, and a program does not need a collector just because it prints.
pub fn buffers(function: &Function) -> FxHashSet<ValueId> {
    if !function.name.starts_with(RUNTIME_PREFIX) {
        return FxHashSet::default();
    }
    let sets = function.instructions().filter(|it| matches!(it.operation, Operation::SetGlobal(_)));
    let holds_numbers =
        |&value: &ValueId| function[value].ty.element().is_some_and(|it| !it.is_reference());
    sets.filter_map(|set| set.operands[0].as_value()).filter(holds_numbers).collect()
}

/// Whether the program makes any object in the heap.
pub(super) fn is_needed(program: &Ssa) -> bool {
    program.functions.iter().any(|function| {
        let buffers = buffers(function);
        let is_buffer =
            |it: &Instruction| it.result.is_some_and(|result| buffers.contains(&result));
        function.instructions().any(|it| function.effect(it) == Effect::Allocates && !is_buffer(it))
    })
}
