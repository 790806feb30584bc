//! Chooses MIPS instructions for `ssa`, taking in small numbers, offsets and comparisons.
//!
//! In textbooks: instruction selection by maximal munch (Appel, ch. 9).

mod comparisons;
mod floats;
mod integers;
mod memory;

use terrace_ir::{
    Constant, Operation, Type,
    graph::{Instruction, Operand, ValueId},
    machine::{self, Memory, Operand::Symbol},
};
use terrace_passes::{Info, Result};

use super::{
    opcodes::{Mips, Op},
    registers::ZERO,
};
use crate::register::select::{self, Patterns, number, read, tied};

type Selector<'a> = select::Selector<'a, Mips>;

impl Patterns for Mips {
    const SELECT: Info = Info::new("select-mips", "Chooses MIPS instructions")
        .textbook("instruction selection by maximal munch", "Appel, ch. 9")
        .example(
            "// options: --target mips
         pointer-bytes 4
         fn one_more(%numbers: i32[], %i: i32) -> i32 {
         b0:
           %1: i32 = load[i32, 8, 4] %numbers, %i
           %2: i32 = add %1, 1
           return %2
         }",
        );

    fn instruction(selector: &mut Selector, instruction: &Instruction) -> Result<()> {
        match (instruction.operation, &instruction.operands[..]) {
            (Operation::Check(cause), &[condition]) if selector.immediate(condition) != Some(1) => {
                let test = selector.test(condition);
                selector.emit(Op::Check, [Constant::String(cause).into()].into_iter().chain(test));
            }
            (Operation::Check(_), _) => {}
            (Operation::Call(function), _) => selector.call(Op::Jal, Symbol(function), instruction),
            (Operation::Builtin(it), _) => {
                selector.call(Op::Jal, Symbol(it.routine()), instruction)
            }
            (Operation::CallMethod(method), &[receiver, ..]) => {
                let entry = selector.find_method(method, receiver);
                let code = selector.compute(Op::Lw, Type::Addr, [entry.into()]);
                selector.call(Op::Jalr, read(code), instruction);
            }
            (Operation::SetGlobal(_) | Operation::Store(_), &[.., value]) => {
                selector.store_anywhere(instruction, value);
            }
            _ => selector.value(instruction.result.expect("the rest give a value"), instruction),
        }
        Ok(())
    }

    fn branch(selector: &mut Selector, condition: Operand) {
        let test = selector.test(condition);
        selector.emit(Op::Branch, test);
    }

    fn constant(selector: &mut Selector, result: ValueId, constant: Constant) {
        match (constant.ty(), constant.bits()) {
            (Type::F32, Some(0)) => selector.define(Op::Mtc1, result, [zero()]),
            (Type::F64, Some(0)) => selector.define(Op::Mtc1, result, [zero(), zero()]),
            (Type::F32, _) => selector.define(Op::LS, result, [constant.into()]),
            (Type::F64, _) => selector.define(Op::LD, result, [constant.into()]),
            (_, Some(bits)) => selector.define(Op::Li, result, [number(bits as i32)]),
            (_, None) => selector.define(Op::La, result, [constant.into()]),
        }
    }

    fn load(selector: &mut Selector, result: ValueId, from: Memory) {
        let [load, _] = memory::transfers(selector.type_of_value(result));
        selector.define(load, result, [from.into()]);
    }

    fn store(selector: &mut Selector, to: Memory, value: Operand) {
        let [_, store] = memory::transfers(selector.type_of(value));
        let value = selector.input(value);
        selector.emit(store, [value, to.into()]);
    }
}

impl Selector<'_> {
    /// Selects an instruction that only gives a value.
    fn value(&mut self, result: ValueId, instruction: &Instruction) {
        let is_float = |this: &Self, operand| this.type_of(operand).is_float();
        let gives_float = self.type_of_value(result).is_float();
        match (instruction.operation, &instruction.operands[..]) {
            (Operation::Primitive(primitive), &[a, b]) if primitive.is_comparison() => {
                self.truth(result, primitive, a, b);
            }
            (Operation::Primitive(primitive), &[a @ b] | &[a, b]) => {
                if gives_float || is_float(self, a) {
                    self.float_primitive(result, primitive, a, b);
                } else {
                    self.integer_primitive(result, primitive, a, b);
                }
            }
            (Operation::Convert(to), &[value]) if gives_float || is_float(self, value) => {
                self.convert_float(result, to, value);
            }
            (Operation::Convert(to), &[value]) => self.narrow(result, to, value),
            (Operation::Select, &[condition, yes, no]) => self.choose(result, condition, yes, no),
            (Operation::GetGlobal(_) | Operation::Load(..), _) => {
                self.load_anywhere(result, instruction);
            }
            (other, _) => unreachable!("`{other}` does not outlive `lay-out`"),
        }
    }

    /// The number that `operand` is, if `op` can take that as its immediate.
    fn immediate_for(&self, op: Op, operand: Operand) -> Option<i32> {
        self.immediate(operand).filter(|number| op.immediates().contains(number))
    }
}

fn zero() -> machine::Operand {
    crate::register::read(ZERO)
}

fn integer(number: i32) -> Operand {
    Constant::I32(number).into()
}
