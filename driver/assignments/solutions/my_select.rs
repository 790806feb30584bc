//! Chooses RISC-V instructions. In a register, an `i32` has its sign extended, and a `bool` is 0 or 1.

use terrace::{
    ir::{
        Constant, Operation, Primitive, Type,
        graph::{self, Instruction, Operand, Ssa, ValueId},
        machine::{self, Base, InstructionSet, Machine, Memory, Operand::Symbol},
    },
    passes::{FunctionContext, FunctionPass, Info, Result},
    riscv::{Condition, Op, Riscv},
    targets::register::{
        Architecture,
        select::{self, Patterns, number, read, select, selecting},
    },
};

type Selector<'a> = select::Selector<'a, MyPass>;

/// Sets `result` by arithmetic, a comparison or `not`.
fn primitive(selector: &mut Selector, primitive: Primitive, result: ValueId, operands: &[Operand]) {
    use Primitive::*;
    let small = |it| selector.immediate(it).filter(|n| (-2047..2048).contains(n));
    let (a, b) = (operands[0], operands[operands.len() - 1]);
    match (primitive, small(b)) {
        (Add, Some(n)) => with_number(selector, Op::Addiw, result, a, n),
        (Subtract, Some(n)) => with_number(selector, Op::Addiw, result, a, -n),
        (Multiply, Some(n)) if n > 0 && n.count_ones() == 1 => {
            with_number(selector, Op::Slliw, result, a, n.ilog2() as i32)
        }
        (Less, Some(n)) => with_number(selector, Op::Slti, result, a, n),
        (Not, _) => with_number(selector, Op::Xori, result, a, 1),
        (Negate, _) => selector.in_registers(Op::Negw, result, [a]),
        (Add, _) => selector.in_registers(Op::Addw, result, [a, b]),
        (Subtract, _) => selector.in_registers(Op::Subw, result, [a, b]),
        (Multiply, _) => selector.in_registers(Op::Mulw, result, [a, b]),
        (Divide, _) => selector.in_registers(Op::Divw, result, [a, b]),
        (Remainder, _) => selector.in_registers(Op::Remw, result, [a, b]),
        _ => {
            let (holds, a, b) = as_condition(primitive, a, b);
            let inputs = [selector.input(a), selector.input(b)];
            let is_order = matches!(holds, Condition::Lt | Condition::Ge);
            let op = if is_order { Op::Slt } else { Op::Xor };
            match holds {
                Condition::Lt => selector.define(op, result, inputs),
                // Only 0 is below 1, and 0 is below all else.
                Condition::Ne => {
                    let difference = read(selector.compute(op, Type::I32, inputs));
                    let zero = selector.input(Constant::I32(0).into());
                    selector.define(Op::Sltu, result, [zero, difference]);
                }
                _ => {
                    let opposite = read(selector.compute(op, Type::I32, inputs));
                    selector.define(Op::Sltiu, result, [opposite, number(1)]);
                }
            }
        }
    }
}

fn with_number(selector: &mut Selector, op: Op, result: ValueId, a: Operand, n: i32) {
    let a = selector.input(a);
    selector.define(op, result, [a, number(n)]);
}

/// A condition and two registers, of which it holds exactly if `condition` is true.
fn test(selector: &mut Selector, condition: Operand) -> [machine::Operand; 3] {
    let (holds, a, b) = match selector.comparison(condition) {
        Some((comparison, a, b)) => as_condition(comparison, a, b),
        None => (Condition::Ne, condition, Constant::I32(0).into()),
    };
    [holds.into(), selector.input(a), selector.input(b)]
}

fn as_condition(comparison: Primitive, a: Operand, b: Operand) -> (Condition, Operand, Operand) {
    match comparison {
        Primitive::Equal => (Condition::Eq, a, b),
        Primitive::NotEqual => (Condition::Ne, a, b),
        Primitive::Less => (Condition::Lt, a, b),
        Primitive::GreaterOrEqual => (Condition::Ge, a, b),
        Primitive::Greater => (Condition::Lt, b, a),
        Primitive::LessOrEqual => (Condition::Ge, b, a),
        other => panic!("the programs of this assignment have no `{}`", other.name()),
    }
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
