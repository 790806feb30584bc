//! The types on the operand stack, followed instruction by instruction.
//!
//! Instructions carry no types. The verifier, the evaluator and every target learn them here.

use smallvec::SmallVec;

use super::{Action, Function, Terminator};
use crate::{Operation, Type, Typing};

/// The types of the values on the operand stack at one point of a function.
pub struct OperandStack<'a> {
    typing: &'a Typing<'a>,
    function: &'a Function,
    types: Vec<Type>,
}

/// What one instruction took from the stack and gave to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Applied {
    /// The types that it popped, the deepest first.
    pub operands: SmallVec<[Type; 3]>,
    /// The type that it pushed, or `void`.
    pub result: Type,
}

impl<'a> OperandStack<'a> {
    /// The empty stack with which each block of `function` starts.
    pub fn new(function: &'a Function, typing: &'a Typing<'a>) -> Self {
        Self { typing, function, types: Vec::new() }
    }

    /// The types, with the top of the stack last.
    pub fn types(&self) -> &[Type] {
        &self.types
    }

    /// Moves past an instruction of a verified function.
    pub fn apply(&mut self, action: Action) -> Applied {
        self.try_apply(action).expect("the function is verified")
    }

    /// Moves past an instruction, or says why it cannot stand here.
    pub fn try_apply(&mut self, action: Action) -> Result<Applied, String> {
        let operands = self.pop(match action {
            Action::Push(_) | Action::Get(_) => 0,
            Action::Set(_) | Action::Drop => 1,
            Action::Operate(operation) => self.typing.arity(operation)?,
        })?;
        let result = match action {
            Action::Push(constant) => self.typing.constant(constant)?,
            Action::Get(local) => self.function[local].ty,
            Action::Set(local) => {
                self.typing.expect(operands[0], self.function[local].ty).map(|()| Type::Void)?
            }
            Action::Drop => Type::Void,
            Action::Operate(operation) => self.typing.result(operation, &operands)?,
        };
        self.types.extend(Some(result).filter(|&ty| ty != Type::Void));
        Ok(Applied { operands, result })
    }

    /// Moves past the end of a block, or says why the block cannot end so.
    pub fn try_finish(&mut self, terminator: Terminator) -> Result<(), String> {
        let wanted = match terminator {
            Terminator::Branch(_) => Type::Bool,
            Terminator::Return => self.function.result,
            Terminator::Jump(_) | Terminator::Unreachable => Type::Void,
        };
        if wanted != Type::Void {
            self.typing.expect(self.pop(1)?[0], wanted)?;
        }
        match self.types.len() {
            0 => Ok(()),
            left => Err(format!("the block leaves {} on the stack", values(left))),
        }
    }

    fn pop(&mut self, count: usize) -> Result<SmallVec<[Type; 3]>, String> {
        let depth = self.types.len();
        let too_few = || format!("this takes {}, but the stack holds {depth}", values(count));
        Ok(self.types.drain(depth.checked_sub(count).ok_or_else(too_few)?..).collect())
    }
}

impl Typing<'_> {
    /// How many values an operation takes from an operand stack.
    pub fn arity(&self, operation: Operation) -> Result<usize, String> {
        use Operation::*;
        Ok(match operation {
            GetGlobal(_) | New(_) => 0,
            Convert(_) | Check(_) | SetGlobal(_) | GetField(_) | Is(_) | Cast(_) => 1,
            NewArray(_) | Length => 1,
            SetField(_) | GetElement | GetPacked(_) => 2,
            Select | SetElement | SetPacked => 3,
            Primitive(primitive) => primitive.arity(),
            Builtin(builtin) => builtin.parameters().len(),
            Call(function) => self.signature(function)?.parameters.len(),
            CallMethod(method) => {
                let function = self.declarations().implementation(method);
                self.arity(Call(function.ok_or_else(|| format!("there is no method `{method}`"))?))?
            }
            Copy | MakeTuple(_) | Load(..) | Store(_) => {
                return Err(format!("stack code has no `{operation}`"));
            }
        })
    }
}

fn values(count: usize) -> String {
    if count == 1 { "a value".into() } else { format!("{count} values") }
}
