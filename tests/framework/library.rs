//! The runtime library is compiled apart: no pass of a user's sees it, and a fault in it is put down to
//! the pass that made it.

use std::path::Path;

use terrace::{
    ir::{
        Constant, Operation, Primitive, RUNTIME_PREFIX,
        graph::{self, Operand, Ssa},
        machine::{self, Machine},
    },
    passes::{FunctionContext, FunctionPass, Info, Registry, Result},
    testing,
};

const PROGRAM: &str = "../corpus/javalette/core/gcd.jl";

/// Makes the library write the digit 1 for 0, 2 for 1, and so on.
struct SpoilDigits;

impl FunctionPass for SpoilDigits {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("spoil-digits", "Has a fault that only the library meets");

    fn run(&self, mut function: graph::Function, _: &FunctionContext) -> Result<graph::Function> {
        let operands = function.blocks.values_mut().flat_map(|block| block.operands_mut());
        for operand in operands.filter(|it| **it == Constant::I32(48).into()) {
            *operand = Operand::Constant(Constant::I32(49));
        }
        Ok(function)
    }
}

/// The same, but only once `expand-division` has been at work, which is not thereby at fault.
struct SpoilLate;

impl FunctionPass for SpoilLate {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("spoil-late", "Has a fault that another pass brings out");

    fn run(&self, function: graph::Function, context: &FunctionContext) -> Result<graph::Function> {
        let divides =
            function.instructions().any(|it| it.operation == Primitive::DivideUnsigned.into());
        if divides { Ok(function) } else { SpoilDigits.run(function, context) }
    }
}

/// Leaves the library with arrays that no global holds, which `lay-out` then cannot place.
struct ForgetGlobals;

impl FunctionPass for ForgetGlobals {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("forget-globals", "Drops every store to a global");

    fn run(&self, mut function: graph::Function, _: &FunctionContext) -> Result<graph::Function> {
        for block in function.blocks.values_mut() {
            block.instructions.retain(|it| !matches!(it.operation, Operation::SetGlobal(_)));
        }
        Ok(function)
    }
}

/// Leaves out the restoring of `rbx` in the library.
struct ForgetRbx;

impl FunctionPass for ForgetRbx {
    type Input = Machine;
    type Output = Machine;
    const INFO: Info = Info::new("forget-rbx", "Has a fault that only the library meets");

    fn run(
        &self,
        mut function: machine::Function,
        _: &FunctionContext,
    ) -> Result<machine::Function> {
        let (set, is_of_library) = (function.set, function.name.starts_with(RUNTIME_PREFIX));
        let [rbx, rcx] = ["rbx", "rcx"].map(|name| machine::Physical::named(name, set.registers));
        let instructions = function.blocks.values_mut().flat_map(|block| &mut block.instructions);
        for pop in instructions.filter(|it| is_of_library && set[it.opcode].name == "popq") {
            if pop.operands[0].physical() == Some(rbx) {
                pop.operands[0] = machine::Role::Write.at(rcx).into();
            }
        }
        Ok(function)
    }
}

/// The stock registry, where a pipeline has one of those passes after a step.
fn with_fault(pipeline: &'static str, step: &str, faulty: &str, is_built_in: bool) -> Registry {
    let mut registry = terrace::registry();
    let text =
        format!("{}\n[after]\n{step} = ['{faulty}']", registry.pipeline(pipeline).unwrap().text());
    registry
        .add_function_pass(SpoilDigits)
        .add_function_pass(SpoilLate)
        .add_function_pass(ForgetGlobals)
        .add_function_pass(ForgetRbx)
        .add_pipeline(pipeline, &text);
    if is_built_in {
        registry.mark_built_in();
    }
    registry
}

fn verdict(registry: &Registry, more: &[&str]) -> Result<(), String> {
    let options = [&["--simulate", "--check-passes"], more].concat();
    testing::program(registry, Path::new(PROGRAM), &options)
}

#[test]
fn a_fault_in_the_library_names_the_pass_that_made_it() {
    for (pipeline, step, faulty, problem) in [
        ("runtime", "inline", "spoil-digits", "on standard output"),
        ("x86", "lay-out", "spoil-digits", "on standard output"),
        ("x86", "lay-out", "spoil-late", "on standard output"),
        ("x86", "peephole", "forget-rbx", "rbx is not restored"),
    ] {
        let message = verdict(&with_fault(pipeline, step, faulty, true), &[]).unwrap_err();
        let blame = format!("the pass `{faulty}` changed what the runtime library does");
        assert!(message.contains(&blame) && message.contains(problem), "{message}");
    }
}

#[test]
fn a_library_that_no_longer_compiles_names_the_pass_too() {
    let message = verdict(&with_fault("runtime", "dce", "forget-globals", true), &[]).unwrap_err();
    assert!(message.contains("the pass `forget-globals` spoilt the runtime library"), "{message}");
}

#[test]
fn a_pass_of_your_own_meets_the_library_only_with_the_option() {
    let registry = with_fault("x86", "peephole", "forget-rbx", false);
    assert_eq!(verdict(&registry, &[]), Ok(()));
    let message = verdict(&registry, &["--with-runtime"]).unwrap_err();
    assert!(message.contains("the pass `forget-rbx` changed what the program does"), "{message}");
}
