//! The files of a program that has several, with their lines numbered through.

use terrace_ir::{
    Source, SourceFile,
    surface::Surface,
    text::{Cursor, Lexicon},
};

/// Each file starts after a multiple of this, so that a reader of a dump can tell its lines.
const LINES_PER_PAGE: u32 = 1000;

/// Gives a cursor for each file in turn.
#[derive(Default)]
pub struct Numbering {
    lines: u32,
}

impl Numbering {
    /// A cursor for a file whose spans start at `offset`. Unless it is the first, `program` lists it.
    pub fn cursor<'a>(
        &mut self,
        (source, offset): (&'a Source, usize),
        lexicon: &Lexicon,
        program: &mut Surface,
    ) -> Cursor<'a> {
        let file = SourceFile { name: source.name().into(), lines_before: self.lines };
        let own = source.text().bytes().filter(|&byte| byte == b'\n').count() as u32 + 1;
        self.lines += own.next_multiple_of(LINES_PER_PAGE);
        if offset == 0 {
            return Cursor::new(source.text(), lexicon);
        }
        program.files.push(file);
        Cursor::for_file(source.text(), lexicon, offset, file)
    }
}
