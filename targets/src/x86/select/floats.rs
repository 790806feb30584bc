//! Arithmetic on floats, and conversions.

use terrace_ir::{
    Constant,
    Primitive::{self, *},
    Type,
    graph::{Operand, ValueId},
};

use super::{Op, Selector, number, read, sized, tied};

/// The numbers by which `cmpsd` knows its comparisons.
const EQUAL: i32 = 0;
const AT_MOST: i32 = 2;
const NOT_EQUAL: i32 = 4;
const ORDERED: i32 = 7;

impl Selector<'_> {
    /// A primitive with one operand ignores `b`.
    pub(super) fn float_primitive(
        &mut self,
        result: ValueId,
        primitive: Primitive,
        a: Operand,
        b: Operand,
    ) {
        let ty = self.type_of(a);
        match primitive {
            Add => self.two_address(sized(ty, Op::AddSs, Op::AddSd), result, a, b),
            Subtract => self.two_address(sized(ty, Op::SubSs, Op::SubSd), result, a, b),
            Multiply => self.two_address(sized(ty, Op::MulSs, Op::MulSd), result, a, b),
            Divide => self.two_address(sized(ty, Op::DivSs, Op::DivSd), result, a, b),
            Negate => {
                let sign = if ty == Type::F32 { Constant::f32(-0.0) } else { Constant::f64(-0.0) };
                let inputs = [tied(self.register(a)), read(self.register(sign.into()))];
                self.define(Op::XorPs, result, inputs);
            }
            LowBits | F32FromBits => {
                let a = read(self.register(a));
                self.define(
                    if primitive == LowBits { Op::MovdOut } else { Op::MovdIn },
                    result,
                    [a],
                );
            }
            HighBits => {
                let a = read(self.register(a));
                let bits = self.compute(Op::MovqOut, Type::Addr, [a]);
                self.define(Op::ShrQ, result, [tied(bits), number(32)]);
            }
            F64FromBits => {
                let (low, high) = (self.register(a), self.register(b));
                let high = self.compute(Op::ShlQ, Type::Addr, [tied(high), number(32)]);
                let bits = self.compute(Op::OrQ, Type::Addr, [tied(high), read(low)]);
                self.define(Op::MovqIn, result, [read(bits)]);
            }
            _ => unreachable!("`{}` is no float arithmetic", primitive.name()),
        }
    }

    /// `eq` or `ne` as a value. No one condition of the flags tells equal from unordered.
    pub(super) fn float_equality(
        &mut self,
        result: ValueId,
        primitive: Primitive,
        a: Operand,
        b: Operand,
    ) {
        let (ty, which) = (self.type_of(a), if primitive == Equal { EQUAL } else { NOT_EQUAL });
        let inputs = [tied(self.register(a)), self.register_or_memory(b), number(which)];
        let mask = self.compute(sized(ty, Op::CmpSs, Op::CmpSd), ty, inputs);
        let bits = self.compute(Op::MovdOut, Type::I32, [read(mask)]);
        self.define(Op::AndL, result, [tied(bits), number(1)]);
    }

    pub(super) fn convert(&mut self, result: ValueId, to: Type, value: Operand) {
        let from = self.type_of(value);
        let op = match (from, to) {
            (Type::F64, Type::I32 | Type::I64) => return self.truncate(result, value),
            (Type::F32, Type::F64) => Op::CvtSs2sd,
            (Type::F64, Type::F32) => Op::CvtSd2ss,
            (_, Type::F32) => sized(from, Op::CvtSi2ss, Op::CvtSi2ssQ),
            (_, Type::F64) => sized(from, Op::CvtSi2sd, Op::CvtSi2sdQ),
            (_, Type::I8) => Op::MovSbl,
            (_, Type::I16) => Op::MovSwl,
            (_, Type::I32) => Op::MovL,
            _ => Op::MovSlq,
        };
        let value = self.register_or_memory(value);
        if to.is_float() {
            // These keep the rest of their register, and would wait for whatever wrote it last.
            let cleared = self.compute(Op::Clear, to, []);
            self.define(op, result, [tied(cleared), value]);
        } else {
            self.define(op, result, [value]);
        }
    }

    /// `cvttsd2si` does not saturate, so a NaN is first made 0 and the rest is brought into range.
    fn truncate(&mut self, result: ValueId, value: Operand) {
        let value = self.register(value);
        let mask = self.compute(Op::CmpSd, Type::F64, [tied(value), read(value), number(ORDERED)]);
        let mut value = self.compute(Op::AndPs, Type::F64, [tied(mask), read(value)]);
        if self.type_of_value(result) == Type::I64 {
            // No float is the largest `i64`. One that is too large gives the least, and is flipped.
            let whole = self.compute(Op::CvttSd2siQ, Type::I64, [read(value)]);
            let limit = self.register(Constant::f64(-(i64::MIN as f64)).into());
            let mask =
                self.compute(Op::CmpSd, Type::F64, [tied(limit), read(value), number(AT_MOST)]);
            let flips = self.compute(Op::MovqOut, Type::I64, [read(mask)]);
            return self.define(Op::XorQ, result, [tied(whole), read(flips)]);
        }
        for (op, limit) in [(Op::MaxSd, i32::MIN), (Op::MinSd, i32::MAX)] {
            value = self.compute(op, Type::F64, [tied(value), Constant::f64(limit.into()).into()]);
        }
        self.define(Op::CvttSd2si, result, [read(value)]);
    }
}
