//! Undoes `link-runtime`, for a dump that is about to be linked again, perhaps for another target.
//!
//! Routines that were chosen for one target do not suit the next: they may call what it lacks, or
//! keep output in a buffer that its own runtime errors know nothing of.
//!
//! In textbooks: the inverse of linking (Appel, ch. 12).

use indexmap::IndexMap;
use terrace_ir::{
    Builtin, Language, Name, Operation, Program, RUNTIME_PREFIX, Signature, Type, Unit,
    graph::{Cfg, Function, Instruction, Ssa},
};

use super::{CALLER_LINE, MEMORY, START};
use crate::{
    AnyProgram, Context, Info, Pass, Result,
    property::{LEGAL, LINKED},
};

pub struct UnlinkRuntime;

impl Pass for UnlinkRuntime {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info =
        Info::new("unlink-runtime", "Takes the library out of a dump that is linked")
            .textbook("the inverse of linking", "Appel, ch. 12")
            .undoes(LINKED, has_library)
            .breaks(&[LEGAL, LINKED])
            .example(
                "entry runtime::start
             fn main() {
             b0:
               call runtime::print-i32(7)
               return
             }
             fn runtime::start() {
             b0:
               call main()
               return
             }
             fn runtime::print-i32(%n: i32) {
             b0:
               return
             }",
            );

    fn run(&self, program: Ssa, _: &Context) -> Result<Ssa> {
        let program = Ssa::from(unlink(program.into()));
        // A dump that was edited may have given a routine another type than its built-in has.
        program.verify()?;
        Ok(program)
    }
}

fn has_library(program: &AnyProgram) -> bool {
    let is_graph = program.as_language::<Ssa>().is_some() || program.as_language::<Cfg>().is_some();
    let declarations = program.as_unit().filter(|_| is_graph).map(Unit::declarations);
    declarations.is_some_and(|it| it.entry == START || it.awaits_library())
}

/// Turns calls of routines back into built-ins, and removes the library. A program that is laid
/// out, or whose routines have been inlined or given other types, cannot be told from its library and stays.
fn unlink(mut program: Program<Function>) -> Program<Function> {
    let mut builtins: IndexMap<Name, Builtin> =
        Builtin::all().map(|it| (it.routine(), it)).collect();
    // For a target that lacks a type, a routine has come to take others in its place.
    let is_emulated = |ty: &Type| ty.is_float() || *ty == Type::I64;
    for (name, signature) in program.signatures().iter().chain(&program.declarations.imports) {
        if let Some(builtin) = builtins.get(name) {
            let own = Signature::new(builtin.parameters().iter().copied(), builtin.result());
            let mut types = own.parameters.iter().chain([&own.result]);
            if own != *signature && types.any(is_emulated) {
                builtins.swap_remove(name);
            }
        }
    }
    let is_ours = |name: &Name| name.starts_with(RUNTIME_PREFIX);
    let is_entangled = |instruction: &Instruction| match instruction.operation {
        Operation::Call(name) => is_ours(&name) && !builtins.contains_key(&name),
        Operation::SetGlobal(name) if name == CALLER_LINE => false,
        Operation::GetGlobal(name) | Operation::SetGlobal(name) => is_ours(&name) && name != MEMORY,
        _ => false,
    };
    let own = program.functions.iter().filter(|function| !is_ours(&function.name));
    if program.declarations.pointer_bytes.is_some()
        || own.flat_map(Function::instructions).any(is_entangled)
    {
        return program;
    }
    let start = program.functions.iter().filter(|function| function.name == START);
    let main = start.flat_map(Function::instructions).find_map(|it| match it.operation {
        Operation::Call(name) if !is_ours(&name) => Some(name),
        _ => None,
    });
    let own_entry = Some(program.declarations.entry).filter(|&entry| entry != START);
    let Some(main) = own_entry.or(main) else { return program };

    program.declarations.entry = main;
    program.declarations.exports.retain(|name| !is_ours(name));
    program.declarations.imports.retain(|name, _| !is_ours(name));
    program.declarations.globals.retain(|name, _| !is_ours(name) || *name == MEMORY);
    program.functions.retain(|function| !is_ours(&function.name));
    let set_line = Operation::SetGlobal(CALLER_LINE.into());
    for block in program.functions.iter_mut().flat_map(|function| function.blocks.values_mut()) {
        block.instructions.retain(|instruction| instruction.operation != set_line);
        for instruction in &mut block.instructions {
            if let Operation::Call(name) = instruction.operation
                && let Some(&builtin) = builtins.get(&name)
            {
                instruction.operation = Operation::Builtin(builtin);
            }
        }
    }
    program
}
