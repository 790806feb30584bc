//! Division of integers: by a variable, and what `expand-division` makes of one by a constant.

use terrace_ir::{
    Primitive::{self, *},
    Type,
    graph::{Operand, ValueId},
    machine::{Physical, Role},
};

use super::{
    Op, Selector, number, read,
    registers::{RAX, RDX},
    sized, tied,
};

impl Selector<'_> {
    /// Selects `rounded - sign` as one instruction, if it is the last step of a signed division.
    /// As five, with the copy that they need, it would be much of the allocator's work.
    pub(super) fn try_signed_quotient(
        &mut self,
        result: ValueId,
        rounded: Operand,
        sign: Operand,
    ) -> Option<()> {
        let (n, last_bit) = self.made_by(ShiftRight, sign)?;
        let (high, count) = match self.made_by(ShiftRight, rounded) {
            Some((high, count)) => (high, self.immediate(count)? & 31),
            None => (rounded, 0),
        };
        // Adding `n` makes up for a factor that was read as negative. Here it need not be.
        let corrected = self.made_by(Add, high).filter(|&(_, added)| added == n);
        let (dividend, factor) = self.made_by(MultiplyHigh, corrected.map_or(high, |it| it.0))?;
        let factor = self.immediate(factor).filter(|&it| (it < 0) == corrected.is_some())?;
        if dividend != n || self.immediate(last_bit) != Some(31) {
            return None;
        }
        let scratch = Role::WriteEarly.of(self.temporary(Type::Addr)).into();
        let inputs = [scratch, read(self.register(n)), number(factor), number(32 + count)];
        self.define(Op::QuotientL, result, inputs);
        Some(())
    }

    /// Selects a shift of the upper half of a product as one shift of the whole product.
    pub(super) fn try_unsigned_quotient(
        &mut self,
        result: ValueId,
        high: Operand,
        count: Operand,
    ) -> Option<()> {
        let count = number(32 + (self.immediate(count)? & 31));
        let (n, factor) = self.made_by(MultiplyHighUnsigned, high)?;
        let product = self.wide_product(MultiplyHighUnsigned, n, factor);
        self.define(Op::ShrQ, result, [tied(product), count]);
        Some(())
    }

    /// All 64 bits of the product of two `i32`s.
    pub(super) fn wide_product(&mut self, primitive: Primitive, a: Operand, b: Operand) -> ValueId {
        let is_signed = primitive == MultiplyHigh;
        let widen = |this: &mut Self, operand| match this.register(operand) {
            narrow if is_signed => this.compute(Op::MovSlq, Type::Addr, [read(narrow)]),
            unsigned => unsigned,
        };
        let a = widen(self, a);
        let inputs = match self.immediate(b).filter(|&factor| is_signed || factor >= 0) {
            Some(factor) => [read(a), number(factor)],
            None => [tied(widen(self, b)), read(a)],
        };
        self.compute(Op::ImulQ, Type::Addr, inputs)
    }

    pub(super) fn divide(&mut self, result: ValueId, primitive: Primitive, a: Operand, b: Operand) {
        let op = match primitive {
            Divide | Remainder => sized(self.type_of(a), Op::IdivL, Op::IdivQ),
            _ => sized(self.type_of(a), Op::DivL, Op::DivQ),
        };
        let is_quotient = matches!(primitive, Divide | DivideUnsigned);
        self.with_two_results(op, if is_quotient { RAX } else { RDX }, result, a, b);
    }

    /// Emits an instruction that writes both `rax` and `rdx`, of which `result` is the `wanted` one.
    pub(super) fn with_two_results(
        &mut self,
        op: Op,
        wanted: Physical,
        result: ValueId,
        a: Operand,
        b: Operand,
    ) {
        let other = self.temporary(self.type_of(a));
        let (in_rax, in_rdx) = if wanted == RAX { (result, other) } else { (other, result) };
        let operands = [
            Role::WriteFixed(RAX).of(in_rax),
            Role::WriteFixed(RDX).of(in_rdx),
            Role::ReadFixed(RAX).of(self.register(a)),
            Role::ReadLate.of(self.register(b)),
        ];
        self.emit(op, operands.map(Into::into));
    }
}
