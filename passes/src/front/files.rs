//! The files of a program that has several, with their lines numbered through.

use terrace_ir::{
    Source, SourceFile,
    surface::Surface,
    text::{Cursor, Lexicon},
};

/// Each file starts after a multiple of this, so that a reader of a dump can tell its lines.
const LINES_PER_PAGE: u32 = 1000;

/// Gives a cursor for each file of a program in turn, so that every error names the right file.
///
/// ```
/// use terrace_ir::{Source, surface::Surface, text::Lexicon};
/// use terrace_passes::front::Numbering;
///
/// let source = Source::new("first", "a").with_parts(vec![Source::new("second", "\nb")]);
/// let (mut program, mut numbering) = (Surface::default(), Numbering::default());
/// let mut lines = Vec::new();
/// for file in source.parts() {
///     let cursor = numbering.cursor(file, &Lexicon::new("", ""), &mut program);
///     lines.push(cursor.peek().span.line());
/// }
/// assert_eq!(lines, [1, 1002]);
/// assert_eq!(program.files[0].name, "second");
/// ```
#[derive(Default)]
pub struct Numbering {
    lines: u32,
}

impl Numbering {
    /// A cursor for a file that [`Source::parts`] or [`Source::keep`] has given. Unless it is the
    /// first, which must come first here too, `program` lists it.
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
