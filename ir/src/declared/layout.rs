//! Lays an S-expression out in indented lines.
//!
//! A list stays on one line if it fits, and if all its nodes came from one source line. Each line
//! of the dump so has one source line, which a comment gives wherever it changes. That is all that
//! a runtime error needs, and `driver explore` traces by it.

use std::fmt::Write;

use super::{
    read::LINE_MARK,
    sexp::{Kind, Sexp},
};
use crate::{Span, deeper, text::Listing};

const WIDTH: usize = 88;
/// Deeper code is indented no further, so that the text is linear in the program.
const MAX_INDENT: usize = 48;

/// Adds each of `items` to the listing, from the start of a line.
pub(super) fn lay_out(items: &[Sexp], listing: &mut Listing) {
    let mut layout = Layout { listing, text: String::new(), source_line: 0, last_mark: 0 };
    let mut wants_gap = true;
    for item in items {
        let is_short = layout.fits(item);
        if wants_gap || !is_short {
            layout.listing.gap();
        }
        layout.write(item, 0);
        layout.end_line(0);
        wants_gap = !is_short;
    }
}

struct Layout<'a> {
    listing: &'a mut Listing,
    /// The line that is being written.
    text: String,
    /// Where its nodes came from, or 0 if none of them says.
    source_line: u32,
    last_mark: u32,
}

impl Layout<'_> {
    /// Writes `sexp`. If it needs a new line, that starts at the column `indent`.
    fn write(&mut self, sexp: &Sexp, indent: usize) {
        let line = sexp.span().line();
        if !agree(self.source_line, line) {
            self.end_line(indent);
        }
        if line != 0 {
            self.source_line = line;
        }
        let Kind::List { items, lead } = &sexp.kind else {
            return write!(self.text, "{sexp}").expect("a string takes any text");
        };
        let lead = if self.fits(sexp) { items.len() } else { *lead };

        // Operands stand two columns in, and the items of a plain list under each other.
        let start = self.column();
        let inner = if lead == 0 { start + 1 } else { start + 2 };
        self.text.push('(');
        for (index, item) in items.iter().enumerate() {
            if index >= lead.max(1) || index > 0 && self.column() >= WIDTH {
                self.end_line(inner);
            } else if index > 0 {
                self.text.push(' ');
            }
            deeper(|| self.write(item, inner));
        }
        self.text.push(')');
    }

    fn column(&self) -> usize {
        // Only the closing brackets of a deep tree make a line longer, and they need no count.
        self.text.chars().take(WIDTH + 1).count()
    }

    /// Whether all of `sexp` can go on the present line.
    fn fits(&self, sexp: &Sexp) -> bool {
        let mut line = self.source_line;
        room_after(sexp, WIDTH.saturating_sub(self.column()), &mut line).is_some()
    }

    /// Ends the line, and starts the next at the column `indent`.
    fn end_line(&mut self, indent: usize) {
        self.text.truncate(self.text.trim_end().len());
        if self.source_line != 0 && self.source_line != self.last_mark {
            self.last_mark = self.source_line;
            write!(self.text, "  {LINE_MARK}{}", self.last_mark).expect("a string takes any text");
        }
        self.listing.line(Span::NONE.on_line(self.last_mark), &self.text);
        self.text = " ".repeat(indent.min(MAX_INDENT));
        self.source_line = 0;
    }
}

/// What is left of `room` after `sexp`, unless that is too long or its nodes disagree with `line`.
fn room_after(sexp: &Sexp, room: usize, line: &mut u32) -> Option<usize> {
    let own = sexp.span().line();
    if !agree(*line, own) {
        return None;
    }
    *line = own.max(*line);
    let Some(items) = sexp.as_list() else {
        return room.checked_sub(sexp.to_string().chars().count());
    };
    let brackets_and_spaces = 2 + items.len().saturating_sub(1);
    let room = room.checked_sub(brackets_and_spaces)?;
    items.iter().try_fold(room, |room, item| room_after(item, room, line))
}

/// Whether nodes of two source lines can share a line of the dump. Line 0 is no line.
fn agree(a: u32, b: u32) -> bool {
    a == b || a == 0 || b == 0
}
