//! What all targets with registers share: the way from `ssa` to instructions in real registers.
//!
//! | Step | Shared | A target adds |
//! |---|---|---|
//! | `lay-out` | all | the size of a pointer |
//! | `save-roots` | all | |
//! | `select` | the walk, liveness, calls and edges | its [`Patterns`](select::Patterns) |
//! | `regalloc` | all | its tables of opcodes and registers |
//! | `frame` | what is in a frame, and where one is needed | its [`Frames`](frame::Frames) |
//! | `order-blocks` | all | |
//! | `emit` | names of symbols, and [static data](data) | the rest |

pub mod data;
pub mod frame;
mod lay_out;
mod opcodes;
mod order_blocks;
pub mod properties;
mod regalloc;
mod save_roots;
pub mod select;

pub(crate) use opcodes::opcodes;
pub use save_roots::finds_room;
use terrace_ir::{
    Operation, Type,
    machine::{Base, InstructionSet, Memory, Operand, Physical, Role},
};
use terrace_passes::{Compiler, Error, Registry, Result};

/// The room for one value in a slot, or for one argument on the stack.
pub const SLOT_BYTES: i32 = 8;

pub fn register(registry: &mut Registry) {
    registry.add_pass(lay_out::LayOut);
    registry.add_pass(save_roots::SaveRoots).add_setting(save_roots::STRESS);
    registry.add_function_pass(regalloc::Regalloc).add_setting(regalloc::REGISTERS);
    registry.add_function_pass(order_blocks::OrderBlocks);
}

/// Refuses to run a pass of the target that has `set` for any other.
pub fn require_target(set: &InstructionSet, compiler: &Compiler) -> Result<()> {
    if compiler.target().instruction_set().is_some_and(|own| std::ptr::eq(own, set)) {
        return Ok(());
    }
    Err(Error::Usage(format!("a pass of {} cannot run for {}", set.name, compiler.target().name())))
}

/// Whether a machine that computes in whole words, and moves only integers on a condition, has
/// `operation`. `legalize` expands the rest.
pub fn has_with_words(operation: Operation, operand: Type) -> bool {
    let is_narrow = |ty| matches!(ty, Type::I8 | Type::I16);
    match operation {
        Operation::Primitive(primitive) => !is_narrow(operand) || primitive.is_comparison(),
        Operation::Convert(to) if operand.is_float() => {
            to.is_float() || operand == Type::F64 && matches!(to, Type::I32 | Type::I64)
        }
        Operation::Select => !operand.is_float(),
        _ => true,
    }
}

/// A real register as an operand that is read.
pub fn read(register: Physical) -> Operand {
    Role::Read.at(register).into()
}

/// A real register as an operand that is written.
pub fn written(register: Physical) -> Operand {
    Role::Write.at(register).into()
}

/// The memory at an offset from a real register.
pub fn memory_at(base: Physical, offset: i32) -> Memory {
    Memory::new(Base::Register(Role::Read.at(base)), offset)
}
