//! The registers of MIPS32, and a calling convention that follows o32 where a student will look.
//!
//! Unlike o32, integer and floating arguments are counted apart, and a caller keeps no room for
//! the arguments that it passes in registers.

use terrace_ir::machine::{Class, Convention, Passing, Physical, PhysicalInfo, Usage};

/// A float of either size takes an even register and the odd one after it. `Scratch` is
/// caller-saved: a call may change such a register. `Preserved` is callee-saved: a function that
/// uses one must restore it.
pub const REGISTERS: &[PhysicalInfo] = &{
    use Usage::*;
    const fn word(name: &'static str, usage: Usage) -> PhysicalInfo {
        PhysicalInfo::new(name, Class::Integer, usage)
    }
    const fn pair(name: &'static str, usage: Usage) -> PhysicalInfo {
        PhysicalInfo::new(name, Class::Float, usage)
    }
    #[rustfmt::skip]
    let table = [
        word("t0", Scratch), word("t1", Scratch), word("t2", Scratch), word("t3", Scratch),
        word("t4", Scratch), word("t5", Scratch), word("t6", Scratch), word("t7", Scratch),
        word("t8", Scratch), word("v0", Scratch), word("v1", Scratch),
        word("a0", Scratch), word("a1", Scratch), word("a2", Scratch), word("a3", Scratch),
        word("s0", Preserved), word("s1", Preserved), word("s2", Preserved), word("s3", Preserved),
        word("s4", Preserved), word("s5", Preserved), word("s6", Preserved), word("s7", Preserved),
        word("zero", Reserved), word("t9", Reserved), word("sp", Reserved), word("fp", Reserved),
        word("ra", Reserved),
        pair("f0", Scratch), pair("f2", Scratch), pair("f4", Scratch), pair("f6", Scratch),
        pair("f8", Scratch), pair("f10", Scratch), pair("f12", Scratch), pair("f14", Scratch),
        pair("f16", Scratch), pair("f18", Scratch),
        pair("f20", Preserved), pair("f22", Preserved), pair("f24", Preserved),
        pair("f26", Preserved), pair("f28", Preserved), pair("f30", Preserved),
    ];
    table
};

pub const ZERO: Physical = named("zero");
/// For a number that is too large for its instruction, where `frame` and `emit` meet one.
pub const SPARE: Physical = named("t9");
pub const SP: Physical = named("sp");
/// The lowest address that the stack may reach. No frame needs a pointer besides `sp`.
pub const STACK_LIMIT: Physical = named("fp");

const INTEGERS: Passing = Passing {
    arguments: &[named("a0"), named("a1"), named("a2"), named("a3")],
    result: named("v0"),
};
const FLOATS: Passing = Passing { arguments: &[named("f12"), named("f14")], result: named("f0") };

/// MARS loads a double only from a multiple of 8, so `sp` stays at one.
pub const CONVENTION: Convention = Convention::new(SP, INTEGERS, FLOATS, named("v1"))
    .stack_alignment(8)
    .link(named("ra"))
    .stack_limit(STACK_LIMIT)
    .zero(ZERO);

const fn named(name: &str) -> Physical {
    Physical::named(name, REGISTERS)
}
