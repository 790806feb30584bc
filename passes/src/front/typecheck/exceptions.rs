//! The rules for `throw` and `try`.

use terrace_ir::{
    Constant, Diagnostic, Operation, Primitive, Span, Type, cause,
    surface::{self, TypeSyntax},
    tree::{Block, Catch, EXCEPTION, Expression, Statement},
};

use super::{body::Body, types::SourceType};

impl Body<'_> {
    pub fn throw(
        &mut self,
        value: surface::ExpressionId,
        span: Span,
        block: &mut Block,
    ) -> Option<Statement> {
        let root = self.exception_type(span);
        let value = self.expect(value, root, "what can be thrown")?;
        if matches!(self.function[value], Expression::Apply(Operation::New(_), _)) {
            return Some(Statement::Throw(value));
        }
        let exception = self.function.bind(value, block);
        let operands = [self.read(exception, span), self.constant(Constant::Null, span).id];
        let is_set = self.apply(Primitive::NotEqual, operands, Type::Bool, span).id;
        let check = Operation::Check(cause::NULL_REFERENCE.into());
        let check = self.apply(check, [is_set], Type::Void, span).id;
        self.push(Statement::Evaluate(check), span, block);
        Some(Statement::Throw(self.read(exception, span)))
    }

    pub fn try_statement(
        &mut self,
        body: &surface::Block,
        catches: &[surface::Catch],
        cleanup: &surface::Block,
        span: Span,
    ) -> Option<Statement> {
        let (root, body) = (self.exception_type(span), self.block(body));
        let catches = Vec::from_iter(catches.iter().map(|catch| self.catch(catch, root)));
        let cleanup = self.block(cleanup);
        Some(Statement::Try(body, catches.into_iter().collect::<Option<_>>()?, cleanup))
    }

    fn catch(&mut self, catch: &surface::Catch, root: Option<SourceType>) -> Option<Catch> {
        let mut ty = self.value_type(&catch.binding.ty);
        if let Some((found, root)) = ty.zip(root)
            && (found.ir == Type::Null || !self.environment.fits(found, root))
        {
            let message = format!("`{}` cannot be caught", self.environment.spell(found));
            let error = Diagnostic::new(catch.binding.ty.span(), message);
            ty = self.fail(error.help(format!("an exception's class extends `{EXCEPTION}`")));
        }
        self.scoped(|this| {
            let (variable, body) = (this.declare(catch.binding.name, ty), this.block(&catch.body));
            Some(Catch { variable: variable?, body })
        })
    }

    fn exception_type(&mut self, span: Span) -> Option<SourceType> {
        let ty = self.value_type(&TypeSyntax::named(EXCEPTION, span))?;
        if ty.ir == Type::Record(EXCEPTION.into()) {
            return Some(ty);
        }
        self.fail(Diagnostic::new(span, format!("this needs `{EXCEPTION}` to be a class")))
    }
}
