//! The rules for calls: what a callee means, which overload it picks, and its arguments.

use terrace_ir::{
    Diagnostic, Member, Name, Operation, Span, Type,
    surface::{self, Expression, Identifier},
    tree::{CALL, ExpressionId},
};

use super::{
    body::{Body, Local, Value},
    environment::Origin,
    interfaces::Interface,
    types::SourceType,
};

impl Body<'_> {
    pub fn call(
        &mut self,
        callee: surface::ExpressionId,
        arguments: &[surface::ExpressionId],
        span: Span,
    ) -> Option<Value> {
        let at = self.surface.span_of(callee);
        match self.surface[callee] {
            Expression::Name(name) => {
                self.named_call(Identifier { name, span: at }, arguments, span)
            }
            Expression::Field(object, method) => match self.value(object) {
                Some(object) => self.method_call(object, method, arguments, span),
                None => self.values(arguments).and(None),
            },
            _ => {
                let value = self.value(callee);
                self.closure_call(value, None, at, arguments, span)
            }
        }
    }

    /// Calls a function that is a value. `name` is that of the variable or field that holds it.
    fn closure_call(
        &mut self,
        callee: Option<Value>,
        name: Option<Name>,
        at: Span,
        arguments: &[surface::ExpressionId],
        span: Span,
    ) -> Option<Value> {
        let Some(callee) = callee else { return self.values(arguments).and(None) };
        let Some((record, Interface::Function(parameters, result))) =
            self.environment.interface(callee.ty)
        else {
            let found = self.environment.spell(callee.ty);
            let message = format!("expected a function, found `{found}`");
            return self.refuse_call(Diagnostic::new(at, message), arguments);
        };
        let parameters = Vec::from_iter(parameters.into_iter().map(Some));
        let shown = Identifier { name: name.unwrap_or(record), span: at };
        let arguments = self.arguments(shown, &parameters, Span::NONE, arguments)?;
        let call = Operation::CallMethod(Member { record, name: CALL.into() });
        Some(self.apply(call, [callee.id].into_iter().chain(arguments), result, span))
    }

    /// Whether a variable or field of this type may be called. One of a wrong type may.
    fn is_callable(&self, ty: Option<SourceType>) -> bool {
        ty.is_none_or(|ty| {
            matches!(self.environment.interface(ty), Some((_, Interface::Function(..))))
        })
    }

    /// A bare call is of a variable, a method of `self`, a function, or else a field of `self`.
    fn named_call(
        &mut self,
        callee: Identifier,
        arguments: &[surface::ExpressionId],
        span: Span,
    ) -> Option<Value> {
        let (environment, name) = (self.environment, callee.name);
        let refusal = |message: String| Diagnostic::new(callee.span, message);
        let is_callable = match (self.scopes.get(name), self.receiver) {
            (Some(Local(local, _)), _) => self.is_callable(local.map(|(_, ty)| ty)),
            (None, Some((class, _))) => {
                environment.method(class, name).is_none()
                    && environment.overloads(name, self.origin).next().is_none()
                    && environment.field(class, name).is_some_and(|(_, ty)| self.is_callable(ty))
            }
            (None, None) => false,
        };
        if is_callable {
            let value = self.named_place(name, callee.span).map(|it| self.load(it, callee.span));
            return self.closure_call(value, Some(name), callee.span, arguments, span);
        } else if environment.dialect.variables_hide_functions
            && !self.is_trusted()
            && self.scopes.get(name).is_some()
        {
            let error = refusal(format!("`{name}` is a variable here, not a function"));
            return self.refuse_call(error, arguments);
        } else if let Some((class, receiver)) = self.receiver
            && environment.method(class, name).is_some()
        {
            let object = Value { id: self.read(receiver, span), ty: Type::Record(class).into() };
            return self.method_call(object, callee, arguments, span);
        } else if name == "main" && !environment.dialect.calls_main {
            return self.refuse_call(refusal("`main` cannot be called".into()), arguments);
        }
        self.function_call(callee, arguments, span)
    }

    /// A call of a function of the program or the prelude, or else of the name of a tuple.
    fn function_call(
        &mut self,
        callee: Identifier,
        arguments: &[surface::ExpressionId],
        span: Span,
    ) -> Option<Value> {
        let (environment, name) = (self.environment, callee.name);
        let mut overloads = environment.overloads(name, self.origin);
        match (overloads.next(), overloads.next()) {
            (Some(index), None) => {
                let routine = &environment.routines[index];
                let arguments =
                    self.arguments(callee, &routine.parameters, routine.span(), arguments)?;
                self.call_routine(index, arguments, span)
            }
            (Some(_), Some(_)) => self.overloaded_call(callee, arguments, span),
            (None, _) => match environment.records.get(&name) {
                Some(tuple)
                    if environment.types[&name].0.ir == Type::Tuple(name) && self.is_trusted() =>
                {
                    let fields: Vec<_> = tuple.fields.values().map(|field| field.0).collect();
                    let fields = self.arguments(callee, &fields, Span::NONE, arguments)?;
                    Some(self.apply(Operation::MakeTuple(name), fields, Type::Tuple(name), span))
                }
                _ => {
                    let known = environment.functions.keys().map(|key| key.1.as_str());
                    let error =
                        Diagnostic::new(callee.span, format!("there is no function `{name}`"))
                            .suggest(&name, known.filter(|it| !it.contains('-')));
                    self.refuse_call(error, arguments)
                }
            },
        }
    }

    fn method_call(
        &mut self,
        object: Value,
        method: Identifier,
        arguments: &[surface::ExpressionId],
        span: Span,
    ) -> Option<Value> {
        let (environment, name) = (self.environment, method.name);
        let class = if let Type::Record(class) = object.ty.ir { Some(class) } else { None };
        let Some((record, index)) =
            class.and_then(|class| Some((class, environment.method(class, name)?)))
        else {
            let field = class.and_then(|class| environment.field(class, name));
            if field.is_some_and(|(_, ty)| self.is_callable(ty)) {
                let value = self.field_of(object, method, span).map(|it| self.load(it, span));
                return self.closure_call(value, Some(name), method.span, arguments, span);
            }
            let ancestry = class.into_iter().flat_map(|class| environment.ancestry(class));
            let known =
                ancestry.flat_map(|(_, info)| info.methods.keys().map(|name| name.as_str()));
            let message = format!("`{}` has no method `{name}`", environment.spell(object.ty));
            let error = Diagnostic::new(method.span, message).suggest(&name, known);
            return self.refuse_call(error, arguments);
        };
        let routine = &environment.routines[index];
        let arguments = self.arguments(method, &routine.parameters, routine.span(), arguments)?;
        let operands = [object.id].into_iter().chain(arguments);
        let call = Operation::CallMethod(Member { record, name });
        Some(self.apply(call, operands, routine.result?, span))
    }

    fn overloaded_call(
        &mut self,
        callee: Identifier,
        arguments: &[surface::ExpressionId],
        span: Span,
    ) -> Option<Value> {
        let (environment, name) = (self.environment, callee.name);
        let values = self.values(arguments)?;
        let chosen =
            self.overload(name, &values, false).or_else(|| self.overload(name, &values, true));
        if let Some(index) = chosen {
            let typed = values.into_iter().zip(&environment.routines[index].parameters);
            let arguments =
                typed.map(|(value, &ty)| self.coerce(value, ty?, span, "the parameter"));
            let arguments = arguments.collect::<Option<_>>()?;
            return self.call_routine(index, arguments, span);
        }
        let list = |types: &mut dyn Iterator<Item = SourceType>| {
            format!("({})", Vec::from_iter(types.map(|ty| environment.spell(ty))).join(", "))
        };
        let offered = environment.overloads(name, self.origin).map(|index| {
            list(&mut environment.routines[index].parameters.iter().flatten().copied())
        });
        let found = list(&mut values.iter().map(|value| value.ty));
        let error = Diagnostic::new(callee.span, format!("`{name}` cannot take {found}"));
        self.fail(error.help(format!("it takes {}", Vec::from_iter(offered).join(" or "))))
    }

    /// The first function called `name` that takes `values`, as they are or else also widened.
    pub fn overload(&self, name: Name, values: &[Value], may_widen: bool) -> Option<usize> {
        let environment = self.environment;
        let takes = |(value, ty): (&Value, &Option<SourceType>)| {
            ty.is_none_or(|ty| {
                environment.fits(value.ty, ty) || may_widen && environment.widens(value.ty, ty)
            })
        };
        environment.overloads(name, self.origin).find(|&index| {
            let parameters = &environment.routines[index].parameters;
            parameters.len() == values.len() && values.iter().zip(parameters).all(takes)
        })
    }

    pub fn call_routine(
        &mut self,
        index: usize,
        arguments: Vec<ExpressionId>,
        span: Span,
    ) -> Option<Value> {
        let routine = &self.environment.routines[index];
        if routine.origin == Origin::Prelude {
            self.callees.push(index);
        }
        Some(self.apply(Operation::Call(routine.name), arguments, routine.result?, span))
    }

    fn arguments(
        &mut self,
        callee: Identifier,
        parameters: &[Option<SourceType>],
        definition: Span,
        arguments: &[surface::ExpressionId],
    ) -> Option<Vec<ExpressionId>> {
        let (wanted, given) = (parameters.len(), arguments.len());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{}` takes {wanted} argument{plural}, not {given}", callee.name);
            let error = Diagnostic::new(callee.span, message).related(definition, "defined here");
            return self.refuse_call(error, arguments);
        }
        let checked =
            arguments.iter().zip(parameters).map(|(&id, &ty)| self.expect(id, ty, "the parameter"));
        // Collecting twice checks every argument, even after one has failed.
        Vec::from_iter(checked).into_iter().collect()
    }

    /// Reports a bad call, and any mistakes in its arguments.
    fn refuse_call<T>(
        &mut self,
        error: Diagnostic,
        arguments: &[surface::ExpressionId],
    ) -> Option<T> {
        self.values(arguments);
        self.fail(error)
    }
}
