//! The rules for expressions, and for fitting a value where a type is wanted.

use terrace_ir::{
    Diagnostic, Operation, Span, Type, deeper,
    surface::{Expression, TypeSyntax},
    tree::{self, ExpressionId},
};

use super::{
    body::{Body, SourceId, Value},
    operators::At,
};
use crate::front::typecheck::symbols::{MaybeType, Origin, SourceType, not_generic};

impl Body<'_> {
    /// Checks an expression, which may be `void`.
    pub fn expression(&mut self, id: SourceId) -> Option<Value> {
        let span = self.surface.span_of(id);
        match self.surface[id] {
            Expression::Name(name) => self.named(name, span),
            Expression::Literal(constant) => match self.checker.typing.constant(constant) {
                Ok(_) => Some(self.constant(constant, span)),
                Err(message) => self.fail(Diagnostic::new(span, message)),
            },
            _ => deeper(|| self.compound(id, span)),
        }
    }

    fn compound(&mut self, id: SourceId, span: Span) -> Option<Value> {
        match &self.surface[id] {
            Expression::Default(syntax) => {
                let ty = self.value_type(syntax)?;
                let span = self.origin.keep(span);
                let id = self.function.default_of(ty.ir, &self.symbols.declarations, span);
                Some(Value { id, ty })
            }
            Expression::Field(object, field) => self.field(*object, *field, span),
            Expression::Index(array, index) => self.element(*array, *index, span),
            Expression::Unary(operator, token, operand) => {
                self.unary(*operator, *operand, At(*token, span))
            }
            Expression::Binary(..) => self.binary_chain(id),
            Expression::Call(callee, arguments) => self.call(*callee, arguments, span),
            Expression::Intrinsic(operation, operands) => {
                let operands = self.values(operands)?;
                let types = Vec::from_iter(operands.iter().map(|operand| operand.ty.ir));
                let ty = self.checker.typing.result(*operation, &types);
                let ty = self.passed(ty.map_err(|message| Diagnostic::new(span, message)))?;
                Some(self.apply(*operation, operands.iter().map(|it| it.id), ty, span))
            }
            Expression::New(syntax) => self.new_record(syntax, span),
            Expression::NewArray(element, sizes) => {
                let element = self.value_type(element);
                let size = self.expect(sizes[0], Some(Type::I32.into()), "an array's size")?;
                let new = Operation::NewArray(element?.ir.interned());
                Some(self.apply(new, [size], element?.array(), span))
            }
            Expression::Ascribe(value, syntax) => {
                let ty = self.value_type(syntax);
                let mut found = self.value(*value)?;
                // A prelude may take a number for a value of an enumeration, and the reverse.
                if self.origin == Origin::Prelude && found.ty.ir == ty?.ir {
                    found.ty = ty?;
                }
                Some(Value { id: self.fit(*value, found, ty?, "the type needed here")?, ty: ty? })
            }
            Expression::Sequence(statements, value) => self.scoped(|this| {
                let was_inside = std::mem::replace(&mut this.frame.is_in_expression, true);
                let block = this.statements(statements);
                this.frame.is_in_expression = was_inside;
                let value = this.expression(*value)?;
                Some(this.add(tree::Expression::Sequence(block, Some(value.id)), value.ty, span))
            }),
            Expression::Lambda(syntax) => self.lambda(syntax, false),
            Expression::Instance(generic, _) => {
                let at = self.surface.span_of(*generic);
                self.fail(not_generic(self.checker.sources[self.origin as usize].slice(at), span))
            }
            other => unreachable!("the checker has no rule for {other:?}"),
        }
    }

    /// Checks an expression that must give a value.
    pub fn value(&mut self, id: SourceId) -> Option<Value> {
        let value = self.expression(id)?;
        if value.ty.ir != Type::Void {
            return Some(value);
        }
        let error = self.error_at(id, "expected a value, but this gives none");
        self.fail(error.help("make the call a statement of its own"))
    }

    pub fn values(&mut self, ids: &[SourceId]) -> Option<Vec<Value>> {
        self.all(ids, |this, &id| this.value(id))
    }

    /// Checks every one of `items`, even after one has failed.
    pub fn all<T, U>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut check: impl FnMut(&mut Self, T) -> Option<U>,
    ) -> Option<Vec<U>> {
        let items = items.into_iter();
        let count = items.len();
        let checked = Vec::from_iter(items.filter_map(|item| check(self, item)));
        (checked.len() == count).then_some(checked)
    }

    /// Checks an expression that must fit the type `ty`, which is what `reason` names.
    pub fn expect(&mut self, id: SourceId, ty: MaybeType, reason: &str) -> Option<ExpressionId> {
        let value = self.value(id)?;
        self.fit(id, value, ty?, reason)
    }

    /// The same, for the `value` that `id` has been found to have.
    fn fit(
        &mut self,
        id: SourceId,
        value: Value,
        wanted: SourceType,
        reason: &str,
    ) -> Option<ExpressionId> {
        if value.ty == wanted || self.symbols.fits(value.ty, wanted) {
            return Some(value.id);
        } else if self.symbols.widens(value.ty, wanted) {
            return Some(self.widen(value, wanted).id);
        }
        let mut error = self.mismatch(id, [value.ty, wanted], reason);
        if let tree::Expression::Constant(constant) = self.function[value.id]
            && let Some(number) = constant.as_integer()
            && wanted.ir.is_float()
            && value.ty.enumeration.is_none()
        {
            error = error.help(format!("write `{number}.0`"));
        }
        self.fail(error)
    }

    /// The error that `id` has the first of these types and not the second.
    pub fn mismatch(&self, id: SourceId, types: [SourceType; 2], reason: &str) -> Diagnostic {
        let [found, wanted] = types.map(|ty| self.symbols.spell(ty));
        let error = self.error_at(id, format!("expected `{wanted}`, found `{found}`"));
        error.label(format!("{reason} is `{wanted}`"))
    }

    pub fn error_at(&self, id: SourceId, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.surface.span_of(id), message)
    }

    /// `value` as the type `to` if the dialect converts it without being asked, or else as it is.
    pub fn widen(&mut self, value: Value, to: SourceType) -> Value {
        if !self.symbols.widens(value.ty, to) {
            return value;
        }
        let span = self.function.span_of(value.id);
        if let tree::Expression::Constant(constant) = self.function[value.id]
            && let Some(converted) = Operation::Convert(to.ir).fold(&[constant])
        {
            return self.constant(converted, span);
        }
        self.apply(Operation::Convert(to.ir), [value.id], to, span)
    }

    fn new_record(&mut self, syntax: &TypeSyntax, span: Span) -> Option<Value> {
        let ty = self.value_type(syntax)?;
        if let (Type::Record(name), None) = (ty.ir, self.symbols.interface(ty)) {
            return Some(self.apply(Operation::New(name), [], ty, span));
        }
        let spelt = self.symbols.spell(ty);
        let error = Diagnostic::new(span, format!("`{spelt}` is not a structure or a class"));
        self.fail(error.help(format!("an array needs a size, as in `new {spelt}[10]`")))
    }
}
