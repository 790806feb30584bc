//! A driver with a pass from another crate: the pass, one line that registers it, and a pipeline
//! that says when it runs. This pass makes every function print its name when it is called.
//!
//! ```sh
//! cargo run --example own_pass -- run corpus/javalette/core/swap.jl < /dev/null
//! ```

use terrace::{
    ir::{
        Builtin, Constant, Operation,
        graph::{Function, Instruction, Ssa},
    },
    passes::{FunctionContext, FunctionPass, Info, Result},
};

struct TraceCalls;

impl FunctionPass for TraceCalls {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("trace-calls", "Makes each function print its name")
        .example("fn answer() -> i32 { b0: return 42 }");

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        let text = Constant::String(format!("-> {}\n", function.name).into());
        let print = Operation::Builtin(Builtin::named("write-string").expect("it is built in"));
        let call = Instruction::new(None, print, [text.into()], function.span);
        let entry = function.entry();
        function[entry].instructions.insert(0, call);
        Ok(function)
    }
}

const PIPELINE: &str = r#"
steps = ["front", "lower", "trace-calls", "level", "target"]
"#;

fn main() -> std::process::ExitCode {
    let mut registry = terrace::registry();
    registry.add_function_pass(TraceCalls);
    registry.add_pipeline("own", PIPELINE);
    terrace::main(&registry)
}
