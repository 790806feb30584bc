//! Adds the routines of the runtime library that the program reaches and the target lacks.
//!
//! The program then starts at `runtime::start`, which calls `main` and exits, so that buffered
//! output is written. A target calls `runtime::fail-at` when a check fails.
//! One that lays objects out itself also gets the [collector], if the program makes any.
//!
//! In textbooks: linking the runtime library (Appel, ch. 12).

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use terrace_ir::{
    Builtin, Callable, Constant, Diagnostic, FAILURE_HANDLER, Name, Operation, Program,
    RUNTIME_PREFIX, Span, Type,
    graph::{Block, Cfg, Function, Instruction, Ssa},
};

use super::{collector, compile};
use crate::{
    Compiler, Context, Error, Info, Parameter, Pass, Result,
    property::{LEGAL, LINKED, NO_CRITICAL_EDGES},
};

pub struct LinkRuntime;

pub(super) const START: &str = "runtime::start";
const PREPARE: &str = "runtime::prepare";
pub(super) const CALLER_LINE: &str = "runtime::caller-line";
const SOURCE_FILE: &str = "runtime::source-file";
const OTHER_FILES: &str = "runtime::other-files";

impl Pass for LinkRuntime {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("link-runtime", "Adds the library routines that the target lacks")
        .textbook("linking the runtime library", "Appel, ch. 12")
        .establishes(&[LINKED])
        .breaks(&[LEGAL, NO_CRITICAL_EDGES])
        .parameters(&[Parameter::words("keep", "Routines that later passes will call")])
        .example(
            "fn main() {
             b0:
               %1: i8[] = call $format-bool(true)
               call $print-string(%1)
               return
             }",
        );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        if let Some(bytes) = program.declarations.pointer_bytes
            && context.target().pointer_bytes() != Some(bytes)
        {
            return Err(Error::Usage(format!(
                "this program is laid out for addresses of {bytes} bytes, which {} does not have; \
                 a dump from before `lay-out` suits every target",
                context.target().name()
            )));
        }
        if let Some(library) = refer_to_library(&mut program, context.words("keep"), context)? {
            merge(&mut program, &library)?;
        }
        if context.target().pointer_bytes().is_some() && collector::is_needed(&program) {
            let routines = collector::ROUTINES.map(Name::new);
            let supplied = |builtin| context.target().supplies(builtin);
            merge(&mut program, &*compile::routines(&routines, &supplied, context)?)?;
            let exports = &mut program.declarations.exports;
            exports.retain(|name| !routines.contains(name));
            exports.extend(routines);
        }
        Ok(program)
    }
}

/// The same for a pipeline that never goes to `ssa`, as that of a debugger.
pub struct LinkRuntimeCfg;

impl Pass for LinkRuntimeCfg {
    type Input = Cfg;
    type Output = Cfg;
    const INFO: Info =
        Info::new("link-runtime-cfg", "Adds the library routines to a `cfg` program")
            .textbook("linking the runtime library", "Appel, ch. 12")
            .example(LinkRuntime::INFO.example);

    fn run(&self, mut program: Cfg, context: &Context) -> Result<Cfg> {
        if let Some(library) = refer_to_library(&mut program, &[], context)? {
            let library: Cfg =
                context.run_apart("runtime-cfg", Ssa::clone(&library), context.source())?;
            merge(&mut program, &library)?;
        }
        Ok(program)
    }
}

/// Adds routines of the runtime library, such as `runtime::div-i64`, to a program that has
/// come to call them. They must need no built-in.
#[doc(hidden)]
pub fn link_routines(program: &mut Ssa, routines: &[Name], compiler: &Compiler) -> Result<()> {
    merge(program, &*compile::routines(routines, &|_| true, compiler)?)
}

/// Makes the program call the routines that it lacks, and gives those, if there are any.
fn refer_to_library(
    program: &mut Program<Function>,
    keep: &[Name],
    context: &Context,
) -> Result<Option<Arc<Ssa>>> {
    let [exit, fail] = ["exit", "fail"].map(|name| Builtin::named(name).expect("it is built in"));
    let supplied = |builtin| context.target().supplies(builtin);
    let keep = keep.iter().map(|name| format!("{RUNTIME_PREFIX}{name}").into());
    let mut exports: IndexSet<Name> = keep.collect();
    let lacks_one = builtins(program).chain([exit, fail]).any(|builtin| !supplied(builtin));
    if !lacks_one && exports.is_empty() {
        return Ok(None);
    }

    if program.declarations.pointer_bytes.is_some() {
        let message = "this program is laid out, so the runtime library cannot be added to it";
        let help = "take the dump after `link-runtime`, or leave `laid-out` to the compiler";
        return Err(Diagnostic::new(Span::NONE, message).help(help).into());
    }

    exports.insert(FAILURE_HANDLER.into());
    add_start(program, exit);
    let mut roots = exports.clone();
    roots.insert(PREPARE.into());
    roots.extend(builtins(program).filter(|&each| !supplied(each)).map(Builtin::routine));
    program.functions.iter_mut().for_each(|function| call_routines(function, &supplied));
    program.declarations.globals.insert(CALLER_LINE.into(), Type::I32);
    exports.retain(|name| !program.declarations.exports.contains(name));
    program.declarations.exports.extend(exports);

    // The target's own `fail` would report the line of the library, which has none.
    let stays = |builtin| builtin != fail && supplied(builtin);
    compile::routines(&Vec::from_iter(roots), &stays, context).map(Some)
}

fn builtins(program: &Program<Function>) -> impl Iterator<Item = Builtin> {
    program.functions.iter().flat_map(Function::instructions).filter_map(|instruction| {
        if let Operation::Builtin(builtin) = instruction.operation { Some(builtin) } else { None }
    })
}

fn add_start(program: &mut Program<Function>, exit: Builtin) {
    let main = program.functions.iter().find(|each| each.name == program.declarations.entry);
    let Some(main) = main.filter(|main| main.name != START) else { return };
    let mut start = Function::new(START.into(), Type::Void, Span::NONE);
    let (block, call_main) = (start.entry(), Operation::Call(main.name));
    start.perform(block, Operation::Call(PREPARE.into()), [], Span::NONE);
    let status = if main.result == Type::Void {
        start.perform(block, call_main, [], Span::NONE);
        Constant::I32(0).into()
    } else {
        start.compute(block, Type::I32, call_main, [], Span::NONE)
    };
    start.perform(block, exit, [status], Span::NONE);
    program.declarations.entry = start.name;
    program.functions.push(start);
}

fn call_routines(function: &mut Function, supplied: &dyn Fn(Builtin) -> bool) {
    let lacking = |instruction: &Instruction| match instruction.operation {
        Operation::Builtin(builtin) if !supplied(builtin) => Some(builtin),
        _ => None,
    };
    let lacks_one = |block: &&mut Block| block.instructions.iter().any(|it| lacking(it).is_some());
    for block in function.blocks.values_mut().filter(lacks_one) {
        for mut instruction in std::mem::take(&mut block.instructions) {
            if let Some(builtin) = lacking(&instruction) {
                if builtin.can_fail() {
                    let (set, span) = (Operation::SetGlobal(CALLER_LINE.into()), instruction.span);
                    let line = Constant::I32(span.line() as i32);
                    block.instructions.push(Instruction::new(None, set, [line.into()], span));
                }
                instruction.operation = Operation::Call(builtin.routine());
            }
            block.instructions.push(instruction);
        }
    }
}

/// Adds what the program does not have from an earlier linking that could not be undone.
fn merge(program: &mut Program<Function>, library: &Program<Function>) -> Result<()> {
    check_agreement(program, library)?;
    let files = program.declarations.files.iter();
    let files = files.map(|file| format!("{} {}\0", file.lines_before, file.name));
    let constants = IndexMap::<Name, Name>::from([
        (SOURCE_FILE.into(), program.declarations.source),
        (OTHER_FILES.into(), files.collect::<String>().into()),
    ]);
    let globals = library.declarations.globals.iter().filter(|it| !constants.contains_key(it.0));
    program.declarations.globals.extend(globals.map(|(&name, &ty)| (name, ty)));
    let present: IndexSet<Name> = program.functions.iter().map(|function| function.name).collect();
    for function in library.functions.iter().filter(|each| !present.contains(&each.name)) {
        let mut function = function.clone();
        function.span = Span::NONE;
        for block in function.blocks.values_mut() {
            // The library's spans point into its own text, not into the user's file.
            block.span = Span::NONE;
            for instruction in &mut block.instructions {
                instruction.span = Span::NONE;
                if let Operation::GetGlobal(global) = instruction.operation
                    && let Some(&text) = constants.get(&global)
                {
                    instruction.operation = Operation::Copy;
                    instruction.operands.push(Constant::String(text).into());
                }
            }
        }
        program.functions.push(function);
    }
    Ok(())
}

/// A dump that was written by hand may use one of the library's names for something else.
fn check_agreement(program: &Program<Function>, library: &Program<Function>) -> Result<()> {
    let refusal = |span, name| {
        let message = format!("the runtime library has a `{name}` of another type");
        Err(Diagnostic::new(span, message).help("give this one another name").into())
    };
    for own in program.functions.iter().filter(|own| own.name.starts_with(RUNTIME_PREFIX)) {
        if library
            .functions
            .iter()
            .any(|it| it.name == own.name && it.signature() != own.signature())
        {
            return refusal(own.span, own.name);
        }
    }
    for (name, ty) in &library.declarations.globals {
        if program.declarations.globals.get(name).is_some_and(|own| own != ty) {
            return refusal(Span::NONE, *name);
        }
    }
    Ok(())
}
