//! Chooses RISC-V instructions. In a register, an `i32` has its sign extended, and a `bool` is 0 or 1.

use terrace::{
    ir::{
        Constant, Operation, Primitive, Type,
        graph::{self, Instruction, Operand, Ssa, ValueId},
        machine::{self, Base, InstructionSet, Machine, Memory, Operand::Symbol},
    },
    passes::{FunctionContext, FunctionPass, Info, Result},
    riscv::{Op, Riscv},
    targets::register::{
        Architecture,
        select::{self, Patterns, number, select, selecting},
    },
};

type Selector<'a> = select::Selector<'a, MyPass>;

/// Sets `result` by arithmetic, a comparison or `not`.
fn primitive(selector: &mut Selector, primitive: Primitive, result: ValueId, operands: &[Operand]) {
    match (primitive, operands) {
        (Primitive::Add, &[a, b]) => selector.in_registers(Op::Addw, result, [a, b]),
        _ => panic!("your work goes here: `{}`", primitive.name()),
    }
}

/// A `terrace::riscv::Condition` and two registers, of which it holds exactly if `condition` is true.
fn test(_selector: &mut Selector, _condition: Operand) -> [machine::Operand; 3] {
    panic!("your work goes here: a branch or a check")
}

pub struct MyPass;

impl Patterns for MyPass {
    const SELECT: Info = Info::new("my-select", "Chooses RISC-V instructions");

    fn instruction(selector: &mut Selector, instruction: &Instruction) -> Result<()> {
        match (instruction.operation, instruction.result, &instruction.operands[..]) {
            (Operation::Primitive(it), Some(result), operands) => {
                primitive(selector, it, result, operands)
            }
            (Operation::Check(cause), _, &[condition]) => {
                let [holds, a, b] = test(selector, condition);
                selector.emit(Op::Check, [Constant::String(cause).into(), holds, a, b]);
            }
            (Operation::Call(function), ..) => {
                selector.call(Op::Call, Symbol(function), instruction)
            }
            (Operation::SetGlobal(name), _, &[value]) => {
                Self::store(selector, Memory::new(Base::Global(name), 0), value);
            }
            (other, ..) => panic!("the programs of this assignment have no `{other}`"),
        }
        Ok(())
    }

    fn branch(selector: &mut Selector, condition: Operand) {
        let test = test(selector, condition);
        selector.emit(Op::Branch, test);
    }

    fn constant(selector: &mut Selector, result: ValueId, constant: Constant) {
        match constant.bits() {
            Some(bits) => selector.define(Op::Li, result, [number(bits as i32)]),
            None => selector.define(Op::La, result, [constant.into()]),
        }
    }

    fn load(selector: &mut Selector, result: ValueId, from: Memory) {
        let is_bool = selector.type_of_value(result) == Type::Bool;
        selector.define(if is_bool { Op::Lb } else { Op::Lw }, result, [from.into()]);
    }

    fn store(selector: &mut Selector, to: Memory, value: Operand) {
        let is_bool = selector.type_of(value) == Type::Bool;
        let value = selector.input(value);
        selector.emit(if is_bool { Op::Sb } else { Op::Sw }, [value, to.into()]);
    }
}

impl Architecture for MyPass {
    const SETS: &[&InstructionSet] = Riscv::SETS;
}

impl FunctionPass for MyPass {
    type Input = Ssa;
    type Output = Machine;
    const INFO: Info = selecting(Self::SELECT);

    fn run(
        &self,
        function: graph::Function,
        context: &FunctionContext,
    ) -> Result<machine::Function> {
        select::<Self>(function, context, &())
    }
}
