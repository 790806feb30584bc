//! The invariants of `typed` and `anf`.
//!
//! In both:
//! - each expression has the type that its operation gives, and fits where it stands;
//! - a variable is declared once, and used only in its scope;
//! - a label is declared once, and `break` names one that is around it;
//! - no node has two parents.
//!
//! In `anf`, every operand, condition and returned value is an atom; there is no `&&`, `||` or `do`;
//! and no value is a tuple.

use super::{
    Block, Expression, ExpressionId, Function, Label, Node, Statement, StatementId, Variable,
    VariableId,
};
use crate::{Diagnostic, Program, Span, Table, Type, Typing, deeper};

type Verdict = Result<(), Diagnostic>;

pub(super) fn program(program: &Program<Function>) -> Verdict {
    let typing = Typing::verified(program)?;
    for function in &program.functions {
        let mut verifier = Verifier {
            function,
            typing: &typing,
            variables: Table::filled(&function.variables, Life::Unborn),
            labels: Table::filled(&function.labels, Life::Unborn),
            seen: Table::filled(&function.expressions, false),
        };
        function.parameters.iter().try_for_each(|&each| verifier.declare(each, function.span))?;
        verifier.sequence(&function.body, None)?;
    }
    Ok(())
}

/// The type of an expression, given the types of those inside it.
pub(super) fn infer(
    function: &Function,
    id: ExpressionId,
    typing: &Typing,
) -> Result<Type, Diagnostic> {
    let ty = match &function[id] {
        Expression::Constant(constant) => typing.constant(*constant),
        Expression::Variable(variable) => Ok(function[*variable].ty),
        Expression::Apply(operation, operands) => {
            let types: Vec<_> = operands.iter().map(|&operand| function.type_of(operand)).collect();
            typing.result(*operation, &types)
        }
        Expression::And(a, b) | Expression::Or(a, b) => [a, b]
            .iter()
            .try_for_each(|&&side| typing.expect(function.type_of(side), Type::Bool))
            .map(|()| Type::Bool),
        Expression::Sequence(_, value) => {
            Ok(value.map_or(Type::Void, |value| function.type_of(value)))
        }
    };
    ty.map_err(|message| Diagnostic::new(function.span_of(id), message))
}

#[derive(Clone, Copy, PartialEq)]
enum Life {
    Unborn,
    InScope,
    Over,
}

struct Verifier<'a> {
    function: &'a Function,
    typing: &'a Typing<'a>,
    variables: Table<Variable, Life>,
    labels: Table<Label, Life>,
    seen: Table<Expression, bool>,
}

impl Verifier<'_> {
    fn sequence(&mut self, block: &Block, value: Option<ExpressionId>) -> Verdict {
        block.iter().try_for_each(|&statement| deeper(|| self.statement(statement)))?;
        value.map(|value| self.expression(value)).transpose()?;
        for &statement in block {
            if let Statement::Let(variable, _) = self.function[statement] {
                self.variables[variable] = Life::Over;
            }
        }
        Ok(())
    }

    fn statement(&mut self, id: StatementId) -> Verdict {
        let (function, span) = (self.function, self.function.span_of_statement(id));
        match &function[id] {
            Statement::Let(variable, value) => {
                self.fitting(*value, function[*variable].ty)?;
                self.declare(*variable, span)
            }
            Statement::Assign(variable, value) => {
                self.fitting(*value, function[*variable].ty)?;
                require(
                    self.variables[*variable] == Life::InScope,
                    span,
                    "this variable is not in scope",
                )
            }
            Statement::Evaluate(value) => self.expression(*value),
            Statement::If(arms, otherwise) => {
                require(!arms.is_empty(), span, "this `if` has no arm")?;
                for arm in arms {
                    self.fitting(arm.condition, Type::Bool)?;
                    self.sequence(&arm.body, None)?;
                }
                self.sequence(otherwise, None)
            }
            Statement::Block(label, body) | Statement::Loop(label, body) => {
                require(self.labels[*label] == Life::Unborn, span, "this label is declared twice")?;
                self.labels[*label] = Life::InScope;
                self.sequence(body, None).map(|()| self.labels[*label] = Life::Over)
            }
            Statement::Break(label) => {
                require(self.labels[*label] == Life::InScope, span, "this label is not in scope")
            }
            Statement::Return(Some(value)) => {
                require(function.result != Type::Void, span, "this function returns nothing")?;
                self.fitting(*value, function.result)
            }
            Statement::Return(None) => {
                require(function.result == Type::Void, span, "this must return a value")
            }
        }
    }

    fn declare(&mut self, variable: VariableId, span: Span) -> Verdict {
        self.typing
            .storable(self.function[variable].ty)
            .map_err(|message| Diagnostic::new(span, message))?;
        let before = std::mem::replace(&mut self.variables[variable], Life::InScope);
        require(before == Life::Unborn, span, "this variable is declared twice")
    }

    fn fitting(&mut self, id: ExpressionId, wanted: Type) -> Verdict {
        self.expression(id)?;
        let verdict = self.typing.expect(self.function.type_of(id), wanted);
        verdict.map_err(|message| Diagnostic::new(self.function.span_of(id), message))
    }

    fn expression(&mut self, id: ExpressionId) -> Verdict {
        let (function, span) = (self.function, self.function.span_of(id));
        require(
            !std::mem::replace(&mut self.seen[id], true),
            span,
            "this expression has two parents",
        )?;
        deeper(|| match &function[id] {
            Expression::Constant(_) => Ok(()),
            Expression::Variable(variable) => require(
                self.variables[*variable] == Life::InScope,
                span,
                "this variable is not in scope",
            ),
            Expression::Apply(_, operands) => {
                operands.iter().try_for_each(|&each| self.expression(each))
            }
            Expression::And(a, b) | Expression::Or(a, b) => {
                self.expression(*a).and_then(|()| self.expression(*b))
            }
            Expression::Sequence(block, value) => self.sequence(block, *value),
        })?;
        let verdict = self.typing.expect(infer(function, id, self.typing)?, function.type_of(id));
        verdict.map_err(|message| Diagnostic::new(span, message))
    }
}

pub(super) fn normal_form(function: &Function) -> Verdict {
    let atom = |id| {
        require(
            function.is_atom(id),
            function.span_of(id),
            "in `anf`, this must be a constant or a variable",
        )
    };
    let no_tuple =
        |ty, span| require(!matches!(ty, Type::Tuple(_)), span, "in `anf`, no value is a tuple");
    function.parameters.iter().try_for_each(|&each| no_tuple(function[each].ty, function.span))?;
    function.nodes().into_iter().try_for_each(|node| match node {
        Node::Expression(id) => {
            no_tuple(function.type_of(id), function.span_of(id))?;
            match &function[id] {
                Expression::Apply(_, operands) => operands.iter().copied().try_for_each(atom),
                _ => require(
                    function.is_atom(id),
                    function.span_of(id),
                    "`anf` has no `&&`, `||` or `do`",
                ),
            }
        }
        Node::Statement(id) => match &function[id] {
            Statement::If(arms, _) => arms.iter().try_for_each(|arm| atom(arm.condition)),
            Statement::Return(Some(value)) => atom(*value),
            _ => Ok(()),
        },
    })
}

fn require(holds: bool, span: Span, message: &str) -> Verdict {
    if holds { Ok(()) } else { Err(Diagnostic::new(span, message)) }
}
