//! The rules for expressions, and for fitting a value where a type is wanted.

use terrace_ir::{
    Constant, Diagnostic, Operation, Span, Type, deeper,
    surface::{self, Expression, TypeSyntax},
    tree::{self, ExpressionId},
};

use super::{
    body::{Body, Value},
    types::SourceType,
};

impl Body<'_> {
    /// Checks an expression, which may be `void`.
    pub fn expression(&mut self, id: surface::ExpressionId) -> Option<Value> {
        let span = self.surface.span_of(id);
        deeper(|| match &self.surface[id] {
            Expression::Literal(constant) => match self.typing.constant(*constant) {
                Ok(_) => Some(self.constant(*constant, span)),
                Err(message) => self.fail(Diagnostic::new(span, message)),
            },
            Expression::Default(syntax) => {
                let ty = self.value_type(syntax)?;
                let (declarations, span) = (&self.environment.declarations, self.origin.keep(span));
                Some(Value { id: self.function.default_of(ty.ir, declarations, span), ty })
            }
            Expression::Name(_) | Expression::Field(..) | Expression::Index(..) => {
                let place = self.place(id)?;
                Some(self.load(place, span))
            }
            Expression::Unary(operator, token, operand) => {
                self.unary(*operator, *token, *operand, span)
            }
            Expression::Binary(..) => self.binary_chain(id),
            Expression::Call(callee, arguments) => self.call(*callee, arguments, span),
            Expression::Intrinsic(operation, operands) => {
                self.intrinsic(*operation, operands, span)
            }
            Expression::New(syntax) => self.new_record(syntax, span),
            Expression::NewArray(element, sizes) => {
                let element = self.value_type(element);
                let size = self.expect(sizes[0], Some(Type::I32.into()), "an array's size");
                let (element, size) = element.zip(size)?;
                Some(self.apply(
                    Operation::NewArray(element.ir.interned()),
                    [size],
                    element.array(),
                    span,
                ))
            }
            Expression::Ascribe(value, syntax) => {
                let ty = self.value_type(syntax);
                Some(Value { id: self.expect(*value, ty, "the type that is given")?, ty: ty? })
            }
            Expression::Sequence(statements, value) => self.scoped(|body| {
                let was_inside = std::mem::replace(&mut body.frame.is_in_expression, true);
                let block = body.statements(statements);
                body.frame.is_in_expression = was_inside;
                let value = body.expression(*value)?;
                let sequence = tree::Expression::Sequence(block, Some(value.id));
                Some(body.add(sequence, value.ty, span))
            }),
            Expression::Lambda(syntax) => self.lambda(syntax, false),
            other => unreachable!("the checker has no rule for {other:?}"),
        })
    }

    /// Checks an expression that must give a value.
    pub fn value(&mut self, id: surface::ExpressionId) -> Option<Value> {
        let value = self.expression(id)?;
        if value.ty.ir != Type::Void {
            return Some(value);
        }
        let error =
            Diagnostic::new(self.surface.span_of(id), "expected a value, but this gives none");
        self.fail(error.help("make the call a statement of its own"))
    }

    /// Checks every one of `ids`, even after one has failed.
    pub fn values(&mut self, ids: &[surface::ExpressionId]) -> Option<Vec<Value>> {
        Vec::from_iter(ids.iter().map(|&id| self.value(id))).into_iter().collect()
    }

    /// Checks an expression that must fit `wanted`, which is what `reason` names.
    pub fn expect(
        &mut self,
        id: surface::ExpressionId,
        wanted: Option<SourceType>,
        reason: &str,
    ) -> Option<ExpressionId> {
        let value = self.value(id)?;
        self.coerce(value, wanted?, self.surface.span_of(id), reason)
    }

    /// `value` as a `wanted`, converted if the dialect allows that.
    pub fn coerce(
        &mut self,
        value: Value,
        wanted: SourceType,
        span: Span,
        reason: &str,
    ) -> Option<ExpressionId> {
        let environment = self.environment;
        if environment.fits(value.ty, wanted) {
            return Some(value.id);
        } else if environment.widens(value.ty, wanted) {
            return Some(self.widen(value, wanted.ir).id);
        }
        let (expected, found) = (environment.spell(wanted), environment.spell(value.ty));
        let error = Diagnostic::new(span, format!("expected `{expected}`, found `{found}`"))
            .label(format!("{reason} is `{expected}`"));
        self.fail(match self.constant_of(value.id).and_then(Constant::as_integer) {
            Some(number) if wanted.ir.is_float() && value.ty.enumeration.is_none() => {
                error.help(format!("write `{number}.0`"))
            }
            _ => error,
        })
    }

    pub fn widen(&mut self, value: Value, to: Type) -> Value {
        let (conversion, span) = (Operation::Convert(to), self.function.span_of(value.id));
        match self.constant_of(value.id).and_then(|constant| conversion.fold(&[constant])) {
            Some(converted) => self.constant(converted, span),
            None => self.apply(conversion, [value.id], to, span),
        }
    }

    fn new_record(&mut self, syntax: &TypeSyntax, span: Span) -> Option<Value> {
        let ty = self.value_type(syntax)?;
        if let Type::Record(name) = ty.ir
            && self.environment.interface(ty).is_none()
        {
            return Some(self.apply(Operation::New(name), [], ty, span));
        }
        let spelt = self.environment.spell(ty);
        let error = Diagnostic::new(span, format!("`{spelt}` is not a structure or a class"));
        self.fail(error.help(format!("an array needs a size, as in `new {spelt}[10]`")))
    }

    fn intrinsic(
        &mut self,
        operation: Operation,
        operands: &[surface::ExpressionId],
        span: Span,
    ) -> Option<Value> {
        let operands = self.values(operands)?;
        let types: Vec<_> = operands.iter().map(|operand| operand.ty.ir).collect();
        match self.typing.result(operation, &types) {
            Ok(ty) => Some(self.apply(operation, operands.iter().map(|it| it.id), ty, span)),
            Err(message) => self.fail(Diagnostic::new(span, message)),
        }
    }
}
