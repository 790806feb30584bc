//! The default traversal, so that a pass names only the cases that it changes. Nothing here recurses.

use super::{
    Block, Definition, Expression, ExpressionId, Function, Statement, StatementId, Surface,
};
use crate::recursion::postorder;

/// A statement or an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// A statement.
    Statement(StatementId),
    /// An expression.
    Expression(ExpressionId),
}

impl Surface {
    /// Every function and method.
    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.definitions.iter().flat_map(|definition| match definition {
            Definition::Function(function) => std::slice::from_ref(function),
            Definition::Record(record) => &record.methods,
            _ => &[],
        })
    }

    /// Every node of the program, from left to right, and each after those inside it.
    pub fn nodes(&self) -> Vec<Node> {
        self.nodes_under(self.roots())
    }

    fn roots(&self) -> impl Iterator<Item = Node> {
        let globals = self.definitions.iter().filter_map(|definition| match definition {
            Definition::Global(declaration) => Some(declaration),
            _ => None,
        });
        let bodies = self.functions().flat_map(|function| &function.body);
        globals.chain(bodies).copied().map(Node::Statement)
    }

    /// The same, for `roots` and what is inside them.
    pub fn nodes_under(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        postorder(roots, |node, children| self.push_children(node, children))
    }

    /// Whether some expression is wanted. It is quick to find that none is.
    pub fn has_expression(&self, is_wanted: impl Fn(&Expression) -> bool) -> bool {
        let is_found = |node| matches!(node, Node::Expression(id) if is_wanted(&self[id]));
        self.expressions.values().any(&is_wanted) && self.nodes().into_iter().any(is_found)
    }

    /// Replaces each statement for which `rewrite` gives another, inner ones first.
    pub fn rewrite_statements(
        mut self,
        mut rewrite: impl FnMut(&mut Self, StatementId) -> Option<Statement>,
    ) -> Self {
        let nodes = postorder(self.roots(), |node, children| {
            if self.may_nest || matches!(node, Node::Statement(_)) {
                self.push_children(node, children);
            }
        });
        for node in nodes {
            if let Node::Statement(id) = node
                && let Some(statement) = rewrite(&mut self, id)
            {
                self[id] = statement;
            }
        }
        self
    }

    /// Replaces each expression for which `rewrite` gives another, inner ones first.
    pub fn rewrite_expressions(
        mut self,
        mut rewrite: impl FnMut(&mut Self, ExpressionId) -> Option<Expression>,
    ) -> Self {
        for node in self.nodes() {
            if let Node::Expression(id) = node
                && let Some(expression) = rewrite(&mut self, id)
            {
                self[id] = expression;
            }
        }
        self
    }

    /// Appends the nodes directly inside `node` to `children`, from left to right.
    pub fn push_children(&self, node: Node, children: &mut Vec<Node>) {
        let mut children = Children(children);
        match node {
            Node::Expression(id) => children.of_expression(&self[id]),
            Node::Statement(id) => children.of_statement(&self[id]),
        };
    }
}

struct Children<'a>(&'a mut Vec<Node>);

impl Children<'_> {
    fn of_expression(&mut self, expression: &Expression) -> &mut Self {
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
            Lambda(function) => self.block(&function.body),
        }
    }

    fn of_statement(&mut self, statement: &Statement) -> &mut Self {
        use Statement::*;
        match statement {
            Break(_) | Continue => self,
            Declare(_, _, value) | Return(value) => self.values(value),
            Assign(place, value) | Update(place, _, _, value) => self.values([place, value]),
            Step(value, ..) | Evaluate(value) | Throw(value) | Yield(value) => self.values([value]),
            TailCall(call) => self.values([call]),
            Block(_, body) | Loop(body) => self.block(body),
            If(arms, otherwise) => arms
                .iter()
                .fold(self, |all, arm| all.values([&arm.condition]).block(&arm.body))
                .block(otherwise),
            While(arm) => self.values([&arm.condition]).block(&arm.body),
            For(start, arm, step) => {
                self.block(start).values([&arm.condition]).block(&arm.body).block(step)
            }
            ForEach(_, source, body) => self.values([source]).block(body),
            Function(function) => self.block(&function.body),
            Try(body, catches, cleanup) => catches
                .iter()
                .fold(self.block(body), |all, catch| all.block(&catch.body))
                .block(cleanup),
        }
    }

    fn values<'v>(&mut self, values: impl IntoIterator<Item = &'v ExpressionId>) -> &mut Self {
        self.0.extend(values.into_iter().copied().map(Node::Expression));
        self
    }

    fn block(&mut self, block: &Block) -> &mut Self {
        self.0.extend(block.iter().copied().map(Node::Statement));
        self
    }
}
