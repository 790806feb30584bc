//! Tests of the machine on bytecode that no compiler would write.

mod damage;
mod operations;
mod refusals;

use terrace_ir::{
    Source,
    eval::{Ending, Streams},
};

use super::{
    builtins::Builtins,
    instruction::OPCODES,
    interpreter::{Pace, Vm},
    module::{Module, Refusal},
};

/// A program of each version. Together they have every opcode.
const ORIGINAL: &str = include_str!("original.yaoocaia");
const EXTENDED: &str = include_str!("extended.yaoocaia");
const WIDE: &str = include_str!("wide.yaoocaia");

#[derive(Debug, PartialEq)]
pub struct Run {
    pub ending: Ending,
    pub output: String,
    pub errors: String,
}

/// Assembles text, in which `;` may stand for a line break and the number of an instruction.
fn assemble(text: &str) -> Module {
    let source = Source::new("test", text.replace(';', "\n0:"));
    Module::assemble(&source).unwrap_or_else(|error| panic!("{}", error.render(&source, false)))
}

fn run_at(pace: Pace, module: &Module, budget: u64) -> Result<Run, Refusal> {
    let (mut output, mut errors) = (Vec::new(), Vec::new());
    let streams = Streams { input: &mut &b"5 6"[..], output: &mut output, errors: &mut errors };
    let ending = Vm::with_pace(module.clone(), Builtins::standard(), pace)?.run(streams, budget);
    let [output, errors] = [output, errors].map(|bytes| String::from_utf8_lossy(&bytes).into());
    Ok(Run { ending, output, errors })
}

/// What a module does, which must be the same with and without fusing.
pub fn run(module: &Module) -> Run {
    let [fused, stepwise] = [Pace::Fused, Pace::Stepwise].map(|pace| run_at(pace, module, 1 << 24));
    assert_eq!(fused, stepwise);
    fused.unwrap()
}

fn main_of_2_0(code: &str) -> Module {
    assemble(&format!("Version: 2.0 Record: R field f: i32 Function: #0 (main) main {code}"))
}

#[test]
fn every_opcode_runs() {
    let modules = [ORIGINAL, EXTENDED, WIDE].map(assemble);
    let used = modules.iter().flat_map(|module| &module.program.functions).flat_map(|it| &it.code);
    let used: Vec<_> = used.map(|instruction| instruction.opcode().unwrap().code).collect();
    for opcode in OPCODES {
        assert!(used.contains(&opcode.code), "`{}` is not tested", opcode.mnemonic);
    }
    assert_eq!(run(&modules[0]).output, "120\n-3\n");
    let extended = run(&modules[1]);
    assert_eq!((&*extended.output, &*extended.errors), ("square\n49\n772\n2.5\n-46\n", ""));
    assert_eq!(extended.ending, Ending::Exited(3));
    assert_eq!(run(&modules[2]).output, "5000050000\n");
}

#[test]
fn text_and_bytes_say_the_same() {
    for text in [ORIGINAL, EXTENDED, WIDE] {
        let bytes = assemble(text).to_bytes();
        let printed = Module::read("test", &bytes).unwrap().disassemble();
        assert_eq!(assemble(&printed).to_bytes(), bytes);
    }
}

#[test]
fn a_store_does_not_change_an_earlier_load() {
    let module = assemble(
        "Function: #0 (main); i_const [1]; store [0]; load [0]; load [0]; i_const [10]; add
         ; store [0]; load [0]; i_const [100]; store [0]; sub; invoke_builtin [1]; return",
    );
    assert_eq!(run(&module).output, "-10\n");
}

#[test]
fn a_local_starts_at_zero_whatever_an_earlier_call_left() {
    let module = assemble(
        "Function: #0 (main); i_const [7]; invoke [1]; invoke [2]; return
         Function: #1; pop_params [1]; return
         Function: #2; load [0]; invoke_builtin [1]; i_const [1]; store [0]; return",
    );
    assert_eq!(run(&module).output, "0\n");
}

#[test]
fn operations_check_their_operands() {
    for (code, cause) in [
        ("; const [1]; const [0]; mod", "division by zero"),
        ("; const [1]; const [0]; div_u", "division by zero"),
        ("; const [null]; get_field [R.f]", "null reference"),
        ("; const [-1]; new_array [i32]", "negative array length"),
        ("; const [\"ab\"]; const [2]; get_element", "index out of bounds"),
        ("; const [\"ab\"]; const [-1]; get_element", "index out of bounds"),
        ("; const [\"abcd\"]; const [1]; get_packed [i32]", "index out of bounds"),
    ] {
        let run = run(&main_of_2_0(&format!("line 4 {code}; pop; return")));
        assert_eq!(run.errors, format!("test:4: error: {cause}\n  in main at test:4\n"));
        assert_eq!(run.ending, Ending::Exited(70));
    }
}

#[test]
fn a_full_stack_or_heap_is_a_runtime_error() {
    let errors = run(&main_of_2_0("; invoke [0]; return")).errors;
    assert!(errors.starts_with("test: error: stack overflow\n  in main\n"), "{errors}");
    assert_eq!(errors.lines().count(), 22);
    let errors = run(&main_of_2_0("; const [2000000000]; new_array [f64]; pop; return")).errors;
    assert_eq!(errors, "test: error: out of memory\n  in main\n");
}

#[test]
fn garbage_is_reclaimed_and_operands_and_texts_are_kept() {
    // It makes 4 GB of arrays while a record waits on the operand stack.
    let module = main_of_2_0(
        "local 0: i32 local 1: R; new [R]; store [1]; load [1]; const [9]; set_field [R.f]
         ; load [1]; const [null]; store [1]
         ; const [4000000]; new_array [i8]; pop
         ; load [0]; const [1]; add; store [0]; load [0]; const [1000]; cmp_eq; if [-22]
         ; get_field [R.f]; invoke_builtin [100]; const [\"kept\"]; invoke_builtin [102]; return",
    );
    assert_eq!(run(&module).output, "9\nkept\n");
}

#[test]
fn a_test_of_a_remainder_jumps_the_right_way_and_keeps_its_line() {
    // Each prints 1 if the remainder is zero. The last two must not be fused.
    let print = "if [+6]; const [1]; invoke_builtin [100]";
    let (is_zero, is_not_nonzero) = ("const [0]; cmp_eq", "const [0]; cmp_ne; not");
    for (code, output) in [
        (format!("const [-6]; const [3]; mod; {is_zero}; {print}"), "1\n"),
        (format!("const [7]; const [3]; mod; {is_not_nonzero}; {print}"), ""),
        (format!("const [6]; load [0]; mod; {is_not_nonzero}; {print}"), "1\n"),
        (format!("const [7]; load [0]; mod; {is_zero}; {print}"), ""),
        (
            format!(
                "const [6]; load [0]; mod; store [0]; load [0]; {is_zero}; {print}; load [0]; {is_zero}; {print}"
            ),
            "1\n1\n",
        ),
        (
            format!(
                "const [0]; b_const_false; if [+8]; pop; const [7]; load [0]; mod; {is_zero}; {print}"
            ),
            "1\n",
        ),
    ] {
        let module = main_of_2_0(&format!("local 0: i32; const [3]; store [0]; {code}; return"));
        assert_eq!(run(&module).output, output, "{code}");
    }
    let code = format!("line 1; const [1]; const [0]; mod line 2; {is_zero}; {print}; return");
    assert!(run(&main_of_2_0(&code)).errors.starts_with("test:1: error: division by zero"));
}
