//! A peephole rule for machines that reach memory only by loads and stores.

use terrace_ir::{
    Constant,
    machine::{Base, Flow, Function, Instruction, InstructionSet, Opcode, Operand, Physical},
};

/// Leaves out the copies, loads and constants whose register holds the value already.
///
/// Selection makes a constant again at each use, and the allocator loads a slot again at each use.
/// Within a block, this remembers what each register is equal to. The function must be framed.
///
/// An opcode `is_copy` if it makes its first operand, a whole register, equal to its last: a register,
/// a constant or memory. That includes a store of a whole register.
pub fn remove_redundant_copies(function: &mut Function, is_copy: impl Fn(Opcode) -> bool) {
    for block in function.blocks.values_mut() {
        let mut known = Known { set: function.set, equal: Vec::new() };
        block.instructions.retain(|it| known.learns_from(it, is_copy(it.opcode)));
    }
}

/// What a register may be equal to.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Register(Physical),
    Constant(Constant),
    /// What is at this offset from the stack pointer.
    Stack(i32),
}

struct Known {
    set: &'static InstructionSet,
    /// The latest thing that each register was found equal to.
    equal: Vec<(Physical, Source)>,
}

impl Known {
    /// Takes in the next instruction, and tells whether it does anything.
    fn learns_from(&mut self, instruction: &Instruction, is_copy: bool) -> bool {
        if self.set[instruction.opcode].flow == Flow::Calls {
            self.equal.clear();
        }
        let first = instruction.operands.first().and_then(Operand::as_register);
        let Some((first, register)) = first.and_then(|it| Some((it, it.physical()?))) else {
            return true;
        };
        let source = instruction.operands.last().and_then(|last| self.source(last));
        if is_copy && source.is_some_and(|source| self.holds(register, source)) {
            return false;
        }
        match source {
            _ if register == super::convention(self.set).stack_pointer => self.equal.clear(),
            _ if first.role.is_write() => {
                self.equal.retain(|&it| it.0 != register && it.1 != Source::Register(register));
            }
            Some(slot @ Source::Stack(_)) => self.equal.retain(|&it| it.1 != slot),
            _ => {}
        }
        if let Some(source) = source.filter(|_| is_copy) {
            self.equal.retain(|it| it.0 != register);
            self.equal.push((register, source));
        }
        true
    }

    fn holds(&self, register: Physical, source: Source) -> bool {
        let is_mirrored = |other| self.equal.contains(&(other, Source::Register(register)));
        self.equal.contains(&(register, source))
            || matches!(source, Source::Register(other) if other == register || is_mirrored(other))
    }

    fn source(&self, operand: &Operand) -> Option<Source> {
        match operand {
            Operand::Constant(constant) => Some(Source::Constant(*constant)),
            Operand::Memory(memory) => {
                let stack_pointer = Some(super::convention(self.set).stack_pointer);
                let is_stack =
                    matches!(memory.base, Base::Register(it) if it.physical() == stack_pointer);
                is_stack.then_some(Source::Stack(memory.offset))
            }
            _ => operand.physical().map(Source::Register),
        }
    }
}
