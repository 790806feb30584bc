//! Which real registers hold something that is still needed.

use terrace_ir::{
    Table,
    machine::{Block, Class, Flow, Function, Instruction, Operand, Physical, Usage},
};

use crate::x86::opcodes::{Op, SET};

/// A set of registers.
#[derive(Clone, Copy, PartialEq)]
pub struct Registers(u32);

impl Registers {
    pub const NONE: Self = Self(0);

    pub fn has(self, register: Physical) -> bool {
        self.0 >> register.0 & 1 == 1
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Physical> {
        all().filter(move |&register| self.has(register))
    }

    /// The registers of a class that are not in the set, and that code may use.
    pub fn others(self, class: Class) -> impl Iterator<Item = Physical> {
        Self(!self.0)
            .iter()
            .filter(move |&it| SET[it].class == class && SET[it].usage != Usage::Reserved)
    }

    fn of(registers: impl Iterator<Item = Physical>) -> Self {
        Self(registers.fold(0, |set, register| set | 1 << register.0))
    }
}

fn all() -> impl Iterator<Item = Physical> {
    (0..SET.registers.len() as u8).map(Physical)
}

pub fn written_by(instruction: &Instruction) -> Registers {
    let results = instruction.registers().filter(|register| register.role.is_write());
    let results = results.filter_map(|register| register.physical());
    Registers::of(results.chain(SET[instruction.opcode].clobbers.iter()))
}

/// Whether this is `xor` of a register with itself, which does not depend on what that held.
pub fn is_zeroing(instruction: &Instruction) -> bool {
    Op::of(instruction.opcode) == Op::XorL
        && matches!(&instruction.operands[..], [_, a @ Operand::Register(_), b] if a == b)
}

fn read_by(instruction: &Instruction) -> Registers {
    let inputs = instruction.registers().filter(|register| !register.role.is_write());
    let own = Registers::of(inputs.filter_map(|register| register.physical()));
    match SET[instruction.opcode].flow {
        Flow::Returns => {
            own.or(Registers::of(all().filter(|&it| SET[it].usage == Usage::Preserved)))
        }
        _ if is_zeroing(instruction) => Registers::NONE,
        _ => own,
    }
}

/// The registers that are live at the start of each block.
pub fn on_entry(function: &Function) -> Table<Block, Registers> {
    let mut live = Table::filled(&function.blocks, Registers::NONE);
    let mut overwritten = live.clone();
    for (id, block) in function.blocks.iter() {
        for instruction in &block.instructions {
            live[id].0 |= read_by(instruction).0 & !overwritten[id].0;
            overwritten[id].0 |= written_by(instruction).0;
        }
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (id, block) in function.blocks.iter().rev() {
            let after = block.successors().fold(0, |set, next| set | live[next].0);
            let news = after & !overwritten[id].0 & !live[id].0;
            live[id].0 |= news;
            has_changed |= news != 0;
        }
    }
    live
}
