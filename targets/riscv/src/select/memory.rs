//! Loads and stores. An address is one register and an offset, so an index costs a shift and a sum.

use terrace_ir::{
    Operation, Type,
    graph::Instruction,
    machine::{Base, Memory, Role},
};
use terrace_targets::register::{number, select::read};

use super::{Op, Selector};

/// The load and the store for values of a type.
pub fn transfers(selector: &Selector, ty: Type) -> (Op, Op) {
    match (ty, ty.bytes(selector.pointer_bytes())) {
        (Type::F32, _) => (Op::Flw, Op::Fsw),
        (Type::F64, _) => (Op::Fld, Op::Fsd),
        (_, 1) => (Op::Lb, Op::Sb),
        (_, 2) => (Op::Lh, Op::Sh),
        (_, 4) => (Op::Lw, Op::Sw),
        _ => (Op::Ld, Op::Sd),
    }
}

/// The memory that a load or a store reaches. The emitter deals with an offset of any size.
pub fn address(selector: &mut Selector, access: &Instruction) -> Memory {
    let address = match access.operation {
        Operation::GetGlobal(name) | Operation::SetGlobal(name) => {
            return Memory::new(Base::Global(name), 0);
        }
        Operation::Load(_, address) | Operation::Store(address) => address,
        other => unreachable!("`{other}` reaches no memory"),
    };
    let mut base = selector.register(access.operands[0]);
    if address.scale != 0 {
        let mut index = selector.input(access.operands[1]);
        if address.scale != 1 {
            let count = number(address.scale.ilog2() as i32);
            index = read(selector.compute(Op::Slli, Type::Addr, [index, count]));
        }
        base = selector.compute(Op::Add, Type::Addr, [read(base), index]);
    }
    Memory::new(Base::Register(Role::Read.of(base)), address.offset)
}
