//! Shifts, out of masks and the machine's one rotation.

use terrace_ir::{
    Name,
    Primitive::{self, *},
};

use super::code::{Code, Word};
use crate::{
    mima::words::place_of,
    vm::mima::{Opcode, SIGN},
};

/// Bits that go from one word to another, all by the same distance.
#[derive(Clone, Copy, Default)]
struct Piece {
    from: u32,
    to: u32,
}

impl Code {
    /// `count` is the low word of the count, which is taken modulo 32.
    pub fn shift(&mut self, shift: Primitive, to: &[Name], value: &[Word], count: Word) {
        if let Word::Number(count) = count {
            return self.shift_by(shift, to, value, count % 32);
        }
        let (again, done, left) = (self.new_label(), self.new_label(), self.cell("count"));
        self.load(count);
        self.apply(Opcode::And, 31);
        self.store(left);
        self.copy(to[0], value[0]);
        self.copy(to[1], value[1]);
        self.place(again);
        self.load(left);
        self.subtract(1.into());
        self.go(Opcode::Jmn, done);
        self.store(left);
        self.shift_by(shift, to, &[to[0].into(), to[1].into()], 1);
        self.go(Opcode::Jmp, again);
        self.place(done);
    }

    fn shift_by(&mut self, shift: Primitive, to: &[Name], value: &[Word], count: u32) {
        if (shift, count) == (ShiftLeft, 1) {
            return self.add_or_subtract(Add, to, value, value);
        }
        // For each word of the result: the piece from each word of the value, and the sign's copies.
        let mut pieces = [[Piece::default(); 3]; 2];
        for bit in 0..32_u32 {
            let (word, place) = place_of(bit);
            let source =
                if shift == ShiftLeft { bit.checked_sub(count) } else { Some(bit + count) };
            let (origin, from) = match source {
                Some(source @ 0..32) => (place_of(source).0, 1 << place_of(source).1),
                _ if shift == ShiftRight => (2, SIGN),
                _ => continue,
            };
            pieces[word][origin].from |= from;
            pieces[word][origin].to |= 1 << place;
        }

        // A word that others take bits from is written last, as the value may be in the same cells.
        for word in if shift == ShiftLeft { [1, 0] } else { [0, 1] } {
            let sources = [value[0], value[1], value[1]].into_iter().zip(pieces[word]);
            let mut sources = sources.filter(|(_, piece)| piece.to != 0);
            match sources.next() {
                Some((source, piece)) => self.take(source, piece),
                None => self.load(0),
            }
            for (source, piece) in sources {
                let gathered = self.cell("gathered");
                self.store(gathered);
                self.take(source, piece);
                self.apply(Opcode::Or, gathered);
            }
            self.store(to[word]);
        }
    }

    /// Leaves a piece of `source` in the accumulator, at its new place.
    fn take(&mut self, source: Word, Piece { from, to }: Piece) {
        self.load(source);
        if from.is_power_of_two() && from != to {
            self.spread(from);
            return self.apply(Opcode::And, to);
        }
        self.apply(Opcode::And, from);
        let rightwards = (24 + from.trailing_zeros() - to.trailing_zeros()) % 24;
        let leftwards = 24 - rightwards;
        if from < to && 2 * leftwards < rightwards {
            let doubled = self.cell("scratch");
            for _ in 0..leftwards {
                self.store(doubled);
                self.apply(Opcode::Add, doubled);
            }
        } else {
            for _ in 0..rightwards {
                self.bare(Opcode::Rar);
            }
        }
    }
}
