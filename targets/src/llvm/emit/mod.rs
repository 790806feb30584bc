//! Writes a laid-out `ssa` program as LLVM IR, nearly an instruction for an instruction.
//!
//! Pointers are typed (`i8*`), which is the one spelling that LLVM 14 to 19 all read. Everything
//! but `main` is internal, so the module links with any other.
//!
//! In textbooks: code emission in SSA form (Appel, ch. 19).

mod function;
mod globals;
mod memory;
mod operations;
mod system;

use terrace_ir::{
    Diagnostic, FAILURE_HANDLER, Span, Type,
    graph::{Function, Ssa},
};
use terrace_passes::{
    Context, Error, Info, Pass, Result,
    property::{LINKED, NO_CRITICAL_EDGES},
};

use super::module::{Line, Module, TARGET};
use crate::{
    comments::Comments,
    register::{data::Symbol, properties::LAID_OUT},
};
use globals::Globals;

pub struct Emit;

impl Pass for Emit {
    type Input = Ssa;
    type Output = Module;
    const INFO: Info = Info::new("emit-llvm", "Writes the program as LLVM IR")
        .textbook("code emission in SSA form", "Appel, ch. 19")
        .needs(&[LINKED, LAID_OUT, NO_CRITICAL_EDGES])
        .example(
            "// options: --target llvm
             pointer-bytes 8
             fn scale(%n: i32, %by: i32) -> i32 {
             b0:
               %1: i32 = shl %n, %by
               return %1
             }",
        );

    fn run(&self, program: Ssa, context: &Context) -> Result<Module> {
        let target = context.target().name();
        if target != TARGET {
            return Err(Error::Usage(format!("a pass of llvm cannot run for {target}")));
        }
        let mut globals = Globals::new(&program);
        let mut parts =
            [false, true].map(|is_library| globals.part(&program.functions, is_library));
        let find = |name| program.functions.iter().find(|function| function.name == name);
        if globals.has_checks && find(FAILURE_HANDLER.into()).is_none() {
            let error =
                Diagnostic::new(Span::NONE, format!("there is no function `{FAILURE_HANDLER}`"));
            return Err(error.help("`link-runtime` adds the routines of the library").into());
        }
        let entry = find(program.declarations.entry);

        let mut paragraphs = Vec::from_iter(entry.map(|entry| call_of_entry(entry, &mut globals)));
        let wanted = globals.system_routines.iter().copied().chain(entry.map(|_| "main"));
        paragraphs.extend(system::parts(wanted));
        paragraphs.push(globals.intrinsics.into_iter().map(|it| (Span::NONE, it)).collect());
        // LLVM would otherwise turn endless recursion, which is an error, into an endless loop.
        let attributes = r#"attributes #0 = { nounwind "disable-tail-calls"="true" }"#;
        paragraphs.push(vec![(Span::NONE, attributes.into())]);
        parts[1].extend(paragraphs.into_iter().map(|lines| (None, lines)));
        let comments = Comments::new(&program.declarations, context);
        Ok(Module { parts, comments, has_main: entry.is_some() })
    }
}

/// What `system.ll` calls to run the program and get its status.
fn call_of_entry(entry: &Function, globals: &mut Globals) -> Vec<Line> {
    let name = globals.name(Symbol::Function(entry.name));
    let (call, status) = match entry.result {
        Type::Void => (format!("call void {name}()"), "0"),
        _ => (format!("%status = call i32 {name}()"), "%status"),
    };
    let text =
        format!("define internal i32 @system_entry() {{\nentry:\n  {call}\n  ret i32 {status}\n}}");
    text.lines().map(|line| (Span::NONE, line.into())).collect()
}

/// Whether a tail call can be a `musttail`, which needs the same types on both sides. With few
/// arguments, every machine that LLVM has such calls on passes them all in registers.
pub fn can_jump(parameters: &[Type], arguments: &[Type]) -> bool {
    const IN_REGISTERS: usize = 4;
    let spelt = |types: &[Type]| Vec::from_iter(types.iter().copied().map(spell));
    arguments.len() <= IN_REGISTERS && spelt(parameters) == spelt(arguments)
}

/// LLVM's name for a type.
#[warn(clippy::wildcard_enum_match_arm)]
fn spell(ty: Type) -> &'static str {
    match ty {
        Type::Void => "void",
        Type::Bool => "i1",
        Type::I8 => "i8",
        Type::I16 => "i16",
        Type::I32 => "i32",
        Type::I64 | Type::Addr => "i64",
        Type::F32 => "float",
        Type::F64 => "double",
        Type::Null | Type::Record(_) | Type::Tuple(_) | Type::Array(_) | _ => "i8*",
    }
}
