//! A program in whatever language, as it travels from pass to pass.

use std::any::Any;

use terrace_ir::{
    Diagnostic, FAILURE_HANDLER, Language, Name, Unit,
    declared::node::Tree,
    eval::Image,
    text::{Header, Listing, Word},
};

use crate::{Error, Property, Target};

/// A program whose language is known only when the compiler runs.
pub struct AnyProgram(Box<dyn Erased>);

/// [`Language`] without the parts that a trait object cannot have.
trait Erased: Any + Send + Sync {
    fn name(&self) -> &'static str;
    fn is_readable(&self) -> bool;
    fn has_dialect(&self) -> bool;
    fn duplicate(&self) -> Box<dyn Erased>;
    fn print_to(&self, listing: &mut Listing);
    fn verified(&self) -> Result<(), Diagnostic>;
    fn node_count(&self) -> usize;
    fn load_into(&self, image: &mut Image) -> bool;
    fn drawing(&self) -> Option<String>;
    fn tree(&self) -> Option<&dyn Tree>;
    fn unit(&self) -> Option<&dyn Unit>;
    fn unit_mut(&mut self) -> Option<&mut dyn Unit>;
}

impl<L: Language> Erased for L {
    fn name(&self) -> &'static str {
        L::NAME
    }

    fn is_readable(&self) -> bool {
        L::IS_READABLE
    }

    fn has_dialect(&self) -> bool {
        L::HAS_DIALECT
    }

    fn duplicate(&self) -> Box<dyn Erased> {
        Box::new(self.clone())
    }

    fn print_to(&self, listing: &mut Listing) {
        self.print(listing);
    }

    fn verified(&self) -> Result<(), Diagnostic> {
        self.verify()
    }

    fn node_count(&self) -> usize {
        self.size()
    }

    fn load_into(&self, image: &mut Image) -> bool {
        self.load(image)
    }

    fn drawing(&self) -> Option<String> {
        self.draw()
    }

    fn tree(&self) -> Option<&dyn Tree> {
        self.as_declared()
    }

    fn unit(&self) -> Option<&dyn Unit> {
        L::UNIT.map(|access| (access.shared)(self))
    }

    fn unit_mut(&mut self) -> Option<&mut dyn Unit> {
        L::UNIT.map(|access| (access.mutable)(self))
    }
}

impl AnyProgram {
    /// Forgets the language of `program`.
    pub fn new(program: impl Language) -> Self {
        Self(Box::new(program))
    }

    /// The program, if it is in the language `L`.
    pub fn as_language<L: Language>(&self) -> Option<&L> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    /// The program, if it is in the language `L`.
    pub fn into_language<L: Language>(self) -> Option<L> {
        (self.0 as Box<dyn Any>).downcast().ok().map(|program| *program)
    }

    /// Runs `check` if the program is in the language that it takes, and passes otherwise.
    pub fn check<L: Language>(
        &self,
        check: impl FnOnce(&L) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        self.as_language().map_or(Ok(()), check)
    }

    /// The [name](Language::NAME) of the language.
    pub fn language(&self) -> &'static str {
        self.0.name()
    }

    /// Whether a dump of it [can be read back](Language::IS_READABLE).
    pub fn is_readable(&self) -> bool {
        self.0.is_readable()
    }

    /// The program's [size](Language::size).
    pub fn size(&self) -> usize {
        self.0.node_count()
    }

    /// [Loads](Language::load) the program into an evaluator's image.
    pub fn load(&self, image: &mut Image) -> bool {
        self.0.load_into(image)
    }

    /// [Draws](Language::draw) the program.
    pub fn draw(&self) -> Option<String> {
        self.0.drawing()
    }

    /// The program as a node, if its language is [declared](terrace_ir::language).
    #[doc(hidden)]
    pub fn as_declared(&self) -> Option<&dyn Tree> {
        self.0.tree()
    }

    /// The program as a translation unit, if it is declarations and functions.
    #[doc(hidden)]
    pub fn as_unit(&self) -> Option<&dyn Unit> {
        self.0.unit()
    }

    /// The same, to change.
    #[doc(hidden)]
    pub fn as_unit_mut(&mut self) -> Option<&mut dyn Unit> {
        self.0.unit_mut()
    }

    /// Adds the runtime library to a program that awaits it.
    pub(crate) fn join(&mut self, library: &Stage) -> crate::Result<()> {
        let (own, added) = (self.language(), library.program.language());
        match (self.as_unit_mut(), library.program.as_unit()) {
            (Some(program), Some(library)) if own == added => Ok(program.join(library)?),
            _ => Err(Error::Usage(format!(
                "on {} the runtime library is never `{own}`; with `--with-runtime` it takes the \
                 program's own way",
                library.target
            ))),
        }
    }
}

impl Clone for AnyProgram {
    fn clone(&self) -> Self {
        Self(self.0.duplicate())
    }
}

/// A program between two passes, with all that a dump's header says of it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Stage {
    /// The program.
    pub program: AnyProgram,
    /// What is known to hold of it.
    pub properties: Vec<Property>,
    /// The source file that runtime errors name.
    pub source: Name,
    /// The source language, if it is known.
    pub dialect: Option<Name>,
    /// The target that it is being compiled for.
    pub target: Name,
}

impl Stage {
    /// The dump, with the source line that each of its lines came from.
    pub fn listing(&self) -> Listing {
        let mut listing = Listing::default();
        if self.program.is_readable() {
            listing.line(terrace_ir::Span::NONE, self.header());
        }
        self.program.0.print_to(&mut listing);
        listing
    }

    /// The text that [`Compiler::read`](crate::Compiler::read) turns back into this stage.
    pub fn dump(&self) -> String {
        self.listing().into_text()
    }

    /// Drops the functions that are not to be kept, and imports only what the rest mention.
    /// That keeps the program valid. One that is not made of functions stays as it is.
    #[doc(hidden)]
    pub fn narrow(&mut self, keep: &dyn Fn(Name) -> bool) {
        let Some(unit) = self.program.as_unit_mut() else { return };
        let mut dropped = unit.signatures();
        dropped.retain(|&name, _| !keep(name));
        if dropped.is_empty() {
            return;
        }
        unit.retain(keep);
        let mut imports = std::mem::take(&mut unit.declarations_mut().imports);
        imports.extend(dropped);
        // Each language has calls of its own form, but all print a name alike. A check that fails
        // calls the handler without naming it.
        let text = self.dump();
        imports
            .retain(|name, _| *name == FAILURE_HANDLER || text.contains(&Word(name).to_string()));
        if let Some(unit) = self.program.as_unit_mut() {
            unit.declarations_mut().imports = imports;
        }
    }

    /// Checks the invariants of the language, and every property that is said to hold.
    pub fn verify(&self, target: &dyn Target) -> Result<(), Diagnostic> {
        self.program.0.verified()?;
        self.properties.iter().try_for_each(|property| property.verify(&self.program, target))
    }

    /// What the first line of its dump says.
    pub fn header(&self) -> Header {
        let mut header = Header::new(self.program.language().into(), self.source);
        header.dialect = self.dialect.filter(|_| self.program.0.has_dialect());
        header.target = self.properties.iter().any(|each| each.is_of_target).then_some(self.target);
        header.properties = self.properties.iter().map(|property| property.name.into()).collect();
        header
    }
}
