//! The code for every operation on numbers gives what constant folding says.

use std::fmt::Write;

use terrace_ir::{Constant, Operation, Primitive};
use terrace_passes::Target;

use super::control_flow::compile;
use crate::{
    register::edge_cases,
    toi::Toi,
    vm::toi::{instruction::Encoding, tests::run},
};

#[test]
fn operations_agree_with_folding_on_locals_and_on_constants() {
    let mut text = String::from("fn main() {\n");
    let types = edge_cases::TYPES.into_iter().filter(|&ty| Toi.has_type(ty));
    for (ty, index) in types.flat_map(|ty| [(ty, 0), (ty, 1)]) {
        writeln!(text, "local %{ty}_{index}: {ty}").unwrap();
    }
    text += "b0:\n";
    for (operation, operands, expected) in edge_cases::all_that_are_had_by(&Toi) {
        if operation == Operation::Select {
            continue;
        }
        // Each bit says whether one operand comes from a local.
        for form in 0..1 << operands.len() {
            let mut compute = String::new();
            for (index, operand) in operands.iter().enumerate() {
                write!(compute, "push {operand} ").unwrap();
                if form >> index & 1 == 1 {
                    write!(compute, "set %{0}_{index} get %{0}_{index} ", operand.ty()).unwrap();
                }
            }
            write!(compute, "{operation}").unwrap();
            let test = match Operation::from(Primitive::Equal).fold(&[expected, expected]) {
                Some(Constant::Bool(true)) => format!("push {expected} eq"),
                _ => format!("{compute} ne"),
            };
            writeln!(text, "{compute} {test} check[\"{compute}\"]").unwrap();
        }
    }
    let (_, module) = compile(&(text + "push 1 print-i32 return }"), Encoding::Vm);
    let run = run(&module.unwrap());
    assert_eq!((&*run.errors, &*run.output), ("", "1\n"));
}

#[test]
fn a_string_of_a_length_that_toi_cannot_write_is_joined() {
    for length in [254, 255, 511, 65_535, 65_600] {
        let string: String = ('a'..='z').cycle().take(length).collect();
        let text = format!("fn main() {{ b0: push \"{string}\" print-string return }}");
        assert_eq!(run(&compile(&text, Encoding::Vm).1.unwrap()).output, string + "\n");
    }
}
