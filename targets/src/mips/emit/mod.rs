//! Writes `machine` as assembly text, with the source lines as comments.
//!
//! A check is one branch to the end of its function, where its line is loaded for the report.
//!
//! In textbooks: code emission (Appel, ch. 12).

mod data;
mod instructions;
mod jumps;

use indexmap::IndexMap;
use jumps::{Code, Label};
use rustc_hash::{FxBuildHasher, FxHashSet};
use terrace_ir::{
    Constant, Diagnostic, FAILURE_HANDLER, Name, SourceFile, Span, cause, index_of,
    machine::{Block, BlockId, Function, Machine},
    text::Header,
};
use terrace_passes::{Context, Error, Info, Pass, Result, Setting, collector::LEAST_BUDGET};

use super::{
    assembly::{Assembly, Lines, Sizes, Streams},
    opcodes::{Op, SET},
};
use crate::{
    jumps::is_inverted,
    register::{
        data::{Symbol, Symbols},
        properties::FRAMED,
        require_target,
    },
};

pub const STACK_SIZE: Setting =
    Setting::new("stack-size", "BYTES", "The stack that MIPS code may use [default: 4000000]");
pub const HEAP_SIZE: Setting = Setting::new(
    "heap-size",
    "BYTES",
    "The heap that MIPS code may use [default: 3500000, or 100000000 in `run` on SPIM]",
);
pub const QTSPIM: Setting =
    Setting::flag("qtspim", "Make MIPS code show its runtime errors in QtSpim's window too");

pub struct Emit;

impl Pass for Emit {
    type Input = Machine;
    type Output = Assembly;
    const INFO: Info = Info::new("emit-mips", "Writes assembly for SPIM and MARS")
        .textbook("code emission", "Appel, ch. 12")
        .needs(&[FRAMED])
        .example(
            "// options: --target mips
             fn half(f64) -> f64 {
             b0:
               f0 = l-d 0.5
               f0 = mul-d f12, f0
               return f0
             }",
        );

    fn run(&self, program: Machine, context: &Context) -> Result<Assembly> {
        require_target(&SET, context)?;
        let sizes = Sizes {
            stack: size(context, &STACK_SIZE, Sizes::LARGEST_STACK)?,
            heap: size(context, &HEAP_SIZE, Sizes::LARGEST_HEAP)?,
        };
        // If the input was a dump, its lines are not the ones that spans count.
        let is_source = context.source().name() == context.source_name().as_str()
            && matches!(Header::read(context.source()), Ok(None));
        let mut emitter = Emitter {
            source_lines: context.source().text().lines().filter(|_| is_source).collect(),
            files: &program.declarations.files,
            functions: program.functions.iter().map(|function| function.name).collect(),
            ..Emitter::default()
        };
        let has_main = emitter.functions.contains(&program.declarations.entry);
        if has_main {
            emitter.start(&program);
        }
        program.functions.iter().try_for_each(|function| emitter.function(function))?;
        emitter.failure_routines()?;
        let Emitter { lines: code, symbols, .. } = emitter;
        let (names, objects) = symbols.finish(&program.declarations, 4);
        let routines = names.iter().filter(|it| matches!(it.0, Symbol::External(_)));
        let routines = routines.map(|it| it.1).collect();
        let (data, data_bytes) = data::write(&names, objects);
        let streams = context.setting(&QTSPIM).map_or(Streams::Plain, |_| Streams::InWindow);
        let source = program.declarations.source;
        Ok(Assembly { has_main, code, routines, data, data_bytes, sizes, streams, source })
    }
}

fn size(context: &Context, setting: &Setting, largest: u32) -> Result<Option<u32>> {
    let Some(text) = context.setting(setting) else { return Ok(None) };
    let (name, smallest) = (setting.name, Sizes::SMALLEST);
    match text.parse() {
        Ok(bytes) if (smallest..=largest).contains(&bytes) => Ok(Some(bytes)),
        _ => Err(Error::Usage(format!(
            "`--{name}` takes a number of bytes from {smallest} to {largest}, not `{text}`"
        ))),
    }
}

#[derive(Default)]
struct Emitter<'a> {
    lines: Lines,
    symbols: Symbols,
    functions: FxHashSet<Name>,
    /// Those of the first file.
    source_lines: Vec<&'a str>,
    files: &'a [SourceFile],
    /// How many labels earlier functions have used.
    label_count: usize,
    /// The function that is being written.
    code: Code,
    /// The runtime errors of that function, by line and cause.
    failures: IndexMap<(u32, Name), Label, FxBuildHasher>,
}

impl Emitter<'_> {
    /// The end of `main`. Collecting after each eighth of the heap keeps a small program within
    /// what SPIM has without options, and spares a large one most of its slow collections.
    fn start(&mut self, program: &Machine) {
        if program.declarations.globals.contains_key(&Name::new(LEAST_BUDGET)) {
            let budget = self.symbols.name(Symbol::Global(LEAST_BUDGET.into()));
            self.code.add("lw", "$t0, heap_left".into());
            self.code.add("srl", "$t0, $t0, 3".into());
            self.code.add("sw", format!("$t0, {budget}"));
        }
        let entry = self.symbols.name(Symbol::Function(program.declarations.entry));
        self.code.add("jal", entry.to_string());
        self.write_code();
    }

    fn function(&mut self, function: &Function) -> Result<()> {
        self.code = Code::with_labels(function.blocks.len());
        for (id, block) in function.blocks.iter() {
            self.code.place(index_of(id));
            for instruction in &block.instructions {
                self.code.line = instruction.span.line();
                let at = |why: String| Diagnostic::new(instruction.span, why);
                self.instruction(instruction).map_err(at)?;
            }
            let last = block.instructions.last().expect("a block has an end");
            self.leave(id, block, function).map_err(|why| Diagnostic::new(last.span, why))?;
        }
        self.code.line = 0;
        for ((line, cause), label) in std::mem::take(&mut self.failures) {
            let routine = self.symbols.name(Symbol::Failure(cause));
            self.code.place(label);
            self.code.add("li", format!("$a0, {line}"));
            self.code.add("j", routine.to_string());
        }
        self.finish(Symbol::Function(function.name));
        Ok(())
    }

    /// Follows the edges of a block. [`Code`] leaves out a jump to the next line.
    fn leave(&mut self, id: BlockId, block: &Block, function: &Function) -> Result<(), String> {
        let last = block.instructions.last().expect("a block has an end");
        let onward = match block.edges[..] {
            [ref yes, ref no] if yes.target != no.target => {
                let [yes, no] = [yes.target, no.target];
                let is_negated = is_inverted(index_of(id), [yes, no].map(index_of));
                let (taken, onward) = if is_negated { (no, yes) } else { (yes, no) };
                self.branch(&last.operands, is_negated, index_of(taken))?;
                onward
            }
            [ref only, ..] => only.target,
            [] => return Ok(()),
        };
        match &function.blocks[onward].instructions[..] {
            [only] if Op::of(only.opcode) == Op::Return && index_of(onward) != index_of(id) + 1 => {
                self.instruction(only)?;
            }
            _ => self.code.jump(index_of(onward)),
        }
        Ok(())
    }

    /// For each cause, the code that all its checks share. It never returns, so it may use the
    /// room that is left below the limit of the stack.
    fn failure_routines(&mut self) -> Result<()> {
        for symbol in self.symbols.mentioned().collect::<Vec<_>>() {
            let Symbol::Failure(cause) = symbol else { continue };
            let text = self.symbols.name(Symbol::Constant(Constant::String(cause)));
            let handler = self.callee(FAILURE_HANDLER.into());
            let handler = handler.map_err(|why| Diagnostic::new(Span::NONE, why))?;
            self.code.add("la", format!("$a1, {text}"));
            // `sp` may be far below the limit, where the frame did not fit.
            if cause == cause::STACK_OVERFLOW {
                self.code.add("move", "$sp, $fp".into());
            }
            self.code.add("move", "$fp, $zero".into());
            self.code.add("jal", handler.to_string());
            self.finish(symbol);
        }
        Ok(())
    }

    /// Writes the present code under the name of `symbol`.
    fn finish(&mut self, symbol: Symbol) {
        let name = self.symbols.name(symbol);
        self.lines.drop_jump_to(name);
        self.lines.push(0, String::new());
        self.lines.push(0, format!("{name}:"));
        self.write_code();
    }

    fn write_code(&mut self) {
        let mut shown = 0;
        for (line, text) in std::mem::take(&mut self.code).into_lines(&mut self.label_count) {
            if line != 0 && std::mem::replace(&mut shown, line) != line {
                let source = self.source_lines.get(line as usize - 1);
                let comment = match source {
                    Some(source) => format!("    # {line}: {}", data::comment(source.trim())),
                    None => match SourceFile::locate("".into(), self.files, line) {
                        (_, own) if own == line => format!("    # line {line}"),
                        (file, own) => format!("    # {}:{own}", data::comment(&file)),
                    },
                };
                self.lines.push(line, comment);
            }
            self.lines.push(line, text);
        }
    }

    /// The label of a function of the program, or of a routine in `system.s`.
    fn callee(&mut self, name: Name) -> Result<Name, String> {
        let symbol = match Assembly::routine_for(name) {
            _ if self.functions.contains(&name) => Symbol::Function(name),
            Some(routine) => Symbol::External(routine),
            None => return Err(format!("there is no function `{name}`; `link-runtime` adds it")),
        };
        Ok(self.symbols.name(symbol))
    }
}
