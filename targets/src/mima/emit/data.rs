//! The static data: cells, strings and descriptors.

use terrace_ir::{Declarations, Span};

use super::code::Code;
use crate::{
    mima::{
        assembly::{Item, Operand},
        words::{POINTER_BYTES, split},
    },
    register::data::{Piece, Symbol, Symbols},
};

/// All the items of a program: its code, and then its data.
pub fn append(code: Code, symbols: Symbols, declarations: &Declarations) -> Vec<(Item, Span)> {
    let mut data = Vec::new();
    for (name, start) in code.cells {
        data.extend([Item::Label(name), Item::Data(start)]);
    }
    let (names, objects) = symbols.finish(declarations, POINTER_BYTES);
    for object in objects {
        let mut words = Vec::new();
        for piece in object.pieces {
            match piece {
                Piece::Word(bits) => words.extend(split(bits).map(Operand::Number)),
                Piece::Text(text) => words.extend(text.as_bytes().chunks(2).map(two_bytes)),
                Piece::Address(symbol) => match names[symbol] {
                    (Symbol::Function(_), name) => {
                        words.extend([Operand::Label(name), Operand::None])
                    }
                    (_, name) => words.extend([Operand::Bytes(name), Operand::None]),
                },
            }
        }
        data.extend([Item::Together(words.len() as u32), Item::Label(names[object.symbol].1)]);
        data.extend(words.into_iter().map(Item::Data));
    }
    code.items.into_iter().chain(data.into_iter().map(|item| (item, Span::NONE))).collect()
}

fn two_bytes(bytes: &[u8]) -> Operand {
    Operand::Number(bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte)))
}
