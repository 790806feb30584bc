//! Arithmetic on integers, booleans and addresses.
//!
//! Only the instructions that end in `u` are used, because `add` and `sub` trap on overflow.

use terrace_ir::{
    Primitive::{self, *},
    Type,
    graph::{Operand, ValueId},
};

use super::{Op, Selector, integer, number, read, zero};

impl Selector<'_> {
    /// A primitive with one operand ignores `b`.
    pub(super) fn integer_primitive(
        &mut self,
        result: ValueId,
        primitive: Primitive,
        a: Operand,
        b: Operand,
    ) {
        let is_backwards = primitive.is_commutative() && self.immediate(a).is_some();
        let (a, b) = if is_backwards { (b, a) } else { (a, b) };
        let count = self.immediate(b).map_or(b, |count| integer(count & 31));
        match (primitive, self.immediate(b)) {
            (Add, _) => self.either_form(result, [Op::Addu, Op::Addiu], a, b),
            (Subtract, Some(b)) => {
                self.integer_primitive(result, Add, a, integer(b.wrapping_neg()))
            }
            (Subtract, None) => self.in_registers(Op::Subu, result, [a, b]),
            (Multiply, Some(1)) => self.in_registers(Op::Copy, result, [a]),
            (Multiply, Some(factor)) if factor.count_ones() == 1 => self.integer_primitive(
                result,
                ShiftLeft,
                a,
                integer(factor.trailing_zeros() as i32),
            ),
            (Multiply, _) => self.in_registers(Op::Mul, result, [a, b]),
            (MultiplyHigh, _) => self.in_hi_and_lo(result, Op::Mult, Op::Mfhi, a, b),
            (MultiplyHighUnsigned, _) => self.in_hi_and_lo(result, Op::Multu, Op::Mfhi, a, b),
            (Divide, _) => self.in_hi_and_lo(result, Op::Div, Op::Mflo, a, b),
            (Remainder, _) => self.in_hi_and_lo(result, Op::Div, Op::Mfhi, a, b),
            (DivideUnsigned, _) => self.in_hi_and_lo(result, Op::Divu, Op::Mflo, a, b),
            (RemainderUnsigned, _) => self.in_hi_and_lo(result, Op::Divu, Op::Mfhi, a, b),
            (And, _) => self.either_form(result, [Op::And, Op::Andi], a, b),
            (Or, _) => self.either_form(result, [Op::Or, Op::Ori], a, b),
            (Xor, _) => self.either_form(result, [Op::Xor, Op::Xori], a, b),
            (ShiftLeft, _) => self.either_form(result, [Op::Sllv, Op::Sll], a, count),
            (ShiftRight, _) => self.either_form(result, [Op::Srav, Op::Sra], a, count),
            (ShiftRightUnsigned, _) => self.either_form(result, [Op::Srlv, Op::Srl], a, count),
            (Not, _) if self.type_of(a) == Type::Bool => {
                self.integer_primitive(result, Xor, a, integer(1));
            }
            (Not, _) => self.in_registers(Op::Not, result, [a]),
            (Negate, _) => self.in_registers(Op::Negu, result, [a]),
            _ => unreachable!("`{}` is no integer arithmetic", primitive.name()),
        }
    }

    /// Keeps the low bits of an integer. Neither simulator runs `seb` or `seh`.
    pub(super) fn narrow(&mut self, result: ValueId, to: Type, value: Operand) {
        let spare_bits = 32 - 8 * to.bytes(4) as i32;
        let value = self.input(value);
        if spare_bits == 0 {
            return self.define(Op::Copy, result, [value]);
        }
        let raised = self.compute(Op::Sll, Type::I32, [value, number(spare_bits)]);
        self.define(Op::Sra, result, [read(raised), number(spare_bits)]);
    }

    /// Uses the second opcode if `b` can be its immediate, and otherwise the first.
    pub(super) fn either_form(&mut self, result: ValueId, ops: [Op; 2], a: Operand, b: Operand) {
        let Some(b) = self.immediate_for(ops[1], b) else {
            return self.in_registers(ops[0], result, [a, b]);
        };
        let a = self.input(a);
        self.define(ops[1], result, [a, number(b)]);
    }

    /// Emits `op`, and takes the result from `hi` or `lo` with `fetch`.
    fn in_hi_and_lo(&mut self, result: ValueId, op: Op, fetch: Op, a: Operand, b: Operand) {
        let may_overflow = self.immediate(a).is_none_or(|a| a == i32::MIN)
            && self.immediate(b).is_none_or(|b| b == -1);
        let (a, b) = (self.input(a), self.input(b));
        // SPIM skips a division of 0x80000000 by 0xffffffff, so the answer to that is put first.
        match (op, fetch) {
            _ if !may_overflow => {}
            (Op::Div, Op::Mflo) => self.emit(Op::Mtlo, [a.clone()]),
            (Op::Div, _) => self.emit(Op::Mthi, [zero()]),
            (Op::Divu, Op::Mflo) => self.emit(Op::Mtlo, [zero()]),
            (Op::Divu, _) => self.emit(Op::Mthi, [a.clone()]),
            _ => {}
        }
        self.emit(op, [a, b]);
        self.define(fetch, result, []);
    }
}
