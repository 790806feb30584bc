//! Arithmetic and conversions, with the meaning that they have in Terrace.
//!
//! LLVM leaves three things undefined that Terrace defines: the minimum divided by -1, a shift by
//! the width or more, and a float that is too large for an integer. A zero divisor has a check.

use terrace_ir::{Primitive, Type, graph::Operand};

use super::{function::Writer, spell};

impl Writer<'_, '_> {
    /// The last instruction of a primitive, after writing any others. With one operand, `b` is `a`.
    pub fn primitive(&mut self, primitive: Primitive, a: Operand, b: Operand) -> String {
        use Primitive::*;
        let ty = self.function.type_of(a);
        let (spelt, width) = (spell(ty), ty.scalar().width());
        let (left, right) = (self.typed(a), self.plain(b));
        match primitive {
            Negate if ty.is_float() => format!("fneg {left}"),
            Negate => format!("sub {spelt} 0, {right}"),
            Not if ty == Type::Bool => format!("xor {left}, true"),
            Not => format!("xor {left}, -1"),
            Divide | Remainder if ty.is_integer() && b.as_integer().is_none_or(|it| it == -1) => {
                // Dividing by 1 gives the right remainder, and the right quotient but for its sign.
                let is_minus_one = self.compute(format!("icmp eq {spelt} {right}, -1"));
                let divisor =
                    self.compute(format!("select i1 {is_minus_one}, {spelt} 1, {spelt} {right}"));
                if primitive == Remainder {
                    return format!("srem {left}, {divisor}");
                }
                let quotient = self.compute(format!("sdiv {left}, {divisor}"));
                let negated = self.compute(format!("sub {spelt} 0, {quotient}"));
                format!("select i1 {is_minus_one}, {spelt} {negated}, {spelt} {quotient}")
            }
            ShiftLeft | ShiftRight | ShiftRightUnsigned => {
                let count = match b.as_integer() {
                    Some(count) => (count & i64::from(width - 1)).to_string(),
                    None => self.compute(format!("and {spelt} {right}, {}", width - 1)),
                };
                format!("{} {left}, {count}", opcode(primitive, ty))
            }
            MultiplyHigh | MultiplyHighUnsigned => {
                let extension = if primitive == MultiplyHigh { "sext" } else { "zext" };
                let double = format!("i{}", 2 * width);
                let [a, b] = self.widen_both(extension, &double, [a, b]);
                let product = self.compute(format!("mul {double} {a}, {b}"));
                let high = self.compute(format!("lshr {double} {product}, {width}"));
                format!("trunc {double} {high} to {spelt}")
            }
            LowBits if ty == Type::F32 => format!("bitcast {left} to i32"),
            LowBits | HighBits => {
                let mut bits = self.compute(format!("bitcast {left} to i64"));
                if primitive == HighBits {
                    bits = self.compute(format!("lshr i64 {bits}, 32"));
                }
                format!("trunc i64 {bits} to i32")
            }
            F32FromBits => format!("bitcast {left} to float"),
            F64FromBits => {
                let [low, high] = self.widen_both("zext", "i64", [a, b]);
                let high = self.compute(format!("shl i64 {high}, 32"));
                format!("bitcast i64 {} to double", self.compute(format!("or i64 {high}, {low}")))
            }
            _ => format!("{} {left}, {right}", opcode(primitive, ty)),
        }
    }

    /// The instruction that converts a value. Between equal types, that is a copy.
    pub fn convert(&mut self, value: Operand, to: Type) -> String {
        let (from, value) = (self.function.type_of(value), self.typed(value));
        let widens = from.scalar().width() < to.scalar().width();
        let opcode = match (from.is_float(), to.is_float()) {
            _ if spell(from) == spell(to) => "bitcast",
            _ if from.is_reference() => "ptrtoint",
            _ if to.is_reference() => "inttoptr",
            (true, true) if widens => "fpext",
            (true, true) => "fptrunc",
            (true, false) => {
                let saturate = format!("{to} @llvm.fptosi.sat.{to}.{from}");
                self.globals.intrinsics.insert(format!("declare {saturate}({})", spell(from)));
                return format!("call {saturate}({value})");
            }
            (false, true) => "sitofp",
            (false, false) if from == Type::Bool => "zext",
            (false, false) if widens => "sext",
            (false, false) => "trunc",
        };
        format!("{opcode} {value} to {}", spell(to))
    }

    fn widen_both(&mut self, opcode: &str, to: &str, operands: [Operand; 2]) -> [String; 2] {
        operands.map(|operand| {
            let operand = self.typed(operand);
            self.compute(format!("{opcode} {operand} to {to}"))
        })
    }
}

/// The instruction that performs a primitive on operands of type `ty`.
fn opcode(primitive: Primitive, ty: Type) -> &'static str {
    use Primitive::*;
    let (on_integers, on_floats) = match primitive {
        Add => ("add", "fadd"),
        Subtract => ("sub", "fsub"),
        Multiply => ("mul", "fmul"),
        Divide => ("sdiv", "fdiv"),
        Equal => ("icmp eq", "fcmp oeq"),
        NotEqual => ("icmp ne", "fcmp une"),
        Less => ("icmp slt", "fcmp olt"),
        LessOrEqual => ("icmp sle", "fcmp ole"),
        Greater => ("icmp sgt", "fcmp ogt"),
        GreaterOrEqual => ("icmp sge", "fcmp oge"),
        LessUnsigned => return "icmp ult",
        LessOrEqualUnsigned => return "icmp ule",
        Remainder => return "srem",
        DivideUnsigned => return "udiv",
        RemainderUnsigned => return "urem",
        And => return "and",
        Or => return "or",
        Xor => return "xor",
        ShiftLeft => return "shl",
        ShiftRight => return "ashr",
        ShiftRightUnsigned => return "lshr",
        other => unreachable!("`{}` is not one instruction", other.name()),
    };
    if ty.is_float() { on_floats } else { on_integers }
}
