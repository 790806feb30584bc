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
    text: String,
    /// The source line that each line of the text came from.
    origins: Vec<u32>,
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
        Self { name, text: String::new(), origins: Vec::new() }
    }

    /// Adds a line that came from the source line `origin`, or from none if that is 0.
    pub fn line_from(&mut self, origin: u32, text: impl Display) {
        use std::fmt::Write;
        writeln!(self.text, "{text}").expect("a string takes any text");
        self.origins.push(origin);
    }

    pub fn line(&mut self, text: impl Display) {
        self.line_from(0, text);
    }

    /// The whole text. It ends its last line, without which Sable's Jasmin hangs.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn file(&self, extension: &str) -> String {
        format!("{}.{extension}", self.name)
    }
}

impl Language for Jasmin {
    const NAME: &str = "jasmin";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        for class in &self.compiled {
            listing.gap();
            for (text, &origin) in class.text.lines().zip(&class.origins) {
                listing.line(Span::NONE.on_line(origin), text);
            }
        }
    }

    fn parse(_: &Dump) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new(Span::NONE, "Jasmin is output only; `jasmin` assembles it"))
    }

    /// The JVM verifies each class as it loads it.
    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn size(&self) -> usize {
        self.compiled.iter().map(|class| class.origins.len()).sum()
    }
}
