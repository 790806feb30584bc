//! The opcodes of `machine` on MIPS.
//!
//! Names are the assembler's, with `-` for its `.`. `hi` and `lo` are no operands: what sets them
//! stands just before what reads them, and an allocator's moves leave them alone.

use std::ops::RangeInclusive;

use terrace_ir::machine::{Flow, InstructionSet, OpcodeInfo, PhysicalSet};

use super::{conditions::Condition, registers::REGISTERS};
use crate::register::opcodes;

/// The machine. It is a target, and has its patterns and its frames.
pub struct Mips;

pub static SET: InstructionSet = InstructionSet::new("mips", INFOS, REGISTERS, Condition::NAMES);

// The letters are those of `OpcodeInfo::forms`.
const UNARY: &str = "w r";
const BINARY: &str = "w r r";
const IMMEDIATE: &str = "w r i";
const FLOAT_UNARY: &str = "W R";
const FLOAT_BINARY: &str = "W R R";

opcodes! {
    Move: OpcodeInfo::MOVE;
    Arguments: op("arguments", "*");
    Jal: call("jal", "f *|wW f *");
    Jalr: call("jalr", "r *|wW r *");
    Jump: op("jump", "").flow(Flow::Jumps);
    /// After two floats come those of them that may be NaN, which SPIM cannot put in order.
    Branch: op("branch", "c r r|c R R|c R R R|c R R R R").flow(Flow::Branches);
    Return: op("return", "*").flow(Flow::Returns);
    TailCall: op("tail-call", "fr *").flow(Flow::Returns);
    Stop: op("stop", "").flow(Flow::Stops);
    /// A runtime error with this cause, unless the condition holds.
    Check: op("check", "k c r r|k c R R|k c R R R|k c R R R R").flow(Flow::Checks);
    /// 1 if the condition on floats holds, and otherwise 0.
    Set: op("set", "w c R R|w c R R R|w c R R R R");

    /// The assembler's `move`.
    Copy: op("copy", UNARY);
    Li: op("li", "w i");
    La: op("la", "w k");
    Lw: op("lw", "w m");
    Lh: op("lh", "w m");
    Lb: op("lb", "w m");
    Lbu: op("lbu", "w m");
    Lwl: op("lwl", "w m");
    Lwr: op("lwr", "w t m");
    Sw: op("sw", "r m");
    Sh: op("sh", "r m");
    Sb: op("sb", "r m");
    Swl: op("swl", "r m");
    Swr: op("swr", "r m");

    Addu: op("addu", BINARY);
    Addiu: op("addiu", IMMEDIATE);
    Subu: op("subu", BINARY);
    Negu: op("negu", UNARY);
    Mul: op("mul", BINARY);
    Mult: op("mult", "r r");
    Multu: op("multu", "r r");
    Div: op("div", "r r");
    Divu: op("divu", "r r");
    Mfhi: op("mfhi", "w");
    Mflo: op("mflo", "w");
    Mthi: op("mthi", "r");
    Mtlo: op("mtlo", "r");
    And: op("and", BINARY);
    Andi: op("andi", IMMEDIATE);
    Or: op("or", BINARY);
    Ori: op("ori", IMMEDIATE);
    Xor: op("xor", BINARY);
    Xori: op("xori", IMMEDIATE);
    Not: op("not", UNARY);
    Sll: op("sll", IMMEDIATE);
    Sllv: op("sllv", BINARY);
    Sra: op("sra", IMMEDIATE);
    Srav: op("srav", BINARY);
    Srl: op("srl", IMMEDIATE);
    Srlv: op("srlv", BINARY);
    Slt: op("slt", BINARY);
    Slti: op("slti", IMMEDIATE);
    Sltu: op("sltu", BINARY);
    Sltiu: op("sltiu", IMMEDIATE);
    Movn: op("movn", "w t r r");
    Movz: op("movz", "w t r r");

    LS: op("l-s", "W mk");
    LD: op("l-d", "W mk");
    SS: op("s-s", "R m");
    SD: op("s-d", "R m");
    MovD: op("mov-d", FLOAT_UNARY);
    AddS: op("add-s", FLOAT_BINARY);
    AddD: op("add-d", FLOAT_BINARY);
    SubS: op("sub-s", FLOAT_BINARY);
    SubD: op("sub-d", FLOAT_BINARY);
    MulS: op("mul-s", FLOAT_BINARY);
    MulD: op("mul-d", FLOAT_BINARY);
    DivS: op("div-s", FLOAT_BINARY);
    DivD: op("div-d", FLOAT_BINARY);
    NegS: op("neg-s", FLOAT_UNARY);
    NegD: op("neg-d", FLOAT_UNARY);
    CvtSW: op("cvt-s-w", FLOAT_UNARY);
    CvtDW: op("cvt-d-w", FLOAT_UNARY);
    CvtSD: op("cvt-s-d", FLOAT_UNARY);
    CvtDS: op("cvt-d-s", FLOAT_UNARY);
    TruncWD: op("trunc-w-d", FLOAT_UNARY);
    /// Sets the even register of a pair, and with a second input the odd one too.
    Mtc1: op("mtc1", "W r|W r r");
    Mfc1: op("mfc1", "w R");
    /// `mfc1` from the odd register of a pair.
    Mfhc1: op("mfhc1", "w R");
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
