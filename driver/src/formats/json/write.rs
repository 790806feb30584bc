//! Writes a program as JSON, with each instruction or statement on a line of its own.

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use terrace_ir::{
    Name, Operation, SourceFile, Span, Type,
    graph::{self, Printer, Terminator, ValueId},
    index_of,
    la_arena::Idx,
    machine::Machine,
    surface::Surface,
    text::{RecordName, Word},
    tree,
};
use terrace_passes::{Registry, Stage, analysis::RegisteredAnalysis};

use super::{
    Block, Definitions, Edge, File, Function, Head, Instruction, Method, Program, Record, Tree,
    Typed, VERSION, declared, machine, surface, typed, value::Json,
};
use crate::formats::facts;

/// Whether the program's language has a JSON form.
pub fn has_form(stage: &Stage) -> bool {
    let program = &stage.program;
    let is_tree = program.as_declared().is_some() || program.as_language::<Surface>().is_some();
    let is_machine = program.as_language::<Machine>().is_some();
    is_tree || is_machine || tree_of(stage).is_some() || facts::graph_of(stage).is_some()
}

/// The JSON of a program, if it [has](has_form) any. A graph has the facts of `analyses` in it.
pub fn dump(stage: &Stage, analyses: &[RegisteredAnalysis], registry: &Registry) -> Option<String> {
    if let Some(tree) = stage.program.as_declared() {
        let entry = registry.grammar(stage.program.language())?.entry;
        Some(whole(stage, Tree { program: raw(&declared::node(entry, &tree.text()), 1) }))
    } else if let Some(surface) = stage.program.as_language::<Surface>() {
        let nodes =
            surface.definitions.iter().map(|it| raw(&surface::Nodes(surface).definition(it), 2));
        Some(whole(
            stage,
            Definitions { files: files(&surface.files), definitions: nodes.collect() },
        ))
    } else if let Some(tree) = tree_of(stage) {
        Some(whole(stage, program(tree, |it| raw(&typed::function(it), 2))))
    } else if let Some(code) = stage.program.as_language::<Machine>() {
        Some(whole(stage, program(code, |it| machine::function(it, analyses))))
    } else {
        Some(whole(stage, program(facts::graph_of(stage)?, |it| function(it, analyses))))
    }
}

fn tree_of(stage: &Stage) -> Option<&terrace_ir::Program<tree::Function>> {
    let typed = stage.program.as_language::<tree::Typed>().map(|program| &program.0);
    let typed = typed.or_else(|| stage.program.as_language::<tree::TypedSurface>().map(|it| &it.0));
    typed.or_else(|| stage.program.as_language::<tree::Anf>().map(|program| &program.0))
}

fn whole(stage: &Stage, body: impl Serialize) -> String {
    #[derive(Serialize)]
    struct Whole<B> {
        #[serde(flatten)]
        head: Head,
        #[serde(flatten)]
        body: B,
    }
    let header = stage.header();
    let head = Head {
        terrace: VERSION,
        language: header.language.to_string(),
        source: header.source.to_string(),
        dialect: header.dialect.map(|name| name.to_string()),
        target: header.target.map(|name| name.to_string()),
        properties: header.properties.iter().map(|name| name.to_string()).collect(),
    };
    serde_json::to_string_pretty(&Whole { head, body }).expect("all keys are strings") + "\n"
}

fn raw(node: &Json, depth: usize) -> Box<RawValue> {
    let mut text = String::new();
    node.write(depth, &mut text);
    RawValue::from_string(text).expect("it is JSON")
}

fn program<F, J>(program: &terrace_ir::Program<F>, function: impl Fn(&F) -> J) -> Program<J> {
    let declarations = &program.declarations;
    let typed = |(name, ty): (&Name, &Type)| Typed { name: word(name), ty: ty.to_string() };
    let records = declarations.records.iter().map(|(name, record)| {
        let methods = record.methods.iter();
        Record {
            name: RecordName(name).to_string(),
            extends: record.parent.as_ref().map(word),
            is_tuple: record.is_tuple,
            fields: record.fields.iter().map(typed).collect(),
            methods: methods.map(|(a, b)| Method { name: word(a), function: word(b) }).collect(),
        }
    });
    let imports = declarations.imports.iter().map(|(name, signature)| super::Import {
        name: word(name),
        parameters: signature.parameters.iter().map(Type::to_string).collect(),
        result: signature.result.to_string(),
    });
    Program {
        imports: imports.collect(),
        files: files(&declarations.files),
        entry: Some(word(&declarations.entry)),
        exports: declarations.exports.iter().map(word).collect(),
        pointer_bytes: declarations.pointer_bytes,
        globals: declarations.globals.iter().map(typed).collect(),
        records: records.collect(),
        functions: program.functions.iter().map(function).collect(),
    }
}

fn files(files: &[SourceFile]) -> Vec<File> {
    files
        .iter()
        .map(|file| File { name: file.name.to_string(), after: file.lines_before })
        .collect()
}

pub(super) fn word(name: &Name) -> String {
    Word(name).to_string()
}

fn function(
    function: &graph::Function,
    analyses: &[RegisteredAnalysis],
) -> Function<Box<RawValue>> {
    let writer = Writer { function, printer: Printer::new(function) };
    let facts = Vec::from_iter(analyses.iter().map(|it| (it.name, (it.describe)(function))));
    let blocks = function.blocks.iter().map(|(id, block)| {
        let instructions = block.instructions.iter().map(|each| writer.instruction(each));
        let instructions = instructions.chain([writer.terminator(&block.terminator, block.span)]);
        Block::new(id, writer.typed(&block.parameters), &facts, instructions)
    });
    Function {
        name: word(&function.name),
        parameters: writer.typed(&function.parameters),
        result: function.result.to_string(),
        variables: writer.typed(writer.printer.unset()),
        blocks: blocks.collect(),
    }
}

/// The name of each analysis, with what it says of each block.
pub(super) type Facts = Vec<(&'static str, Vec<Vec<String>>)>;

impl Block<Box<RawValue>> {
    pub(super) fn new<B>(
        id: Idx<B>,
        parameters: Vec<Typed>,
        facts: &Facts,
        instructions: impl IntoIterator<Item: Serialize>,
    ) -> Self {
        let facts = facts.iter().map(|(name, all)| (name.to_string(), all[index_of(id)].clone()));
        let on_one_line = |instruction| to_raw_value(&instruction).expect("it has no map");
        let instructions = instructions.into_iter().map(on_one_line).collect();
        Self { label: label(id), parameters, is_cold: None, facts: facts.collect(), instructions }
    }
}

pub(super) fn label<B>(block: Idx<B>) -> String {
    format!("b{}", index_of(block))
}

pub(super) fn line(span: Span) -> Option<u32> {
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
            is_tail: instruction.is_tail,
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
        let edge =
            |it: &graph::Edge| Edge { label: label(it.target), args: self.operands(&it.arguments) };
        Instruction {
            op: op.into(),
            args: self.operands(operand.as_slice()),
            edges: terminator.edges().iter().map(edge).collect(),
            effect: "leaves".into(),
            line: line(span),
            ..Instruction::default()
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
