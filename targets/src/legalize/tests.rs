//! Every expansion, for a target that has as little as it may, against the operation's meaning.

use terrace_ir::{
    Declarations, Language, Program, Span,
    eval::{Ending, Image, Streams},
};
use terrace_passes::{Artifact, Compiler, Connection, Form, Outcome, Stage};

use super::*;
use crate::register::edge_cases;

struct Frugal;

impl Target for Frugal {
    fn name(&self) -> &'static str {
        "frugal"
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        use Primitive::*;
        let is_word = |ty| matches!(ty, Type::I32 | Type::I64);
        match operation {
            Operation::Primitive(Add | Subtract | Multiply | Divide | Equal | Less) => {
                is_word(operand) || operand.is_float()
            }
            Operation::Primitive(And | Or | Xor | ShiftLeft | ShiftRight) => is_word(operand),
            Operation::Primitive(op) => {
                matches!(op, LowBits | HighBits | F32FromBits | F64FromBits)
            }
            Operation::Convert(to) if operand.is_float() => {
                to.is_float() || (operand, to) == (Type::F64, Type::I64)
            }
            Operation::Convert(to) if operand == Type::I64 => to == Type::I32 || to.is_float(),
            Operation::Convert(to) => {
                operand == Type::I32 || operand.is_integer() && to == Type::I32
            }
            Operation::Select | Operation::GetPacked(_) | Operation::SetPacked => false,
            _ => true,
        }
    }

    fn has_type(&self, _: Type) -> bool {
        true
    }

    fn build(&self, _: &Stage, _: Form, _: &Compiler) -> Result<Artifact> {
        unreachable!("only its list of operations is used")
    }

    fn run(&self, _: &Stage, _: Connection, _: &Compiler) -> Result<Outcome> {
        unreachable!("only its list of operations is used")
    }
}

/// Legalizes a `main` that checks its own results, and runs it.
fn assert_passes(main: Function) {
    let main = legalize(main, &Frugal).unwrap();
    assert!(main.instructions().all(|instruction| Frugal.has(&main, instruction)));
    let mut program = Ssa(Program::new(Declarations::new("test".into()), vec![main]));
    program.tidy();
    program.verify().unwrap();
    let (mut image, mut errors) = (Image::default(), Vec::new());
    program.load(&mut image);
    let streams = Streams { input: &mut &b""[..], output: &mut Vec::new(), errors: &mut errors };
    let ending = image.run(streams, u64::MAX).ending;
    assert_eq!(ending, Ending::Exited(0), "{}", String::from_utf8_lossy(&errors));
}

fn main_that(write: impl FnOnce(&mut Function)) -> Function {
    let mut main = Function::new("main".into(), Type::Void, Span::NONE);
    write(&mut main);
    let entry = main.entry();
    main[entry].terminator = Terminator::Return(None);
    main
}

#[test]
fn expansions_give_what_the_operations_mean() {
    for (operation, operands, expected) in edge_cases::all() {
        assert_passes(main_that(|main| {
            let (entry, span) = (main.entry(), Span::NONE);
            let hide = |&each: &Constant| {
                main.compute(entry, each.ty(), Operation::Copy, [each.into()], span)
            };
            let hidden: Vec<_> = operands.iter().map(hide).collect();
            let found = main.compute(entry, expected.ty(), operation, hidden, span);
            edge_cases::check(main, found, expected, format!("{operation} {operands:?}"));
        }));
    }
}

#[test]
fn packed_integers_are_little_endian() {
    assert_passes(main_that(|main| {
        let (entry, span) = (main.entry(), Span::NONE);
        let bytes =
            main.compute(entry, Type::STRING, Operation::NewArray(&Type::I8), [int(8)], span);
        main.perform(entry, Operation::SetPacked, [bytes, int(1), int(-0x7e7d_7c7c)], span);
        main.perform(entry, Operation::SetPacked, [bytes, int(5), Constant::I16(-2).into()], span);
        for (index, expected) in [(1, Constant::I16(-0x7c7c)), (3, Constant::I32(-0x1_7e7e))] {
            let read = Operation::GetPacked(expected.ty().interned());
            let found = main.compute(entry, expected.ty(), read, [bytes, int(index)], span);
            edge_cases::check(main, found, expected, format!("{read} {index}"));
        }
    }));
}
