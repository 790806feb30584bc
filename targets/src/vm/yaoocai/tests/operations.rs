//! Every operation gives what constant folding says, whichever step it is fused into.

use terrace_ir::{Constant, Operation, Primitive, Type};

use super::{main_of_2_0, run};
use crate::{
    register::edge_cases::{self, TYPES},
    vm::yaoocai::{
        instruction::{Distance::Near, Instruction::*},
        module::Local,
    },
};

#[test]
fn operations_agree_with_folding_on_locals_and_on_constants() {
    let mut module = main_of_2_0("");
    let main = &mut module.program.functions[0];
    main.locals = TYPES.repeat(3).into_iter().map(|ty| Local { ty, name: None }).collect();
    for (operation, operands, expected) in edge_cases::all() {
        let case = format!("{operation} {operands:?}");
        let check = Apply(Operation::Check(case.into()));
        // Each bit says whether one operand comes from a local.
        for form in 0..1 << operands.len() {
            let mut compute = Vec::new();
            for (index, &operand) in operands.iter().enumerate() {
                compute.push(Push(operand));
                if form >> index & 1 == 1 {
                    let ty = TYPES.iter().position(|&ty| ty == operand.ty()).unwrap();
                    let local = (index * TYPES.len() + ty) as u16;
                    compute.extend([Store(local), Load(local)]);
                }
            }
            compute.push(Apply(operation));

            let equal = Operation::from(Primitive::Equal);
            let mut code = match equal.fold(&[expected, expected]) {
                Some(Constant::Bool(true)) => {
                    [&compute[..], &[Push(expected), Apply(equal)]].concat()
                }
                _ => [&compute[..], &compute, &[Apply(Primitive::NotEqual.into())]].concat(),
            };
            code.push(check);
            // A test must jump the right way too: alone, after `not`, and over a `goto`.
            let (not, fail) = (Apply(Primitive::Not.into()), [Push(Constant::Bool(false)), check]);
            for is_negated in [false, true].into_iter().filter(|_| expected.ty() == Type::Bool) {
                code.extend(compute.iter().copied().chain(is_negated.then_some(not)));
                match expected == Constant::Bool(is_negated) {
                    true => code.push(If(Near(5))),
                    false => code.extend([If(Near(3)), Goto(Near(5))]),
                }
                code.extend(fail);
            }
            for instruction in code {
                main.push(instruction, 0);
            }
        }
    }
    main.push(Return, 0);
    assert_eq!(run(&module).errors, "");
}
