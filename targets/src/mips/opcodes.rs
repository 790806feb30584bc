//! The opcodes of `machine` on MIPS.
//!
//! Names are the assembler's, with `-` for its `.`. `hi` and `lo` are no operands: what sets them
//! stands just before what reads them, and an allocator's moves leave them alone.

use std::ops::RangeInclusive;

use terrace_ir::{
    Primitive::*,
    Scalar::{F32, F64, I8, I16, I32},
    machine::{Flow, InstructionSet, OpcodeInfo, PhysicalSet},
};

use super::{
    conditions::Condition,
    meanings::*,
    registers::{CONVENTION, REGISTERS},
};
use crate::register::{Architecture, opcodes};

/// MIPS32. It is a target, and has its patterns and its frames.
pub struct Mips;

impl Architecture for Mips {
    const SETS: &[&InstructionSet] = &[&SET];
}

pub static SET: InstructionSet =
    InstructionSet::new("mips", INFOS, REGISTERS, Condition::NAMES).with_convention(CONVENTION);

// The letters are those of `OpcodeInfo::forms`.
const UNARY: &str = "w r";
const BINARY: &str = "w r r";
const IMMEDIATE: &str = "w r i";
const FLOAT_UNARY: &str = "W R";
const FLOAT_BINARY: &str = "W R R";

opcodes! {
    Jal: call("jal", "f *|wW f *");
    Jalr: call("jalr", "r *|wW r *");
    /// After two floats come those of them that may be NaN, which SPIM cannot put in order.
    Branch: op("branch", "c r r|c R R|c R R R|c R R R R").flow(Flow::Branches).does(decide);
    /// A runtime error with this cause, unless the condition holds.
    Check: op("check", "k c r r|k c R R|k c R R R|k c R R R R").flow(Flow::Checks).does(decide);
    /// 1 if the condition on floats holds, and otherwise 0.
    Set: op("set", "w c R R|w c R R R|w c R R R R").does(set);

    /// The assembler's `move`.
    Copy: op("copy", UNARY).does(|p| p.copy(I32));
    Li: op("li", "w i").does(|p| p.copy(I32));
    La: op("la", "w k").does(|p| p.copy_address(I32));
    Lw: op("lw", "w m").does(|p| load(p, I32));
    Lh: op("lh", "w m").does(|p| load(p, I16));
    Lb: op("lb", "w m").does(|p| load(p, I8));
    Lbu: op("lbu", "w m").does(load_unsigned_byte);
    Lwl: op("lwl", "w m").does(load_left);
    Lwr: op("lwr", "w t m").does(load_right);
    Sw: op("sw", "r m").does(|p| store(p, I32));
    Sh: op("sh", "r m").does(|p| store(p, I16));
    Sb: op("sb", "r m").does(|p| store(p, I8));
    Swl: op("swl", "r m").does(store_left);
    Swr: op("swr", "r m").does(store_right);

    Addu: op("addu", BINARY).does(|p| p.apply(Add, I32));
    Addiu: op("addiu", IMMEDIATE).does(|p| p.apply(Add, I32));
    Subu: op("subu", BINARY).does(|p| p.apply(Subtract, I32));
    Negu: op("negu", UNARY).does(|p| p.apply(Negate, I32));
    Mul: op("mul", BINARY).does(multiply);
    Mult: op("mult", "r r").does(|p| in_hi_and_lo(p, MultiplyHigh, Multiply));
    Multu: op("multu", "r r").does(|p| in_hi_and_lo(p, MultiplyHighUnsigned, Multiply));
    Div: op("div", "r r").does(|p| in_hi_and_lo(p, Remainder, Divide));
    Divu: op("divu", "r r").does(|p| in_hi_and_lo(p, RemainderUnsigned, DivideUnsigned));
    Mfhi: op("mfhi", "w").does(|p| move_from(p, HI));
    Mflo: op("mflo", "w").does(|p| move_from(p, LO));
    Mthi: op("mthi", "r").does(|p| move_to(p, HI));
    Mtlo: op("mtlo", "r").does(|p| move_to(p, LO));
    And: op("and", BINARY).does(|p| p.apply(And, I32));
    Andi: op("andi", IMMEDIATE).does(|p| p.apply(And, I32));
    Or: op("or", BINARY).does(|p| p.apply(Or, I32));
    Ori: op("ori", IMMEDIATE).does(|p| p.apply(Or, I32));
    Xor: op("xor", BINARY).does(|p| p.apply(Xor, I32));
    Xori: op("xori", IMMEDIATE).does(|p| p.apply(Xor, I32));
    Not: op("not", UNARY).does(|p| p.apply(Not, I32));
    Sll: op("sll", IMMEDIATE).does(|p| p.apply(ShiftLeft, I32));
    Sllv: op("sllv", BINARY).does(|p| p.apply(ShiftLeft, I32));
    Sra: op("sra", IMMEDIATE).does(|p| p.apply(ShiftRight, I32));
    Srav: op("srav", BINARY).does(|p| p.apply(ShiftRight, I32));
    Srl: op("srl", IMMEDIATE).does(|p| p.apply(ShiftRightUnsigned, I32));
    Srlv: op("srlv", BINARY).does(|p| p.apply(ShiftRightUnsigned, I32));
    Slt: op("slt", BINARY).does(|p| p.apply(Less, I32));
    Slti: op("slti", IMMEDIATE).does(|p| p.apply(Less, I32));
    Sltu: op("sltu", BINARY).does(|p| p.apply(LessUnsigned, I32));
    Sltiu: op("sltiu", IMMEDIATE).does(|p| p.apply(LessUnsigned, I32));
    Movn: op("movn", "w t r r").does(|p| move_if(p, true));
    Movz: op("movz", "w t r r").does(|p| move_if(p, false));

    LS: op("l-s", "W mk").does(|p| load(p, F32));
    LD: op("l-d", "W mk").does(|p| load(p, F64));
    SS: op("s-s", "R m").does(|p| store(p, F32));
    SD: op("s-d", "R m").does(|p| store(p, F64));
    MovD: op("mov-d", FLOAT_UNARY).does(|p| p.copy(F64));
    AddS: op("add-s", FLOAT_BINARY).does(|p| p.apply(Add, F32));
    AddD: op("add-d", FLOAT_BINARY).does(|p| p.apply(Add, F64));
    SubS: op("sub-s", FLOAT_BINARY).does(|p| p.apply(Subtract, F32));
    SubD: op("sub-d", FLOAT_BINARY).does(|p| p.apply(Subtract, F64));
    MulS: op("mul-s", FLOAT_BINARY).does(|p| p.apply(Multiply, F32));
    MulD: op("mul-d", FLOAT_BINARY).does(|p| p.apply(Multiply, F64));
    DivS: op("div-s", FLOAT_BINARY).does(|p| p.apply(Divide, F32));
    DivD: op("div-d", FLOAT_BINARY).does(|p| p.apply(Divide, F64));
    NegS: op("neg-s", FLOAT_UNARY).does(|p| p.apply(Negate, F32));
    NegD: op("neg-d", FLOAT_UNARY).does(|p| p.apply(Negate, F64));
    CvtSW: op("cvt-s-w", FLOAT_UNARY).does(|p| p.convert(I32, F32));
    CvtDW: op("cvt-d-w", FLOAT_UNARY).does(|p| p.convert(I32, F64));
    CvtSD: op("cvt-s-d", FLOAT_UNARY).does(|p| p.convert(F64, F32));
    CvtDS: op("cvt-d-s", FLOAT_UNARY).does(|p| p.convert(F32, F64));
    TruncWD: op("trunc-w-d", FLOAT_UNARY).does(truncate);
    /// Sets the even register of a pair, and with a second input the odd one too.
    Mtc1: op("mtc1", "W r|W r r").does(move_to_pair);
    Mfc1: op("mfc1", "w R").does(|p| p.copy(I32));
    /// `mfc1` from the odd register of a pair.
    Mfhc1: op("mfhc1", "w R").does(|p| p.apply(HighBits, F64));
}

impl Op {
    /// The numbers that it takes as an immediate operand. The simulators disagree on all others.
    pub fn immediates(self) -> RangeInclusive<i32> {
        match self {
            Self::Addiu | Self::Slti | Self::Sltiu => i16::MIN.into()..=i16::MAX.into(),
            Self::Andi | Self::Ori | Self::Xori => 0..=u16::MAX.into(),
            Self::Sll | Self::Sra | Self::Srl => 0..=31,
            _ => i32::MIN..=i32::MAX,
        }
    }
}

const fn op(name: &'static str, forms: &'static str) -> OpcodeInfo {
    OpcodeInfo::new(name, forms)
}

const fn call(name: &'static str, forms: &'static str) -> OpcodeInfo {
    op(name, forms).flow(Flow::Calls).clobbers(PhysicalSet::scratch(REGISTERS))
}
