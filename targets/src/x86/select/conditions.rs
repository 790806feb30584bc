//! Comparisons, and what reads their flags: branches, checks, conditional moves and truth values.

use terrace_ir::{
    Constant, Name, Primitive, Type,
    graph::{Operand, ValueId},
};

use super::{Op, Selector, number, read, registers::Condition, sized, tied};

impl Selector<'_> {
    /// Sets `result` to the truth of a comparison.
    pub(super) fn truth(&mut self, result: ValueId, comparison: Primitive, a: Operand, b: Operand) {
        match self.compare(comparison, a, b) {
            Some(holds) => self.define(Op::Set, result, [holds.into()]),
            None => self.float_equality(result, comparison, a, b),
        }
    }

    pub(super) fn choose(
        &mut self,
        result: ValueId,
        condition: Operand,
        yes: Operand,
        no: Operand,
    ) {
        if self.try_conditional_sum(result, condition, yes, no).is_some() {
            return;
        }
        let op = sized(self.type_of_value(result), Op::CmovL, Op::CmovQ);
        let is_swapped = self.expendability(yes) > self.expendability(no);
        let (kept, moved) = if is_swapped { (yes, no) } else { (no, yes) };
        let (kept, moved) = (tied(self.register(kept)), self.register_or_memory(moved));
        let holds = self.set_flags(condition);
        self.define(
            op,
            result,
            [kept, moved, if is_swapped { holds.opposite() } else { holds }.into()],
        );
    }

    /// Selects `c ? sum + x : sum` as `sum + (c ? x : 0)`, so that a loop waits only for the addition.
    fn try_conditional_sum(
        &mut self,
        result: ValueId,
        condition: Operand,
        yes: Operand,
        no: Operand,
    ) -> Option<()> {
        let addend = |more: Operand, sum: Operand| {
            let (a, b) = self.made_by(Primitive::Add, more)?;
            [(a, b), (b, a)]
                .into_iter()
                .find(|pair| pair.0 == sum && self.type_of(sum) == Type::I32)
        };
        let (sum, added) = addend(yes, no).or_else(|| addend(no, yes))?;
        let (zero, added) =
            (self.register(Constant::I32(0).into()), self.register_or_memory(added));
        let holds = self.set_flags(condition);
        let adds = if sum == no { holds } else { holds.opposite() };
        let chosen = self.compute(Op::CmovL, Type::I32, [tied(zero), added, adds.into()]);
        let sum = tied(self.register(sum));
        self.define(Op::AddL, result, [sum, read(chosen)]);
        Some(())
    }

    pub(super) fn check(&mut self, condition: Operand, cause: Name) {
        if self.immediate(condition) != Some(1) {
            let holds = self.set_flags(condition);
            self.emit(Op::Check, [holds.into(), Constant::String(cause).into()]);
        }
    }

    /// Sets the flags, and gives what they then say exactly if `condition` is true.
    pub(super) fn set_flags(&mut self, condition: Operand) -> Condition {
        let (condition, is_negated) = self.without_nots(condition);
        let fused = self.any_comparison(condition).and_then(|(it, a, b)| self.compare(it, a, b));
        let holds = fused.unwrap_or_else(|| {
            self.compare_integers(Condition::NotEqual, condition, Constant::Bool(false).into())
        });
        if is_negated { holds.opposite() } else { holds }
    }

    /// Emits nothing unless `primitive` is a comparison that one condition can express.
    fn compare(&mut self, primitive: Primitive, a: Operand, b: Operand) -> Option<Condition> {
        use Primitive::*;
        let ty = self.type_of(a);
        if !ty.is_float() {
            let condition = match primitive {
                Equal => Condition::Equal,
                NotEqual => Condition::NotEqual,
                Less => Condition::Less,
                LessOrEqual => Condition::LessOrEqual,
                Greater => Condition::Greater,
                GreaterOrEqual => Condition::GreaterOrEqual,
                LessUnsigned => Condition::Below,
                LessOrEqualUnsigned => Condition::BelowOrEqual,
                _ => return None,
            };
            return Some(self.compare_integers(condition, a, b));
        }
        // A NaN sets the flags as "below" does, so only "above" is safe to ask.
        let (condition, greater, lesser) = match primitive {
            Less => (Condition::Above, b, a),
            LessOrEqual => (Condition::AboveOrEqual, b, a),
            Greater => (Condition::Above, a, b),
            GreaterOrEqual => (Condition::AboveOrEqual, a, b),
            _ => return None,
        };
        let operands = [read(self.register(greater)), self.register_or_memory(lesser)];
        self.emit(sized(ty, Op::UcomiSs, Op::UcomiSd), operands);
        Some(condition)
    }

    fn compare_integers(&mut self, condition: Condition, a: Operand, b: Operand) -> Condition {
        let is_backwards = self.immediate(b).is_none()
            && (self.immediate(a).is_some() || self.foldable_load(a).is_some());
        let (condition, a, b) =
            if is_backwards { (condition.mirrored(), b, a) } else { (condition, a, b) };
        let ty = self.type_of(a);
        let (compare, test) = (sized(ty, Op::CmpL, Op::CmpQ), sized(ty, Op::TestL, Op::TestQ));
        let (op, operands) = match (self.immediate(b), self.absorbable_load(a)) {
            (None, _) => (compare, [read(self.register(a)), self.register_or_memory(b)]),
            (Some(b @ -128..=127), Some((load, Type::Bool | Type::I8))) => {
                (Op::CmpB, [self.address(load).into(), number(b)])
            }
            (Some(0), None) => match self.made_by(Primitive::And, a) {
                Some((bits, mask)) => {
                    (test, [read(self.register(bits)), self.register_or_immediate(mask)])
                }
                None => {
                    let a = self.register(a);
                    (test, [read(a), read(a)])
                }
            },
            (Some(b), _) => (compare, [self.register_or_memory(a), number(b)]),
        };
        self.emit(op, operands);
        condition
    }
}
