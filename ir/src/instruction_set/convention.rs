//! How the functions of a register target call each other.

use super::Physical;
use crate::Type;

/// A calling convention, and the other jobs that registers have.
///
/// Integer and floating arguments are counted apart. Those for which no register is left lie on the
/// stack, 8 bytes each, from the caller's stack pointer up.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Convention {
    /// The stack grows downwards from it.
    pub stack_pointer: Physical,
    /// What the stack pointer is a multiple of at each call.
    pub stack_alignment: u32,
    /// Where integers, addresses and references are passed.
    pub integers: Passing,
    /// Where floats are passed.
    pub floats: Passing,
    /// A scratch register that holds no argument, for the address that a tail call jumps to.
    pub tail_target: Physical,
    /// Where a call leaves the return address. Without one, it pushes that on the stack.
    pub link: Option<Physical>,
    /// A reserved register with the lowest address that a frame may reach, if code checks that itself.
    pub stack_limit: Option<Physical>,
    /// A reserved register that is always 0.
    pub zero: Option<Physical>,
}

/// The registers of one class in which arguments and results travel.
#[derive(Clone, Copy, Debug)]
pub struct Passing {
    /// For the first arguments, in order.
    pub arguments: &'static [Physical],
    /// For the result.
    pub result: Physical,
}

impl Convention {
    /// A convention with the return address on the stack, which is aligned to 16 bytes.
    pub const fn new(
        stack_pointer: Physical,
        integers: Passing,
        floats: Passing,
        tail_target: Physical,
    ) -> Self {
        let [link, stack_limit, zero] = [None; 3];
        Self {
            stack_pointer,
            stack_alignment: 16,
            integers,
            floats,
            tail_target,
            link,
            stack_limit,
            zero,
        }
    }

    /// Sets the alignment of the stack.
    pub const fn stack_alignment(self, stack_alignment: u32) -> Self {
        Self { stack_alignment, ..self }
    }

    /// Sets the link register.
    pub const fn link(self, register: Physical) -> Self {
        Self { link: Some(register), ..self }
    }

    /// Sets the register with the limit of the stack.
    pub const fn stack_limit(self, register: Physical) -> Self {
        Self { stack_limit: Some(register), ..self }
    }

    /// Sets the register that is always 0.
    pub const fn zero(self, register: Physical) -> Self {
        Self { zero: Some(register), ..self }
    }

    /// The registers for values of a type.
    pub fn passing(&self, ty: Type) -> Passing {
        if ty.is_float() { self.floats } else { self.integers }
    }

    /// Whether a tail call with such arguments can be a jump. One with arguments on the stack
    /// cannot, since the room for them belongs to the caller's caller, and may be too small.
    pub fn can_jump(&self, arguments: &[Type]) -> bool {
        let floats = arguments.iter().filter(|ty| ty.is_float()).count();
        floats <= self.floats.arguments.len()
            && arguments.len() - floats <= self.integers.arguments.len()
    }
}
