//! Arithmetic on integers, booleans and addresses.

use terrace_ir::{
    Operation,
    Primitive::{self, *},
    Type,
    graph::{Instruction, Operand, ValueId},
    machine::{Base, Memory, Role},
};

use super::{
    Op, Selector, is_wide, number, read,
    registers::{RCX, RDX},
    sized, tied,
};

impl Selector<'_> {
    /// A primitive with one operand ignores `b`.
    pub(super) fn integer_primitive(
        &mut self,
        result: ValueId,
        primitive: Primitive,
        a: Operand,
        b: Operand,
    ) {
        let ty = self.type_of(a);
        match primitive {
            Add | Multiply | ShiftLeft if self.try_lea(result, primitive, a, b) => {}
            Subtract if !is_wide(ty) && self.try_signed_quotient(result, a, b).is_some() => {}
            ShiftRightUnsigned
                if !is_wide(ty) && self.try_unsigned_quotient(result, a, b).is_some() => {}
            Add | Subtract | And | Or | Xor => {
                let op = arithmetic(primitive, ty).expect("these have opcodes");
                self.two_address(op, result, a, b);
            }
            Multiply => self.multiply(result, a, b),
            MultiplyHigh | MultiplyHighUnsigned if !is_wide(ty) => {
                let product = self.wide_product(primitive, a, b);
                self.define(Op::ShrQ, result, [tied(product), number(32)]);
            }
            MultiplyHigh => self.with_two_results(Op::ImulWideQ, RDX, result, a, b),
            MultiplyHighUnsigned => self.with_two_results(Op::MulQ, RDX, result, a, b),
            Divide | Remainder | DivideUnsigned | RemainderUnsigned => {
                self.divide(result, primitive, a, b)
            }
            ShiftLeft => self.shift(sized(ty, Op::ShlL, Op::ShlQ), result, a, b),
            ShiftRight => self.shift(sized(ty, Op::SarL, Op::SarQ), result, a, b),
            ShiftRightUnsigned => self.shift(sized(ty, Op::ShrL, Op::ShrQ), result, a, b),
            Not | Negate => {
                let a = tied(self.register(a));
                match (primitive, ty) {
                    (Not, Type::Bool) => self.define(Op::XorL, result, [a, number(1)]),
                    (Not, _) => self.define(sized(ty, Op::NotL, Op::NotQ), result, [a]),
                    _ => self.define(sized(ty, Op::NegL, Op::NegQ), result, [a]),
                }
            }
            _ => unreachable!("`{}` is no integer arithmetic", primitive.name()),
        }
    }

    /// Selects `store` as one instruction that changes memory, if `value` is made from what is there.
    pub(super) fn update_in_place(&mut self, store: &Instruction, value: Operand) -> bool {
        let Some(change) = self.absorbable(value) else { return false };
        let (Operation::Primitive(primitive), &[a, b]) = (change.operation, &change.operands[..])
        else {
            return false;
        };
        let is_old_value =
            |operand| self.foldable_load(operand).is_some_and(|it| is_same_place(it, store));
        let (old, other) =
            if primitive.is_commutative() && is_old_value(b) { (b, a) } else { (a, b) };
        let Some(op) = arithmetic(primitive, self.type_of(a)).filter(|_| is_old_value(old)) else {
            return false;
        };
        let operands = [self.address(store).into(), self.register_or_immediate(other)];
        self.emit(op, operands);
        true
    }

    /// Selects `lea`, if the operation has the shape of an address and nothing shorter will do.
    fn try_lea(&mut self, result: ValueId, primitive: Primitive, a: Operand, b: Operand) -> bool {
        let mut sum = Sum::default();
        if sum.add_operation(self, primitive, a, b).is_none() {
            return false;
        }
        let (base, index) = match sum.terms[..] {
            [(only, 1)] => (only, None),
            [(only, factor @ (2 | 3 | 5 | 9))] => (only, Some((only, factor - 1))),
            [(base, 1), (index, scale @ (1 | 2 | 4 | 8))]
            | [(index, scale @ (2 | 4 | 8)), (base, 1)] => (base, Some((index, scale))),
            _ => return false,
        };
        let is_plain = primitive == Add && sum.operations == 1;
        if is_plain && (self.expendability(a) > 0 || self.foldable_load(b).is_some()) {
            return false;
        }
        let mut address =
            Memory::new(Base::Register(Role::Read.of(self.register(base))), sum.offset);
        address.index = index.map(|(index, scale)| (Role::Read.of(self.register(index)), scale));
        self.define(sized(self.type_of(a), Op::LeaL, Op::LeaQ), result, [address.into()]);
        true
    }

    fn multiply(&mut self, result: ValueId, a: Operand, b: Operand) {
        let ty = self.type_of(a);
        let (op, shift) = (sized(ty, Op::ImulL, Op::ImulQ), sized(ty, Op::ShlL, Op::ShlQ));
        let Some(factor) = self.immediate(b) else { return self.two_address(op, result, a, b) };
        // A shift and an addition take two cycles, and a multiplication three. But that is shorter,
        // which counts for more outside loops.
        let excesses: &[i32] = if self.is_in_loop() { &[0, 1, -1] } else { &[0] };
        let is_power =
            |it: &i32| factor > 1 && factor.checked_add(*it).is_some_and(|it| it.count_ones() == 1);
        let Some(excess) = excesses.iter().copied().find(is_power) else {
            let a = self.register_or_memory(a);
            return self.define(op, result, [a, number(factor)]);
        };
        let (a, count) = (self.register(a), number((factor + excess).trailing_zeros() as i32));
        if excess == 0 {
            return self.define(shift, result, [tied(a), count]);
        }
        let shifted = self.compute(shift, ty, [tied(a), count]);
        let op =
            if excess > 0 { sized(ty, Op::SubL, Op::SubQ) } else { sized(ty, Op::AddL, Op::AddQ) };
        self.define(op, result, [tied(shifted), read(a)]);
    }

    fn shift(&mut self, op: Op, result: ValueId, a: Operand, count: Operand) {
        let mask = if is_wide(self.type_of(a)) { 63 } else { 31 };
        let count = match self.immediate(count) {
            Some(count) => number(count & mask),
            None => Role::ReadFixed(RCX).of(self.register(count)).into(),
        };
        let a = tied(self.register(a));
        self.define(op, result, [a, count]);
    }
}

/// A sum of small multiples of values and a number, on its way to being an address.
#[derive(Default)]
struct Sum {
    terms: smallvec::SmallVec<[(Operand, u8); 3]>,
    offset: i32,
    /// How many instructions of `ssa` it stands for.
    operations: u32,
}

impl Sum {
    /// Adds `a primitive b`, unless that has no place in an address.
    fn add_operation(
        &mut self,
        selector: &Selector,
        primitive: Primitive,
        a: Operand,
        b: Operand,
    ) -> Option<()> {
        let factor = match (primitive, selector.immediate(b)) {
            (Add, _) => None,
            (ShiftLeft, Some(count @ 1..=3)) => Some(1 << count),
            (Multiply, Some(factor @ (2 | 3 | 4 | 5 | 8 | 9))) => Some(factor as u8),
            _ => return None,
        };
        self.operations += 1;
        match factor {
            Some(factor) => self.terms.push((a, factor)),
            None => {
                self.add(selector, a, selector.immediate(b).is_some())?;
                self.add(selector, b, false)?;
            }
        }
        Some(())
    }

    /// Adds an operand. If it is the only value, there is room for any operation that makes it.
    fn add(&mut self, selector: &Selector, operand: Operand, is_alone: bool) -> Option<()> {
        if let Some(number) = selector.immediate(operand) {
            self.offset = self.offset.checked_add(number)?;
            return Some(());
        }
        let is_unscaled = self.terms.iter().all(|term| term.1 == 1);
        for primitive in [Add, ShiftLeft, Multiply] {
            let Some((a, b)) = selector.made_by(primitive, operand) else { continue };
            let fits = match (primitive, selector.immediate(b)) {
                (Add, _) => is_alone && self.operations == 1,
                (ShiftLeft, Some(1..=3)) | (Multiply, Some(2 | 4 | 8)) => is_unscaled,
                (Multiply, Some(3 | 5 | 9)) => is_alone,
                _ => false,
            };
            if fits {
                return self.add_operation(selector, primitive, a, b);
            }
        }
        self.terms.push((operand, 1));
        Some(())
    }
}

/// The opcode that has a form for each of a register, a number and memory.
fn arithmetic(primitive: Primitive, ty: Type) -> Option<Op> {
    Some(match primitive {
        _ if ty.is_float() => return None,
        Add => sized(ty, Op::AddL, Op::AddQ),
        Subtract => sized(ty, Op::SubL, Op::SubQ),
        And => sized(ty, Op::AndL, Op::AndQ),
        Or => sized(ty, Op::OrL, Op::OrQ),
        Xor => sized(ty, Op::XorL, Op::XorQ),
        _ => return None,
    })
}

fn is_same_place(load: &Instruction, store: &Instruction) -> bool {
    match (load.operation, store.operation) {
        (Operation::GetGlobal(read), Operation::SetGlobal(written)) => read == written,
        (Operation::Load(_, read), Operation::Store(written)) => {
            read == written && store.operands.starts_with(&load.operands)
        }
        _ => false,
    }
}
