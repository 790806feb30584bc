//! For tests: every operation on numbers, with the operands on which it most often goes wrong.

use terrace_ir::{
    Constant, Operation, Primitive, Span, Type,
    graph::{Function, Operand},
};

pub const TYPES: [Type; 6] = [Type::Bool, Type::I8, Type::I16, Type::I32, Type::F32, Type::F64];

/// Each operation, its operands and its result.
pub fn all() -> Vec<(Operation, Vec<Constant>, Constant)> {
    let mut cases: Vec<(Operation, Vec<Constant>)> = Vec::new();
    for ty in TYPES {
        let values = values_of(ty);
        let primitives = Primitive::NAMED.iter().map(|row| row.1);
        for primitive in primitives.filter(|primitive| primitive.result_type(ty).is_some()) {
            for &a in &values {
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
    }
    let is_nan =
        |each: &Constant| [Constant::f32(f32::NAN), Constant::f64(f64::NAN)].contains(each);
    let with_result = |(operation, operands): (Operation, Vec<Constant>)| {
        let shows_bits =
            matches!(operation, Operation::Primitive(Primitive::LowBits | Primitive::HighBits));
        let result = operation.fold(&operands)?;
        (!(shows_bits && is_nan(&operands[0]))).then_some((operation, operands, result))
    };
    cases.into_iter().filter_map(with_result).collect()
}

fn values_of(ty: Type) -> Vec<Constant> {
    let floats =
        [0.0, -0.0, 0.75, -2.5, 3.5, 200.0, -4e4, 2147483647.5, -3e9, f64::INFINITY, f64::NAN];
    match ty {
        Type::Bool => [false, true].map(Constant::Bool).into(),
        Type::F32 => floats.map(|value| Constant::f32(value as f32)).into(),
        Type::F64 => floats.map(Constant::f64).into(),
        _ => {
            let largest = i64::MAX >> (64 - ty.scalar().width());
            let integers = [0, 1, -1, 2, 5, -7, 33, 0x1234_5678, largest, !largest];
            integers.map(|value| Constant::integer(ty, value)).into()
        }
    }
}

/// Appends a check that `found` is `expected`, bit for bit unless it is a NaN.
pub fn check(function: &mut Function, found: Operand, expected: Constant, case: String) {
    let (block, span) = (function.entry(), Span::NONE);
    let same =
        function.compute(block, Type::Bool, Primitive::Equal, [found, expected.into()], span);
    let mut require =
        |holds| function.perform(block, Operation::Check((&*case).into()), [holds], span);
    if Operation::from(Primitive::Equal).fold(&[expected, expected]) == Some(Constant::Bool(false))
    {
        let is_nan = function.compute(block, Type::Bool, Primitive::NotEqual, [found, found], span);
        return function.perform(block, Operation::Check(case.into()), [is_nan], span);
    }
    require(same);
    if expected.ty().is_float() {
        // Only this tells the two zeros apart.
        let bits =
            if expected.ty() == Type::F32 { Primitive::LowBits } else { Primitive::HighBits };
        let found = function.compute(block, Type::I32, bits, [found], span);
        check(function, found, Operation::from(bits).fold(&[expected]).expect("it has bits"), case);
    }
}
