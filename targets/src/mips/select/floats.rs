//! Arithmetic on floats, and their conversions.

use terrace_ir::{
    Primitive::{self, *},
    Type,
    graph::{Operand, ValueId},
};

use super::{Op, Selector, integer, number, read, tied, zero};
use crate::mips::conditions::Condition;

impl Selector<'_> {
    /// A primitive with one operand ignores `b`.
    pub(super) fn float_primitive(
        &mut self,
        result: ValueId,
        primitive: Primitive,
        a: Operand,
        b: Operand,
    ) {
        let is_single = self.type_of(a) == Type::F32;
        let sized = |single, double| if is_single { single } else { double };
        match primitive {
            Add => self.in_registers(sized(Op::AddS, Op::AddD), result, [a, b]),
            Subtract => self.in_registers(sized(Op::SubS, Op::SubD), result, [a, b]),
            Multiply => self.in_registers(sized(Op::MulS, Op::MulD), result, [a, b]),
            Divide => self.in_registers(sized(Op::DivS, Op::DivD), result, [a, b]),
            Negate => self.in_registers(sized(Op::NegS, Op::NegD), result, [a]),
            LowBits => self.in_registers(Op::Mfc1, result, [a]),
            HighBits => self.in_registers(Op::Mfhc1, result, [a]),
            F32FromBits => self.in_registers(Op::Mtc1, result, [a]),
            F64FromBits => self.in_registers(Op::Mtc1, result, [a, b]),
            _ => unreachable!("`{}` is no float arithmetic", primitive.name()),
        }
    }

    pub(super) fn convert_float(&mut self, result: ValueId, to: Type, value: Operand) {
        match (self.type_of(value), to) {
            (Type::F64, Type::I32) => self.truncate(result, value),
            (Type::F64, _) => self.in_registers(Op::CvtSD, result, [value]),
            (Type::F32, _) => self.in_registers(Op::CvtDS, result, [value]),
            _ => {
                let value = self.input(value);
                let word = self.compute(Op::Mtc1, Type::F32, [value]);
                let op = if to == Type::F32 { Op::CvtSW } else { Op::CvtDW };
                self.define(op, result, [read(word)]);
            }
        }
    }

    /// Out of range, `trunc.w.d` gives the least integer on SPIM and the greatest on MARS. So the
    /// float's own bits decide whether its result counts.
    fn truncate(&mut self, result: ValueId, value: Operand) {
        /// The upper half of 2^31, without the sign bit.
        const TOO_LARGE: i32 = ((2f64 * (1 << 30) as f64).to_bits() >> 31) as i32;
        let value = read(self.register(value));
        let word = self.compute(Op::TruncWD, Type::F32, [value.clone()]);
        let truncated = self.compute(Op::Mfc1, Type::I32, [read(word)]);
        let high = self.compute(Op::Mfhc1, Type::I32, [value.clone()]);
        let magnitude = self.compute(Op::Sll, Type::I32, [read(high), number(1)]);
        let limit = self.input(integer(TOO_LARGE));
        let fits = self.compute(Op::Sltu, Type::Bool, [read(magnitude), limit]);
        let sign = self.compute(Op::Sra, Type::I32, [read(high), number(31)]);
        let greatest = self.input(integer(i32::MAX));
        let nearest = self.compute(Op::Xor, Type::I32, [read(sign), greatest]);
        let clamped =
            self.compute(Op::Movz, Type::I32, [tied(truncated), read(nearest), read(fits)]);
        let equal = Condition::of_floats("eq", 'd').into();
        let is_number = self.compute(Op::Set, Type::Bool, [equal, value.clone(), value]);
        self.define(Op::Movz, result, [tied(clamped), zero(), read(is_number)]);
    }
}
