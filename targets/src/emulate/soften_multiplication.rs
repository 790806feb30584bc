//! Multiplies and divides by routines of the library, on a target that cannot do so itself.
//!
//! A narrow integer or an address becomes an `i32` first. A product with a small constant needs no routine: it
//! is a few doublings and additions.
//!
//! In textbooks: multiplication and division by shifts (Patterson and Hennessy, ch. 3).

use terrace_ir::{
    Constant, Operation,
    Primitive::{self, *},
    Type,
    graph::{Function, Instruction, Operand, Ssa},
};
use terrace_passes::{Context, Info, Pass, Result, editing::Rewriter, property::LEGAL};

use super::{Routines, convert, rewrite_and_link};

/// The largest factor that is written out.
const SMALL: i64 = 255;

pub struct SoftenMultiplication;

impl Pass for SoftenMultiplication {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info =
        Info::new("soften-multiplication", "Multiplies and divides by routines of the library")
            .textbook("multiplication and division by shifts", "Patterson and Hennessy, ch. 3")
            .breaks(&[LEGAL])
            .example(
                "// options: --target mima
                 fn scale(%n: i32, %by: i32) -> i32 {
                 b0:
                   %1: i32 = mul %n, 5
                   %2: i32 = mul %1, %by
                   return %2
                 }",
            );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        let target = context.target();
        let is_lacking = |function: &Function, instruction: &Instruction| {
            let Operation::Primitive(primitive) = instruction.operation else { return false };
            let needed = match primitive {
                Multiply | MultiplyHigh | MultiplyHighUnsigned => Multiply,
                _ if primitive.is_division() => Divide,
                _ => return false,
            };
            matches!(
                function.result_type(instruction),
                Type::I8 | Type::I16 | Type::I32 | Type::Addr
            ) && !target.supports(needed.into(), Type::I32)
        };
        rewrite_and_link(&mut program, context, |function, routines| {
            Rewriter::rewrite(function, is_lacking, |code, instruction| {
                let (Operation::Primitive(primitive), &[a, b]) =
                    (instruction.operation, &instruction.operands[..])
                else {
                    unreachable!("only such instructions are lacking")
                };
                Ok(Some(soften(code, routines, primitive, a, b)))
            })
        })?;
        Ok(program)
    }
}

fn soften(
    code: &mut Rewriter,
    routines: &mut Routines,
    primitive: Primitive,
    a: Operand,
    b: Operand,
) -> Operand {
    let ty = code.function.type_of(a);
    let small = |factor: Operand| factor.as_integer().filter(|it| (1..=SMALL).contains(it));
    match (primitive, small(a), small(b)) {
        (Multiply, _, Some(factor)) => return times(code, a, factor),
        (Multiply, Some(factor), _) => return times(code, b, factor),
        _ if ty == Type::I32 => {
            return routines.call(code, ty, &format!("{}-i32", primitive.name()), &[a, b]);
        }
        _ => {}
    }

    // The whole product of two narrow integers fits an `i32`.
    let width = ty.scalar().width().min(32) as i32;
    let is_unsigned =
        matches!(primitive, DivideUnsigned | RemainderUnsigned | MultiplyHighUnsigned);
    let [a, b] = [a, b].map(|narrow| match convert(code, Type::I32, narrow) {
        wide if is_unsigned => code.compute(Type::I32, And, &[wide, ((1 << width) - 1).into()]),
        wide => wide,
    });
    let wide = if matches!(primitive, MultiplyHigh | MultiplyHighUnsigned) {
        let product = soften(code, routines, Multiply, a, b);
        code.compute(Type::I32, ShiftRight, &[product, Constant::I32(width).into()])
    } else {
        soften(code, routines, primitive, a, b)
    };
    convert(code, ty, wide)
}

/// Horner's rule on the bits of a positive factor.
fn times(code: &mut Rewriter, n: Operand, factor: i64) -> Operand {
    let ty = code.function.type_of(n);
    let mut product = n;
    for bit in (0..factor.ilog2()).rev() {
        product = code.compute(ty, Add, &[product, product]);
        if factor >> bit & 1 == 1 {
            product = code.compute(ty, Add, &[product, n]);
        }
    }
    product
}
