//! RISC-V. Each program runs on `riscv` under qemu, and on `riscv32` on the evaluator of `machine`.
//! Where `RARS_JAR` names RARS, it runs there too.

use terrace::targets::register::edge_cases;
use terrace_tests::REGISTER_TARGETS;

use super::*;

fn has_qemu() -> bool {
    Need::Qemu.allows("tests/targets/riscv.rs: the runs under qemu")
}

fn has_rars() -> bool {
    std::env::var_os("RARS_JAR").is_some()
}

/// Checks that a program does what is `expected` on both sizes, and gives its assembly for RV32.
#[track_caller]
fn assert_gives(text: &str, input: &str, expected: &Outcome) -> String {
    if has_qemu() {
        assert_same(&compile(compiler("riscv", "O0"), text).run(input), expected);
    }
    let small = compile(compiler("riscv32", "O0"), text);
    assert_same(
        &simulated(&small.compiler, &Source::new("p.jl", text), input.as_bytes()),
        expected,
    );
    if has_rars() {
        assert_same(&small.run(input), expected);
    }
    small.text()
}

#[track_caller]
fn assert_runs(text: &str, input: &str) -> String {
    assert_gives(text, input, &meaning(text, input))
}

#[test]
fn operations_give_what_they_mean_on_every_register_target() {
    for target in REGISTER_TARGETS {
        edge_cases::assert_all_hold(&compiler(target, "O0"));
    }
}

#[test]
fn text_stays_text() {
    assert!(assert_runs(AWKWARD_TEXT, "20").contains("    # 8: method.pop = readInt();\n"));
}

/// GNU as would mend a branch that is too long by itself, and RARS would not.
#[test]
fn no_branch_spans_more_than_4_kib() {
    let assembly = assert_runs(&long_loop(1500), "3");
    let is_code = |line: &&str| !line.trim_start().starts_with('#') && !line.is_empty();
    let lines = Vec::from_iter(assembly.lines().filter(is_code));
    let branches = lines.iter().enumerate().filter(|(_, line)| line.starts_with("    b"));
    let span = |(at, branch): (usize, &&str)| {
        let label = format!("{}:", branch.rsplit(' ').next().unwrap());
        lines.iter().position(|line| *line == label).unwrap().abs_diff(at)
    };
    assert!(lines.len() > 3000 && branches.map(span).max().unwrap() < 1000);
}

#[test]
fn a_jump_may_span_more_than_1_mib() {
    let padding = repeated(50_000, |n| format!("t0 = li 81985529216{n:05}7i64\n"));
    let text = format!(
        "// terrace 1 machine target=riscv properties=framed
         fn main() -> i32 {{
         b0:
           a0 = li 7
           branch ne, a0, zero -> b2, b1
         b1:
           {padding}
           jump -> b2
         b2:
           return a0
         }}
         pointer-bytes 8
         import runtime::fail-at(i32, i8[])"
    );
    let program = compile(compiler("riscv", "O0"), &text);
    assert!(program.stage.dump().contains("    tail    .L"));
    if has_qemu() {
        assert_eq!(program.run("").ending, Ending::Exited(7));
    }
}

#[test]
fn a_frame_may_be_larger_than_an_offset() {
    assert!(assert_runs(&large_frame(400), "5").contains("add     sp, sp, t1"));
}

#[test]
fn arguments_go_on_the_stack_when_registers_run_out() {
    assert_runs(&many_parameters(300), "2");
}

#[test]
fn packed_integers_need_no_alignment() {
    assert_runs(PACKED, "");
}

#[test]
fn deep_calls_fit_and_endless_ones_are_reported() {
    assert_runs(RECURSION, "100000");
    assert_gives(RECURSION, "2000000000", &failure("stack overflow"));
}

#[test]
fn a_full_heap_is_reported() {
    let outcome =
        simulated(&compiler("riscv32", "O0"), &Source::new("p.jl", ALLOCATION), b"200000000");
    assert_same(&outcome, &failure("out of memory"));
    if has_rars() {
        assert_same(&compile(compiler("riscv32", "O0"), ALLOCATION).run("600000"), &outcome);
    }
}

#[test]
fn static_data_may_reach_into_the_heap_of_rars() {
    let long = "x".repeat(300_000);
    let text =
        format!("int main() {{ int[] a = new int[9]; printString(\"{long}\"); return a[8]; }}");
    let assembly = assert_runs(&text, "");
    let line = assembly.lines().find(|line| line.contains("# the static data")).unwrap();
    let skipped: usize = line.split_whitespace().nth(2).unwrap().parse().unwrap();
    assert!(skipped >= long.len() - (192 << 10), "{line}");
}
