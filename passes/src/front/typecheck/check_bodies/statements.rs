//! The rules for statements.

use terrace_ir::{
    Diagnostic, Name, Span, Type, deeper,
    surface::{self, Expression, StatementId, TypeSyntax},
    tree::{Arm, Block, Catch, EXCEPTION, ExpressionId, LabelId, Statement},
};

use super::{
    body::{Body, SourceId},
    operators::At,
};
use crate::front::typecheck::symbols::{Interface, MaybeType};

impl Body<'_> {
    /// Checks statements in the present scope.
    pub fn statements(&mut self, statements: &[StatementId]) -> Block {
        let mut block = Block::with_capacity(statements.len());
        for &id in statements {
            if let surface::Statement::Block(None, body) = &self.surface[id] {
                // Names are resolved, so a plain block has no more use.
                block.extend(deeper(|| self.block(body)));
            } else if let Some(statement) = deeper(|| self.statement(id)) {
                self.push(statement, self.surface.span_of_statement(id), &mut block);
            }
        }
        block
    }

    fn block(&mut self, statements: &[StatementId]) -> Block {
        self.scoped(|this| this.statements(statements))
    }

    fn statement(&mut self, id: StatementId) -> Option<Statement> {
        use surface::Statement as Surface;
        let span = self.surface.span_of_statement(id);
        Some(match &self.surface[id] {
            Surface::Declare(name, syntax, Some(value)) => {
                let (ty, value) = match syntax.as_ref().map(|syntax| self.value_type(syntax)) {
                    Some(ty) => (ty, self.expect(*value, ty, "the variable's type")),
                    None => self.value(*value).map(|value| (value.ty, value.id)).unzip(),
                };
                Statement::Let(self.declare(name.name, ty, false)?, value?)
            }
            Surface::Function(syntax) => {
                let (ty, value) = self.lambda(syntax, true).map(|it| (it.ty, it.id)).unzip();
                Statement::Let(self.declare(syntax.name.name, ty, true)?, value?)
            }
            Surface::Assign(place, value) => self.assignment(*place, *value)?,
            Surface::Evaluate(value) => Statement::Evaluate(self.dropped(*value)?),
            Surface::Block(name, body) => {
                let (label, body) = self.labelled(*name, body);
                Statement::Block(label, body)
            }
            Surface::Loop(body) => {
                let (label, body) = self.labelled(None, body);
                Statement::Loop(label, body)
            }
            Surface::ForEach(binding, source, body) => {
                let ty = self.value_type(&binding.ty);
                let source = self.loop_source(*source, ty);
                let (variable, (label, body)) = self.scoped(|this| {
                    (this.declare(binding.name.name, ty, false), this.labelled(None, body))
                });
                Statement::ForEach(label, variable?, source?, body)
            }
            Surface::If(arms, otherwise) => {
                let arms = self.all(arms, Self::arm);
                let otherwise = self.block(otherwise);
                Statement::If(arms?, otherwise)
            }
            Surface::Break(name) => match self.frame.labels.iter().rfind(|it| it.0 == *name) {
                Some(&(_, label)) => Statement::Break(label),
                None => self.fail(Diagnostic::new(span, "there is nothing here to leave"))?,
            },
            Surface::Return(value) => self.return_statement(*value, span)?,
            Surface::TailCall(call) => self.tail_call(*call, span)?,
            Surface::Yield(value) => Statement::YieldValue(self.yielded(*value, span)?),
            Surface::Throw(value) => {
                let root = self.exception_type(span);
                Statement::Throw(self.expect(*value, root, "what can be thrown")?)
            }
            Surface::Try(body, catches, cleanup) => {
                let root = self.exception_type(span);
                let was_in_try = std::mem::replace(&mut self.frame.is_in_try, true);
                let body = self.block(body);
                self.frame.is_in_try = was_in_try;
                let catches = self.all(catches, |this, catch| this.catch(catch, root));
                let cleanup = self.block(cleanup);
                Statement::Try(body, catches?, cleanup)
            }
            other => unreachable!("`desugar` has removed {other:?}"),
        })
    }

    /// Checks an expression that stands as a statement.
    fn dropped(&mut self, id: SourceId) -> Option<ExpressionId> {
        let value = self.expression(id)?;
        let may_drop = match self.surface[id] {
            Expression::Call(..) => self.symbols.dialect.discards_results,
            ref other => matches!(other, Expression::Intrinsic(..) | Expression::Sequence(..)),
        };
        if value.ty.ir == Type::Void || may_drop || self.symbols.trusts(self.origin) {
            return Some(value.id);
        }
        let message = format!("this `{}` is not used", self.symbols.spell(value.ty));
        self.fail(self.error_at(id, message).help("assign it to a variable"))
    }

    fn arm(&mut self, arm: &surface::Arm) -> Option<Arm> {
        let condition = self.expect(arm.condition, Some(Type::Bool.into()), "a condition");
        let body = self.block(&arm.body);
        Some(Arm { condition: condition?, body })
    }

    /// Checks the inside of the block called `name`, or of a loop.
    fn labelled(&mut self, name: Option<Name>, body: &[StatementId]) -> (LabelId, Block) {
        let label = self.function.add_label(name.unwrap_or_else(|| Name::new("repeat")));
        self.frame.labels.push((name, label));
        let body = self.block(body);
        self.frame.labels.pop();
        (label, body)
    }

    /// Checks what a `for` runs over: an array or a generator, whose elements its variable takes.
    /// The prelude's `operator in` may make one of something else.
    fn loop_source(&mut self, id: SourceId, wanted: MaybeType) -> Option<ExpressionId> {
        let (source, span) = (self.value(id)?, self.surface.span_of(id));
        let source = self.defined_operator("in", &[source], At(span, span)).unwrap_or(source);
        let element = match (self.element_type(source.ty), self.symbols.interface(source.ty)) {
            (Some(element), _) | (_, Some((_, Interface::Generator(element)))) => element,
            _ => {
                let message = format!("`for` cannot run over `{}`", self.symbols.spell(source.ty));
                return self.fail(self.error_at(id, message).label("expected an array"));
            }
        };
        if self.symbols.fits(element, wanted?) || self.symbols.widens(element, wanted?) {
            return Some(source.id);
        }
        self.fail(self.mismatch(id, [element, wanted?], "the loop's variable"))
    }

    fn return_statement(&mut self, value: Option<SourceId>, span: Span) -> Option<Statement> {
        let is_generator = self.frame.element.is_some();
        let error = match (value, self.frame.result) {
            (Some(value), _) if is_generator => {
                let error = self.error_at(value, "a function with a `yield` cannot return a value");
                return self
                    .fail(error.help("`yield` the value; a plain `return;` ends the generator"));
            }
            (Some(value), Some(result)) if result.ir == Type::Void => {
                let found = self.expression(value).filter(|found| found.ty.ir != Type::Void);
                let help = found.map_or("leave the value out".into(), |found| {
                    let ty = self.symbols.spell(found.ty);
                    format!("give the function the result type `{ty}`, or leave the value out")
                });
                self.error_at(value, "this function gives no value").help(help)
            }
            (Some(value), result) => {
                let value = self.expect(value, result, "the function's result")?;
                return Some(Statement::Return(Some(value)));
            }
            (None, Some(result)) if result.ir != Type::Void && !is_generator => {
                let ty = self.symbols.spell(result);
                Diagnostic::new(span, format!("this must return a value of type `{ty}`"))
            }
            (None, _) => return Some(Statement::Return(None)),
        };
        self.fail(error.related(self.frame.span, "defined here"))
    }

    /// Nothing may be left to do after a tail call: no conversion, no handler and no cleanup.
    fn tail_call(&mut self, id: SourceId, span: Span) -> Option<Statement> {
        let (call, result) = (self.expression(id)?, self.frame.result?);
        self.function.mark_tail_call(call.id);
        if !self.function.is_tail_call(call.id) {
            return self.fail(self.error_at(id, "expected a call of a function or a method"));
        } else if self.frame.is_in_try || self.frame.element.is_some() {
            return self.fail(self.error_at(id, "a `try` or a generator cannot make a tail call"));
        } else if !self.symbols.fits(call.ty, result) {
            return self.fail(self.mismatch(id, [call.ty, result], "the function's result"));
        } else if result.ir != Type::Void {
            return Some(Statement::Return(Some(call.id)));
        }
        let mut both = Block::new();
        self.push(Statement::Evaluate(call.id), span, &mut both);
        self.push(Statement::Return(None), span, &mut both);
        Some(Statement::Block(self.function.add_label("last"), both))
    }

    fn yielded(&mut self, value: SourceId, span: Span) -> Option<ExpressionId> {
        if self.frame.element.is_none() {
            let found = self.value(value)?.ty;
            let [found, result] = [found, self.frame.result?].map(|ty| self.symbols.spell(ty));
            let message = format!("a function that gives `{result}` cannot yield");
            let help = format!("give it the result type `generator<{found}>`");
            return self.fail(Diagnostic::new(span, message).help(help));
        } else if self.frame.is_in_expression {
            return self.fail(Diagnostic::new(span, "`yield` cannot stand inside an expression"));
        }
        self.expect(value, self.frame.element, "what the generator yields")
    }

    fn catch(&mut self, catch: &surface::Catch, root: MaybeType) -> Option<Catch> {
        let mut ty = self.value_type(&catch.binding.ty);
        if let Some((found, root)) = ty.zip(root)
            && (found.ir == Type::Null || !self.symbols.fits(found, root))
        {
            let message = format!("`{}` cannot be caught", self.symbols.spell(found));
            let error = Diagnostic::new(catch.binding.ty.span(), message);
            ty = self.fail(error.help(format!("an exception's class extends `{EXCEPTION}`")));
        }
        self.scoped(|this| {
            let variable = this.declare(catch.binding.name.name, ty, false);
            Some(Catch { body: this.block(&catch.body), variable: variable? })
        })
    }

    fn exception_type(&mut self, span: Span) -> MaybeType {
        let ty = self.value_type(&TypeSyntax::named(EXCEPTION, span))?;
        if ty.ir == Type::Record(EXCEPTION.into()) {
            return Some(ty);
        }
        self.fail(Diagnostic::new(span, format!("this needs `{EXCEPTION}` to be a class")))
    }
}
