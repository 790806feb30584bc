//! What each instruction says of its result, and what a condition says of its operands.

use terrace_ir::{
    Operation,
    Primitive::{self, *},
    Table, Type,
    graph::{Function, Instruction, Operand, Value, ValueId},
};

use super::{Range, knowledge::Knowledge};

/// How far `and`, `or` and `not` are followed into a condition.
const MAX_DEPTH: u32 = 3;

pub struct Reasoner<'a> {
    pub known: Knowledge,
    function: &'a Function,
    definitions: Table<Value, Option<&'a Instruction>>,
}

impl<'a> Reasoner<'a> {
    pub fn new(function: &'a Function) -> Self {
        let definitions = Table::filled(&function.values, None);
        Self { known: Knowledge::new(function), function, definitions }
    }

    /// Takes in an instruction that has run without an error.
    pub fn step(&mut self, instruction: &'a Instruction) {
        let operands = &instruction.operands[..];
        let Some(result) = instruction.result else {
            if let Operation::Check(_) = instruction.operation {
                self.assume(operands[0], true);
            }
            return;
        };
        self.definitions[result] = Some(instruction);
        let ty = self.function[result].ty;
        let of = |at: usize| self.known.range(operands[at]);
        let range = match instruction.operation {
            Operation::Primitive(primitive) if Range::covers(ty) => {
                return self.arithmetic(result, primitive, operands);
            }
            Operation::Primitive(primitive) if ty == Type::Bool => {
                Range::of_truth(self.decide(primitive, operands[0], operands[operands.len() - 1]))
            }
            Operation::Length | Operation::NewArray(_) => {
                // An array stands for its length, so all the lengths of one array are one value.
                self.known.define(result, Range::between(0, i64::MAX).meet(of(0)));
                return self.known.define_alias(result, operands[0], 0);
            }
            Operation::Copy | Operation::Cast(_) => of(0),
            Operation::Select => of(1).join(of(2)),
            Operation::New(_) => Range::between(1, 1),
            Operation::Convert(_) if Range::covers(ty) && is_exact(self.type_of(operands[0])) => {
                Range::unwrapped(ty, of(0).least(), of(0).most()).unwrap_or(Range::whole(ty))
            }
            _ => Range::whole(ty),
        };
        self.known.define(result, range);
    }

    /// Takes in that a condition has turned out true, or false.
    pub fn assume(&mut self, condition: Operand, holds: bool) {
        self.assume_deeply(condition, holds, MAX_DEPTH);
    }

    fn arithmetic(&mut self, result: ValueId, primitive: Primitive, operands: &[Operand]) {
        let ty = self.function[result].ty;
        let known = &mut self.known;
        let a = operands[0];
        let b = operands[operands.len() - 1];
        let (left, right) = (known.range(a), known.range(b));
        let Some(range) = Range::apply(primitive, ty, left, right) else {
            return known.define(result, Range::whole(ty));
        };
        known.define(result, range);
        let own = Operand::from(result);
        match (primitive, right.exact()) {
            (Add, Some(offset)) => known.define_alias(result, a, offset),
            (Subtract, Some(offset)) => known.define_alias(result, a, -offset),
            (Subtract, None) => {
                let least = [1, 0].into_iter().find(|&least| known.is_at_most(b, a, -least));
                if let Some(least) = least {
                    known.learn_range(own, Range::between(least, i64::MAX));
                }
                known.learn_at_most(own, a, -right.least());
            }
            (Remainder | RemainderUnsigned, None) if right.least() >= 0 => {
                known.learn_at_most(own, b, -1)
            }
            (And, None) if right.least() >= 0 => known.learn_at_most(own, b, 0),
            (Divide | ShiftRight, _) if left.least() >= 0 => known.learn_at_most(own, a, 0),
            _ => {}
        }
    }

    /// The result of a comparison or of logic, if it is always the same.
    fn decide(&self, primitive: Primitive, a: Operand, b: Operand) -> Option<bool> {
        let ty = self.type_of(a);
        let known = &self.known;
        if !is_exact(ty) && !ty.is_reference() {
            return None;
        }
        let (left, right) = (known.range(a), known.range(b));
        let x = left.exact().map(|it| it != 0);
        let y = right.exact().map(|it| it != 0);
        let at_most = |a, b, slack: i64| match known.is_at_most(a, b, slack) {
            true => Some(true),
            false => known.is_at_most(b, a, -slack - 1).then_some(false),
        };
        let are_natural = left.least() >= 0 && right.least() >= 0;
        match primitive {
            Not => x.map(|x| !x),
            And | Or => {
                let decisive = Some(primitive == Or);
                if x == decisive || y == decisive { decisive } else { x.and(y) }
            }
            Equal | NotEqual => {
                let differ = left.is_nonzero() && right.exact() == Some(0)
                    || right.is_nonzero() && left.exact() == Some(0)
                    || Range::covers(ty)
                        && (known.is_at_most(a, b, -1) || known.is_at_most(b, a, -1));
                let agree = left
                    .exact()
                    .is_some_and(|it| right.exact() == Some(it) && (it == 0 || !ty.is_reference()));
                (differ || agree).then_some(differ == (primitive == NotEqual))
            }
            Less => at_most(a, b, -1),
            LessOrEqual => at_most(a, b, 0),
            Greater => at_most(b, a, -1),
            GreaterOrEqual => at_most(b, a, 0),
            LessUnsigned if are_natural => at_most(a, b, -1),
            LessOrEqualUnsigned if are_natural => at_most(a, b, 0),
            _ => None,
        }
    }

    fn assume_deeply(&mut self, condition: Operand, holds: bool, depth: u32) {
        self.known.learn_range(condition, Range::of_truth(Some(holds)));
        let Some(definition) = self.definition(condition).filter(|_| depth > 0) else { return };
        match (definition.operation, &definition.operands[..]) {
            (Operation::Primitive(Not), &[a]) => self.assume_deeply(a, !holds, depth - 1),
            (Operation::Primitive(it @ (And | Or)), both) if holds == (it == And) => {
                for &each in both.iter() {
                    self.assume_deeply(each, holds, depth - 1);
                }
            }
            (Operation::Primitive(it @ (Equal | NotEqual)), &[a, b]) => {
                self.assume_equality(a, b, holds == (it == Equal));
                self.assume_equality(b, a, holds == (it == Equal));
            }
            (Operation::Primitive(it), &[a, b]) if Range::covers(self.type_of(a)) => {
                let (low, high) = match holds != matches!(it, Greater | GreaterOrEqual) {
                    true => (a, b),
                    false => (b, a),
                };
                if matches!(it, LessUnsigned | LessOrEqualUnsigned) {
                    if self.known.range(high).least() < 0 {
                        return;
                    }
                    self.known.learn_range(low, Range::between(0, i64::MAX));
                }
                let is_strict = holds == matches!(it, Less | Greater | LessUnsigned);
                self.known.learn_at_most(low, high, -i64::from(is_strict));
            }
            (Operation::Is(_), &[record]) if holds => {
                self.known.learn_range(record, Range::between(1, 1))
            }
            _ => {}
        }
    }

    /// Learns of `a` from its being equal to `b`, or not.
    fn assume_equality(&mut self, a: Operand, b: Operand, are_equal: bool) {
        let ty = self.type_of(a);
        let other = self.known.range(b);
        if !is_exact(ty) && !ty.is_reference() {
            return;
        }
        if are_equal {
            self.known.learn_range(a, other);
        } else if let Some(number) = other.exact().filter(|&it| it == 0 || !ty.is_reference()) {
            self.known.learn_range(a, self.known.range(a).without(number));
        }
        if let Some(definition) =
            self.definition(a).filter(|_| are_equal && other.exact() == Some(0))
            && let [number, Operand::Constant(constant)] = definition.operands[..]
            && let Some(constant) = constant.as_integer().filter(|&it| it > 0)
        {
            let zeros = match definition.operation {
                Operation::Primitive(And) => constant.trailing_ones(),
                Operation::Primitive(Remainder | RemainderUnsigned) => constant.trailing_zeros(),
                _ => return,
            };
            self.known.learn_range(number, self.known.range(number).with_low_zeros(zeros));
        }
    }

    fn definition(&self, operand: Operand) -> Option<&'a Instruction> {
        self.definitions[operand.as_value()?]
    }

    fn type_of(&self, operand: Operand) -> Type {
        self.function.type_of(operand)
    }
}

/// Whether a range of this type is one of the values themselves.
fn is_exact(ty: Type) -> bool {
    Range::covers(ty) || ty == Type::Bool
}
