//! What `emit` makes: the lines of one LLVM module.

use terrace_ir::{Diagnostic, Dump, Language, Name, Span, text::Listing};

use crate::comments::Comments;

/// The name of the target.
pub const TARGET: &str = "llvm";
pub const POINTER_BYTES: u32 = 8;

/// A line of text, and where it came from.
pub type Line = (Span, String);

/// A function with its name, or a group of declarations. A gap is printed before each.
pub type Paragraph = (Option<Name>, Vec<Line>);

#[derive(Clone)]
pub struct Module {
    /// The program's own, and then the library's.
    pub parts: [Vec<Paragraph>; 2],
    pub comments: Comments,
    /// Whether it can be linked on its own.
    pub has_main: bool,
}

impl Module {
    fn print_part(&self, paragraphs: &[Paragraph], listing: &mut Listing) {
        for (function, lines) in paragraphs.iter().filter(|(_, lines)| !lines.is_empty()) {
            listing.gap();
            listing.belong_to(*function);
            let mut shown = 0;
            for (span, text) in lines {
                let is_instruction = text.starts_with(' ');
                let line = if is_instruction { span.line() } else { 0 };
                if let Some(comment) = self.comments.before(line, &mut shown) {
                    listing.line(*span, format_args!("  ; {comment}"));
                }
                listing.line(*span, text);
            }
        }
    }
}

impl Language for Module {
    const NAME: &str = "llvm";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        let [own, library] = &self.parts;
        self.print_part(own, listing);
        if library.iter().any(|(function, _)| function.is_some()) {
            listing.start_library(";");
        }
        self.print_part(library, listing);
    }

    fn parse(_: &Dump) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new(Span::NONE, "LLVM IR is not read back; `clang` takes it"))
    }

    /// That is left to LLVM's own verifier.
    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    /// Instructions are the lines that are indented and are not comments.
    fn size(&self) -> usize {
        let lines = self.parts.iter().flatten().flat_map(|(_, lines)| lines);
        lines.filter_map(|it| it.1.strip_prefix("  ")).filter(|text| !text.starts_with(';')).count()
    }
}
