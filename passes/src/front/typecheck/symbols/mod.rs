//! The symbol table: all that a program and its prelude define.
//!
//! A dump does not hold it, so each pass that needs it builds it from the definitions, without
//! looking at any body. What cannot be entered is left out, and noted in [`Symbols::mistakes`].

mod functions;
mod interfaces;
mod names;
mod records;
mod types;

use std::sync::{RwLock, atomic::AtomicBool};

pub use functions::Routine;
pub use interfaces::Interface;
pub use names::{UNRESOLVED, numbered, unnumbered};
use records::RecordInfo;
use rustc_hash::FxBuildHasher;
use terrace_ir::{
    Declarations, Diagnostic, Name, PRELUDE_PREFIX, Span,
    surface::{Definition, Expression, ExpressionId, Identifier, Statement, StatementId, Surface},
};
pub use types::{MaybeType, SourceType};

use crate::{Context, front::Dialect};

type IndexMap<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;

/// Where a definition stands. It is also the index of its tree in [`Trees`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Prelude,
    Program,
}

/// The prelude and the program.
pub type Trees<'a> = [&'a Surface; 2];

/// The types, globals and functions. A type that is `None` is among the mistakes.
pub struct Symbols {
    pub dialect: Dialect,
    pub has_dialect: bool,
    /// What `typed` will say of the records and globals.
    pub declarations: Declarations,
    /// Every type that is defined, and where.
    pub types: IndexMap<Name, (SourceType, Span)>,
    /// The values of each enumeration, and where they are defined.
    pub enumerations: IndexMap<Name, IndexMap<Name, Span>>,
    pub records: IndexMap<Name, RecordInfo>,
    pub globals: IndexMap<(Origin, Name), Global>,
    /// Every function and method.
    pub routines: Vec<Routine>,
    /// The indices in `routines` of the functions of each name. Those of the prelude are also
    /// under their qualified name.
    pub functions: IndexMap<(Origin, Name), Vec<usize>>,
    /// The symbols to which the prelude gives a meaning, each with the name of its functions.
    pub operators: IndexMap<&'static str, Name>,
    /// The types of functions and generators that have been met. Checking a body adds to them.
    interfaces: RwLock<IndexMap<Name, Interface>>,
    /// Whether the type of exceptions has been met.
    has_exceptions: AtomicBool,
    /// Names that are defined twice, types that are not defined, and cycles of classes.
    pub mistakes: Vec<Diagnostic>,
}

pub struct Global {
    /// Its name in `typed`.
    pub name: Name,
    pub ty: MaybeType,
    pub value: ExpressionId,
    span: Span,
}

impl Symbols {
    /// The table of a program in the dialect that `context` has.
    pub fn new(trees: Trees, context: &Context) -> crate::Result<Self> {
        Ok(Self::in_dialect(trees, dialect_of(context)?, context))
    }

    pub fn in_dialect(trees: Trees, dialect: Dialect, context: &Context) -> Self {
        let mut symbols = Self {
            dialect,
            has_dialect: context.dialect.is_some(),
            declarations: Declarations::new(context.source_name()),
            types: IndexMap::default(),
            enumerations: IndexMap::default(),
            records: IndexMap::default(),
            globals: IndexMap::default(),
            routines: Vec::new(),
            functions: IndexMap::default(),
            operators: IndexMap::default(),
            interfaces: RwLock::default(),
            has_exceptions: AtomicBool::new(false),
            mistakes: Vec::new(),
        };
        symbols.declarations.files.clone_from(&trees[Origin::Program as usize].files);
        // Types come first, since every other definition may name them.
        let methods = symbols.declare_types(trees);
        for (origin, position, definition) in definitions(trees) {
            match definition {
                Definition::Function(function) if !methods.contains(&(origin, position)) => {
                    symbols.declare_function(function, origin, position);
                }
                Definition::Global(id) => symbols.declare_global(trees, *id, origin),
                _ => {}
            }
        }
        symbols.number_overloads();
        symbols
    }

    fn declare_global(&mut self, trees: Trees, id: StatementId, origin: Origin) {
        let surface = trees[origin as usize];
        let Statement::Declare(name, syntax, Some(value)) = &surface[id] else {
            unreachable!("a global is a declaration, and `desugar` has given it a value")
        };
        let ty = match (syntax, &surface[*value]) {
            (Some(syntax), _) => self.value_type(syntax, origin),
            (None, Expression::Literal(constant)) => Ok(constant.ty().into()),
            (None, _) => Err(Diagnostic::new(name.span, "this global needs a type")),
        };
        let ty = self.noting(ty);
        if let Some(first) = self.globals.get(&(origin, name.name)) {
            return self.mistakes.push(defined_twice("global", *name, first.span));
        }
        let global = Global { name: origin.qualify(name.name), ty, value: *value, span: name.span };
        self.declarations.globals.extend(ty.map(|ty| (global.name, ty.ir)));
        self.globals.insert((origin, name.name), global);
    }

    /// The value, unless there is a mistake to note instead.
    fn noting<T>(&mut self, outcome: Result<T, Diagnostic>) -> Option<T> {
        outcome.map_err(|mistake| self.mistakes.push(mistake)).ok()
    }
}

/// The rules of the program's language.
pub fn dialect_of(context: &Context) -> crate::Result<Dialect> {
    let language = context.dialect.map(|name| context.registry().source_language(&name));
    Ok(language.transpose()?.map_or(Dialect::PLAIN, |it| *it.dialect()))
}

/// Every definition with its position in its tree, those of the prelude first.
fn definitions<'a>(trees: Trees<'a>) -> impl Iterator<Item = (Origin, usize, &'a Definition)> {
    [Origin::Prelude, Origin::Program].into_iter().flat_map(move |origin| {
        let all = trees[origin as usize].definitions.iter().enumerate();
        all.map(move |(position, definition)| (origin, position, definition))
    })
}

impl Origin {
    /// The name in `typed` of a function or a global. One that is qualified already stays as it is.
    pub fn qualify(self, name: Name) -> Name {
        let is_own = self == Self::Program || name.contains("::");
        if is_own { name } else { format!("{PRELUDE_PREFIX}{name}").into() }
    }

    /// A span as `typed` keeps it: the prelude's text is not in the user's file.
    pub fn keep(self, span: Span) -> Span {
        if self == Self::Program { span } else { Span::NONE }
    }
}

/// The error that a second `kind` is called `name`. The first is built in if it has no span.
pub fn defined_twice(kind: &str, name: Identifier, first: Span) -> Diagnostic {
    let how = if first == Span::NONE { "built in" } else { "defined already" };
    Diagnostic::new(name.span, format!("the {kind} `{}` is {how}", name.name))
        .related(first, "first defined here")
        .help("choose another name")
}

/// An error in the copy of a generic, which is called `name`, with the use that it was made for.
pub fn naming_use(error: Diagnostic, name: Name, used_at: Span) -> Diagnostic {
    if used_at == Span::NONE {
        return error;
    }
    error.related(used_at, format!("`{name}` is specialised for this use"))
}

/// The error for type arguments that are left: the checker takes no generics.
pub fn not_generic(name: impl std::fmt::Display, span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("there is no generic `{name}`"))
}
