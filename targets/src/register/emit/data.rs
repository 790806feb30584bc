//! The static data, in the few directives that GNU as, SPIM, MARS and RARS all read alike.

use terrace_ir::{
    Layout, Name, Span,
    text::{Listing, comma_separated},
};

use super::Syntax;
use crate::register::data::{Datum, Piece, Symbol};

/// The most characters of a string that go on one line.
const WIDTH: usize = 80;

/// The lines, and the bytes that they take. `names` has each symbol at the position of its id.
pub fn write<T: Syntax>(
    names: &[(Symbol, Name)],
    objects: Vec<Datum>,
    pointer_bytes: u32,
) -> (Listing, usize) {
    let (mut lines, mut bytes) = (Listing::default(), 0usize);
    let alignment = Layout::ALIGNMENT as usize;
    for Datum { symbol, pieces, .. } in objects {
        if bytes == 0 || !bytes.is_multiple_of(alignment) {
            lines.line(Span::NONE, format!("    .align  {}", alignment.ilog2()));
            bytes = bytes.next_multiple_of(alignment);
        }
        let heading = match names[symbol] {
            (Symbol::Constant(it), name) if it.ty().is_float() => {
                format!("{name}:  {} {it}", T::COMMENT)
            }
            (_, name) => format!("{name}:"),
        };
        lines.line(Span::NONE, heading);
        // MARS wants an address alone in its directive.
        for run in pieces.chunk_by(|a, b| matches!((a, b), (Piece::Word(_), Piece::Word(_)))) {
            let word = |piece: &Piece| match *piece {
                Piece::Word(word) => (word as i32).to_string(),
                Piece::Address(symbol) => names[symbol].1.to_string(),
                Piece::Text(_) => unreachable!("a text is a run of its own"),
            };
            if let [Piece::Text(text)] = run {
                write_text(&mut lines, text.as_bytes());
                bytes += text.len();
            } else if let ([address @ Piece::Address(_)], 8) = (run, pointer_bytes) {
                lines.line(Span::NONE, format!("    .dword  {}", word(address)));
                bytes += 8;
            } else {
                lines.line(
                    Span::NONE,
                    format!("    .word   {}", comma_separated(run.iter().map(word))),
                );
                bytes += 4 * run.len();
            }
        }
    }
    (lines, bytes.next_multiple_of(alignment))
}

/// They disagree on most escapes, even `\\`, so whatever is not plain goes as numbers.
fn write_text(lines: &mut Listing, text: &[u8]) {
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'\\' | b'"');
    for run in text.chunk_by(|a, b| is_plain(a) == is_plain(b)) {
        if is_plain(&run[0]) {
            for part in run.chunks(WIDTH) {
                lines
                    .line(Span::NONE, format!("    .ascii  \"{}\"", String::from_utf8_lossy(part)));
            }
            continue;
        }
        for part in run.chunks(WIDTH / 5) {
            let numbers = comma_separated(part.iter().map(|&byte| byte as i8));
            lines.line(Span::NONE, format!("    .byte   {numbers}"));
        }
    }
}
