//! Gives each function its stack frame, and the check that the stack has room for it.
//!
//! The prologue stores the callee-saved registers that the function uses, and the epilogue loads them.
//! A simulator that runs out of stack ends with status 0, so the code compares `sp` with a limit.
//!
//! In textbooks: activation records (Appel, ch. 6).

use terrace_ir::{
    Constant, Span, cause,
    machine::{Class, Instruction, Memory, Operand, Physical},
};
use terrace_passes::Info;

use super::{
    conditions::Condition,
    opcodes::{Mips, Op, SET},
    registers::{SP, SPARE, STACK_LIMIT},
};
use crate::register::{
    frame::{Frame, Frames},
    number, read, written,
};

impl Frames for Mips {
    const FRAME: Info = Info::new("frame-mips", "Adds stack frames, each with a check for room")
        .textbook("activation records", "Appel, ch. 6")
        .example(
            "// options: --target mips
             fn ask_twice(i32) -> i32 {
             b0:
               fixed[a0] %n: i32 in a0 = arguments
               s0 = move a0
               fixed[v0] %1: i32 in v0 = jal $ask_twice, fixed[a0] %n in a0
               %2: i32 in v0 = addu %1 in v0, %n in s0
               return fixed[v0] %2 in v0
             }",
        );

    /// SPIM lets the stack grow by at most 16 MiB at once.
    const MAX_LOCAL_BYTES: i32 = 15 << 20;

    fn arguments(frame: &Frame, is_set_up: bool) -> Memory {
        frame.stack(if is_set_up { frame.size() } else { 0 })
    }

    fn prologue(frame: &Frame, span: Span) -> Vec<Instruction> {
        let cause = Constant::String(cause::STACK_OVERFLOW.into()).into();
        let has_room = [cause, Condition::NOT_BELOW.into(), read(SP), read(STACK_LIMIT)];
        let mut code = move_stack(-frame.size(), span);
        code.push(Instruction::new(Op::Check, has_room, span.on_line(0)));
        code.extend(
            frame
                .save_area()
                .map(|(it, place)| Self::copy(frame, it, place.into(), read(it), span)),
        );
        code
    }

    fn epilogue(frame: &Frame, span: Span) -> Vec<Instruction> {
        let loads = frame
            .save_area()
            .map(|(it, place)| Self::copy(frame, it, written(it), place.into(), span));
        loads.chain(move_stack(frame.size(), span)).collect()
    }

    fn copy(_: &Frame, register: Physical, to: Operand, from: Operand, span: Span) -> Instruction {
        let (between, load, store) = match SET[register].class {
            Class::Float => (Op::MovD, Op::LD, Op::SD),
            _ => (Op::Copy, Op::Lw, Op::Sw),
        };
        match (to.physical(), from.physical()) {
            (Some(_), Some(_)) => Instruction::new(between, [to, from], span),
            (Some(_), None) => Instruction::new(load, [to, from], span),
            (None, _) => Instruction::new(store, [from, to], span),
        }
    }
}

fn move_stack(bytes: i32, span: Span) -> Vec<Instruction> {
    let add = |op, amount| Instruction::new(op, [written(SP), read(SP), amount], span);
    if Op::Addiu.immediates().contains(&bytes) {
        return vec![add(Op::Addiu, number(bytes))];
    }
    let load = Instruction::new(Op::Li, [written(SPARE), number(bytes)], span);
    vec![load, add(Op::Addu, read(SPARE))]
}
