//! The members of each class, as they are written, for the passes that run before the checker.

use rustc_hash::FxHashMap;
use terrace_ir::{
    Diagnostic, Name,
    surface::{Definition, Identifier, Record, Surface, TypeSyntax},
};

use crate::front::typecheck::SUPER_PREFIX;

/// A name, and whether it is that of a class.
pub type Key = (Name, bool);

/// Each class has a table of all that it inherits, so the work grows with the square of the depth.
const MAX_ANCESTORS: usize = 1000;

#[derive(Default)]
pub struct Classes(FxHashMap<Name, Class>);

struct Class {
    parent: Option<Name>,
    fields: FxHashMap<Name, TypeSyntax>,
    /// The result of each method.
    methods: FxHashMap<Name, Option<TypeSyntax>>,
}

impl Classes {
    /// Refuses inheritance that is circular or too deep.
    pub fn of(program: &Surface) -> Result<Self, Diagnostic> {
        let mut classes = Self::default();
        records(program).for_each(|record| classes.add(record));
        for Record { name, parent, .. } in records(program) {
            let Some(parent) = parent else { continue };
            let mut ancestors = classes.ancestry(parent.name).enumerate();
            let problem = match ancestors.find(|it| it.1 == name.name || it.0 == MAX_ANCESTORS) {
                Some((_, ancestor)) if ancestor == name.name => "would be its own ancestor".into(),
                Some(_) => format!("has more than {MAX_ANCESTORS} ancestors"),
                None => continue,
            };
            return Err(Diagnostic::new(parent.span, format!("`{}` {problem}", name.name)));
        }
        Ok(classes)
    }

    /// Of two with one name, the first counts.
    pub fn add(&mut self, record: &Record) {
        self.0.entry(record.name.name).or_insert_with(|| Class {
            parent: record.parent.map(|parent| parent.name),
            fields: record.fields.iter().map(|it| (it.name.name, it.ty.clone())).collect(),
            methods: record.methods.iter().map(|it| (it.name.name, it.result.clone())).collect(),
        });
    }

    /// The class itself, then its parent, and so on.
    pub fn ancestry(&self, class: Name) -> impl Iterator<Item = Name> {
        std::iter::successors(Some(class), |class| self.0.get(class)?.parent)
            .take(MAX_ANCESTORS + 1)
    }

    /// The type of a field, which may be inherited.
    pub fn field(&self, class: Name, name: Name) -> Option<&TypeSyntax> {
        self.ancestry(class).find_map(|owner| self.0.get(&owner)?.fields.get(&name))
    }

    /// The result of a method, which may be inherited.
    pub fn method(&self, class: Name, name: Name) -> Option<&Option<TypeSyntax>> {
        self.ancestry(class).find_map(|owner| self.0.get(&owner)?.methods.get(&name))
    }
}

/// The members that the bodies of one definition reach by a bare name. A function has none.
pub struct Members<'a> {
    classes: &'a Classes,
    class: Option<Name>,
}

impl<'a> Members<'a> {
    pub fn of(definition: &Definition, classes: &'a Classes) -> Self {
        Self { classes, class: class_name(definition).map(|it| it.name) }
    }

    pub fn has_field(&self, name: Name) -> bool {
        self.class.is_some_and(|class| self.classes.field(class, name).is_some())
    }

    pub fn has_method(&self, name: Name) -> bool {
        self.class.is_some_and(|class| self.classes.method(class, name).is_some())
    }
}

/// The name of the member that is written after a dot, also if that is the dot of `super.`.
pub fn member_name(written: Identifier) -> Name {
    written.name.strip_prefix(SUPER_PREFIX).map_or(written.name, Name::new)
}

pub fn class_name(definition: &Definition) -> Option<Identifier> {
    if let Definition::Record(class) = definition { Some(class.name) } else { None }
}

pub fn records(program: &Surface) -> impl Iterator<Item = &Record> {
    program.definitions.iter().filter_map(|definition| match definition {
        Definition::Record(record) => Some(record),
        _ => None,
    })
}

/// The name of a function or of a class, and whether it is that of a class.
pub fn name_of(definition: &Definition) -> Option<(Identifier, bool)> {
    match definition {
        Definition::Function(function) => Some((function.name, false)),
        Definition::Record(class) => Some((class.name, true)),
        _ => None,
    }
}
