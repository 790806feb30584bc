//! Sums, comparisons and conversions on [pairs of words](crate::mima::words).

use terrace_ir::{
    Name,
    Primitive::{self, *},
    Type,
};

use super::code::{Code, Word};
use crate::{
    mima::words::{CARRY, HIGH, LOW, is_pair, mask_of},
    vm::mima::{Opcode, SIGN},
};

impl Code {
    /// `to = a + b`, or `a - b`. The sign of the low words' result is the carry or the borrow.
    pub fn add_or_subtract(&mut self, primitive: Primitive, to: &[Name], a: &[Word], b: &[Word]) {
        let combine = |code: &mut Self, word: Word| match primitive {
            Add => code.apply(Opcode::Add, word),
            _ => code.subtract(word),
        };
        let high = self.new_label();
        let carries = self.out_of_line(|code| {
            code.apply(Opcode::And, LOW);
            code.store(to[0]);
            code.load(a[1]);
            combine(code, CARRY.into());
            code.go(Opcode::Jmp, high);
        });
        self.load(a[0]);
        combine(self, b[0]);
        self.go(Opcode::Jmn, carries);
        self.store(to[0]);
        self.load(a[1]);
        self.place(high);
        combine(self, b[1]);
        self.store(to[1]);
    }

    pub fn bitwise(&mut self, opcode: Opcode, to: &[Name], a: &[Word], b: &[Word]) {
        for ((&to, &a), &b) in to.iter().zip(a).zip(b) {
            if (opcode, b) == (Opcode::And, Word::Number(0)) {
                self.copy(to, b);
            } else {
                self.load(a);
                self.apply(opcode, b);
                self.store(to);
            }
        }
    }

    /// Leaves the truth of a comparison in the sign of the accumulator.
    pub fn compare(&mut self, comparison: Primitive, ty: Type, a: &[Word], b: &[Word]) {
        let (opposite, a, b) = match comparison {
            Equal => return self.equal(ty, a, b),
            Less | LessUnsigned => return self.less(comparison == Less, a, b),
            Greater => return self.less(true, b, a),
            NotEqual => (Equal, a, b),
            GreaterOrEqual => (Less, a, b),
            LessOrEqual => (Less, b, a),
            LessOrEqualUnsigned => (LessUnsigned, b, a),
            other => unreachable!("`{}` is no comparison", other.name()),
        };
        self.compare(opposite, ty, a, b);
        self.bare(Opcode::Not);
    }

    fn equal(&mut self, ty: Type, a: &[Word], b: &[Word]) {
        self.load(a[0]);
        if ty == Type::Bool {
            self.apply(Opcode::Xor, b[0]);
            self.bare(Opcode::Not);
        } else if !is_pair(ty) {
            self.apply(Opcode::Eql, b[0]);
        } else if b[1] == Word::Number(0) {
            self.apply(Opcode::Xor, b[0]);
            self.apply(Opcode::Or, a[1]);
            self.apply(Opcode::Eql, 0);
        } else {
            let low = self.cell("scratch");
            self.apply(Opcode::Eql, b[0]);
            self.store(low);
            self.load(a[1]);
            self.apply(Opcode::Eql, b[1]);
            self.apply(Opcode::And, low);
        }
    }

    /// Where the high words agree, the difference of the low ones cannot overflow, and decides.
    fn less(&mut self, is_signed: bool, a: &[Word], b: &[Word]) {
        self.load(a[1]);
        if is_signed && b == [Word::Number(0); 2] {
            return;
        }
        let (low, done, half) = (self.new_label(), self.new_label(), self.cell("scratch"));
        self.apply(Opcode::Eql, b[1]);
        self.go(Opcode::Jmn, low);

        // Nor can that of halves. It gives the unsigned order, which is wrong if the signs differ.
        let b_half = if let Word::Number(number) = b[1] {
            Word::Number(number / 2)
        } else {
            self.load(b[1]);
            self.bare(Opcode::Rar);
            self.store(half);
            half.into()
        };
        self.load(a[1]);
        self.bare(Opcode::Rar);
        self.subtract(b_half);
        if is_signed {
            self.apply(Opcode::Xor, a[1]);
            self.apply(Opcode::Xor, b[1]);
        }
        self.go(Opcode::Jmp, done);

        self.place(low);
        self.load(a[0]);
        self.subtract(b[0]);
        self.place(done);
    }

    pub fn convert(&mut self, to: &[Name], wanted: Type, value: &[Word], found: Type) {
        let is_narrow = |ty| matches!(ty, Type::I8 | Type::I16);
        let low_mask = if is_narrow(wanted) { mask_of(wanted) } else { LOW };
        let mut high = value.get(1).copied().unwrap_or(Word::Number(0));
        self.load(value[0]);
        if found == Type::Bool {
            self.spread(SIGN);
            self.apply(Opcode::And, 1);
        } else if is_narrow(found) && mask_of(found) < low_mask {
            self.spread(mask_of(found) / 2 + 1);
            if let [_, to_high] = *to {
                let signs = self.cell("scratch");
                self.store(signs);
                self.apply(Opcode::And, HIGH);
                self.store(to_high);
                self.load(signs);
                high = to_high.into();
            }
            self.apply(Opcode::And, low_mask - mask_of(found));
            self.apply(Opcode::Or, value[0]);
        } else if is_narrow(wanted) {
            self.apply(Opcode::And, low_mask);
        }
        self.store(to[0]);
        if let [_, to_high] = *to {
            self.copy(to_high, high);
        }
    }
}
