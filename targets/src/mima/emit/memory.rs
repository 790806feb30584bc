//! Loads and stores. An address counts bytes, and a word holds two.

use terrace_ir::{Address, Name, Type};

use super::code::{Code, Word};
use crate::vm::mima::{ONES, Opcode::*, SIGN};

/// The base of an address, and its index if it has one. Of each, the low word is enough.
#[derive(Clone, Copy)]
pub struct Place {
    pub address: Address,
    pub base: Word,
    pub index: Option<Word>,
}

impl Code {
    pub fn read(&mut self, to: &[Name], ty: Type, place: Place) {
        if matches!(ty, Type::Bool | Type::I8) {
            self.address_of_byte(place);
            self.go(Jms, "load_byte");
            if ty == Type::Bool {
                self.apply(Eql, 1);
            }
            return self.store(to[0]);
        }
        for (word, &cell) in to.iter().enumerate() {
            let pointer = self.point_at(word, place);
            self.apply(Ldiv, pointer);
            self.store(cell);
        }
    }

    /// A reference fills one of its two words. The other is still 0, as in the `addr` that the
    /// collector reads there.
    pub fn write(&mut self, place: Place, ty: Type, value: &[Word]) {
        if matches!(ty, Type::Bool | Type::I8) {
            self.load(value[0]);
            if ty == Type::Bool {
                self.spread(SIGN);
                self.apply(And, 1);
            }
            let byte = self.cell("byte");
            self.store(byte);
            self.address_of_byte(place);
            return self.go(Jms, "store_byte");
        }
        for (word, &part) in value.iter().enumerate() {
            let pointer = self.point_at(word, place);
            self.load(part);
            self.apply(Stiv, pointer);
        }
    }

    fn address_of_byte(&mut self, Place { address, base, index }: Place) {
        self.load(base);
        self.add_times(index, address.scale);
        self.apply(Add, address.offset as u32 & ONES);
    }

    /// Gives a cell with the address of a value's first word, or next of its second.
    fn point_at(&mut self, word: usize, Place { address, base, index }: Place) -> Name {
        let pointer = self.cell("pointer");
        if word == 0 {
            // The base is even, so a rotation halves it.
            self.load(base);
            self.bare(Rar);
            self.add_times(index, address.scale / 2);
            self.apply(Add, (address.offset / 2) as u32 & ONES);
        } else {
            self.load(pointer);
            self.apply(Add, 1);
        }
        self.store(pointer);
        pointer
    }

    fn add_times(&mut self, index: Option<Word>, times: u8) {
        for index in std::iter::repeat_n(index, times.into()).flatten() {
            self.apply(Add, index);
        }
    }
}
