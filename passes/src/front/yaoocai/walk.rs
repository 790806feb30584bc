//! Traversals of a function or a class: of its expressions with the variables that each one sees,
//! and of its types.

use std::slice;

use terrace_ir::{
    Scopes, deeper,
    surface::{
        Definition, Expression, ExpressionId, Function, Identifier, Node, Statement, StatementId,
        Surface, TypeSyntax,
    },
};

/// Where the type of a variable is found.
#[derive(Clone)]
pub enum Variable {
    Written(TypeSyntax),
    Like(ExpressionId),
}

pub type Variables = Scopes<Variable>;

/// The function itself, or the methods of a class.
pub fn bodies(definition: &Definition) -> &[Function] {
    match definition {
        Definition::Function(function) => slice::from_ref(function),
        Definition::Record(class) => &class.methods,
        _ => &[],
    }
}

/// Visits each expression after those inside it. What says which function or method a call
/// means, as `f` and `object.m` do, is no expression of its own here.
pub fn expressions(
    program: &mut Surface,
    function: &Function,
    visit: &mut dyn FnMut(&mut Surface, ExpressionId, &Variables),
) {
    let mut walk = Walk { program, variables: Variables::default(), visit };
    for parameter in &function.parameters {
        walk.variables.declare(parameter.name.name, Variable::Written(parameter.ty.clone()));
    }
    walk.block(&function.body);
}

/// Lets `rewrite` change each whole type in a function or a class, that of the parent too.
pub fn types(
    program: &mut Surface,
    definition: &mut Definition,
    rewrite: &mut dyn FnMut(&mut TypeSyntax),
) {
    match definition {
        Definition::Function(function) => program.rewrite_types(function, rewrite),
        Definition::Record(class) => {
            if let Some(mut parent) = class.parent_type() {
                rewrite(&mut parent);
                class.set_parent(parent);
            }
            class.fields.iter_mut().for_each(|field| rewrite(&mut field.ty));
            class.methods.iter_mut().for_each(|method| program.rewrite_types(method, rewrite));
        }
        _ => {}
    }
}

/// Lets `rewrite` change each type inside `ty`, and then `ty` itself.
pub fn parts(ty: &mut TypeSyntax, rewrite: &mut dyn FnMut(&mut TypeSyntax)) {
    deeper(|| match ty {
        TypeSyntax::Array(element) => parts(element, rewrite),
        TypeSyntax::Instance(_, arguments) => {
            arguments.iter_mut().for_each(|it| parts(it, rewrite))
        }
        _ => {}
    });
    rewrite(ty);
}

pub fn type_parameters(definition: &Definition) -> &[Identifier] {
    match definition {
        Definition::Function(function) => &function.type_parameters,
        Definition::Record(class) => &class.type_parameters,
        _ => &[],
    }
}

/// What a call calls, without its type arguments.
pub fn callee_of(program: &Surface, call: ExpressionId) -> Option<ExpressionId> {
    let Expression::Call(callee, _) = program[call] else { return None };
    Some(if let Expression::Instance(generic, _) = program[callee] { generic } else { callee })
}

struct Walk<'a> {
    program: &'a mut Surface,
    variables: Variables,
    visit: &'a mut dyn FnMut(&mut Surface, ExpressionId, &Variables),
}

impl Walk<'_> {
    fn block(&mut self, block: &[StatementId]) {
        self.variables.enter();
        self.statements(block);
        self.variables.leave();
    }

    fn statements(&mut self, block: &[StatementId]) {
        for &id in block {
            deeper(|| self.statement(id));
        }
    }

    fn statement(&mut self, id: StatementId) {
        match self.program[id].clone() {
            Statement::Declare(name, ty, value) => {
                self.children(Node::Statement(id));
                if let Some(variable) = ty.map(Variable::Written).or(value.map(Variable::Like)) {
                    self.variables.declare(name.name, variable);
                }
            }
            Statement::If(arms, otherwise) => {
                for arm in arms {
                    self.expression(arm.condition);
                    self.block(&arm.body);
                }
                self.block(&otherwise);
            }
            Statement::For(start, arm, step) => {
                self.variables.enter();
                self.statements(&start);
                self.expression(arm.condition);
                self.block(&arm.body);
                self.block(&step);
                self.variables.leave();
            }
            Statement::ForEach(binding, source, body) => {
                self.expression(source);
                self.variables.enter();
                self.variables.declare(binding.name.name, Variable::Written(binding.ty));
                self.block(&body);
                self.variables.leave();
            }
            _ => self.children(Node::Statement(id)),
        }
    }

    fn expression(&mut self, id: ExpressionId) {
        deeper(|| match (callee_of(self.program, id), &self.program[id]) {
            (Some(callee), Expression::Call(_, arguments)) => {
                let arguments = arguments.clone();
                self.children(Node::Expression(callee));
                arguments.into_iter().for_each(|argument| self.expression(argument));
            }
            _ => self.children(Node::Expression(id)),
        });
        (self.visit)(self.program, id, &self.variables);
    }

    /// Walks what is directly inside a node, in a scope of its own.
    fn children(&mut self, node: Node) {
        let mut children = Vec::new();
        self.program.push_children(node, &mut children);
        self.variables.enter();
        for child in children {
            match child {
                Node::Statement(id) => self.statements(&[id]),
                Node::Expression(id) => self.expression(id),
            }
        }
        self.variables.leave();
    }
}
