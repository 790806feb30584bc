//! The rules for generators.
//!
//! A function with a `yield` returns at once, with a lambda that holds its body. Each call of that
//! lambda runs to the next `yield`.

use terrace_ir::{
    Constant, Diagnostic, Member, Name, Operation, Span, Type,
    surface::{self, Node},
    tree::{Block, CALL, ExpressionId, Statement, VariableId},
};

use super::{
    body::{Body, Frame, Value},
    interfaces::{CURRENT, Interface},
    types::SourceType,
};

/// The generator whose body is being checked.
#[derive(Clone, Copy)]
pub struct Generator {
    own: VariableId,
    current: Member,
    element: SourceType,
}

impl Body<'_> {
    /// Declares the parameters of a function of any kind in the present scope, and checks its body.
    pub fn function_body(
        &mut self,
        syntax: &surface::Function,
        types: &[Option<SourceType>],
    ) -> (Vec<VariableId>, Block) {
        let bindings = syntax.parameters.iter().zip(types);
        let (record, element) =
            match self.frame.result.and_then(|ty| self.environment.interface(ty)) {
                Some((record, Interface::Generator(element))) if self.yields(syntax) => {
                    (record, element)
                }
                _ => {
                    let parameters = bindings.filter_map(|(each, &ty)| self.declare(each.name, ty));
                    return (parameters.collect(), self.statements(&syntax.body));
                }
            };
        let (span, mut parameters) = (syntax.name.span, Vec::new());
        let own = self.function.add_variable(Type::Record(record), Some(Name::new("generator")));
        let current = Member { record, name: CURRENT.into() };
        let frame = Frame { generator: Some(Generator { own, current, element }), ..self.frame };
        let steps = self.inside(frame, |body| {
            // The body works on copies, so a parameter that it assigns needs no box.
            let mut steps = Block::new();
            for (binding, &ty) in bindings {
                let Some(copy) = body.declare(binding.name, ty) else { continue };
                let parameter = body.function.variables.alloc(body.function[copy]);
                let value = body.read(parameter, span);
                body.push(Statement::Let(copy, value), span, &mut steps);
                parameters.push(parameter);
            }
            steps.extend(body.statements(&syntax.body));
            let end = body.end_generator(span);
            body.push(end, span, &mut steps);
            steps
        });
        let generator = self.closure(own, Vec::new(), Type::Bool, steps, span);
        let mut block = Block::new();
        self.push(Statement::Return(Some(generator.id)), span, &mut block);
        (parameters, block)
    }

    /// Whether a `yield` stands in the function, outside the functions in it.
    fn yields(&self, syntax: &surface::Function) -> bool {
        let mut pending = Vec::from_iter(syntax.body.iter().copied().map(Node::Statement));
        while let Some(node) = pending.pop() {
            let Node::Statement(id) = node else { continue };
            match self.surface[id] {
                surface::Statement::Yield(_) => return true,
                surface::Statement::Function(_) => {}
                _ => self.surface.push_children(node, &mut pending),
            }
        }
        false
    }

    pub fn yield_statement(
        &mut self,
        value: surface::ExpressionId,
        span: Span,
        block: &mut Block,
    ) -> Option<Statement> {
        let Some(Generator { own, current, element }) = self.frame.generator else {
            let (found, result) = (self.value(value)?, self.frame.result?);
            let [found, result] = [found.ty, result].map(|ty| self.environment.spell(ty));
            let error =
                Diagnostic::new(span, format!("a function that gives `{result}` cannot yield"));
            return self.fail(error.help(format!("give it the result type `generator<{found}>`")));
        };
        if self.frame.is_in_expression {
            return self.fail(Diagnostic::new(span, "`yield` cannot stand inside an expression"));
        }
        let value = self.expect(value, Some(element), "what the generator yields")?;
        let generator = self.read(own, span);
        let store = self.apply(Operation::SetField(current), [generator, value], Type::Void, span);
        self.push(Statement::Evaluate(store.id), span, block);
        Some(Statement::Yield)
    }

    /// What a `return` means in a generator.
    pub fn end_generator(&mut self, span: Span) -> Statement {
        Statement::Return(Some(self.constant(Constant::Bool(false), span).id))
    }

    /// For a loop over a generator: the condition that runs it on, and the element after that.
    pub fn next_element(
        &mut self,
        generator: VariableId,
        record: Name,
        element: SourceType,
        span: Span,
    ) -> (ExpressionId, Value) {
        let [call, current] = [CALL, CURRENT].map(|name| Member { record, name: name.into() });
        let [first, second] = [(); 2].map(|()| self.read(generator, span));
        let goes_on = self.apply(Operation::CallMethod(call), [first], Type::Bool, span);
        (goes_on.id, self.apply(Operation::GetField(current), [second], element, span))
    }
}
