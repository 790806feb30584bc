//! Reads JSON by translating it to the text form, so that one parser and one verifier judge both.
//! Their errors are then moved back to the instruction or node in the JSON that they are about.

use serde::Deserialize;
use serde_json::value::RawValue;
use terrace_ir::{
    Diagnostic, Name, Source, SourceFile, Span,
    text::{Header, comma_separated},
};
use terrace_passes::{Error, Registry, Result};

use super::{
    Definitions, Edge, File, Function, Head, Instruction, Program, Record, Tree, Typed, VERSION,
    declared, machine,
    templates::{self, SURFACE, TYPED, Templates},
    value::Json,
};

/// Whether the text is JSON. No source language starts with `{"`.
pub fn is_dump(source: &Source) -> bool {
    source.text().trim_start().strip_prefix('{').is_some_and(|it| it.trim_start().starts_with('"'))
}

/// A JSON dump in the text form.
pub struct Translation {
    pub text: Source,
    /// For each line of the text, the instruction or node of the JSON that it came from, if any.
    origins: Vec<Option<Span>>,
}

impl Translation {
    /// Reads it as the language that is `due`, or else as the one that it names.
    pub fn of(json: &Source, due: Option<&str>, registry: &Registry) -> Result<Self> {
        let mut writer = Writer { json, text: String::new(), origins: Vec::new() };
        let head: Head = fields(json)?;
        writer.head(&head)?;
        match due.unwrap_or(&head.language) {
            language if let Some(grammar) = registry.grammar(language) => {
                let Tree { program } = fields(json)?;
                declared::translate(&writer.tree(program)?, grammar.entry, &mut writer)?;
            }
            "surface" => {
                let Definitions { files, definitions } = fields(json)?;
                writer.files(&files);
                writer.nodes(definitions, SURFACE)?;
            }
            "typed-surface" | "typed" | "anf" => {
                let program = fields(json)?;
                writer.declarations(&program);
                writer.nodes(program.functions, TYPED)?;
            }
            "cfg" | "ssa" => {
                let program = fields(json)?;
                writer.declarations(&program);
                program.functions.iter().try_for_each(|function| writer.function(function))?;
            }
            "machine" => {
                let program = fields(json)?;
                writer.declarations(&program);
                for function in program.functions {
                    machine::translate(function, &mut writer)?;
                }
            }
            other => {
                let message = format!("there is no language `{other}` that has a JSON form");
                return Err(Diagnostic::new(Span::NONE, message).into());
            }
        }
        Ok(Self { text: Source::new(json.name(), writer.text), origins: writer.origins })
    }

    /// Turns an error about the text into one about the JSON.
    pub fn locate(&self, error: Error) -> Error {
        let Error::Rejected(mut errors) = error else { return error };
        for error in &mut errors {
            let line = self.text.position(error.span.range().start).0 - 1;
            let origin = self.origins.get(line).copied().flatten();
            if let (None, Some(text)) = (origin, self.text.text().lines().nth(line)) {
                error.message += &format!(", at `{text:.100}`");
            }
            (error.span, error.related) = (origin.unwrap_or(Span::NONE), None);
        }
        Error::Rejected(errors)
    }
}

/// Some of the fields of the file's one object.
fn fields<'a, T: Deserialize<'a>>(json: &'a Source) -> Result<T, Diagnostic> {
    let text = json.text();
    serde_json::from_str(text).map_err(|error| malformed(text, 0, &error).or_pasted(text))
}

/// serde's error about `text`, which starts `start` bytes into the file.
fn malformed(text: &str, start: usize, error: &serde_json::Error) -> Diagnostic {
    let lines_before = text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let at = start + lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(words, _)| words);
    Diagnostic::new(Span::new(at..at + 1, 0), format!("this is not a dump in JSON: {message}"))
}

pub struct Writer<'a> {
    json: &'a Source,
    text: String,
    origins: Vec<Option<Span>>,
}

impl Writer<'_> {
    fn head(&mut self, head: &Head) -> Result<()> {
        if !(1..=VERSION).contains(&head.terrace) {
            let message = format!("this dump has format version {}", head.terrace);
            let help = format!("this Terrace reads versions up to {VERSION}");
            return Err(Diagnostic::new(Span::NONE, message).help(help).into());
        }
        let mut header = Header::new(Name::new(&head.language), Name::new(&head.source));
        header.dialect = head.dialect.as_deref().map(Name::new);
        header.target = head.target.as_deref().map(Name::new);
        header.properties = head.properties.iter().map(|name| Name::new(name)).collect();
        self.line(header.to_string());
        Ok(())
    }

    /// Where a part of the JSON stands.
    pub fn span(&self, raw: &RawValue) -> Span {
        let start = raw.get().as_ptr().addr() - self.json.text().as_ptr().addr();
        Span::new(start..start + raw.get().len(), 0)
    }

    /// Where the first field of an object stands. To show a whole function would say less.
    pub fn first_field(&self, raw: &RawValue) -> Span {
        let fields = raw.get().trim_start_matches('{').trim_start();
        let start = self.span(raw).range().end - fields.len();
        Span::new(start..start + fields.find([',', '\n']).unwrap_or(fields.len()), 0)
    }

    /// Reads a part of the JSON.
    pub fn part<'a, T: Deserialize<'a>>(&self, raw: &'a RawValue) -> Result<T, Diagnostic> {
        let start = self.span(raw).range().start;
        serde_json::from_str(raw.get()).map_err(|error| malformed(raw.get(), start, &error))
    }

    fn tree(&self, raw: &RawValue) -> Result<Json, Diagnostic> {
        let start = self.span(raw).range().start;
        Json::read(raw.get(), self.json.text()).map_err(|error| malformed(raw.get(), start, &error))
    }

    fn nodes(&mut self, nodes: Vec<&RawValue>, templates: Templates) -> Result<(), Diagnostic> {
        for node in nodes {
            templates::translate(&self.tree(node)?, templates, Span::NONE, self)?;
        }
        Ok(())
    }

    fn files(&mut self, files: &[File]) {
        for file in files {
            self.line(
                SourceFile { name: Name::new(&file.name), lines_before: file.after }.to_string(),
            );
        }
    }

    fn declarations<F>(&mut self, program: &Program<F>) {
        self.files(&program.files);
        program.pointer_bytes.inspect(|bytes| self.line(format!("pointer-bytes {bytes}")));
        program.entry.iter().for_each(|entry| self.line(format!("entry {entry}")));
        program.exports.iter().for_each(|export| self.line(format!("export {export}")));
        for super::Import { name, parameters, result } in &program.imports {
            self.line(format!("import {name}({}) -> {result}", parameters.join(", ")));
        }
        program.globals.iter().for_each(|global| self.line(format!("global {}", typed(global))));
        program.records.iter().for_each(|record| self.record(record));
    }

    fn record(&mut self, Record { name, extends, is_tuple, fields, methods }: &Record) {
        let keyword = if *is_tuple { "tuple" } else { "record" };
        let parent = extends.as_ref().map_or(String::new(), |parent| format!(" extends {parent}"));
        self.line(format!("{keyword} {name}{parent} {{"));
        fields.iter().for_each(|field| self.line(typed(field)));
        methods.iter().for_each(|it| self.line(format!("fn {} = {}", it.name, it.function)));
        self.line("}".into());
    }

    fn function(&mut self, function: &Function<&RawValue>) -> Result<()> {
        let list = |all: &[Typed]| comma_separated(all.iter().map(typed));
        let Function { name, parameters, result, variables, blocks } = function;
        self.line(format!("fn {name}({}) -> {result} {{", list(parameters)));
        for (index, block) in blocks.iter().enumerate() {
            self.line(format!("{}({}):", block.label, list(&block.parameters)));
            variables.iter().take_while(|_| index == 0).for_each(|each| self.line(typed(each)));
            block.instructions.iter().try_for_each(|each| self.instruction(each))?;
        }
        self.line("}".into());
        Ok(())
    }

    fn instruction(&mut self, raw: &RawValue) -> Result<()> {
        let span = self.span(raw);
        let Instruction { dest, ty, op, about, args, edges, is_tail, line, .. } = self.part(raw)?;
        let result = match (dest, ty) {
            (Some(dest), Some(ty)) => format!("{dest}: {ty} = "),
            (Some(_), None) => {
                return Err(Diagnostic::new(span, "this `dest` has no `type`").into());
            }
            (None, _) => String::new(),
        };
        let result = result + if is_tail { "tail " } else { "" };
        let operands = comma_separated(args.into_iter().chain(edges.iter().map(Edge::text)));
        let is_terminator = ["jump", "branch", "return", "unreachable"].contains(&&*op);
        let line =
            line.filter(|_| !is_terminator).map_or(String::new(), |line| format!(" @{line}"));
        let text = match about {
            Some(callee) if op == "call" => format!("{result}call {callee}({operands}){line}"),
            Some(about) => format!("{result}{op}[{about}] {operands}{line}"),
            None => format!("{result}{op} {operands}{line}"),
        };
        self.line_from(text, span);
        Ok(())
    }

    fn line(&mut self, text: String) {
        self.line_from(text, Span::NONE);
    }

    /// Adds a line that came from this place in the JSON.
    pub fn line_from(&mut self, text: String, origin: Span) {
        self.text.extend([&text.replace(['\n', '\r'], " "), "\n"]);
        self.origins.push(Some(origin).filter(|it| !it.range().is_empty()));
    }
}

pub(super) fn typed(Typed { name, ty }: &Typed) -> String {
    format!("{name}: {ty}")
}
