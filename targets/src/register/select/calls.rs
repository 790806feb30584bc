//! Both sides of a call: arguments in registers while those last, and the rest on the stack.

use terrace_ir::{
    Layout, Member, Operation, Type,
    graph::{self, Operand},
    machine::{self, Base, InstructionSet, Memory, Opcode, Physical, Role},
};

use super::{Patterns, Selector};
use crate::register::{SLOT_BYTES, memory_at};

/// A target's calling convention, and its opcodes for what every target does.
pub struct Convention {
    pub set: &'static InstructionSet,
    pub stack_pointer: Physical,
    pub integer_arguments: &'static [Physical],
    pub float_arguments: &'static [Physical],
    pub integer_result: Physical,
    pub float_result: Physical,
    /// Writes the arguments that came in registers, and emits nothing.
    pub arguments: Opcode,
    pub jump: Opcode,
    pub leave: Opcode,
    /// Jumps to a function, or to the address in `callee`, once the frame is taken down.
    pub tail_call: Opcode,
    /// A scratch register that holds no argument.
    pub callee: Physical,
    pub stop: Opcode,
}

enum Passed {
    In(Physical),
    /// So many bytes above the caller's stack pointer.
    At(i32),
}

impl Convention {
    /// Whether a tail call with such arguments can be a jump. One with arguments on the stack
    /// cannot, since the room for them belongs to the caller's caller, and may be too small.
    pub fn can_jump(&self, arguments: impl IntoIterator<Item = Type>) -> bool {
        self.assign(arguments.into_iter()).iter().all(|passed| matches!(passed, Passed::In(_)))
    }

    fn assign(&self, types: impl Iterator<Item = Type>) -> Vec<Passed> {
        let (mut integers, mut floats) =
            (self.integer_arguments.iter(), self.float_arguments.iter());
        let mut offset = -SLOT_BYTES;
        let mut on_stack = || {
            offset += SLOT_BYTES;
            Passed::At(offset)
        };
        let registers = types.map(|ty| if ty.is_float() { floats.next() } else { integers.next() });
        registers
            .map(|register| register.map_or_else(&mut on_stack, |&it| Passed::In(it)))
            .collect()
    }

    fn result(&self, ty: Type) -> Physical {
        if ty.is_float() { self.float_result } else { self.integer_result }
    }
}

impl<T: Patterns> Selector<'_, T> {
    /// Selects a call whose operands are its result, `callee` and the arguments in registers.
    pub fn call(
        &mut self,
        opcode: impl Into<Opcode>,
        callee: machine::Operand,
        call: &graph::Instruction,
    ) {
        let passed = T::CONVENTION.assign(call.operands.iter().map(|&it| self.type_of(it)));
        for (&argument, passed) in call.operands.iter().zip(&passed) {
            if let Passed::At(offset) = *passed {
                T::store(self, memory_at(T::CONVENTION.stack_pointer, offset), argument);
            }
        }
        let mut operands = Vec::with_capacity(passed.len() + 2);
        if let Some(result) = call.result.filter(|&result| self.is_needed[result]) {
            let register = T::CONVENTION.result(self.source[result].ty);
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
                Role::ReadFixed(T::CONVENTION.callee).of(code).into()
            }
            other => unreachable!("`{other}` is no call"),
        };
        self.call(T::CONVENTION.tail_call, callee, call);
    }

    /// Loads the receiver's descriptor, and gives the place of the method's address in it.
    pub fn find_method(&mut self, method: Member, receiver: Operand) -> Memory {
        let table = self.declarations.method_table(method.record);
        let index = table.get_index_of(&method.name).expect("the verifier found the method");
        let pointer_bytes = self.declarations.pointer_bytes.expect("the program is laid out");
        let (receiver, descriptor) = (self.register(receiver), self.temporary(Type::Addr));
        let at = |base, offset| Memory::new(Base::Register(Role::Read.of(base)), offset);
        T::load(self, descriptor, at(receiver, Layout::descriptor(pointer_bytes)));
        at(descriptor, Layout::METHODS + index as i32 * pointer_bytes as i32)
    }

    /// One instruction writes all the registers, since nothing protects a register before that.
    pub(super) fn receive_arguments(&mut self) {
        let parameters = &self.source.parameters;
        let passed = T::CONVENTION.assign(parameters.iter().map(|&it| self.source[it].ty));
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
            self.emit(T::CONVENTION.arguments, in_registers);
        }
        on_stack.into_iter().for_each(|(parameter, memory)| T::load(self, parameter, memory));
    }

    pub(super) fn leave(&mut self, result: Option<Operand>) {
        let role = Role::ReadFixed(T::CONVENTION.result(self.source.result));
        let result = result.map(|result| role.of(self.register(result)).into());
        self.emit(T::CONVENTION.leave, result);
    }
}
