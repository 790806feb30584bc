//! `jasmin`: the classes of a program as assembly text, which is where the pipeline ends.

use std::fmt::Display;

use terrace_ir::{Diagnostic, Dump, Language, Name, Span, text::Listing};

/// A program in Jasmin.
#[derive(Clone)]
pub struct Jasmin {
    /// The classes that were compiled. The first has `main`.
    pub compiled: Vec<Class>,
    /// The class that is the same for every program, which dumps leave out.
    pub system: Class,
    /// The length of the longest method's code.
    pub longest_method: usize,
}

/// The text of one class.
#[derive(Clone)]
pub struct Class {
    pub name: Name,
    pub listing: Listing,
    pub is_of_library: bool,
}

impl Jasmin {
    pub fn main_class(&self) -> Name {
        self.compiled[0].name
    }

    pub fn classes(&self) -> impl Iterator<Item = &Class> {
        self.compiled.iter().chain([&self.system])
    }
}

impl Class {
    pub fn new(name: Name) -> Self {
        Self { name, listing: Listing::default(), is_of_library: false }
    }

    /// Adds a line that came from the source line `origin`, or from none if that is 0.
    pub fn line_from(&mut self, origin: u32, text: impl Display) {
        self.listing.line(Span::NONE.on_line(origin), text);
    }

    pub fn line(&mut self, text: impl Display) {
        self.line_from(0, text);
    }

    /// The whole text. It ends its last line, without which Sable's Jasmin hangs.
    pub fn text(&self) -> &str {
        self.listing.text()
    }

    pub fn file(&self, extension: &str) -> String {
        format!("{}.{extension}", self.name)
    }
}

impl Language for Jasmin {
    const NAME: &str = "jasmin";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        let (library, own): (Vec<_>, Vec<_>) =
            self.compiled.iter().partition(|it| it.is_of_library);
        let print = |classes: &[&Class], listing: &mut Listing| {
            for class in classes {
                listing.gap();
                listing.append(&class.listing);
            }
        };
        print(&own, listing);
        if !library.is_empty() {
            listing.start_library(";");
        }
        print(&library, listing);
    }

    fn parse(_: &Dump) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new(Span::NONE, "Jasmin is output only; `jasmin` assembles it"))
    }

    /// The JVM verifies each class as it loads it.
    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn size(&self) -> usize {
        self.compiled.iter().map(|class| class.listing.origins().len()).sum()
    }
}
