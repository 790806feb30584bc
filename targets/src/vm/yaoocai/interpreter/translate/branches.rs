//! The steps for `if`, which take over the comparison before it and a `goto` after it.

use terrace_ir::{Primitive, Scalar};

use super::{Translator, Value};
use crate::vm::yaoocai::{
    instruction::Instruction,
    interpreter::step::{Register, Step, Test, TestConstant, outcomes},
};

impl Translator<'_> {
    /// Translates an `if` on a value that is already computed.
    pub(super) fn plain_branch(&mut self) {
        let left = self.pop_register();
        let (jumps_on, target) = self.way_out();
        let test = TestConstant { left, right: (!jumps_on).into(), target };
        self.emit(Step::JumpIfNotEqualConstant(test));
    }

    /// Translates a comparison with the `if` that follows it, if there is one and a step for both.
    pub(super) fn fused_branch(
        &mut self,
        primitive: Primitive,
        scalar: Scalar,
        left: Value,
        right: Value,
    ) -> bool {
        let is_difference = (primitive, scalar) == (Primitive::Xor, Scalar::Bool);
        let outcomes =
            outcomes(if is_difference { Primitive::NotEqual } else { primitive }, scalar);
        let on_floats = on_floats(primitive).filter(|_| scalar == Scalar::F64);
        let start = self.next;
        let is_negated = self.following() == Some(Instruction::Apply(Primitive::Not.into()));
        self.next += usize::from(is_negated);
        let is_tested = matches!(self.following(), Some(Instruction::If(_)));
        if !is_tested || outcomes.is_none() && on_floats.is_none() {
            self.next = start;
            return false;
        }
        self.next += 1;
        let (jumps_on, target) = self.way_out();
        let jumps_on = jumps_on != is_negated;
        let step = if let Some(outcomes) = outcomes {
            self.on_integers(outcomes.map(|holds| holds == jumps_on), left, right, target)
        } else {
            let (left, right) = self.in_registers(left, right);
            on_floats.expect("one of the two applies")(Test { left, right, target }, jumps_on)
        };
        if self.test_remainder(step).is_none() {
            self.emit(step);
        }
        true
    }

    /// If `jump` only asks whether the last step's remainder is zero, makes that step do both.
    fn test_remainder(&mut self, jump: Step) -> Option<()> {
        let (TestConstant { left: tested, right, target }, on) = match jump {
            Step::JumpIfEqualConstant(test) => (test, true),
            Step::JumpIfNotEqualConstant(test) => (test, false),
            _ => return None,
        };
        // A local would still be needed afterwards.
        let is_popped = right == 0 && tested >= self.top();
        let last = self.code.steps[self.last_target..].last_mut().filter(|_| is_popped)?;
        *last = match *last {
            Step::Remainder16(of) | Step::Remainder32(of) if of.to == tested => {
                Step::JumpOnMultiple(Test { left: of.left, right: of.right, target }, on)
            }
            Step::RemainderConstant16(of) | Step::RemainderConstant32(of) if of.to == tested => {
                let test = TestConstant { left: of.left, right: of.right, target };
                Step::JumpOnMultipleOfConstant(test, on)
            }
            _ => return None,
        };
        Some(())
    }

    /// The condition on which the `if` that was just taken over jumps, and the instruction that it
    /// jumps to. One that only skips a `goto` makes that jump itself, on the other condition.
    fn way_out(&mut self) -> (bool, u32) {
        self.settle_from(0);
        let target = self.facts.targets[self.next - 1];
        match self.following() {
            Some(Instruction::Goto(_)) if target as usize == self.next + 1 => {
                self.next += 1;
                (true, self.facts.targets[self.next - 1])
            }
            _ => (false, target),
        }
    }

    /// The step that jumps if `jumps` says so for the order of the operands: less, equal or greater.
    fn on_integers(&mut self, jumps: [bool; 3], left: Value, right: Value, target: u32) -> Step {
        let [on_less, on_equal, on_greater] = jumps;
        match (left, right) {
            (Value::Bits(_), Value::In(_)) => {
                return self.on_integers([on_greater, on_equal, on_less], right, left, target);
            }
            // `x <= c` is `x < c + 1`, unless that wraps.
            (Value::In(left), _)
                if let Some(number) =
                    right.small().filter(|it| ![i32::MIN, i32::MAX].contains(it)) =>
            {
                let test = |change| TestConstant { left, right: number + change, target };
                return match (on_less, on_greater) {
                    (false, false) => Step::JumpIfEqualConstant(test(0)),
                    (true, true) => Step::JumpIfNotEqualConstant(test(0)),
                    (true, false) => Step::JumpIfLessConstant(test(i32::from(on_equal))),
                    (false, true) => Step::JumpIfGreaterConstant(test(-i32::from(on_equal))),
                };
            }
            _ => {}
        }
        let (left, right) = self.in_registers(left, right);
        let test = Test { left, right, target };
        let ordered = if on_equal { Step::JumpIfLessOrEqual } else { Step::JumpIfLess };
        match (on_less, on_greater) {
            (false, false) => Step::JumpIfEqual(test),
            (true, true) => Step::JumpIfNotEqual(test),
            (true, false) => ordered(test),
            (false, true) => ordered(test.swapped()),
        }
    }

    /// The registers of two operands that have been popped, in either order.
    pub(super) fn in_registers(&mut self, left: Value, right: Value) -> (Register, Register) {
        let (lower, upper) = (self.top(), self.top() + 1);
        let spares = if left == Value::In(upper) { (upper, lower) } else { (lower, upper) };
        (self.in_register(left, spares.0), self.in_register(right, spares.1))
    }
}

/// The step that compares floats so, and jumps on the given result.
fn on_floats(primitive: Primitive) -> Option<fn(Test, bool) -> Step> {
    Some(match primitive {
        Primitive::Less => Step::JumpOnLessF64,
        Primitive::LessOrEqual => Step::JumpOnLessOrEqualF64,
        Primitive::Greater => |test, on| Step::JumpOnLessF64(test.swapped(), on),
        Primitive::GreaterOrEqual => |test, on| Step::JumpOnLessOrEqualF64(test.swapped(), on),
        _ => return None,
    })
}
