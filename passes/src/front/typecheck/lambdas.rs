//! The rules for functions as values: lambdas, nested functions, and the names of functions.

use std::mem::{replace, take};

use terrace_ir::{
    Name, Span, Type,
    surface::{self, Identifier},
    tree::{Block, Expression, Lambda, Statement, VariableId},
};

use super::{
    body::{Body, Frame, Value},
    interfaces::Interface,
    types::SourceType,
};

impl Body<'_> {
    /// A function inside another is a variable that holds a lambda and cannot be assigned to.
    pub fn nested_function(&mut self, syntax: &surface::Function) -> Option<Statement> {
        let value = self.lambda(syntax, true);
        let variable = self.declare_fixed(syntax.name, value.map(|value| value.ty))?;
        Some(Statement::Let(variable, value?.id))
    }

    pub fn lambda(&mut self, syntax: &surface::Function, sees_itself: bool) -> Option<Value> {
        let types = Vec::from_iter(syntax.parameters.iter().map(|each| self.value_type(&each.ty)));
        let result =
            syntax.result.as_ref().map_or(Some(Type::Void.into()), |ty| self.result_type(ty));
        let ty = self.function_type(&types, result);
        self.scoped(|body| {
            let own = if sees_itself {
                body.declare_fixed(syntax.name, ty)
            } else {
                ty.map(|ty| body.function.add_variable(ty.ir, Some(syntax.name.name)))
            };
            let frame = Frame::new(result, body.origin.keep(syntax.name.span));
            let (parameters, block) = body.inside(frame, |it| it.function_body(syntax, &types));
            Some(body.closure(own?, parameters, result?.ir, block, syntax.name.span))
        })
    }

    /// The function at `index`, as a lambda that passes its arguments on.
    pub fn function_value(&mut self, index: usize, name: Name, span: Span) -> Option<Value> {
        let routine = &self.environment.routines[index];
        let (ty, result) =
            (self.function_type(&routine.parameters, routine.result)?, routine.result?);
        let own = self.function.add_variable(ty.ir, Some(name));
        let parameters: Vec<_> = (routine.parameters.iter().flatten())
            .zip(&routine.syntax.parameters)
            .map(|(ty, binding)| self.function.add_variable(ty.ir, Some(binding.name.name)))
            .collect();
        let arguments = parameters.iter().map(|&parameter| self.read(parameter, span)).collect();
        let (call, mut block) = (self.call_routine(index, arguments, span)?.id, Block::new());
        let is_void = result.ir == Type::Void;
        let statement =
            if is_void { Statement::Evaluate(call) } else { Statement::Return(Some(call)) };
        self.push(statement, span, &mut block);
        Some(self.closure(own, parameters, result.ir, block, span))
    }

    /// Checks what is inside a lambda, which has its own result and no way to the labels outside.
    pub fn inside<T>(&mut self, frame: Frame, check: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, labels) = (replace(&mut self.frame, frame), take(&mut self.labels));
        let checked = self.scoped(check);
        (self.frame, self.labels) = (outer, labels);
        checked
    }

    /// Adds a lambda, whose type is that of `own`.
    pub fn closure(
        &mut self,
        own: VariableId,
        parameters: Vec<VariableId>,
        result: Type,
        body: Block,
        span: Span,
    ) -> Value {
        let ty = self.function[own].ty;
        let Type::Record(record) = ty else { unreachable!("a closure is a record") };
        let mut lambda = Box::new(Lambda::new(record, own, result));
        (lambda.parameters, lambda.body) = (parameters, body);
        self.add(Expression::Lambda(lambda), ty.into(), span)
    }

    /// Declares a name that cannot be assigned to.
    pub fn declare_fixed(
        &mut self,
        name: Identifier,
        ty: Option<SourceType>,
    ) -> Option<VariableId> {
        self.declare(name, ty).inspect(|&own| _ = self.fixed.insert(own))
    }

    fn function_type(
        &self,
        parameters: &[Option<SourceType>],
        result: Option<SourceType>,
    ) -> Option<SourceType> {
        let parameters = parameters.iter().copied().collect::<Option<_>>()?;
        Some(self.environment.interface_type(Interface::Function(parameters, result?)))
    }
}
