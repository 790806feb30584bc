//! The short words in which every target writes its patterns.

use terrace_ir::{
    Constant, Primitive, Type,
    graph::{Operand, ValueId},
    machine::{self, Opcode, Role},
};

use super::{Patterns, Selector};

impl<T: Patterns> Selector<'_, T> {
    /// Emits an instruction that writes a new value of type `ty`, and gives that.
    pub fn compute<const N: usize>(
        &mut self,
        op: impl Into<Opcode>,
        ty: Type,
        inputs: [machine::Operand; N],
    ) -> ValueId {
        let result = self.temporary(ty);
        self.define(op, result, inputs);
        result
    }

    /// Emits an instruction that writes `result`.
    pub fn define<const N: usize>(
        &mut self,
        op: impl Into<Opcode>,
        result: ValueId,
        inputs: [machine::Operand; N],
    ) {
        self.emit(op, [write(result)].into_iter().chain(inputs));
    }

    /// The operands of the `primitive` that gives `operand`, if its one user can take it in.
    pub fn made_by(&self, primitive: Primitive, operand: Operand) -> Option<(Operand, Operand)> {
        let instruction = self.absorbable(operand).filter(|it| it.operation == primitive.into())?;
        Some((instruction.operands[0], *instruction.operands.last()?))
    }
}

/// A value as an operand that is written.
pub fn write(value: ValueId) -> machine::Operand {
    Role::Write.of(value).into()
}

/// A value as an operand that is read.
pub fn read(value: ValueId) -> machine::Operand {
    Role::Read.of(value).into()
}

/// A value as an operand that is read from the register of the result.
pub fn tied(value: ValueId) -> machine::Operand {
    Role::Tied.of(value).into()
}

/// An immediate operand.
pub fn number(number: i32) -> machine::Operand {
    Constant::I32(number).into()
}
