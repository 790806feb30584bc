//! MIPS. Each program runs on SPIM, and also on MARS where `MARS_JAR` names it.

use std::{collections::HashMap, path::Path};

use super::*;
use terrace::targets::process::{Scratch, Tool};

/// Checks a program against the evaluator, and gives its assembly.
#[track_caller]
fn assert_runs(compiler: Compiler<'static>, text: &str, input: &str) -> String {
    let (mut program, expected) = (compile(compiler, text), meaning(text, input));
    assert_same(&program.run(input), &expected);
    if std::env::var_os("MARS_JAR").is_some() {
        program.compiler = program.compiler.with_setting("mars", "");
        assert_same(&program.run(input), &expected);
    }
    program.text()
}

/// Runs a file as a student would, and leaves out the banner.
fn by_hand(assembly: &str, options: &[&str], input: &str) -> Outcome {
    let scratch = Scratch::new().unwrap();
    let mut spim = Tool::new("spim", "SPIM", "spim").command().unwrap();
    spim.args(options).arg("-file").arg(scratch.write("p.s", assembly).unwrap());
    let mut outcome = run_tool(spim, input);
    let output = String::from_utf8(outcome.output).unwrap();
    outcome.output = output.split_once("exceptions.s\n").unwrap().1.into();
    outcome
}

#[test]
fn a_small_program_needs_no_options_and_its_text_stays_text() {
    let assembly = assert_runs(compiler("mips", "O0"), AWKWARD_TEXT, "20");
    assert_same(&by_hand(&assembly, &[], "20"), &meaning(AWKWARD_TEXT, "20"));
    assert!(assembly.contains("    # 8: method.pop = readInt();\n"));
}

#[test]
fn garbage_and_a_runtime_error_need_no_options_either() {
    let text = "int main() {
        int left = 200;
        while (true) { int[] garbage = new int[left * 25]; printInt(garbage.length / left); left--; }
        return 0;
    }";
    let assembly = assert_runs(compiler("mips", "O0"), text, "");
    assert_same(&by_hand(&assembly, &[], ""), &meaning(text, ""));
}

#[test]
fn long_branches_reach_and_the_first_line_has_the_options_for_long_code() {
    let text = long_loop(6000);
    let assembly = assert_runs(compiler("mips", "O0"), &text, "3");
    let words = assembly.lines().next().unwrap().split(' ');
    let options: Vec<_> = words.skip_while(|it| !it.starts_with('-')).take(8).collect();
    assert_same(&by_hand(&assembly, &options, "3"), &meaning(&text, "3"));
}

#[test]
fn a_frame_may_be_larger_than_an_offset() {
    let text = large_frame(4200);
    assert!(assert_runs(compiler("mips", "O0"), &text, "5").contains("addu    $sp, $sp, $t9"));
}

#[test]
fn an_element_may_be_further_than_an_offset() {
    let places = [4094, 4095, 4096, 8189, 8190, 12000, 16382, 19999];
    let stores = places.map(|n| format!("a[{n}] = {n}; d[{n}] = {n}.5;")).concat();
    let text = format!(
        "int main() {{
           int[] a = new int[20000]; double[] d = new double[20000]; {stores}
           int i = readInt();
           while (i != 0) {{ printInt(a[i]); printDouble(d[i]); i = readInt(); }}
           return 0;
         }}"
    );
    assert_runs(compiler("mips", "O0"), &text, &(places.map(|n| format!("{n} ")).concat() + "0"));
}

#[test]
fn static_data_may_be_larger_than_either_simulator_expects() {
    let part =
        |n| format!("printString(\"{}\"); printDouble({n}.25);\n", format!("{n} ").repeat(8000));
    let text = format!(
        "int main() {{ if (readInt() == 1) {{ {} }} {} return 0; }}",
        repeated(11, part),
        part(12)
    );
    assert!(assert_runs(compiler("mips", "O2"), &text, "0").contains("data_in_heap"));
}

#[test]
fn arguments_go_on_the_stack_and_values_into_few_registers() {
    assert_runs(compiler("mips", "O2").with_setting("registers", "3"), &many_parameters(9), "3");
}

#[test]
fn a_nan_is_in_no_order_with_anything() {
    let tests = ["<", "<=", ">", ">=", "==", "!="].map(|is| {
        format!(
            "if (a {is} b) printInt(1); if (!(a {is} b)) printInt(2); if (a {is} 1.0) printInt(3);"
        )
    });
    let text = format!(
        "void compare(double a, double b) {{ {} }}
         int main() {{
           double nan = readDouble() / 0.0;
           compare(nan, 1.0); compare(1.0, nan); compare(1.0, 1.0); compare(0.5, 1.0);
           return 0;
         }}",
        tests.concat()
    );
    assert_runs(compiler("mips", "O0"), &text, "0");
}

#[test]
fn the_code_checks_its_own_stack() {
    let program = compile(compiler("mips", "O0"), RECURSION);
    assert_same(&program.run("100000"), &meaning(RECURSION, "100000"));
    let small = compile(compiler("mips", "O0").with_setting("stack-size", "5000"), RECURSION);
    assert_same(&small.run("100"), &meaning(RECURSION, "100"));
    assert_same(&small.run("1000"), &failure("stack overflow"));
    assert_same(&program.run("-1"), &failure("stack overflow"));
}

#[test]
fn the_code_checks_its_own_heap_which_is_larger_in_run() {
    let program = compile(compiler("mips", "O0"), ALLOCATION);
    assert_same(&program.run("1000000"), &meaning(ALLOCATION, "1000000"));
    assert_same(&by_hand(&program.text(), &[], "1000000"), &failure("out of memory"));
    assert_same(&program.run("2147483647"), &failure("out of memory"));
    let small = compile(compiler("mips", "O0").with_setting("heap-size", "500000"), ALLOCATION);
    assert_same(&small.run("100000"), &failure("out of memory"));
}

#[test]
fn a_size_must_be_a_number_that_fits() {
    for (setting, value) in
        [("heap-size", "lots"), ("heap-size", "0"), ("stack-size", "4000000000")]
    {
        let compiler = compiler("mips", "O0").with_setting(setting, value);
        let error = try_compile(compiler, &Source::new("p.jl", RECURSION)).err().unwrap();
        assert!(format!("{error:?}").contains(&format!("`--{setting}` takes a number of bytes")));
    }
}

#[test]
fn a_complaint_of_the_simulator_is_a_failure() {
    let text = "// terrace 1 machine target=mips properties=framed
        fn main() {
        b0:
          a0 = lw [zero + 1]
          jal $runtime::system-exit, a0
          stop
        }";
    let ending = compile(compiler("mips", "O0"), text).run("").ending;
    assert!(matches!(&ending, Ending::Broken(why) if why.contains("SPIM says")), "{ending:?}");
}

#[test]
fn inner_loops_touch_no_slot_and_no_jump_is_idle() {
    for name in ["core_gcd", "core_collatz", "sieve"] {
        let source = terrace_tests::read(Path::new(&format!("../corpus/bench/native/{name}.jl")));
        let assembly = try_compile(compiler("mips", "O2"), &source).unwrap().text();
        let (mut code, mut labels, mut function) = (Vec::new(), HashMap::new(), "");
        for line in assembly.lines().map(|line| line.split('#').next().unwrap().trim()) {
            match line.strip_suffix(':') {
                Some(label) => {
                    labels.insert(label, code.len());
                    function = if label.contains('_') { label } else { function };
                }
                None if line.is_empty() => {}
                None => code.push((line, function)),
            }
        }
        let mut loops = Vec::new();
        for (index, (line, function)) in code.iter().enumerate() {
            let label = line.rsplit(' ').next().unwrap();
            let Some(&to) = labels.get(label).filter(|_| line.starts_with(['b', 'j'])) else {
                continue;
            };
            assert!(to != index + 1 && !code[to].0.starts_with("j "), "{name}: {line}");
            if label.starts_with("loop") && to <= index && !function.starts_with("fn_runtime") {
                loops.push(to..index);
            }
        }
        // Cold code at the end of a function jumps back too, over the function's return.
        loops.retain(|range| code[range.clone()].iter().all(|it| !it.0.starts_with("jr")));
        assert!(loops.len() >= 2, "{name} has loops");
        let is_inner = |outer: &&std::ops::Range<usize>| {
            !loops.iter().any(|inner| outer.start < inner.start && inner.end < outer.end)
        };
        for (line, _) in loops.iter().filter(is_inner).flat_map(|range| &code[range.clone()]) {
            assert!(!line.contains("($sp)"), "{name}: {line}");
        }
    }
}

#[test]
fn packed_integers_need_no_alignment() {
    assert_runs(compiler("mips", "O0"), PACKED, "");
}
