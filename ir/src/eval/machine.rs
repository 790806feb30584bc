//! The loop that runs steps, and the stack of frames.

use smallvec::SmallVec;

use super::{
    Checks, Console, Ending, Image, NativeCall, Run, Stop, Streams,
    assembler::{Action, Callee, Location, Routine, Step},
    objects::Objects,
};
use crate::{FAILURE_HANDLER, Name, cause};

const MAX_FRAMES: usize = 1 << 20;
const MAX_REGISTERS: usize = 32 << 20;

pub(super) fn run(image: &Image, streams: Streams, budget: u64) -> Run {
    let declarations = image.declarations();
    let mut machine = Machine {
        image,
        console: Console::new(streams),
        objects: Objects::new(image),
        constants: Vec::new(),
        globals: vec![0; declarations.globals.len()],
        registers: Vec::new(),
        callers: Vec::new(),
        fuel: budget,
        library_steps: 0,
        fuel_at_library: None,
    };
    let stop = match machine.make_constants() {
        Ok(()) => machine.start(declarations.entry, &[]),
        Err(stop) => stop,
    };
    let ending = machine.conclude(stop);
    let ending = machine.console.finish(&declarations.source, ending);
    machine.turn_to(false);
    Run::counted(ending, budget - machine.fuel, machine.library_steps)
}

struct Machine<'a, 'io> {
    image: &'a Image,
    console: Console<'io>,
    objects: Objects<'a>,
    constants: Vec<u64>,
    globals: Vec<u64>,
    /// The registers of all frames, end to end.
    registers: Vec<u64>,
    /// The frames that wait for a call to return and, once the run has stopped, the last one.
    callers: Vec<Frame<'a>>,
    fuel: u64,
    /// The steps of library routines so far, without those of the present stay in the library.
    library_steps: u64,
    /// The fuel at the start of that stay.
    fuel_at_library: Option<u64>,
}

#[derive(Clone, Copy)]
struct Frame<'a> {
    routine: &'a Routine,
    /// The index of the next step.
    next: usize,
    /// The index of its first register.
    base: usize,
    /// The index of the register that receives its result.
    result: usize,
}

impl<'a> Machine<'a, '_> {
    fn make_constants(&mut self) -> Result<(), Stop> {
        let values = self.image.constants.iter().map(|&each| self.objects.constant(each));
        self.constants = values.collect::<Result<_, _>>()?;
        // In flat memory the empty array has an address, so it is not all zeros.
        let declarations = self.image.declarations();
        for (global, ty) in self.globals.iter_mut().zip(declarations.globals.values()) {
            if declarations.pointer_bytes.is_some() && ty.element().is_some() {
                *global = self.objects.reserve_string(b"")?;
            }
        }
        Ok(())
    }

    /// Runs a function on an empty stack.
    fn start(&mut self, name: Name, arguments: &[u64]) -> Stop {
        let Some(Some(routine)) = self.image.routines.get(&name) else {
            return Stop::End(Ending::Broken(format!("there is no function `{name}` to run")));
        };
        self.callers.clear();
        self.registers = vec![0; routine.registers];
        for (parameter, &argument) in routine.parameters.iter().zip(arguments) {
            self.registers[parameter.0 as usize] = argument;
        }
        let mut frame = Frame { routine, next: 0, base: 0, result: 0 };
        self.turn_to(routine.is_of_library);
        let Err(stop) = self.execute(&mut frame);
        self.callers.push(frame);
        stop
    }

    fn execute(&mut self, frame: &mut Frame<'a>) -> Result<std::convert::Infallible, Stop> {
        loop {
            self.fuel = self.fuel.checked_sub(1).ok_or(Stop::End(Ending::OutOfBudget))?;
            let (step, base) = (&frame.routine.steps[frame.next], frame.base);
            frame.next += 1;
            match *step {
                Step::Copy { to, from } => self.write(base, to, self.read(base, from)),
                Step::Primitive { to, primitive, scalar, left, right } => {
                    let value =
                        primitive.apply(scalar, self.read(base, left), self.read(base, right));
                    self.write(base, to, value.ok_or(Stop::BadOperand(cause::DIVISION_BY_ZERO))?);
                }
                Step::Jump(target) => frame.next = target as usize,
                Step::JumpUnless(condition, target) => {
                    if self.read(base, condition) == 0 {
                        frame.next = target as usize;
                    }
                }
                Step::Call { to, callee, ref arguments } => {
                    let entered = self.enter(callee, arguments, base, to)?;
                    self.callers.push(std::mem::replace(frame, entered));
                }
                Step::TailCall(callee, ref arguments) => {
                    let entered = self.enter(callee, arguments, base, Location::DISCARD)?;
                    self.registers.drain(base..entered.base);
                    *frame = Frame { base, result: frame.result, ..entered };
                }
                Step::Return(value) => {
                    let value = self.read(base, value);
                    let caller =
                        self.callers.pop().ok_or(Stop::End(Ending::Exited(value as u8)))?;
                    self.registers.truncate(base);
                    self.registers[frame.result] = value;
                    *frame = caller;
                    self.turn_to(caller.routine.is_of_library);
                }
                Step::Throw(exception) => self.unwind(frame, self.read(base, exception))?,
                Step::Unreachable => {
                    return Err(Stop::End(Ending::Broken("it reached `unreachable`".into())));
                }
                Step::Act { to, action, ref operands } => {
                    let values: SmallVec<[u64; 4]> =
                        operands.iter().map(|&operand| self.read(base, operand)).collect();
                    let value = self.act(action, &values)?;
                    self.write(base, to, value);
                }
            }
        }
    }

    /// Notes whose steps the next ones are.
    #[inline(always)]
    fn turn_to(&mut self, is_library: bool) {
        if is_library {
            self.fuel_at_library.get_or_insert(self.fuel);
        } else if let Some(fuel) = self.fuel_at_library.take() {
            self.library_steps += fuel - self.fuel;
        }
    }

    #[inline(always)]
    fn read(&self, base: usize, Location(index): Location) -> u64 {
        match index.checked_sub(Location::CONSTANT) {
            Some(constant) => self.constants[constant as usize],
            None => self.registers[base + index as usize],
        }
    }

    #[inline(always)]
    fn write(&mut self, base: usize, Location(index): Location, value: u64) {
        self.registers[base + index as usize] = value;
    }

    /// Leaves frames until one has a handler for the exception.
    fn unwind(&mut self, frame: &mut Frame<'a>, exception: u64) -> Result<(), Stop> {
        if exception == 0 {
            return Err(Stop::End(Ending::Broken("it threw `null`".into())));
        }
        loop {
            if let Some((target, to)) = frame.routine.handler(frame.next - 1) {
                frame.next = target as usize;
                self.write(frame.base, to, exception);
                return Ok(());
            }
            let Some(caller) = self.callers.pop() else {
                self.console.write(format!("{}\n", cause::UNHANDLED_EXCEPTION).as_bytes());
                return Err(Stop::End(Ending::Exited(cause::UNHANDLED_STATUS)));
            };
            self.registers.truncate(frame.base);
            *frame = caller;
        }
    }

    /// The frame for a call from the frame at `caller`.
    fn enter(
        &mut self,
        callee: Callee,
        arguments: &[Location],
        caller: usize,
        to: Location,
    ) -> Result<Frame<'a>, Stop> {
        let index = match callee {
            Callee::Routine(index) => index as usize,
            Callee::Method(index) => self.objects.method(self.read(caller, arguments[0]), index)?,
        };
        let (name, routine) = self.image.routines.get_index(index).expect("callees are listed");
        let missing = || Stop::End(Ending::Broken(format!("`{name}` has no body")));
        let (routine, base) = (routine.as_ref().ok_or_else(missing)?, self.registers.len());
        if self.callers.len() >= MAX_FRAMES || base + routine.registers > MAX_REGISTERS {
            return Err(Stop::Full(cause::STACK_OVERFLOW));
        }
        self.registers.resize(base + routine.registers, 0);
        for (&parameter, &argument) in routine.parameters.iter().zip(arguments) {
            self.write(base, parameter, self.read(caller, argument));
        }
        self.turn_to(routine.is_of_library);
        Ok(Frame { routine, next: 0, base, result: caller + to.0 as usize })
    }

    fn act(&mut self, action: Action, operands: &[u64]) -> Result<u64, Stop> {
        let objects = &mut self.objects;
        Ok(match action {
            Action::Convert(from, to) => from.convert(to, operands[0]),
            Action::Select => operands[if operands[0] == 0 { 2 } else { 1 }],
            Action::Check(cause) if operands[0] == 0 => return Err(Stop::Fail(cause.to_string())),
            Action::Check(_) => 0,
            Action::Native(native, bytes) => {
                let bytes = bytes.map(|index| objects.bytes(operands[usize::from(index)]));
                let bytes = bytes.transpose()?.unwrap_or_default();
                native(&mut NativeCall::new(&mut self.console, operands, bytes))?
            }
            Action::Allocate => objects.memory()?.allocate(operands[0]).unwrap_or(0),
            Action::GetGlobal(index) => self.globals[index as usize],
            Action::SetGlobal(index) => {
                std::mem::replace(&mut self.globals[index as usize], operands[0])
            }
            Action::Object(action) => {
                objects.act(action, operands, &[&self.registers, &self.globals, &self.constants])?
            }
            Action::Load(scalar, address) => objects.memory()?.load(scalar, address, operands)?,
            Action::Store(scalar, address) => objects.memory()?.store(scalar, address, operands)?,
        })
    }

    /// Reports a runtime error, if that is why the run stopped.
    fn conclude(&mut self, stop: Stop) -> Ending {
        // Library routines have no lines, so an error in one reports its caller's.
        let mut lines = self.callers.iter().rev().map(|at| at.routine.lines[at.next.max(1) - 1]);
        let own_line = lines.clone().next().unwrap_or(0);
        let line = lines.find(|&line| line != 0).unwrap_or(0);
        let checks = self.callers.last().map(|frame| frame.routine.checks);
        let (line, cause) = match stop {
            Stop::End(ending) => return ending,
            Stop::BadOperand(cause) if checks == Some(Checks::Explicit) => {
                return Ending::Broken(format!("no check prevents this error: {cause}"));
            }
            Stop::BadOperand(cause) => (line, cause.into()),
            // A heap that the library finds full has no line, as on the other targets.
            Stop::Fail(cause) if cause == cause::OUT_OF_MEMORY => (own_line, cause),
            Stop::Fail(cause) => (line, cause),
            Stop::Full(cause) => (0, cause.into()),
        };
        // A linked program holds unwritten output of its own, so it must do the reporting.
        let handler = Name::new(FAILURE_HANDLER);
        if self.image.routines.contains_key(&handler)
            && let Ok(text) = self.objects.reserve_string(cause.as_bytes())
            && let Stop::End(ending) = self.start(handler, &[line.into(), text])
        {
            return ending;
        }
        let (file, line) = self.image.declarations().locate(line);
        self.console.report(&file, line, &cause);
        Ending::Exited(cause::STATUS)
    }
}
