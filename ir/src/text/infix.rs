//! What the dumps of the tree languages share: the precedence of operators, and source lines.
//!
//! `a / b @7` says that what can fail in the expression fails on line 7. A part that fails on
//! another line has parentheses and a mark of its own.

use super::{Cursor, DumpParser, Parsed};

/// How tightly unary operators bind; postfix forms and atoms bind tighter still.
pub(crate) const UNARY: u8 = 11;

/// How tightly a binary operator binds, from 1. All of them group to the left.
pub(crate) fn precedence(symbol: &str) -> Option<u8> {
    Some(match symbol {
        "||" => 1,
        "&&" => 2,
        "==" | "!=" => 3,
        "<" | "<=" | ">" | ">=" => 4,
        "|" => 5,
        "^" => 6,
        "&" => 7,
        "<<" | ">>" => 8,
        "+" | "-" | "++" => 9,
        "*" | "/" | "%" => 10,
        _ => return None,
    })
}

/// The line that the expression being printed will be marked with, once something in it has one.
#[derive(Default)]
pub(crate) struct LineMark(Option<u32>);

impl LineMark {
    /// Whether a part that fails on `line` can go under this mark.
    pub fn admits(&mut self, line: u32) -> bool {
        *self.0.get_or_insert(line) == line
    }

    /// The text that ends the expression. `is_inner` is for one inside another, which needs a mark
    /// even for no line.
    pub fn suffix(&self, is_inner: bool) -> String {
        self.0
            .filter(|&line| line != 0 || is_inner)
            .map_or(String::new(), |line| format!(" @{line}"))
    }
}

/// The nodes that have been parsed and have no line yet.
pub(crate) struct Unmarked<Id>(Vec<Id>);

impl<Id> Unmarked<Id> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn push(&mut self, id: Id) {
        self.0.push(id);
    }

    /// Where the nodes of the expression that is about to be parsed will start.
    pub fn position(&self) -> usize {
        self.0.len()
    }

    /// Reads a mark if one is next, and gives it to each node from `start` on.
    pub fn mark(
        &mut self,
        start: usize,
        cursor: &mut Cursor,
        mut give: impl FnMut(Id, u32),
    ) -> Parsed<()> {
        if let Some(line) = cursor.source_line()? {
            self.0.drain(start..).for_each(|id| give(id, line));
        }
        Ok(())
    }
}
