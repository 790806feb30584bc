//! Declares the types that a program defines: enumerations, aliases, and records with their members.

use rustc_hash::{FxHashMap, FxHashSet};
use terrace_ir::{
    Diagnostic, Name, Span, Type,
    surface::{self, Definition, Identifier, RecordKind},
};

use super::{
    IndexMap, MaybeType, Origin, SourceType, Symbols, Trees, defined_twice, definitions,
    not_generic,
};

/// What is known of a record. Members are its own, not the inherited ones.
pub struct RecordInfo {
    pub kind: RecordKind,
    pub origin: Origin,
    pub parent: Option<Name>,
    pub fields: IndexMap<Name, (MaybeType, Span)>,
    /// The index of each in [`Symbols::routines`].
    pub methods: IndexMap<Name, usize>,
}

/// The functions that method tables name, with their positions among the definitions.
type Bodies<'a> = FxHashMap<(Origin, Name), Option<(usize, &'a surface::Function)>>;

impl Symbols {
    /// Gives the positions of the functions that are methods.
    pub(super) fn declare_types(&mut self, trees: Trees) -> FxHashSet<(Origin, usize)> {
        // Every type gets its name before any refers to another.
        let mut syntaxes = Vec::new();
        let mut bodies = Bodies::default();
        for (origin, _, definition) in definitions(trees) {
            match definition {
                Definition::Record(record) => {
                    syntaxes.extend(self.name_record(record, origin).map(|()| record));
                    bodies.extend(record.method_table.iter().map(|it| ((origin, it.1), None)));
                }
                Definition::Enumeration(name, values) => {
                    self.name_enumeration(*name, values, origin);
                }
                _ => {}
            }
        }
        let mut methods = FxHashSet::default();
        for (origin, position, definition) in definitions(trees) {
            match definition {
                Definition::Alias(alias, of) => _ = self.name_alias(*alias, *of, origin),
                Definition::Function(function)
                    if let Some(body @ None) = bodies.get_mut(&(origin, function.name.name)) =>
                {
                    *body = Some((position, function));
                    methods.insert((origin, position));
                }
                _ => {}
            }
        }

        // Once the hierarchy is known, each record is filled in after the one that it extends.
        for (index, syntax) in syntaxes.iter().enumerate() {
            self.records[index].parent = self.parent_of(syntax);
        }
        for syntax in &syntaxes {
            let ancestry = self.ancestry(syntax.name.name).map(|(name, _)| name);
            let pending = ancestry.take_while(|name| !self.declarations.records.contains_key(name));
            for name in Vec::from_iter(pending).into_iter().rev() {
                let index = self.records.get_index_of(&name).expect("an ancestor is a record");
                self.declare_members(syntaxes[index], &mut bodies);
            }
        }
        methods
    }

    /// The record itself, then its parent, and so on.
    pub fn ancestry(&self, record: Name) -> impl Iterator<Item = (Name, &RecordInfo)> {
        let entry = |name| self.records.get(&name).map(|info| (name, info));
        std::iter::successors(entry(record), move |(_, info)| entry(info.parent?))
    }

    /// The record that declares a field of `record`, and the field's type.
    pub fn field(&self, record: Name, name: Name) -> Option<(Name, MaybeType)> {
        self.ancestry(record).find_map(|(owner, info)| Some((owner, info.fields.get(&name)?.0)))
    }

    /// The routine that answers a method of `record`.
    pub fn method(&self, record: Name, name: Name) -> Option<usize> {
        self.ancestry(record).find_map(|(_, info)| info.methods.get(&name).copied())
    }

    /// The record of this name, if it is a tuple that code of this origin may make.
    pub fn tuple(&self, name: Name, origin: Origin) -> Option<&RecordInfo> {
        self.records.get(&name).filter(|it| it.kind == RecordKind::Tuple && self.trusts(origin))
    }

    /// Gives `None` if the name is taken.
    fn name_type(&mut self, name: Identifier, ty: SourceType, origin: Origin) -> Option<()> {
        if let Some(&(_, first)) = self.types.get(&name.name) {
            return self.noting(Err(defined_twice("type", name, first)));
        }
        self.types.insert(name.name, (ty, origin.keep(name.span)));
        Some(())
    }

    fn name_record(&mut self, syntax: &surface::Record, origin: Origin) -> Option<()> {
        let (name, kind) = (syntax.name.name, syntax.kind);
        let ty = if kind == RecordKind::Tuple { Type::Tuple(name) } else { Type::Record(name) };
        self.name_type(syntax.name, ty.into(), origin)?;
        let fields = IndexMap::default();
        let info = RecordInfo { kind, origin, parent: None, fields, methods: IndexMap::default() };
        self.records.insert(name, info);
        Some(())
    }

    fn name_enumeration(&mut self, name: Identifier, values: &[Identifier], origin: Origin) {
        let ty = SourceType { ir: Type::I32, enumeration: Some(name.name) };
        if self.name_type(name, ty, origin).is_some() {
            let known = self.enumerations.entry(name.name).or_default();
            for value in values {
                match known.get(&value.name) {
                    Some(&first) => self.mistakes.push(defined_twice("value", *value, first)),
                    None => _ = known.insert(value.name, value.span),
                }
            }
        }
    }

    fn name_alias(&mut self, alias: Identifier, of: Identifier, origin: Origin) -> Option<()> {
        self.require_kind(of, RecordKind::Structure, "structure")?;
        if alias.name == of.name {
            return Some(());
        }
        self.name_type(alias, Type::Record(of.name).into(), origin)
    }

    fn require_kind(&mut self, name: Identifier, kind: RecordKind, word: &str) -> Option<()> {
        if self.records.get(&name.name).is_some_and(|info| info.kind == kind) {
            return Some(());
        }
        let others = self.records.iter().filter(|it| it.1.kind == kind).map(|it| it.0.as_str());
        let error = Diagnostic::new(name.span, format!("there is no {word} `{}`", name.name));
        self.noting(Err(match self.types.get(&name.name) {
            Some(&(_, span)) => error.related(span, format!("this is not a {word}")),
            None => error.suggest(&name.name, others),
        }))
    }

    /// The class that a class extends, unless that would close a cycle.
    fn parent_of(&mut self, syntax: &surface::Record) -> Option<Name> {
        let parent = syntax.parent?;
        if !syntax.parent_arguments.is_empty() {
            return self.noting(Err(not_generic(parent.name, parent.span)));
        }
        self.require_kind(parent, RecordKind::Class, "class")?;
        let problem = if syntax.kind != RecordKind::Class {
            "only a class can extend another".into()
        } else if self.ancestry(parent.name).any(|(ancestor, _)| ancestor == syntax.name.name) {
            format!("`{}` would be its own ancestor", syntax.name.name)
        } else {
            return Some(parent.name);
        };
        self.noting(Err(Diagnostic::new(parent.span, problem)))
    }

    fn declare_members(&mut self, syntax: &surface::Record, bodies: &mut Bodies) {
        let name = syntax.name.name;
        let RecordInfo { kind, origin, parent, .. } = self.records[&name];
        let mut record = terrace_ir::Record::default();
        record.parent = parent;
        record.is_tuple = kind == RecordKind::Tuple;
        for field in &syntax.fields {
            let ty = self.noting(self.value_type(&field.ty, origin));
            if let Some((owner, _)) = self.field(name, field.name.name) {
                let first = self.records[&owner].fields[&field.name.name].1;
                self.mistakes.push(defined_twice("field", field.name, first));
                continue;
            }
            record.fields.extend(ty.map(|ty| (field.name.name, ty.ir)));
            self.records[&name].fields.insert(field.name.name, (ty, origin.keep(field.name.span)));
        }
        for &(method, function) in syntax.method_table.iter().filter(|_| kind != RecordKind::Tuple)
        {
            let body = bodies.remove(&(origin, function)).flatten();
            let Some((position, body)) = body.filter(|it| !it.1.parameters.is_empty()) else {
                let message = "a method needs a function of its own, which takes the receiver";
                self.mistakes.push(Diagnostic::new(method.span, message));
                continue;
            };
            let routine = self.routine(body, origin, position, Some(name));
            record.methods.insert(method.name, routine.name);
            self.records[&name].methods.insert(method.name, self.routines.len());
            self.routines.push(routine);
        }
        self.declarations.records.insert(name, record);
    }
}
