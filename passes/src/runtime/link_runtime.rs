//! Makes the program call the routines of the runtime library for the built-ins that the target lacks.
//!
//! It only imports them. They are compiled apart, and joined with it just before it is emitted. The
//! program then starts at `runtime::start`, which calls `main` and exits, so that buffered output is
//! written. A target calls `runtime::fail-at` when a check fails.
//! One that lays objects out itself also gets the [collector], if the program makes any.
//!
//! In textbooks: linking the runtime library (Appel, ch. 12).

use indexmap::IndexSet;
use terrace_ir::{
    Builtin, Constant, Diagnostic, FAILURE_HANDLER, Name, Operation, Program, RUNTIME_PREFIX, Span,
    Type, Unit,
    graph::{Block, Cfg, Function, Instruction, Ssa},
};

use super::{
    CALLER_LINE, MEMORY, collector,
    compile::{Request, replacements, signature_of},
    is_supplied,
    unit::{Library, add_routines},
};
use crate::{
    Compiler, Context, Error, Info, Parameter, Pass, Result,
    framework::runtime_library::RuntimeLibrary,
    property::{LEGAL, LINKED, NO_CRITICAL_EDGES},
};

pub struct LinkRuntime;

impl Pass for LinkRuntime {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info =
        Info::new("link-runtime", "Calls library routines for what the target lacks")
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
        let is_apart = stays_apart(&program, context);
        import_routines(&mut program, context.words("keep"), context)?;
        if context.target().pointer_bytes().is_some() && collector::is_needed(&program) {
            collector::import(&[collector::ALLOCATE], &mut program.declarations);
            collector::declare(&collector::GLOBALS[..2], &mut program.declarations);
        }
        if let Some(library) = library_to_join(&program, is_apart, context)? {
            program.join(&library.0)?;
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
        Info::new("link-runtime-cfg", "Does what `link-runtime` does, to a `cfg` program")
            .textbook("linking the runtime library", "Appel, ch. 12")
            .example(LinkRuntime::INFO.example);

    fn run(&self, mut program: Cfg, context: &Context) -> Result<Cfg> {
        let is_apart = stays_apart(&program, context);
        import_routines(&mut program, &[], context)?;
        if let Some(library) = library_to_join(&program, is_apart, context)? {
            let library: Cfg = context.run_apart("runtime-cfg", library, context.source())?;
            program.join(&library.0)?;
        }
        Ok(program)
    }
}

/// Adds routines of the runtime library, such as `runtime::div-i64`, to a program that has
/// come to call them. They must need no built-in.
#[doc(hidden)]
pub fn link_routines(program: &mut Ssa, routines: &[Name], compiler: &Compiler) -> Result<()> {
    add_routines(program, &*Request::new(routines.iter().copied(), |_| true).compile(compiler)?)
}

/// Whether the library can be joined later. Not so if a dump holds a part of it already.
fn stays_apart(program: &Program<Function>, context: &Context) -> bool {
    let functions = program.functions.iter().map(|function| &function.name);
    let mut names = functions.chain(program.declarations.globals.keys());
    let has_part = names.any(|name| name.starts_with(RUNTIME_PREFIX) && *name != MEMORY);
    context.target().links_separately()
        && !context.shows_runtime
        && (!has_part || program.declarations.awaits_library())
}

/// What the program imports, unless that is nothing or can wait.
fn library_to_join(
    program: &Program<Function>,
    is_apart: bool,
    context: &Context,
) -> Result<Option<Ssa>> {
    let declarations = &program.declarations;
    if declarations.imports.is_empty() || is_apart && declarations.awaits_library() {
        return Ok(None);
    }
    Library.unit(program, context).map(Some)
}

/// Makes the program call the routines that it lacks, and imports those.
fn import_routines(
    program: &mut Program<Function>,
    keep: &[Name],
    context: &Context,
) -> Result<()> {
    let replacements = replacements(context)?;
    let supplied = |builtin| is_supplied(builtin, &replacements, context);
    let [exit, fail] = ["exit", "fail"].map(|name| Builtin::named(name).expect("it is built in"));
    let lacking: IndexSet<_> = builtins(program).filter(|&each| !supplied(each)).collect();
    if lacking.is_empty() && keep.is_empty() && supplied(exit) && supplied(fail) {
        return Ok(());
    }
    if program.declarations.pointer_bytes.is_some() && !program.declarations.awaits_library() {
        let message = "this program is laid out, so the runtime library cannot be added to it";
        let help = "take the dump after `link-runtime`, or leave `laid-out` to the compiler";
        return Err(Diagnostic::new(Span::NONE, message).help(help).into());
    }

    for function in &mut program.functions {
        call_routines(function, &supplied);
    }
    let declarations = &mut program.declarations;
    if lacking.iter().any(|builtin| builtin.can_fail()) {
        declarations.globals.insert(CALLER_LINE.into(), Type::I32);
    }
    for routine in lacking.into_iter().map(Builtin::routine).chain([FAILURE_HANDLER.into()]) {
        declarations.imports.extend(signature_of(routine).map(|it| (routine, it)));
    }
    if !keep.is_empty() {
        let kept =
            Vec::from_iter(keep.iter().map(|it| Name::from(format!("{RUNTIME_PREFIX}{it}"))));
        let compiled = Request::new(kept.clone(), supplied).compile(context)?.signatures();
        declarations.imports.extend(kept.into_iter().map(|it| (it, compiled[&it].clone())));
    }
    Ok(())
}

fn builtins(program: &Program<Function>) -> impl Iterator<Item = Builtin> {
    program.functions.iter().flat_map(Function::instructions).filter_map(|instruction| {
        if let Operation::Builtin(builtin) = instruction.operation { Some(builtin) } else { None }
    })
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
