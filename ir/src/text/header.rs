//! The first line of a dump: `// terrace 1 ssa source="fib.jl" properties=no-critical-edges`.

use std::fmt;

use super::{Cursor, DUMP_LEXICON, Lexicon, Parsed, Quoted, Word, read::ESCAPES};
use crate::{Diagnostic, Name, Source};

/// What a dump says of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The intermediate language.
    pub language: Name,
    /// The source file that runtime errors name.
    pub source: Name,
    /// The source language, where it matters.
    pub dialect: Option<Name>,
    /// The target, where it matters.
    pub target: Option<Name>,
    /// The properties that hold.
    pub properties: Vec<Name>,
}

impl Header {
    /// The version of the format that is written, and the newest that is read.
    pub const VERSION: u32 = 1;

    /// A header with no properties.
    pub fn new(language: Name, source: Name) -> Self {
        Self { language, source, dialect: None, target: None, properties: Vec::new() }
    }

    /// Reads the first line of `source`. Gives `None` if the text is not a dump.
    pub fn read(source: &Source) -> Parsed<Option<Self>> {
        let line = source.text().lines().next().unwrap_or_default();
        let version = line.strip_prefix("// terrace ");
        if !version.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
            return Ok(None);
        }
        let lexicon =
            Lexicon { line_comments: &[], symbols: "// = ,", keywords: "", ..DUMP_LEXICON };
        let mut cursor = Cursor::new(line, &lexicon);
        let header = Self::parse(&mut cursor, Name::new(source.name()));
        cursor.finish(header).map(Some)
    }

    fn parse(cursor: &mut Cursor, own_name: Name) -> Parsed<Self> {
        cursor.expect("//")?;
        cursor.expect("terrace")?;
        if !(1..=Self::VERSION).contains(&cursor.text().parse().unwrap_or(0)) {
            let message = format!("this dump has format version {}", cursor.text());
            return Err(Diagnostic::new(cursor.peek().span, message)
                .help(format!("this Terrace reads versions up to {}", Self::VERSION)));
        }
        cursor.advance();
        let mut header = Self::new(cursor.name("a language")?, own_name);
        while !cursor.at_end() {
            let (span, key) = (cursor.peek().span, cursor.name("a key such as `source`")?);
            cursor.expect("=")?;
            match key.as_str() {
                "source" => header.source = cursor.string(ESCAPES)?,
                "dialect" => header.dialect = Some(cursor.name("a source language")?),
                "target" => header.target = Some(cursor.name("a target")?),
                "properties" => loop {
                    header.properties.push(cursor.name("a property")?);
                    if !cursor.eat(",") {
                        break;
                    }
                },
                _ => {
                    return Err(Diagnostic::new(span, format!("unknown key `{key}`"))
                        .help("the keys are `source`, `dialect`, `target` and `properties`"));
                }
            }
        }
        Ok(header)
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "// terrace {} {} source={}",
            Self::VERSION,
            Word(&self.language),
            Quoted(&self.source)
        )?;
        for (key, value) in [("dialect", self.dialect), ("target", self.target)] {
            value.map_or(Ok(()), |value| write!(f, " {key}={}", Word(&value)))?;
        }
        for (index, property) in self.properties.iter().enumerate() {
            write!(f, "{}{}", if index == 0 { " properties=" } else { "," }, Word(property))?;
        }
        Ok(())
    }
}
