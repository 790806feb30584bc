//! The registers, under the names of the standard calling convention, and that convention.

use terrace_ir::machine::{Class, Convention, Passing, Physical, PhysicalInfo, Usage};

/// `Scratch` is caller-saved: a call may change such a register. `Preserved` is callee-saved: a
/// function that uses one must restore it. `gp` and `tp` belong to the system, and are left out.
pub const REGISTERS: &[PhysicalInfo] = &{
    use Usage::*;
    const fn x(name: &'static str, usage: Usage) -> PhysicalInfo {
        PhysicalInfo::new(name, Class::Integer, usage)
    }
    const fn f(name: &'static str, usage: Usage) -> PhysicalInfo {
        PhysicalInfo::new(name, Class::Float, usage)
    }
    #[rustfmt::skip]
    let table = [
        x("a0", Scratch), x("a1", Scratch), x("a2", Scratch), x("a3", Scratch),
        x("a4", Scratch), x("a5", Scratch), x("a6", Scratch), x("a7", Scratch),
        x("t0", Scratch), x("t2", Scratch), x("t3", Scratch), x("t4", Scratch),
        x("t5", Scratch), x("t6", Scratch),
        x("s0", Preserved), x("s1", Preserved), x("s2", Preserved), x("s3", Preserved),
        x("s4", Preserved), x("s5", Preserved), x("s6", Preserved), x("s7", Preserved),
        x("s8", Preserved), x("s9", Preserved), x("s10", Preserved),
        x("zero", Reserved), x("ra", Reserved), x("sp", Reserved), x("t1", Reserved),
        x("s11", Reserved),

        f("fa0", Scratch), f("fa1", Scratch), f("fa2", Scratch), f("fa3", Scratch),
        f("fa4", Scratch), f("fa5", Scratch), f("fa6", Scratch), f("fa7", Scratch),
        f("ft0", Scratch), f("ft1", Scratch), f("ft2", Scratch), f("ft3", Scratch),
        f("ft4", Scratch), f("ft5", Scratch), f("ft6", Scratch), f("ft7", Scratch),
        f("ft8", Scratch), f("ft9", Scratch), f("ft10", Scratch), f("ft11", Scratch),
        f("fs0", Preserved), f("fs1", Preserved), f("fs2", Preserved), f("fs3", Preserved),
        f("fs4", Preserved), f("fs5", Preserved), f("fs6", Preserved), f("fs7", Preserved),
        f("fs8", Preserved), f("fs9", Preserved), f("fs10", Preserved), f("fs11", Preserved),
    ];
    table
};

pub const ZERO: Physical = named("zero");
pub const SP: Physical = named("sp");
/// The lowest address that the stack may reach.
pub const STACK_LIMIT: Physical = named("s11");

/// The register in which the emitter builds an address or a large number. Assemblers use it so
/// themselves, for `tail` and in RARS for `call`.
pub const SPARE: &str = "t1";

const INTEGERS: Passing = Passing { arguments: &eight_from("a0"), result: named("a0") };
const FLOATS: Passing = Passing { arguments: &eight_from("fa0"), result: named("fa0") };

/// Unlike in the standard one, a float for which no floating register is left goes on the stack.
pub const CONVENTION: Convention = Convention::new(SP, INTEGERS, FLOATS, named("t2"))
    .link(named("ra"))
    .stack_limit(STACK_LIMIT)
    .zero(ZERO);

const fn named(name: &str) -> Physical {
    Physical::named(name, REGISTERS)
}

const fn eight_from(first: &str) -> [Physical; 8] {
    let mut registers = [named(first); 8];
    let mut index = 0;
    while index < registers.len() {
        registers[index].0 += index as u8;
        index += 1;
    }
    registers
}
