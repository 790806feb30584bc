//! Replaces each float by an integer with the same bits, and each operation on floats by a routine
//! of the library, on a target that has no floats.
//!
//! The library has arithmetic only for `f64`. An `f32` is widened for it and the result rounded
//! back, which is exact because 53 bits are more than twice 24 plus 2 (Figueroa).
//!
//! In textbooks: software floating point (Muller and others, ch. 7).

use terrace_ir::{
    Constant, Operation,
    Primitive::{self, *},
    Type::{self, Bool, F32, F64, I32, I64},
    graph::{Function, Instruction, Operand, Ssa},
};
use terrace_passes::{
    Context, Info, Pass, Result,
    editing::Rewriter,
    property::{LEGAL, LINKED},
};

use super::{Routines, convert, rewrite_and_link, types};

pub struct SoftenFloats;

impl Pass for SoftenFloats {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("soften-floats", "Replaces floats by integers and routines")
        .textbook("software floating point", "Muller and others, ch. 7")
        .aliases(&["soft-float"])
        .needs(&[LINKED])
        .breaks(&[LEGAL])
        .gives_meaning()
        .example(
            "// options: --target mima
             fn flip(%x: f64) -> f32 {
             b0:
               %1: f64 = neg %x
               %2: i32 = high-bits %1
               %3: f32 = f32-from-bits %2
               return %3
             }",
        );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        if context.target().has_type(F64) || !types::changes(bits_of, &program) {
            return Ok(program);
        }
        types::refuse_laid_out(&program, Self::INFO.name)?;
        rewrite_and_link(&mut program, context, soften)?;
        types::retype_declarations(bits_of, &mut program.declarations);
        Ok(program)
    }
}

/// The integer that holds the bits of a float.
fn bits_of(ty: Type) -> Type {
    match ty {
        F32 => I32,
        F64 => I64,
        other => other,
    }
}

fn soften(function: Function, routines: &mut Routines) -> Result<Function> {
    let is_on_floats = |function: &Function, instruction: &Instruction| {
        matches!(instruction.operation, Operation::Primitive(_) | Operation::Convert(_))
            && (function.result_type(instruction).is_float()
                || function.type_of(instruction.operands[0]).is_float())
    };
    let mut function = Rewriter::rewrite(function, is_on_floats, |code, instruction| {
        let (a, b) =
            (instruction.operands[0], instruction.operands[instruction.operands.len() - 1]);
        let from = code.function.type_of(a);
        let mut softener = Softener { code, routines };
        Ok(Some(match instruction.operation {
            Operation::Primitive(primitive) => softener.primitive(primitive, from, a, b),
            Operation::Convert(to) => softener.convert(from, to, a),
            other => unreachable!("`{other}` is no arithmetic"),
        }))
    })?;
    types::retype(bits_of, &mut function);
    Ok(function)
}

/// Writes code as if every float were its bits already, which it is once the function is retyped.
struct Softener<'a> {
    code: &'a mut Rewriter,
    routines: &'a mut Routines,
}

impl Softener<'_> {
    /// A primitive with one operand ignores `b`.
    fn primitive(&mut self, primitive: Primitive, ty: Type, a: Operand, b: Operand) -> Operand {
        let wide = |number: i64| Operand::from(Constant::I64(number));
        match primitive {
            Negate => {
                let sign = Constant::integer(bits_of(ty), 1 << (ty.scalar().width() - 1));
                self.code.compute(bits_of(ty), Xor, &[a, sign.into()])
            }
            F32FromBits => a,
            LowBits if ty == F32 => a,
            LowBits => self.code.compute(I32, Operation::Convert(I32), &[a]),
            HighBits => {
                let shifted = self.code.compute(I64, ShiftRight, &[a, wide(32)]);
                convert(self.code, I32, shifted)
            }
            F64FromBits => {
                let [low, high] = [a, b].map(|half| convert(self.code, I64, half));
                let low = self.code.compute(I64, And, &[low, wide(u32::MAX.into())]);
                let high = self.code.compute(I64, ShiftLeft, &[high, wide(32)]);
                self.code.compute(I64, Or, &[high, low])
            }
            _ => {
                let [a, b] = [a, b].map(|operand| self.convert(ty, F64, operand));
                let result = self.on_doubles(primitive, a, b);
                if primitive.is_comparison() { result } else { self.convert(F64, ty, result) }
            }
        }
    }

    fn on_doubles(&mut self, primitive: Primitive, a: Operand, b: Operand) -> Operand {
        match primitive {
            Add => self.call(I64, "soft-add", &[a, b]),
            Subtract => {
                let negated = self.primitive(Negate, F64, b, b);
                self.on_doubles(Add, a, negated)
            }
            Multiply => self.call(I64, "soft-multiply", &[a, b]),
            Divide => self.call(I64, "soft-divide", &[a, b]),
            Equal => self.call(Bool, "soft-equal", &[a, b]),
            NotEqual => {
                let is_equal = self.on_doubles(Equal, a, b);
                self.code.compute(Bool, Not, &[is_equal])
            }
            Less => self.call(Bool, "soft-less", &[a, b]),
            LessOrEqual => self.call(Bool, "soft-less-or-equal", &[a, b]),
            Greater => self.on_doubles(Less, b, a),
            GreaterOrEqual => self.on_doubles(LessOrEqual, b, a),
            other => unreachable!("floats have no `{}`", other.name()),
        }
    }

    fn convert(&mut self, from: Type, to: Type, value: Operand) -> Operand {
        if let Some(folded) = value.as_constant().and_then(|it| Operation::Convert(to).fold(&[it]))
        {
            return folded.into();
        }
        match (from, to) {
            _ if from == to => value,
            (F32, F64) => self.call(I64, "soft-f32-to-f64", &[value]),
            (F64, F32) => self.call(I32, "soft-f64-to-f32", &[value]),
            (F32 | F64, _) => {
                let largest = Constant::I64(i64::MAX >> (64 - to.scalar().width())).into();
                let double = self.convert(from, F64, value);
                let whole = self.call(I64, "soft-truncate", &[double, largest]);
                convert(self.code, to, whole)
            }
            _ => {
                let whole = convert(self.code, I64, value);
                self.call(bits_of(to), &format!("soft-i64-to-{to}"), &[whole])
            }
        }
    }

    fn call(&mut self, ty: Type, routine: &str, operands: &[Operand]) -> Operand {
        self.routines.call(self.code, ty, routine, operands)
    }
}
