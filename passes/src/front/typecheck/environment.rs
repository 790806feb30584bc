//! All that a program and its prelude define, which is known before any body is checked.

use std::sync::{RwLock, atomic::AtomicBool};

use indexmap::{IndexMap, IndexSet};
use terrace_ir::{
    Declarations, Diagnostic, Name, PRELUDE_PREFIX, Source, Span,
    surface::{Definition, Expression, ExpressionId, Identifier, Statement, StatementId, Surface},
};

use super::{functions::Routine, interfaces::Interface, records::RecordInfo, types::SourceType};
use crate::{Context, front::Dialect};

/// Where a definition stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Prelude,
    Program,
}

/// The types, globals and functions. A type that is `None` has been reported as wrong.
pub struct Environment<'a> {
    pub dialect: &'a Dialect,
    pub has_dialect: bool,
    pub source: &'a Source,
    /// Whether that is the prelude's text, so that its own mistakes can be shown there.
    pub is_source_prelude: bool,
    program: &'a Surface,
    prelude: &'a Surface,
    /// What `typed` will say of the records and globals.
    pub declarations: Declarations,
    /// Every type that is defined, and where.
    pub types: IndexMap<Name, (SourceType, Span)>,
    pub enumerations: IndexMap<Name, IndexSet<Name>>,
    pub records: IndexMap<Name, RecordInfo<'a>>,
    pub globals: IndexMap<(Origin, Name), Global>,
    /// Every function and method.
    pub routines: Vec<Routine<'a>>,
    /// The indices in `routines` of the functions of each name.
    pub functions: IndexMap<(Origin, Name), Vec<usize>>,
    /// The symbols to which the prelude gives a meaning, each with the name of its functions.
    pub operators: IndexMap<&'static str, Name>,
    /// The types of functions and generators that have been met. Checking a body adds to them.
    pub interfaces: RwLock<IndexMap<Name, Interface>>,
    /// Whether the type of exceptions has been met.
    pub has_exceptions: AtomicBool,
}

pub struct Global {
    /// Its name in `typed`.
    pub name: Name,
    pub ty: Option<SourceType>,
    pub value: ExpressionId,
    span: Span,
}

impl<'a> Environment<'a> {
    pub fn new(
        program: &'a Surface,
        prelude: &'a Surface,
        dialect: &'a Dialect,
        context: &Context<'a>,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let (types, enumerations, records, globals, routines, functions) = Default::default();
        let mut environment = Self {
            dialect,
            has_dialect: context.dialect.is_some(),
            source: context.source(),
            is_source_prelude: false,
            program,
            prelude,
            declarations: Declarations::new(context.source_name()),
            types,
            enumerations,
            records,
            globals,
            routines,
            functions,
            operators: IndexMap::new(),
            interfaces: RwLock::default(),
            has_exceptions: AtomicBool::new(false),
        };
        environment.declare_types(errors);
        for (origin, definition) in environment.definitions() {
            match definition {
                Definition::Function(function) => {
                    environment.declare_function(function, origin, errors);
                }
                Definition::Global(id) => environment.declare_global(*id, origin, errors),
                _ => {}
            }
        }
        environment.name_overloads();
        errors.extend(environment.check_main().err());
        environment
    }

    pub fn surface(&self, origin: Origin) -> &'a Surface {
        if origin == Origin::Prelude { self.prelude } else { self.program }
    }

    /// Every definition, those of the prelude first.
    pub fn definitions(&self) -> impl Iterator<Item = (Origin, &'a Definition)> + use<'a> {
        let all = |origin| self.surface(origin).definitions.iter().map(move |each| (origin, each));
        all(Origin::Prelude).chain(all(Origin::Program))
    }

    fn declare_global(&mut self, id: StatementId, origin: Origin, errors: &mut Vec<Diagnostic>) {
        let surface = self.surface(origin);
        let Statement::Declare(name, syntax, Some(value)) = &surface[id] else {
            unreachable!("a global is a declaration, and `desugar` has given it a value")
        };
        let ty = match (syntax, &surface[*value]) {
            (Some(syntax), _) => self.value_type(syntax, origin),
            (None, Expression::Literal(constant)) => Ok(constant.ty().into()),
            (None, _) => Err(Diagnostic::new(name.span, "this global needs a type")),
        };
        let ty = ty.map_err(|error| errors.push(error)).ok();
        if let Some(first) = self.globals.get(&(origin, name.name)) {
            return errors.push(defined_twice("global", *name, first.span));
        }
        let global = Global { name: origin.qualify(name.name), ty, value: *value, span: name.span };
        self.declarations.globals.extend(ty.map(|ty| (global.name, ty.ir)));
        self.globals.insert((origin, name.name), global);
    }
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
