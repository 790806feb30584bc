//! Arithmetic on the two halves of an `i64`, without a branch (Warren, "Hacker's Delight", 2-16 and 2-17).

use std::ops::{Deref, DerefMut};

use terrace_ir::{
    Operation,
    Primitive::{self, *},
    Type::{self, Bool, I32},
    graph::Operand,
};
use terrace_passes::editing::Rewriter;

use crate::emulate::convert;

/// The low half and the high half.
pub type Pair = [Operand; 2];

/// Writes operations on halves.
pub struct Arithmetic(pub Rewriter);

impl Arithmetic {
    /// Any primitive that gives an `i64` and has no routine. One with one operand ignores `b`.
    pub fn apply(&mut self, primitive: Primitive, a: Pair, b: Pair) -> Pair {
        match primitive {
            And | Or | Xor => [0, 1].map(|half| self.binary(primitive, a[half], b[half])),
            Not => a.map(|half| self.binary(Xor, half, -1)),
            Negate => self.apply(Subtract, [0.into(); 2], a),
            Add | Subtract => {
                let [low, high] = [0, 1].map(|half| self.binary(primitive, a[half], b[half]));
                let carries = match primitive {
                    Add => self.binary(LessUnsigned, low, a[0]),
                    _ => self.binary(LessUnsigned, a[0], b[0]),
                };
                let carry = convert(self, I32, carries);
                [low, self.binary(primitive, high, carry)]
            }
            Multiply => {
                let mut high = self.binary(MultiplyHighUnsigned, a[0], b[0]);
                for (x, y) in [(a[0], b[1]), (a[1], b[0])] {
                    let product = self.binary(Multiply, x, y);
                    high = self.binary(Add, high, product);
                }
                [self.binary(Multiply, a[0], b[0]), high]
            }
            ShiftLeft | ShiftRight | ShiftRightUnsigned => self.shift(primitive, a, b[0]),
            other => unreachable!("`{}` has a routine, or takes no `i64`", other.name()),
        }
    }

    /// The high halves decide, unless they are equal. The low ones have no sign.
    pub fn compare(&mut self, comparison: Primitive, a: Pair, b: Pair) -> Operand {
        let (on_high, on_low) = match comparison {
            Equal | NotEqual => {
                let [low, high] = [0, 1].map(|half| self.binary(comparison, a[half], b[half]));
                return self.binary(if comparison == Equal { And } else { Or }, low, high);
            }
            Greater => return self.compare(Less, b, a),
            GreaterOrEqual => return self.compare(LessOrEqual, b, a),
            Less => (Less, LessUnsigned),
            LessOrEqual => (Less, LessOrEqualUnsigned),
            _ => (LessUnsigned, comparison),
        };
        let is_decided = self.binary(on_high, a[1], b[1]);
        let is_tie = self.binary(Equal, a[1], b[1]);
        let breaks_tie = self.binary(on_low, a[0], b[0]);
        let by_low = self.binary(And, is_tie, breaks_tie);
        self.binary(Or, is_decided, by_low)
    }

    pub fn select(&mut self, condition: Operand, yes: Pair, no: Pair) -> Pair {
        [0, 1].map(|half| self.compute(I32, Operation::Select, &[condition, yes[half], no[half]]))
    }

    /// A `bool` or a narrower integer as an `i64`.
    pub fn extend(&mut self, narrow: Operand) -> Pair {
        let has_sign = self.function.type_of(narrow) != Bool;
        let low = convert(self, I32, narrow);
        [low, if has_sign { self.binary(ShiftRight, low, 31) } else { 0.into() }]
    }

    /// A low half as an integer of type `to`.
    pub fn narrow(&mut self, to: Type, low: Operand) -> Operand {
        if to == I32 { low } else { convert(self, to, low) }
    }

    /// One half is the *source*, whose bits cross into the other. A count from 32 up moves it whole.
    fn shift(&mut self, shift: Primitive, value: Pair, count: Operand) -> Pair {
        let is_left = shift == ShiftLeft;
        let in_order = |source, other| if is_left { [source, other] } else { [other, source] };
        let [source, other] = in_order(value[0], value[1]);
        let (onward, back) = match is_left {
            true => (ShiftLeft, ShiftRightUnsigned),
            false => (ShiftRightUnsigned, ShiftLeft),
        };
        let known = count.as_integer().map(|count| (count & 63) as i32);
        let count = known.map_or(count, |count| (count & 31).into());
        let moved = self.binary(shift, source, count);
        let far = |this: &mut Self| {
            let filling =
                if shift == ShiftRight { this.binary(shift, source, 31) } else { 0.into() };
            in_order(filling, moved)
        };
        let crossing = match known {
            Some(0) => return value,
            Some(32..) => return far(self),
            Some(count) => self.binary(back, source, 32 - count),
            // Counts are taken modulo 32, so one shift by `32 - count` would be wrong for 0.
            None => {
                let (first, rest) = (self.binary(back, source, 1), self.binary(Xor, count, 31));
                self.binary(back, first, rest)
            }
        };
        let staying = self.binary(onward, other, count);
        let near = in_order(moved, self.binary(Or, staying, crossing));
        if known.is_some() {
            return near;
        }
        let bit = self.binary(And, count, 32);
        let (is_far, far) = (self.binary(NotEqual, bit, 0), far(self));
        self.select(is_far, far, near)
    }

    /// Many a half of a constant is all zeros or all ones, and then nothing need be written.
    pub fn binary(&mut self, primitive: Primitive, a: Operand, b: impl Into<Operand>) -> Operand {
        let b = b.into();
        if let (Operand::Constant(x), Operand::Constant(y)) = (a, b) {
            return Operation::from(primitive).fold(&[x, y]).expect("it is no division").into();
        } else if primitive.is_commutative() && a.as_constant().is_some() {
            return self.binary(primitive, b, a);
        }
        let is_logical = self.function.type_of(a) == Bool;
        let bits = b.as_constant().and_then(|constant| constant.bits());
        let (is_zero, is_ones) =
            (bits == Some(0), bits == Some(if is_logical { 1 } else { u64::MAX }));
        match primitive {
            Add | Subtract | Or | Xor if is_zero => a,
            ShiftLeft | ShiftRight | ShiftRightUnsigned if is_zero => a,
            And | Multiply | MultiplyHighUnsigned if is_zero => b,
            And if is_ones => a,
            Or if is_ones => b,
            LessUnsigned if is_zero => false.into(),
            _ if is_logical || primitive.is_comparison() => self.compute(Bool, primitive, &[a, b]),
            _ => self.compute(I32, primitive, &[a, b]),
        }
    }
}

impl Deref for Arithmetic {
    type Target = Rewriter;

    fn deref(&self) -> &Rewriter {
        &self.0
    }
}

impl DerefMut for Arithmetic {
    fn deref_mut(&mut self) -> &mut Rewriter {
        &mut self.0
    }
}
