//! Conversions in terms of those to and from `i32`.

use terrace_ir::{Constant, Primitive::*, Type, graph::Operand};
use terrace_passes::Result;

use super::{Expander, int};

impl Expander<'_> {
    /// The expansion, if there is one.
    pub(super) fn expand_conversion(
        &mut self,
        to: Type,
        value: Operand,
    ) -> Result<Option<Operand>> {
        use Type::{Bool, F32, F64, I8, I16, I32, I64};
        let expansion = match (self.type_of(value), to) {
            (from, _) if from == to => Ok(value),
            (Bool, _) => {
                let [zero, one] = [0, 1].map(|number| Constant::integer(to, number).into());
                self.select(value, one, zero)
            }
            (I8 | I16, I8 | I16 | I64 | F32 | F64) | (I64, I8 | I16) => {
                self.through(I32, to, value)
            }
            (F32, I32 | I64) => self.through(F64, to, value),
            (F64, I32) => self.truncate(value),
            (F32 | F64, I8 | I16) => {
                let largest = i32::MAX >> (32 - to.scalar().width());
                let wide = self.convert(I32, value)?;
                let clamped = self.clamp(wide, int(!largest), int(largest))?;
                self.convert(to, clamped)
            }
            _ => return Ok(None),
        };
        expansion.map(Some)
    }

    fn through(&mut self, middle: Type, to: Type, value: Operand) -> Result<Operand> {
        self.convert(middle, value).and_then(|value| self.convert(to, value))
    }

    fn clamp(&mut self, value: Operand, least: Operand, most: Operand) -> Result<Operand> {
        let too_small = self.binary(Less, value, least)?;
        let raised = self.select(too_small, least, value)?;
        let too_large = self.binary(Less, most, raised)?;
        self.select(too_large, most, raised)
    }

    /// An `f64` as an `i32`, for a target whose own conversion does not saturate.
    fn truncate(&mut self, value: Operand) -> Result<Operand> {
        /// 2^52 + 2^51. Floats near it are 1 apart, so adding it leaves an integer in the low bits.
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        let float = |number: f64| Operand::from(Constant::f64(number));
        let is_number = self.binary(Equal, value, value)?;
        let number = self.select(is_number, value, float(0.0))?;
        let clamped = self.clamp(number, float(i32::MIN.into()), float(i32::MAX.into()))?;
        let sum = self.binary(Add, clamped, float(ROUNDER))?;
        let nearest = self.unary(LowBits, sum)?;

        // Where that rounded away from zero, take one step back.
        let rounded = self.binary(Subtract, sum, float(ROUNDER))?;
        let is_negative = self.binary(Less, clamped, float(0.0))?;
        let went_down = self.binary(Less, rounded, clamped)?;
        let went_up = self.binary(Less, clamped, rounded)?;
        let went_away = self.select(is_negative, went_down, went_up)?;
        let inwards = self.select(is_negative, int(1), int(-1))?;
        let step = self.select(went_away, inwards, int(0))?;
        self.binary(Add, nearest, step)
    }
}
