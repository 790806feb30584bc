//! The rules for statements.

use terrace_ir::{
    Diagnostic, Name, Span, Type, deeper,
    surface::{self, Expression, Identifier, TypeSyntax},
    tree::{Arm, Block, LabelId, Statement},
};

use super::body::Body;

impl Body<'_> {
    /// Checks statements in the present scope.
    pub fn statements(&mut self, statements: &[surface::StatementId]) -> Block {
        let mut block = Block::with_capacity(statements.len());
        for &id in statements {
            if let Some(statement) = deeper(|| self.statement(id, &mut block)) {
                self.push(statement, self.surface.span_of_statement(id), &mut block);
            }
        }
        block
    }

    pub fn block(&mut self, statements: &[surface::StatementId]) -> Block {
        self.scoped(|body| body.statements(statements))
    }

    /// The checked statement, if one is left to go after what this appends to `block`.
    fn statement(&mut self, id: surface::StatementId, block: &mut Block) -> Option<Statement> {
        use surface::Statement as Surface;
        let span = self.surface.span_of_statement(id);
        match &self.surface[id] {
            Surface::Declare(name, ty, Some(value)) => self.declaration(*name, ty.as_ref(), *value),
            Surface::Assign(place, value) => self.assignment(*place, *value, block),
            Surface::Evaluate(value) => self.evaluation(*value),
            Surface::Block(None, body) => {
                // Names are resolved now, so a plain block has no more use.
                block.extend(self.block(body));
                None
            }
            Surface::Block(name @ Some(_), body) => {
                let (label, body) = self.labelled(*name, |this| this.block(body));
                Some(Statement::Block(label, body))
            }
            Surface::Loop(body) => {
                let (label, body) = self.labelled(None, |this| this.block(body));
                Some(Statement::Loop(label, body))
            }
            Surface::If(arms, otherwise) => {
                let arms: Vec<_> = arms.iter().map(|arm| self.arm(arm)).collect();
                let otherwise = self.block(otherwise);
                Some(Statement::If(arms.into_iter().collect::<Option<_>>()?, otherwise))
            }
            Surface::ForEach(binding, array, body) => {
                self.for_each(binding, *array, body, span, block)
            }
            Surface::Break(name) => self.leave(*name, span),
            Surface::Return(value) => self.return_statement(*value, span),
            Surface::Function(syntax) => self.nested_function(syntax),
            Surface::Throw(value) => self.throw(*value, span, block),
            Surface::Try(body, catches, cleanup) => {
                self.try_statement(body, catches, cleanup, span)
            }
            Surface::Yield(value) => self.yield_statement(*value, span, block),
            other => unreachable!("`desugar` has removed {other:?}"),
        }
    }

    fn declaration(
        &mut self,
        name: Identifier,
        syntax: Option<&TypeSyntax>,
        value: surface::ExpressionId,
    ) -> Option<Statement> {
        let (ty, value) = match syntax {
            Some(syntax) => {
                let ty = self.value_type(syntax);
                (ty, self.expect(value, ty, "the variable's type"))
            }
            None => self.value(value).map(|value| (value.ty, value.id)).unzip(),
        };
        let variable = self.declare(name, ty);
        Some(Statement::Let(variable?, value?))
    }

    fn evaluation(&mut self, id: surface::ExpressionId) -> Option<Statement> {
        let value = self.expression(id)?;
        let is_call = matches!(self.surface[id], Expression::Call(..));
        let is_generated =
            matches!(self.surface[id], Expression::Intrinsic(..) | Expression::Sequence(..));
        let may_drop = is_call && self.environment.dialect.discards_results;
        if value.ty.ir == Type::Void || may_drop || is_generated || self.is_trusted() {
            return Some(Statement::Evaluate(value.id));
        }
        let message = format!("this `{}` is not used", self.environment.spell(value.ty));
        self.fail(
            Diagnostic::new(self.surface.span_of(id), message).help("assign it to a variable"),
        )
    }

    fn arm(&mut self, arm: &surface::Arm) -> Option<Arm> {
        let condition = self.expect(arm.condition, Some(Type::Bool.into()), "a condition");
        let body = self.block(&arm.body);
        Some(Arm { condition: condition?, body })
    }

    /// Checks the inside of the block called `name`, or of a loop.
    pub fn labelled(
        &mut self,
        name: Option<Name>,
        inside: impl FnOnce(&mut Self) -> Block,
    ) -> (LabelId, Block) {
        let label = self.function.add_label(name.unwrap_or_else(|| Name::new("repeat")));
        self.labels.push((name, label));
        let body = inside(self);
        self.labels.pop();
        (label, body)
    }

    fn leave(&mut self, name: Option<Name>, span: Span) -> Option<Statement> {
        if let Some(&(_, label)) = self.labels.iter().rfind(|label| label.0 == name) {
            return Some(Statement::Break(label));
        }
        // `remove-continue` writes a labelled `break` where the user wrote `continue`.
        let word = self.word_at(span);
        let message = match name {
            Some(name) if word == "break" => format!("this is not inside a block called `{name}`"),
            _ => format!("`{word}` is not inside a loop"),
        };
        self.fail(Diagnostic::new(span, message))
    }

    fn return_statement(
        &mut self,
        value: Option<surface::ExpressionId>,
        span: Span,
    ) -> Option<Statement> {
        let definition = self.frame.span;
        match (value, self.frame.result) {
            (None, _) if self.frame.generator.is_some() => Some(self.end_generator(span)),
            (Some(value), _) if self.frame.generator.is_some() => {
                let message = "a function with a `yield` cannot return a value";
                let error = Diagnostic::new(self.surface.span_of(value), message);
                self.fail(error.help("`yield` the value; a plain `return;` ends the generator"))
            }
            (Some(value), Some(result)) if result.ir == Type::Void => {
                let found = self.expression(value).filter(|found| found.ty.ir != Type::Void);
                let help = found.map_or("leave the value out".into(), |found| {
                    let ty = self.environment.spell(found.ty);
                    format!("give the function the result type `{ty}`, or leave the value out")
                });
                let message = "this function gives no value";
                let error = Diagnostic::new(self.surface.span_of(value), message);
                self.fail(error.related(definition, "defined here").help(help))
            }
            (Some(value), result) => {
                let value = self.expect(value, result, "the function's result")?;
                Some(Statement::Return(Some(value)))
            }
            (None, Some(result)) if result.ir != Type::Void => {
                let message = format!(
                    "this must return a value of type `{}`",
                    self.environment.spell(result)
                );
                self.fail(Diagnostic::new(span, message).related(definition, "defined here"))
            }
            (None, _) => Some(Statement::Return(None)),
        }
    }
}
