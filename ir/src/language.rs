//! What every rung of the ladder can do: be printed, parsed and verified. Most can also be run.

use crate::{
    AsUnit, Callable, Declarations, Diagnostic, Program, Source,
    declared::{Text, grammar::Grammar, node::Tree},
    eval::Image,
    instruction_set::InstructionSet,
    text::{Cursor, DUMP_LEXICON, Header, Listing, Parsed, declaration},
};

/// A whole program in one intermediate language.
///
/// ```
/// use terrace_ir::{Diagnostic, Dump, Language, Span, text::Listing};
///
/// /// The last language of a back end: lines of assembly, which are only printed.
/// /// For a language of trees, `language!` writes all of this.
/// #[derive(Clone)]
/// struct Assembly(Vec<(Span, String)>);
///
/// impl Language for Assembly {
///     const NAME: &str = "assembly";
///     const IS_READABLE: bool = false;
///
///     fn print(&self, listing: &mut Listing) {
///         for (origin, line) in &self.0 {
///             listing.line(*origin, line);
///         }
///     }
///
///     fn parse(_: &Dump) -> Result<Self, Diagnostic> {
///         Err(Diagnostic::new(Span::NONE, "assembly cannot be read back"))
///     }
///
///     fn verify(&self) -> Result<(), Diagnostic> {
///         match self.0.iter().find(|(_, line)| line.is_empty()) {
///             Some((origin, _)) => Err(Diagnostic::new(*origin, "this line is empty")),
///             None => Ok(()),
///         }
///     }
///
///     fn size(&self) -> usize {
///         self.0.len()
///     }
/// }
///
/// let mut listing = Listing::default();
/// Assembly(vec![(Span::NONE, "ret".into())]).print(&mut listing);
/// assert_eq!(listing.into_text(), "ret\n");
/// ```
pub trait Language: Clone + Send + Sync + 'static {
    /// The name in pipelines and in the first line of a dump.
    const NAME: &str;

    /// Whether [`parse`](Self::parse) reads what [`print`](Self::print) writes. A target's final
    /// output is only printed, and has no header line.
    const IS_READABLE: bool = true;

    /// Whether a dump names its source language, because that language's own passes may follow.
    const HAS_DIALECT: bool = false;

    /// The grammar, if the language is [declared](crate::language).
    #[doc(hidden)]
    const GRAMMAR: Option<&'static Grammar> = None;

    /// The program as a translation unit, if it is declarations and functions.
    #[doc(hidden)]
    const UNIT: Option<AsUnit<Self>> = None;

    /// Writes the program as text, without the header line.
    fn print(&self, listing: &mut Listing);

    /// Reads a dump. The result need not be valid: the caller verifies it.
    fn parse(dump: &Dump) -> Result<Self, Diagnostic>;

    /// Checks the language's invariants, and reports the first that is broken.
    fn verify(&self) -> Result<(), Diagnostic>;

    /// The number of nodes or instructions.
    fn size(&self) -> usize;

    /// Restores the form that passes may assume. The runner calls this after every pass.
    fn tidy(&mut self) {}

    /// Adds the program to an evaluator's image. Gives `false` if the language cannot be evaluated.
    fn load(&self, _image: &mut Image) -> bool {
        false
    }

    /// The program in Graphviz's `dot` language, if it is a graph.
    fn draw(&self) -> Option<String> {
        None
    }

    /// The program as a node, if the language is [declared](crate::language).
    #[doc(hidden)]
    fn as_declared(&self) -> Option<&dyn Tree> {
        None
    }
}

/// A language whose programs are declarations and a list of functions, so that a pass can work on
/// one function at a time.
pub trait FunctionLanguage:
    Language + From<Program<Self::Function>> + Into<Program<Self::Function>>
{
    /// The form of one function.
    type Function: Callable;
}

/// A whole program in a declared language: the type of its first nonterminal.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a whole program in a declared language",
    note = "a program has the type of the first nonterminal of its `language!`"
)]
pub trait Declared: Language + Text + Tree {}

/// A dump that is being read.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Dump<'a> {
    /// The whole text, with the header as a comment on its first line.
    pub source: &'a Source,
    /// What the first line says.
    pub header: &'a Header,
    /// The opcodes and registers of the target, if the dump may use them.
    pub instruction_set: Option<&'static InstructionSet>,
}

impl<'a> Dump<'a> {
    /// The dump in `source`, whose first line says `header`.
    pub fn new(source: &'a Source, header: &'a Header) -> Self {
        Self { source, header, instruction_set: None }
    }

    /// Reads declarations, and each function by `function`, which starts just after the `fn`.
    pub fn parse_program<F>(
        &self,
        mut function: impl FnMut(&mut Cursor) -> Parsed<F>,
    ) -> Parsed<Program<F>> {
        let mut cursor = Cursor::new(self.source.text(), &DUMP_LEXICON);
        let mut program = Program::new(Declarations::new(self.header.source), Vec::new());
        let mut outcome = Ok(());
        while outcome.is_ok() && !cursor.at_end() {
            outcome = if cursor.eat("fn") {
                function(&mut cursor).map(|function| program.functions.push(function))
            } else {
                declaration(&mut cursor, &mut program.declarations)
            };
        }
        cursor.finish(outcome.map(|()| program))
    }
}

/// Makes a one-field tuple struct stand for the [`Program`] inside it.
#[macro_export]
macro_rules! wraps_program {
    ($language:ty, $function:ty) => {
        impl $crate::FunctionLanguage for $language {
            type Function = $function;
        }

        impl From<$crate::Program<$function>> for $language {
            fn from(program: $crate::Program<$function>) -> Self {
                Self(program)
            }
        }

        impl From<$language> for $crate::Program<$function> {
            fn from(program: $language) -> Self {
                program.0
            }
        }

        impl std::ops::Deref for $language {
            type Target = $crate::Program<$function>;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl std::ops::DerefMut for $language {
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.0
            }
        }
    };
}
