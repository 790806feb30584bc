//! Loads and stores. An address is one register and an offset, and `lw` and `lh` want it aligned.

use terrace_ir::{
    Address, Operation, Primitive, Type,
    graph::{Instruction, Operand, ValueId},
    machine::{self, Base, Memory, Role},
};

use super::{Mips, Op, Patterns, Selector, integer, number, read, tied};

/// The load and the store for values of a type.
pub fn transfers(ty: Type) -> [Op; 2] {
    match ty {
        Type::Bool | Type::I8 => [Op::Lb, Op::Sb],
        Type::I16 => [Op::Lh, Op::Sh],
        Type::F32 => [Op::LS, Op::SS],
        Type::F64 => [Op::LD, Op::SD],
        _ => [Op::Lw, Op::Sw],
    }
}

impl Selector<'_> {
    pub(super) fn load_anywhere(&mut self, result: ValueId, load: &Instruction) {
        let (ty, from) = (self.type_of_value(result), self.address(load));
        match ty {
            Type::I32 if may_be_unaligned(load, ty) => {
                let upper = self.compute(Op::Lwl, ty, [further(from, 3)]);
                self.define(Op::Lwr, result, [tied(upper), from.into()]);
            }
            Type::I16 if may_be_unaligned(load, ty) => {
                let lower = self.compute(Op::Lbu, ty, [from.into()]);
                let upper = self.compute(Op::Lb, ty, [further(from, 1)]);
                let upper = self.compute(Op::Sll, ty, [read(upper), number(8)]);
                self.define(Op::Or, result, [read(upper), read(lower)]);
            }
            _ => Mips::load(self, result, from),
        }
    }

    pub(super) fn store_anywhere(&mut self, store: &Instruction, value: Operand) {
        let (ty, to) = (self.type_of(value), self.address(store));
        match ty {
            Type::I32 if may_be_unaligned(store, ty) => {
                let value = self.input(value);
                self.emit(Op::Swl, [value.clone(), further(to, 3)]);
                self.emit(Op::Swr, [value, to.into()]);
            }
            Type::I16 if may_be_unaligned(store, ty) => {
                let value = self.input(value);
                self.emit(Op::Sb, [value.clone(), to.into()]);
                let upper = self.compute(Op::Srl, ty, [value, number(8)]);
                self.emit(Op::Sb, [read(upper), further(to, 1)]);
            }
            _ => Mips::store(self, to, value),
        }
    }

    /// The memory that a load or a store reaches. `emit` deals with an offset of any size.
    fn address(&mut self, access: &Instruction) -> Memory {
        if let Operation::GetGlobal(name) | Operation::SetGlobal(name) = access.operation {
            return Memory::new(Base::Global(name), 0);
        }
        let Address { scale, mut offset } = constant_parts(access).expect("it reaches memory");
        let mut base = self.register(access.operands[0]);
        if scale != 0 {
            let mut index = access.operands[1];
            // Addresses wrap as integers do, so a number in the index may move to the offset.
            if let Some((rest, step)) = self.made_by(Primitive::Add, index)
                && let Some(step) = self.immediate_for(Op::Addiu, step)
            {
                (index, offset) = (rest, offset.wrapping_add(step * i32::from(scale)));
            }
            let bytes = if scale == 1 {
                self.input(index)
            } else {
                let bytes = self.temporary(Type::I32);
                self.integer_primitive(bytes, Primitive::Multiply, index, integer(scale.into()));
                read(bytes)
            };
            base = self.compute(Op::Addu, Type::Addr, [read(base), bytes]);
        }
        Memory::new(Base::Register(Role::Read.of(base)), offset)
    }
}

fn constant_parts(access: &Instruction) -> Option<Address> {
    match access.operation {
        Operation::Load(_, address) | Operation::Store(address) => Some(address),
        _ => None,
    }
}

/// A base is always aligned, so only the index and the offset can spoil an address.
fn may_be_unaligned(access: &Instruction, ty: Type) -> bool {
    let spoils = |it: Address| (i32::from(it.scale) | it.offset) % ty.bytes(4) as i32 != 0;
    constant_parts(access).is_some_and(spoils)
}

fn further(memory: Memory, bytes: i32) -> machine::Operand {
    Memory::new(memory.base, memory.offset.wrapping_add(bytes)).into()
}
