//! Arithmetic, logic and comparison in terms of fewer primitives.
//!
//! Unsigned division and the high multiply follow Warren, "Hacker's Delight", 9-3 and 8-2.

use terrace_ir::{
    Constant,
    Primitive::{self, *},
    Type,
    graph::Operand,
};
use terrace_passes::Result;

use super::{Expander, int};

impl Expander<'_> {
    /// The expansion, if there is one. A primitive with one operand ignores `b`.
    pub(super) fn expand_primitive(
        &mut self,
        primitive: Primitive,
        a: Operand,
        b: Operand,
    ) -> Result<Option<Operand>> {
        let ty = self.type_of(a);
        let truth = |value| Operand::from(Constant::Bool(value));
        let expansion = match (primitive, ty) {
            (_, Type::I8 | Type::I16) => self.widen(primitive, a, b),
            (NotEqual, _) => self.binary(Equal, a, b).and_then(|same| self.unary(Not, same)),
            (Greater, _) => self.binary(Less, b, a),
            (GreaterOrEqual, _) => self.binary(LessOrEqual, b, a),
            (LessOrEqual, Type::I32 | Type::I64) => self.negated(Less, b, a),
            (LessOrEqualUnsigned, _) => self.negated(LessUnsigned, b, a),
            (LessOrEqual, _) => {
                let (less, same) = (self.binary(Less, a, b)?, self.binary(Equal, a, b)?);
                self.binary(Or, less, same)
            }

            (Not, Type::Bool) => self.select(a, truth(false), truth(true)),
            (And, Type::Bool) => self.select(a, b, truth(false)),
            (Or, Type::Bool) => self.select(a, truth(true), b),
            (Xor, Type::Bool) => self.unary(Not, b).and_then(|not_b| self.select(a, not_b, b)),
            (Equal, Type::Bool) => self.negated(Xor, a, b),

            (Negate, Type::F32) => self.binary(Multiply, a, Constant::f32(-1.0).into()),
            (Negate, Type::F64) => self.binary(Multiply, a, Constant::f64(-1.0).into()),
            (Negate, _) => self.binary(Subtract, self.like(a, 0), a),
            (Not, _) => self.binary(Xor, a, Constant::integer(ty, -1).into()),
            (Remainder, _) => self.remainder(Divide, a, b),
            (RemainderUnsigned, _) => self.remainder(DivideUnsigned, a, b),
            (DivideUnsigned, _) => self.divide_unsigned(a, b),
            (MultiplyHigh, _) => self.multiply_high(ShiftRight, a, b),
            (MultiplyHighUnsigned, _) => self.multiply_high(ShiftRightUnsigned, a, b),
            (ShiftRightUnsigned, Type::I32 | Type::I64) => self.shift_in_zeros(a, b),
            (LessUnsigned, Type::I32 | Type::I64) => {
                let a = self.binary(Xor, a, self.sign_bit(a))?;
                self.binary(Xor, b, self.sign_bit(b)).and_then(|b| self.binary(Less, a, b))
            }
            _ => return Ok(None),
        };
        expansion.map(Some)
    }

    fn negated(&mut self, primitive: Primitive, a: Operand, b: Operand) -> Result<Operand> {
        self.binary(primitive, a, b).and_then(|holds| self.unary(Not, holds))
    }

    /// Does the work of a narrow primitive in `i32`.
    fn widen(&mut self, primitive: Primitive, a: Operand, b: Operand) -> Result<Operand> {
        let ty = self.type_of(a);
        let width = ty.scalar().width() as i32;
        let mut a = self.convert(Type::I32, a)?;
        if primitive.arity() == 1 {
            return self.unary(primitive, a).and_then(|wide| self.convert(ty, wide));
        }
        let mut b = self.convert(Type::I32, b)?;
        let all_bits = int((1 << width) - 1);
        if matches!(primitive, DivideUnsigned | RemainderUnsigned | MultiplyHighUnsigned) {
            (a, b) = (self.binary(And, a, all_bits)?, self.binary(And, b, all_bits)?);
        }
        if matches!(primitive, ShiftLeft | ShiftRight | ShiftRightUnsigned) {
            b = self.binary(And, b, int(width - 1))?;
        }
        let wide = match primitive {
            DivideUnsigned => self.binary(Divide, a, b),
            RemainderUnsigned => self.binary(Remainder, a, b),
            ShiftRightUnsigned => {
                self.binary(And, a, all_bits).and_then(|a| self.binary(ShiftRight, a, b))
            }
            MultiplyHigh | MultiplyHighUnsigned => {
                let product = self.binary(Multiply, a, b)?;
                self.binary(ShiftRight, product, int(width))
            }
            // Extending the sign keeps the unsigned order too.
            _ => self.binary(primitive, a, b),
        }?;
        if primitive.is_comparison() { Ok(wide) } else { self.convert(ty, wide) }
    }

    fn remainder(&mut self, divide: Primitive, a: Operand, b: Operand) -> Result<Operand> {
        let quotient = self.binary(divide, a, b)?;
        let multiple = self.binary(Multiply, quotient, b)?;
        self.binary(Subtract, a, multiple)
    }

    /// Dividing half of `a` is safe when signed, and twice the quotient is at most one too small.
    fn divide_unsigned(&mut self, a: Operand, b: Operand) -> Result<Operand> {
        let half = self.binary(ShiftRightUnsigned, a, self.like(a, 1))?;
        let quotient = self.binary(Divide, half, b)?;
        let doubled = self.binary(ShiftLeft, quotient, self.like(a, 1))?;
        // A divisor with its top bit set goes into `a` once at most, so its estimate is 0.
        let top_bit = self.binary(ShiftRight, b, self.like(b, self.width(b) - 1))?;
        let is_small = self.unary(Not, top_bit)?;
        let estimate = self.binary(And, doubled, is_small)?;
        let multiple = self.binary(Multiply, estimate, b)?;
        let rest = self.binary(Subtract, a, multiple)?;
        let fits_again = self.binary(LessOrEqualUnsigned, b, rest)?;
        let correction = self.convert(self.type_of(a), fits_again)?;
        self.binary(Add, estimate, correction)
    }

    /// Long multiplication in halves. `shift` says whether the upper ones have a sign.
    fn multiply_high(&mut self, shift: Primitive, a: Operand, b: Operand) -> Result<Operand> {
        let half = self.like(a, self.width(a) / 2);
        let (a_low, a_high) = self.halves(shift, a)?;
        let (b_low, b_high) = self.halves(shift, b)?;
        let lowest = self.binary(Multiply, a_low, b_low)?;
        let carry = self.binary(ShiftRightUnsigned, lowest, half)?;
        let first = self.multiply_add(a_high, b_low, carry)?;
        let (first_low, first_high) = self.halves(shift, first)?;
        let second = self.multiply_add(a_low, b_high, first_low)?;
        let second_high = self.binary(shift, second, half)?;
        let highest = self.multiply_add(a_high, b_high, first_high)?;
        self.binary(Add, highest, second_high)
    }

    fn halves(&mut self, shift: Primitive, value: Operand) -> Result<(Operand, Operand)> {
        let half = self.width(value) / 2;
        let low = self.binary(And, value, self.like(value, (1 << half) - 1))?;
        Ok((low, self.binary(shift, value, self.like(value, half))?))
    }

    fn multiply_add(&mut self, a: Operand, b: Operand, addend: Operand) -> Result<Operand> {
        self.binary(Multiply, a, b).and_then(|product| self.binary(Add, product, addend))
    }

    fn shift_in_zeros(&mut self, a: Operand, count: Operand) -> Result<Operand> {
        let shifted = self.binary(ShiftRight, a, count)?;
        let sign_and_copies = self.binary(ShiftRight, self.sign_bit(a), count)?;
        let copies = self.binary(ShiftLeft, sign_and_copies, self.like(a, 1))?;
        let kept = self.unary(Not, copies)?;
        self.binary(And, shifted, kept)
    }

    /// A number of the same type as `operand`.
    fn like(&self, operand: Operand, number: i64) -> Operand {
        Constant::integer(self.type_of(operand), number).into()
    }

    fn sign_bit(&self, operand: Operand) -> Operand {
        self.like(operand, 1 << (self.width(operand) - 1))
    }

    fn width(&self, operand: Operand) -> i64 {
        self.type_of(operand).scalar().width().into()
    }
}
