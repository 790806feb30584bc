//! Reading and writing text: one lexer for source languages and dumps, and the syntax that all
//! dumps share.

pub(crate) mod blocks;
mod cursor;
mod header;
pub(crate) mod infix;
mod lexer;
mod listing;
mod pasted;
pub(crate) mod pen;
mod read;
mod write;

pub use cursor::{Cursor, Parsed};
pub use header::Header;
pub use lexer::{Lexicon, Token, TokenKind};
pub use listing::{Listing, Namer};
pub use read::{DUMP_LEXICON, DumpParser};
pub(crate) use read::{
    ESCAPES as DUMP_ESCAPES, MAX_DIMENSIONS, bad_tail_mark, bracketed, declaration,
};
pub(crate) use write::write_escaped;
pub use write::{Quoted, RecordName, Word, comma_separated, print_program};
