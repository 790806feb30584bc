//! The instructions for each operation.
//!
//! The JVM checks indices, references, lengths, divisors and casts itself, and the `System` class
//! turns its exceptions into runtime errors.

use terrace_ir::{
    Constant, Diagnostic, Name, Operation, Primitive, Primitive::*, Span, Type, stack::Applied,
};

use super::Selector;
use crate::jvm::{
    code::{Static, Symbol, depth, letter, method_descriptor, opposite},
    limits::FAR_LINE,
};

/// Whether there is code here for an operation on this first operand. `legalize` expands the rest.
pub fn supports(operation: Operation, operand: Type) -> bool {
    let is_whole = matches!(operand, Type::I32 | Type::I64);
    match operation {
        _ if operand == Type::Addr => false,
        Operation::Primitive(MultiplyHigh | MultiplyHighUnsigned) => false,
        Operation::Primitive(DivideUnsigned | RemainderUnsigned) => is_whole,
        Operation::Primitive(ShiftLeft | ShiftRight | ShiftRightUnsigned) => is_whole,
        Operation::Convert(Type::I8 | Type::I16) => letter(operand) == 'i',
        Operation::Convert(Type::Addr) => false,
        Operation::Select | Operation::Load(..) | Operation::Store(_) => false,
        _ => true,
    }
}

impl Selector<'_> {
    #[warn(clippy::wildcard_enum_match_arm)]
    pub fn operate(
        &mut self,
        operation: Operation,
        applied: &Applied,
        span: Span,
    ) -> Result<(), Diagnostic> {
        use Operation::*;
        let (first, result) =
            (applied.operands.first().copied().unwrap_or(Type::Void), applied.result);
        if !supports(operation, first) {
            let error = Diagnostic::new(span, format!("jvm has no `{operation}` on `{first}`"));
            return Err(error.help("`legalize` must run on the `ssa` form, for this target"));
        }
        let code = &mut self.code;
        if span.line() >= FAR_LINE && operation.needs_check(result) {
            code.push_integer(span.line() as i32);
            code.add("putstatic {System}/farLine I", -1);
        }
        let effect = depth(result) - applied.operands.iter().map(|&ty| depth(ty)).sum::<isize>();
        let call_system = |name: &str| {
            let descriptor = method_descriptor(&applied.operands, result, &|record| record);
            format!("invokestatic {{System}}/{name}{descriptor}")
        };
        let global = |name| Symbol::Static(Static::Global(name));
        let class = |record| Symbol::Class(Type::Record(record));
        match operation {
            Primitive(primitive) if primitive.is_comparison() => self.compare(primitive, first),
            Primitive(primitive) => self.compute(primitive, first, effect),
            Convert(to) => self.convert(first, to),
            Call(name) => {
                code.refer("invokestatic", Symbol::Static(Static::Function(name)), effect)
            }
            CallMethod(method) => code.refer("invokevirtual", Symbol::Method(method), effect),
            Builtin(builtin) => {
                let name = match builtin.name() {
                    "console-write" => Some("consoleWrite"),
                    "console-wants-lines" => Some("consoleWantsLines"),
                    other => other.strip_prefix("system-"),
                };
                let name = name.ok_or_else(|| super::unlinked(&format!("`{builtin:?}`"), span))?;
                code.add(call_system(name), effect);
            }
            GetGlobal(name) => code.refer("getstatic", global(name), effect),
            SetGlobal(name) => code.refer("putstatic", global(name), effect),
            New(record) => {
                code.refer("new", class(record), 1);
                code.add("dup", 1);
                code.refer("invokespecial", Symbol::Constructor(Type::Record(record)), -1);
            }
            GetField(field) => code.refer("getfield", Symbol::Field(field), effect),
            SetField(field) => code.refer("putfield", Symbol::Field(field), effect),
            Is(record) => code.refer("instanceof", class(record), 0),
            Cast(record) => code.refer("checkcast", class(record), 0),
            NewArray(&element) => {
                code.new_array(element);
                if let Some(empty) = element.element().and(Constant::default_of(element)) {
                    code.add("dup", 1);
                    code.push_constant(empty);
                    code.add("invokestatic java/util/Arrays/fill([Ljava/lang/Object;Ljava/lang/Object;)V", -2);
                }
            }
            Length => code.add("arraylength", 0),
            GetElement => code.add(format!("{}aload", element_letter(result)), effect),
            SetElement => {
                code.add(format!("{}astore", element_letter(applied.operands[2])), effect)
            }
            GetPacked(Type::I16) => code.add(call_system("getShort"), effect),
            GetPacked(_) => code.add(call_system("getInt"), effect),
            SetPacked => code.add(call_system("put"), effect),
            Copy | Select | Check(_) | MakeTuple(_) | Load(..) | Store(_) | _ => {
                unreachable!("verified stack code has no `{operation}` here")
            }
        }
        Ok(())
    }

    /// Compares the top of the stack with zero or `null`, if the JVM has a jump that does so.
    pub fn compare_with(&mut self, constant: Constant, comparison: Primitive) -> bool {
        self.condition = Some(match constant {
            _ if !comparison.is_comparison() || is_unsigned(comparison) => return false,
            Constant::I64(_) => return false,
            Constant::Null if comparison == Equal => "ifnull",
            Constant::Null => "ifnonnull",
            _ if constant.as_integer() == Some(0) => jump_if("if", comparison),
            _ => return false,
        });
        true
    }

    fn compare(&mut self, comparison: Primitive, ty: Type) {
        let stem = if ty.is_float() {
            // A NaN gives 1 with `cmpg` and -1 with `cmpl`, and must make the comparison false.
            let nan = if matches!(comparison, Less | LessOrEqual) { 'g' } else { 'l' };
            self.code.add(format!("{}cmp{nan}", letter(ty)), 1 - 2 * depth(ty));
            "if"
        } else if is_unsigned(comparison) {
            self.call_unsigned("compare", ty, Type::I32);
            "if"
        } else if ty == Type::I64 {
            self.code.add("lcmp", -3);
            "if"
        } else if ty.is_reference() {
            "if_acmp"
        } else {
            "if_icmp"
        };
        self.condition = Some(jump_if(stem, comparison));
    }

    fn compute(&mut self, primitive: Primitive, ty: Type, effect: isize) {
        match primitive {
            Not if ty == Type::Bool && self.condition.is_some() => {
                self.condition = self.condition.map(opposite);
            }
            Not if ty == Type::I64 => {
                self.code.push_integer(-1);
                self.convert(Type::I32, ty);
                self.code.add("lxor", -2);
            }
            Not => {
                self.code.push_integer(if ty == Type::Bool { 1 } else { -1 });
                self.code.add("ixor", -1);
            }
            DivideUnsigned => self.call_unsigned("divide", ty, ty),
            RemainderUnsigned => self.call_unsigned("remainder", ty, ty),
            F32FromBits => self.call_java("Float/intBitsToFloat(I)F", effect),
            LowBits if ty == Type::F32 => self.call_java("Float/floatToRawIntBits(F)I", effect),
            LowBits | HighBits => {
                self.call_java("Double/doubleToRawLongBits(D)J", 0);
                if primitive == HighBits {
                    self.code.push_integer(32);
                    self.code.add("lushr", -1);
                }
                self.code.add("l2i", -1);
            }
            F64FromBits => self.code.add("invokestatic {System}/doubleFromBits(II)D", effect),
            // The count of a shift is always an `int`.
            ShiftLeft | ShiftRight | ShiftRightUnsigned if ty == Type::I64 => {
                self.convert(ty, Type::I32);
                self.code.add(format!("l{}", primitive.name()), -1);
            }
            // The JVM has the same names for these.
            Add | Subtract | Multiply | Divide | Remainder | Negate | And | Or | Xor
            | ShiftLeft | ShiftRight | ShiftRightUnsigned => {
                self.code.add(format!("{}{}", letter(ty), primitive.name()), effect);
                if matches!(ty, Type::I8 | Type::I16) && !matches!(primitive, And | Or | Xor) {
                    self.convert(Type::I32, ty);
                }
            }
            other => unreachable!("the JVM has no code for `{}`", other.name()),
        }
    }

    /// Narrow integers and `bool`s are held as the `int` of the same value.
    fn convert(&mut self, from: Type, to: Type) {
        if letter(from) != letter(to) {
            self.code.add(format!("{}2{}", letter(from), letter(to)), depth(to) - depth(from));
        } else if to.scalar().width() < from.scalar().width() {
            self.code.add(format!("i2{}", element_letter(to)), 0);
        }
    }

    /// Calls a method such as `Long.divideUnsigned`, which takes two of `ty`.
    fn call_unsigned(&mut self, verb: &str, ty: Type, result: Type) {
        let (class, ty) = if ty == Type::I64 { ("Long", ty) } else { ("Integer", Type::I32) };
        let descriptor = method_descriptor(&[ty, ty], result, &|record| record);
        self.call_java(
            &format!("{class}/{verb}Unsigned{descriptor}"),
            depth(result) - 2 * depth(ty),
        );
    }

    fn call_java(&mut self, method: &str, effect: isize) {
        self.code.add(format!("invokestatic java/lang/{method}"), effect);
    }
}

fn element_letter(element: Type) -> char {
    match element {
        Type::Bool | Type::I8 => 'b',
        Type::I16 => 's',
        _ => letter(element),
    }
}

fn is_unsigned(comparison: Primitive) -> bool {
    matches!(comparison, LessUnsigned | LessOrEqualUnsigned)
}

/// The jump that starts with `stem`, and is taken if a comparison holds.
fn jump_if(stem: &str, comparison: Primitive) -> &'static str {
    // The JVM has the same names for the relations, but for the mark of an unsigned one.
    Name::from(format!("{stem}{}", comparison.name().trim_start_matches('u'))).as_str()
}
