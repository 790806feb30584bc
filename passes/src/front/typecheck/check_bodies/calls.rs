//! The rules for calls: of functions, methods and closures, and which overload a call picks.

use terrace_ir::{
    Diagnostic, Member, Name, Operation, Span, Type,
    surface::{Expression, Identifier},
    tree::{self, CALL},
};

use super::body::{Body, Operands, SourceId, Value};
use crate::front::typecheck::{
    symbols::{Interface, MaybeType, SourceType, unnumbered},
    visible::is_generated,
};

/// `object.super::m()` calls the `m` of the parent of the object's type, whatever its own class is.
pub const SUPER_PREFIX: &str = "super::";

/// A call as it is written.
#[derive(Clone, Copy)]
struct Call<'a> {
    /// What messages call the callee, if it has a name, and where it stands.
    name: Option<Name>,
    at: Span,
    arguments: &'a [SourceId],
    span: Span,
}

impl Body<'_> {
    pub fn call(&mut self, callee: SourceId, arguments: &[SourceId], span: Span) -> Option<Value> {
        let call = Call { name: None, at: self.surface.span_of(callee), arguments, span };
        let value = match self.surface[callee] {
            Expression::Name(name) => return self.named_call(name, call),
            Expression::Field(object, Identifier { name, span: at }) => match self.value(object) {
                Some(object) => return self.method_call(object, name, Call { at, ..call }),
                None => None,
            },
            _ => self.value(callee),
        };
        self.closure_call(value, call)
    }

    /// A call of a variable, of a function, or of the name of a tuple.
    fn named_call(&mut self, name: Name, call: Call) -> Option<Value> {
        let symbols = self.symbols;
        let is_variable = self.scopes.get(name).is_some();
        if !is_variable && let Some(first) = symbols.overloads(name, self.origin).next() {
            let routine = &symbols.routines[first];
            if symbols.only_function(name, self.origin).is_none() {
                return self.overloaded_call(name, routine.written.name, call);
            }
            let arguments = self.arguments(call, routine.written, &routine.parameters)?;
            return self.call_routine(first, arguments, call.span);
        } else if !is_variable && let Some(tuple) = symbols.tuple(name, self.origin) {
            let types = Vec::from_iter(tuple.fields.values().map(|field| field.0));
            let fields = self.arguments(call, Identifier { name, span: Span::NONE }, &types)?;
            return Some(self.apply(
                Operation::MakeTuple(name),
                fields,
                Type::Tuple(name),
                call.span,
            ));
        }
        let value = self.named(name, call.at);
        let written = unnumbered(name);
        if symbols.is_callable(value.map(|value| value.ty)) {
            return self.closure_call(value, Call { name: Some(written), ..call });
        }

        // Only now is it known that a variable with no written type hides nothing from a call.
        let hides = symbols.dialect.variables_hide_functions && !symbols.trusts(self.origin);
        if let Some(receiver) = self.receiver.filter(|_| !hides)
            && let ty @ Type::Record(class) = self.function[receiver].ty
            && symbols.method(class, written).is_some()
        {
            let object = self.add(tree::Expression::Variable(receiver), ty.into(), call.at);
            return self.method_call(object, written, call);
        } else if written != name && !hides && symbols.is_called(written, self.origin) {
            return self.named_call(written, call);
        }
        let message = format!("`{written}` is a variable here, not a function");
        self.refuse(call, Diagnostic::new(call.at, message))
    }

    /// Calls a function that is a value.
    fn closure_call(&mut self, callee: Option<Value>, call: Call) -> Option<Value> {
        let Some(callee) = callee else { return self.values(call.arguments).and(None) };
        let Some((record, Interface::Function(types, result))) = self.symbols.interface(callee.ty)
        else {
            let message = format!("expected a function, found `{}`", self.symbols.spell(callee.ty));
            return self.refuse(call, Diagnostic::new(call.at, message));
        };
        let shown = Identifier { name: call.name.unwrap_or(record), span: Span::NONE };
        let arguments =
            self.arguments(call, shown, &Vec::from_iter(types.into_iter().map(Some)))?;
        let method = Operation::CallMethod(Member { record, name: CALL.into() });
        Some(self.apply(method, [callee.id].into_iter().chain(arguments), result, call.span))
    }

    /// Calls a method, or else a field that holds a function.
    fn method_call(&mut self, object: Value, name: Name, call: Call) -> Option<Value> {
        let symbols = self.symbols;
        let class = if let Type::Record(class) = object.ty.ir { Some(class) } else { None };
        if let Some((class, name)) = class.zip(name.strip_prefix(SUPER_PREFIX)) {
            return self.super_call(object, class, name.into(), call);
        }
        if let Some(record) = class
            && let Some(index) = symbols.method(record, name)
        {
            let routine = &symbols.routines[index];
            let shown = Identifier { name, span: routine.span() };
            let arguments = self.arguments(call, shown, &routine.parameters[1..])?;
            let operands = [object.id].into_iter().chain(arguments);
            let method = Operation::CallMethod(Member { record, name });
            return Some(self.apply(method, operands, routine.result?, call.span));
        }
        let field = class.and_then(|class| symbols.field(class, name));
        if field.is_some_and(|(_, ty)| symbols.is_callable(ty)) {
            let value = self.field_of(object, Identifier { name, span: call.at }, call.span);
            return self.closure_call(value, Call { name: Some(name), ..call });
        }
        let ancestry = class.into_iter().flat_map(|class| symbols.ancestry(class));
        let known = ancestry.flat_map(|(_, info)| info.methods.keys().map(|name| name.as_str()));
        let message = format!("`{}` has no method `{name}`", symbols.spell(object.ty));
        let error = Diagnostic::new(call.at, message);
        let error = match field {
            Some(_) => error.help(format!("`{name}` is a field: leave the parentheses out")),
            None => error.suggest(&name, known.filter(|it| !is_generated(it))),
        };
        self.refuse(call, error)
    }

    fn super_call(&mut self, object: Value, class: Name, name: Name, call: Call) -> Option<Value> {
        let symbols = self.symbols;
        let parent = symbols.ancestry(class).nth(1).map(|(parent, _)| parent);
        let Some(index) = parent.and_then(|parent| symbols.method(parent, name)) else {
            let message = match parent {
                Some(parent) => format!("`{parent}` has no method `{name}`"),
                None => format!("`{class}` has no parent"),
            };
            return self.refuse(call, Diagnostic::new(call.at, message));
        };
        let routine = &symbols.routines[index];
        let shown = Identifier { name, span: routine.span() };
        let arguments = self.arguments(call, shown, &routine.parameters[1..])?;
        self.call_routine(index, [vec![object.id], arguments].concat(), call.span)
    }

    /// Overload resolution: a function that takes the arguments as they are comes first.
    fn overloaded_call(&mut self, name: Name, written: Name, call: Call) -> Option<Value> {
        let symbols = self.symbols;
        let values = self.values(call.arguments)?;
        let exact = self.overload(name, &values, false);
        if let Some(index) = exact.or_else(|| self.overload(name, &values, true)) {
            let typed = values.into_iter().zip(&symbols.routines[index].parameters);
            let arguments =
                self.all(typed, |this, (value, &ty)| Some(this.widen(value, ty?).id))?;
            return self.call_routine(index, arguments, call.span);
        }
        let list = |types: &mut dyn Iterator<Item = SourceType>| {
            format!("({})", Vec::from_iter(types.map(|ty| symbols.spell(ty))).join(", "))
        };
        let offered = symbols.overloads(name, self.origin).map(|index| &symbols.routines[index]);
        let offered = offered.map(|it| list(&mut it.parameters.iter().flatten().copied()));
        let found = list(&mut values.iter().map(|value| value.ty));
        let error = Diagnostic::new(call.at, format!("`{written}` cannot take {found}"));
        self.fail(error.help(format!("it takes {}", Vec::from_iter(offered).join(" or "))))
    }

    /// The first function called `name` that takes `values`, as they are or else also widened.
    pub fn overload(&self, name: Name, values: &[Value], may_widen: bool) -> Option<usize> {
        let symbols = self.symbols;
        let takes = |(value, ty): (&Value, &MaybeType)| {
            ty.is_none_or(|ty| {
                symbols.fits(value.ty, ty) || may_widen && symbols.widens(value.ty, ty)
            })
        };
        symbols.overloads(name, self.origin).find(|&index| {
            let parameters = &symbols.routines[index].parameters;
            parameters.len() == values.len() && values.iter().zip(parameters).all(takes)
        })
    }

    /// Checks the arguments against the parameters of a definition.
    fn arguments(&mut self, call: Call, of: Identifier, types: &[MaybeType]) -> Option<Operands> {
        let (wanted, given) = (types.len(), call.arguments.len());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{}` takes {wanted} argument{plural}, not {given}", of.name);
            let error = Diagnostic::new(call.at, message).related(of.span, "defined here");
            return self.refuse(call, error);
        }
        let typed = call.arguments.iter().zip(types);
        self.all(typed, |this, (&id, &ty)| this.expect(id, ty, "the parameter"))
    }

    /// Reports a bad call, and any mistakes in its arguments.
    fn refuse<T>(&mut self, call: Call, error: Diagnostic) -> Option<T> {
        self.values(call.arguments);
        self.fail(error)
    }
}
