//! Integers that lie in an array of bytes, read and written one byte at a time.

use terrace_ir::{Operation, Primitive::*, Type, graph::Operand};
use terrace_passes::Result;

use super::{Expander, int};

impl Expander<'_> {
    pub(super) fn gather(&mut self, ty: Type, bytes: Operand, index: Operand) -> Result<Operand> {
        let last = ty.scalar().width() as i32 / 8 - 1;
        let mut value = self.byte(bytes, index, last)?;
        for offset in (0..last).rev() {
            let byte = self.byte(bytes, index, offset)?;
            let low = self.binary(And, byte, int(0xff))?;
            let high = self.binary(ShiftLeft, value, int(8))?;
            value = self.binary(Or, high, low)?;
        }
        self.convert(ty, value)
    }

    pub(super) fn scatter(&mut self, bytes: Operand, index: Operand, value: Operand) -> Result<()> {
        let count = self.type_of(value).scalar().width() as i32 / 8;
        let mut rest = self.convert(Type::I32, value)?;
        for offset in 0..count {
            if offset > 0 {
                rest = self.binary(ShiftRight, rest, int(8))?;
            }
            let (at, byte) = (self.moved(index, offset)?, self.convert(Type::I8, rest)?);
            self.code.perform(Operation::SetElement, &[bytes, at, byte]);
        }
        Ok(())
    }

    fn byte(&mut self, bytes: Operand, index: Operand, offset: i32) -> Result<Operand> {
        let at = self.moved(index, offset)?;
        let byte = self.compute(Type::I8, Operation::GetElement, &[bytes, at])?;
        self.convert(Type::I32, byte)
    }

    fn moved(&mut self, index: Operand, offset: i32) -> Result<Operand> {
        if offset == 0 { Ok(index) } else { self.binary(Add, index, int(offset)) }
    }
}
