//! Both sides of a call: arguments in registers while those last, and the rest on the stack.

use terrace_ir::{
    Layout, Member, Operation, Type,
    graph::{self, Operand},
    machine::{self, Base, Convention, Memory, Opcode, Physical, Role},
};

use super::{Patterns, Selector};
use crate::register::{SLOT_BYTES, memory_at};

enum Passed {
    In(Physical),
    /// So many bytes above the caller's stack pointer.
    At(i32),
}

fn assign(convention: &Convention, types: impl Iterator<Item = Type>) -> Vec<Passed> {
    let mut integers = convention.integers.arguments.iter();
    let mut floats = convention.floats.arguments.iter();
    let mut offset = -SLOT_BYTES;
    let mut on_stack = || {
        offset += SLOT_BYTES;
        Passed::At(offset)
    };
    let registers = types.map(|ty| if ty.is_float() { floats.next() } else { integers.next() });
    registers.map(|register| register.map_or_else(&mut on_stack, |&it| Passed::In(it))).collect()
}

impl<T: Patterns> Selector<'_, T> {
    /// Selects a call. Its operands are its result, if that is used, then `callee`, and then the
    /// arguments that go in registers. The others are stored first.
    pub fn call(
        &mut self,
        opcode: impl Into<Opcode>,
        callee: machine::Operand,
        call: &graph::Instruction,
    ) {
        let passed = assign(self.convention, call.operands.iter().map(|&it| self.type_of(it)));
        for (&argument, passed) in call.operands.iter().zip(&passed) {
            if let Passed::At(offset) = *passed {
                T::store(self, memory_at(self.convention.stack_pointer, offset), argument);
            }
        }
        let mut operands = Vec::with_capacity(passed.len() + 2);
        if let Some(result) = call.result.filter(|&result| self.is_needed[result]) {
            let register = self.convention.passing(self.source[result].ty).result;
            operands.push(Role::WriteFixed(register).of(result).into());
        }
        operands.push(callee);
        for (&argument, passed) in call.operands.iter().zip(&passed) {
            if let Passed::In(register) = *passed {
                operands.push(Role::ReadFixed(register).of(self.register(argument)).into());
            }
        }
        self.emit(opcode, operands);
    }

    /// Selects a tail call that [can be a jump](Convention::can_jump), with the `return` after it.
    pub(super) fn jump_to(&mut self, call: &graph::Instruction) {
        let callee = match call.operation {
            Operation::Call(function) => machine::Operand::Symbol(function),
            Operation::CallMethod(method) => {
                let (entry, code) =
                    (self.find_method(method, call.operands[0]), self.temporary(Type::Addr));
                T::load(self, code, entry);
                Role::ReadFixed(self.convention.tail_target).of(code).into()
            }
            other => unreachable!("`{other}` is no call"),
        };
        self.call(Opcode::TAIL_CALL, callee, call);
    }

    /// Loads the receiver's descriptor, and gives the place of the method's address in it.
    pub fn find_method(&mut self, method: Member, receiver: Operand) -> Memory {
        let table = self.declarations.method_table(method.record);
        let index = table.get_index_of(&method.name).expect("the verifier found the method");
        let pointer_bytes = self.pointer_bytes();
        let (receiver, descriptor) = (self.register(receiver), self.temporary(Type::Addr));
        let at = |base, offset| Memory::new(Base::Register(Role::Read.of(base)), offset);
        T::load(self, descriptor, at(receiver, Layout::descriptor(pointer_bytes)));
        at(descriptor, Layout::METHODS + index as i32 * pointer_bytes as i32)
    }

    /// One instruction writes all the registers, since nothing protects a register before that.
    pub(super) fn receive_arguments(&mut self) {
        let parameters = &self.source.parameters;
        let passed = assign(self.convention, parameters.iter().map(|&it| self.source[it].ty));
        let (mut in_registers, mut on_stack) = (Vec::new(), Vec::new());
        for (&parameter, passed) in parameters.iter().zip(passed).filter(|it| self.is_needed[*it.0])
        {
            match passed {
                Passed::In(register) => {
                    in_registers.push(Role::WriteFixed(register).of(parameter).into())
                }
                Passed::At(offset) => {
                    on_stack.push((parameter, Memory::new(Base::Arguments, offset)))
                }
            }
        }
        if !in_registers.is_empty() {
            self.emit(Opcode::ARGUMENTS, in_registers);
        }
        on_stack.into_iter().for_each(|(parameter, memory)| T::load(self, parameter, memory));
    }

    pub(super) fn leave(&mut self, result: Option<Operand>) {
        let role = Role::ReadFixed(self.convention.passing(self.source.result).result);
        let result = result.map(|result| role.of(self.register(result)).into());
        self.emit(Opcode::RETURN, result);
    }
}
