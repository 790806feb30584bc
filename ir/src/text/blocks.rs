//! What the dumps of the languages with basic blocks share: headings, labels and `%values`.

use indexmap::IndexSet;
use la_arena::Idx;

use super::{Cursor, DumpParser, Parsed, TokenKind, Word};
use crate::{Diagnostic, Name, Span, Type, id_at, index_of};

/// `fn name(parameters) -> result`, where a result of `void` is left out.
pub(crate) fn heading(name: Name, parameters: &str, result: Type) -> String {
    let result = if result == Type::Void { String::new() } else { format!(" -> {result}") };
    format!("fn {}({parameters}){result}", Word(&name))
}

/// A block's label with its parameters or arguments, if it has any: `b1` or `b1(%n)`.
pub(crate) fn label<Block>(block: Idx<Block>, list: &str) -> String {
    let number = index_of(block);
    if list.is_empty() { format!("b{number}") } else { format!("b{number}({list})") }
}

/// Whether the next label or the function's `}` is next, so that a block has no more lines.
pub(crate) fn at_end_of_block(cursor: &Cursor) -> bool {
    cursor.at("}") || cursor.is_ahead(1, ":")
}

/// `%n` or `%7`.
pub(crate) struct ValueName {
    /// The name or the number, by which the dump tells its values apart.
    pub key: Name,
    /// The source variable that it stands for, unless it is a number.
    pub variable: Option<Name>,
    pub span: Span,
}

impl ValueName {
    /// Reads one. `what` is what a message expects after the `%`.
    pub fn read(cursor: &mut Cursor, what: &str) -> Parsed<Self> {
        let start = cursor.expect("%")?;
        let (key, variable) = match cursor.peek().kind {
            TokenKind::Number => (cursor.integer::<u32>()?.to_string().into(), None),
            _ => cursor.name(what).map(|name| (name, Some(name)))?,
        };
        Ok(Self { key, variable, span: cursor.since(start) })
    }
}

/// The labels of a function whose blocks keep the order of the text. A jump may name a block that
/// is further down, so it holds a stand-in until the whole function is read.
#[derive(Default)]
pub(crate) struct Labels {
    defined: IndexSet<Name>,
    mentions: Vec<(Name, Span)>,
}

impl Labels {
    /// Reads the label of the next block.
    pub fn define(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        if self.defined.insert(cursor.name("a block's label")?) {
            return Ok(());
        }
        Err(Diagnostic::new(cursor.previous(), "two blocks have this label"))
    }

    /// Reads the target of a jump, and gives its stand-in.
    pub fn mention<Block>(&mut self, cursor: &mut Cursor) -> Parsed<Idx<Block>> {
        self.mentions.push((cursor.name("a block's label")?, cursor.previous()));
        Ok(id_at(self.mentions.len() - 1))
    }

    /// The block that a stand-in is for.
    pub fn resolve<Block>(&self, stand_in: Idx<Block>) -> Parsed<Idx<Block>> {
        let (name, span) = self.mentions[index_of(stand_in)];
        let unknown = || Diagnostic::new(span, format!("there is no block `{name}`"));
        self.defined.get_index_of(&name).map(id_at).ok_or_else(unknown)
    }
}
