//! The short words in which every target writes its patterns.

use terrace_ir::{
    Primitive, Type,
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
        self.emit(op, [written(result)].into_iter().chain(inputs));
    }

    /// The operands of the `primitive` that gives `operand`, if its one user can take it in.
    pub fn made_by(&self, primitive: Primitive, operand: Operand) -> Option<(Operand, Operand)> {
        let instruction = self.absorbable(operand).filter(|it| it.operation == primitive.into())?;
        Some((instruction.operands[0], *instruction.operands.last()?))
    }

    /// The comparison that gives `operand`, if its one user can take it in.
    pub fn comparison(&self, operand: Operand) -> Option<(Primitive, Operand, Operand)> {
        self.absorbable(operand).and_then(|_| self.any_comparison(operand))
    }

    /// A condition without the `not`s around it, and whether there was an odd number of those.
    pub fn without_nots(&self, mut condition: Operand) -> (Operand, bool) {
        let mut is_negated = false;
        while let Some((inner, _)) = self.made_by(Primitive::Not, condition) {
            (condition, is_negated) = (inner, !is_negated);
        }
        (condition, is_negated)
    }

    /// `operand` in a register that is read. For 0 that is the zero register, if the target has one.
    pub fn input(&mut self, operand: Operand) -> machine::Operand {
        match self.convention.zero {
            Some(zero) if self.immediate(operand) == Some(0) => crate::register::read(zero),
            _ => read(self.register(operand)),
        }
    }

    /// Emits an instruction that writes `result`, and reads these operands from registers.
    pub fn in_registers<const N: usize>(
        &mut self,
        op: impl Into<Opcode>,
        result: ValueId,
        operands: [Operand; N],
    ) {
        let inputs = operands.map(|operand| self.input(operand));
        self.define(op, result, inputs);
    }
}

/// A value as an operand that is written.
pub fn written(value: ValueId) -> machine::Operand {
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
