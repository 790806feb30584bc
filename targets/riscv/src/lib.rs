//! RISC-V: the worked example of a back end. It uses only Terrace's public API, above all the
//! [kit for register targets](mod@terrace_targets::register).
//!
//! | Target | Machine | Runs on |
//! |---|---|---|
//! | `riscv` | RV64IMFD | Linux, or `qemu-riscv64` |
//! | `riscv32` | RV32IMFD | The simulator RARS |
//!
//! Read the files in this order, which after the first three is that of the passes.
//!
//! | File | Says |
//! |---|---|
//! | `registers.rs` | Which registers there are, and the calling convention |
//! | `opcodes.rs`, `meanings.rs` | Which instructions there are, and what each does |
//! | `select/` | Which instructions do the work of each operation of `ssa` |
//! | `frame.rs` | How a stack frame is set up and taken down |
//! | `peephole.rs` | Which instructions are needless, once registers are known |
//! | `emit.rs` | How each instruction is spelt |
//! | `target.rs` | What earlier passes may ask of the machine |
//! | `linux.rs`, `rars.rs` | How a program starts, reads and writes, and how it is run |

mod emit;
mod frame;
mod linux;
mod meanings;
mod opcodes;
mod peephole;
mod rars;
mod registers;
mod select;
mod target;

pub use opcodes::{Condition, Op, Riscv};
use terrace_passes::Registry;
use terrace_targets::register::{frame::AddFrame, select::Select};

/// Adds the two targets, their passes and their pipeline.
pub fn register(registry: &mut Registry) {
    registry
        .add_target(target::RiscvTarget::Linux)
        .add_target(target::RiscvTarget::Rars)
        .add_function_pass(Select(Riscv))
        .add_function_pass(AddFrame(Riscv))
        .add_function_pass(peephole::Peephole)
        .add_pass(emit::Emit)
        .add_pipeline("riscv", include_str!("../pipelines/riscv.toml"));
}
