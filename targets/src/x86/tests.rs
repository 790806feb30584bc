//! Every operation on numbers, in every kind of operand, run on the real machine; and the same
//! program from each of the three printers.

use std::{collections::HashMap, path::Path, sync::LazyLock, time::Duration};

use terrace_ir::{
    Constant, Source, Span,
    eval::Ending,
    graph::{Function, Operand, Ssa, Terminator},
};
use terrace_passes::{AnyProgram, Pipeline, Plan};

use super::*;
use crate::edge_cases;

const NASM: Tool = Tool::new("nasm", "NASM", "nasm");
const OBJDUMP: Tool = Tool::new("objdump", "OBJDUMP", "binutils");

const PIPELINE: &str = r#"steps = ["legalize", "lay-out", "split-critical-edges", "select-x86",
    "regalloc", "frame-x86", "peephole-x86", "order-blocks", "emit-x86"]"#;

/// Stands in for the library, so that a fault here is one of the target.
const PRELUDE: &str = "// terrace 1 ssa
    fn runtime::fail-at(%line: i32, %cause: i8[]) {
    b0:
      %length: i32 = length %cause
      system-write 2, %cause, %length
      system-exit 1
      unreachable
    }";

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let mut registry = Registry::default();
    terrace_passes::register(&mut registry);
    crate::register(&mut registry);
    registry
});

/// The program after `emit`. No pass is marked as built in, so the output of each is verified.
static PROGRAM: LazyLock<Assembly> = LazyLock::new(|| {
    let (compiler, source) = (Compiler::new(&REGISTRY, "x86").unwrap(), Source::new("", PRELUDE));
    let mut stage = compiler.read(&source, None).unwrap();
    let mut program: Ssa = stage.program.into_language().unwrap();
    add_cases(&mut program);
    program.functions.iter_mut().for_each(Function::tidy);
    stage.program = AnyProgram::new(program);
    let pipeline = Pipeline::read(&Source::new("", PIPELINE), &compiler, None).unwrap();
    let plan = Plan::exactly(&pipeline, &stage, &[], &REGISTRY).unwrap();
    compiler.run(&plan, stage, &source, &mut ()).unwrap().program.into_language().unwrap()
});

/// Adds a `main` that checks each case. Its operands are by turns constants, loads and registers.
fn add_cases(program: &mut Ssa) {
    let mut cases = edge_cases::all();
    cases.retain(|(operation, operands, _)| X86.supports(*operation, operands[0].ty()));
    let mut main = Function::new("main".into(), Type::Void, Span::NONE);
    let (entry, span) = (main.entry(), Span::NONE);
    for (number, chunk) in cases.chunks(50).enumerate() {
        let mut part = Function::new(format!("part{number}").into(), Type::Void, span);
        for (turn, (operation, operands, expected)) in (number..).zip(chunk) {
            let kinds = [turn % 3, turn / 3 % 3, turn % 2];
            let disguise = |(index, &each): (usize, &Constant)| -> Operand {
                let global = format!("{}_{index}", each.ty()).into();
                program.declarations.globals.insert(global, each.ty());
                part.perform(entry, Operation::SetGlobal(global), [each.into()], span);
                if kinds[index] == 0 {
                    return each.into();
                }
                let loaded = part.compute(entry, each.ty(), Operation::GetGlobal(global), [], span);
                if kinds[index] == 1 {
                    part.perform(entry, Operation::SetGlobal(global), [loaded], span);
                }
                loaded
            };
            let disguised: Vec<_> = operands.iter().enumerate().map(disguise).collect();
            let found = part.compute(entry, expected.ty(), *operation, disguised, span);
            edge_cases::check(&mut part, found, *expected, format!("{operation} {operands:?}"));
        }
        part[entry].terminator = Terminator::Return(None);
        main.perform(entry, Operation::Call(part.name), [], span);
        program.functions.push(part);
    }
    let exit = terrace_ir::Builtin::named("system-exit").unwrap();
    main.perform(entry, exit, [Constant::I32(0).into()], span);
    program.functions.push(main);
}

fn text(syntax: assembly::Syntax) -> String {
    let mut listing = terrace_ir::text::Listing::default();
    terrace_ir::Language::print(&Assembly { syntax, ..PROGRAM.clone() }, &mut listing);
    listing.into_text()
}

fn assert_succeeds(executable: &Path) {
    let connection = Connection::Captured(&[], Duration::from_secs(60));
    let outcome = process::run_outside(Command::new(executable), connection).unwrap();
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
fn operations_give_what_they_mean() {
    assert_succeeds(&link(&PROGRAM, &Scratch::new().unwrap()).unwrap());
}

#[test]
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
