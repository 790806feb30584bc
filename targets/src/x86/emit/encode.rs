//! Turns one `machine` instruction into iced-x86's, with the shortest code that fits its operands.

use iced_x86::{
    Code::{self, *},
    Instruction, MemoryOperand, Register,
};
use terrace_ir::{
    Diagnostic, Name, RUNTIME_PREFIX,
    machine::{self, Base, Operand},
};
use terrace_passes::Result;

use super::{Condition, Emitter, Label, Op, SET, Symbol};
use crate::x86::{opcodes::Encoding, registers::Width};

/// By [`Condition`], as are the next two.
#[rustfmt::skip]
const SETS: [Code; 10] = [
    Setb_rm8, Setae_rm8, Sete_rm8, Setne_rm8, Setbe_rm8,
    Seta_rm8, Setl_rm8, Setge_rm8, Setle_rm8, Setg_rm8,
];
#[rustfmt::skip]
const MOVES_32: [Code; 10] = [
    Cmovb_r32_rm32, Cmovae_r32_rm32, Cmove_r32_rm32, Cmovne_r32_rm32, Cmovbe_r32_rm32,
    Cmova_r32_rm32, Cmovl_r32_rm32, Cmovge_r32_rm32, Cmovle_r32_rm32, Cmovg_r32_rm32,
];
#[rustfmt::skip]
const MOVES_64: [Code; 10] = [
    Cmovb_r64_rm64, Cmovae_r64_rm64, Cmove_r64_rm64, Cmovne_r64_rm64, Cmovbe_r64_rm64,
    Cmova_r64_rm64, Cmovl_r64_rm64, Cmovge_r64_rm64, Cmovle_r64_rm64, Cmovg_r64_rm64,
];

/// An operand as iced-x86 takes it.
#[derive(Clone, Copy)]
enum Real {
    Register(Register),
    Memory(MemoryOperand),
    Number(i32),
}

impl Emitter {
    pub(super) fn encode(&mut self, op: Op, operands: &[Operand]) -> Result<()> {
        let encoded = self.try_encode(op, operands);
        let message =
            || format!("x86 cannot encode `{}` with these operands", SET[op.opcode()].name);
        self.push(encoded.ok_or_else(|| Diagnostic::new(self.span, message()))?);
        Ok(())
    }

    fn try_encode(&mut self, op: Op, operands: &[Operand]) -> Option<Instruction> {
        let by_condition =
            |codes: [Code; 10]| Condition::among(operands).map(|it| codes[it as usize]);
        match (op, operands) {
            (Op::Return, _) => Some(Instruction::with(Retnq)),
            (Op::Call, _) => match operands.iter().find(|it| it.as_register().is_none())? {
                &Operand::Symbol(name) => Some(self.function_place(name).reached_by(Call_rel32_64)),
                memory => self.by_table(op.encoding(), &[memory]),
            },
            (Op::MovAbs, [to, Operand::Constant(number)]) => {
                Instruction::with2(Mov_r64_imm64, Width::Q.of(to.physical()?), number.bits()?).ok()
            }
            (Op::MovL, [Operand::Register(_), Operand::Constant(_)]) => {
                self.with_code(Mov_r32_imm32, Width::L, &operands[0], &operands[1])
            }
            (Op::Clear, [to]) => self.with_code(Xorps_xmm_xmmm128, Width::Q, to, to),
            (Op::Set, [to, _]) => {
                let byte = self.real(to, Width::B)?;
                self.push(build(by_condition(SETS)?, &[byte])?);
                self.by_table(Op::MovZbl.encoding(), &[to, to])
            }
            (Op::CmovL, [to, _, from, _]) => {
                self.with_code(by_condition(MOVES_32)?, Width::L, to, from)
            }
            (Op::CmovQ, [to, _, from, _]) => {
                self.with_code(by_condition(MOVES_64)?, Width::Q, to, from)
            }
            (Op::ImulL | Op::ImulQ | Op::PshufD, [to, from, number @ Operand::Constant(_)]) => {
                self.by_table(op.encoding(), &[to, from, number])
            }
            // The real instruction names a tied operand and its result only once.
            (Op::NegL | Op::NegQ | Op::NotL | Op::NotQ, [to, _]) => {
                self.by_table(op.encoding(), &[to])
            }
            (_, [to, _, from]) => self.by_table(op.encoding(), &[to, from]),
            (_, [to, _, from, last]) => self.by_table(op.encoding(), &[to, from, last]),
            (_, [to, from]) => self.by_table(op.encoding(), &[to, from]),
            (_, [only]) => self.by_table(op.encoding(), &[only]),
            _ => self.by_table(op.encoding(), &[]),
        }
    }

    fn with_code(
        &mut self,
        code: Code,
        width: Width,
        to: &Operand,
        from: &Operand,
    ) -> Option<Instruction> {
        build(code, &[self.real(to, width)?, self.real(from, width)?])
    }

    fn by_table(&mut self, encoding: &Encoding, operands: &[&Operand]) -> Option<Instruction> {
        let mut reals = [Real::Number(0); 3];
        for (index, operand) in operands.iter().enumerate() {
            reals[index] = self.real(operand, encoding.widths[index.min(1)])?;
        }
        let reals = &reals[..operands.len()];
        let code = match reals {
            [] | [_] => encoding.alone,
            [_, Real::Number(1)] if encoding.alone != INVALID => encoding.alone,
            [.., Real::Number(-128..=127)] if encoding.small != INVALID => encoding.small,
            [.., Real::Number(_)] => encoding.immediate,
            [Real::Register(_), _] if encoding.loading != INVALID => encoding.loading,
            [_, Real::Register(_)] => encoding.storing,
            _ => INVALID,
        };
        build(code, reals)
    }

    fn real(&mut self, operand: &Operand, width: Width) -> Option<Real> {
        let place = match *operand {
            Operand::Register(register) => {
                return Some(Real::Register(width.of(register.physical()?)));
            }
            Operand::Memory(ref memory) => match memory.base {
                Base::Register(base) => return address(base, memory).map(Real::Memory),
                Base::Global(name) => self.place(Symbol::Global(name)),
                _ => return None,
            },
            Operand::Constant(constant) => match constant.as_integer() {
                Some(number) => return number.try_into().ok().map(Real::Number),
                None => self.place(Symbol::Constant(constant)),
            },
            Operand::Symbol(name) => self.function_place(name),
            _ => return None,
        };
        Some(Real::Memory(place.as_memory()))
    }

    pub(super) fn function_place(&mut self, name: Name) -> Label {
        let is_own = self.functions.contains(&name) || name.starts_with(RUNTIME_PREFIX);
        self.place(if is_own { Symbol::Function(name) } else { Symbol::External(name) })
    }
}

fn address(base: machine::Register, memory: &machine::Memory) -> Option<MemoryOperand> {
    let wide = |register: machine::Register| register.physical().map(|it| Width::Q.of(it));
    let (index, scale) = match memory.index {
        Some((index, scale)) => (wide(index).filter(|&index| index != Register::RSP)?, scale),
        None => (Register::None, 1),
    };
    // A size of 1 lets the encoder take the shortest that holds the offset.
    let (offset, size) = (memory.offset.into(), u32::from(memory.offset != 0));
    Some(MemoryOperand::with_base_index_scale_displ_size(
        wide(base)?,
        index,
        scale.into(),
        offset,
        size,
    ))
}

fn build(code: Code, operands: &[Real]) -> Option<Instruction> {
    use Real::{Memory, Number, Register};
    let built = match *operands {
        _ if code == INVALID => return None,
        [] => Ok(Instruction::with(code)),
        [Register(a)] => Instruction::with1(code, a),
        [Memory(a)] => Instruction::with1(code, a),
        [Register(a), Register(b)] => Instruction::with2(code, a, b),
        [Register(a), Memory(b)] => Instruction::with2(code, a, b),
        [Register(a), Number(b)] => Instruction::with2(code, a, b),
        [Memory(a), Register(b)] => Instruction::with2(code, a, b),
        [Memory(a), Number(b)] => Instruction::with2(code, a, b),
        [Register(a), Register(b), Number(c)] => Instruction::with3(code, a, b, c),
        [Register(a), Memory(b), Number(c)] => Instruction::with3(code, a, b, c),
        _ => return None,
    };
    built.ok()
}
