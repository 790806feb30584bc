//! The opcodes: for each, its name, its operands and what it does.
//!
//! Names are the assembler's, with `-` for its `.`. A plain opcode works on a whole register, of 32
//! bits or of 64. On RV64, one that ends in `w` works on 32 bits, and extends the sign of its result.

use std::ops::RangeInclusive;

use terrace_ir::{
    Primitive::*,
    Scalar::{F32, F64, I8, I16, I32, I64},
    machine::{Flow, InstructionSet, Meaning, OpcodeInfo, Operand, PhysicalSet},
};
use terrace_targets::register::{Architecture, opcodes};

use crate::{
    meanings::*,
    registers::{CONVENTION, REGISTERS},
};

/// RISC-V, of either size. It has the patterns, the frames and the syntax.
pub struct Riscv;

impl Architecture for Riscv {
    const SETS: &[&InstructionSet] = &[&RV64, &RV32];
}

pub static RV64: InstructionSet =
    InstructionSet::new("riscv", INFOS, REGISTERS, Condition::NAMES).with_convention(CONVENTION);

/// RARS has a small stack, so frames are no larger than a double's alignment needs.
pub static RV32: InstructionSet =
    InstructionSet::new("riscv32", INFOS.split_at(Op::Ld as usize).0, REGISTERS, Condition::NAMES)
        .with_convention(CONVENTION.stack_alignment(8));

/// The numbers that fit in an instruction, as an immediate operand or as an offset.
pub const IMMEDIATES: RangeInclusive<i32> = -2048..=2047;

// In a list of operands, `w` is an integer register that is written and `r` one that is read. `W` and
// `R` are floating registers. `i` is a number, `m` memory, and `k` any constant.
opcodes! {
    Call: call("call", "f *|wW f *");
    Jalr: call("jalr", "r *|wW r *");
    /// `beq`, `bne` and the others, by its condition.
    Branch: op("branch", "c r r", decide).flow(Flow::Branches);
    /// A runtime error with this cause, unless the condition holds.
    Check: op("check", "k c r r", decide).flow(Flow::Checks);

    Li: op("li", "w k", |p| p.copy(p.word()));
    La: op("la", "w k", |p| p.copy_address(p.word()));
    Mv: op("mv", "w r", |p| p.copy(p.word()));
    Lb: op("lb", "w m", |p| load(p, I8));
    Lh: op("lh", "w m", |p| load(p, I16));
    Lw: op("lw", "w m", |p| load(p, I32));
    Sb: op("sb", "r m", |p| store(p, I8));
    Sh: op("sh", "r m", |p| store(p, I16));
    Sw: op("sw", "r m", |p| store(p, I32));

    Add: op("add", "w r r", |p| whole(p, Add));
    /// It takes any number, so that a frame of any size is one instruction. The emitter expands it.
    Addi: op("addi", "w r i", |p| whole(p, Add));
    Sub: op("sub", "w r r", |p| whole(p, Subtract));
    Neg: op("neg", "w r", |p| whole(p, Negate));
    Mul: op("mul", "w r r", |p| whole(p, Multiply));
    Mulh: op("mulh", "w r r", |p| whole(p, MultiplyHigh));
    Mulhu: op("mulhu", "w r r", |p| whole(p, MultiplyHighUnsigned));
    Div: op("div", "w r r", |p| divide(p, Divide, p.word()));
    Divu: op("divu", "w r r", |p| divide(p, DivideUnsigned, p.word()));
    Rem: op("rem", "w r r", |p| divide(p, Remainder, p.word()));
    Remu: op("remu", "w r r", |p| divide(p, RemainderUnsigned, p.word()));
    And: op("and", "w r r", |p| whole(p, And));
    Andi: op("andi", "w r i", |p| immediate(p, And, p.word()));
    Or: op("or", "w r r", |p| whole(p, Or));
    Ori: op("ori", "w r i", |p| immediate(p, Or, p.word()));
    Xor: op("xor", "w r r", |p| whole(p, Xor));
    Xori: op("xori", "w r i", |p| immediate(p, Xor, p.word()));
    Sll: op("sll", "w r r", |p| whole(p, ShiftLeft));
    Slli: op("slli", "w r i", |p| shift(p, ShiftLeft, p.word()));
    Sra: op("sra", "w r r", |p| whole(p, ShiftRight));
    Srai: op("srai", "w r i", |p| shift(p, ShiftRight, p.word()));
    Srl: op("srl", "w r r", |p| whole(p, ShiftRightUnsigned));
    Srli: op("srli", "w r i", |p| shift(p, ShiftRightUnsigned, p.word()));
    Slt: op("slt", "w r r", |p| whole(p, Less));
    Slti: op("slti", "w r i", |p| immediate(p, Less, p.word()));
    Sltu: op("sltu", "w r r", |p| whole(p, LessUnsigned));
    Sltiu: op("sltiu", "w r i", |p| immediate(p, LessUnsigned, p.word()));

    Flw: op("flw", "W mk", |p| load(p, F32));
    Fld: op("fld", "W mk", |p| load(p, F64));
    Fsw: op("fsw", "R m", |p| store(p, F32));
    Fsd: op("fsd", "R m", |p| store(p, F64));
    FmvD: op("fmv-d", "W R", |p| p.copy(F64));
    FaddS: op("fadd-s", "W R R", |p| p.apply(Add, F32));
    FaddD: op("fadd-d", "W R R", |p| p.apply(Add, F64));
    FsubS: op("fsub-s", "W R R", |p| p.apply(Subtract, F32));
    FsubD: op("fsub-d", "W R R", |p| p.apply(Subtract, F64));
    FmulS: op("fmul-s", "W R R", |p| p.apply(Multiply, F32));
    FmulD: op("fmul-d", "W R R", |p| p.apply(Multiply, F64));
    FdivS: op("fdiv-s", "W R R", |p| p.apply(Divide, F32));
    FdivD: op("fdiv-d", "W R R", |p| p.apply(Divide, F64));
    FnegS: op("fneg-s", "W R", |p| p.apply(Negate, F32));
    FnegD: op("fneg-d", "W R", |p| p.apply(Negate, F64));
    FeqS: op("feq-s", "w R R", |p| p.apply(Equal, F32));
    FeqD: op("feq-d", "w R R", |p| p.apply(Equal, F64));
    FltS: op("flt-s", "w R R", |p| p.apply(Less, F32));
    FltD: op("flt-d", "w R R", |p| p.apply(Less, F64));
    FleS: op("fle-s", "w R R", |p| p.apply(LessOrEqual, F32));
    FleD: op("fle-d", "w R R", |p| p.apply(LessOrEqual, F64));
    FcvtSW: op("fcvt-s-w", "W r", |p| p.convert(I32, F32));
    FcvtDW: op("fcvt-d-w", "W r", |p| p.convert(I32, F64));
    FcvtSD: op("fcvt-s-d", "W R", |p| p.convert(F64, F32));
    FcvtDS: op("fcvt-d-s", "W R", |p| p.convert(F32, F64));
    FcvtWD: op("fcvt-w-d", "w R", |p| truncate(p, I32));
    FmvWX: op("fmv-w-x", "W r", |p| p.copy(F32));
    FmvXW: op("fmv-x-w", "w R", |p| p.copy(I32));
    /// The lower half of a double's bits. This and the next two go through memory, as RV32 must.
    FmvlXD: op("fmvl-x-d", "w R", |p| p.copy(I32));
    /// The upper half.
    FmvhXD: op("fmvh-x-d", "w R", |p| p.apply(HighBits, F64));
    /// The double with the bits of a pair: the lower half, then the upper.
    FmvpDX: op("fmvp-d-x", "W r r", |p| p.apply(F64FromBits, I64));

    // Only RV64 has the rest.
    Ld: op("ld", "w m", |p| load(p, I64));
    Sd: op("sd", "r m", |p| store(p, I64));
    Addw: op("addw", "w r r", |p| p.apply(Add, I32));
    Addiw: op("addiw", "w r i", |p| immediate(p, Add, I32));
    Subw: op("subw", "w r r", |p| p.apply(Subtract, I32));
    Negw: op("negw", "w r", |p| p.apply(Negate, I32));
    Mulw: op("mulw", "w r r", |p| p.apply(Multiply, I32));
    Divw: op("divw", "w r r", |p| divide(p, Divide, I32));
    Divuw: op("divuw", "w r r", |p| divide(p, DivideUnsigned, I32));
    Remw: op("remw", "w r r", |p| divide(p, Remainder, I32));
    Remuw: op("remuw", "w r r", |p| divide(p, RemainderUnsigned, I32));
    Sllw: op("sllw", "w r r", |p| p.apply(ShiftLeft, I32));
    Slliw: op("slliw", "w r i", |p| shift(p, ShiftLeft, I32));
    Sraw: op("sraw", "w r r", |p| p.apply(ShiftRight, I32));
    Sraiw: op("sraiw", "w r i", |p| shift(p, ShiftRight, I32));
    Srlw: op("srlw", "w r r", |p| p.apply(ShiftRightUnsigned, I32));
    Srliw: op("srliw", "w r i", |p| shift(p, ShiftRightUnsigned, I32));
    FcvtSL: op("fcvt-s-l", "W r", |p| p.convert(I64, F32));
    FcvtDL: op("fcvt-d-l", "W r", |p| p.convert(I64, F64));
    FcvtLD: op("fcvt-l-d", "w R", |p| truncate(p, I64));
}

const fn op(name: &'static str, operands: &'static str, meaning: Meaning) -> OpcodeInfo {
    OpcodeInfo::new(name, operands).does(meaning)
}

/// A call overwrites all the scratch registers.
const fn call(name: &'static str, operands: &'static str) -> OpcodeInfo {
    OpcodeInfo::new(name, operands).flow(Flow::Calls).clobbers(PhysicalSet::scratch(REGISTERS))
}

/// What a branch or a check may ask of two integer registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `>=`
    Ge,
    /// `<`, on unsigned numbers.
    Ltu,
    /// `>=`, on unsigned numbers.
    Geu,
}

impl Condition {
    const ALL: [Self; 6] = [Self::Eq, Self::Ne, Self::Lt, Self::Ge, Self::Ltu, Self::Geu];
    const NAMES: &[&str] = &["eq", "ne", "lt", "ge", "ltu", "geu"];

    /// The one that an [`Operand::Condition`] has the number of.
    pub fn numbered(number: u8) -> Self {
        Self::ALL[usize::from(number)]
    }

    /// The name of its branch, without the `b`.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The one that holds exactly when this does not.
    pub fn opposite(self) -> Self {
        Self::numbered(self as u8 ^ 1)
    }
}

impl From<Condition> for Operand {
    fn from(condition: Condition) -> Self {
        Self::Condition(condition as u8)
    }
}
