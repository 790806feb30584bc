//! From source text to `typed`.

use terrace_ir::{Diagnostic, Dump, Language, Source, Span, text::Listing};

use crate::{Error, Registry, Result};

pub(crate) fn register(_registry: &mut Registry) {}

/// A source language.
pub trait SourceLanguage: Send + Sync + 'static {
    /// The name that `--lang` takes, which is also that of its pipeline.
    fn name(&self) -> &'static str;
    /// The extension of its files, without the dot.
    fn extension(&self) -> &'static str;
}

pub(crate) fn guess_language<'a>(
    registry: &'a Registry,
    _: &Source,
) -> Result<&'a dyn SourceLanguage> {
    registry.source_languages().next().ok_or(Error::Usage("no source language".into()))
}

/// The text of a program, before `parse`.
#[derive(Clone)]
pub(crate) struct SourceText(std::sync::Arc<str>);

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
