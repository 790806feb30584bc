//! Copies nodes from one tree into another, with new variables and labels.

use rustc_hash::FxHashMap;

use super::{ExpressionId, Function, LabelId, Part, VariableId};
use crate::{Span, deeper};

/// Copies parts of one function into another. Each variable and label is copied once.
pub struct Copier<'a> {
    from: &'a Function,
    /// The function that gets the copies.
    pub into: &'a mut Function,
    span: Option<Span>,
    variables: FxHashMap<VariableId, VariableId>,
    labels: FxHashMap<LabelId, LabelId>,
    /// The expressions that it has added, each after those inside it.
    pub copied: Vec<ExpressionId>,
}

impl<'a> Copier<'a> {
    /// A copier that has copied nothing yet.
    pub fn new(from: &'a Function, into: &'a mut Function) -> Self {
        let (variables, labels) = (FxHashMap::default(), FxHashMap::default());
        Self { from, into, span: None, variables, labels, copied: Vec::new() }
    }

    /// For code that the user did not write: all of it gets one span, and variables lose their names.
    pub fn placed_at(self, span: Span) -> Self {
        Self { span: Some(span), ..self }
    }

    /// The copy of a variable.
    pub fn variable(&mut self, variable: VariableId) -> VariableId {
        let old = self.from[variable];
        let name = old.name.filter(|_| self.span.is_none());
        *self.variables.entry(variable).or_insert_with(|| self.into.add_variable(old.ty, name))
    }

    /// Makes `part` name a copy of what it names.
    pub fn copy(&mut self, part: Part) {
        let from = self.from;
        match part {
            Part::Variable(variable) => *variable = self.variable(*variable),
            Part::Label(label) => {
                let name = from.labels[*label].name;
                *label = *self.labels.entry(*label).or_insert_with(|| self.into.add_label(name));
            }
            Part::Expression(id) => {
                let (mut expression, span) = (from[*id].clone(), from.span_of(*id));
                // A body that is written out in place of a call has no frame of its own to give up.
                let is_tail = self.span.is_none() && from.is_tail_call(*id);
                deeper(|| expression.visit_parts(|part| self.copy(part)));
                *id = self.into.add_expression(
                    expression,
                    from.type_of(*id),
                    self.span.unwrap_or(span),
                );
                if is_tail {
                    self.into.mark_tail_call(*id);
                }
                self.copied.push(*id);
            }
            Part::Block(block) => {
                for id in block {
                    let (mut statement, span) = (from[*id].clone(), from.span_of_statement(*id));
                    deeper(|| statement.visit_parts(|part| self.copy(part)));
                    *id = self.into.add_statement(statement, self.span.unwrap_or(span));
                }
            }
        }
    }
}
