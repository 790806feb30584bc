//! Spells out the opcodes that divide, each of which stands for several real instructions.

use iced_x86::{Code, Instruction};
use terrace_ir::{Constant, machine::Operand};
use terrace_passes::Result;

use super::{Cold, Emitter, Item, Op};
use crate::x86::registers::{Condition, RAX, RDX, read, written};

impl Emitter {
    pub(super) fn signed_division(&mut self, op: Op, divisor: &Operand) -> Result<()> {
        let (compare, negate, extend_sign) = match op {
            Op::IdivL => (Op::CmpL, Op::NegL, Code::Cdq),
            _ => (Op::CmpQ, Op::NegQ, Code::Cqo),
        };
        let done = self.new_label();
        let negation = self.later(Cold::Negation(negate.opcode(), done));
        self.encode(compare, &[divisor.clone(), Constant::I32(-1).into()])?;
        self.jump(Some(Condition::Equal), negation);
        self.push(Instruction::with(extend_sign));
        self.encode(op, std::slice::from_ref(divisor))?;
        self.items.push(Item::Label(done));
        Ok(())
    }

    pub(super) fn division_by_minus_one(&mut self, negate: Op) -> Result<()> {
        self.encode(negate, &[written(RAX), read(RAX)])?;
        self.clear_rdx()
    }

    pub(super) fn unsigned_division(&mut self, op: Op, divisor: &Operand) -> Result<()> {
        self.clear_rdx()?;
        self.encode(op, std::slice::from_ref(divisor))
    }

    /// `result = (n * factor >> count) + (n < 0)`: the shift rounds down, and a quotient to zero.
    pub(super) fn quotient(&mut self, operands: &[Operand]) -> Result<()> {
        let [result, scratch, n, factor, count] = operands else {
            unreachable!("the verifier has counted the operands")
        };
        if let Operand::Constant(Constant::I32(..0)) = factor {
            // `imulq` would extend the sign of such a number, where `movl` does not.
            self.encode(Op::MovL, &[scratch.clone(), factor.clone()])?;
            self.encode(Op::MovSlq, &[result.clone(), n.clone()])?;
            self.encode(Op::ImulQ, &[scratch.clone(), result.clone()])?;
        } else {
            self.encode(Op::MovSlq, &[scratch.clone(), n.clone()])?;
            if result.physical() != n.physical() {
                self.encode(Op::MovL, &[result.clone(), n.clone()])?;
            }
            self.encode(Op::ImulQ, &[scratch.clone(), scratch.clone(), factor.clone()])?;
        }
        self.encode(Op::SarQ, &[scratch.clone(), count.clone()])?;
        self.encode(Op::ShrL, &[result.clone(), Constant::I32(31).into()])?;
        self.encode(Op::AddL, &[result.clone(), scratch.clone()])
    }

    fn clear_rdx(&mut self) -> Result<()> {
        self.encode(Op::XorL, &[written(RDX), read(RDX), read(RDX)])
    }
}
