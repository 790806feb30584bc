//! The text of `cfg` and `ssa`.

use super::{BlockId, Edge, Function, Instruction, Operand, Terminator, Value, ValueId};
use crate::{
    Operation, Span, Table,
    text::{Listing, Namer, Word, blocks, comma_separated},
};

pub(super) fn function(function: &Function, listing: &mut Listing) {
    let printer = Printer::new(function);
    listing.line(function.span, format_args!("{} {{", printer.heading()));
    for block in function.block_ids() {
        listing.line(Span::NONE, format_args!("{}:", printer.label(block)));
        listing.indent();
        printer.body(block).for_each(|(span, text)| listing.line(span, text));
        listing.outdent();
    }
    listing.line(Span::NONE, "}");
}

/// Shows the parts of one function as its dump does.
///
/// A value keeps its source name, with a suffix if that is taken. The others are numbered densely
/// in the order in which they are set, so the text does not depend on the history of the arena.
pub struct Printer<'a> {
    function: &'a Function,
    names: Table<Value, Option<String>>,
    /// In `cfg`, the variables that are read but never set.
    unset: Vec<ValueId>,
}

impl<'a> Printer<'a> {
    /// Names the values of `function`.
    pub fn new(function: &'a Function) -> Self {
        let mut names = Table::filled(&function.values, None);
        let (mut namer, mut count) = (Namer::default(), 0);
        let mut name = |value: ValueId| {
            let is_new = names[value].is_none();
            names[value].get_or_insert_with(|| match function[value].name {
                Some(wanted) => format!("%{}", Word(&namer.distinct(wanted))),
                None => {
                    count += 1;
                    format!("%{count}")
                }
            });
            is_new
        };
        let set = function.blocks.values().flat_map(|block| {
            let results = block.instructions.iter().filter_map(|instruction| instruction.result);
            block.parameters.iter().copied().chain(results)
        });
        function.parameters.iter().copied().chain(set).for_each(|value| _ = name(value));
        let read = function.blocks.values().flat_map(|block| block.operands());
        let unset = read.filter_map(Operand::as_value).filter(|&value| name(value)).collect();
        Self { function, names, unset }
    }

    /// A value's name, such as `%n`, or a constant.
    pub fn operand(&self, operand: impl Into<Operand>) -> String {
        match operand.into() {
            Operand::Value(value) => self.names[value].clone().unwrap_or_else(|| "%unused".into()),
            Operand::Constant(constant) => constant.to_string(),
        }
    }

    /// An instruction, such as `%2: i32 = div %n, %d @7`.
    pub fn instruction(&self, instruction: &Instruction) -> String {
        let Instruction { result, operation, ref operands, span, is_tail } = *instruction;
        let operands = self.list(operands);
        let mut text = result.map(|value| self.typed(value) + " = ").unwrap_or_default();
        text += if is_tail && operation.is_call() { "tail " } else { "" };
        text += &match operation {
            Operation::Copy if result.is_some() => operands,
            Operation::Call(function) => format!("call {}({operands})", Word(&function)),
            Operation::Builtin(builtin) => format!("call ${}({operands})", builtin.name()),
            _ if operands.is_empty() => operation.to_string(),
            _ => format!("{operation} {operands}"),
        };
        let needs_check = operation.needs_check(self.function.result_type(instruction));
        if span.line() != 0 && (needs_check || operation.can_fail()) {
            text += &format!(" @{}", span.line());
        }
        text
    }

    /// A terminator, such as `branch %1, b1, b2(%n)`.
    pub fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(edge) => format!("jump {}", self.edge(edge)),
            Terminator::Branch(condition, [yes, no]) => {
                let (yes, no) = (self.edge(yes), self.edge(no));
                format!("branch {}, {yes}, {no}", self.operand(*condition))
            }
            Terminator::Return(Some(value)) => format!("return {}", self.operand(*value)),
            Terminator::Return(None) => "return".into(),
            Terminator::Unreachable => "unreachable".into(),
        }
    }

    /// In `cfg`, the variables that are read but never set.
    pub fn unset(&self) -> &[ValueId] {
        &self.unset
    }

    fn heading(&self) -> String {
        let Function { name, parameters, result, .. } = self.function;
        let parameters = comma_separated(parameters.iter().map(|&value| self.typed(value)));
        blocks::heading(*name, &parameters, *result)
    }

    fn label(&self, block: BlockId) -> String {
        let parameters = self.function[block].parameters.iter().map(|&value| self.typed(value));
        blocks::label(block, &comma_separated(parameters))
    }

    /// The lines under a block's label.
    fn body(&self, id: BlockId) -> impl Iterator<Item = (Span, String)> {
        let block = &self.function[id];
        let unset = self.unset.iter().filter(move |_| id == self.function.entry());
        let declarations = unset.map(|&value| (Span::NONE, self.typed(value)));
        let instructions =
            block.instructions.iter().map(|each| (each.span, self.instruction(each)));
        declarations.chain(instructions).chain([(block.span, self.terminator(&block.terminator))])
    }

    fn typed(&self, value: ValueId) -> String {
        format!("{}: {}", self.operand(value), self.function[value].ty)
    }

    fn list(&self, operands: &[Operand]) -> String {
        comma_separated(operands.iter().map(|&operand| self.operand(operand)))
    }

    fn edge(&self, edge: &Edge) -> String {
        blocks::label(edge.target, &self.list(&edge.arguments))
    }
}
