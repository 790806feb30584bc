//! Intervals, and arithmetic on them.

use std::fmt;

use terrace_ir::{Constant, Primitive, Type};

/// What an integer of up to 32 bits can be. A `bool` counts as 0 or 1, a record as 0 if it is `null`
/// and else 1, and an array as its length. The range of any other value means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    least: i32,
    most: i32,
    skips_zero: bool,
    /// How many of the lowest bits are zero.
    low_zeros: u8,
}

impl Range {
    /// Whether `ty` is an integer type whose values a range can hold.
    pub fn covers(ty: Type) -> bool {
        matches!(ty, Type::I8 | Type::I16 | Type::I32)
    }

    /// Every value of a type.
    pub fn whole(ty: Type) -> Self {
        match ty {
            Type::Bool | Type::Record(_) | Type::Null => Self::between(0, 1),
            Type::I8 => Self::between(i8::MIN.into(), i8::MAX.into()),
            Type::I16 => Self::between(i16::MIN.into(), i16::MAX.into()),
            Type::Array(_) => Self::between(0, i64::MAX),
            _ => Self::between(i64::MIN, i64::MAX),
        }
    }

    /// The smallest value.
    pub fn least(self) -> i64 {
        self.least.into()
    }

    /// The largest value.
    pub fn most(self) -> i64 {
        self.most.into()
    }

    /// The value, if there is only one.
    pub fn exact(self) -> Option<i64> {
        (self.least == self.most).then_some(self.least())
    }

    /// Whether no value is zero.
    pub fn is_nonzero(self) -> bool {
        self.skips_zero || self.least > 0 || self.most < 0
    }

    /// Whether every value is known to be a multiple of two to this power.
    pub fn is_multiple_of_power(self, power: u32) -> bool {
        u32::from(self.low_zeros) >= power
    }

    /// The smallest range that holds both.
    pub fn join(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
            skips_zero: self.is_nonzero() && other.is_nonzero(),
            low_zeros: self.low_zeros.min(other.low_zeros),
        }
    }

    /// Whether every value of `other` is one of these.
    pub fn contains(self, other: Self) -> bool {
        (self.least <= other.least && other.most <= self.most)
            && (other.is_nonzero() || !self.skips_zero)
            && self.low_zeros <= other.low_zeros
    }

    /// This range, which has grown from `before`, with each end that moved as far out as it may
    /// plausibly go within `whole`.
    pub(crate) fn widened(self, before: Self, whole: Self) -> Self {
        let lowest = if self.least >= 0 { 0 } else { whole.least() };
        let least = if self.least < before.least { lowest } else { self.least() };
        Self::between(least, if self.most > before.most { whole.most() } else { self.most() })
    }

    pub(super) fn of(constant: Constant) -> Self {
        let number = match constant {
            Constant::Bool(holds) => Some(holds.into()),
            Constant::Null | Constant::Empty(_) => Some(0),
            Constant::String(text) => Some(text.len() as i64),
            _ => constant.as_integer().filter(|_| Self::covers(constant.ty())),
        };
        number.map_or(Self::whole(constant.ty()), |number| Self::between(number, number))
    }

    /// The `i32`s from `least` to `most`.
    pub(super) fn between(least: i64, most: i64) -> Self {
        let clamp = |end: i64| end.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        Self { least: clamp(least), most: clamp(most), skips_zero: false, low_zeros: 0 }
    }

    pub(super) fn of_truth(holds: Option<bool>) -> Self {
        Self::between((holds == Some(true)).into(), (holds != Some(false)).into())
    }

    /// The values in both. If there are none, the code cannot run, and any answer will do.
    pub(super) fn meet(self, other: Self) -> Self {
        let mut least = self.least.max(other.least);
        let mut most = self.most.min(other.most);
        let skips_zero = self.skips_zero || other.skips_zero;
        least += i32::from(skips_zero && least == 0);
        most -= i32::from(skips_zero && most == 0);
        let low_zeros = self.low_zeros.max(other.low_zeros);
        if least <= most { Self { least, most, skips_zero, low_zeros } } else { self }
    }

    pub(crate) fn without(self, number: i64) -> Self {
        let least = self.least() + i64::from(self.least() == number);
        let most = self.most() - i64::from(self.most() == number);
        self.meet(Self { skips_zero: number == 0, ..Self::between(least, most) })
    }

    pub(super) fn with_low_zeros(self, count: u32) -> Self {
        Self { low_zeros: self.low_zeros.max(count as u8), ..self }
    }

    /// The numbers from `least` to `most` as values of `ty`, unless some would wrap.
    pub(super) fn unwrapped(ty: Type, least: i64, most: i64) -> Option<Self> {
        let whole = Self::whole(ty);
        (whole.least() <= least && most <= whole.most()).then(|| Self::between(least, most))
    }

    /// The results of arithmetic on integers of type `ty`, unless they may wrap or are unknown.
    pub(super) fn apply(primitive: Primitive, ty: Type, a: Self, b: Self) -> Option<Self> {
        use Primitive::*;
        let corners = |combine: fn(i64, i64) -> i64| {
            let [w, x] = [b.least(), b.most()].map(|end| combine(a.least(), end));
            let [y, z] = [b.least(), b.most()].map(|end| combine(a.most(), end));
            (w.min(x).min(y).min(z), w.max(x).max(y).max(z))
        };
        let width = i64::from(ty.scalar().width());
        let is_count = b.least >= 0 && b.most() < width;
        let are_natural = a.least >= 0 && b.least >= 0;
        let (least, most) = match primitive {
            Add => (a.least() + b.least(), a.most() + b.most()),
            Subtract => (a.least() - b.most(), a.most() - b.least()),
            Negate => (-a.most(), -a.least()),
            Multiply => corners(|x, y| x * y),
            Divide if b.least > 0 || b.most < 0 => corners(|x, y| x / y),
            Divide | DivideUnsigned if are_natural => (0, a.most() / b.least().max(1)),
            Remainder => {
                let largest = (b.most().max(-b.least()) - 1).max(0);
                (a.least().clamp(-largest, 0), a.most().clamp(0, largest))
            }
            RemainderUnsigned if b.least >= 0 => (0, (b.most() - 1).max(0)),
            And if are_natural => (0, a.most().min(b.most())),
            And if a.least >= 0 || b.least >= 0 => (0, if a.least >= 0 { a } else { b }.most()),
            Or | Xor if are_natural => {
                (0, ((a.most() | b.most()) as u64 + 1).next_power_of_two() as i64 - 1)
            }
            ShiftLeft if is_count => corners(|x, y| x << y),
            ShiftRight if is_count => corners(|x, y| x >> y),
            ShiftRightUnsigned if is_count && a.least >= 0 => corners(|x, y| x >> y),
            ShiftRightUnsigned if is_count => (0, ((1 << width) - 1) >> b.least),
            _ => return None,
        };
        Self::unwrapped(ty, least, most)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let end = |end: i32| match end {
            i32::MIN => "min".into(),
            i32::MAX => "max".into(),
            _ => end.to_string(),
        };
        write!(f, "[{}, {}]", end(self.least), end(self.most))?;
        if self.skips_zero && self.least < 0 && self.most > 0 {
            f.write_str(" except 0")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use terrace_ir::Scalar;

    use super::*;

    #[test]
    fn every_result_on_bytes_is_in_its_range() {
        let ends = [-128, -9, -1, 0, 1, 3, 7, 127];
        let ranges = ends.iter().flat_map(|&a| ends.iter().map(move |&b| (a, b)));
        let ranges: Vec<_> = ranges.filter(|(a, b)| a <= b).collect();
        let some = |(least, most): (i64, i64)| (least..=most).filter(|n| n.abs() % 120 < 10);
        for &(_, primitive) in Primitive::NAMED {
            for (&a, &b) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b))) {
                let [left, right] = [a, b].map(|(least, most)| Range::between(least, most));
                let Some(range) = Range::apply(primitive, Type::I8, left, right) else { continue };
                for (x, y) in some(a).flat_map(|x| some(b).map(move |y| (x, y))) {
                    let result = primitive.apply(Scalar::I8, x as u64, y as u64);
                    let is_inside = |it: u64| (range.least()..=range.most()).contains(&(it as i64));
                    assert!(result.is_none_or(is_inside), "{primitive:?} {x} {y} in {range}");
                }
            }
        }
    }
}
