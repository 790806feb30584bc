//! What a source language is, how a file's language is guessed, and the text that `parse` takes.

use std::{path::Path, sync::Arc};

use terrace_ir::{Diagnostic, Dump, Language, Source, Span, surface::Surface, text::Listing};

use super::{dialect::Dialect, habits::Habits};
use crate::{Compiler, Error, Result};

/// A source language: a parser, a prelude and a [`Dialect`]. Its pipeline file adds its own passes.
///
/// ```
/// use terrace_ir::{Source, surface::Surface};
/// use terrace_passes::{Compiler, Registry, Result, front::{Dialect, SourceLanguage}};
///
/// /// A language whose syntax is that of `surface` itself.
/// struct Plain;
///
/// impl SourceLanguage for Plain {
///     fn name(&self) -> &'static str {
///         "plain"
///     }
///
///     fn extension(&self) -> &'static str {
///         "pln"
///     }
///
///     fn parse(&self, source: &Source, _: &Compiler) -> Result<Surface> {
///         Ok(Surface::read(source)?)
///     }
///
///     fn dialect(&self) -> &Dialect {
///         &Dialect::PLAIN
///     }
///
///     fn prelude(&self) -> &'static str {
///         "fn print(n: i32) { $print-i32(n); }"
///     }
/// }
///
/// let mut registry = Registry::default();
/// registry.add_source_language(Plain);
/// registry.add_pipeline("plain", "steps = ['parse', 'desugar', 'typecheck']");
/// assert_eq!(registry.source_language("plain").unwrap().extension(), "pln");
/// ```
pub trait SourceLanguage: Send + Sync + 'static {
    /// The name that `--lang` takes, which is also that of its pipeline.
    fn name(&self) -> &'static str;

    /// The extension of its files, without the dot.
    fn extension(&self) -> &'static str;

    /// Reads a program, or gives every syntax error in it. `compiler` loads the files it includes.
    fn parse(&self, source: &Source, compiler: &Compiler) -> Result<Surface>;

    /// The rules by which the one checker judges its programs.
    fn dialect(&self) -> &Dialect;

    /// The definitions that every program sees, in the text of `surface` and with the types'
    /// names that dumps use. A function called `` `operator +` `` gives that operator a meaning,
    /// and so do `` `operator []` `` for indexing and `` `operator in` `` for what a `for` runs over.
    fn prelude(&self) -> &'static str;

    /// The habits from other languages by which the errors of a rejected program are explained.
    fn habits(&self) -> Option<Habits> {
        None
    }

    /// Whether a file that has no known extension is in this language. With `None`, it goes to the
    /// language whose [parser](Self::parse) gets furthest.
    fn recognises(&self, _source: &Source) -> Option<bool> {
        None
    }

    /// Whether this file has the function at which a program starts. With `None`, a program is one
    /// file. Otherwise [`parse`](Self::parse) must read all the [parts](Source::parts) of its
    /// source, by a [`Numbering`](crate::front::Numbering). They come as the command line lists them;
    /// of a folder's, the one with `main` is first. For a file with syntax errors a guess will do.
    fn defines_main(&self, _file: &Source) -> Option<bool> {
        None
    }

    /// A random valid program for `driver fuzz`, and its input. One seed always gives the same.
    fn generate(&self, _seed: u64) -> Option<(String, String)> {
        None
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

/// The language `source`: the text of a program, before `parse`.
#[derive(Clone)]
pub struct SourceText(Arc<str>);

impl SourceText {
    /// The text of `source`.
    pub fn new(source: &Source) -> Self {
        Self(source.text().into())
    }

    /// The text. Spans point into [`Context::source`](crate::Context::source).
    pub fn text(&self) -> &str {
        &self.0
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
