//! Chooses x86 instructions for `ssa`, taking in loads, sums and comparisons where one has room.
//!
//! In textbooks: instruction selection by maximal munch (Appel, ch. 9).

mod conditions;
mod division;
mod floats;
mod integers;
mod operands;

use terrace_ir::{
    Constant, Operation, Type,
    graph::{Instruction, Operand, ValueId},
    machine::{self, Memory},
};
use terrace_passes::{Info, Result};

use super::{
    opcodes::{Op, X86},
    registers,
};
use crate::register::select::{self, Patterns, number, read, tied, written};

type Selector<'a> = select::Selector<'a, X86>;

impl Patterns for X86 {
    const SELECT: Info = Info::new("select-x86", "Chooses x86 instructions")
        .textbook("instruction selection by maximal munch", "Appel, ch. 9")
        .example(
            "// options: --target x86
         pointer-bytes 8
         fn add_element(%sum: i32, %numbers: i32[], %i: i32) -> i32 {
         b0:
           %1: i32 = load[i32, 8, 4] %numbers, %i
           %2: i32 = add %sum, %1
           return %2
         }",
        );

    fn instruction(selector: &mut Selector, instruction: &Instruction) -> Result<()> {
        use Operation::*;
        let symbol = machine::Operand::Symbol;
        match (instruction.operation, instruction.result, &instruction.operands[..]) {
            (Primitive(primitive), Some(result), &[a, ref rest @ ..]) => {
                let b = rest.first().copied().unwrap_or(a);
                let has_floats =
                    selector.type_of(a).is_float() || selector.type_of_value(result).is_float();
                let is_free = primitive.is_commutative() && !primitive.is_comparison();
                let (a, b) = if is_free { selector.best_order(a, b) } else { (a, b) };
                match () {
                    () if primitive.is_comparison() => selector.truth(result, primitive, a, b),
                    () if has_floats => selector.float_primitive(result, primitive, a, b),
                    () => selector.integer_primitive(result, primitive, a, b),
                }
            }
            (Convert(to), Some(result), &[value]) => selector.convert(result, to, value),
            (Select, Some(result), &[condition, yes, no]) => {
                selector.choose(result, condition, yes, no)
            }
            (Check(cause), _, &[condition]) => selector.check(condition, cause),
            (Call(function), ..) => selector.call(Op::Call, symbol(function), instruction),
            (Builtin(builtin), ..) => {
                selector.call(Op::Call, symbol(builtin.routine()), instruction)
            }
            (CallMethod(method), _, &[receiver, ..]) => {
                let entry = selector.find_method(method, receiver);
                selector.call(Op::Call, entry.into(), instruction);
            }
            (GetGlobal(_) | Load(..), Some(result), _) => {
                let from = selector.address(instruction);
                Self::load(selector, result, from);
            }
            (SetGlobal(_) | Store(_), _, &[.., value]) => {
                if !selector.update_in_place(instruction, value) {
                    let to = selector.address(instruction);
                    Self::store(selector, to, value);
                }
            }
            (other, ..) => unreachable!("`{other}` does not outlive `lay-out`"),
        }
        Ok(())
    }

    fn branch(selector: &mut Selector, condition: Operand) {
        let holds = selector.set_flags(condition);
        selector.emit(Op::Branch, [holds.into()]);
    }

    fn constant(selector: &mut Selector, result: ValueId, constant: Constant) {
        let (op, source) = match (constant.ty(), constant.bits()) {
            (Type::F32 | Type::F64, Some(0)) => return selector.emit(Op::Clear, [written(result)]),
            (Type::F32, _) => (Op::MovSs, constant),
            (Type::F64, _) => (Op::MovSd, constant),
            (_, None) => (Op::LeaQ, constant),
            (ty, Some(bits)) if is_wide(ty) && bits > u32::MAX.into() => {
                let short = i32::try_from(bits as i64);
                short.map_or((Op::MovAbs, constant), |short| (Op::MovQ, Constant::I32(short)))
            }
            (_, Some(bits)) => (Op::MovL, Constant::I32(bits as i32)),
        };
        selector.emit(op, [written(result), source.into()]);
    }

    fn load(selector: &mut Selector, result: ValueId, from: Memory) {
        let op = match selector.type_of_value(result) {
            Type::Bool => Op::MovZbl,
            Type::I8 => Op::MovSbl,
            Type::I16 => Op::MovSwl,
            ty => copy_of(ty),
        };
        selector.emit(op, [written(result), from.into()]);
    }

    fn store(selector: &mut Selector, to: Memory, value: Operand) {
        let (op, value) = match (selector.type_of(value), selector.constant(value)) {
            (_, Some(Constant::F32(bits))) => (Op::MovL, number(bits as i32)),
            (_, Some(Constant::F64(0))) => (Op::MovQ, number(0)),
            (ty, _) => (copy_of(ty), selector.register_or_immediate(value)),
        };
        selector.emit(op, [to.into(), value]);
    }
}

/// The instruction that copies a value of type `ty` to memory.
fn copy_of(ty: Type) -> Op {
    match ty {
        Type::Bool | Type::I8 => Op::MovB,
        Type::I16 => Op::MovW,
        Type::I32 => Op::MovL,
        Type::F32 => Op::MovSs,
        Type::F64 => Op::MovSd,
        _ => Op::MovQ,
    }
}

/// Whether values of the type take 64 bits.
fn is_wide(ty: Type) -> bool {
    ty.bytes(8) == 8
}

/// The one of two opcodes, for 32 bits and for 64, that suits the type.
fn sized(ty: Type, narrow: Op, wide: Op) -> Op {
    if is_wide(ty) { wide } else { narrow }
}
