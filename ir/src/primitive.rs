//! Arithmetic, logic and comparison, and the one definition of what each means.
//!
//! Evaluators, constant folding and the e-graph all compute through [`Primitive::apply`].

use crate::{Scalar, Type};

/// An operation on one or two values of the same type, with no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Primitive {
    /// The sum. Integers wrap, here and below.
    Add,
    /// The difference.
    Subtract,
    /// The product.
    Multiply,
    /// The quotient. Integers truncate, and the minimum divided by -1 is the minimum.
    Divide,
    /// The remainder of integers, with the sign of the dividend.
    Remainder,
    /// The quotient of integers read as unsigned.
    DivideUnsigned,
    /// The remainder of integers read as unsigned.
    RemainderUnsigned,
    /// The upper half of the double-width product.
    MultiplyHigh,
    /// The upper half of the double-width product of integers read as unsigned.
    MultiplyHighUnsigned,
    /// Bitwise or logical and.
    And,
    /// Bitwise or logical or.
    Or,
    /// Bitwise or logical exclusive or.
    Xor,
    /// A shift to the left. Counts are taken modulo the width, here and below.
    ShiftLeft,
    /// A shift to the right that copies the sign.
    ShiftRight,
    /// A shift to the right that brings in zeros.
    ShiftRightUnsigned,
    /// Equality. References are equal when they are the same record.
    Equal,
    /// Inequality: the one comparison that a NaN makes true.
    NotEqual,
    /// `<`.
    Less,
    /// `<=`.
    LessOrEqual,
    /// `>`.
    Greater,
    /// `>=`.
    GreaterOrEqual,
    /// `<` on integers read as unsigned.
    LessUnsigned,
    /// `<=` on integers read as unsigned.
    LessOrEqualUnsigned,
    /// The negation. A float's sign flips, even on zero.
    Negate,
    /// Bitwise or logical not.
    Not,
    /// The bits of an `f32`, or the lower half of those of an `f64`, as an `i32`.
    LowBits,
    /// The upper half of the bits of an `f64`, as an `i32`.
    HighBits,
    /// The `f32` that has the bits of an `i32`.
    F32FromBits,
    /// The `f64` that has the bits of two `i32`s: the lower half, then the upper.
    F64FromBits,
}

use Primitive::*;

impl Primitive {
    /// Every primitive, with its name in dumps and rules.
    pub const NAMED: &[(&str, Self)] = &[
        ("add", Add),
        ("sub", Subtract),
        ("mul", Multiply),
        ("div", Divide),
        ("rem", Remainder),
        ("udiv", DivideUnsigned),
        ("urem", RemainderUnsigned),
        ("mulh", MultiplyHigh),
        ("umulh", MultiplyHighUnsigned),
        ("and", And),
        ("or", Or),
        ("xor", Xor),
        ("shl", ShiftLeft),
        ("shr", ShiftRight),
        ("ushr", ShiftRightUnsigned),
        ("eq", Equal),
        ("ne", NotEqual),
        ("lt", Less),
        ("le", LessOrEqual),
        ("gt", Greater),
        ("ge", GreaterOrEqual),
        ("ult", LessUnsigned),
        ("ule", LessOrEqualUnsigned),
        ("neg", Negate),
        ("not", Not),
        ("low-bits", LowBits),
        ("high-bits", HighBits),
        ("f32-from-bits", F32FromBits),
        ("f64-from-bits", F64FromBits),
    ];

    /// The primitive that dumps and rules call `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|row| row.0 == name).map(|row| row.1)
    }

    /// The name in dumps and rules.
    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|row| row.1 == self).expect("every primitive is named").0
    }

    /// The number of operands: one or two.
    pub fn arity(self) -> usize {
        if matches!(self, Negate | Not | LowBits | HighBits | F32FromBits) { 1 } else { 2 }
    }

    /// Whether the operands may trade places.
    pub fn is_commutative(self) -> bool {
        matches!(self, Add | Multiply | MultiplyHigh | MultiplyHighUnsigned)
            || matches!(self, And | Or | Xor | Equal | NotEqual)
    }

    /// Whether this compares its operands and gives a `bool`.
    pub fn is_comparison(self) -> bool {
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
            || matches!(self, LessUnsigned | LessOrEqualUnsigned)
    }

    /// Whether the second operand is a divisor. An integer divisor must not be zero.
    pub fn is_division(self) -> bool {
        matches!(self, Divide | Remainder | DivideUnsigned | RemainderUnsigned)
    }

    /// The type of the result for operands of type `operand`, if the primitive takes those.
    pub fn result_type(self, operand: Type) -> Option<Type> {
        let (number, integer) = (operand.is_number(), operand.is_integer());
        let (address, boolean) = (operand == Type::Addr, operand == Type::Bool);
        let record = matches!(operand, Type::Record(_) | Type::Null);
        let (takes, result) = match self {
            Add | Subtract | Multiply => (number || address, operand),
            Divide | Negate => (number, operand),
            Remainder | DivideUnsigned | RemainderUnsigned => (integer, operand),
            MultiplyHigh | MultiplyHighUnsigned | ShiftRight => (integer, operand),
            ShiftLeft | ShiftRightUnsigned => (integer || address, operand),
            And | Or | Xor | Not => (integer || address || boolean, operand),
            Equal | NotEqual => (number || address || boolean || record, Type::Bool),
            Less | LessOrEqual | Greater | GreaterOrEqual => (number, Type::Bool),
            LessUnsigned | LessOrEqualUnsigned => (integer || address, Type::Bool),
            LowBits => (operand.is_float(), Type::I32),
            HighBits => (operand == Type::F64, Type::I32),
            F32FromBits => (operand == Type::I32, Type::F32),
            F64FromBits => (operand == Type::I32, Type::F64),
        };
        takes.then_some(result)
    }

    /// The bits of the result, or `None` for an integer division by zero.
    /// A primitive with one operand ignores `right`.
    #[inline(always)]
    pub fn apply(self, operands: Scalar, left: u64, right: u64) -> Option<u64> {
        match (self, operands) {
            (LowBits, _) => Some(Scalar::I32.wrap(left)),
            (HighBits, _) => Some(Scalar::I32.wrap(left >> 32)),
            (F32FromBits, _) => Some(Scalar::F32.wrap(left)),
            (F64FromBits, _) => Some(right << 32 | left & 0xffff_ffff),
            (_, Scalar::F32 | Scalar::F64) => {
                Some(self.on_floats(operands, float(operands, left), float(operands, right)))
            }
            _ => self.on_integers(operands, left as i64, right as i64),
        }
    }

    #[inline(always)]
    fn on_integers(self, scalar: Scalar, a: i64, b: i64) -> Option<u64> {
        let width = scalar.width();
        let unsigned = |value: i64| value as u64 & u64::MAX >> (64 - width);
        let count = b as u32 & (width - 1);
        let truth = |holds: bool| Some(u64::from(holds));
        let wide = match self {
            Add => a.wrapping_add(b),
            Subtract => a.wrapping_sub(b),
            Multiply => a.wrapping_mul(b),
            Divide | Remainder if b == 0 => return None,
            Divide => a.wrapping_div(b),
            Remainder => a.wrapping_rem(b),
            DivideUnsigned => unsigned(a).checked_div(unsigned(b))? as i64,
            RemainderUnsigned => unsigned(a).checked_rem(unsigned(b))? as i64,
            MultiplyHigh => ((i128::from(a) * i128::from(b)) >> width) as i64,
            MultiplyHighUnsigned => {
                ((u128::from(unsigned(a)) * u128::from(unsigned(b))) >> width) as i64
            }
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            ShiftLeft => a << count,
            ShiftRight => a >> count,
            ShiftRightUnsigned => (unsigned(a) >> count) as i64,
            Negate => a.wrapping_neg(),
            Not => !a,
            Equal => return truth(a == b),
            NotEqual => return truth(a != b),
            Less => return truth(a < b),
            LessOrEqual => return truth(a <= b),
            Greater => return truth(a > b),
            GreaterOrEqual => return truth(a >= b),
            LessUnsigned => return truth(unsigned(a) < unsigned(b)),
            LessOrEqualUnsigned => return truth(unsigned(a) <= unsigned(b)),
            LowBits | HighBits | F32FromBits | F64FromBits => unreachable!("`apply` moves bits"),
        };
        Some(scalar.wrap(wide as u64))
    }

    /// Working in `f64` and rounding to `f32` is exact for these operations, because 53 bits are
    /// more than twice 24 plus 2 (Figueroa, "When is double rounding innocuous?").
    #[inline(always)]
    fn on_floats(self, scalar: Scalar, a: f64, b: f64) -> u64 {
        match self {
            Add => float_bits(scalar, a + b),
            Subtract => float_bits(scalar, a - b),
            Multiply => float_bits(scalar, a * b),
            Divide => float_bits(scalar, a / b),
            Negate => float_bits(scalar, -a),
            Equal => (a == b).into(),
            NotEqual => (a != b).into(),
            Less => (a < b).into(),
            LessOrEqual => (a <= b).into(),
            Greater => (a > b).into(),
            GreaterOrEqual => (a >= b).into(),
            _ => unreachable!("the verifier lets no float into `{}`", self.name()),
        }
    }
}

impl Scalar {
    /// The meaning of [`Operation::Convert`](crate::Operation::Convert): integers wrap or extend
    /// their sign, floats round to nearest, and a float becomes an integer by truncating and
    /// saturating, with 0 for NaN.
    pub fn convert(self, to: Self, bits: u64) -> u64 {
        match (self, to) {
            (Self::F32 | Self::F64, Self::F32 | Self::F64) => float_bits(to, float(self, bits)),
            (Self::F32 | Self::F64, _) => {
                let largest = i64::MAX >> (64 - to.width());
                (float(self, bits) as i64).clamp(!largest, largest) as u64
            }
            // By way of `f64`, an `i64` would be rounded twice.
            (_, Self::F32) => (bits as i64 as f32).to_bits().into(),
            (_, Self::F64) => (bits as i64 as f64).to_bits(),
            _ => to.wrap(bits),
        }
    }
}

#[inline]
fn float(scalar: Scalar, bits: u64) -> f64 {
    if scalar == Scalar::F32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

#[inline]
fn float_bits(scalar: Scalar, value: f64) -> u64 {
    if scalar == Scalar::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_i32(primitive: Primitive, a: i32, b: i32) -> Option<i32> {
        primitive.apply(Scalar::I32, a as u64, b as u64).map(|bits| bits as i32)
    }

    #[test]
    fn division_truncates_and_wraps() {
        assert_eq!(on_i32(Divide, -7, 2), Some(-3));
        assert_eq!(on_i32(Remainder, -7, 2), Some(-1));
        assert_eq!(on_i32(Divide, i32::MIN, -1), Some(i32::MIN));
        assert_eq!(on_i32(Remainder, i32::MIN, -1), Some(0));
        assert_eq!(on_i32(Divide, 1, 0), None);
    }

    #[test]
    fn unsigned_operations_ignore_the_sign() {
        assert_eq!(on_i32(ShiftRightUnsigned, -1, 33), Some(i32::MAX));
        assert_eq!(on_i32(MultiplyHighUnsigned, -1, -1), Some(-2));
        assert_eq!(on_i32(MultiplyHigh, -1, -1), Some(0));
        assert_eq!(on_i32(LessUnsigned, 1, -1), Some(1));
    }

    #[test]
    fn the_widest_integers_wrap_too() {
        let on_i64 = |primitive: Primitive, a: i64, b: i64| {
            primitive.apply(Scalar::I64, a as u64, b as u64).map(|bits| bits as i64)
        };
        assert_eq!(on_i64(Divide, i64::MIN, -1), Some(i64::MIN));
        assert_eq!(on_i64(Remainder, i64::MIN, -1), Some(0));
        assert_eq!(on_i64(MultiplyHigh, i64::MIN, i64::MIN), Some(1 << 62));
        assert_eq!(on_i64(MultiplyHighUnsigned, -1, -1), Some(-2));
        assert_eq!(on_i64(ShiftLeft, 1, 65), Some(2));
    }

    #[test]
    fn an_i64_is_rounded_once_on_its_way_to_f32() {
        let just_past_a_tie = (1 << 60) + (1 << 36) + 1;
        let rounded = f32::from_bits(Scalar::I64.convert(Scalar::F32, just_past_a_tie) as u32);
        assert_eq!(rounded as u64, (1 << 60) + (1 << 37));
    }

    #[test]
    fn conversions_from_floats_saturate() {
        let to_i16 = |value: f64| Scalar::F64.convert(Scalar::I16, value.to_bits()) as i64;
        assert_eq!([1e9, -1e9, -2.9, f64::NAN].map(to_i16), [32767, -32768, -2, 0]);
    }
}
