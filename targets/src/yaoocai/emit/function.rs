//! Chooses the instructions of one function, and finds what its version lacks.

use terrace_ir::{
    Constant, Diagnostic, Operation, Primitive, Span, Type, cause, index_of,
    stack::{self, Action, Terminator},
};

use super::{Linkage, jumps::Draft};
use crate::{
    stack::initialise_locals::defaults,
    vm::yaoocai::{
        builtins::standard_number,
        instruction::Instruction::{self, *},
        module::{Function, Local, Version},
        verify::MAX_FRAME,
    },
};

pub(super) fn emit(source: &stack::Function, linkage: &Linkage) -> Result<Function, Diagnostic> {
    let mut emitter = Emitter { source, linkage, draft: Draft::new(source.blocks.len()) };
    emitter.prologue()?;
    for (index, block) in source.blocks.values().enumerate() {
        emitter.draft.place(index);
        for (position, instruction) in (1..).zip(&block.instructions) {
            let is_tail = position == block.instructions.len() && block.tail_call().is_some();
            if is_tail && linkage.version >= Version::Wide {
                emitter.draft.push(Tail, instruction.span);
            }
            emitter.action(instruction.action, instruction.span)?;
        }
        emitter.terminator(block, index);
    }
    // These come last, because an instruction has the more telling place.
    let types = source.locals.values().map(|local| local.ty).chain([source.result]);
    types.into_iter().try_for_each(|ty| emitter.require_type(ty, source.span))?;

    let mut function = Function::numbered(linkage.indices[&source.name]);
    if linkage.version >= Version::Extended {
        (function.name, function.result) = (source.name, source.result);
        let locals = source.locals.values().map(|local| Local { ty: local.ty, name: local.name });
        function.locals = locals.collect();
    }
    let code = emitter.draft.resolve(linkage.version);
    let code = code.ok_or_else(|| linkage.lacks(source.span, "room for so many long jumps"))?;
    for (instruction, line) in code {
        function.push(instruction, line);
    }
    Ok(function)
}

struct Emitter<'a> {
    source: &'a stack::Function,
    linkage: &'a Linkage,
    draft: Draft,
}

impl Emitter<'_> {
    /// What is left of a frame for operands.
    const OPERAND_ROOM: usize = 4096;

    fn prologue(&mut self) -> Result<(), Diagnostic> {
        let (source, span) = (self.source, self.source.span);
        let most = self.linkage.version.largest_index().min(MAX_FRAME - Self::OPERAND_ROOM);
        if source.locals.len() > most {
            let what = format!("room for more than {most} locals in `{}`", source.name);
            return Err(self.linkage.lacks(span, what));
        }
        if source.parameter_count > 0 {
            self.draft.push(PopParams(source.parameter_count as u16), span);
        }
        if self.linkage.version >= Version::Extended {
            return Ok(());
        }
        // The original machine gives a local no value of its own accord.
        for action in defaults(source) {
            self.action(action, span)?;
        }
        Ok(())
    }

    fn action(&mut self, action: Action, span: Span) -> Result<(), Diagnostic> {
        let is_original = self.linkage.version == Version::Original;
        let instruction = match action {
            Action::Push(constant) => {
                self.require_type(constant.ty(), span)?;
                Push(constant)
            }
            Action::Get(local) => Load(index_of(local) as u16),
            Action::Set(local) => Store(index_of(local) as u16),
            Action::Drop => Pop,
            Action::Operate(Operation::Check(why))
                if is_original && why == cause::DIVISION_BY_ZERO =>
            {
                self.check_by_dividing(span);
                return Ok(());
            }
            Action::Operate(operation) => self.operation(operation, span)?,
            other => unreachable!("stack code has no {other:?}"),
        };
        self.draft.push(instruction, span);
        Ok(())
    }

    fn operation(&self, operation: Operation, span: Span) -> Result<Instruction, Diagnostic> {
        let version = self.linkage.version;
        let instruction = match operation {
            Operation::Call(name) => {
                let index = self.linkage.indices[&name];
                (index <= version.largest_index()).then_some(Invoke(index as u16))
            }
            Operation::Builtin(builtin) => {
                let mut types = builtin.parameters().iter().copied().chain([builtin.result()]);
                let number =
                    standard_number(builtin).filter(|_| types.all(|ty| version.has_type(ty)));
                number.map(InvokeBuiltin)
            }
            Operation::Convert(ty) | Operation::NewArray(&ty) => {
                self.require_type(ty, span)?;
                None
            }
            _ => None,
        };
        let instruction = instruction.unwrap_or(Apply(operation));
        match instruction.opcode() {
            Some(opcode) if opcode.since() <= version => Ok(instruction),
            _ => Err(self.linkage.lacks(span, format_args!("`{operation}`"))),
        }
    }

    /// The check that is left of a division whose result is not needed: 1.1 has no other way to fail.
    fn check_by_dividing(&mut self, span: Span) {
        let passed = self.draft.new_label();
        self.draft.jump_if(true, passed, span);
        let zero = Push(Constant::I16(0));
        for instruction in [zero, zero, Apply(Primitive::Divide.into()), Pop] {
            self.draft.push(instruction, span);
        }
        self.draft.place(passed);
    }

    #[warn(clippy::wildcard_enum_match_arm)]
    fn terminator(&mut self, block: &stack::Block, own: usize) {
        let span = block.span;
        match block.terminator {
            Terminator::Jump(target) if index_of(target) == own + 1 => {}
            Terminator::Jump(target) => self.draft.jump(index_of(target), span),
            Terminator::Branch([yes, no]) if index_of(no) == own + 1 => {
                self.draft.jump_if(true, index_of(yes), span);
            }
            Terminator::Branch([yes, no]) => {
                self.draft.jump_if(false, index_of(no), span);
                if index_of(yes) != own + 1 {
                    self.draft.jump(index_of(yes), span);
                }
            }
            Terminator::Return => self.draft.push(Return, span),
            Terminator::Unreachable if self.linkage.version >= Version::Extended => {
                self.draft.push(Unreachable, span)
            }
            Terminator::Unreachable => {
                // A jump to itself is the one ending that needs no result on the stack.
                let here = self.draft.new_label();
                self.draft.place(here);
                self.draft.jump(here, span);
            }
            other => unreachable!("stack code has no {other:?}"),
        }
    }

    fn require_type(&self, ty: Type, span: Span) -> Result<(), Diagnostic> {
        match self.linkage.version.has_type(ty) {
            true => Ok(()),
            false => Err(self.linkage.lacks(span, format_args!("type `{ty}`"))),
        }
    }
}
