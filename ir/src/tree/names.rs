//! The names that the variables and labels of a function have in a dump.

use super::{Function, Label, LabelId, Variable, VariableId};
use crate::{Name, Table, text::Namer};

/// Gives every variable and label a name of its own, in the order in which they are asked for.
pub struct Names<'a> {
    function: &'a Function,
    variables: Table<Variable, Option<Name>>,
    variable_names: Namer,
    labels: Table<Label, Option<Name>>,
    label_names: Namer,
}

impl<'a> Names<'a> {
    /// No names yet.
    pub fn new(function: &'a Function) -> Self {
        Self {
            function,
            variables: Table::filled(&function.variables, None),
            variable_names: Namer::default(),
            labels: Table::filled(&function.labels, None),
            label_names: Namer::default(),
        }
    }

    /// The name of a variable.
    pub fn variable(&mut self, variable: VariableId) -> Name {
        *self.variables[variable].get_or_insert_with(|| match self.function[variable].name {
            Some(wanted) => self.variable_names.distinct(wanted),
            None => self.variable_names.numbered("t"),
        })
    }

    /// The name of a label.
    pub fn label(&mut self, label: LabelId) -> Name {
        let wanted = self.function.labels[label].name;
        *self.labels[label].get_or_insert_with(|| self.label_names.distinct(wanted))
    }
}
