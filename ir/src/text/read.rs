//! How names, types, constants, operations and declarations are read from every dump.

use super::{Cursor, Lexicon, Parsed, TokenKind};
use crate::{
    Address, Builtin, Constant, Declarations, Diagnostic, Member, Name, Operation, Primitive,
    Record, SourceFile, Span, Type,
};

/// The tokens of all dumps. A word may hold `::`, and `-` before a letter, and may end in `#2`.
pub const DUMP_LEXICON: Lexicon = Lexicon {
    symbols: "( ) [ ] { } , : ; . @ $ = -> + - * / % & | ^ ! < <= > >= == != << >> && || \
              ++ -- += -= *= /= %= &= |= ^= <<= >>=",
    keywords: "fn let if else loop while for do break continue return unreachable new default \
               true false null inf nan inff32 nanf32 empty descriptor \
               throw try catch finally yield",
    line_comments: &["//"],
    block_comments: false,
    word: dump_word,
    quoted_names: true,
    characters: false,
    multi_line_strings: false,
    // Passes add levels of their own, and the dump of an accepted program must be accepted.
    max_nesting: 50_000,
};

pub(crate) const ESCAPES: &[(char, char)] =
    &[('n', '\n'), ('t', '\t'), ('r', '\r'), ('0', '\0'), ('\\', '\\'), ('"', '"'), ('`', '`')];

fn dump_word(text: &str) -> usize {
    let starts_word = |text: &str| text.starts_with(|c: char| c.is_alphabetic() || c == '_');
    let (mut end, mut joint) = (0, 0);
    while starts_word(&text[end + joint..]) {
        let rest = &text[end + joint..];
        end += joint + rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        joint = ["::", "-"]
            .iter()
            .find(|&&joint| text[end..].starts_with(joint))
            .map_or(0, |j| j.len());
    }
    let number = text[end..].strip_prefix('#').filter(|_| end > 0).unwrap_or_default();
    match number.bytes().take_while(u8::is_ascii_digit).count() {
        0 => end,
        digits => end + 1 + digits,
    }
}

/// How deep the array types of a dump may be.
pub(crate) const MAX_DIMENSIONS: usize = 2000;

/// Reads the parts that all dumps share. Each method reverses a `Display` of the same thing.
pub trait DumpParser<'a>: AsMut<Cursor<'a>> + Sized {
    /// Reads a type.
    fn ty(&mut self) -> Parsed<Type> {
        let cursor = self.as_mut();
        let mut ty = if cursor.at("i64") && cursor.declares_record_i64() {
            Type::Record(cursor.name("a type")?)
        } else if let Some(&(_, ty)) = Type::NAMED.iter().find(|row| cursor.eat(row.0)) {
            ty
        } else if cursor.eat("(") {
            let tuple = cursor.name("a tuple's name")?;
            cursor.expect(")").map(|_| Type::Tuple(tuple))?
        } else {
            Type::Record(cursor.name("a type")?)
        };
        for _ in 0..MAX_DIMENSIONS {
            if !cursor.eat("[") {
                break;
            }
            cursor.expect("]")?;
            ty = ty.array();
        }
        Ok(ty)
    }

    /// Reads `-> TYPE` if it is there, and gives `void` otherwise.
    fn result_type(&mut self) -> Parsed<Type> {
        if self.as_mut().eat("->") { self.ty() } else { Ok(Type::Void) }
    }

    /// Reads a string.
    fn quoted(&mut self) -> Parsed<Name> {
        self.as_mut().string(ESCAPES)
    }

    /// Reads a decimal integer, perhaps negative, that fits `T`.
    fn integer<T: std::str::FromStr>(&mut self) -> Parsed<T> {
        let cursor = self.as_mut();
        let sign = if cursor.eat("-") { "-" } else { "" };
        let value = format!("{sign}{}", cursor.text()).parse();
        let value = value.map_err(|_| cursor.expected("an integer in range"))?;
        cursor.advance();
        Ok(value)
    }

    /// Reads `@LINE`, if it is there.
    fn source_line(&mut self) -> Parsed<Option<u32>> {
        if self.as_mut().eat("@") { self.integer().map(Some) } else { Ok(None) }
    }

    /// Reads `"NAME" after LINE`, and adds that file to those before it.
    fn source_file(&mut self, files: &mut Vec<SourceFile>) -> Parsed<()> {
        let name = self.quoted()?;
        self.as_mut().expect("after")?;
        let lines_before = self.integer()?;
        if lines_before <= files.last().map_or(0, |last| last.lines_before) {
            let message = "each file must start after the one before it";
            return Err(Diagnostic::new(self.as_mut().previous(), message));
        }
        files.push(SourceFile { name, lines_before });
        Ok(())
    }

    /// Reads a constant, if one is next.
    fn constant(&mut self) -> Parsed<Option<Constant>> {
        let cursor = self.as_mut();
        let (start, negative) = (cursor.peek().span, cursor.at("-"));
        let token = cursor.ahead(usize::from(negative));
        let text = cursor.text_of(token);
        if token.kind == TokenKind::Number || ["inf", "nan", "inff32", "nanf32"].contains(&text) {
            let sign = if cursor.eat("-") { "-" } else { "" };
            cursor.advance();
            let malformed = || Diagnostic::new(cursor.since(start), "this is not a valid number");
            return number(&format!("{sign}{text}")).map(Some).ok_or_else(malformed);
        }
        Ok(Some(match () {
            () if cursor.peek().kind == TokenKind::String => Constant::String(self.quoted()?),
            () if cursor.eat("true") => Constant::Bool(true),
            () if cursor.eat("false") => Constant::Bool(false),
            () if cursor.eat("null") => Constant::Null,
            () if cursor.eat("empty") => Constant::Empty(bracketed(self, Self::ty)?.interned()),
            () if cursor.eat("descriptor") => Constant::Descriptor(bracketed(self, name)?),
            () => return Ok(None),
        }))
    }

    /// Reads an operation's name, and what it is about.
    fn operation(&mut self) -> Parsed<Operation> {
        let cursor = self.as_mut();
        let (word, span) = (cursor.text(), cursor.peek().span);
        if !matches!(cursor.peek().kind, TokenKind::Name | TokenKind::Keyword) {
            return Err(cursor.expected("an operation"));
        }
        cursor.advance();
        Ok(match word {
            "copy" => Operation::Copy,
            "convert" => Operation::Convert(bracketed(self, Self::ty)?),
            "select" => Operation::Select,
            "check" => Operation::Check(bracketed(self, Self::quoted)?),
            "call" => Operation::Call(bracketed(self, name)?),
            "call-method" => Operation::CallMethod(bracketed(self, member)?),
            "get-global" => Operation::GetGlobal(bracketed(self, name)?),
            "set-global" => Operation::SetGlobal(bracketed(self, name)?),
            "new" => Operation::New(bracketed(self, name)?),
            "make-tuple" => Operation::MakeTuple(bracketed(self, name)?),
            "get-field" => Operation::GetField(bracketed(self, member)?),
            "set-field" => Operation::SetField(bracketed(self, member)?),
            "is" => Operation::Is(bracketed(self, name)?),
            "cast" => Operation::Cast(bracketed(self, name)?),
            "new-array" => Operation::NewArray(bracketed(self, Self::ty)?.interned()),
            "length" => Operation::Length,
            "get-element" => Operation::GetElement,
            "set-element" => Operation::SetElement,
            "get-packed" => Operation::GetPacked(bracketed(self, Self::ty)?.interned()),
            "set-packed" => Operation::SetPacked,
            "load" => bracketed(self, |parser| {
                let ty = parser.ty()?.interned();
                parser.as_mut().expect(",")?;
                Ok(Operation::Load(ty, address(parser)?))
            })?,
            "store" => Operation::Store(bracketed(self, address)?),
            _ if let Some(primitive) = Primitive::named(word) => primitive.into(),
            _ if let Some(builtin) = Builtin::named(word) => builtin.into(),
            _ => {
                let primitives = Primitive::NAMED.iter().map(|row| row.0);
                return Err(Diagnostic::new(span, format!("unknown operation `{word}`"))
                    .suggest(word, primitives.chain(Builtin::all().map(Builtin::name))));
            }
        })
    }
}

impl<'a> DumpParser<'a> for Cursor<'a> {}

/// Reads one declaration of a program.
pub(crate) fn declaration(cursor: &mut Cursor, declarations: &mut Declarations) -> Parsed<()> {
    let defined = cursor.ahead(1).span;
    let mut is_new = true;
    if cursor.eat("pointer-bytes") {
        if !cursor.at("4") && !cursor.at("8") {
            return Err(cursor.expected("4 or 8"));
        }
        declarations.pointer_bytes = Some(cursor.integer()?);
    } else if cursor.eat("file") {
        cursor.source_file(&mut declarations.files)?;
    } else if cursor.eat("entry") {
        declarations.entry = name(cursor)?;
    } else if cursor.eat("export") {
        declarations.exports.push(name(cursor)?);
    } else if cursor.eat("import") {
        let function = name(cursor)?;
        cursor.expect("(")?;
        let parameters = Cursor::list(cursor, ")", Cursor::ty)?;
        let signature = crate::Signature::new(parameters, cursor.result_type()?);
        is_new = declarations.imports.insert(function, signature).is_none();
    } else if cursor.eat("global") {
        let (global, ty) = typed_name(cursor)?;
        is_new = declarations.globals.insert(global, ty).is_none();
    } else if cursor.at("record") || cursor.at("tuple") {
        let (name, record) = record(cursor)?;
        is_new = declarations.records.insert(name, record).is_none();
    } else {
        return Err(cursor.expected("`fn`, `record` or `global`"));
    }
    if is_new { Ok(()) } else { Err(Diagnostic::new(defined, "this is declared twice")) }
}

fn record(cursor: &mut Cursor) -> Parsed<(Name, Record)> {
    let mut record = Record { is_tuple: cursor.at("tuple"), ..Record::default() };
    cursor.advance();
    let own_name = name(cursor)?;
    if cursor.eat("extends") {
        record.parent = Some(name(cursor)?);
    }
    cursor.expect("{")?;
    while !cursor.eat("}") {
        let start = cursor.peek().span;
        let is_new = if cursor.eat("fn") {
            let method = name(cursor)?;
            cursor.expect("=")?;
            record.methods.insert(method, name(cursor)?).is_none()
        } else {
            let (field, ty) = typed_name(cursor)?;
            record.fields.insert(field, ty).is_none()
        };
        if !is_new {
            return Err(Diagnostic::new(cursor.since(start), "this is declared twice"));
        }
    }
    Ok((own_name, record))
}

fn typed_name(cursor: &mut Cursor) -> Parsed<(Name, Type)> {
    let name = name(cursor)?;
    cursor.expect(":")?;
    Ok((name, cursor.ty()?))
}

fn number(text: &str) -> Option<Constant> {
    if let Some(digits) = text.strip_suffix("i8") {
        digits.parse().ok().map(Constant::I8)
    } else if let Some(digits) = text.strip_suffix("i16") {
        digits.parse().ok().map(Constant::I16)
    } else if let Some(digits) = text.strip_suffix("i64") {
        digits.parse().ok().map(Constant::I64)
    } else if let Some(digits) = text.strip_suffix("addr") {
        digits.parse().ok().map(Constant::Addr)
    } else if let Some(digits) = text.strip_suffix("f32") {
        digits.parse().ok().map(Constant::f32)
    } else if let Some(digits) = text.strip_prefix("0x") {
        u32::from_str_radix(digits, 16).ok().map(|bits| Constant::I32(bits as i32))
    } else if text.contains(['.', 'e', 'n']) {
        text.parse().ok().map(Constant::f64)
    } else {
        text.parse().ok().map(Constant::I32)
    }
}

/// The error for a `tail` before anything but a call.
pub(crate) fn bad_tail_mark(span: Span) -> Diagnostic {
    Diagnostic::new(span, "only a call of a function or a method can be marked `tail`")
}

/// Reads what `inside` does, between `[` and `]`.
pub(crate) fn bracketed<'a, P: DumpParser<'a>, T>(
    parser: &mut P,
    inside: impl FnOnce(&mut P) -> Parsed<T>,
) -> Parsed<T> {
    parser.as_mut().expect("[")?;
    let result = inside(parser)?;
    parser.as_mut().expect("]")?;
    Ok(result)
}

fn name<'a>(parser: &mut impl DumpParser<'a>) -> Parsed<Name> {
    parser.as_mut().name("a name")
}

fn member<'a>(parser: &mut impl DumpParser<'a>) -> Parsed<Member> {
    let record = name(parser)?;
    parser.as_mut().expect(".")?;
    Ok(Member { record, name: name(parser)? })
}

fn address<'a>(parser: &mut impl DumpParser<'a>) -> Parsed<Address> {
    let offset = parser.integer()?;
    let scale = if parser.as_mut().eat(",") { parser.integer()? } else { 0 };
    Ok(Address { scale, offset })
}
