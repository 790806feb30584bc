//! Chooses RISC-V instructions for `ssa`.
//!
//! Most operations are one instruction. A larger tile takes in a small number as an immediate, or a
//! comparison as the condition of a branch.
//!
//! In a register, an `i32` or a narrower integer has its sign extended to the whole width. So one
//! comparison serves integers of every size, and to widen one takes no work.
//!
//! In textbooks: instruction selection by maximal munch (Appel, ch. 9).

mod comparisons;
mod floats;
mod integers;
mod memory;

use terrace_ir::{
    Constant, Operation, Type,
    graph::{Instruction, Operand, ValueId},
    machine::{Memory, Operand::Symbol},
};
use terrace_passes::{Info, Result};
use terrace_targets::register::{
    number,
    select::{self, Patterns, read},
};

use crate::{Op, Riscv};

type Selector<'a> = select::Selector<'a, Riscv>;

impl Patterns for Riscv {
    const SELECT: Info = Info::new("select-riscv", "Chooses RISC-V instructions")
        .textbook("instruction selection by maximal munch", "Appel, ch. 9")
        .example(
            "// options: --target riscv
             pointer-bytes 8
             fn one_more(%numbers: i32[], %i: i32) -> i32 {
             b0:
               %1: i32 = load[i32, 8, 4] %numbers, %i
               %2: i32 = add %1, 1
               return %2
             }",
        );

    fn instruction(selector: &mut Selector, instruction: &Instruction) -> Result<()> {
        match (instruction.operation, &instruction.operands[..]) {
            (Operation::Call(function), _) => {
                selector.call(Op::Call, Symbol(function), instruction)
            }
            (Operation::Builtin(builtin), _) => {
                selector.call(Op::Call, Symbol(builtin.routine()), instruction);
            }
            (Operation::CallMethod(method), &[receiver, ..]) => {
                let entry = selector.find_method(method, receiver);
                let code = selector.temporary(Type::Addr);
                Self::load(selector, code, entry);
                selector.call(Op::Jalr, read(code), instruction);
            }
            (Operation::Check(cause), &[condition]) => {
                let [holds, a, b] = comparisons::test(selector, condition);
                selector.emit(Op::Check, [Constant::String(cause).into(), holds, a, b]);
            }
            (Operation::Store(_) | Operation::SetGlobal(_), &[.., stored]) => {
                let to = memory::address(selector, instruction);
                Self::store(selector, to, stored);
            }
            _ => value(selector, instruction),
        }
        Ok(())
    }

    fn branch(selector: &mut Selector, condition: Operand) {
        let test = comparisons::test(selector, condition);
        selector.emit(Op::Branch, test);
    }

    fn constant(selector: &mut Selector, result: ValueId, constant: Constant) {
        match (constant.ty(), constant.bits()) {
            (Type::F32, _) => selector.define(Op::Flw, result, [constant.into()]),
            (Type::F64, _) => selector.define(Op::Fld, result, [constant.into()]),
            (Type::I64 | Type::Addr, Some(_)) if is_rv64(selector) => {
                selector.define(Op::Li, result, [constant.into()]);
            }
            (_, Some(bits)) => selector.define(Op::Li, result, [number(bits as i32)]),
            // A string or a descriptor lies in the static data.
            (_, None) => selector.define(Op::La, result, [constant.into()]),
        }
    }

    fn load(selector: &mut Selector, result: ValueId, from: Memory) {
        let (load, _) = memory::transfers(selector, selector.type_of_value(result));
        selector.define(load, result, [from.into()]);
    }

    fn store(selector: &mut Selector, to: Memory, value: Operand) {
        let (_, store) = memory::transfers(selector, selector.type_of(value));
        let value = selector.input(value);
        selector.emit(store, [value, to.into()]);
    }
}

/// Selects an instruction that only gives a value.
fn value(selector: &mut Selector, instruction: &Instruction) {
    let result = instruction.result.expect("the rest give a value");
    let types = instruction.operands.iter().map(|&operand| selector.type_of(operand));
    let has_floats = types.chain([selector.type_of_value(result)]).any(Type::is_float);
    match (instruction.operation, &instruction.operands[..]) {
        (Operation::Load(..) | Operation::GetGlobal(_), _) => {
            let from = memory::address(selector, instruction);
            Riscv::load(selector, result, from);
        }
        (Operation::Convert(_), &[a]) if has_floats => floats::convert(selector, result, a),
        (Operation::Convert(_), &[a]) => integers::convert(selector, result, a),
        (Operation::Primitive(primitive), operands) if has_floats => {
            floats::primitive(selector, result, primitive, operands);
        }
        (Operation::Primitive(primitive), &[a]) => integers::unary(selector, result, primitive, a),
        (Operation::Primitive(primitive), &[a, b]) if primitive.is_comparison() => {
            comparisons::truth(selector, result, primitive, a, b);
        }
        (Operation::Primitive(primitive), &[a, b]) => {
            integers::binary(selector, result, primitive, a, b);
        }
        (other, _) => unreachable!("`{other}` does not outlive `legalize` and `lay-out`"),
    }
}

fn is_rv64(selector: &Selector) -> bool {
    selector.pointer_bytes() == 8
}
