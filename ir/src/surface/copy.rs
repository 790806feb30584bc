//! Copies of functions, and the types that are written in them: what specialisation needs.

use rustc_hash::FxHashMap;

use super::{
    Expression, ExpressionId, Function, Node, Statement, StatementId, Surface, TypeSyntax,
};

impl Surface {
    /// The same function, with nodes of its own.
    pub fn copy_function(&mut self, function: &Function) -> Function {
        let mut copies = Copies::default();
        for node in self.nodes_of(function) {
            match node {
                Node::Statement(id) => {
                    let mut copy = self[id].clone();
                    copies.enter_statement(&mut copy);
                    let copy = self.add_statement(copy, self.span_of_statement(id));
                    copies.statements.insert(id, copy);
                }
                Node::Expression(id) => {
                    let mut copy = self[id].clone();
                    copies.enter_expression(&mut copy);
                    copies.expressions.insert(id, self.add_expression(copy, self.span_of(id)));
                }
            }
        }
        let mut copy = function.clone();
        copies.block(&mut copy.body);
        copy
    }

    /// Every node of a function's body, each after those inside it.
    pub fn nodes_of(&self, function: &Function) -> Vec<Node> {
        self.nodes_under(function.body.iter().copied().map(Node::Statement))
    }

    /// Lets `rewrite` change each whole type that is written in a function, or in its head. It must
    /// look inside `T[]` itself. A clone of the function shares its nodes, and so changes too.
    pub fn rewrite_types(
        &mut self,
        function: &mut Function,
        rewrite: &mut dyn FnMut(&mut TypeSyntax),
    ) {
        rewrite_head(function, rewrite);
        for node in self.nodes_of(function) {
            match node {
                Node::Statement(id) => match &mut self[id] {
                    Statement::Declare(_, Some(ty), _) => rewrite(ty),
                    Statement::ForEach(binding, ..) => rewrite(&mut binding.ty),
                    Statement::Function(inner) => rewrite_head(inner, rewrite),
                    Statement::Try(_, catches, _) => {
                        catches.iter_mut().for_each(|catch| rewrite(&mut catch.binding.ty));
                    }
                    _ => {}
                },
                Node::Expression(id) => match &mut self.expressions[id] {
                    Expression::Default(ty)
                    | Expression::New(ty)
                    | Expression::NewArray(ty, _)
                    | Expression::Ascribe(_, ty) => rewrite(ty),
                    Expression::Instance(_, types) => types.iter_mut().for_each(&mut *rewrite),
                    Expression::Lambda(inner) => rewrite_head(inner, rewrite),
                    _ => {}
                },
            }
        }
    }
}

fn rewrite_head(function: &mut Function, rewrite: &mut dyn FnMut(&mut TypeSyntax)) {
    let parameters = function.parameters.iter_mut().map(|parameter| &mut parameter.ty);
    parameters.chain(&mut function.result).for_each(rewrite);
}

/// The copy of each node so far. To *enter* a node is to make it point at its children's copies.
#[derive(Default)]
struct Copies {
    statements: FxHashMap<StatementId, StatementId>,
    expressions: FxHashMap<ExpressionId, ExpressionId>,
}

impl Copies {
    fn enter_expression(&self, expression: &mut Expression) -> &Self {
        use Expression::*;
        match expression {
            Literal(_) | Default(_) | Name(_) | New(_) => self,
            Unary(_, _, inner) | Field(inner, _) | Ascribe(inner, _) | Instance(inner, _) => {
                self.values([inner])
            }
            Binary(_, _, left, right) | Index(left, right) => self.values([left, right]),
            Call(callee, arguments) => self.values([callee]).values(arguments),
            Intrinsic(_, operands) | NewArray(_, operands) => self.values(operands),
            Sequence(statements, value) => self.block(statements).values([value]),
            Lambda(function) => self.block(&mut function.body),
        }
    }

    fn enter_statement(&self, statement: &mut Statement) -> &Self {
        use Statement::*;
        match statement {
            Break(_) | Continue => self,
            Declare(_, _, value) | Return(value) => self.values(value),
            Assign(place, value) | Update(place, _, _, value) => self.values([place, value]),
            Step(value, ..) | Evaluate(value) | Throw(value) | Yield(value) | TailCall(value) => {
                self.values([value])
            }
            Block(_, body) | Loop(body) => self.block(body),
            If(arms, otherwise) => arms
                .iter_mut()
                .fold(self, |all, arm| all.values([&mut arm.condition]).block(&mut arm.body))
                .block(otherwise),
            While(arm) => self.values([&mut arm.condition]).block(&mut arm.body),
            For(start, arm, step) => {
                self.block(start).values([&mut arm.condition]).block(&mut arm.body).block(step)
            }
            ForEach(_, source, body) => self.values([source]).block(body),
            Function(function) => self.block(&mut function.body),
            Try(body, catches, cleanup) => catches
                .iter_mut()
                .fold(self.block(body), |all, catch| all.block(&mut catch.body))
                .block(cleanup),
        }
    }

    fn values<'v>(&self, values: impl IntoIterator<Item = &'v mut ExpressionId>) -> &Self {
        values.into_iter().for_each(|id| *id = self.expressions[id]);
        self
    }

    fn block(&self, block: &mut [StatementId]) -> &Self {
        block.iter_mut().for_each(|id| *id = self.statements[id]);
        self
    }
}
