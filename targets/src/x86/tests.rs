//! Every operation on numbers, in every kind of operand, run on the real machine; and the same
//! program from each of the three printers.

use std::{collections::HashMap, path::Path, sync::LazyLock, time::Duration};

use terrace_ir::eval::Ending;

use super::{link::NASM, *};
use crate::{testing::compiled, tools::Tool};

const OBJDUMP: Tool = Tool::new("objdump", "OBJDUMP", "binutils");

const PIPELINE: &str = r#"steps = ["legalize", "lay-out", "split-critical-edges", "select-x86",
    "regalloc", "frame-x86", "peephole-x86", "order-blocks", "emit-x86"]"#;

static PROGRAM: LazyLock<Assembly> =
    LazyLock::new(|| compiled("x86", PIPELINE).0.program.into_language().unwrap());

fn text(syntax: assembly::Syntax) -> String {
    Assembly { syntax, ..PROGRAM.clone() }.text()
}

fn assert_succeeds(executable: &Path) {
    let connection = Connection::Captured(&[], Duration::from_secs(60));
    let outcome = run_outside(Command::new(executable), connection).unwrap();
    assert_eq!(outcome.ending, Ending::Exited(0), "{}", String::from_utf8_lossy(&outcome.errors));
}

/// The program's own instructions without padding. A jump names the instruction that it goes to
/// by its number, and any other address is named by its symbol.
fn disassembled(executable: &Path) -> Vec<String> {
    let said = OBJDUMP.run([Path::new("-dj.text"), "--no-show-raw-insn".as_ref(), executable]);
    let said = String::from_utf8(said.unwrap().output).unwrap();
    let own = said.lines().skip_while(|line| !line.contains(" <fn_"));
    let is_padding = |text: &str| text.contains("nop") || text.contains("%ax,%ax");
    let lines = own.filter_map(|line| line.trim().split_once(":\t"));
    let lines: Vec<_> = lines.filter(|line| !is_padding(line.1)).collect();
    let numbers: HashMap<_, _> = lines.iter().zip(0..).map(|(line, at)| (line.0, at)).collect();
    let normal = |text: &str| {
        let words: Vec<_> = text.split_whitespace().collect();
        match words[..] {
            [jump, address, _] if jump.starts_with('j') => format!("{jump} {}", numbers[address]),
            [name, operands, "#", _, symbol] => {
                let mut operands = operands.split(',').filter(|it| !it.contains("%rip"));
                format!("{name} {symbol} {:?}", [operands.next(), operands.next()])
            }
            ["call", _, symbol] => format!("call {symbol}"),
            _ => words.join(" "),
        }
    };
    lines.iter().map(|line| normal(line.1)).collect()
}

#[test]
#[cfg_attr(not(all(target_os = "linux", target_arch = "x86_64")), ignore = "it runs x86 code")]
fn operations_give_what_they_mean() {
    assert_succeeds(&link(&PROGRAM, &Scratch::new().unwrap()).unwrap());
}

#[test]
#[cfg_attr(not(all(target_os = "linux", target_arch = "x86_64")), ignore = "it runs x86 code")]
fn text_for_both_assemblers_has_the_instructions_of_the_object() {
    let scratch = Scratch::new().unwrap();
    let expected = disassembled(&link(&PROGRAM, &scratch).unwrap());
    assert!(expected.len() > terrace_ir::Language::size(&*PROGRAM) - 10);

    let from_nasm = scratch.path("nasm.o");
    let for_nasm = scratch.write("nasm.s", text(assembly::Syntax::Nasm)).unwrap();
    NASM.run(["-felf64".into(), for_nasm, "-o".into(), from_nasm.clone()]).unwrap();
    for input in [scratch.write("gas.s", text(assembly::Syntax::Gas)).unwrap(), from_nasm] {
        let executable = input.with_extension("out");
        let said = CC.run([input, "-o".into(), executable.clone()]).unwrap().errors;
        assert_eq!(String::from_utf8_lossy(&said), "");
        assert_succeeds(&executable);
        let found = disassembled(&executable);
        assert_eq!(found.iter().zip(&expected).find(|(a, b)| a != b), None);
        assert_eq!(found.len(), expected.len());
    }
}
