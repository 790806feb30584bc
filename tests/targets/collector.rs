//! The collector: what it gives back, and that it does so on every target that has it.

use terrace::targets::process::Scratch;

use super::*;

/// The targets that make executables, if this machine can cap their memory.
fn confinable_targets() -> Vec<&'static str> {
    const TESTS: &str = "tests/targets/collector.rs: the runs in 256 MiB";
    if !Need::Linux.allows(TESTS) {
        Vec::new()
    } else if Need::X86.allows(&format!("{TESTS}, on x86")) {
        vec!["x86", "llvm"]
    } else {
        vec!["llvm"]
    }
}

/// Runs an executable in 256 MiB of addresses, of which its stack reserves 144.
fn run_confined(target: &str, text: &str, input: &str) -> Outcome {
    let Artifact::Executable(bytes) = compile(compiler(target, "O2"), text).build(Form::Runnable)
    else {
        panic!("no executable")
    };
    let (scratch, mut shell) = (Scratch::new().unwrap(), Command::new("sh"));
    // The shell copies it, because a file that another thread's child holds open cannot be run.
    shell.args(["-c", r#"install "$0" "$0.run" && ulimit -v 262144 && exec "$0.run""#]);
    shell.arg(scratch.write("program", bytes).unwrap());
    run_tool(shell, input)
}

fn success(output: &str) -> Outcome {
    Outcome::new(Ending::Exited(0), output.into(), Vec::new())
}

#[test]
fn a_gigabyte_of_cycles_is_reclaimed_and_a_long_list_is_kept() {
    let text = include_str!("../../corpus/bench/collector/cycles.jl");
    for target in confinable_targets() {
        assert_same(&run_confined(target, text, "500000 1000"), &success("98260408\n1665729168\n"));
    }
}

/// Each round makes a cycle with an array that grows, and keeps one small node.
const PINNING: &str = "
    struct Node { Node next; int[] numbers; int value; }
    int main() {
      int rounds = readInt(), length = readInt(), growth = readInt(), sum = 0;
      Node kept = null;
      while (rounds > 0) {
        Node garbage = new Node;
        garbage.next = garbage;
        garbage.numbers = new int[length];
        garbage.numbers[length - 1] = 1;
        Node added = new Node;
        added.value = garbage.numbers[length - 1] + garbage.numbers[length / 2];
        added.next = kept;
        kept = added;
        length = length + growth;
        rounds--;
      }
      while (kept != null) { sum = sum + kept.value; kept = kept.next; }
      printInt(sum);
      return 0;
    }";

#[test]
fn small_survivors_do_not_pin_the_room_between_them() {
    let Some(&target) = confinable_targets().first() else { return };
    for (rounds, length, growth) in [(500_000, 50, 0), (50_000, 2000, 0), (400, 100_000, 4000)] {
        let outcome = run_confined(target, PINNING, &format!("{rounds} {length} {growth}"));
        assert_same(&outcome, &success(&format!("{rounds}\n")));
    }
}

#[test]
fn the_evaluator_reclaims_more_than_its_heap_holds() {
    assert_same(&meaning(PINNING, "1000 125000 0"), &success("1000\n"));
}

#[test]
fn a_heap_that_is_full_of_live_objects_is_a_runtime_error() {
    let text = "struct Node { Node next; double[] numbers; }
        int main() {
          Node all = null;
          printInt(1);
          while (true) { Node n = new Node; n.numbers = new double[30]; n.next = all; all = n; }
          return 0;
        }";
    for target in confinable_targets() {
        assert_same(&run_confined(target, text, ""), &failure("out of memory"));
    }
}

/// `tests/programs.rs` does the same on x86, for the whole corpus.
#[test]
fn the_other_targets_survive_stress() {
    let text = include_str!("../../corpus/javalette/collector/shapes.jl");
    for target in ["llvm", "mips"] {
        let stressed = compiler(target, "O2").with_setting("gc-stress", "");
        assert_same(&compile(stressed, text).run(""), &meaning(text, ""));
    }
}

#[test]
fn a_program_that_only_reads_and_prints_has_no_collector() {
    let has_collector =
        |text| compile(compiler("x86", "O0"), text).stage.dump().contains("collect");
    assert!(!has_collector("int main() { printDouble(readDouble()); printInt(1); return 0; }"));
    assert!(has_collector(ALLOCATION));
}

/// A program that imports a routine takes it for a safepoint only if it gives a reference.
#[test]
fn every_routine_that_allocates_is_known_to() {
    use terrace::ir::{Builtin, Constant, text::comma_separated};
    for builtin in Builtin::all().filter(|builtin| !builtin.is_of_system()) {
        let defaults = builtin.parameters().iter().filter_map(|&ty| Constant::default_of(ty));
        let (name, arguments) = (builtin.name(), comma_separated(defaults));
        let result = match builtin.result() {
            terrace::ir::Type::Void => String::new(),
            ty => format!("%1: {ty} = "),
        };
        let text = format!(
            "// terrace 1 ssa\nfn main() {{\nb0:\n{result}call ${name}({arguments})\nreturn\n}}"
        );
        // `lay-out` refuses a library that allocates, if that has not been given the collector.
        let compiled = try_compile(compiler("x86", "O0"), &Source::new("p.ssa", text));
        assert!(compiled.is_ok(), "`{name}`: {:?}", compiled.err());
    }
}
