//! Writes a program as JSON, with each instruction on a line of its own.

use serde_json::value::{RawValue, to_raw_value};
use terrace_ir::{
    Name, Operation, Span, Type,
    graph::{self, BlockId, Printer, Terminator, ValueId},
    index_of,
    text::Word,
};
use terrace_passes::{Stage, analysis::RegisteredAnalysis};

use super::{Block, Edge, Function, Instruction, Method, Program, Record, Typed, VERSION};
use crate::facts;

/// The JSON of a `cfg` or `ssa` program, with the facts of `analyses` in its blocks.
pub fn dump(stage: &Stage, analyses: &[RegisteredAnalysis]) -> Option<String> {
    let graph = facts::graph_of(stage)?;
    let declarations = &graph.declarations;
    let typed = |(name, ty): (&Name, &Type)| Typed { name: word(name), ty: ty.to_string() };
    let records = declarations.records.iter().map(|(name, record)| {
        let methods = record.methods.iter();
        Record {
            name: word(name),
            extends: record.parent.as_ref().map(word),
            is_tuple: record.is_tuple,
            fields: record.fields.iter().map(typed).collect(),
            methods: methods.map(|(a, b)| Method { name: word(a), function: word(b) }).collect(),
        }
    });
    let is_for_target = stage.properties.iter().any(|property| property.is_of_target);
    let program = Program {
        terrace: VERSION,
        language: stage.program.language().into(),
        source: stage.source.to_string(),
        target: is_for_target.then(|| stage.target.to_string()),
        properties: stage.properties.iter().map(|property| property.name.into()).collect(),
        entry: Some(word(&declarations.entry)),
        exports: declarations.exports.iter().map(word).collect(),
        pointer_bytes: declarations.pointer_bytes,
        globals: declarations.globals.iter().map(typed).collect(),
        records: records.collect(),
        functions: graph.functions.iter().map(|each| function(each, analyses)).collect(),
    };
    Some(serde_json::to_string_pretty(&program).expect("all keys are strings") + "\n")
}

fn word(name: &Name) -> String {
    Word(name).to_string()
}

fn function(
    function: &graph::Function,
    analyses: &[RegisteredAnalysis],
) -> Function<Box<RawValue>> {
    let writer = Writer { function, printer: Printer::new(function) };
    let facts: Vec<_> = analyses.iter().map(|analysis| (analysis.describe)(function)).collect();
    let blocks = function.blocks.iter().map(|(id, block)| {
        let instructions = block.instructions.iter().map(|each| writer.instruction(each));
        let instructions = instructions.chain([writer.terminator(&block.terminator, block.span)]);
        let facts = analyses.iter().zip(&facts);
        Block {
            label: label(id),
            parameters: writer.typed(&block.parameters),
            facts: facts.map(|(of, all)| (of.name.into(), all[index_of(id)].clone())).collect(),
            instructions: instructions
                .map(|it| to_raw_value(&it).expect("it has no map"))
                .collect(),
        }
    });
    Function {
        name: word(&function.name),
        parameters: writer.typed(&function.parameters),
        result: function.result.to_string(),
        variables: writer.typed(writer.printer.unset()),
        blocks: blocks.collect(),
    }
}

fn label(block: BlockId) -> String {
    format!("b{}", index_of(block))
}

fn line(span: Span) -> Option<u32> {
    Some(span.line()).filter(|&line| line != 0)
}

struct Writer<'a> {
    function: &'a graph::Function,
    printer: Printer<'a>,
}

impl Writer<'_> {
    fn instruction(&self, instruction: &graph::Instruction) -> Instruction {
        let text = match instruction.operation {
            Operation::Builtin(builtin) => format!("call[${}]", builtin.name()),
            other => other.to_string(),
        };
        let parts = text.strip_suffix(']').and_then(|text| text.split_once('['));
        Instruction {
            dest: instruction.result.map(|result| self.printer.operand(result)),
            ty: instruction.result.map(|result| self.function[result].ty.to_string()),
            op: parts.map_or(&*text, |(op, _)| op).into(),
            about: parts.map(|(_, about)| about.into()),
            args: self.operands(&instruction.operands),
            edges: Vec::new(),
            effect: format!("{:?}", self.function.effect(instruction)).to_lowercase(),
            line: line(instruction.span),
        }
    }

    fn terminator(&self, terminator: &Terminator, span: Span) -> Instruction {
        let (op, operand) = match *terminator {
            Terminator::Jump(_) => ("jump", None),
            Terminator::Branch(condition, _) => ("branch", Some(condition)),
            Terminator::Return(value) => ("return", value),
            _ => ("unreachable", None),
        };
        let edges = terminator.edges().iter();
        Instruction {
            dest: None,
            ty: None,
            op: op.into(),
            about: None,
            args: self.operands(operand.as_slice()),
            edges: edges
                .map(|it| Edge { label: label(it.target), args: self.operands(&it.arguments) })
                .collect(),
            effect: "leaves".into(),
            line: line(span),
        }
    }

    fn operands(&self, operands: &[graph::Operand]) -> Vec<String> {
        operands.iter().map(|&operand| self.printer.operand(operand)).collect()
    }

    fn typed(&self, values: &[ValueId]) -> Vec<Typed> {
        let ty = |value: ValueId| self.function[value].ty.to_string();
        values
            .iter()
            .map(|&value| Typed { name: self.printer.operand(value), ty: ty(value) })
            .collect()
    }
}
