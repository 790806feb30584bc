//! The passes that make up for what a target lacks, where `legalize` cannot do so instruction by
//! instruction. Each leaves a program alone unless the [`Target`](terrace_passes::Target) asks.
//!
//! | The target lacks | Pass | It gets |
//! |---|---|---|
//! | Floats | `soften-floats` | Integers, and routines of the library |
//! | `i64` | `split-i64` | Pairs of `i32` |
//! | A jump for some tail call | `make-trampolines` | A loop that makes the calls |
//! | Multiplication or division | `soften-multiplication` | Routines of the library |
//!
//! Each may bring in what one below it removes, so a pipeline has them in this order.

mod make_trampolines;
mod soften_floats;
mod soften_multiplication;
mod split_i64;
#[cfg(test)]
mod tests;
mod types;

use indexmap::IndexMap;
use terrace_ir::{
    Name, Operation, RUNTIME_PREFIX, Signature, Type,
    graph::{Function, Operand, Ssa},
};
use terrace_passes::{Compiler, Registry, Result, editing::Rewriter, link_routines};

pub fn register(registry: &mut Registry) {
    registry.add_pass(soften_floats::SoftenFloats).add_pass(split_i64::SplitI64);
    registry.add_pass(soften_multiplication::SoftenMultiplication);
    registry.add_pass(make_trampolines::MakeTrampolines);
}

/// The routines of the runtime library that a pass has come to call.
#[derive(Default)]
struct Routines(IndexMap<Name, Signature>);

impl Routines {
    /// Writes a call of a routine that gives a `ty`.
    fn call(&mut self, code: &mut Rewriter, ty: Type, name: &str, operands: &[Operand]) -> Operand {
        let routine = Name::from(format!("{RUNTIME_PREFIX}{name}"));
        let parameters = operands.iter().map(|&operand| code.function.type_of(operand));
        self.0.insert(routine, Signature::new(parameters, ty));
        code.compute(ty, Operation::Call(routine), operands)
    }
}

/// Rewrites each function, and imports the routines that this calls. A program that has its library
/// gets the routines themselves, which are rewritten in their turn.
fn rewrite_and_link(
    program: &mut Ssa,
    compiler: &Compiler,
    rewrite: impl Fn(Function, &mut Routines) -> Result<Function>,
) -> Result<()> {
    let mut done = 0;
    while done < program.functions.len() {
        let mut routines = Routines::default();
        for function in program.functions.split_off(done) {
            program.functions.push(rewrite(function, &mut routines)?);
        }
        done = program.functions.len();
        if program.declarations.awaits_library() {
            program.declarations.imports.extend(routines.0);
        } else if !routines.0.is_empty() {
            link_routines(program, &Vec::from_iter(routines.0.into_keys()), compiler)?;
        }
    }
    Ok(())
}

/// Writes `value` as a `ty`.
fn convert(code: &mut Rewriter, ty: Type, value: Operand) -> Operand {
    let constant = value.as_constant().and_then(|it| Operation::Convert(ty).fold(&[it]));
    match constant {
        Some(constant) => constant.into(),
        None if code.function.type_of(value) == ty => value,
        None => code.compute(ty, Operation::Convert(ty), &[value]),
    }
}
