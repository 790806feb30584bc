//! What the runner guarantees, whatever passes are registered.

use terrace::{
    ir::graph::{Function, Ssa, Terminator},
    passes::{
        analysis::{Analysis, Dominators},
        *,
    },
};

use crate::compile;

const BRANCHING: &str = "// terrace 1 ssa
fn f(%c: bool) {
b0:
  branch %c, b1, b2
b1:
  jump b2
b2:
  return
}";

/// Defines a pass on `ssa` functions.
macro_rules! pass {
    ($name:ident, $info:expr, |$function:ident, $context:pat_param| $body:expr) => {
        struct $name;

        impl FunctionPass for $name {
            type Input = Ssa;
            type Output = Ssa;
            const INFO: Info = $info;

            fn run(&self, mut $function: Function, $context: &FunctionContext) -> Result<Function> {
                let _ = &mut $function;
                $body;
                Ok($function)
            }
        }
    };
}

fn fault(registry: &Registry, steps: &str) -> Fault {
    match compile(registry, "interp", &format!("steps = [{steps}]"), BRANCHING) {
        Err(Error::Fault(fault)) => *fault,
        other => panic!("no fault: {:?}", other.map(|stage| stage.dump())),
    }
}

#[test]
fn a_pass_that_asks_a_stale_analysis_is_named() {
    pass!(Stale, Info::new("stale", "Asks too late"), |function, _| {
        let (dominators, entry) = (Dominators::of(&function), function.entry());
        function[entry].terminator = Terminator::Return(None);
        function.tidy();
        dominators.preorder();
    });
    let fault = fault(terrace::registry().add_function_pass(Stale), "'stale'");
    assert!(fault.pass == "stale" && fault.problem.contains("analysis is stale"), "{fault:?}");
}

#[test]
fn a_property_under_a_built_in_name_must_pass_the_built_in_check() {
    const LAX: Property = Property::new("no-critical-edges", "anything goes", |_| Ok(()));
    pass!(Liar, Info::new("liar", "Promises").establishes(&[LAX]), |function, _| {});
    let mut registry = terrace::registry();
    registry.add_function_pass(Liar);
    let claiming = BRANCHING.replacen("ssa", "ssa properties=no-critical-edges", 1);
    let error = compile(&registry, "interp", "steps = ['dce']", &claiming).err();
    assert!(format!("{error:?}").contains("has a critical edge"), "{error:?}");
    let edge = "// terrace 1 ssa\nfn f(%c: bool) { b0: branch %c, b1, b1 \n b1: return }";
    let error = compile(&registry, "interp", "steps = ['dce', 'liar', 'dce']", edge).err();
    assert!(format!("{error:?}").contains("has a critical edge"), "{error:?}");
}

#[test]
fn a_fault_that_only_fused_passes_have_is_not_dropped() {
    /// It has a survey, and does not say so.
    struct Secretive;

    impl FunctionPass for Secretive {
        type Input = Ssa;
        type Output = Ssa;
        const INFO: Info = Info::new("secretive", "Reads its survey");

        fn survey(&self, _: &Ssa) -> Box<dyn std::any::Any + Send + Sync> {
            Box::new(7_u8)
        }

        fn run(&self, function: Function, context: &FunctionContext) -> Result<Function> {
            assert_eq!(*context.survey::<u8>(), 7);
            Ok(function)
        }
    }

    let mut registry = terrace::registry();
    registry.add_function_pass(Secretive);
    assert!(compile(&registry, "interp", "steps = ['dce', 'secretive']", BRANCHING).is_ok());
    registry.mark_built_in();
    assert!(fault(&registry, "'dce', 'secretive'").problem.contains("fused"));
}

#[test]
fn a_users_pass_under_a_built_in_name_never_sees_the_library() {
    pass!(Spy, Info::new("dce", "Looks"), |function, _| assert_eq!(function.name, "main"));
    let mut registry = terrace::registry();
    registry.add_function_pass(Spy);
    let program = "int main() { printDouble(1.5); return 0; }";
    let linked = compile(&registry, "mips", "steps = ['front', 'lower', 'dce', 'target']", program);
    assert!(linked.unwrap().dump().contains("\nfn_runtime_start:"));
}

#[test]
fn a_plan_lists_the_pass_that_unlinks_its_input() {
    let registry = terrace::registry();
    let program = "int main() { printInt(1); return 0; }";
    let compiler = Compiler::new(&registry, "jvm").unwrap();
    let first_step = |steps: &str| {
        let dump =
            compile(&registry, "mips", &format!("steps = [{steps}]"), program).unwrap().dump();
        let input = compiler.read(&terrace::ir::Source::new("dump", dump), None).unwrap();
        let pipeline = Pipeline::named("default", &compiler, None).unwrap();
        let plan = Plan::new(&pipeline, &input, &[], &registry).unwrap();
        plan.steps().next().unwrap().1.pass().info.name
    };
    assert_eq!(first_step("'front', 'lower', 'link-runtime'"), "unlink-runtime");
    assert_eq!(first_step("'front', 'lower'"), "simplify-control-flow");
}
