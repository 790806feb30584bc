//! Calls and returns, and the checks of the calling convention.

use super::{
    ARGUMENT_BYTES, Code, Framing, Routine, Step,
    run::{Machine, Stop},
};
use crate::{
    Builtin, Layout, Name, Scalar, Type,
    eval::{Ending, Halt, NativeCall},
    instruction_set::{Processor, memory::AddressSpace, processor::Trap},
    machine::{Class, PhysicalSet},
};

const MAX_FRAMES: usize = 1 << 20;
const MAX_LOCALS: usize = 32 << 20;

#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub code: &'a Code,
    /// The index of the next step.
    pub next: usize,
    /// The stack pointer as it was just before the call.
    stack: u64,
    /// Where its locals start.
    base: usize,
}

impl<'a> Machine<'a, '_> {
    /// Calls a function as the start of a process would.
    pub fn first_frame(&mut self, name: Name, arguments: &[u64]) -> Result<Frame<'a>, Stop> {
        let Some(Routine::Code(code)) = self.program.routines.get(&name) else {
            return Err(Stop::End(Ending::Broken(format!("there is no function `{name}` to run"))));
        };
        let (convention, processor) = (&self.program.convention, &mut self.processor);
        self.callers.clear();
        self.saved.clear();
        processor.locals.clear();
        processor.lost = PhysicalSet::EMPTY;
        let top = processor.memory.stack_top();
        if let Some(limit) = convention.stack_limit {
            processor.set_register(limit, top - AddressSpace::STACK_BYTES);
        }
        let (in_registers, on_stack) =
            arguments.split_at(arguments.len().min(convention.integers.arguments.len()));
        for (&register, &argument) in convention.integers.arguments.iter().zip(in_registers) {
            processor.set_register(register, argument);
        }
        let room =
            (ARGUMENT_BYTES * on_stack.len()).next_multiple_of(convention.stack_alignment as usize);
        let stack = top - room as u64;
        for (address, &argument) in (stack..).step_by(ARGUMENT_BYTES).zip(on_stack) {
            processor.store(address, processor.word(), argument);
        }
        self.put_return_address(stack);
        self.enter(code, stack)
    }

    pub fn call(&mut self, frame: &mut Frame<'a>, step: &Step, callee: usize) -> Result<(), Stop> {
        let routine = self.callee(frame.code, step, callee)?;
        let convention = &self.program.convention;
        let stack = self.processor.register(convention.stack_pointer);
        if !stack.is_multiple_of(convention.stack_alignment.into()) {
            let bytes = convention.stack_alignment;
            let what = format_args!("the stack pointer is no multiple of {bytes} at a call");
            return Err(Stop::broken(frame.code, what));
        }
        self.callers.push(*frame);
        self.put_return_address(stack);
        self.go_to(routine, frame, stack)
    }

    pub fn tail_call(&mut self, frame: &mut Frame<'a>, step: &Step) -> Result<(), Stop> {
        let routine = self.callee(frame.code, step, 0)?;
        self.take_down(frame)?;
        self.go_to(routine, frame, frame.stack)
    }

    pub fn leave(&mut self, frame: &mut Frame<'a>, step: &Step) -> Result<(), Stop> {
        self.read_operands(frame.code, step, 0)?;
        self.take_down(frame)?;
        self.resume(frame, frame.stack, frame.code.name, frame.code.result)
    }

    /// Reads what an instruction passes on, so that a register which holds nothing is found here.
    fn read_operands(&mut self, code: &Code, step: &Step, first: usize) -> Result<(), Stop> {
        for operand in first..step.operands.len() {
            self.processor.get(operand, Scalar::I64);
        }
        self.check_for_trap(code, step)
    }

    fn callee(&mut self, code: &Code, step: &Step, operand: usize) -> Result<&'a Routine, Stop> {
        let address = self.processor.get(operand, self.processor.word());
        self.read_operands(code, step, operand + 1)?;
        let number = self.processor.memory.code_number(address);
        let routine = number.and_then(|number| self.program.routines.get_index(number));
        let astray = || Stop::broken(code, format_args!("it calls the address {address:#x}"));
        routine.map(|(_, routine)| routine).ok_or_else(astray)
    }

    fn go_to(
        &mut self,
        routine: &'a Routine,
        frame: &mut Frame<'a>,
        stack: u64,
    ) -> Result<(), Stop> {
        match *routine {
            Routine::Code(ref code) => self.enter(code, stack).map(|entered| *frame = entered),
            Routine::System(builtin) => {
                self.system(builtin, stack)?;
                self.resume(frame, stack, builtin.routine(), builtin.result())
            }
        }
    }

    /// Each depth of calls has a return address of its own, which is that of no function.
    fn return_address(&self) -> u64 {
        self.processor.memory.code_address(self.program.routines.len() + self.callers.len())
    }

    /// The stack pointer with which a function starts, given that before the call.
    fn stack_on_entry(&self, stack: u64) -> u64 {
        let is_pushed = self.program.convention.link.is_none();
        stack.wrapping_sub(if is_pushed { self.program.pointer_bytes.into() } else { 0 })
    }

    fn put_return_address(&mut self, stack: u64) {
        let (convention, address) = (&self.program.convention, self.return_address());
        let stack = self.stack_on_entry(stack);
        self.processor.set_register(convention.stack_pointer, stack);
        match convention.link {
            Some(link) => self.processor.set_register(link, address),
            None => self.processor.store(stack, self.processor.word(), address),
        }
    }

    fn enter(&mut self, code: &'a Code, stack: u64) -> Result<Frame<'a>, Stop> {
        let (convention, base) = (&self.program.convention, self.processor.locals.len());
        if self.callers.len() >= MAX_FRAMES || base + code.locals > MAX_LOCALS {
            return Err(Stop::stack_overflow());
        }
        if code.framing == Framing::Implicit {
            let lowered = self.stack_on_entry(stack).wrapping_sub(code.argument_bytes);
            let aligned = lowered - lowered % u64::from(convention.stack_alignment);
            self.processor.set_register(convention.stack_pointer, aligned);
        }
        let processor = &mut self.processor;
        processor.locals.resize(base + code.locals, AddressSpace::JUNK);
        (processor.base, processor.arguments) = (base, stack);
        processor.hidden = [None; Processor::HIDDEN];
        self.saved.extend(code.preserved.iter().map(|&register| processor.register(register)));
        Ok(Frame { code, next: 0, stack, base })
    }

    /// Sees to it that the registers are as the function found them: the evaluator puts them back if
    /// the frame is its own, and otherwise checks that the code has.
    fn take_down(&mut self, frame: &Frame) -> Result<(), Stop> {
        let (code, convention) = (frame.code, &self.program.convention);
        let (stack, address) = (self.stack_on_entry(frame.stack), self.return_address());
        let saved = self.saved.drain(self.saved.len() - code.preserved.len()..);
        let own = [(convention.stack_pointer, stack)]
            .into_iter()
            .chain(convention.link.map(|it| (it, address)));
        let processor = &mut self.processor;
        for (register, old) in own.chain(code.preserved.iter().copied().zip(saved)) {
            let info = self.program.set[register];
            let ty = if info.class == Class::Float { Scalar::F64 } else { processor.word() };
            if code.framing == Framing::Implicit {
                processor.set_register(register, old);
            } else if ty.wrap(processor.register(register)) != ty.wrap(old) {
                return Err(Stop::broken(
                    code,
                    format_args!("{} is not restored on return", info.name),
                ));
            }
        }
        if convention.link.is_none() && processor.load(stack, processor.word()) != address {
            return Err(Stop::broken(code, "the return address has been overwritten"));
        }
        processor.locals.truncate(frame.base);
        Ok(())
    }

    /// Goes back to the caller of a function that gives a `result`.
    fn resume(
        &mut self,
        frame: &mut Frame<'a>,
        stack: u64,
        callee: Name,
        result: Type,
    ) -> Result<(), Stop> {
        let (convention, processor) = (&self.program.convention, &mut self.processor);
        let result = (result != Type::Void).then(|| convention.passing(result).result);
        let Some(caller) = self.callers.pop() else {
            return Err(Stop::End(Ending::Exited(
                result.map_or(0, |it| processor.register(it) as u8),
            )));
        };
        *frame = caller;
        let clobbers = caller.code.steps[caller.next - 1].clobbers;
        processor.lost = processor.lost.union(result.map_or(clobbers, |it| clobbers.without(it)));
        processor.hidden = [None; Processor::HIDDEN];
        processor.set_register(convention.stack_pointer, stack);
        (processor.base, processor.arguments) = (caller.base, caller.stack);
        self.last_callee = callee;
        Ok(())
    }

    /// Does what a target's own routine for a built-in does.
    fn system(&mut self, builtin: Builtin, stack: u64) -> Result<(), Stop> {
        let (integers, processor) = (self.program.convention.integers, &mut self.processor);
        let word = processor.word();
        let argument = |(position, &ty): (usize, &Type)| {
            let scalar = if ty == Type::I32 { Scalar::I32 } else { word };
            let Some(beyond) = position.checked_sub(integers.arguments.len()) else {
                return scalar.wrap(processor.register(integers.arguments[position]));
            };
            processor.load(stack.wrapping_add((ARGUMENT_BYTES * beyond) as u64), scalar)
        };
        let parameters = builtin.parameters();
        let arguments = Vec::from_iter(parameters.iter().enumerate().map(argument));
        let Some(native) = builtin.native() else {
            let address = processor.memory.allocate(arguments[0]).unwrap_or(0);
            processor.set_register(integers.result, address);
            return Ok(());
        };
        let array = parameters.iter().position(|&ty| ty == Type::STRING).map(|at| arguments[at]);
        let bytes = array.map(|array| {
            let length = processor.load(array, Scalar::I32) as usize;
            processor.memory.bytes(array.wrapping_add(Layout::ELEMENTS as u64), length)
        });
        let bytes = match bytes.transpose() {
            Ok(bytes) => bytes.unwrap_or_default(),
            Err(fault) => {
                processor.trap = Some(Trap::Memory(fault));
                return Ok(());
            }
        };
        match native(&mut NativeCall::new(&mut self.console, &arguments, bytes)) {
            Ok(result) => processor.set_register(integers.result, result),
            Err(Halt::Exit(status)) => return Err(Stop::End(Ending::Exited(status))),
            Err(Halt::Fail(cause)) => return Err(Stop::Fail(0, cause.into())),
        }
        Ok(())
    }
}
