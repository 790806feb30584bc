//! A whole program as assembly text, in the parts that a target may still add to.

use terrace_ir::{Diagnostic, Dump, Language, Name, Span, text::Listing};
use terrace_passes::{AnyProgram, Result};

use crate::register::{data::Symbol, dwarf::Dwarf};

/// What [`write`](super::write) gives, and a language in which a target's pipeline can end.
///
/// It is printed in this order: the `head`; the program's code and data; the line that marks the
/// runtime library; the `system` routines; the library's code and data.
#[derive(Clone)]
#[non_exhaustive]
pub struct Assembly {
    /// The target's own text for the top of the file.
    pub head: String,
    /// Its text for the start of a process and for the [system's](terrace_ir::Builtin::is_of_system)
    /// routines. That of `system-write` has the label `system_write`. It starts in the section of code, and may end in any.
    pub system: String,
    /// The label of the function that runs first, which the start of a process must call. That does
    /// not return. Without one, the text cannot be run.
    pub entry: Option<Name>,
    /// The size of the static data.
    pub data_bytes: usize,
    /// The most real instructions that the code stands for.
    pub code_size: usize,
    /// All that the code mentions, with its label.
    pub symbols: Vec<(Symbol, Name)>,
    pub(super) program: Part,
    pub(super) library: Part,
    /// DWARF's list of files, and its sections.
    pub(super) debugging: [Listing; 2],
    pub(super) comment: &'static str,
}

#[derive(Clone, Default)]
pub(super) struct Part {
    pub code: Listing,
    pub data: Listing,
}

impl Assembly {
    /// For [`Target::replace_code`](terrace_passes::Target::replace_code), if the target's last pass
    /// gives an `Assembly`.
    pub fn replace_code(emitted: AnyProgram, code: Listing) -> Result<AnyProgram> {
        let mut assembly: Self =
            emitted.into_language().expect("the last pass gives an `Assembly`");
        assembly.set_code(code);
        Ok(AnyProgram::new(assembly))
    }

    /// Puts `code` in place of that of the program's own functions.
    pub fn set_code(&mut self, code: Listing) {
        // No line stands for more than a few instructions.
        self.code_size += 4 * code.origins().len();
        self.program.code = code;
        self.debugging[1] = Listing::default();
    }

    /// The label of a symbol, if the code mentions it.
    pub fn label(&self, symbol: Symbol) -> Option<Name> {
        self.symbols.iter().find(|it| it.0 == symbol).map(|it| it.1)
    }

    /// Whether the code calls any of the system's routines.
    pub fn calls_system(&self) -> bool {
        self.symbols.iter().any(|it| matches!(it.0, Symbol::External(_)))
    }

    /// The whole text.
    pub fn text(&self) -> String {
        let mut listing = Listing::default();
        self.print(&mut listing);
        listing.into_text()
    }

    /// Prints it with another head and other system routines.
    pub fn print_with(&self, head: &str, system: &str, listing: &mut Listing) {
        let start = |listing: &mut Listing, section: &str| {
            listing.gap();
            listing.belong_to(None);
            listing.line(Span::NONE, format_args!("    {section}"));
        };
        let add = |listing: &mut Listing, section, part: &Listing| {
            if !part.origins().is_empty() {
                start(listing, section);
                listing.append(part);
            }
        };
        listing.paragraph(head);
        listing.append(&self.debugging[0]);
        add(listing, ".text", &self.program.code);
        add(listing, ".data", &self.program.data);
        let is_debugging = !self.debugging[0].origins().is_empty();
        let library_section = if is_debugging { Dwarf::LIBRARY_SECTION } else { ".text" };
        if !system.is_empty() || !self.library.code.origins().is_empty() {
            listing.start_library(self.comment);
        }
        if !system.is_empty() {
            start(listing, library_section);
            listing.paragraph(system);
        }
        add(listing, library_section, &self.library.code);
        add(listing, ".data", &self.library.data);
        listing.append(&self.debugging[1]);
    }
}

impl Language for Assembly {
    const NAME: &str = "assembly";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        self.print_with(&self.head, &self.system, listing);
    }

    fn parse(_: &Dump) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new(Span::NONE, "assembly is output only; an assembler reads it"))
    }

    /// The emitter has refused all that has no form.
    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn size(&self) -> usize {
        let lines = self.program.code.lines().chain(self.library.code.lines());
        let indented = lines.filter_map(|line| line.strip_prefix("    "));
        indented.filter(|text| text.starts_with(|first: char| first.is_ascii_alphabetic())).count()
    }
}
