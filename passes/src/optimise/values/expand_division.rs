//! Turns a division by a constant into a multiplication by its reciprocal and some shifts
//! (Granlund and Montgomery, "Division by Invariant Integers using Multiplication").
//!
//! In textbooks: strength reduction of division (Granlund and Montgomery).

use rustc_hash::FxHashMap;
use terrace_ir::{
    Constant, Operation,
    Primitive::{self, *},
    Span, Type,
    graph::{BlockId, Function, Instruction, Operand, Ssa, Substitution},
};

use crate::{FunctionContext, FunctionPass, Info, Result};

pub struct ExpandDivision;

impl FunctionPass for ExpandDivision {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info =
        Info::new("expand-division", "Divides by a constant with a multiplication and shifts")
            .textbook("strength reduction of division", "Granlund and Montgomery")
            .example(
                "fn tenth(%n: i32) -> i32 {
                 b0:
                   %1: i32 = div %n, 10
                   return %1
                 }",
            );

    fn run(&self, mut function: Function, context: &FunctionContext) -> Result<Function> {
        if context.target().divides_cheaply() {
            return Ok(function);
        }
        let mut substitution = Substitution::new(&function);
        for block in function.block_ids() {
            if !function[block].instructions.iter().any(|each| Division::of(each).is_some()) {
                continue;
            }
            // So that `n / 10` and `n % 10` share their work.
            let mut quotients = FxHashMap::default();
            let room = Vec::with_capacity(2 * function[block].instructions.len());
            for instruction in std::mem::replace(&mut function[block].instructions, room) {
                let ty = function.result_type(&instruction);
                let has = |needed: &Primitive| context.target().welcomes((*needed).into(), ty);
                let division = Division::of(&instruction).filter(|(division, _)| {
                    division.needs().iter().chain(&[Add, Subtract]).all(has)
                });
                let Some((result, (division, wants_remainder))) = instruction.result.zip(division)
                else {
                    function[block].instructions.push(instruction);
                    continue;
                };
                let mut code = Code { function: &mut function, block, ty, span: instruction.span };
                let new = if wants_remainder && !division.is_signed && division.is_by_power() {
                    code.with(And, division.dividend, division.magnitude() as i64 - 1)
                } else {
                    let quotient =
                        quotients.entry(division).or_insert_with(|| code.divide(division));
                    if wants_remainder { code.remainder(division, *quotient) } else { *quotient }
                };
                let name = function[result].name;
                if let Some(new) = new.as_value() {
                    function[new].name = function[new].name.or(name);
                }
                substitution.replace(result, new);
            }
        }
        substitution.apply(&mut function);
        Ok(function)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Division {
    dividend: Operand,
    divisor: i64,
    is_signed: bool,
}

impl Division {
    /// The division that an instruction makes, and whether it wants the remainder.
    fn of(instruction: &Instruction) -> Option<(Self, bool)> {
        let Operation::Primitive(primitive) = instruction.operation else { return None };
        let [dividend, divisor] = instruction.operands[..] else { return None };
        let divisor = divisor.as_integer().filter(|_| primitive.is_division())?;
        let is_signed = matches!(primitive, Divide | Remainder);
        let wants_remainder = matches!(primitive, Remainder | RemainderUnsigned);
        let is_worth_it = divisor > 1 || is_signed && divisor < -1;
        is_worth_it.then_some((Self { dividend, divisor, is_signed }, wants_remainder))
    }

    fn magnitude(self) -> u64 {
        self.divisor.unsigned_abs()
    }

    fn is_by_power(self) -> bool {
        self.magnitude().is_power_of_two()
    }

    /// All that the expansion may use, besides addition and subtraction.
    fn needs(self) -> &'static [Primitive] {
        match (self.is_signed, self.is_by_power()) {
            (true, true) => &[ShiftRight, ShiftRightUnsigned, ShiftLeft],
            (false, true) => &[ShiftRightUnsigned, And],
            (true, false) => &[MultiplyHigh, ShiftRight, Multiply],
            (false, false) => &[MultiplyHighUnsigned, ShiftRightUnsigned, Multiply],
        }
    }
}

/// Whether a dividend that is not negative is divided sooner as an unsigned number.
pub fn is_quicker_unsigned(divisor: u64, width: u32) -> bool {
    divisor.is_power_of_two() || reciprocal(divisor, width, width).0 >> width == 0
}

/// The multiplier and the least shift with which `n * multiplier >> (width + shift)` is
/// `n / divisor` for every `n` of `precision` bits.
fn reciprocal(divisor: u64, width: u32, precision: u32) -> (u128, i64) {
    let exact_at = |shift: u32| {
        let power = 1_u128 << (width + shift);
        let multiplier = power / u128::from(divisor) + 1;
        let error = multiplier * u128::from(divisor) - power;
        (error << precision <= power).then_some((multiplier, shift.into()))
    };
    (0..=width).find_map(exact_at).expect("a shift by the divisor's length is always enough")
}

/// Appends arithmetic of one type to a block.
struct Code<'a> {
    function: &'a mut Function,
    block: BlockId,
    ty: Type,
    span: Span,
}

impl Code<'_> {
    fn divide(&mut self, division: Division) -> Operand {
        let n = division.dividend;
        let magnitude = division.magnitude();
        let quotient = match (division.is_signed, division.is_by_power()) {
            (true, true) => self.signed_by_power(n, magnitude.ilog2().into()),
            (false, true) => self.with(ShiftRightUnsigned, n, magnitude.ilog2().into()),
            (true, false) => self.signed(n, magnitude),
            (false, false) => self.unsigned(n, magnitude),
        };
        match division.divisor < 0 {
            true => self.apply(Subtract, Constant::integer(self.ty, 0).into(), quotient),
            false => quotient,
        }
    }

    fn remainder(&mut self, division: Division, quotient: Operand) -> Operand {
        let product = match division.is_by_power() {
            true => self.with(ShiftLeft, quotient, division.magnitude().ilog2().into()),
            false => self.with(Multiply, quotient, division.magnitude() as i64),
        };
        self.apply(if division.divisor < 0 { Add } else { Subtract }, division.dividend, product)
    }

    /// A shift rounds down, so a negative dividend first gains one less than the divisor.
    fn signed_by_power(&mut self, n: Operand, power: i64) -> Operand {
        let width = i64::from(self.width());
        let sign = if power == 1 { n } else { self.with(ShiftRight, n, width - 1) };
        let bias = self.with(ShiftRightUnsigned, sign, width - power);
        let biased = self.apply(Add, n, bias);
        self.with(ShiftRight, biased, power)
    }

    fn signed(&mut self, n: Operand, divisor: u64) -> Operand {
        let width = self.width();
        let (multiplier, shift) = reciprocal(divisor, width, width - 1);
        let mut high = self.with(MultiplyHigh, n, multiplier as i64);
        if multiplier >> (width - 1) != 0 {
            // The multiplier was read as negative, which took `n` from the upper half.
            high = self.apply(Add, high, n);
        }
        let rounded_down = self.with(ShiftRight, high, shift);
        let sign = self.with(ShiftRight, n, i64::from(width) - 1);
        self.apply(Subtract, rounded_down, sign)
    }

    fn unsigned(&mut self, n: Operand, divisor: u64) -> Operand {
        let (multiplier, shift) = reciprocal(divisor, self.width(), self.width());
        let high = self.with(MultiplyHighUnsigned, n, multiplier as i64);
        if multiplier >> self.width() == 0 {
            return self.with(ShiftRightUnsigned, high, shift);
        }
        // The multiplier lost its top bit, so add `n`, halving on the way lest the sum overflow.
        let difference = self.apply(Subtract, n, high);
        let half = self.with(ShiftRightUnsigned, difference, 1);
        let mean = self.apply(Add, half, high);
        self.with(ShiftRightUnsigned, mean, shift - 1)
    }

    fn width(&self) -> u32 {
        self.ty.scalar().width()
    }

    fn with(&mut self, primitive: Primitive, left: Operand, right: i64) -> Operand {
        match (primitive, right) {
            (ShiftRight | ShiftRightUnsigned, 0) => left,
            _ => self.apply(primitive, left, Constant::integer(self.ty, right).into()),
        }
    }

    fn apply(&mut self, primitive: Primitive, left: Operand, right: Operand) -> Operand {
        if let (Some(left), Some(right)) = (left.as_constant(), right.as_constant())
            && let Some(result) = Operation::from(primitive).fold(&[left, right])
        {
            return result.into();
        }
        self.function.compute(self.block, self.ty, primitive, [left, right], self.span)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A constant dividend folds at every step, so expanding is evaluating.
    fn agrees(ty: Type, dividend: i64, divisor: i64) {
        let operands = [dividend, divisor].map(|number| Constant::integer(ty, number));
        let mut function = Function::new("f".into(), ty, Span::NONE);
        let mut code =
            Code { block: function.entry(), function: &mut function, ty, span: Span::NONE };
        for primitive in [Divide, Remainder, DivideUnsigned, RemainderUnsigned] {
            let instruction =
                Instruction::new(None, primitive, operands.map(Into::into), Span::NONE);
            let Some((division, wants_remainder)) = Division::of(&instruction) else { continue };
            let quotient = code.divide(division);
            let found = if wants_remainder { code.remainder(division, quotient) } else { quotient };
            let wanted = instruction.operation.fold(&operands);
            assert_eq!(found.as_constant(), wanted, "{primitive:?} {operands:?}");
        }
    }

    #[test]
    fn every_division_of_bytes_is_exact() {
        (0..256).for_each(|n| (0..256).for_each(|divisor| agrees(Type::I8, n, divisor)));
    }

    #[test]
    fn wider_divisions_are_exact_next_to_the_extreme_multiples() {
        for ty in [Type::I16, Type::I32, Type::I64] {
            let top = 1_i128 << (ty.scalar().width() - 1);
            for divisor in (2..700).chain([top / 3, top / 2 + 1, top - 1, top]) {
                for multiple in [0, top, -top, 2 * top].map(|end| end / divisor * divisor) {
                    for n in (multiple - 1..=multiple + 1).chain([top - 1, top]) {
                        agrees(ty, n as i64, divisor as i64);
                        agrees(ty, n as i64, -divisor as i64);
                    }
                }
            }
        }
    }
}
