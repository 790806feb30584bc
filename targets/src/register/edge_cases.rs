//! One program with every operation on numbers, on the operands where it most often goes wrong. It
//! needs no runtime library, so a fault that it shows is one of the target.

use std::time::Duration;

use terrace_ir::{
    Constant, Language, Operation, Primitive, Source, Span, Type,
    eval::Ending,
    graph::{Function, Operand, Ssa, Terminator},
    machine::Machine,
};
use terrace_passes::{AnyProgram, Compiler, Connection, Outcome, Result, Stage, Target};

use crate::tools::run_inside;

const CONNECTION: Connection = Connection::Captured(&[], Duration::from_secs(300));

pub(crate) const TYPES: [Type; 7] =
    [Type::Bool, Type::I8, Type::I16, Type::I32, Type::I64, Type::F32, Type::F64];

/// Stands in for the library, so that a fault here is one of the target.
pub(crate) const PRELUDE: &str = "// terrace 1 ssa properties=linked
    fn runtime::fail-at(%line: i32, %cause: i8[]) {
    b0:
      %length: i32 = length %cause
      system-write 2, %cause, %length
      system-exit 1
      unreachable
    }";

/// The program, with all the cases that the compiler's target has, as `link-runtime` would leave it.
///
/// It exits with 0. If a result is wrong, it writes the case to standard error and exits with 1. Of the
/// target's own routines it calls only `system-write` and `system-exit`. Its [dump](Stage::dump) is
/// input to `driver run`, with or without `--simulate`.
pub fn program(compiler: &Compiler) -> Result<Stage> {
    let mut stage = compiler.read(&Source::new("edge-cases", PRELUDE), None)?;
    let mut program: Ssa = stage.program.into_language().expect("the prelude is `ssa`");
    add(&mut program, all_that_are_had_by(compiler.target()));
    stage.program = AnyProgram::new(program);
    Ok(stage)
}

/// Compiles that program by the target's pipeline, and runs it on the evaluator of `machine`. If the
/// target [can run here](Target::check_runnable), it runs it there too.
///
/// # Panics
/// If that fails, or a result is wrong. The message has the case.
pub fn assert_all_hold(compiler: &Compiler) {
    let (source, cases) = (Source::new("edge-cases", ""), program(compiler).expect("it is valid"));
    let stage = compiler.finish_in(Machine::NAME, cases, &source, &mut ());
    let stage = stage.expect("the edge cases compile");
    let simulator = compiler.simulator(&stage).expect("the edge cases can be simulated");
    let outcome = run_inside(CONNECTION, |streams, budget| simulator.run(streams, budget).ending);
    assert_is_success(outcome, "the evaluator");
    if compiler.target().check_runnable(compiler).is_ok() {
        assert_succeeds(&compiler.finish(stage, &source).expect("they are emitted"), compiler);
    }
}

pub(crate) fn assert_succeeds(stage: &Stage, compiler: &Compiler) {
    let outcome = compiler.target().run(stage, CONNECTION, compiler);
    assert_is_success(outcome.expect("the edge cases run"), compiler.target().name());
}

fn assert_is_success(Outcome { ending, errors, .. }: Outcome, place: &str) {
    assert_eq!(ending, Ending::Exited(0), "on {place}: {}", String::from_utf8_lossy(&errors));
}

pub(crate) fn all_that_are_had_by(target: &dyn Target) -> Vec<Case> {
    let mut cases = all();
    cases.retain(|(operation, operands, result)| {
        let types = [operands[0].ty(), operands[operands.len() - 1].ty(), result.ty()];
        target.supports(*operation, types[0]) && types.into_iter().all(|ty| target.has_type(ty))
    });
    cases
}

/// Adds a `main` that checks each case. Its operands are by turns constants, loads and registers.
pub(crate) fn add(program: &mut Ssa, cases: Vec<Case>) {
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
            check(
                &mut part,
                found,
                *expected,
                format!("{operation} {operands:?} must give {expected}"),
            );
        }
        part[entry].terminator = Terminator::Return(None);
        main.perform(entry, Operation::Call(part.name), [], span);
        program.functions.push(part);
    }
    let exit = terrace_ir::Builtin::named("system-exit").unwrap();
    main.perform(entry, exit, [Constant::I32(0).into()], span);
    program.functions.push(main);
    program.functions.iter_mut().for_each(Function::tidy);
}

/// An operation, its operands and its result.
pub(crate) type Case = (Operation, Vec<Constant>, Constant);

pub(crate) fn all() -> Vec<Case> {
    TYPES.into_iter().flat_map(|ty| on(&values_of(ty))).collect()
}

/// Every operation on these values, which are of one type.
pub(crate) fn on(values: &[Constant]) -> Vec<Case> {
    let (ty, mut cases) = (values[0].ty(), Vec::<(Operation, Vec<Constant>)>::new());
    let primitives = Primitive::NAMED.iter().map(|row| row.1);
    for primitive in primitives.filter(|primitive| primitive.result_type(ty).is_some()) {
        for &a in values {
            match primitive.arity() {
                1 => cases.push((primitive.into(), vec![a])),
                _ => cases.extend(values.iter().map(|&b| (primitive.into(), vec![a, b]))),
            }
        }
    }
    let converts = |to: &Type| if ty == Type::Bool { to.is_integer() } else { to.is_number() };
    for to in TYPES.into_iter().filter(converts) {
        cases.extend(values.iter().map(|&value| (Operation::Convert(to), vec![value])));
    }
    for condition in values_of(Type::Bool) {
        cases.push((Operation::Select, vec![condition, values[0], values[1]]));
    }
    let with_result = |(operation, operands): (Operation, Vec<Constant>)| {
        let shows_bits =
            matches!(operation, Operation::Primitive(Primitive::LowBits | Primitive::HighBits));
        let result = operation.fold(&operands)?;
        (!(shows_bits && is_nan(operands[0]))).then_some((operation, operands, result))
    };
    cases.into_iter().filter_map(with_result).collect()
}

fn is_nan(constant: Constant) -> bool {
    Operation::from(Primitive::Equal).fold(&[constant, constant]) == Some(Constant::Bool(false))
}

fn values_of(ty: Type) -> Vec<Constant> {
    let floats =
        [0.0, -0.0, 0.75, -2.5, 3.5, 200.0, -4e4, 2147483647.5, -3e9, f64::INFINITY, f64::NAN];
    match ty {
        Type::Bool => [false, true].map(Constant::Bool).into(),
        Type::F32 => floats.map(|value| Constant::f32(value as f32)).into(),
        Type::F64 => floats.into_iter().chain([1e19, -9e18]).map(Constant::f64).collect(),
        Type::I64 => {
            // The last is rounded wrongly on its way to `f32` if it is rounded twice.
            let wide = [0xffff_ffff, 1 << 32, -0x1234_5678_9abc, 0x1000_0010_0000_0001];
            let integers = [0, 1, -1, -7, 33, i64::MAX, i64::MIN].into_iter().chain(wide);
            integers.map(Constant::I64).collect()
        }
        _ => {
            let largest = i64::MAX >> (64 - ty.scalar().width());
            let integers = [0, 1, -1, 2, 5, -7, 33, 0x1234_5678, largest, !largest];
            integers.map(|value| Constant::integer(ty, value)).into()
        }
    }
}

/// Appends a check that `found` is `expected`, bit for bit unless it is a NaN.
pub(crate) fn check(function: &mut Function, found: Operand, expected: Constant, case: String) {
    let (block, span) = (function.entry(), Span::NONE);
    let is_nan = is_nan(expected);
    let (comparison, other) =
        if is_nan { (Primitive::NotEqual, found) } else { (Primitive::Equal, expected.into()) };
    let holds = function.compute(block, Type::Bool, comparison, [found, other], span);
    function.perform(block, Operation::Check((&*case).into()), [holds], span);
    if expected.ty().is_float() && !is_nan {
        // Only this tells the two zeros apart.
        let bits =
            if expected.ty() == Type::F32 { Primitive::LowBits } else { Primitive::HighBits };
        let found = function.compute(block, Type::I32, bits, [found], span);
        check(function, found, Operation::from(bits).fold(&[expected]).expect("it has bits"), case);
    }
}
