//! The rules for names, fields and elements: what can be read, and what can be assigned to.

use terrace_ir::{
    Constant, Diagnostic, Member, Name, Operation, Span, Type,
    surface::{self, Identifier, RecordKind},
    tree::{Block, Expression, ExpressionId, Node, Statement, VariableId},
};

use super::{
    body::{Body, Local, Value},
    environment::Origin,
    types::SourceType,
};

/// Where a value is, and its type.
#[derive(Clone, Copy)]
pub struct Place(Location, SourceType);

#[derive(Clone, Copy)]
enum Location {
    Variable(VariableId),
    Global(Name),
    Field(ExpressionId, Member),
    Element(ExpressionId, ExpressionId),
    /// Written like a place, but it cannot be assigned to.
    Fixed(ExpressionId),
}

impl Body<'_> {
    pub fn place(&mut self, id: surface::ExpressionId) -> Option<Place> {
        let span = self.surface.span_of(id);
        match self.surface[id] {
            surface::Expression::Name(name) => self.named_place(name, span),
            surface::Expression::Field(object, field) => self.field(object, field, span),
            surface::Expression::Index(array, index) => {
                let array = self.array(array);
                let index = self.expect(index, Some(Type::I32.into()), "an index");
                let ((array, element), index) = array.zip(index)?;
                Some(Place(Location::Element(array, index), element))
            }
            _ => self.expression(id).map(fixed),
        }
    }

    pub fn load(&mut self, Place(location, ty): Place, span: Span) -> Value {
        match location {
            Location::Variable(variable) => Value { id: self.read(variable, span), ty },
            Location::Global(name) => self.apply(Operation::GetGlobal(name), [], ty, span),
            Location::Field(record, field) => {
                self.apply(Operation::GetField(field), [record], ty, span)
            }
            Location::Element(array, index) => {
                self.apply(Operation::GetElement, [array, index], ty, span)
            }
            Location::Fixed(id) => Value { id, ty },
        }
    }

    pub fn assignment(
        &mut self,
        target: surface::ExpressionId,
        value: surface::ExpressionId,
        block: &mut Block,
    ) -> Option<Statement> {
        let span = self.surface.span_of(target);
        let mut place = self.place(target);
        if let Some(Place(Location::Fixed(_), _)) = place {
            place = self.fail(Diagnostic::new(span, "this cannot be assigned to"));
        }
        let value = self.expect(value, place.map(|place| place.1), "what it is assigned to")?;
        let mut place = place?;
        if matches!(place.0, Location::Field(..) | Location::Element(..)) && !self.is_quiet(value) {
            place = self.check_first(place, span, block);
        }
        let (operation, operands) = match place.0 {
            Location::Variable(variable) => return Some(Statement::Assign(variable, value)),
            Location::Global(name) => (Operation::SetGlobal(name), vec![value]),
            Location::Field(record, field) => (Operation::SetField(field), vec![record, value]),
            Location::Element(array, index) => (Operation::SetElement, vec![array, index, value]),
            Location::Fixed(_) => return None,
        };
        Some(Statement::Evaluate(self.apply(operation, operands, Type::Void, span).id))
    }

    /// Checks an expression that must be an array, and gives it with the type of its elements.
    fn array(&mut self, id: surface::ExpressionId) -> Option<(ExpressionId, SourceType)> {
        let value = self.value(id)?;
        self.element_type(value.ty).map(|element| (value.id, element)).or_else(|| {
            let message =
                format!("expected an array, found `{}`", self.environment.spell(value.ty));
            self.fail(Diagnostic::new(self.surface.span_of(id), message))
        })
    }

    /// A string is an array only to the prelude.
    pub fn element_type(&self, ty: SourceType) -> Option<SourceType> {
        ty.element().filter(|_| ty.ir != Type::STRING || self.is_trusted())
    }

    /// Reads a field or an element once and drops it, so that a bad place fails before the right
    /// side of its assignment runs. Gives the same place again.
    fn check_first(&mut self, Place(location, ty): Place, span: Span, block: &mut Block) -> Place {
        let mut twice = |body: &mut Self, id: ExpressionId, may_change: bool| {
            if may_change || !body.function.is_atom(id) {
                let saved = body.function.bind(id, block);
                return [(); 2].map(|()| body.read(saved, span));
            }
            let (atom, ty) = (body.function[id].clone(), body.function.type_of(id));
            [id, body.function.add_expression(atom, ty, body.origin.keep(span))]
        };
        let [probe, again] = match location {
            Location::Field(record, field) if !self.is_receiver(record) => {
                twice(self, record, false).map(|record| Location::Field(record, field))
            }
            Location::Element(array, index) => {
                let may_change = !self.is_quiet(index);
                let (arrays, indices) = (twice(self, array, may_change), twice(self, index, false));
                [0, 1].map(|copy| Location::Element(arrays[copy], indices[copy]))
            }
            _ => return Place(location, ty),
        };
        let probe = self.load(Place(probe, ty), span).id;
        self.push(Statement::Evaluate(probe), span, block);
        Place(again, ty)
    }

    /// Whether evaluating `id` can neither fail nor change anything.
    fn is_quiet(&self, id: ExpressionId) -> bool {
        let function = &self.function;
        function.nodes_under([Node::Expression(id)]).into_iter().all(|node| match node {
            Node::Expression(id) => match &function[id] {
                Expression::Apply(Operation::GetField(_), record)
                    if self.is_receiver(record[0]) =>
                {
                    true
                }
                Expression::Apply(operation, _) => {
                    let ty = function.type_of(id);
                    operation.effect(ty).is_removable() && !operation.needs_check(ty)
                }
                _ => true,
            },
            Node::Statement(_) => false,
        })
    }

    fn is_receiver(&self, id: ExpressionId) -> bool {
        let Expression::Variable(variable) = self.function[id] else { return false };
        self.receiver.is_some_and(|(_, receiver)| receiver == variable)
    }

    /// A bare name is a variable, or else a field of `self`, or else a global.
    pub fn named_place(&mut self, name: Name, span: Span) -> Option<Place> {
        let environment = self.environment;
        if let Some(&Local(local, ..)) = self.scopes.get(name) {
            let (variable, ty) = local?;
            if self.fixed.contains(&variable) {
                return Some(fixed(Value { id: self.read(variable, span), ty }));
            }
            return Some(Place(Location::Variable(variable), ty));
        } else if let Some((class, receiver)) = self.receiver
            && let Some((record, ty)) = environment.field(class, name)
        {
            return Some(Place(
                Location::Field(self.read(receiver, span), Member { record, name }),
                ty?,
            ));
        } else if let Some((index, _, global)) = environment.globals.get_full(&(self.origin, name))
        {
            if index >= self.globals_set {
                let error = Diagnostic::new(span, format!("`{name}` has no value yet"));
                return self.fail(error.help("a global may use only those above it"));
            }
            return Some(Place(Location::Global(global.name), global.ty?));
        }
        let mut overloads = environment.overloads(name, self.origin);
        if let (Some(index), None) = (overloads.next(), overloads.next())
            && environment.dialect.names_functions
        {
            return self.function_value(index, name, span).map(fixed);
        }
        self.fail(self.unknown_variable(name, span))
    }

    /// The error for a name that is no variable, with what it is instead or what it resembles.
    fn unknown_variable(&self, name: Name, span: Span) -> Diagnostic {
        let environment = self.environment;
        let error = Diagnostic::new(span, format!("there is no variable `{name}`"));
        if environment.overloads(name, self.origin).next().is_some() {
            error.help(format!("`{name}` is a function"))
        } else if self.receiver.is_some_and(|(class, _)| environment.method(class, name).is_some())
        {
            error.help(format!("`{name}` is a method: call it"))
        } else if environment.types.contains_key(&name) {
            error.help(format!("`{name}` is a type"))
        } else {
            let class =
                self.receiver.into_iter().flat_map(|(class, _)| environment.ancestry(class));
            let fields = class.flat_map(|(_, info)| info.fields.keys().copied());
            let globals =
                environment.globals.keys().filter(|key| key.0 == self.origin).map(|key| key.1);
            error.suggest(&name, self.scopes.names().chain(fields.chain(globals).map(Name::as_str)))
        }
    }

    fn field(
        &mut self,
        object: surface::ExpressionId,
        field: Identifier,
        span: Span,
    ) -> Option<Place> {
        let (environment, name) = (self.environment, field.name);
        // A variable hides the enumeration of its name. A field does too, but for its values.
        if let surface::Expression::Name(ty) = self.surface[object]
            && let Some(values) = environment.enumerations.get(&ty)
            && self.scopes.get(ty).is_none()
            && self.receiver.is_none_or(|(class, _)| {
                environment.field(class, ty).is_none() || values.contains(&name)
            })
        {
            let Some(index) = values.get_index_of(&name) else {
                let error = Diagnostic::new(field.span, format!("`{ty}` has no value `{name}`"));
                return self.fail(error.suggest(&name, values.iter().map(|value| value.as_str())));
            };
            let id = self.constant(Constant::I32(index as i32), span).id;
            return Some(fixed(Value { id, ty: environment.types[&ty].0 }));
        }

        let object = self.value(object)?;
        self.field_of(object, field, span)
    }

    pub fn field_of(&mut self, object: Value, field: Identifier, span: Span) -> Option<Place> {
        let (environment, name) = (self.environment, field.name);
        let spelt = || environment.spell(object.ty);
        let missing =
            || Diagnostic::new(field.span, format!("`{}` has no field `{name}`", spelt()));
        let owner = match object.ty.ir {
            Type::Record(owner) => owner,
            Type::Tuple(owner) if self.is_trusted() => owner,
            Type::STRING if name == "length" && environment.dialect.strings_have_length => {
                return Some(fixed(self.apply(Operation::Length, [object.id], Type::I32, span)));
            }
            _ if self.element_type(object.ty).is_none() => return self.fail(missing()),
            _ if name != "length" => {
                return self.fail(missing().help("an array has only `length`"));
            }
            _ => return Some(fixed(self.apply(Operation::Length, [object.id], Type::I32, span))),
        };
        let Some((record, ty)) = environment.field(owner, name) else {
            let fields = environment.ancestry(owner).flat_map(|(_, info)| info.fields.keys());
            return self.fail(match environment.method(owner, name) {
                Some(_) => missing().help(format!("`{name}` is a method: call it")),
                None => missing().suggest(&name, fields.map(|field| field.as_str())),
            });
        };
        let kind = environment.records[&record].syntax.kind;
        let is_private = kind == RecordKind::Class && environment.dialect.has_private_fields;
        if is_private && self.origin == Origin::Program && !self.is_receiver(object.id) {
            let error =
                Diagnostic::new(field.span, format!("the field `{name}` of `{record}` is private"));
            return self.fail(error.help("only `self` reaches it: add a method that does"));
        }
        let place = Place(Location::Field(object.id, Member { record, name }), ty?);
        Some(if kind == RecordKind::Tuple { fixed(self.load(place, span)) } else { place })
    }
}

fn fixed(value: Value) -> Place {
    Place(Location::Fixed(value.id), value.ty)
}
