//! Says what became of each instruction, and which rules showed that the two forms are equal.
//!
//! Rules fire only while one instruction is being added, so those firings are its whole proof.

use egg::{Id, Language};
use rustc_hash::FxHashMap;
use terrace_ir::{
    Name, Operation,
    graph::{Function, Instruction, Operand, Printer, ValueId},
};

use super::{
    language::{Graph, Node},
    rewrite::Firing,
};
use crate::{Remark, rules::Term};

/// Writes remarks about one function, in the names that its values had before the pass.
pub struct Explainer {
    function: Name,
    names: FxHashMap<ValueId, String>,
    pub remarks: Vec<Remark>,
}

impl Explainer {
    pub fn new(function: &Function) -> Self {
        let printer = Printer::new(function);
        let names = function.values.iter().map(|(value, _)| (value, printer.operand(value)));
        Self { function: function.name, names: names.collect(), remarks: Vec::new() }
    }

    /// Explains an instruction that was replaced, or for which any rule fired.
    /// `emitted` holds the instructions that compute its replacement, if that is new.
    pub fn explain(
        &mut self,
        instruction: &Instruction,
        replacement: Option<Operand>,
        emitted: &[Instruction],
        graph: &Graph,
        firings: &[Firing],
    ) {
        let is_dull = replacement.is_none() && firings.is_empty();
        let Some(result) = instruction.result else { return };
        if is_dull || instruction.operation == Operation::Copy {
            return;
        }
        for new in emitted {
            self.names.extend(new.result.zip(Some(self.instruction(new))));
        }
        let (name, old) = (self.operand(result.into()), self.instruction(instruction));
        let decision = match replacement {
            Some(new) => format!("{name} = {old} becomes {}", self.operand(new)),
            None => format!("{name} = {old} stays, since no equal form is cheaper"),
        };
        let mut remark = Remark::new(self.function, instruction.span, decision);
        remark.reasons.extend(firings.iter().map(|Firing { rule, bindings }| {
            let [left, right] = [&rule.left, &rule.right].map(|it| self.term(it, bindings, graph));
            (rule.name, format!("{left} = {right}"))
        }));
        if let (Some(new), []) = (replacement, firings) {
            let rule = if new.as_value().is_some() { "(known already)" } else { "(constants)" };
            remark.reasons.push((rule.into(), format!("{old} = {}", self.operand(new))));
        }
        self.remarks.push(remark);
        self.names.extend(emitted.last().and_then(|last| last.result).zip(Some(name)));
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        applied(instruction.operation, instruction.operands.iter().map(|&it| self.operand(it)))
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Value(value) => self.names[&value].clone(),
            Operand::Constant(constant) => constant.to_string(),
        }
    }

    /// A side of a rule with its holes filled. What depends on constants alone is worked out.
    fn term(&self, term: &Term, bindings: &[Option<Id>], graph: &Graph) -> String {
        let inner = |term: &Term| match term.evaluate(&|at| graph[bindings[at]?].data.constant) {
            Some(constant) => constant.to_string(),
            None => self.term(term, bindings, graph),
        };
        match term {
            Term::Variable(at) => bindings[*at].map_or("?".into(), |id| self.class(id, graph)),
            Term::Constant(constant) => constant.to_string(),
            Term::Apply(operator, _, operands) => match operator.operation() {
                Some(operation) => applied(operation, operands.iter().map(inner)),
                None => inner(term),
            },
        }
    }

    /// A class by its constant or its value, or else as the node that started it.
    fn class(&self, id: Id, graph: &Graph) -> String {
        let facts = graph[id].data;
        let held = facts.holder.and_then(|holder| self.names.get(&holder.value)).cloned();
        facts.constant.map(|constant| constant.to_string()).or(held).unwrap_or_else(|| {
            let node @ Node::Apply(head, ..) = graph.id_to_node(id) else {
                unreachable!("a leaf has a holder, and a constant its value")
            };
            applied(head.operation(), node.children().iter().map(|&it| self.class(it, graph)))
        })
    }
}

fn applied(operation: Operation, operands: impl Iterator<Item = String>) -> String {
    format!("({operation} {})", operands.collect::<Vec<_>>().join(" "))
}
