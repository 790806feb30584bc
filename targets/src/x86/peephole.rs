//! Mends what shows only when registers are known: needless copies, comparisons and long forms.
//!
//! In textbooks: peephole optimisation (Cooper and Torczon, ch. 11).

use terrace_ir::{
    Constant,
    machine::{Base, Function, Instruction, Machine, Memory, Operand, Physical},
};
use terrace_passes::{FunctionContext, FunctionPass, Info, Result};

use super::{
    opcodes::{Op, X86},
    registers::{Condition, RSP, read, written},
};
use crate::register::{Architecture, memory_at, properties::FRAMED};

pub struct Peephole;

impl FunctionPass for Peephole {
    type Input = Machine;
    type Output = Machine;
    const INFO: Info =
        Info::new("peephole-x86", "Replaces short runs of instructions by better ones")
            .textbook("peephole optimisation", "Cooper and Torczon, ch. 11")
            .needs(&[FRAMED])
            .example(
                "// options: --target x86
             fn next(i32) -> i32 {
             b0:
               rax = movq rdi
               rax = addl rax, 1
               return rax
             }",
            );

    fn run(&self, mut function: Function, context: &FunctionContext) -> Result<Function> {
        X86::instruction_set(context)?;
        for block in function.blocks.values_mut() {
            improve(&mut block.instructions);
        }
        Ok(function)
    }
}

/// Who reads the flags that are set at some point.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Readers {
    Nobody,
    /// They ask only whether the result was zero.
    OfZero,
    OfAnything,
}

/// Goes backwards, to know who reads the flags. They never outlive a block.
fn improve(instructions: &mut Vec<Instruction>) {
    let mut readers = Readers::Nobody;
    // The instructions from `kept` on are finished, and those from `index` up to it are spent.
    let (mut index, mut kept) = (instructions.len(), instructions.len());
    while index > 0 {
        index -= 1;
        if let [.., first, second] = &instructions[..=index]
            && let Some(merged) = merge(first, second, readers)
        {
            instructions[index - 1] = merged;
            continue;
        }
        let instruction = &mut instructions[index];
        if let (Op::MovQ | Op::MovAps, [to, from]) =
            (Op::of(instruction.opcode), &instruction.operands[..])
            && is_same(to, from)
        {
            continue;
        }
        if readers == Readers::Nobody {
            shorten(instruction);
        }
        readers = match Condition::among(&instruction.operands) {
            Some(Condition::Equal | Condition::NotEqual) if readers <= Readers::OfZero => {
                Readers::OfZero
            }
            Some(_) => Readers::OfAnything,
            None if sets_flags(Op::of(instruction.opcode)) => Readers::Nobody,
            None => readers,
        };
        kept -= 1;
        instructions.swap(index, kept);
    }
    instructions.drain(..kept);
}

fn sets_flags(op: Op) -> bool {
    use Op::*;
    shows_zero(op, TestL) || matches!(op, CmpB | CmpL | CmpQ | TestL | TestQ | UcomiSs | UcomiSd)
}

/// Whether `op` sets the zero flag as `test` of its result would.
fn shows_zero(op: Op, test: Op) -> bool {
    use Op::*;
    matches!((op, test), (AddL | SubL | AndL | OrL | XorL | NegL, TestL))
}

/// One instruction that does the work of two.
fn merge(first: &Instruction, second: &Instruction, readers: Readers) -> Option<Instruction> {
    use Op::*;
    let ops = (Op::of(first.opcode), Op::of(second.opcode));
    match (ops, &first.operands[..], &second.operands[..]) {
        // Copying back what was just copied changes nothing.
        ((MovQ, MovQ) | (MovAps, MovAps) | (MovSd, MovSd), [to, from], [back_to, back_from])
            if is_same(to, back_from) && is_same(from, back_to) && !is_addressed_by(from, to) =>
        {
            Some(first.clone())
        }
        ((op, test), [result, ..], [a, b])
            if shows_zero(op, test)
                && readers <= Readers::OfZero
                && a == b
                && is_same(result, a) =>
        {
            Some(first.clone())
        }
        ((MovQ, AddL | AddQ | SubL), [to, from], [result, _, other])
            if readers == Readers::Nobody && is_same(to, result) =>
        {
            let address =
                sum(from.physical()?, if is_same(other, to) { from } else { other }, ops.1)?;
            let op = if ops.1 == AddQ { LeaQ } else { LeaL };
            Some(Instruction::new(op, [result.clone(), address.into()], second.span))
        }
        _ => None,
    }
}

/// The address that is `base` plus or minus `other`, as `op` says.
fn sum(base: Physical, other: &Operand, op: Op) -> Option<Memory> {
    let mut address = memory_at(base, 0);
    match *other {
        Operand::Constant(Constant::I32(number)) if op == Op::SubL => {
            address.offset = number.wrapping_neg()
        }
        Operand::Constant(Constant::I32(number)) => address.offset = number,
        Operand::Register(index) if op != Op::SubL && index.physical() != Some(RSP) => {
            address.index = Some((index, 1));
        }
        _ => return None,
    }
    Some(address)
}

/// Uses a shorter or faster form that overwrites the flags.
fn shorten(instruction: &mut Instruction) {
    let Some(result) = instruction.operands.first().and_then(Operand::physical) else { return };
    let (op, other) = match (Op::of(instruction.opcode), &instruction.operands[1..]) {
        (Op::MovL, [Operand::Constant(Constant::I32(0))]) => (Op::XorL, read(result)),
        (Op::LeaL, [Operand::Memory(address)]) => {
            let Base::Register(base) = address.base else { return };
            let is_result = |it: terrace_ir::machine::Register| it.physical() == Some(result);
            match (address.index, address.offset) {
                (None, offset) if is_result(base) => (Op::AddL, Constant::I32(offset).into()),
                (Some((index, 1)), 0) if is_result(base) => (Op::AddL, index.into()),
                (Some((index, 1)), 0) if is_result(index) => (Op::AddL, base.into()),
                _ => return,
            }
        }
        _ => return,
    };
    *instruction = Instruction::new(op, [written(result), read(result), other], instruction.span);
}

/// Whether two operands are one register or one address, whatever their roles.
fn is_same(a: &Operand, b: &Operand) -> bool {
    a == b || a.physical().is_some_and(|register| b.physical() == Some(register))
}

fn is_addressed_by(memory: &Operand, register: &Operand) -> bool {
    memory.physical().is_none() && memory.registers().any(|it| it.physical() == register.physical())
}
