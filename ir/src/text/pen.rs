//! Writes lines piece by piece, for the trees in which an expression may hold statements.

use std::fmt::{Display, Write};

use super::Listing;
use crate::Span;

/// A listing, and the line of it that is being written.
pub(crate) struct Pen<'a> {
    listing: &'a mut Listing,
    line: String,
    /// Where the line came from.
    pub origin: Span,
}

impl<'a> Pen<'a> {
    pub fn new(listing: &'a mut Listing, origin: Span) -> Self {
        Self { listing, line: String::new(), origin }
    }

    pub fn write(&mut self, text: impl Display) {
        write!(self.line, "{text}").expect("a string takes any text");
    }

    /// Ends the line with `text`.
    pub fn end(&mut self, text: impl Display) {
        self.write(text);
        self.listing.line(self.origin, &self.line);
        self.line.clear();
    }

    /// Ends the line with `{`, and indents.
    pub fn open(&mut self) {
        self.end("{");
        self.listing.indent();
    }

    /// Starts a line with `}`, which came from `origin`.
    pub fn close(&mut self, origin: Span) {
        self.listing.outdent();
        self.origin = origin;
        self.write("}");
    }

    /// Adds an empty line.
    pub fn gap(&mut self) {
        self.listing.gap();
    }
}
