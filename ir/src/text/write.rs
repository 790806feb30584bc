//! How names, types, constants, operations and declarations are written in every dump.

use std::fmt::{self, Display, Write};

use super::{DUMP_LEXICON, Listing, read::ESCAPES};
use crate::{Address, Constant, Declarations, Member, Operation, Program, SourceFile, Span, Type};

/// Shows a name as dumps write it: in backticks, if it is a keyword or not a plain word.
pub struct Word<'a>(pub &'a str);

impl Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let is_word = !self.0.is_empty() && (DUMP_LEXICON.word)(self.0) == self.0.len();
        let is_keyword = DUMP_LEXICON.keywords.split(' ').any(|keyword| keyword == self.0);
        if is_word && !is_keyword { f.write_str(self.0) } else { write_escaped(f, self.0, '`') }
    }
}

/// Shows the name of a record where it is declared. Unless it is in backticks there, `i64` means
/// the record all through the dump, as it does in those that were written before the type existed.
#[doc(hidden)]
pub struct RecordName<'a>(pub &'a str);

impl Display for RecordName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0 == "i64" { write_escaped(f, self.0, '`') } else { Word(self.0).fmt(f) }
    }
}

/// Shows text as a string of a dump.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_escaped(f, self.0, '"')
    }
}

pub(crate) fn write_escaped(f: &mut fmt::Formatter, text: &str, quote: char) -> fmt::Result {
    f.write_char(quote)?;
    for character in text.chars() {
        let is_other_quote = character != quote && "\"`".contains(character);
        match ESCAPES.iter().find(|escape| escape.1 == character) {
            Some((code, _)) if !is_other_quote => write!(f, "\\{code}")?,
            None if character == quote => write!(f, "\\{quote}")?,
            _ => f.write_char(character)?,
        }
    }
    f.write_char(quote)
}

/// The items, with a comma and a space between them.
pub fn comma_separated(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let named = |name: &str| Type::NAMED.iter().any(|row| row.0 == name);
        match self {
            Self::Record(name) if named(name) => write_escaped(f, name, '`'),
            Self::Record(name) => Word(name).fmt(f),
            Self::Tuple(name) => write!(f, "({})", Word(name)),
            Self::Array(element) => write!(f, "{element}[]"),
            _ => f.write_str(Type::NAMED.iter().find(|row| row.1 == *self).map_or("", |row| row.0)),
        }
    }
}

impl Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let float = |digits: String| digits.replace("NaN", "nan");
        match *self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::I8(value) => write!(f, "{value}i8"),
            Self::I16(value) => write!(f, "{value}i16"),
            Self::I32(value) => write!(f, "{value}"),
            Self::I64(value) => write!(f, "{value}i64"),
            Self::F32(bits) => write!(f, "{}f32", float(format!("{:?}", f32::from_bits(bits)))),
            Self::F64(bits) => f.write_str(&float(format!("{:?}", f64::from_bits(bits)))),
            Self::Addr(value) => write!(f, "{value}addr"),
            Self::Null => f.write_str("null"),
            Self::String(text) => Quoted(&text).fmt(f),
            Self::Empty(element) => write!(f, "empty[{element}]"),
            Self::Descriptor(record) => write!(f, "descriptor[{}]", Word(&record)),
        }
    }
}

impl Display for SourceFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "file {} after {}", Quoted(&self.name), self.lines_before)
    }
}

impl Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", Word(&self.record), Word(&self.name))
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.scale {
            0 => write!(f, "{}", self.offset),
            scale => write!(f, "{}, {scale}", self.offset),
        }
    }
}

/// The operation's name, with what it is about in square brackets: `get-field[Node.next]`.
impl Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Copy => f.write_str("copy"),
            Self::Primitive(primitive) => f.write_str(primitive.name()),
            Self::Convert(to) => write!(f, "convert[{to}]"),
            Self::Select => f.write_str("select"),
            Self::Check(cause) => write!(f, "check[{}]", Quoted(cause)),
            Self::Call(function) => write!(f, "call[{}]", Word(function)),
            Self::CallMethod(method) => write!(f, "call-method[{method}]"),
            Self::Builtin(builtin) => f.write_str(builtin.name()),
            Self::GetGlobal(global) => write!(f, "get-global[{}]", Word(global)),
            Self::SetGlobal(global) => write!(f, "set-global[{}]", Word(global)),
            Self::New(record) => write!(f, "new[{}]", Word(record)),
            Self::MakeTuple(tuple) => write!(f, "make-tuple[{}]", Word(tuple)),
            Self::GetField(field) => write!(f, "get-field[{field}]"),
            Self::SetField(field) => write!(f, "set-field[{field}]"),
            Self::Is(record) => write!(f, "is[{}]", Word(record)),
            Self::Cast(record) => write!(f, "cast[{}]", Word(record)),
            Self::NewArray(element) => write!(f, "new-array[{element}]"),
            Self::Length => f.write_str("length"),
            Self::GetElement => f.write_str("get-element"),
            Self::SetElement => f.write_str("set-element"),
            Self::GetPacked(ty) => write!(f, "get-packed[{ty}]"),
            Self::SetPacked => f.write_str("set-packed"),
            Self::Load(ty, address) => write!(f, "load[{ty}, {address}]"),
            Self::Store(address) => write!(f, "store[{address}]"),
        }
    }
}

/// Prints the declarations of a program, and then each function by `print_function`.
pub fn print_program<F>(
    program: &Program<F>,
    listing: &mut Listing,
    print_function: impl Fn(&F, &mut Listing),
) {
    print_declarations(&program.declarations, listing);
    for function in &program.functions {
        listing.gap();
        print_function(function, listing);
    }
}

fn print_declarations(declarations: &Declarations, listing: &mut Listing) {
    for file in &declarations.files {
        listing.line(Span::NONE, file);
    }
    if let Some(bytes) = declarations.pointer_bytes {
        listing.line(Span::NONE, format_args!("pointer-bytes {bytes}"));
    }
    if declarations.entry != "main" {
        listing.line(Span::NONE, format_args!("entry {}", Word(&declarations.entry)));
    }
    for export in &declarations.exports {
        listing.line(Span::NONE, format_args!("export {}", Word(export)));
    }
    for (name, signature) in &declarations.imports {
        let parameters = comma_separated(&signature.parameters);
        let result = Some(signature.result).filter(|&ty| ty != Type::Void);
        let result = result.map_or(String::new(), |ty| format!(" -> {ty}"));
        listing.line(Span::NONE, format_args!("import {}({parameters}){result}", Word(name)));
    }
    for (name, ty) in &declarations.globals {
        listing.line(Span::NONE, format_args!("global {}: {ty}", Word(name)));
    }
    for (name, record) in &declarations.records {
        let keyword = if record.is_tuple { "tuple" } else { "record" };
        let parent = record.parent.map(|parent| format!(" extends {}", Word(&parent)));
        listing.gap();
        let heading = format!("{keyword} {}{} {{", RecordName(name), parent.unwrap_or_default());
        listing.line(Span::NONE, heading);
        for (field, ty) in &record.fields {
            listing.line(Span::NONE, format_args!("  {}: {ty}", Word(field)));
        }
        for (method, function) in &record.methods {
            listing.line(Span::NONE, format_args!("  fn {} = {}", Word(method), Word(function)));
        }
        listing.line(Span::NONE, "}");
    }
}
