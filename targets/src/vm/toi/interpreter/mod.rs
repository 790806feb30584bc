//! The interpreter.
//!
//! [`step`] defines what each instruction does, with every check and message. For speed, the loader
//! also finds [`superinstructions`], which apply when their values are of the usual types. One that
//! meets anything else changes nothing, and leaves it to `step`.

mod arithmetic;
mod containers;
mod fast;
mod files;
mod frames;
mod image;
mod services;
mod step;
mod superinstructions;
mod table;
mod value;

use std::path::Path;

use terrace_ir::{
    cause,
    eval::{Console, Ending, Streams},
    heap::{Heap, Object},
};

use self::{frames::Registers, image::Image, value::Value};
use super::{
    format::{Module, Shown},
    instruction::Kind,
};

/// What a run is given besides its module and its streams.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    /// What errors name, unless the module knows its source.
    pub file: &'a str,
    /// The one folder whose files `LC` may reach.
    pub folder: Option<&'a Path>,
    /// Without them it is slower, and does the same.
    pub takes_superinstructions: bool,
}

/// Runs a module for at most about `budget` steps.
pub fn run(module: &Module, setup: Setup, streams: Streams, budget: u64) -> Ending {
    let mut heap = Heap::new();
    let image = Image::new(&module.code, &mut heap);
    let superinstructions = superinstructions::find(&image);
    let mut machine = Machine::new(&image, heap, setup, Console::new(streams), budget);
    let stop = loop {
        if machine.is_tracing {
            machine.trace(module);
        } else if setup.takes_superinstructions {
            machine.take_superinstructions(&superinstructions);
        }
        if let Err(stop) = machine.step() {
            break stop;
        }
    };
    machine.finish(stop, module)
}

struct Machine<'a, 'io> {
    image: &'a Image<'a>,
    setup: Setup<'a>,
    console: Console<'io>,
    heap: Heap,
    registers: Registers,
    /// The constants, and then for each call its slots, its root namespace and its operands.
    values: Vec<u64>,
    /// The registers to go back to, one for each call that has not returned.
    callers: Vec<Registers>,
    arguments: Vec<u64>,
    /// The namespaces that have numbers. The program's is 1.
    namespaces: [u64; 128],
    /// What the present instruction has popped and still needs, kept from the collector.
    held: [u64; 4],
    budget: u64,
    is_tracing: bool,
}

/// Why a step does not lead to the next.
enum Stop {
    End(Ending),
    /// A runtime error at the present instruction.
    Fault(String),
    /// The stack or the heap is full.
    Full(&'static str),
}

type Stepped<T = ()> = Result<T, Stop>;

fn fault(cause: impl Into<String>) -> Stop {
    Stop::Fault(cause.into())
}

fn mismatch(wanted: &str, found: Value) -> Stop {
    fault(format!("expected {wanted}, but found {}", found.kind().name()))
}

impl<'a, 'io> Machine<'a, 'io> {
    /// The most words on either stack.
    const MAX_WORDS: usize = 16 << 20;
    const MAX_CALLS: usize = 1 << 20;

    fn new(
        image: &'a Image,
        mut heap: Heap,
        setup: Setup<'a>,
        console: Console<'io>,
        budget: u64,
    ) -> Self {
        let program = heap.insert(Object::Record(0, Box::new([0])));
        let program = Value::handle(Kind::Object, program).0;
        heap.get(program).write(0, program);
        let mut namespaces = [Value::NULL.0; 128];
        namespaces[1] = program;
        let values = [&image.constants[..], &[program]].concat();
        let (base, floor) = (values.len() - 1, values.len());
        Self {
            image,
            setup,
            console,
            heap,
            registers: Registers { address: 0, base, floor, top: floor, argument_floor: 0 },
            values,
            callers: Vec::new(),
            arguments: Vec::new(),
            namespaces,
            held: [0; 4],
            budget,
            is_tracing: false,
        }
    }

    /// Makes room in the heap, after which only what the machine holds is still there.
    fn reserve(&mut self, bytes: usize) -> Stepped {
        self.charge(bytes);
        let stack = &self.values[..self.registers.top];
        let roots = [stack, &self.arguments, &self.namespaces, &self.held];
        self.heap.reserve(bytes, &roots).map_err(Stop::Full)
    }

    /// Counts work on so many bytes against the budget.
    fn charge(&mut self, bytes: usize) {
        const BYTES_PER_STEP: usize = 16;
        self.budget = self.budget.saturating_sub((bytes / BYTES_PER_STEP) as u64);
    }

    fn new_words(&mut self, kind: Kind, count: usize, fill: Value) -> Stepped<Value> {
        self.reserve(count * size_of::<u64>())?;
        Ok(Value::handle(kind, self.heap.insert(Object::Words(vec![fill.0; count].into()))))
    }

    fn new_string(&mut self, bytes: Vec<u8>) -> Stepped<Value> {
        self.reserve(bytes.len())?;
        Ok(Value::handle(Kind::String, self.heap.insert(Object::Bytes(bytes.into()))))
    }

    /// Gives an object or a list that the machine holds at least `count` words, by doubling.
    fn grow(&mut self, object: Value, count: usize) -> Stepped {
        let length = self.heap.get(object.0).length();
        if count <= length {
            return Ok(());
        }
        let count = count.max(2 * length);
        self.reserve(count * size_of::<u64>())?;
        let mut words = vec![Value::UNDECLARED.0; count].into_boxed_slice();
        words[..length].copy_from_slice(self.heap.get(object.0).words());
        let larger = match self.heap.get(object.0) {
            &mut Object::Record(class, _) => Object::Record(class, words),
            _ => Object::Words(words),
        };
        self.heap.replace(object.0, larger);
        Ok(())
    }

    fn make_room(&mut self, words: usize) -> Stepped {
        let needed = self.registers.top + words;
        if needed > self.values.len() {
            if needed > Self::MAX_WORDS {
                return Err(Stop::Full(cause::STACK_OVERFLOW));
            }
            self.values.resize(needed.next_power_of_two(), 0);
        }
        Ok(())
    }

    fn push(&mut self, value: Value) -> Stepped {
        self.make_room(1)?;
        self.values[self.registers.top] = value.0;
        self.registers.top += 1;
        Ok(())
    }

    /// The top `count` operands of the present call, with the topmost last.
    fn operands(&mut self, count: usize) -> Stepped<&mut [u64]> {
        let Registers { floor, top, .. } = self.registers;
        if top - floor < count {
            return Err(fault("the stack has too few values"));
        }
        Ok(&mut self.values[top - count..top])
    }

    fn pop(&mut self) -> Stepped<Value> {
        let value = self.operands(1)?[0];
        self.registers.top -= 1;
        Ok(Value(value))
    }

    /// Pops the argument stack, and checks the type if one is given.
    fn pop_argument(&mut self, kind: Option<Kind>) -> Stepped<Value> {
        let has_one = self.arguments.len() > self.registers.argument_floor;
        let value = self.arguments.pop_if(|_| has_one).map(Value);
        match (value.ok_or_else(|| fault("the argument stack has too few values"))?, kind) {
            (value, Some(kind)) if !value.is_of(kind) => {
                Err(mismatch(&format!("an argument of type {}", kind.name()), value))
            }
            (value, _) => Ok(value),
        }
    }

    /// Writes, and stops if that cannot be done.
    fn write(&mut self, bytes: &[u8]) -> Stepped {
        self.charge(bytes.len());
        self.console.write(bytes);
        if self.console.is_closed() {
            Err(Stop::End(Ending::Exited(cause::STATUS)))
        } else {
            Ok(())
        }
    }

    /// Shows the next instruction, and the top of the stack that it finds.
    fn trace(&mut self, module: &Module) {
        const SHOWN: usize = 8;
        let Registers { address, floor, top, .. } = self.registers;
        let Some(instruction) = self.image.code.get(address) else { return };
        let shown = floor.max(top.saturating_sub(SHOWN))..top;
        let stack: Vec<_> = shown.map(|at| self.describe(Value(self.values[at]))).collect();
        let instruction = Shown(instruction, module.encoding).to_string();
        let line = format!("{address:5}: {instruction:<32} [{}]\n", stack.join(", "));
        self.charge(line.len());
        self.console.write_error(line.as_bytes());
    }

    fn finish(mut self, stop: Stop, module: &Module) -> Ending {
        let address = self.registers.address;
        let file = module.source.as_deref().unwrap_or(self.setup.file);
        let (line, cause) = match stop {
            Stop::End(ending) => return self.console.finish(file, ending),
            Stop::Full(cause) => (0, cause.into()),
            Stop::Fault(cause) if module.source.is_some() => (module.code[address].line, cause),
            Stop::Fault(cause) => {
                let mnemonic = module.code[address].opcode.mnemonic();
                (0, format!("{cause} (`{mnemonic}` at instruction {address})"))
            }
        };
        let (place, line) = terrace_ir::SourceFile::locate(file.into(), &module.files, line);
        self.console.report(&place, line, &cause);
        self.console.finish(file, Ending::Exited(cause::STATUS))
    }
}
