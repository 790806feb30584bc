//! Located messages about a user's input.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::{Source, Span};

/// One mistake in an input, with its place and, where one is known, its fix.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong, as a phrase without a full stop.
    pub message: String,
    /// Where it is wrong.
    pub span: Span,
    /// Words to show under the span.
    pub label: Option<Box<str>>,
    /// Another place that explains this one.
    pub related: Option<Box<(Span, String)>>,
    /// How to fix it.
    pub help: Option<Box<str>>,
}

impl Diagnostic {
    /// An error at `span`.
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span, label: None, related: None, help: None }
    }

    /// Adds words under the span.
    pub fn label(self, label: impl Into<Box<str>>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Points at a second place, unless the user did not write it.
    pub fn related(self, span: Span, label: impl Into<String>) -> Self {
        let related = (!span.range().is_empty()).then(|| Box::new((span, label.into())));
        Self { related, ..self }
    }

    /// Says how to fix the mistake.
    pub fn help(self, help: impl Into<Box<str>>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Offers the candidate nearest to `misspelt`, if any is near.
    pub fn suggest<'a>(self, misspelt: &str, names: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(misspelt, names) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The message with `FILE:LINE:COLUMN` and the source line, ending in a newline.
    pub fn render(&self, source: &Source, colour: bool) -> String {
        self.render_with_context(source, colour, 0)
    }

    /// The same with some lines around the place, for a text that the reader has not seen.
    pub fn render_in_listing(&self, listing: &Source) -> String {
        self.render_with_context(listing, false, 3)
    }

    /// The text of `listing`, with this as a comment at the end of each line that it points at.
    pub fn as_comment_in(&self, listing: &Source) -> String {
        let line_of = |span: Span| listing.position(span.range().start).0;
        let mut comments = vec![(line_of(self.span), "error", &self.message)];
        comments.extend(self.related.as_deref().map(|(span, why)| (line_of(*span), "note", why)));
        let mut text = String::new();
        for (line, number) in listing.text().lines().zip(1..) {
            text += line;
            for (_, level, words) in comments.iter().filter(|comment| comment.0 == number) {
                // The first line is the header, which takes no comment.
                text += if number == 1 { "\n" } else { "  " };
                text += &format!("// {level}: {}", words.replace('\n', " "));
            }
            text += "\n";
        }
        text
    }

    fn render_with_context(&self, source: &Source, colour: bool, lines: usize) -> String {
        let notes = self.includes(source);
        let related = self.related.as_deref().map(|(at, why)| (source.locate(*at), why));
        let (source, span) = source.locate(self.span);
        let text = source.text();
        let marked = first_line_of(span, text);
        let is_here = |((file, _), _): &((&Source, Span), _)| std::ptr::eq(*file, source);
        let elsewhere = related.filter(|it| !is_here(it)).map(|((file, at), why)| {
            let marked = first_line_of(at, file.text());
            let line = with_lines_around(&marked, file.text(), 0);
            let marked = marked.start - line.start..marked.end - line.start;
            Snippet::source(&file.text()[line.clone()])
                .path(file.name())
                .line_start(file.position(line.start).0)
                .annotation(AnnotationKind::Context.span(marked).label(why))
        });
        let related = related.filter(is_here);
        let related = related.map(|((_, at), why)| (first_line_of(at, text), why));

        // The renderer scans all that it is given, so it gets only the lines concerned.
        let other = related.as_ref().map_or(&marked, |(range, _)| range);
        let around = with_lines_around(&marked, text, lines);
        let around_other = with_lines_around(other, text, 0);
        let (start, end) = (around.start.min(around_other.start), around.end.max(around_other.end));
        let excerpt = if start == end { " " } else { &text[start..end] };

        let primary = AnnotationKind::Primary.span(marked.start - start..marked.end - start);
        let secondary = related.map(|(range, why)| {
            AnnotationKind::Context.span(range.start - start..range.end - start).label(why)
        });
        let context = AnnotationKind::Visible.span(around.start - start..around.end - start);
        let context = (lines > 0).then_some(context);
        let snippet = Snippet::source(excerpt)
            .path(source.name())
            .line_start(source.position(start).0)
            .annotation(primary.label(self.label.as_deref()))
            .annotations(secondary)
            .annotations(context);
        let report = Level::ERROR
            .primary_title(&self.message)
            .element(snippet)
            .elements(elsewhere)
            .elements(notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(self.help.as_deref().map(|help| Level::HELP.message(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[report]) + "\n"
    }

    /// The includes that lead to this file.
    fn includes(&self, source: &Source) -> Vec<String> {
        let includes =
            std::iter::successors(Some(self.span), |&at| source.locate(at).0.included_at());
        let note = |at| {
            let (file, at) = source.locate(at);
            let (line, column) = file.position(at.range().start);
            format!("{}:{line}:{column}: included here", file.name())
        };
        includes.skip(1).map(note).collect()
    }
}

/// The whole line that `range` is in, and up to so many `lines` on each side.
fn with_lines_around(range: &Range<usize>, text: &str, lines: usize) -> Range<usize> {
    let before = text[..range.start].rmatch_indices('\n').nth(lines);
    let after = text[range.end..].match_indices('\n').nth(lines);
    let last = text.strip_suffix('\n').unwrap_or(text).len().max(range.end);
    before.map_or(0, |(at, _)| at + 1)..after.map_or(last, |(at, _)| range.end + at)
}

fn first_line_of(span: Span, text: &str) -> Range<usize> {
    let start = text.floor_char_boundary(span.range().start);
    let end = text.floor_char_boundary(span.range().end).max(start);
    start..text[start..end].find('\n').map_or(end, |newline| start + newline)
}

/// The candidate that `misspelt` most resembles, if it is near enough to be a likely slip.
/// Ties go to the first in the alphabet, so the order of the candidates does not matter.
pub fn nearest<'a>(misspelt: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 100;
    let allowed = (misspelt.len() + 1) / 3;
    let misspelt = misspelt.to_lowercase();
    names
        .into_iter()
        .filter(|name| name.len() <= LONGEST_COMPARED)
        .filter(|name| name.len().abs_diff(misspelt.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&misspelt, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_names_are_offered_and_far_ones_are_not() {
        assert_eq!(nearest("pritnint", ["printInt", "printDouble"]), Some("printInt"));
        assert_eq!(nearest("x", ["y", "total"]), None);
    }

    #[test]
    fn an_error_goes_into_a_listing_as_comments_that_leave_its_header_alone() {
        let listing = Source::new("dump", "head\nset\nuse\n");
        let error = Diagnostic::new(Span::new(9..12, 3), "no").related(Span::new(5..8, 2), "why");
        assert_eq!(error.as_comment_in(&listing), "head\nset  // note: why\nuse  // error: no\n");
        let placeless = Diagnostic::new(Span::NONE, "no");
        assert_eq!(placeless.as_comment_in(&listing), "head\n// error: no\nset\nuse\n");
    }

    #[test]
    fn a_place_is_shown_even_in_an_empty_file() {
        let shown = Diagnostic::new(Span::NONE, "no").render(&Source::new("f.jl", ""), false);
        assert!(shown.contains("f.jl:1:1"), "{shown}");
    }
}
