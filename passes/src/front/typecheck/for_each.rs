//! The rule for `for x in source`, which becomes a plain loop once the source's type is known.

use terrace_ir::{
    Constant, Diagnostic, Name, Operation, Primitive, Span, Type,
    surface::{self, Binding},
    tree::{Arm, Block, ExpressionId, Statement, VariableId},
};

use super::{
    body::{Body, Value},
    interfaces::Interface,
    types::SourceType,
};

/// How a loop goes through its source.
struct Walk {
    /// Whether there is another element.
    condition: ExpressionId,
    element: Value,
    /// What ends a round.
    step: Block,
}

impl Body<'_> {
    pub fn for_each(
        &mut self,
        binding: &Binding,
        source: surface::ExpressionId,
        body: &[surface::StatementId],
        span: Span,
        block: &mut Block,
    ) -> Option<Statement> {
        let (ty, walk) = (self.value_type(&binding.ty), self.walk(source, span, block));
        let element = walk.as_ref().zip(ty).and_then(|(walk, ty)| {
            self.coerce(walk.element, ty, self.surface.span_of(source), "the loop's variable")
        });
        let (label, mut round) = self.labelled(None, |this| {
            this.scoped(|this| {
                let mut round = Block::new();
                if let Some((variable, element)) = this.declare(binding.name, ty).zip(element) {
                    this.push(Statement::Let(variable, element), span, &mut round);
                }
                round.extend(this.block(body));
                round
            })
        });
        let Walk { condition, step, .. } = walk?;
        round.extend(step);
        let (mut leave, mut test) = (Block::new(), Block::new());
        self.push(Statement::Break(label), span, &mut leave);
        self.push(Statement::If(vec![Arm { condition, body: round }], leave), span, &mut test);
        Some(Statement::Loop(label, test))
    }

    /// Checks the source, and appends to `block` what must run before the loop.
    fn walk(&mut self, id: surface::ExpressionId, span: Span, block: &mut Block) -> Option<Walk> {
        let (environment, source) = (self.environment, self.value(id)?);
        let saved = self.function.bind(source.id, block);
        if let Some(element) = self.element_type(source.ty) {
            return Some(self.walk_array(saved, element, span, block));
        } else if let Some((record, Interface::Generator(element))) =
            environment.interface(source.ty)
        {
            let (condition, element) = self.next_element(saved, record, element, span);
            return Some(Walk { condition, element, step: Block::new() });
        }
        let message = format!("`for` cannot run over `{}`", environment.spell(source.ty));
        self.fail(Diagnostic::new(self.surface.span_of(id), message).label("expected an array"))
    }

    /// Each element is read when it is reached.
    fn walk_array(
        &mut self,
        array: VariableId,
        element: SourceType,
        span: Span,
        block: &mut Block,
    ) -> Walk {
        let index = self.function.add_variable(Type::I32, Some(Name::new("the-index")));
        let [zero, one] = [0, 1].map(|number| self.constant(Constant::I32(number), span).id);
        self.push(Statement::Let(index, zero), span, block);

        let [position, whole] = [index, array].map(|variable| self.read(variable, span));
        let length = self.apply(Operation::Length, [whole], Type::I32, span).id;
        let condition = self.apply(Primitive::Less, [position, length], Type::Bool, span).id;
        let operands = [array, index].map(|variable| self.read(variable, span));
        let element = self.apply(Operation::GetElement, operands, element, span);
        let (position, mut step) = (self.read(index, span), Block::new());
        let next = self.apply(Primitive::Add, [position, one], Type::I32, span).id;
        self.push(Statement::Assign(index, next), span, &mut step);
        Walk { condition, element, step }
    }
}
