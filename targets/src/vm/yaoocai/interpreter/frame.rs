//! The stack of calls, and the registers of the one that is running.

use std::ops::{Index, IndexMut};

use terrace_ir::{Primitive, Scalar, cause};

use super::{
    machine::Stop,
    step::{Binary, Register, Test, TestConstant, WithConstant},
};
use crate::vm::yaoocai::verify::MAX_FRAME;

/// All frames, end to end. Each starts at its arguments, inside the frame of its caller.
pub struct Stack {
    pub registers: Vec<u64>,
    /// Where each call that is waiting goes on.
    pub callers: Vec<Position>,
}

#[derive(Clone, Copy)]
pub struct Position {
    /// The index of the next step.
    pub next: usize,
    /// The index of the frame's first register.
    pub base: usize,
}

/// As many registers as a [`Register`] can name, so that no access needs a check.
pub struct Frame<'a>(&'a mut [u64; MAX_FRAME]);

impl Stack {
    const MAX_CALLS: usize = 1 << 20;
    const MAX_REGISTERS: usize = 24 << 20;

    pub fn new() -> Self {
        Self { registers: vec![0; MAX_FRAME], callers: Vec::new() }
    }

    #[inline(always)]
    pub fn frame(&mut self, base: usize) -> Frame<'_> {
        Frame(self.registers[base..].first_chunk_mut().expect("`enter` has made room"))
    }

    /// Moves `at` into a call whose first argument is in the register `first`.
    #[inline(always)]
    pub fn enter(&mut self, at: &mut Position, first: Register, entry: u32) -> Result<(), Stop> {
        let base = at.base + usize::from(first);
        if base + MAX_FRAME > self.registers.len() || self.callers.len() == self.callers.capacity()
        {
            self.grow(base)?;
        }
        self.callers.push(std::mem::replace(at, Position { next: entry as usize, base }));
        Ok(())
    }

    #[cold]
    fn grow(&mut self, base: usize) -> Result<(), Stop> {
        const SLACK: usize = 4096;
        if self.callers.len() >= Self::MAX_CALLS || base > Self::MAX_REGISTERS {
            return Err(Stop::Full(cause::STACK_OVERFLOW));
        }
        self.callers.reserve(1);
        self.registers.resize(self.registers.len().max(base + MAX_FRAME + SLACK), 0);
        Ok(())
    }
}

/// Each of these is inlined with a fixed primitive and type, which leaves only its arithmetic.
impl Frame<'_> {
    #[inline(always)]
    pub fn binary(
        &mut self,
        primitive: Primitive,
        scalar: Scalar,
        of: &Binary,
    ) -> Result<(), Stop> {
        self[of.to] = apply(primitive, scalar, self[of.left], self[of.right])?;
        Ok(())
    }

    #[inline(always)]
    pub fn with_constant(
        &mut self,
        primitive: Primitive,
        scalar: Scalar,
        of: &WithConstant,
    ) -> Result<(), Stop> {
        self[of.to] = apply(primitive, scalar, self[of.left], of.right as u64)?;
        Ok(())
    }

    #[inline(always)]
    pub fn move_to_start(&mut self, first: Register, count: Register) {
        for index in 0..count {
            self[index] = self[first + index];
        }
    }

    /// An `i16` is held as the `i32` of its value, so this serves both.
    #[inline(always)]
    pub fn is_multiple(&self, dividend: Register, divisor: u64) -> Result<bool, Stop> {
        Ok(apply(Primitive::Remainder, Scalar::I32, self[dividend], divisor)? == 0)
    }

    /// The target of a test, if the comparison gives `wanted`.
    #[inline(always)]
    pub fn test(
        &self,
        primitive: Primitive,
        scalar: Scalar,
        of: &Test,
        wanted: bool,
    ) -> Option<u32> {
        let result = primitive.apply(scalar, self[of.left], self[of.right]);
        (result == Some(wanted.into())).then_some(of.target)
    }

    #[inline(always)]
    pub fn test_constant(&self, primitive: Primitive, of: &TestConstant) -> Option<u32> {
        let result = primitive.apply(Scalar::Word, self[of.left], of.right as u64);
        (result == Some(1)).then_some(of.target)
    }
}

#[inline(always)]
fn apply(primitive: Primitive, scalar: Scalar, left: u64, right: u64) -> Result<u64, Stop> {
    // Wrapping changes nothing here, but tells the compiler that a narrow division will do.
    let result = primitive.apply(scalar, scalar.wrap(left), scalar.wrap(right));
    result.ok_or(Stop::Fail(cause::DIVISION_BY_ZERO))
}

impl Index<Register> for Frame<'_> {
    type Output = u64;

    #[inline(always)]
    fn index(&self, register: Register) -> &u64 {
        &self.0[usize::from(register)]
    }
}

impl IndexMut<Register> for Frame<'_> {
    #[inline(always)]
    fn index_mut(&mut self, register: Register) -> &mut u64 {
        &mut self.0[usize::from(register)]
    }
}
