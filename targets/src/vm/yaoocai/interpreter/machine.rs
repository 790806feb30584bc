//! The loop that runs steps.

use std::convert::Infallible;

use terrace_ir::{
    Primitive::*,
    Scalar::{F64, I16, I32, I64, Word},
    cause,
    eval::{Console, Halt},
};

use super::{
    Vm,
    frame::{Position, Stack},
    step::Step,
    world::{World, index},
};

/// One run of a program.
pub struct Machine<'a, 'io> {
    pub vm: &'a Vm,
    pub world: World<'a, 'io>,
    pub stack: Stack,
    /// Just past the step that stopped it.
    pub at: Position,
    /// How many more jumps and calls it may make.
    fuel: u64,
}

/// Why a step does not lead to the next.
#[derive(Debug)]
pub enum Stop {
    Pause,
    /// The first function has returned.
    Returned,
    /// A built-in has ended the program.
    Halt(Box<Halt>),
    /// A runtime error on the present line.
    Fail(&'static str),
    /// The stack or the heap is full.
    Full(&'static str),
    OutOfBudget,
}

impl<'a, 'io> Machine<'a, 'io> {
    pub fn new(vm: &'a Vm, console: Console<'io>, budget: u64) -> Self {
        let at = Position { next: vm.code.entries[usize::from(vm.module.main)] as usize, base: 0 };
        Self { vm, world: World::new(vm, console), stack: Stack::new(), at, fuel: budget }
    }

    pub fn resume(&mut self) -> Stop {
        // As locals, these can stay in the processor's registers.
        let (mut at, mut fuel) = (self.at, self.fuel);
        let Err(stop) = self.execute(&mut at, &mut fuel);
        (self.at, self.fuel) = (at, fuel);
        stop
    }

    #[inline(always)]
    fn execute(&mut self, at: &mut Position, fuel: &mut u64) -> Result<Infallible, Stop> {
        let (steps, world, stack) = (&self.vm.code.steps[..], &mut self.world, &mut self.stack);
        // The mask changes no index, but spares each step a bounds check and so a branch.
        let mask = steps.len().checked_sub(1).expect("there is a main function");
        let mut spend = || fuel.checked_sub(1).map(|rest| *fuel = rest).ok_or(Stop::OutOfBudget);
        let mut frame = stack.frame(at.base);
        loop {
            let step = &steps[at.next & mask];
            at.next += 1;
            let mut jump = |target: Option<u32>| match target {
                Some(target) => spend().map(|()| at.next = target as usize),
                None => Ok(()),
            };
            // Operands are borrowed: a copy would be loaded as one word, and taken apart by shifts.
            match *step {
                Step::Move(to, from) => frame[to] = frame[from],
                Step::Constant(to, bits) => frame[to] = bits,

                Step::Add16(ref of) => frame.binary(Add, I16, of)?,
                Step::Add32(ref of) => frame.binary(Add, I32, of)?,
                Step::Add64(ref of) => frame.binary(Add, I64, of)?,
                Step::AddF64(ref of) => frame.binary(Add, F64, of)?,
                Step::Subtract16(ref of) => frame.binary(Subtract, I16, of)?,
                Step::Subtract32(ref of) => frame.binary(Subtract, I32, of)?,
                Step::Subtract64(ref of) => frame.binary(Subtract, I64, of)?,
                Step::SubtractF64(ref of) => frame.binary(Subtract, F64, of)?,
                Step::Multiply16(ref of) => frame.binary(Multiply, I16, of)?,
                Step::Multiply32(ref of) => frame.binary(Multiply, I32, of)?,
                Step::Multiply64(ref of) => frame.binary(Multiply, I64, of)?,
                Step::MultiplyF64(ref of) => frame.binary(Multiply, F64, of)?,
                Step::Divide16(ref of) => frame.binary(Divide, I16, of)?,
                Step::Divide32(ref of) => frame.binary(Divide, I32, of)?,
                Step::DivideF64(ref of) => frame.binary(Divide, F64, of)?,
                Step::Remainder16(ref of) => frame.binary(Remainder, I16, of)?,
                Step::Remainder32(ref of) => frame.binary(Remainder, I32, of)?,
                Step::And(ref of) => frame.binary(And, Word, of)?,
                Step::Or(ref of) => frame.binary(Or, Word, of)?,
                Step::Xor(ref of) => frame.binary(Xor, Word, of)?,
                Step::AddConstant16(ref of) => frame.with_constant(Add, I16, of)?,
                Step::AddConstant32(ref of) => frame.with_constant(Add, I32, of)?,
                Step::MultiplyConstant16(ref of) => frame.with_constant(Multiply, I16, of)?,
                Step::MultiplyConstant32(ref of) => frame.with_constant(Multiply, I32, of)?,
                Step::DivideConstant16(ref of) => frame.with_constant(Divide, I16, of)?,
                Step::DivideConstant32(ref of) => frame.with_constant(Divide, I32, of)?,
                Step::RemainderConstant16(ref of) => frame.with_constant(Remainder, I16, of)?,
                Step::RemainderConstant32(ref of) => frame.with_constant(Remainder, I32, of)?,
                Step::AndConstant(ref of) => frame.with_constant(And, Word, of)?,
                Step::XorConstant(ref of) => frame.with_constant(Xor, Word, of)?,
                Step::ShiftLeftConstant32(ref of) => frame.with_constant(ShiftLeft, I32, of)?,
                Step::ShiftRightConstant32(ref of) => frame.with_constant(ShiftRight, I32, of)?,
                Step::Compare(ref of, ref outcomes) => {
                    let order = (frame[of.left] as i64).cmp(&(frame[of.right] as i64));
                    frame[of.to] = outcomes[(order as isize + 1) as usize].into();
                }
                Step::Primitive(ref of, primitive, scalar) => {
                    let result = any_primitive(primitive, scalar, frame[of.left], frame[of.right]);
                    frame[of.to] = result.ok_or(Stop::Fail(cause::DIVISION_BY_ZERO))?;
                }
                Step::Convert(to, from, old, new) => frame[to] = old.convert(new, frame[from]),
                Step::Select(ref of, condition) => {
                    frame[of.to] = frame[if frame[condition] != 0 { of.left } else { of.right }];
                }

                Step::Jump(target) => jump(Some(target))?,
                Step::JumpIfEqual(ref of) => jump(frame.test(Equal, Word, of, true))?,
                Step::JumpIfNotEqual(ref of) => jump(frame.test(NotEqual, Word, of, true))?,
                Step::JumpIfLess(ref of) => jump(frame.test(Less, Word, of, true))?,
                Step::JumpIfLessOrEqual(ref of) => jump(frame.test(LessOrEqual, Word, of, true))?,
                Step::JumpIfEqualConstant(ref of) => jump(frame.test_constant(Equal, of))?,
                Step::JumpIfNotEqualConstant(ref of) => jump(frame.test_constant(NotEqual, of))?,
                Step::JumpIfLessConstant(ref of) => jump(frame.test_constant(Less, of))?,
                Step::JumpIfGreaterConstant(ref of) => jump(frame.test_constant(Greater, of))?,
                Step::JumpOnMultiple(ref of, on) => {
                    jump((frame.is_multiple(of.left, frame[of.right])? == on).then_some(of.target))?
                }
                Step::JumpOnMultipleOfConstant(ref of, on) => {
                    jump((frame.is_multiple(of.left, of.right as u64)? == on).then_some(of.target))?
                }
                Step::JumpOnLessF64(ref of, on) => jump(frame.test(Less, F64, of, on))?,
                Step::JumpOnLessOrEqualF64(ref of, on) => {
                    jump(frame.test(LessOrEqual, F64, of, on))?
                }

                Step::Call { first, entry } => {
                    spend()?;
                    stack.enter(at, first, entry)?;
                    frame = stack.frame(at.base);
                }
                Step::CallMethod { first, method } => {
                    spend()?;
                    let entry = world.method(frame[first], method)?;
                    stack.enter(at, first, entry)?;
                    frame = stack.frame(at.base);
                }
                Step::TailCall { first, count, entry } => {
                    frame.move_to_start(first, count);
                    jump(Some(entry))?;
                }
                Step::TailCallMethod { first, count, method } => {
                    let entry = world.method(frame[first], method)?;
                    frame.move_to_start(first, count);
                    jump(Some(entry))?;
                }
                Step::CallBuiltin { first, place } => {
                    let arguments = &mut stack.registers[at.base + usize::from(first)..];
                    world.call_builtin(place, arguments)?;
                    frame = stack.frame(at.base);
                }
                Step::Return(result) => {
                    frame[0] = frame[result];
                    *at = stack.callers.pop().ok_or(Stop::Returned)?;
                    frame = stack.frame(at.base);
                }
                Step::Check(condition, cause) if frame[condition] == 0 => {
                    return Err(Stop::Fail(cause.as_str()));
                }
                Step::Check(..) => {}
                Step::Unreachable => return Err(Stop::Fail("`unreachable` was reached")),
                Step::Pause => return Err(Stop::Pause),

                Step::GetGlobal(to, global) => frame[to] = world.globals[global as usize],
                Step::SetGlobal(from, global) => world.globals[global as usize] = frame[from],
                Step::New { to, live, class } => {
                    let roots = &stack.registers[..at.base + usize::from(live)];
                    let record = world.new_record(class, roots)?;
                    frame = stack.frame(at.base);
                    frame[to] = record;
                }
                Step::NewArray { to, live, length, is_bytes } => {
                    let length = frame[length];
                    let roots = &stack.registers[..at.base + usize::from(live)];
                    let array = world.new_array(length, is_bytes, roots)?;
                    frame = stack.frame(at.base);
                    frame[to] = array;
                }
                Step::GetField { to, record, field } => {
                    frame[to] = world.heap.get(frame[record]).read(field as usize).ok_or(NULL)?;
                }
                Step::SetField { record, value, field } => {
                    world
                        .heap
                        .get(frame[record])
                        .write(field as usize, frame[value])
                        .ok_or(NULL)?;
                }
                Step::Is { to, record, class } => frame[to] = world.is(frame[record], class).into(),
                Step::Cast { to, record, class } => frame[to] = world.cast(frame[record], class)?,
                Step::Length(to, array) => frame[to] = world.heap.get(frame[array]).length() as u64,
                Step::GetElement(ref of) => {
                    let array = world.heap.get(frame[of.left]);
                    frame[of.to] = array.read(index(frame[of.right])).ok_or(BAD_INDEX)?;
                }
                Step::SetElement { array, index: at, value } => {
                    let array = world.heap.get(frame[array]);
                    array.write(index(frame[at]), frame[value]).ok_or(BAD_INDEX)?;
                }
                Step::GetPacked(ref of, scalar) => {
                    let value = world.get_packed(frame[of.left], frame[of.right], scalar);
                    frame[of.to] = value.ok_or(BAD_INDEX)?;
                }
                Step::SetPacked { array, index, value, scalar } => world
                    .set_packed(frame[array], frame[index], scalar, frame[value])
                    .ok_or(BAD_INDEX)?,
            }
        }
    }
}

/// `null` is an object with no fields, so it is the only record that a verified index can miss.
const NULL: Stop = Stop::Fail(cause::NULL_REFERENCE);
const BAD_INDEX: Stop = Stop::Fail(cause::BAD_INDEX);

/// Kept out of the loop, whose common steps it would crowd.
#[inline(never)]
fn any_primitive(
    primitive: terrace_ir::Primitive,
    scalar: terrace_ir::Scalar,
    left: u64,
    right: u64,
) -> Option<u64> {
    primitive.apply(scalar, left, right)
}
