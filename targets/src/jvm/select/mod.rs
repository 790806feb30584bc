//! Instruction selection for the JVM: turns each function of `stack` into the code of a method.
//!
//! A comparison is held back until the next instruction shows whether a jump can test it directly.
//!
//! In textbooks: instruction selection (JVM specification, ch. 3).

mod operations;
mod refusals;

use terrace_ir::{
    Callable, Constant, Diagnostic, FAILURE_HANDLER, Name, Operation, Primitive, Program, Span,
    Table, Type, Typing, index_of,
    stack::{
        Action, Block, Function, Instruction, Local, LocalId, OperandStack, Stack, Terminator,
    },
};
use terrace_passes::{Context, Info, Pass, Result};

pub use self::operations::supports;
use super::{
    code::{Code, Item, JvmCode, Method, Static, Symbol, opposite, plain},
    limits::slots,
};
use crate::{jumps::is_inverted, stack::initialise_locals::LOCALS_SET};

pub struct Select;

impl Pass for Select {
    type Input = Stack;
    type Output = JvmCode;
    const INFO: Info = Info::new("select-jvm", "Chooses the JVM's instructions")
        .textbook("instruction selection", "JVM specification, ch. 3")
        .needs(&[LOCALS_SET])
        .example(
            "fn main() -> i32 {
               local %n: i32
             b0:
               push 20
               set %n
               get %n
               get %n
               mul
               return
             }",
        );

    fn run(&self, program: Stack, _: &Context) -> Result<JvmCode> {
        refusals::check_program(&program)?;
        let typing = program.typing();
        let methods = program.functions.iter().map(|function| select(function, &typing));
        Ok(JvmCode(Program::new(program.declarations.clone(), methods.collect::<Result<_>>()?)))
    }
}

/// A function on its way to being a method.
struct Selector<'a> {
    function: &'a Function,
    typing: &'a Typing<'a>,
    code: Code,
    /// A `bool` that is not on the stack yet: whether this jump would be taken on what is there.
    condition: Option<&'static str>,
    stack: OperandStack<'a>,
    slots: Table<Local, usize>,
}

fn select(function: &Function, typing: &Typing) -> Result<Method> {
    let mut selector = Selector {
        function,
        typing,
        code: Code::default(),
        condition: None,
        stack: OperandStack::new(function, typing),
        slots: Table::default(),
    };
    for local in function.locals.values() {
        selector.slots.push(selector.code.max_locals);
        selector.code.max_locals += slots(local.ty);
    }
    for (index, block) in function.blocks.values().enumerate() {
        selector.code.place(label(index));
        let mut rest = &block.instructions[..];
        while !rest.is_empty() {
            rest = &rest[selector.translate_first(rest)?..];
        }
        selector.end_block(block, index);
    }
    let mut code = selector.code;
    code.remove_unused_labels();
    Ok(Method { name: function.name, signature: function.signature(), span: function.span, code })
}

fn label(block: usize) -> Name {
    format!("B{block}").into()
}

/// The error for something that only the runtime library can do.
fn unlinked(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("on jvm, {what} needs the runtime library"))
        .help("`link-runtime` must run on the `ssa` form, for this target")
}

impl Selector<'_> {
    /// Translates the first of these instructions, or several that the JVM has as one.
    /// Gives how many.
    fn translate_first(&mut self, code: &[Instruction]) -> Result<usize, Diagnostic> {
        use Action::{Get, Operate, Push, Set};
        let actions: [_; 4] =
            std::array::from_fn(|at| code.get(at).map_or(Action::Drop, |it| it.action));
        let (first, span) = (code[0].action, code[0].span);
        let takes_condition =
            matches!(first, Operate(Operation::Check(_) | Operation::Primitive(Primitive::Not)));
        if !takes_condition {
            self.push_condition();
        }
        // Only an operation can fail, so only an operation must say that it has no line.
        if span.line() != 0 || matches!(first, Operate(_)) {
            self.code.span = span;
        }
        let count = match actions {
            [Get(from), Push(Constant::I32(step)), Operate(operation), Set(to)]
                if from == to && self.increment(to, operation, step) =>
            {
                4
            }
            [Push(constant), Operate(Operation::Primitive(comparison)), ..]
                if self.compare_with(constant, comparison) =>
            {
                2
            }
            _ => return self.instruction(first, span).map(|()| 1),
        };
        for &action in actions[..count].iter() {
            _ = self.stack.apply(action);
        }
        Ok(count)
    }

    /// Writes an `iinc`, if one does the work. Jasmin would wrap a step of over 16 bits.
    fn increment(&mut self, local: LocalId, operation: Operation, step: i32) -> bool {
        let step = match operation {
            Operation::Primitive(Primitive::Add) => step,
            Operation::Primitive(Primitive::Subtract) => step.wrapping_neg(),
            _ => return false,
        };
        let Ok(step) = i16::try_from(step) else { return false };
        self.code.add(format!("iinc {} {step}", self.slots[local]), 0);
        self.name(local);
        true
    }

    #[warn(clippy::wildcard_enum_match_arm)]
    fn instruction(&mut self, action: Action, span: Span) -> Result<(), Diagnostic> {
        let applied = self.stack.apply(action);
        match action {
            Action::Push(constant) => self.code.push_constant(constant),
            Action::Get(local) => {
                self.code.load(applied.result, self.slots[local]);
                self.name(local);
            }
            Action::Set(local) => {
                self.code.store(self.function[local].ty, self.slots[local]);
                self.name(local);
            }
            Action::Operate(Operation::Check(cause)) => self.check(cause, span)?,
            Action::Operate(operation) => self.operate(operation, &applied, span)?,
            Action::Drop if slots(applied.operands[0]) == 2 => self.code.add("pop2", -2),
            Action::Drop => self.code.add("pop", -1),
            other => unreachable!("stack code has no {other:?}"),
        }
        // The verifier takes only `aconst_null` for a value that fits every class.
        if applied.result == Type::Null && !matches!(action, Action::Push(_)) {
            self.code.add("pop", -1);
            self.code.add("aconst_null", 1);
        }
        Ok(())
    }

    /// Adds the name of a local to the last instruction, as a comment.
    fn name(&mut self, local: LocalId) {
        if let Some(name) = self.function[local].name
            && let Some((Item::Plain(text), _)) = self.code.items.last_mut()
        {
            *text = format!("{text:<15} ; {}", plain(&name));
        }
    }

    /// The jump that is taken if the `bool` on top of the stack is true.
    fn take_condition(&mut self) -> &'static str {
        self.condition.take().unwrap_or("ifne")
    }

    /// Pushes the condition that is held back, if there is one, as 1 or 0.
    fn push_condition(&mut self) {
        let Some(test) = self.condition.take() else { return };
        let code = &mut self.code;
        let (holds, done) = (code.new_label(), code.new_label());
        code.jump(test, holds);
        code.add("iconst_0", 1);
        code.jump("goto", done);
        code.place(holds);
        code.add("iconst_1", 0);
        code.place(done);
    }

    fn check(&mut self, cause: Name, span: Span) -> Result<(), Diagnostic> {
        let handler = FAILURE_HANDLER.into();
        self.typing.signature(handler).map_err(|_| unlinked("a check", span))?;
        let (test, passed) = (self.take_condition(), self.code.new_label());
        self.code.jump(test, passed);
        self.code.push_integer(span.line() as i32);
        self.code.push_constant(Constant::String(cause));
        self.code.refer("invokestatic", Symbol::Static(Static::Function(handler)), -2);
        self.code.place(passed);
        Ok(())
    }

    /// Writes the terminator of the block at index `own`.
    #[warn(clippy::wildcard_enum_match_arm)]
    fn end_block(&mut self, block: &Block, own: usize) {
        self.stack.try_finish(block.terminator).expect("the function is verified");
        let onward = match block.terminator {
            Terminator::Jump(target) => index_of(target),
            Terminator::Branch(targets) => {
                let (test, [yes, no]) = (self.take_condition(), targets.map(index_of));
                let (test, taken, other) = if is_inverted(own, [yes, no]) {
                    (opposite(test), no, yes)
                } else {
                    (test, yes, no)
                };
                self.code.jump(test, label(taken));
                other
            }
            Terminator::Return => {
                self.push_condition();
                return self.code.leave(self.function.result);
            }
            // The verifier does not know that a call never returns.
            Terminator::Unreachable => {
                self.code.add("aconst_null", 1);
                return self.code.add("athrow", -1);
            }
            other => unreachable!("stack code has no {other:?}"),
        };
        if onward != own + 1 {
            self.code.jump("goto", label(onward));
        }
    }
}
