//! The opcodes of `machine` on x86: for each, its name, its operands, its meaning and its encodings.
//!
//! Names are those of GAS, and operands come in Intel's order. The flags are no operand: what sets
//! them stands just before what reads them, and an allocator's moves leave them alone.

use iced_x86::Code::{self, *};
use terrace_ir::{
    Primitive::*,
    Scalar::{F32, F64, I8, I16, I32, I64},
    machine::{Flow, InstructionSet, Meaning, OpcodeInfo, PhysicalSet},
};

use super::{
    meanings::{floats::*, integers::*},
    registers::{
        CONVENTION, Condition, REGISTERS,
        Width::{self, *},
    },
};
use crate::register::Architecture;

/// x86-64. It is a target, and has its patterns and its frames.
pub struct X86;

impl Architecture for X86 {
    const SETS: &[&InstructionSet] = &[&SET];
}

pub static SET: InstructionSet =
    InstructionSet::new("x86", INFOS, REGISTERS, Condition::NAMES).with_convention(CONVENTION);

/// Makes the opcodes and the table of their encodings from one list.
macro_rules! opcodes {
    ($($(#[$doc:meta])* $op:ident: $info:expr, $encoding:expr;)*) => {
        crate::register::opcodes! { $($(#[$doc])* $op: $info;)* }
        static ENCODINGS: &[Encoding] = &[$($encoding),*];
    };
}

// The letters are those of `OpcodeInfo::forms`.
const COPY: &str = "w ami|m ri";
const EXTEND: &str = "w am";
const ARITHMETIC: &str = "w t ami|m ri";
const IN_PLACE: &str = "w t";
const SHIFT: &str = "w t ri";
const COMPARE: &str = "r am|am ri";
const FLOAT_COPY: &str = "W mk|m R";
const FLOAT: &str = "W T Amk";
const FLOAT_BITS: &str = "W T R";

opcodes! {
    Call: OpcodeInfo::new("call", "fxm *|wW fxm *").flow(Flow::Calls).clobbers(PhysicalSet::scratch(REGISTERS)), alone(Q, Call_rm64);
    Branch: op("branch", "c", decide).flow(Flow::Branches), SPELT_OUT;
    /// A runtime error with this cause, unless the condition holds.
    Check: op("check", "c k", decide).flow(Flow::Checks), SPELT_OUT;
    Push: op("pushq", "r", push), alone(Q, Push_r64);
    Pop: op("popq", "w", pop), alone(Q, Pop_r64);

    MovB: op("movb", "m ri", |p| extend(p, I8, I8)), all(B, INVALID, Mov_rm8_r8, Mov_rm8_imm8, INVALID);
    MovW: op("movw", "m ri", |p| extend(p, I16, I16)), all(W, INVALID, Mov_rm16_r16, INVALID, Mov_rm16_imm16);
    MovL: op("movl", COPY, |p| extend(p, I32, I32)), all(L, Mov_r32_rm32, Mov_rm32_r32, INVALID, Mov_rm32_imm32);
    MovQ: op("movq", COPY, |p| p.copy(I64)), all(Q, Mov_r64_rm64, Mov_rm64_r64, INVALID, Mov_rm64_imm32);
    MovAbs: op("movabsq", "w k", |p| p.copy(I64)), SPELT_OUT;
    MovZbl: op("movzbl", EXTEND, zero_extend), loads(L, B, Movzx_r32_rm8);
    MovSbl: op("movsbl", EXTEND, |p| extend(p, I8, I32)), loads(L, B, Movsx_r32_rm8);
    MovSwl: op("movswl", EXTEND, |p| extend(p, I16, I32)), loads(L, W, Movsx_r32_rm16);
    MovSlq: op("movslq", EXTEND, |p| extend(p, I32, I64)), loads(Q, L, Movsxd_r64_rm32);
    LeaL: op("leal", "w m", short_address), loads(L, L, Lea_r32_m);
    LeaQ: op("leaq", "w mkf", |p| p.copy_address(I64)), loads(Q, Q, Lea_r64_m);

    AddL: op("addl", ARITHMETIC, |p| binary(p, Add, I32)), all(L, Add_r32_rm32, Add_rm32_r32, Add_rm32_imm8, Add_rm32_imm32);
    AddQ: op("addq", ARITHMETIC, |p| binary(p, Add, I64)), all(Q, Add_r64_rm64, Add_rm64_r64, Add_rm64_imm8, Add_rm64_imm32);
    SubL: op("subl", ARITHMETIC, |p| binary(p, Subtract, I32)), all(L, Sub_r32_rm32, Sub_rm32_r32, Sub_rm32_imm8, Sub_rm32_imm32);
    SubQ: op("subq", ARITHMETIC, |p| binary(p, Subtract, I64)), all(Q, Sub_r64_rm64, Sub_rm64_r64, Sub_rm64_imm8, Sub_rm64_imm32);
    AndL: op("andl", ARITHMETIC, |p| binary(p, And, I32)), all(L, And_r32_rm32, And_rm32_r32, And_rm32_imm8, And_rm32_imm32);
    AndQ: op("andq", ARITHMETIC, |p| binary(p, And, I64)), all(Q, And_r64_rm64, And_rm64_r64, And_rm64_imm8, And_rm64_imm32);
    OrL: op("orl", ARITHMETIC, |p| binary(p, Or, I32)), all(L, Or_r32_rm32, Or_rm32_r32, Or_rm32_imm8, Or_rm32_imm32);
    OrQ: op("orq", ARITHMETIC, |p| binary(p, Or, I64)), all(Q, Or_r64_rm64, Or_rm64_r64, Or_rm64_imm8, Or_rm64_imm32);
    XorL: op("xorl", ARITHMETIC, |p| binary(p, Xor, I32)), all(L, Xor_r32_rm32, Xor_rm32_r32, Xor_rm32_imm8, Xor_rm32_imm32);
    XorQ: op("xorq", ARITHMETIC, |p| binary(p, Xor, I64)), all(Q, Xor_r64_rm64, Xor_rm64_r64, Xor_rm64_imm8, Xor_rm64_imm32);
    ImulL: op("imull", "w t am|w am i", |p| binary(p, Multiply, I32)), all(L, Imul_r32_rm32, INVALID, Imul_r32_rm32_imm8, Imul_r32_rm32_imm32);
    ImulQ: op("imulq", "w t am|w am i", |p| binary(p, Multiply, I64)), all(Q, Imul_r64_rm64, INVALID, Imul_r64_rm64_imm8, Imul_r64_rm64_imm32);
    /// The quotient in `rax` and the remainder in `rdx`, also of the minimum and -1.
    IdivL: op("idivl", "w w r l", |p| in_two(p, Divide, Remainder, I32)), alone(L, Idiv_rm32);
    IdivQ: op("idivq", "w w r l", |p| in_two(p, Divide, Remainder, I64)), alone(Q, Idiv_rm64);
    /// The same for unsigned numbers.
    DivL: op("divl", "w w r l", |p| in_two(p, DivideUnsigned, RemainderUnsigned, I32)), alone(L, Div_rm32);
    DivQ: op("divq", "w w r l", |p| in_two(p, DivideUnsigned, RemainderUnsigned, I64)), alone(Q, Div_rm64);
    /// The whole product: its low half in `rax`, and its high half in `rdx`.
    ImulWideQ: op("imulq-wide", "w w r l", |p| in_two(p, Multiply, MultiplyHigh, I64)), alone(Q, Imul_rm64);
    MulQ: op("mulq", "w w r l", |p| in_two(p, Multiply, MultiplyHighUnsigned, I64)), alone(Q, Mul_rm64);
    /// A signed quotient by a constant: the last two operands are the reciprocal, which is read as
    /// unsigned, and how far the product is shifted. The second is for scratch.
    QuotientL: op("quotientl", "w e r i i", quotient), SPELT_OUT;
    NegL: op("negl", IN_PLACE, |p| negate(p, I32)), alone(L, Neg_rm32);
    NegQ: op("negq", IN_PLACE, |p| negate(p, I64)), alone(Q, Neg_rm64);
    NotL: op("notl", IN_PLACE, |p| invert(p, I32)), alone(L, Not_rm32);
    NotQ: op("notq", IN_PLACE, |p| invert(p, I64)), alone(Q, Not_rm64);
    ShlL: op("shll", SHIFT, |p| binary(p, ShiftLeft, I32)), shifts(L, Shl_rm32_CL, Shl_rm32_imm8, Shl_rm32_1);
    ShlQ: op("shlq", SHIFT, |p| binary(p, ShiftLeft, I64)), shifts(Q, Shl_rm64_CL, Shl_rm64_imm8, Shl_rm64_1);
    ShrL: op("shrl", SHIFT, |p| binary(p, ShiftRightUnsigned, I32)), shifts(L, Shr_rm32_CL, Shr_rm32_imm8, Shr_rm32_1);
    ShrQ: op("shrq", SHIFT, |p| binary(p, ShiftRightUnsigned, I64)), shifts(Q, Shr_rm64_CL, Shr_rm64_imm8, Shr_rm64_1);
    SarL: op("sarl", SHIFT, |p| binary(p, ShiftRight, I32)), shifts(L, Sar_rm32_CL, Sar_rm32_imm8, Sar_rm32_1);
    SarQ: op("sarq", SHIFT, |p| binary(p, ShiftRight, I64)), shifts(Q, Sar_rm64_CL, Sar_rm64_imm8, Sar_rm64_1);

    CmpB: op("cmpb", "m i", |p| compare(p, Subtract, I8)), all(B, INVALID, INVALID, Cmp_rm8_imm8, INVALID);
    CmpL: op("cmpl", COMPARE, |p| compare(p, Subtract, I32)), all(L, Cmp_r32_rm32, Cmp_rm32_r32, Cmp_rm32_imm8, Cmp_rm32_imm32);
    CmpQ: op("cmpq", COMPARE, |p| compare(p, Subtract, I64)), all(Q, Cmp_r64_rm64, Cmp_rm64_r64, Cmp_rm64_imm8, Cmp_rm64_imm32);
    TestL: op("testl", "am ri", |p| compare(p, And, I32)), all(L, INVALID, Test_rm32_r32, INVALID, Test_rm32_imm32);
    TestQ: op("testq", "am ri", |p| compare(p, And, I64)), all(Q, INVALID, Test_rm64_r64, INVALID, Test_rm64_imm32);
    /// 1 if the condition holds, and otherwise 0.
    Set: op("set", "w c", set), SPELT_OUT;
    CmovL: op("cmovl", "w t am c", |p| move_if(p, I32)), SPELT_OUT;
    CmovQ: op("cmovq", "w t am c", |p| move_if(p, I64)), SPELT_OUT;

    /// Zero, as a float of either size.
    Clear: op("clear", "W", |p| p.set(0, F64, 0)), SPELT_OUT;
    MovAps: op("movaps", "W R", copy_vector), sse(Movaps_xmm_xmmm128);
    MovSs: op("movss", FLOAT_COPY, |p| p.copy(F32)), all(L, Movss_xmm_xmmm32, Movss_xmmm32_xmm, INVALID, INVALID);
    MovSd: op("movsd", FLOAT_COPY, |p| p.copy(F64)), all(Q, Movsd_xmm_xmmm64, Movsd_xmmm64_xmm, INVALID, INVALID);
    AddSs: op("addss", FLOAT, |p| scalar(p, Add, F32)), sse(Addss_xmm_xmmm32);
    AddSd: op("addsd", FLOAT, |p| scalar(p, Add, F64)), sse(Addsd_xmm_xmmm64);
    SubSs: op("subss", FLOAT, |p| scalar(p, Subtract, F32)), sse(Subss_xmm_xmmm32);
    SubSd: op("subsd", FLOAT, |p| scalar(p, Subtract, F64)), sse(Subsd_xmm_xmmm64);
    MulSs: op("mulss", FLOAT, |p| scalar(p, Multiply, F32)), sse(Mulss_xmm_xmmm32);
    MulSd: op("mulsd", FLOAT, |p| scalar(p, Multiply, F64)), sse(Mulsd_xmm_xmmm64);
    DivSs: op("divss", FLOAT, |p| scalar(p, Divide, F32)), sse(Divss_xmm_xmmm32);
    DivSd: op("divsd", FLOAT, |p| scalar(p, Divide, F64)), sse(Divsd_xmm_xmmm64);
    MinSd: op("minsd", FLOAT, |p| extreme(p, Less)), sse(Minsd_xmm_xmmm64);
    MaxSd: op("maxsd", FLOAT, |p| extreme(p, Greater)), sse(Maxsd_xmm_xmmm64);
    AndPs: op("andps", FLOAT_BITS, |p| packed(p, And, I64)), sse(Andps_xmm_xmmm128);
    XorPs: op("xorps", FLOAT_BITS, |p| packed(p, Xor, I64)), sse(Xorps_xmm_xmmm128);
    UcomiSs: op("ucomiss", "R Amk", |p| order(p, F32)), sse(Ucomiss_xmm_xmmm32);
    UcomiSd: op("ucomisd", "R Amk", |p| order(p, F64)), sse(Ucomisd_xmm_xmmm64);
    /// All ones if the comparison that the number stands for holds, and otherwise all zeros.
    CmpSs: op("cmpss", "W T Amk i", |p| mask(p, F32)), all(L, INVALID, INVALID, Cmpss_xmm_xmmm32_imm8, INVALID);
    CmpSd: op("cmpsd", "W T Amk i", |p| mask(p, F64)), all(Q, INVALID, INVALID, Cmpsd_xmm_xmmm64_imm8, INVALID);
    CvtSi2ss: op("cvtsi2ss", "W T am", |p| convert(p, I32, F32)), loads(L, L, Cvtsi2ss_xmm_rm32);
    CvtSi2sd: op("cvtsi2sd", "W T am", |p| convert(p, I32, F64)), loads(L, L, Cvtsi2sd_xmm_rm32);
    CvtSi2ssQ: op("cvtsi2ssq", "W T am", |p| convert(p, I64, F32)), loads(Q, Q, Cvtsi2ss_xmm_rm64);
    CvtSi2sdQ: op("cvtsi2sdq", "W T am", |p| convert(p, I64, F64)), loads(Q, Q, Cvtsi2sd_xmm_rm64);
    CvtSs2sd: op("cvtss2sd", FLOAT, |p| convert(p, F32, F64)), sse(Cvtss2sd_xmm_xmmm32);
    CvtSd2ss: op("cvtsd2ss", FLOAT, |p| convert(p, F64, F32)), sse(Cvtsd2ss_xmm_xmmm64);
    CvttSd2si: op("cvttsd2si", "w Amk", |p| truncate(p, I32)), loads(L, L, Cvttsd2si_r32_xmmm64);
    CvttSd2siQ: op("cvttsd2siq", "w Amk", |p| truncate(p, I64)), loads(Q, Q, Cvttsd2si_r64_xmmm64);
    MovdIn: op("movd-in", "W r", |p| p.copy(F32)), loads(L, L, Movd_xmm_rm32);
    MovqIn: op("movq-in", "W r", |p| p.copy(F64)), loads(Q, Q, Movq_xmm_rm64);
    MovdOut: op("movd-out", "w R", |p| p.copy(F32)), all(L, INVALID, Movd_rm32_xmm, INVALID, INVALID);
    MovqOut: op("movq-out", "w R", |p| p.copy(F64)), all(Q, INVALID, Movq_rm64_xmm, INVALID, INVALID);

    // A slot holds half of such a register, so these come in only after `regalloc`.
    MovUps: op("movups", "W m|m R", copy_vector), all(Q, Movups_xmm_xmmm128, Movups_xmmm128_xmm, INVALID, INVALID);
    AddPs: op("addps", FLOAT_BITS, |p| packed(p, Add, F32)), sse(Addps_xmm_xmmm128);
    AddPd: op("addpd", FLOAT_BITS, |p| packed(p, Add, F64)), sse(Addpd_xmm_xmmm128);
    SubPs: op("subps", FLOAT_BITS, |p| packed(p, Subtract, F32)), sse(Subps_xmm_xmmm128);
    SubPd: op("subpd", FLOAT_BITS, |p| packed(p, Subtract, F64)), sse(Subpd_xmm_xmmm128);
    MulPs: op("mulps", FLOAT_BITS, |p| packed(p, Multiply, F32)), sse(Mulps_xmm_xmmm128);
    MulPd: op("mulpd", FLOAT_BITS, |p| packed(p, Multiply, F64)), sse(Mulpd_xmm_xmmm128);
    DivPs: op("divps", FLOAT_BITS, |p| packed(p, Divide, F32)), sse(Divps_xmm_xmmm128);
    DivPd: op("divpd", FLOAT_BITS, |p| packed(p, Divide, F64)), sse(Divpd_xmm_xmmm128);
    PaddD: op("paddd", FLOAT_BITS, |p| packed(p, Add, I32)), sse(Paddd_xmm_xmmm128);
    PsubD: op("psubd", FLOAT_BITS, |p| packed(p, Subtract, I32)), sse(Psubd_xmm_xmmm128);
    PmulUdq: op("pmuludq", FLOAT_BITS, |p| lanes(p, I64, |a, b| (a as u32 as u64) * (b as u32 as u64))), sse(Pmuludq_xmm_xmmm128);
    Pand: op("pand", FLOAT_BITS, |p| packed(p, And, I64)), sse(Pand_xmm_xmmm128);
    PandN: op("pandn", FLOAT_BITS, |p| lanes(p, I64, |a, b| !a & b)), sse(Pandn_xmm_xmmm128);
    Por: op("por", FLOAT_BITS, |p| packed(p, Or, I64)), sse(Por_xmm_xmmm128);
    Pxor: op("pxor", FLOAT_BITS, |p| packed(p, Xor, I64)), sse(Pxor_xmm_xmmm128);
    PcmpEqD: op("pcmpeqd", FLOAT_BITS, |p| packed(p, Equal, I32)), sse(Pcmpeqd_xmm_xmmm128);
    PcmpGtD: op("pcmpgtd", FLOAT_BITS, |p| packed(p, Greater, I32)), sse(Pcmpgtd_xmm_xmmm128);
    PunpckLdq: op("punpckldq", FLOAT_BITS, interleave), sse(Punpckldq_xmm_xmmm128);
    PsllD: op("pslld", "W T i", |p| shift_lanes(p, ShiftLeft)), all(Q, INVALID, INVALID, Pslld_xmm_imm8, INVALID);
    PsrlD: op("psrld", "W T i", |p| shift_lanes(p, ShiftRightUnsigned)), all(Q, INVALID, INVALID, Psrld_xmm_imm8, INVALID);
    PsraD: op("psrad", "W T i", |p| shift_lanes(p, ShiftRight)), all(Q, INVALID, INVALID, Psrad_xmm_imm8, INVALID);
    PshufD: op("pshufd", "W R i", shuffle), all(Q, INVALID, INVALID, Pshufd_xmm_xmmm128_imm8, Pshufd_xmm_xmmm128_imm8);
}

impl Op {
    pub fn encoding(self) -> &'static Encoding {
        match (self, (self as usize).checked_sub(OpcodeInfo::SHARED.len())) {
            (_, Some(own)) => &ENCODINGS[own],
            (Self::TailCall, _) => &const { alone(Q, Jmp_rm64) },
            (Self::Stop, _) => &const { alone(Q, Ud2) },
            _ => &SPELT_OUT,
        }
    }
}

/// The code of an instruction for each shape of its operands, or `INVALID` where it has none.
pub struct Encoding {
    /// Of the first operand and of the second.
    pub widths: [Width; 2],
    /// For a register, and then a register or memory.
    pub loading: Code,
    /// For a register or memory, and then a register.
    pub storing: Code,
    /// For a last operand that fits a byte.
    pub small: Code,
    /// For any other number.
    pub immediate: Code,
    /// For at most one operand. A shift by 1 counts as that.
    pub alone: Code,
}

/// For an opcode that `emit` has a case for.
const SPELT_OUT: Encoding = alone(Q, INVALID);

const fn op(name: &'static str, forms: &'static str, meaning: Meaning) -> OpcodeInfo {
    OpcodeInfo::new(name, forms).does(meaning)
}

const fn all(width: Width, loading: Code, storing: Code, small: Code, immediate: Code) -> Encoding {
    Encoding { widths: [width; 2], loading, storing, small, immediate, alone: INVALID }
}

const fn alone(width: Width, alone: Code) -> Encoding {
    Encoding { alone, ..all(width, INVALID, INVALID, INVALID, INVALID) }
}

const fn loads(to: Width, from: Width, loading: Code) -> Encoding {
    Encoding { widths: [to, from], ..all(to, loading, INVALID, INVALID, INVALID) }
}

const fn sse(loading: Code) -> Encoding {
    loads(Q, Q, loading)
}

const fn shifts(width: Width, by_cl: Code, by_number: Code, by_one: Code) -> Encoding {
    Encoding { widths: [width, B], alone: by_one, ..all(width, INVALID, by_cl, by_number, INVALID) }
}
