//! The steps for the operations that all languages share.

use terrace_ir::{Operation, Primitive, Scalar};

use super::{Translator, Value};
use crate::vm::yaoocai::interpreter::step::{Binary, Register, Step, WithConstant};

impl Translator<'_> {
    pub(super) fn operation(&mut self, operation: Operation) {
        let (vm, scalar) = (self.vm, self.last_type().scalar());
        let (declarations, classes) = (&vm.module.program.declarations, &vm.classes);
        let global =
            |name| declarations.globals.get_index_of(&name).expect("it is verified") as u32;
        let step = match operation {
            Operation::Primitive(primitive) => return self.primitive(primitive, scalar),
            Operation::Convert(to) => {
                let from = self.pop_register();
                Step::Convert(self.destination(), from, scalar, to.scalar())
            }
            Operation::Select => {
                let [right, left, condition] = [(); 3].map(|()| self.pop_register());
                Step::Select(Binary { to: self.destination(), left, right }, condition)
            }
            Operation::Check(cause) => Step::Check(self.pop_register(), cause),
            Operation::Call(name) => return self.call(vm.verified.indices[&name]),
            Operation::CallMethod(member) => {
                let (method, function) = classes.method(member);
                let count = vm.module.program.functions[function].parameters();
                let first = self.arguments(count);
                match self.is_tail_call() {
                    true => Step::TailCallMethod { first, count: count as Register, method },
                    false => Step::CallMethod { first, method },
                }
            }
            Operation::GetGlobal(name) => Step::GetGlobal(self.destination(), global(name)),
            Operation::SetGlobal(name) => Step::SetGlobal(self.pop_register(), global(name)),
            Operation::New(name) => {
                Step::New { to: self.destination(), live: self.top(), class: classes.number(name) }
            }
            Operation::GetField(member) => {
                let (record, field) = (self.pop_register(), classes.field(member, declarations));
                Step::GetField { to: self.destination(), record, field }
            }
            Operation::SetField(member) => {
                let (value, record) = (self.pop_register(), self.pop_register());
                Step::SetField { record, value, field: classes.field(member, declarations) }
            }
            Operation::Is(name) => {
                let record = self.pop_register();
                Step::Is { to: self.destination(), record, class: classes.number(name) }
            }
            Operation::Cast(name) => {
                let record = self.pop_register();
                Step::Cast { to: self.destination(), record, class: classes.number(name) }
            }
            Operation::NewArray(element) => {
                let (length, is_bytes) = (self.pop_register(), element.scalar().width() <= 8);
                Step::NewArray { to: self.destination(), live: self.top(), length, is_bytes }
            }
            Operation::Length => {
                let array = self.pop_register();
                Step::Length(self.destination(), array)
            }
            Operation::GetElement => Step::GetElement(self.pop_binary()),
            Operation::GetPacked(ty) => Step::GetPacked(self.pop_binary(), ty.scalar()),
            Operation::SetElement => {
                let [value, index, array] = [(); 3].map(|()| self.pop_register());
                Step::SetElement { array, index, value }
            }
            Operation::SetPacked => {
                let [value, index, array] = [(); 3].map(|()| self.pop_register());
                Step::SetPacked { array, index, value, scalar }
            }
            other => unreachable!("`{other}` has no opcode"),
        };
        self.emit(step);
    }

    fn pop_binary(&mut self) -> Binary {
        let (right, left) = (self.pop_register(), self.pop_register());
        Binary { to: self.destination(), left, right }
    }

    fn primitive(&mut self, primitive: Primitive, scalar: Scalar) {
        let last = self.pop();
        let (primitive, left, right) = match primitive {
            Primitive::Not if scalar == Scalar::Bool => (Primitive::Xor, last, Value::Bits(1)),
            Primitive::Negate if matches!(scalar, Scalar::I16 | Scalar::I32) => {
                (Primitive::Multiply, last, Value::Bits(u64::MAX))
            }
            _ if primitive.arity() == 1 => {
                let operand = Value::In(self.in_register(last, self.top()));
                (primitive, operand, operand)
            }
            _ => (primitive, self.pop(), last),
        };
        if !self.fused_branch(primitive, scalar, left, right) {
            self.compute(primitive, scalar, left, right);
        }
    }

    fn compute(&mut self, primitive: Primitive, scalar: Scalar, left: Value, right: Value) {
        let step = match (Step::with_constant(primitive, scalar), left, right) {
            (Some(make), _, Value::In(other))
                if let Some(right) = left.small().filter(|_| primitive.is_commutative()) =>
            {
                make(WithConstant { to: self.destination(), left: other, right })
            }
            (Some(make), ..) if let Some(right) = right.small() => {
                let left = self.in_register(left, self.top());
                make(WithConstant { to: self.destination(), left, right })
            }
            _ => {
                let (left, right) = self.in_registers(left, right);
                Step::binary(primitive, scalar, Binary { to: self.destination(), left, right })
            }
        };
        self.emit(step);
    }
}
