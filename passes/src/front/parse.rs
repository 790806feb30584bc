//! Hands the text of a program to the parser of its language.

use std::{path::Path, sync::Arc};

use terrace_ir::{Diagnostic, Dump, Language, Source, Span, surface::Surface, text::Listing};

use super::SourceLanguage;
use crate::{Compiler, Context, Error, Info, Pass, Result};

pub struct Parse;

impl Pass for Parse {
    type Input = SourceText;
    type Output = Surface;
    const INFO: Info =
        Info::new("parse", "Reads source text into the tree that all languages share")
            .example("int main() {\n  printInt(1 + 2 * 3);\n  return 0;\n}");

    fn run(&self, _: SourceText, context: &Context) -> Result<Surface> {
        let name = context.dialect.expect("source text is given a language when it is read");
        context.registry().source_language(&name)?.parse(context.source(), context)
    }
}

/// The language that the file's extension names, or one that recognises the text, or else the one
/// whose parser gets furthest.
pub(crate) fn guess_language<'a>(
    compiler: &Compiler<'a>,
    source: &Source,
) -> Result<&'a dyn SourceLanguage> {
    const SAMPLE_BYTES: usize = 1 << 14;
    let languages = || compiler.registry().source_languages();
    let extension = Path::new(source.name()).extension().unwrap_or_default();
    if let Some(named) = languages().find(|each| extension.eq_ignore_ascii_case(each.extension())) {
        return Ok(named);
    }
    if let Some(sure) = languages().find(|each| each.recognises(source) == Some(true)) {
        return Ok(sure);
    }
    let text = source.text();
    let sample = Source::new(source.name(), &text[..text.floor_char_boundary(SAMPLE_BYTES)]);
    let first_error = |language: &dyn SourceLanguage| match language.parse(&sample, compiler) {
        Err(Error::Rejected(errors)) => errors.first().map_or(0, |error| error.span.range().start),
        _ => usize::MAX,
    };
    languages()
        .filter(|language| language.recognises(source).is_none())
        .min_by_key(|&language| std::cmp::Reverse(first_error(language)))
        .ok_or_else(|| Error::Usage("no source language is registered".into()))
}

/// The text of a program, before `parse`.
#[derive(Clone)]
pub struct SourceText(Arc<str>);

impl SourceText {
    pub fn new(source: &Source) -> Self {
        Self(source.text().into())
    }
}

impl Language for SourceText {
    const NAME: &str = "source";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        for (line, number) in self.0.lines().zip(1..) {
            listing.line(Span::NONE.on_line(number), line);
        }
    }

    fn parse(_: &Dump) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new(Span::NONE, "source text has no header: delete this line"))
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn size(&self) -> usize {
        self.0.lines().count()
    }
}
