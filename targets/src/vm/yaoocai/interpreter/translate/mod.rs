//! Turns verified stack instructions into steps on registers.
//!
//! A `load` or a constant makes no step: it is deferred until something uses it. An operation
//! takes over a `store` that follows it, and a comparison the `if`. So `load, i_const, add, store`
//! is one step, a superinstruction. For the debugger nothing is fused, and a pause comes before
//! every instruction.

mod branches;
mod operations;

use indexmap::IndexSet;
use terrace_ir::{Constant, Name, Type, heap::Heap};

use super::{
    classes::Classes,
    step::{Register, Step},
};
use crate::vm::yaoocai::{
    builtins::Builtins,
    instruction::Instruction,
    module::{Function, Location, Module},
    verify::{StackMap, Verified},
};

/// A module, with what the verifier and the loader found out about it.
pub struct Loaded<'a> {
    pub module: &'a Module,
    pub verified: &'a Verified,
    pub classes: &'a Classes,
    pub builtins: &'a Builtins,
}

/// The steps of all functions, end to end.
#[derive(Default)]
pub struct Code {
    /// Padded to a power of two.
    pub steps: Vec<Step>,
    /// The instruction that each step came from.
    pub origins: Vec<Location>,
    /// The first step of each function.
    pub entries: Vec<u32>,
    /// The texts that are put on the heap first, in this order.
    pub strings: IndexSet<Name>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Fused,
    /// One instruction at a time.
    Stepwise,
}

pub fn translate(vm: &Loaded, pace: Pace) -> Code {
    let mut code = Code::default();
    let functions = vm.module.program.functions.iter().zip(&vm.verified.functions);
    for (number, (function, facts)) in functions.enumerate() {
        let translator = Translator {
            vm,
            pace,
            function,
            facts,
            at: Location { function: number as u32, instruction: 0 },
            next: 0,
            last_target: code.steps.len(),
            depth: 0,
            deferred: Vec::new(),
            code: &mut code,
        };
        translator.whole();
    }
    // So far a call holds the index of its function, whose first step may not have been known.
    for step in &mut code.steps {
        if let Step::Call { entry, .. } | Step::TailCall { entry, .. } = step {
            *entry = code.entries[*entry as usize];
        }
    }
    code.steps.resize(code.steps.len().next_power_of_two(), Step::Unreachable);
    code
}

/// Where a value of the operand stack really is.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    In(Register),
    Bits(u64),
}

impl Value {
    /// The number, if it is a constant that a step has room for.
    fn small(self) -> Option<i32> {
        let Self::Bits(bits) = self else { return None };
        i32::try_from(bits as i64).ok()
    }
}

struct Translator<'a> {
    vm: &'a Loaded<'a>,
    pace: Pace,
    function: &'a Function,
    facts: &'a StackMap,
    code: &'a mut Code,
    /// The instruction that is being translated.
    at: Location,
    /// The index of the first instruction that no step has taken over.
    next: usize,
    /// The index of the latest step that a jump or a call may go to.
    last_target: usize,
    /// The height of the operand stack.
    depth: usize,
    /// The registers of the operand stack that are not yet filled, each with the value it is owed.
    deferred: Vec<(Register, Value)>,
}

impl Translator<'_> {
    /// Every `store` looks through the deferred values, so they must stay few.
    const MAX_DEFERRED: usize = 16;

    fn whole(mut self) {
        let entry = self.code.steps.len();
        self.code.entries.push(entry as u32);
        self.clear_locals();
        let mut starts = vec![0; self.function.code.len()];
        while let Some(&instruction) = self.function.code.get(self.next) {
            let index = self.next;
            self.next += 1;
            let Some(stack) = self.facts.before[index] else { continue };
            if self.facts.is_target[index] || self.pace == Pace::Stepwise {
                self.settle_from(0);
                self.last_target = self.code.steps.len();
            }
            starts[index] = self.code.steps.len() as u32;
            self.at.instruction = index as u32;
            self.depth = self.vm.verified.stacks.depth(stack);
            if self.pace == Pace::Stepwise {
                self.emit(Step::Pause);
            }
            self.instruction(instruction);
        }
        // So far a jump holds the index of an instruction.
        for target in self.code.steps[entry..].iter_mut().filter_map(Step::target_mut) {
            *target = starts[*target as usize];
        }
    }

    /// Registers hold what an earlier call left, which neither code nor a debugger may see.
    fn clear_locals(&mut self) {
        let locals = match self.pace {
            Pace::Fused => self.facts.unset.clone(),
            Pace::Stepwise => {
                (self.function.parameters() as u16..self.facts.locals as u16).collect()
            }
        };
        for local in locals {
            self.emit(Step::Constant(local, 0));
        }
    }

    fn instruction(&mut self, instruction: Instruction) {
        match instruction {
            Instruction::Push(constant) => {
                let bits = self.bits(constant);
                self.defer(Value::Bits(bits));
            }
            Instruction::Load(local) => self.defer(Value::In(local)),
            Instruction::Store(local) => {
                let value = self.pop();
                self.settle_copies_of(local);
                self.copy(local, value);
            }
            Instruction::Pop => _ = self.pop(),
            Instruction::Invoke(callee) => self.call(callee.into()),
            Instruction::InvokeBuiltin(number) => {
                let (place, builtin) = self.vm.builtins.find(number).expect("it is verified");
                let first = self.arguments(builtin.signature.parameters.len());
                self.emit(Step::CallBuiltin { first, place: place as u32 });
            }
            Instruction::Apply(operation) => self.operation(operation),
            Instruction::If(_) => self.plain_branch(),
            Instruction::Goto(_) => {
                self.settle_from(0);
                self.emit(Step::Jump(self.facts.targets[self.next - 1]));
            }
            Instruction::Return => {
                let result = if self.depth == 0 { 0 } else { self.pop_register() };
                self.emit(Step::Return(result));
            }
            // The arguments are in the first registers already.
            Instruction::PopParams(_) => {}
            // The call after it looks back.
            Instruction::Tail => {}
            Instruction::Unreachable => self.emit(Step::Unreachable),
        }
    }

    fn bits(&mut self, constant: Constant) -> u64 {
        match constant {
            Constant::String(text) => Heap::early_handle(self.code.strings.insert_full(text).0),
            _ => constant.bits().unwrap_or(0),
        }
    }

    fn call(&mut self, callee: usize) {
        let count = self.vm.module.program.functions[callee].parameters();
        let (first, entry) = (self.arguments(count), callee as u32);
        self.emit(match self.is_tail_call() {
            true => Step::TailCall { first, count: count as Register, entry },
            false => Step::Call { first, entry },
        });
    }

    /// Whether the call whose arguments were just taken may have this frame. With an operand left
    /// under them, the `return` would give that and not the call's result.
    fn is_tail_call(&self) -> bool {
        self.depth == 0 && self.function.is_tail_call(self.at.instruction as usize)
    }

    /// Puts the top values into their own registers, and gives the first of those.
    fn arguments(&mut self, count: usize) -> Register {
        self.depth -= count;
        self.settle_from(self.top());
        self.top()
    }

    /// The next instruction, if it may be fused with this one.
    fn following(&self) -> Option<Instruction> {
        let is_joined = self.pace == Pace::Fused && !*self.facts.is_target.get(self.next)?;
        is_joined.then(|| self.function.code[self.next])
    }

    /// The register for the result of an operation whose operands have been popped.
    fn destination(&mut self) -> Register {
        let Some(Instruction::Store(local)) = self.following() else { return self.top() };
        self.next += 1;
        self.settle_copies_of(local);
        local
    }

    /// The register of the next value to be pushed.
    fn top(&self) -> Register {
        (self.facts.locals + self.depth) as Register
    }

    /// The type that was on top of the stack before this instruction.
    fn last_type(&self) -> Type {
        let stack = self.facts.before[self.at.instruction as usize].expect("it is reached");
        self.vm.verified.stacks.types(stack).next().unwrap_or(Type::Void)
    }

    fn defer(&mut self, value: Value) {
        if self.deferred.len() == Self::MAX_DEFERRED {
            self.settle_from(0);
        }
        self.deferred.push((self.top(), value));
    }

    fn pop(&mut self) -> Value {
        self.depth -= 1;
        let own = self.top();
        self.deferred.pop_if(|last| last.0 == own).map_or(Value::In(own), |(_, value)| value)
    }

    fn pop_register(&mut self) -> Register {
        let value = self.pop();
        self.in_register(value, self.top())
    }

    /// The register that holds `value`. A constant is put into `spare`.
    fn in_register(&mut self, value: Value, spare: Register) -> Register {
        match value {
            Value::In(register) => register,
            Value::Bits(bits) => {
                self.emit(Step::Constant(spare, bits));
                spare
            }
        }
    }

    /// Fills the registers from `first` up whose values have been deferred.
    fn settle_from(&mut self, first: Register) {
        self.settle(|&mut (own, _)| own >= first);
    }

    /// Must come before a local changes, since its earlier loads mean the old value.
    fn settle_copies_of(&mut self, local: Register) {
        self.settle(|&mut (_, value)| value == Value::In(local));
    }

    fn settle(&mut self, is_due: impl FnMut(&mut (Register, Value)) -> bool) {
        let due: Vec<_> = self.deferred.extract_if(.., is_due).collect();
        for (own, value) in due {
            self.copy(own, value);
        }
    }

    fn copy(&mut self, to: Register, value: Value) {
        match value {
            Value::In(from) if from == to => {}
            Value::In(from) => self.emit(Step::Move(to, from)),
            Value::Bits(bits) => self.emit(Step::Constant(to, bits)),
        }
    }

    fn emit(&mut self, step: Step) {
        self.code.steps.push(step);
        self.code.origins.push(self.at);
    }
}
