//! Gives each function its stack frame, and the check that the stack has room for it.
//!
//! ```text
//!         │ the arguments that this function got on the stack
//! old sp →├───────────────────────────────────────────────────
//!         │ ra, if it makes a call
//!         │ the preserved registers that it writes
//!         │ its slots
//!     sp →│ the arguments that its own calls pass on the stack
//! ```
//!
//! In textbooks: activation records (Appel, ch. 6).

use terrace_ir::{
    Constant, Span, cause,
    machine::{Class, Instruction, Memory, Operand, Physical},
};
use terrace_passes::Info;
use terrace_targets::register::{
    frame::{Frame, Frames},
    number, read, written,
};

use crate::{
    Condition, Op, Riscv,
    registers::{SP, STACK_LIMIT},
};

impl Frames for Riscv {
    const FRAME: Info = Info::new("frame-riscv", "Adds stack frames, each with a check for room")
        .textbook("activation records", "Appel, ch. 6")
        .example(
            "// options: --target riscv
             fn ask_twice(i32) -> i32 {
             b0:
               fixed[a0] %n: i32 in a0 = arguments
               s0 = move a0
               fixed[a0] %1: i32 in a0 = call $ask_twice, fixed[a0] %n in a0
               %2: i32 in a0 = addw %1 in a0, %n in s0
               return fixed[a0] %2 in a0
             }",
        );

    fn arguments(frame: &Frame, is_set_up: bool) -> Memory {
        frame.stack(if is_set_up { frame.size() } else { 0 })
    }

    fn prologue(frame: &Frame, span: Span) -> Vec<Instruction> {
        let cause = Constant::String(cause::STACK_OVERFLOW.into());
        let has_room = [cause.into(), Condition::Geu.into(), read(SP), read(STACK_LIMIT)];
        // A full stack is reported without a line.
        let check = Instruction::new(Op::Check, has_room, span.on_line(0));
        let mut code = vec![move_stack(-frame.size(), span), check];
        for (register, place) in frame.save_area() {
            code.push(Self::copy(frame, register, place.into(), read(register), span));
        }
        code
    }

    fn epilogue(frame: &Frame, span: Span) -> Vec<Instruction> {
        let mut code = Vec::new();
        for (register, place) in frame.save_area() {
            code.push(Self::copy(frame, register, written(register), place.into(), span));
        }
        code.push(move_stack(frame.size(), span));
        code
    }

    fn copy(
        frame: &Frame,
        register: Physical,
        to: Operand,
        from: Operand,
        span: Span,
    ) -> Instruction {
        let (between, load, store) = match frame.set[register].class {
            Class::Float => (Op::FmvD, Op::Fld, Op::Fsd),
            _ if frame.pointer_bytes == 8 => (Op::Mv, Op::Ld, Op::Sd),
            _ => (Op::Mv, Op::Lw, Op::Sw),
        };
        match (&to, &from) {
            (Operand::Memory(_), _) => Instruction::new(store, [from, to], span),
            (_, Operand::Memory(_)) => Instruction::new(load, [to, from], span),
            _ => Instruction::new(between, [to, from], span),
        }
    }
}

fn move_stack(bytes: i32, span: Span) -> Instruction {
    Instruction::new(Op::Addi, [written(SP), read(SP), number(bytes)], span)
}
