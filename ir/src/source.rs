//! Input text, and places in it.

use std::{ops::Range, sync::OnceLock};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::Name;

/// The decoded text of one input file: a program, a dump or a pipeline.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    /// Where it was first included, if it was.
    included_at: Option<Span>,
    /// Whether it was given with the first file, as a [part](Self::parts) of one program.
    is_part: bool,
    /// The next of the files that have been [included](Self::include).
    next: OnceLock<Box<Source>>,
}

impl Source {
    /// The size of the largest file that is read.
    pub const MAX_BYTES: usize = 32 << 20;

    /// A source that messages call `name`. CRLF and CR become LF.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text: String = text.into();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self { name: name.into(), text, included_at: None, is_part: false, next: OnceLock::new() }
    }

    /// Decodes a file: UTF-8 or UTF-16 by its byte order mark, else UTF-8, else Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Self {
        let (marked, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
        let bytes = &bytes[mark..];
        let damaged = marked == UTF_8 && str::from_utf8(bytes).is_err();
        let encoding = if damaged { WINDOWS_1252 } else { marked };
        Self::new(name, encoding.decode_without_bom_handling(bytes).0)
    }

    /// The file's name, as the user gave it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text of `span`, which is empty if the span lies outside this source.
    pub fn slice(&self, span: Span) -> &str {
        let (file, span) = self.locate(span);
        file.text.get(span.range()).unwrap_or_default()
    }

    /// Keeps a file that is included `at` some place, and gives it with the offset of its spans.
    ///
    /// Spans count bytes as if each included file followed the one before, so they need no name of
    /// a file. Each name is kept once.
    pub fn include(&self, file: Self, at: Span) -> (&Self, usize) {
        self.keep(Self { included_at: Some(at), ..file })
    }

    /// Keeps a further file of the program, and gives it with the offset of its spans. If one of its
    /// name is kept already, that is given instead. No message says where it was included.
    pub fn keep(&self, file: Self) -> (&Self, usize) {
        let (name, mut file) = (file.name.clone(), Some(Box::new(file)));
        let (mut last, mut offset) = (self, 0);
        loop {
            offset += last.text.len() + 1;
            last = last.next.get_or_init(|| file.take().expect("the walk ends where it is added"));
            if last.name == name {
                return (last, offset);
            }
        }
    }

    /// This file with others, which make one program with it.
    pub fn with_parts(mut self, others: Vec<Self>) -> Self {
        for other in others.into_iter().rev() {
            let next = std::mem::take(&mut self.next);
            self.next = Box::new(Self { is_part: true, next, ..other }).into();
        }
        self
    }

    /// This file and those [others](Self::with_parts), each with the offset of its spans.
    pub fn parts(&self) -> impl Iterator<Item = (&Self, usize)> {
        self.files().take_while(|(file, offset)| *offset == 0 || file.is_part)
    }

    /// This file, its parts, and all that have been included or kept, each with its offset.
    pub fn files(&self) -> impl Iterator<Item = (&Self, usize)> {
        std::iter::successors(Some((self, 0)), |&(file, offset)| {
            Some((&**file.next.get()?, offset + file.text.len() + 1))
        })
    }

    /// Where this file was first included, if it was.
    pub fn included_at(&self) -> Option<Span> {
        self.included_at
    }

    /// The file that `span` lies in, which is this one or one that it includes, and the span there.
    pub fn locate(&self, mut span: Span) -> (&Self, Span) {
        let mut file = self;
        while let Some(next) = file.next.get().filter(|_| span.start as usize > file.text.len()) {
            let passed = file.text.len() as u32 + 1;
            (span.start, span.end) = (span.start - passed, span.end.saturating_sub(passed));
            file = next;
        }
        (file, span)
    }

    /// The line and the column, both from 1, of the character at a byte offset.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

/// A file of a program, other than the first.
///
/// Lines are numbered through all the files, so that one number says where a runtime error is.
/// Line 7 of a file that comes after line 1000 is line 1007 of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SourceFile {
    /// Its name, as runtime errors give it.
    pub name: Name,
    /// What is added to the number of each of its lines.
    pub lines_before: u32,
}

impl SourceFile {
    /// The file that holds a line of the program, and the line's number in that file.
    pub fn locate(first: Name, others: &[Self], line: u32) -> (Name, u32) {
        let file = others[..others.partition_point(|file| file.lines_before < line)].last();
        file.map_or((first, line), |file| (file.name, line - file.lines_before))
    }
}

/// Where a node came from.
///
/// The bytes locate compile-time messages in the file that was read. The line is what a runtime
/// error reports. When the file is a dump, the two speak of different files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    start: u32,
    end: u32,
    line: u32,
}

impl Span {
    /// The span of code that the user did not write.
    pub const NONE: Self = Self { start: 0, end: 0, line: 0 };

    /// A range of bytes on a line of the original source. Line 0 is no line.
    pub fn new(bytes: Range<usize>, line: u32) -> Self {
        Self { start: bytes.start as u32, end: bytes.end as u32, line }
    }

    /// The bytes in the file that was read.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The line in the original source, or 0.
    pub fn line(self) -> u32 {
        self.line
    }

    /// The same bytes, with another line.
    pub fn on_line(self, line: u32) -> Self {
        Self { line, ..self }
    }

    /// The smallest span that covers both, on the line of `self`.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end), ..self }
    }

    /// The empty span just after this one.
    pub fn after(self) -> Self {
        Self { start: self.end, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let files: [&[u8]; 5] = [
            "é€\n".as_bytes(),
            "\u{feff}é€\r\n".as_bytes(),
            b"\xff\xfe\xe9\x00\xac\x20\r\x00",
            b"\xfe\xff\x00\xe9\x20\xac\x00\n",
            b"\xe9\x80\r\n",
        ];
        for bytes in files {
            assert_eq!(Source::decode("f", bytes).text(), "é€\n");
        }
    }

    #[test]
    fn spans_reach_into_included_files() {
        let first = Source::new("first", "one");
        let offsets = [("a", "two"), ("b", "three"), ("a", "two")]
            .map(|(name, text)| first.include(Source::new(name, text), Span::NONE).1);
        assert_eq!(offsets, [4, 8, 4]);
        assert_eq!(first.slice(Span::new(9..12, 1)), "hre");
        assert_eq!(first.locate(Span::new(3..3, 1)).0.name(), "first");
    }

    #[test]
    fn columns_count_characters() {
        assert_eq!(Source::new("f", "a\néé x").position(7), (2, 4));
    }
}
