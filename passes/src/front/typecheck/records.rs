//! Declares the types that a program defines: enumerations, aliases, and records with their members.

use indexmap::{IndexMap, IndexSet};
use terrace_ir::{
    Diagnostic, Name, Span, Type,
    surface::{self, Definition, Identifier, RecordKind},
};

use super::{
    environment::{Environment, Origin, defined_twice},
    types::SourceType,
};

/// What the checker knows of a record. Members are its own, not the inherited ones.
pub struct RecordInfo<'a> {
    pub syntax: &'a surface::Record,
    pub origin: Origin,
    pub parent: Option<Name>,
    pub fields: IndexMap<Name, (Option<SourceType>, Span)>,
    /// The index of each in [`Environment::routines`].
    pub methods: IndexMap<Name, usize>,
}

impl<'a> Environment<'a> {
    pub fn declare_types(&mut self, errors: &mut Vec<Diagnostic>) {
        for (origin, definition) in self.definitions() {
            let outcome = match definition {
                Definition::Record(record) => self.name_record(record, origin),
                Definition::Enumeration(name, values) => {
                    self.name_enumeration(*name, values, origin)
                }
                _ => Ok(()),
            };
            errors.extend(outcome.err());
        }
        for (origin, definition) in self.definitions() {
            if let Definition::Alias(alias, structure) = definition {
                errors.extend(self.name_alias(*alias, *structure, origin).err());
            }
        }
        for index in 0..self.records.len() {
            errors.extend(self.link_parent(index).err());
        }
        for name in Vec::from_iter(self.records.keys().copied()) {
            // A record comes after the one that it extends.
            let is_pending = |name: &Name| !self.declarations.records.contains_key(name);
            let pending: Vec<_> =
                self.ancestry(name).map(|it| it.0).take_while(is_pending).collect();
            pending.into_iter().rev().for_each(|record| self.declare_members(record, errors));
        }
    }

    /// The record itself, then its parent, and so on.
    pub fn ancestry(&self, record: Name) -> impl Iterator<Item = (Name, &RecordInfo<'a>)> {
        let entry = |name| self.records.get(&name).map(|info| (name, info));
        std::iter::successors(entry(record), move |(_, info)| entry(info.parent?))
    }

    /// The record that declares a field of `record`, and the field's type.
    pub fn field(&self, record: Name, name: Name) -> Option<(Name, Option<SourceType>)> {
        self.ancestry(record).find_map(|(owner, info)| Some((owner, info.fields.get(&name)?.0)))
    }

    /// The routine that answers a method of `record`.
    pub fn method(&self, record: Name, name: Name) -> Option<usize> {
        self.ancestry(record).find_map(|(_, info)| info.methods.get(&name).copied())
    }

    fn name_type(
        &mut self,
        name: Identifier,
        ty: SourceType,
        origin: Origin,
    ) -> Result<(), Diagnostic> {
        if let Some(&(_, first)) = self.types.get(&name.name) {
            return Err(defined_twice("type", name, first));
        }
        self.types.insert(name.name, (ty, origin.keep(name.span)));
        Ok(())
    }

    fn name_record(
        &mut self,
        syntax: &'a surface::Record,
        origin: Origin,
    ) -> Result<(), Diagnostic> {
        let name = syntax.name.name;
        let ty =
            if syntax.kind == RecordKind::Tuple { Type::Tuple(name) } else { Type::Record(name) };
        self.name_type(syntax.name, ty.into(), origin)?;
        let (fields, methods) = Default::default();
        self.records.insert(name, RecordInfo { syntax, origin, parent: None, fields, methods });
        Ok(())
    }

    fn name_enumeration(
        &mut self,
        name: Identifier,
        values: &[Identifier],
        origin: Origin,
    ) -> Result<(), Diagnostic> {
        self.name_type(name, SourceType { ir: Type::I32, enumeration: Some(name.name) }, origin)?;
        let known: &mut IndexSet<_> = self.enumerations.entry(name.name).or_default();
        let mut outcome = match values {
            [] => Err(Diagnostic::new(name.span, "an enumeration needs at least one value")),
            _ => Ok(()),
        };
        for value in values {
            if !known.insert(value.name) && outcome.is_ok() {
                let first = values.iter().find(|other| other.name == value.name).unwrap_or(value);
                outcome = Err(defined_twice("value", *value, first.span));
            }
        }
        outcome
    }

    fn name_alias(
        &mut self,
        alias: Identifier,
        of: Identifier,
        origin: Origin,
    ) -> Result<(), Diagnostic> {
        self.record_of_kind(of, RecordKind::Structure, "structure")?;
        if alias.name == of.name {
            return Ok(());
        }
        self.name_type(alias, Type::Record(of.name).into(), origin)
    }

    fn record_of_kind(
        &self,
        name: Identifier,
        kind: RecordKind,
        word: &str,
    ) -> Result<(), Diagnostic> {
        let is_wanted = |info: &&RecordInfo| info.syntax.kind == kind;
        if self.records.get(&name.name).filter(is_wanted).is_some() {
            return Ok(());
        }
        let others = self.records.values().filter(is_wanted).map(|it| it.syntax.name.name.as_str());
        let error = Diagnostic::new(name.span, format!("there is no {word} `{}`", name.name));
        Err(match self.types.get(&name.name) {
            Some(&(_, span)) => error.related(span, format!("this is not a {word}")),
            None => error.suggest(&name.name, others),
        })
    }

    /// Links a class to its parent, unless that would close a cycle.
    fn link_parent(&mut self, index: usize) -> Result<(), Diagnostic> {
        let syntax = self.records[index].syntax;
        let Some(parent) = syntax.parent else { return Ok(()) };
        self.record_of_kind(parent, RecordKind::Class, "class")?;
        if syntax.kind != RecordKind::Class {
            return Err(Diagnostic::new(parent.span, "only a class can extend another"));
        } else if self.ancestry(parent.name).any(|(ancestor, _)| ancestor == syntax.name.name) {
            let message = format!("`{}` would be its own ancestor", syntax.name.name);
            return Err(Diagnostic::new(parent.span, message));
        }
        self.records[index].parent = Some(parent.name);
        Ok(())
    }

    fn declare_members(&mut self, name: Name, errors: &mut Vec<Diagnostic>) {
        let RecordInfo { syntax, origin, parent, .. } = self.records[&name];
        let mut record = terrace_ir::Record::default();
        (record.parent, record.is_tuple) = (parent, syntax.kind == RecordKind::Tuple);
        for field in &syntax.fields {
            let ty = self.value_type(&field.ty, origin).map_err(|error| errors.push(error)).ok();
            if record.is_tuple && ty.is_some_and(|ty| matches!(ty.ir, Type::Tuple(_))) {
                errors.push(Diagnostic::new(field.ty.span(), "a tuple cannot hold a tuple"));
            }
            if let Some((owner, _)) = self.field(name, field.name.name) {
                let first = self.records[&owner].fields[&field.name.name].1;
                errors.push(defined_twice("field", field.name, first));
                continue;
            }
            record.fields.extend(ty.map(|ty| (field.name.name, ty.ir)));
            self.records[&name].fields.insert(field.name.name, (ty, origin.keep(field.name.span)));
        }
        for method in &syntax.methods {
            if record.is_tuple {
                errors.push(Diagnostic::new(method.name.span, "a tuple cannot have a method"));
            } else if let Some(index) = self.declare_method(name, method, origin, errors) {
                record.methods.insert(method.name.name, self.routines[index].name);
                self.records[&name].methods.insert(method.name.name, index);
            }
        }
        self.declarations.records.insert(name, record);
    }
}
