//! The instructions for each operation.
//!
//! The JVM checks indices, references, lengths, divisors and casts itself, and the `System` class
//! turns its exceptions into runtime errors.

use terrace_ir::{
    Constant, Diagnostic, Operation, Primitive, Primitive::*, Span, Type, stack::Applied,
};
use terrace_passes::Target;

use super::{
    code::{Compared, Relation, Test},
    homes::Static,
    method::Method,
    values::{depth, letter},
};
use crate::jvm::{Jvm, limits::FAR_LINE};

impl Method<'_> {
    pub fn operate(
        &mut self,
        operation: Operation,
        applied: &Applied,
        span: Span,
    ) -> Result<(), Diagnostic> {
        use Operation::*;
        let (first, result) =
            (applied.operands.first().copied().unwrap_or(Type::Void), applied.result);
        if !Jvm.supports(operation, first) {
            let error = Diagnostic::new(span, format!("jvm has no `{operation}` on `{first}`"));
            return Err(error.help("`legalize` must run on the `ssa` form, for this target"));
        }
        let (emitter, code) = (self.emitter, &mut self.code);
        let (names, homes, system) = (&emitter.names, &emitter.homes, emitter.names.system_class);
        let declarations = emitter.typing.declarations();
        if span.line() >= FAR_LINE && operation.needs_check(result) {
            code.push_integer(span.line() as i32);
            code.pooled("putstatic", format_args!("{system}/farLine I"), -1);
        }
        let effect = depth(result) - applied.operands.iter().map(|&ty| depth(ty)).sum::<isize>();
        let system_method = |name: &str| {
            format!("{system}/{name}{}", names.method_descriptor(&applied.operands, result))
        };
        match operation {
            Primitive(primitive) if primitive.is_comparison() => self.compare(primitive, first),
            Primitive(primitive) => self.compute(primitive, first, effect),
            Convert(to) => self.convert(first, to),
            Call(function) => {
                code.pooled("invokestatic", &homes[Static::Function(function)], effect)
            }
            CallMethod(method) => {
                let function = declarations.implementation(method).expect("the method exists");
                let (class, member) =
                    (names.record(method.record), emitter.method(method.name, function));
                code.pooled("invokevirtual", format_args!("{class}/{member}"), effect);
            }
            Builtin(builtin) => {
                let name = builtin.name().strip_prefix("system-");
                let name = name.ok_or_else(|| super::unlinked(&format!("`{builtin:?}`"), span))?;
                code.pooled("invokestatic", system_method(name), effect);
            }
            GetGlobal(global) => code.pooled("getstatic", &homes[Static::Global(global)], effect),
            SetGlobal(global) => code.pooled("putstatic", &homes[Static::Global(global)], effect),
            New(record) => {
                let class = names.record(record);
                code.pooled("new", class, 1);
                code.simple("dup", 1);
                code.pooled("invokespecial", format_args!("{class}/<init>()V"), -1);
            }
            GetField(field) => code.pooled("getfield", emitter.field(field), effect),
            SetField(field) => code.pooled("putfield", emitter.field(field), effect),
            Is(record) => code.pooled("instanceof", names.record(record), 0),
            Cast(record) => code.pooled("checkcast", names.record(record), 0),
            NewArray(&element) => {
                code.new_array(element, names);
                if let Some(empty) = element.element().and(Constant::default_of(element)) {
                    code.simple("dup", 1);
                    emitter.push(code, empty);
                    let fill = "java/util/Arrays/fill([Ljava/lang/Object;Ljava/lang/Object;)V";
                    code.pooled("invokestatic", fill, -2);
                }
            }
            Length => code.simple("arraylength", 0),
            GetElement => code.simple(format!("{}aload", element_letter(result)), effect),
            SetElement => {
                code.simple(format!("{}astore", element_letter(applied.operands[2])), effect)
            }
            GetPacked(Type::I16) => code.pooled("invokestatic", system_method("getShort"), effect),
            GetPacked(_) => code.pooled("invokestatic", system_method("getInt"), effect),
            SetPacked => code.pooled("invokestatic", system_method("put"), effect),
            other => unreachable!("verified stack code has no `{other}` here"),
        }
        Ok(())
    }

    /// Compares the top of the stack with zero or `null`, if the JVM has a jump that does so.
    pub fn compare_with(&mut self, constant: Constant, comparison: Primitive) -> bool {
        let compared = match constant {
            _ if !comparison.is_comparison() || is_unsigned(comparison) => return false,
            Constant::Null => Compared::WithNull,
            _ if constant.as_integer() == Some(0) => Compared::WithZero,
            _ => return false,
        };
        self.condition = Some(Test(compared, relation(comparison)));
        true
    }

    fn compare(&mut self, comparison: Primitive, ty: Type) {
        let compared = if ty.is_float() {
            // A NaN gives 1 with `cmpg` and -1 with `cmpl`, and must make the comparison false.
            let nan = if matches!(comparison, Less | LessOrEqual) { 'g' } else { 'l' };
            self.code.simple(format!("{}cmp{nan}", letter(ty)), 1 - 2 * depth(ty));
            Compared::WithZero
        } else if is_unsigned(comparison) {
            self.call_java("Integer/compareUnsigned(II)I", -1);
            Compared::WithZero
        } else if ty.is_reference() {
            Compared::References
        } else {
            Compared::Integers
        };
        self.condition = Some(Test(compared, relation(comparison)));
    }

    fn compute(&mut self, primitive: Primitive, ty: Type, effect: isize) {
        match primitive {
            Not if ty == Type::Bool && self.condition.is_some() => {
                self.condition = self.condition.map(Test::negated);
            }
            Not => {
                self.code.push_integer(if ty == Type::Bool { 1 } else { -1 });
                self.code.simple("ixor", -1);
            }
            DivideUnsigned => self.call_java("Integer/divideUnsigned(II)I", effect),
            RemainderUnsigned => self.call_java("Integer/remainderUnsigned(II)I", effect),
            F32FromBits => self.call_java("Float/intBitsToFloat(I)F", effect),
            LowBits if ty == Type::F32 => self.call_java("Float/floatToRawIntBits(F)I", effect),
            LowBits | HighBits => {
                self.call_java("Double/doubleToRawLongBits(D)J", 0);
                if primitive == HighBits {
                    self.code.push_integer(32);
                    self.code.simple("lushr", -1);
                }
                self.code.simple("l2i", -1);
            }
            F64FromBits => {
                let join = format!("{}/doubleFromBits(II)D", self.emitter.names.system_class);
                self.code.pooled("invokestatic", join, effect);
            }
            // The JVM has the same names for the rest.
            _ => {
                self.code.simple(format!("{}{}", letter(ty), primitive.name()), effect);
                if ty.is_integer() && !matches!(primitive, And | Or | Xor) {
                    self.convert(Type::I32, ty);
                }
            }
        }
    }

    /// Narrow integers and `bool`s are held as the `int` of the same value.
    fn convert(&mut self, from: Type, to: Type) {
        if letter(from) != letter(to) {
            self.code.simple(format!("{}2{}", letter(from), letter(to)), depth(to) - depth(from));
        } else if to.scalar().width() < from.scalar().width() {
            self.code.simple(format!("i2{}", element_letter(to)), 0);
        }
    }

    fn call_java(&mut self, method: &str, effect: isize) {
        self.code.pooled("invokestatic", format_args!("java/lang/{method}"), effect);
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

fn relation(comparison: Primitive) -> Relation {
    match comparison {
        Equal => Relation::Equal,
        NotEqual => Relation::NotEqual,
        Less | LessUnsigned => Relation::Less,
        LessOrEqual | LessOrEqualUnsigned => Relation::LessOrEqual,
        Greater => Relation::Greater,
        GreaterOrEqual => Relation::GreaterOrEqual,
        other => unreachable!("`{}` is no comparison", other.name()),
    }
}
