//! The rules for names, fields and elements: what can be read, and what can be assigned to.

use terrace_ir::{
    Constant, Diagnostic, Member, Name, Operation, Span, Type,
    surface::{self, Identifier, RecordKind},
    tree::{Expression, Statement},
};

use super::{
    body::{Body, SourceId, Value},
    operators::At,
};
use crate::front::typecheck::symbols::{MaybeType, Origin, SourceType, UNRESOLVED};

impl Body<'_> {
    /// A place is checked as if it were read, and what reads it says whether it can be set.
    pub fn assignment(&mut self, target: SourceId, value: SourceId) -> Option<Statement> {
        let mut place = self.expression(target);
        if place.is_some_and(|place| !self.is_assignable(target, place)) {
            place = self.fail(self.error_at(target, "this cannot be assigned to"));
        }
        let value = self.expect(value, place.map(|place| place.ty), "what it is assigned to")?;
        Some(match self.function[place?.id] {
            Expression::Variable(variable) => Statement::Assign(variable, value),
            _ => Statement::AssignPlace(place?.id, value),
        })
    }

    fn is_assignable(&self, target: SourceId, place: Value) -> bool {
        use surface::Expression::{Field, Index, Name};
        match (&self.surface[target], &self.function[place.id]) {
            (Name(name), Expression::Variable(_)) => {
                self.scopes.get(*name).copied().flatten().is_some_and(|local| !local.is_fixed)
            }
            (Field(..), Expression::Apply(Operation::GetField(field), _)) => {
                self.symbols.records[&field.record].kind != RecordKind::Tuple
            }
            (Name(_), Expression::Apply(Operation::GetGlobal(_), _))
            | (Index(..), Expression::Apply(Operation::GetElement, _)) => true,
            _ => false,
        }
    }

    /// Since `resolve-names`, a name is that of a variable, a global or a function.
    pub fn named(&mut self, name: Name, span: Span) -> Option<Value> {
        if let Some(&local) = self.scopes.get(name) {
            Some(self.add(Expression::Variable(local?.variable), local?.ty, span))
        } else if let Some(global) = self.symbols.globals.get(&(self.origin, name)) {
            Some(self.apply(Operation::GetGlobal(global.name), [], global.ty?, span))
        } else if let Some(index) = self.symbols.only_function(name, self.origin) {
            self.function_value(index, span)
        } else if name == UNRESOLVED {
            None
        } else {
            self.fail(Diagnostic::new(span, format!("nothing here is called `{name}`")))
        }
    }

    pub fn element(&mut self, array: SourceId, index: SourceId, span: Span) -> Option<Value> {
        let value = self.value(array);
        let index = self.expect(index, Some(Type::I32.into()), "an index");
        let Some(element) = self.element_type(value?.ty) else {
            let operands = [value?, Value { id: index.unwrap_or(value?.id), ty: Type::I32.into() }];
            if let Some(defined) = self.defined_operator("[]", &operands, At(span, span)) {
                return Some(defined);
            }
            let found = self.symbols.spell(value?.ty);
            return self.fail(self.error_at(array, format!("expected an array, found `{found}`")));
        };
        Some(self.apply(Operation::GetElement, [value?.id, index?], element, span))
    }

    /// A string is an array only to the prelude.
    pub fn element_type(&self, ty: SourceType) -> MaybeType {
        ty.element().filter(|_| ty.ir != Type::STRING || self.symbols.trusts(self.origin))
    }

    /// `object.field`, or a value of an enumeration.
    pub fn field(&mut self, object: SourceId, field: Identifier, span: Span) -> Option<Value> {
        if let surface::Expression::Name(ty) = self.surface[object]
            && let Some(values) = self.symbols.enumerations.get(&ty)
            && self.scopes.get(ty).is_none()
        {
            let name = field.name;
            let Some(index) = values.get_index_of(&name) else {
                let error = Diagnostic::new(field.span, format!("`{ty}` has no value `{name}`"));
                return self.fail(error.suggest(&name, values.keys().map(|value| value.as_str())));
            };
            let number = Expression::Constant(Constant::I32(index as i32));
            return Some(self.add(number, self.symbols.types[&ty].0, span));
        }
        let object = self.value(object)?;
        self.field_of(object, field, span)
    }

    pub fn field_of(&mut self, object: Value, field: Identifier, span: Span) -> Option<Value> {
        let (symbols, name) = (self.symbols, field.name);
        let refusal = |message: String| Diagnostic::new(field.span, message);
        let missing = || refusal(format!("`{}` has no field `{name}`", symbols.spell(object.ty)));
        let is_array = self.element_type(object.ty).is_some();
        let is_measured = object.ty.ir == Type::STRING && symbols.dialect.strings_have_length;
        let owner = match object.ty.ir {
            Type::Record(owner) => owner,
            Type::Tuple(owner) if symbols.trusts(self.origin) => owner,
            _ if name == "length" && (is_array || is_measured) => {
                return Some(self.apply(Operation::Length, [object.id], Type::I32, span));
            }
            _ if is_array => return self.fail(missing().help("an array has only `length`")),
            _ => return self.fail(missing()),
        };
        let Some((record, ty)) = symbols.field(owner, name) else {
            let fields = symbols.ancestry(owner).flat_map(|(_, info)| info.fields.keys());
            return self.fail(match symbols.method(owner, name) {
                Some(_) => missing().help(format!("`{name}` is a method: call it")),
                None => missing().suggest(&name, fields.map(|field| field.as_str())),
            });
        };
        let is_private = symbols.dialect.has_private_fields
            && symbols.records[&record].kind == RecordKind::Class;
        let is_own = matches!(self.function[object.id], Expression::Variable(it) if Some(it) == self.receiver);
        if is_private && self.origin == Origin::Program && !is_own {
            let error = refusal(format!("the field `{name}` of `{record}` is private"));
            return self.fail(error.help("only `self` reaches it: add a method that does"));
        }
        Some(self.apply(Operation::GetField(Member { record, name }), [object.id], ty?, span))
    }
}
