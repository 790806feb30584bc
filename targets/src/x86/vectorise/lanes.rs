//! The vector instructions that do to every lane what one scalar instruction does.
//!
//! Each function gives `None` where SSE2 has no way, or too few registers are free.

use terrace_ir::{
    Constant,
    machine::{Base, Class, Instruction, Operand, Physical},
};

use super::{
    liveness::is_zeroing,
    require,
    rounds::{Holds, Purpose, Translator},
};
use crate::{
    register::select::number,
    x86::{
        opcodes::{
            Op::{self, *},
            SET,
        },
        registers::{Condition, read},
    },
};

/// A scalar opcode, the width of its lanes, and the vector opcode.
#[rustfmt::skip]
const ARITHMETIC: &[(Op, i32, Op)] = &[
    (AddSd, 8, AddPd), (SubSd, 8, SubPd), (MulSd, 8, MulPd), (DivSd, 8, DivPd),
    (AddSs, 4, AddPs), (SubSs, 4, SubPs), (MulSs, 4, MulPs), (DivSs, 4, DivPs),
    (AddL, 4, PaddD), (SubL, 4, PsubD), (ImulL, 4, PmulUdq),
    (AndL, 4, Pand), (OrL, 4, Por), (XorL, 4, Pxor),
    (ShlL, 4, PsllD), (ShrL, 4, PsrlD), (SarL, 4, PsraD),
];

/// The opcodes that copy, with the width that they read or write in memory.
const COPIES: &[(Op, i32)] =
    &[(MovB, 1), (MovZbl, 1), (MovSbl, 1), (MovL, 4), (MovSs, 4), (MovQ, 8), (MovSd, 8)];

/// Choices for [`shuffle`](super::Code::shuffle).
const FIRST_QUARTER: i32 = 0b00_00_00_00;
const FIRST_HALF: i32 = 0b01_00_01_00;
const SWAP_HALVES: i32 = 0b01_00_11_10;
const SWAP_NEIGHBOURS: i32 = 0b10_11_00_01;
const EVEN_QUARTERS: i32 = 0b10_00_10_00;

/// A vector register, and the register whose running total its lanes are part of, if any.
type Lanes = (Physical, Option<Physical>);

impl Translator {
    pub fn vector_instruction(&mut self, it: &Instruction, later: &[Instruction]) -> Option<()> {
        let op = Op::of(it.opcode);
        match (op, &it.operands[..]) {
            _ if op == Clear || is_zeroing(it) => self.copy(&it.operands[0], &number(0)),
            (MovQ | MovAps, [to @ Operand::Register(_), from @ Operand::Register(_)]) => {
                self.copy(to, from)
            }
            (XorPs, [to, a, b]) => self.arithmetic(XorPs, to, a, b),
            (CmpL, [a, b]) => self.compare(a, b, later),
            (TestL, [a, b]) if a == b => self.compare(a, &number(0), later),
            (CmovL, [to, _, from, _]) => self.choose(to, from, Condition::among(&it.operands)?),
            (LeaL, [to, sum]) => self.sum(to, sum),
            (_, [to, from]) if let Some(&(_, width)) = COPIES.iter().find(|row| row.0 == op) => {
                self.require_width(width)?;
                self.copy(to, from)
            }
            (_, [to, .., b]) => {
                let &(_, width, vector_op) = ARITHMETIC.iter().find(|row| row.0 == op)?;
                self.require_width(width)?;
                self.arithmetic(vector_op, to, &it.operands[it.operands.len() - 2], b)
            }
            _ => None,
        }
    }

    /// Starts the lanes of a running total at zero, and adds them to the register after the loop.
    pub fn add_up(&mut self, total: Physical) -> Option<()> {
        require(SET[total].class == Class::Integer)?;
        self.require_width(4)?;
        let (lanes, other) = (self.vector(Purpose::LanesOf(total))?, self.temporary(0)?);
        self.code.before.change(lanes, Pxor, read(lanes));
        for choices in [SWAP_HALVES, SWAP_NEIGHBOURS] {
            self.code.after.shuffle(other, lanes, choices);
            self.code.after.change(lanes, PaddD, read(other));
        }
        self.code.after.set(self.spare, MovdOut, read(lanes));
        self.code.after.change(total, AddL, read(self.spare));
        Some(())
    }

    fn copy(&mut self, to: &Operand, from: &Operand) -> Option<()> {
        match (to.physical(), self.look_at(from), from) {
            (Some(to), fixed @ Holds::Fixed(_), _) => self.holds[usize::from(to.0)] = fixed,
            (Some(to), Holds::Lanes, Operand::Memory(address)) => {
                self.note_access(address, false)?;
                let lanes = self.vector(Purpose::LanesOf(to))?;
                self.code.round.set(lanes, MovUps, from.clone());
                self.holds[usize::from(to.0)] = Holds::Lanes;
            }
            _ => {
                let lanes = self.lanes(from)?;
                self.deliver(to, lanes)?;
            }
        }
        Some(())
    }

    fn arithmetic(&mut self, op: Op, to: &Operand, a: &Operand, b: &Operand) -> Option<()> {
        let (a, total) = self.lanes(a)?;
        let (b, other_total) = match op {
            PsllD | PsrlD | PsraD => (matches!(b, Operand::Constant(_)).then(|| b.clone())?, None),
            _ => self.lanes(b).map(|(b, total)| (read(b), total))?,
        };
        // Only a sum may be regrouped, and only if nothing else looks at it on the way.
        let total = match (op, total, other_total) {
            (_, None, None) => None,
            (PaddD | PsubD, total, None) | (PaddD, None, total) => total,
            _ => return None,
        };
        let result = match to.physical() {
            Some(to) => self.vector(Purpose::LanesOf(to))?,
            None => self.temporary(0)?,
        };
        self.copy_lanes(result, a);
        match op {
            PmulUdq => self.multiply(result, b.physical()?)?,
            _ => self.code.round.change(result, op, b),
        }
        self.deliver(to, (result, total))
    }

    /// SSE2 multiplies only the even quarters, into halves.
    fn multiply(&mut self, result: Physical, factor: Physical) -> Option<()> {
        let (odd, odd_factor) = (self.temporary(1)?, self.temporary(2)?);
        let code = &mut self.code.round;
        code.shuffle(odd, result, SWAP_NEIGHBOURS);
        code.shuffle(odd_factor, factor, SWAP_NEIGHBOURS);
        for (product, factor) in [(result, factor), (odd, odd_factor)] {
            code.change(product, PmulUdq, read(factor));
            code.shuffle(product, product, EVEN_QUARTERS);
        }
        code.change(result, PunpckLdq, read(odd));
        Some(())
    }

    /// What `lea` computes.
    fn sum(&mut self, to: &Operand, sum: &Operand) -> Option<()> {
        self.require_width(4)?;
        let Operand::Memory(sum) = sum else { return None };
        let Base::Register(base) = sum.base else { return None };
        let (result, (base, mut total)) = (self.temporary(1)?, self.lanes(&base.into())?);
        if let Some((index, scale)) = sum.index {
            let (index, other_total) = self.lanes(&index.into())?;
            require(other_total.is_none() || total.is_none() && scale == 1)?;
            total = total.or(other_total);
            self.copy_lanes(result, index);
            if scale > 1 {
                self.code.round.change(result, PsllD, number(scale.ilog2() as i32));
            }
            self.code.round.change(result, PaddD, read(base));
        } else {
            self.copy_lanes(result, base);
        }
        if sum.offset != 0 {
            let offset = self.copies(&number(sum.offset))?;
            self.code.round.change(result, PaddD, read(offset));
        }
        self.deliver(to, (result, total))
    }

    /// Sets the mask for the condition that is asked next.
    fn compare(&mut self, a: &Operand, b: &Operand, later: &[Instruction]) -> Option<()> {
        use Condition::*;
        self.require_width(4)?;
        let ((a, None), (b, None)) = (self.lanes(a)?, self.lanes(b)?) else { return None };
        let condition = later.iter().find_map(|it| Condition::among(&it.operands))?;
        let (op, a, b) = match condition {
            Equal | NotEqual => (PcmpEqD, a, b),
            Greater | LessOrEqual => (PcmpGtD, a, b),
            Less | GreaterOrEqual => (PcmpGtD, b, a),
            _ => return None,
        };
        let mask = self.vector(Purpose::Mask)?;
        self.copy_lanes(mask, a);
        self.code.round.change(mask, op, read(b));
        self.mask = Some((condition, matches!(condition, NotEqual | LessOrEqual | GreaterOrEqual)));
        Some(())
    }

    /// `to ^ ((to ^ from) & mask)`, which uses the mask up.
    fn choose(&mut self, to: &Operand, from: &Operand, condition: Condition) -> Option<()> {
        let (_, is_inverted) = self.mask.take().filter(|mask| mask.0 == condition)?;
        let ((kept, total), (moved, other_total)) = (self.lanes(to)?, self.lanes(from)?);
        let (mask, difference) = (self.vector(Purpose::Mask)?, self.temporary(0)?);
        self.copy_lanes(difference, moved);
        self.code.round.change(difference, Pxor, read(kept));
        self.code.round.change(mask, if is_inverted { PandN } else { Pand }, read(difference));
        self.code.round.change(mask, Pxor, read(kept));
        require(total == other_total)?;
        self.deliver(to, (mask, total))
    }

    /// Makes a register hold these lanes, or stores them.
    fn deliver(&mut self, to: &Operand, (lanes, total): Lanes) -> Option<()> {
        if let Operand::Memory(address) = to {
            require(total.is_none())?;
            self.note_access(address, true)?;
            self.code.round.perform(MovUps, to.clone(), read(lanes));
        } else {
            let register = to.physical()?;
            let own = self.vector(Purpose::LanesOf(register))?;
            self.copy_lanes(own, lanes);
            self.holds[usize::from(register.0)] = total.map_or(Holds::Lanes, Holds::Total);
        }
        Some(())
    }

    /// The lanes of an operand. An instruction has one in memory at most, so one temporary serves.
    fn lanes(&mut self, operand: &Operand) -> Option<Lanes> {
        let total = match (self.look_at(operand), operand) {
            (Holds::Fixed(fixed), _) => return Some((self.copies(&fixed)?, None)),
            (Holds::Lanes, Operand::Memory(address)) => {
                self.note_access(address, false)?;
                let loaded = self.temporary(0)?;
                self.code.round.set(loaded, MovUps, operand.clone());
                return Some((loaded, None));
            }
            (Holds::Lanes, _) => None,
            (Holds::Total(origin), _) => Some(origin),
            (Holds::Index(_), _) => return Some((self.count_from(operand.physical()?)?, None)),
            (Holds::Unknown, _) => return None,
        };
        Some((self.vector(Purpose::LanesOf(operand.physical()?))?, total))
    }

    /// The lanes of an index: what its register holds, plus 0, 1, 2 and 3.
    fn count_from(&mut self, index: Physical) -> Option<Physical> {
        self.require_width(4)?;
        let is_first = self.vectors.iter().all(|entry| entry.0 != Purpose::Steps);
        let (steps, lanes) = (self.vector(Purpose::Steps)?, self.vector(Purpose::LanesOf(index))?);
        if is_first {
            let (odd, code) = (self.temporary(0)?, &mut self.code.before);
            for (vector, pair) in [(steps, 2 << 32), (odd, 3 << 32 | 1)] {
                code.set(self.spare, MovAbs, Constant::Addr(pair).into());
                code.set(vector, MovqIn, read(self.spare));
            }
            code.change(steps, PunpckLdq, read(odd));
        }
        self.code.round.set(lanes, MovdIn, read(index));
        self.code.round.shuffle(lanes, lanes, FIRST_QUARTER);
        self.code.round.change(lanes, PaddD, read(steps));
        Some(lanes)
    }

    /// A vector that is filled before the loop with what an operand holds there.
    fn copies(&mut self, operand: &Operand) -> Option<Physical> {
        let (count, vector) =
            (self.vectors.len(), self.vector(Purpose::CopiesOf(operand.clone()))?);
        if self.vectors.len() == count {
            return Some(vector);
        }
        let (width, spare, code) = (self.code.width, self.spare, &mut self.code.before);
        let [set, enter, load] =
            if width == 8 { [MovQ, MovqIn, MovSd] } else { [MovL, MovdIn, MovSs] };
        let integer = if let Operand::Constant(it) = operand { it.as_integer() } else { None };
        match (integer, operand.physical().map(|register| SET[register].class), width) {
            (Some(integer), _, 1..) => {
                let bytes = i32::from_ne_bytes([integer as u8; 4]);
                code.set(spare, set, if width == 1 { number(bytes) } else { operand.clone() });
                code.set(vector, enter, read(spare));
            }
            (_, Some(Class::Float), 4 | 8) => code.set(vector, MovAps, operand.clone()),
            (_, Some(_), 4 | 8) => code.set(vector, enter, operand.clone()),
            (_, None, 4 | 8) => code.set(vector, load, operand.clone()),
            _ => return None,
        }
        code.shuffle(vector, vector, if width == 8 { FIRST_HALF } else { FIRST_QUARTER });
        Some(vector)
    }

    fn copy_lanes(&mut self, to: Physical, from: Physical) {
        if to != from {
            self.code.round.set(to, MovAps, read(from));
        }
    }

    /// All the lanes of one loop have one width.
    fn require_width(&mut self, width: i32) -> Option<()> {
        let earlier = std::mem::replace(&mut self.code.width, width);
        require(earlier == 0 || earlier == width)
    }

    fn temporary(&mut self, number: u8) -> Option<Physical> {
        self.vector(Purpose::Temporary(number))
    }

    fn vector(&mut self, purpose: Purpose) -> Option<Physical> {
        if let Some(&(_, vector)) = self.vectors.iter().find(|entry| entry.0 == purpose) {
            return Some(vector);
        }
        self.free.pop().inspect(|&vector| self.vectors.push((purpose, vector)))
    }
}
