//! The kit for targets with registers: the way from `ssa` to instructions in real registers.
//!
//! x86, MIPS and RISC-V are made with it, the last in a crate of its own.
//! `docs/adding-a-target.md` goes through the parts in order.
//!
//! | Step | The kit has | A target adds |
//! |---|---|---|
//! | | | Its [opcodes](opcodes!), registers and [calling convention](terrace_ir::machine::Convention) |
//! | `lay-out`, `save-roots` | All | The size of a pointer |
//! | `select` | The walk, calls and edges | Its [`Patterns`](select::Patterns) |
//! | `regalloc` | All | |
//! | `frame` | What is in a frame, and where one is needed | Its [`Frames`](frame::Frames) |
//! | `peephole` | [One rule](remove_redundant_copies) | Any others |
//! | `order-blocks` | All | |
//! | `emit` | Labels, jumps, comments, [static data](data) and DWARF | Its [`Syntax`](emit::Syntax) |
//!
//! [`properties`] has what holds between the steps, and [`edge_cases`] a first program to get right.

mod copies;
pub mod data;
pub(crate) mod dwarf;
pub mod edge_cases;
pub mod emit;
pub mod frame;
mod lay_out;
mod opcodes;
mod order_blocks;
pub mod properties;
mod regalloc;
mod save_roots;
pub mod select;

pub use copies::remove_redundant_copies;
pub(crate) use save_roots::finds_room;
use terrace_ir::{
    Constant, Operation, Type,
    machine::{Base, Convention, InstructionSet, Memory, Operand, Physical, Role},
};
use terrace_passes::{AssemblyText, Compiler, Error, Registry, Result};

#[doc(inline)]
pub use crate::__opcodes as opcodes;

/// The room for one value in a slot, or for one argument on the stack.
pub const SLOT_BYTES: i32 = 8;

pub(crate) fn register(registry: &mut Registry) {
    registry.add_pass(lay_out::LayOut);
    registry.add_pass(save_roots::SaveRoots).add_setting(save_roots::STRESS);
    registry.add_function_pass(regalloc::Regalloc).add_setting(regalloc::REGISTERS);
    registry.add_function_pass(order_blocks::OrderBlocks);
    registry.add_language::<AssemblyText>();
}

/// A family of machines that one set of patterns, frames and syntax serves.
pub trait Architecture: Sized + Send + Sync + 'static {
    /// Their tables, each with a [convention](InstructionSet::with_convention). An opcode has the
    /// same number in all of them.
    const SETS: &'static [&'static InstructionSet];

    /// The table of the compiler's target. It is an error if that is not of this family, so a pass
    /// for one architecture starts with this.
    fn instruction_set(compiler: &Compiler) -> Result<&'static InstructionSet> {
        let (target, family) = (compiler.target(), Self::SETS[0].name);
        let is_ours = |set: &&InstructionSet| Self::SETS.iter().any(|own| std::ptr::eq(*own, *set));
        let refusal =
            || Error::Usage(format!("a pass of {family} cannot run for {}", target.name()));
        target.instruction_set().filter(is_ours).ok_or_else(refusal)
    }
}

fn convention(set: &InstructionSet) -> &Convention {
    set.convention.as_ref().expect("the table of an `Architecture` has a convention")
}

/// For [`Target::supports`](terrace_passes::Target::supports): whether a machine that computes in
/// whole words, and moves only integers on a condition, has `operation`. `legalize` expands the rest.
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

/// An immediate operand.
pub fn number(number: i32) -> Operand {
    Constant::I32(number).into()
}

/// The memory at an offset from a real register.
pub fn memory_at(base: Physical, offset: i32) -> Memory {
    Memory::new(Base::Register(Role::Read.at(base)), offset)
}
