//! Names the characters that word processors put in place of plain ones.

use crate::{Diagnostic, Span};

/// The error for such a character at `span`, if it is one.
pub(super) fn pasted(character: char, span: Span) -> Option<Diagnostic> {
    let (what, plain) = match character {
        '“' | '”' | '„' => ("curly quote", "type `\"` instead"),
        '‘' | '’' => ("curly apostrophe", "strings go between two `\"`"),
        '–' | '—' | '−' => ("dash", "type `-` instead"),
        '\u{a0}' | '\u{202f}' => ("no-break space", "type a plain space instead"),
        '\u{200b}'..='\u{200d}' | '\u{feff}' => ("zero-width character", "delete it"),
        _ => return None,
    };
    let message = format!("unexpected {what} (U+{:04X})", u32::from(character));
    Some(Diagnostic::new(span, message).help(format!("word processors put these in: {plain}")))
}

impl Diagnostic {
    /// For a reader with a lexer of its own: this syntax error in `text`, unless it touches a
    /// character from a word processor. Then the error names that.
    pub fn or_pasted(self, text: &str) -> Self {
        let range = self.span.range();
        let start = text.floor_char_boundary(range.start.saturating_sub(1));
        let around = &text[start..text.ceil_char_boundary(range.end + 1).max(start)];
        let found = around.char_indices().find_map(|(at, character)| {
            pasted(character, Span::new(start + at..start + at + character.len_utf8(), 0))
        });
        found.unwrap_or(self)
    }
}
