//! Decides once, at load, that a module is safe to run: jumps, stack depths, types and indices.
//!
//! It follows the code from the start of each function, so unreachable code is left alone. In 1.1
//! nothing says what a function gives, and the code after a call waits for the callee's `return`.

mod locals;
mod stacks;

use rustc_hash::FxHashMap;
pub(super) use stacks::{Stack, Stacks};
use terrace_ir::{Callable, Name, Operation, Primitive, Type, Typing};

use super::{
    builtins::Builtins,
    instruction::Instruction,
    module::{Function, Module, Refusal},
};

/// The most locals and operands that one call may hold together.
pub const MAX_FRAME: usize = 1 << 16;

/// What is known of a module that passed.
pub(super) struct Verified {
    pub stacks: Stacks,
    pub functions: Vec<StackMap>,
    /// The index of each function.
    pub indices: FxHashMap<Name, usize>,
}

/// What is known of one function: above all, the types on the operand stack at each instruction.
pub(super) struct StackMap {
    /// The operand stack before each instruction that can be reached.
    pub before: Vec<Option<Stack>>,
    /// For each jump that can be reached, the index of the instruction that it goes to.
    pub targets: Vec<u32>,
    /// Whether such a jump goes to each instruction.
    pub is_target: Vec<bool>,
    /// The number of locals.
    pub locals: usize,
    /// The locals that may be loaded before they are stored.
    pub unset: Vec<u16>,
    /// The stack at a `return`, once one is known.
    result: Option<Stack>,
    positions: Vec<usize>,
}

pub(super) fn verify(module: &Module, builtins: &Builtins) -> Result<Verified, Refusal> {
    let functions = &module.program.functions;
    let typing = match module.is_extended() {
        true => Typing::verified(&module.program)
            .map_err(|error| Refusal::new(error.span.range().start, error.message))?,
        false => Typing::new(&module.program.declarations, []),
    };
    let indices = functions.iter().enumerate().map(|(index, each)| (each.name, index)).collect();
    let found = Verified { stacks: Stacks::new(), functions: Vec::new(), indices };
    let (pending, waiting) = (Vec::new(), vec![Vec::new(); functions.len()]);
    let mut verifier = Verifier { module, builtins, typing, found, pending, waiting };
    for function in functions {
        verifier.declare(function).map_err(|reason| function.refuse(0, reason))?;
    }
    verifier.pending.extend((0..functions.len()).rev().map(|function| (function, 0)));
    while let Some((function, index)) = verifier.pending.pop() {
        verifier.visit(function, index)?;
    }
    let mut found = verifier.found;
    for (function, facts) in functions.iter().zip(&mut found.functions) {
        facts.unset = locals::trace(function, facts, &mut found.stacks, module.is_extended())?;
    }
    Ok(found)
}

struct Verifier<'a> {
    module: &'a Module,
    builtins: &'a Builtins,
    typing: Typing<'a>,
    found: Verified,
    /// The function and the index of each instruction that was reached and is not yet checked.
    pending: Vec<(usize, usize)>,
    /// For each function, the calls that wait to learn what it gives.
    waiting: Vec<Vec<(usize, usize)>>,
}

impl Verifier<'_> {
    fn declare(&mut self, function: &Function) -> Result<(), String> {
        let (count, parameters) = (function.code.len(), function.parameters());
        let stacks = &mut self.found.stacks;
        if count == 0 {
            return Err("there are no instructions".into());
        }
        if parameters > 0 && function.name == self.module.program.declarations.entry {
            return Err("which runs first, there are no arguments to take".into());
        }
        let (locals, entry, result) = if self.module.is_extended() {
            if parameters > function.locals.len() {
                return Err("there are more parameters than locals".into());
            }
            function.locals.iter().try_for_each(|local| self.typing.storable(local.ty))?;
            let entry = stacks.of(function.signature().parameters.into_iter().map(Some));
            let result =
                stacks.of((function.result != Type::Void).then_some(Some(function.result)));
            (function.locals.len(), entry, Some(result))
        } else {
            let stored = function.code.iter().filter_map(|instruction| match *instruction {
                Instruction::Store(local) => Some(usize::from(local) + 1),
                _ => None,
            });
            (stored.fold(parameters, usize::max), stacks.of(vec![None; parameters]), None)
        };
        let mut before = vec![None; count];
        before[0] = Some(entry);
        let (targets, is_target) = (vec![0; count], vec![false; count]);
        let (unset, positions) = (Vec::new(), function.positions());
        let facts = StackMap { before, targets, is_target, locals, unset, result, positions };
        self.found.functions.push(facts);
        Ok(())
    }

    fn visit(&mut self, function: usize, index: usize) -> Result<(), Refusal> {
        let body = &self.module.program.functions[function];
        let instruction = body.code[index];
        self.check(function, index, instruction).map_err(|reason| {
            let mnemonic = instruction.opcode().map_or("", |opcode| opcode.mnemonic);
            body.refuse(index, format!("`{mnemonic}`: {reason}"))
        })
    }

    /// Checks one instruction, and reaches those that may run after it.
    fn check(&mut self, function: usize, index: usize, at: Instruction) -> Result<(), String> {
        let Some(after) = self.effect(function, index, at)? else { return Ok(()) };
        let facts = &mut self.found.functions[function];
        if facts.locals + self.found.stacks.depth(after) >= MAX_FRAME {
            return Err(format!("the locals and operands of a call must stay under {MAX_FRAME}"));
        }
        if let Some(distance) = at.distance() {
            let position = (facts.positions[index] + 1).checked_add_signed(distance);
            let starts = &facts.positions[..facts.before.len()];
            let target = position.and_then(|position| starts.binary_search(&position).ok());
            let target = target.ok_or("it jumps to no instruction of its function")?;
            (facts.targets[index], facts.is_target[target]) = (target as u32, true);
            self.reach(function, target, after)?;
        }
        if at.falls_through() { self.reach(function, index + 1, after) } else { Ok(()) }
    }

    /// Brings a stack to an instruction: the first is kept, and later ones must agree with it.
    fn reach(&mut self, function: usize, index: usize, stack: Stack) -> Result<(), String> {
        if let Some(Instruction::PopParams(_)) =
            self.module.program.functions[function].code.get(index)
        {
            return Err("it leads to a `pop_params`, which may only start a call".into());
        }
        match self.found.functions[function].before.get_mut(index) {
            None => Err("the function ends without `return`".into()),
            Some(&mut Some(known)) => self.found.stacks.merge(stack, known),
            Some(unknown) => {
                *unknown = Some(stack);
                self.pending.push((function, index));
                Ok(())
            }
        }
    }

    /// The stack after an instruction, unless that is not known yet.
    fn effect(
        &mut self,
        function: usize,
        index: usize,
        instruction: Instruction,
    ) -> Result<Option<Stack>, String> {
        let stack = self.found.functions[function].before[index].expect("it was reached");
        Ok(Some(match instruction {
            Instruction::Push(constant) => {
                self.found.stacks.push(stack, Some(self.typing.constant(constant)?))
            }
            Instruction::Load(local) => {
                let ty = self.local(function, local)?;
                self.found.stacks.push(stack, ty)
            }
            Instruction::Store(local) => self.take(stack, [self.local(function, local)?])?,
            Instruction::Pop => self.take(stack, [None])?,
            Instruction::If(_) => self.take(stack, [Some(Type::Bool)])?,
            Instruction::Goto(_) | Instruction::Unreachable => stack,
            Instruction::Tail => match self.module.program.functions[function].code[index + 1..] {
                [call, Instruction::Return, ..] if call.is_call() => stack,
                _ => return Err("a call and a `return` must follow it".into()),
            },
            Instruction::PopParams(_) => Stack::EMPTY,
            Instruction::Return => self.give(function, stack)?,
            Instruction::Invoke(callee) => {
                return self.invoke(callee.into(), stack, function, index);
            }
            Instruction::InvokeBuiltin(number) => {
                let builtin = self.builtins.find(number);
                let (_, builtin) =
                    builtin.ok_or_else(|| format!("there is no built-in {number}"))?;
                let signature = &builtin.signature;
                let mut types = signature.parameters.iter().chain([&signature.result]);
                let version = self.module.version;
                if !types.all(|&ty| version.has_type(ty)) {
                    return Err(format!("built-in {number} has types that {version} lacks"));
                }
                let rest = self.take(stack, signature.parameters.iter().copied().map(Some))?;
                self.leave(rest, signature.result)
            }
            Instruction::Apply(Operation::Primitive(primitive)) if !self.module.is_extended() => {
                self.original_primitive(primitive, stack)?
            }
            Instruction::Apply(operation) => self.apply(operation, stack)?,
        }))
    }

    /// The type of a local, if it is declared.
    fn local(&self, function: usize, local: u16) -> Result<Option<Type>, String> {
        if usize::from(local) >= self.found.functions[function].locals {
            return Err(format!("there is no local {local}"));
        }
        let declared = self.module.program.functions[function].locals.get(usize::from(local));
        Ok(declared.filter(|_| self.module.is_extended()).map(|local| local.ty))
    }

    /// The stack after a call, or `None` while the call waits for the callee's first `return`.
    fn invoke(
        &mut self,
        callee: usize,
        stack: Stack,
        caller: usize,
        index: usize,
    ) -> Result<Option<Stack>, String> {
        let Verified { stacks, functions, .. } = &mut self.found;
        let facts =
            functions.get(callee).ok_or_else(|| format!("there is no function #{callee}"))?;
        let parameters = facts.before[0].expect("every function is entered");
        let rest = stacks.take(stack, parameters, &self.module.program.declarations)?;
        Ok(match facts.result {
            None => {
                self.waiting[callee].push((caller, index));
                None
            }
            Some(Stack::EMPTY) => Some(rest),
            Some(result) => {
                let after = stacks.push(rest, None);
                stacks.unify(after, result).map(|()| Some(after))?
            }
        })
    }

    /// Checks a `return`. In 1.1 the first one decides what the function gives.
    fn give(&mut self, function: usize, stack: Stack) -> Result<Stack, String> {
        let Verified { stacks, functions, .. } = &mut self.found;
        let result = *functions[function].result.get_or_insert(stack);
        self.pending.append(&mut self.waiting[function]);
        let (found, wanted) = (stacks.depth(stack), stacks.depth(result).min(1));
        if found != wanted {
            return Err(format!("the stack holds {found}, but the function gives {wanted}"));
        }
        stacks.take(stack, result, &self.module.program.declarations)
    }

    /// In 1.1 an opcode says what types it takes, except that equality takes any two alike.
    fn original_primitive(&mut self, primitive: Primitive, stack: Stack) -> Result<Stack, String> {
        let stacks = &mut self.found.stacks;
        let operand = match primitive {
            Primitive::Equal | Primitive::NotEqual => {
                stacks.require(stack, 2)?;
                stacks.unify(stack, stacks.below(stack))?;
                None
            }
            Primitive::And | Primitive::Or | Primitive::Not => Some(Type::Bool),
            _ => Some(Type::I16),
        };
        let rest = self.take(stack, std::iter::repeat_n(operand, primitive.arity()))?;
        let result = operand.filter(|_| !primitive.is_comparison());
        Ok(self.leave(rest, result.unwrap_or(Type::Bool)))
    }

    fn apply(&mut self, operation: Operation, stack: Stack) -> Result<Stack, String> {
        let (count, stacks) = (self.typing.arity(operation)?, &self.found.stacks);
        stacks.require(stack, count)?;
        let mut operands: Vec<_> = stacks.types(stack).take(count).collect();
        operands.reverse();
        let rest = stacks.values(stack).nth(count).unwrap_or(Stack::EMPTY);
        Ok(self.leave(rest, self.typing.result(operation, &operands)?))
    }

    fn take(
        &mut self,
        stack: Stack,
        types: impl IntoIterator<Item = Option<Type>>,
    ) -> Result<Stack, String> {
        let wanted = self.found.stacks.of(types);
        self.found.stacks.take(stack, wanted, &self.module.program.declarations)
    }

    fn leave(&mut self, rest: Stack, result: Type) -> Stack {
        if result == Type::Void { rest } else { self.found.stacks.push(rest, Some(result)) }
    }
}
