//! Gives each function its stack frame. No register points to it but `rsp`.
//!
//! The prologue pushes the callee-saved registers that the function uses, and the epilogue pops them.
//!
//! In textbooks: activation records (Appel, ch. 6).

use terrace_ir::{
    Constant, Span,
    machine::{Class, Instruction, Memory, Operand, Physical},
};
use terrace_passes::Info;

use super::{
    opcodes::{Op, SET, X86},
    registers::{RSP, read, written},
};
use crate::register::frame::{Frame, Frames};

/// The size of what `push` and `call` put on the stack.
const WORD: i32 = 8;

impl Frames for X86 {
    const FRAME: Info = Info::new("frame-x86", "Adds stack frames on the paths that need them")
        .textbook("activation records", "Appel, ch. 6")
        .example(
            "// options: --target x86
             fn twice(i32) -> i32 {
             b0:
               fixed[rdi] %n: i32 in rdi = arguments
               slot[0] = move rdi
               %1: i32 in rdi = addl tied %n in rdi, any %n in slot[0]
               rax = move rdi
               return fixed[rax] %1 in rax
             }",
        );

    /// No frame may reach across the guard that `system.machine` puts below the stack.
    const MAX_LOCAL_BYTES: i32 = 15 << 20;

    fn arguments(frame: &Frame, is_set_up: bool) -> Memory {
        frame.stack(WORD + if is_set_up { saved_bytes(frame) + lowering(frame) } else { 0 })
    }

    fn prologue(frame: &Frame, span: Span) -> Vec<Instruction> {
        let pushes = frame.saved.iter().map(|each| Instruction::new(Op::Push, [read(each)], span));
        pushes.chain(move_stack(Op::SubQ, frame, span)).collect()
    }

    fn epilogue(frame: &Frame, span: Span) -> Vec<Instruction> {
        let pops =
            frame.saved.iter().rev().map(|it| Instruction::new(Op::Pop, [written(it)], span));
        move_stack(Op::AddQ, frame, span).into_iter().chain(pops).collect()
    }

    fn copy(_: &Frame, register: Physical, to: Operand, from: Operand, span: Span) -> Instruction {
        let op = match (SET[register].class, to.physical().and(from.physical())) {
            // `movsd` between registers would wait for the half that it keeps.
            (Class::Float, Some(_)) => Op::MovAps,
            (Class::Float, None) => Op::MovSd,
            _ => Op::MovQ,
        };
        Instruction::new(op, [to, from], span)
    }
}

fn saved_bytes(frame: &Frame) -> i32 {
    frame.saved.iter().count() as i32 * WORD
}

/// How far `rsp` goes down after the pushes. At a call it must be a multiple of 16.
fn lowering(frame: &Frame) -> i32 {
    let total = WORD + saved_bytes(frame) + frame.local_bytes;
    frame.local_bytes + if frame.makes_calls { total % 16 } else { 0 }
}

fn move_stack(op: Op, frame: &Frame, span: Span) -> Option<Instruction> {
    let operands = [written(RSP), read(RSP), Constant::I32(lowering(frame)).into()];
    (lowering(frame) != 0).then(|| Instruction::new(op, operands, span))
}
