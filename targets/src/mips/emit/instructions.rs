//! The text of each instruction. Most are one line, with their operands in the order of the dump.

use std::ops::RangeInclusive;

use terrace_ir::{
    Constant,
    machine::{Base, Class, Instruction, Memory, Operand, Physical},
};

use super::{Emitter, Label, Op, SET, Symbol};
use crate::mips::{
    conditions::Condition,
    registers::{SPARE, ZERO},
};

/// The offsets that both simulators take. SPIM adds 4 for the second half of a double, and gives
/// no error for a sum that needs 17 bits.
const OFFSETS: RangeInclusive<i32> = i16::MIN as i32..=i16::MAX as i32 - 4;

impl Emitter<'_> {
    /// Adds all but the jumps that end a block. The error says what MIPS has no form for.
    pub(super) fn instruction(&mut self, instruction: &Instruction) -> Result<(), String> {
        let op = Op::of(instruction.opcode);
        match (op, &instruction.operands[..]) {
            (Op::Arguments | Op::Jump | Op::Branch, _) => {}
            (Op::Return, _) => self.code.add("jr", "$ra".into()),
            (Op::TailCall, [callee, ..]) => {
                let mnemonic = if callee.physical().is_some() { "jr" } else { "j" };
                let callee = self.operand(op, callee)?;
                self.code.add(mnemonic, callee);
            }
            (Op::Stop, _) => self.code.add("break", "0".into()),
            (Op::Jal | Op::Jalr, operands) => {
                let is_result = |it: &&Operand| it.registers().any(|it| it.role.is_write());
                let callee = operands.iter().find(|it| !is_result(it)).expect("a call has one");
                self.plain(op, [callee])?;
            }
            (Op::Check, [Operand::Constant(Constant::String(cause)), test @ ..]) => {
                let failure = self.failures.entry((instruction.span.line(), *cause));
                let failure = *failure.or_insert_with(|| self.code.new_label());
                self.branch(test, true, failure)?;
            }
            (Op::Check, _) => return Err("the cause of a check must be a string".into()),
            (Op::Set, [result, test @ ..]) => {
                let (result, done) = (register(result), self.code.new_label());
                self.code.add("li", format!("{result}, 0"));
                self.branch(test, true, done)?;
                self.code.add("li", format!("{result}, 1"));
                self.code.place(done);
            }
            (Op::Mtc1, [pair, halves @ ..]) => {
                for (half, to) in halves.iter().zip([register(pair), odd_register(pair)]) {
                    self.code.add("mtc1", format!("{}, {to}", register(half)));
                }
            }
            (Op::Mfhc1, [result, pair]) => {
                self.code.add("mfc1", format!("{}, {}", register(result), odd_register(pair)));
            }
            (Op::Movn | Op::Movz | Op::Lwr, [_, tied_and_rest @ ..]) => {
                self.plain(op, tied_and_rest)?;
            }
            (_, operands) => self.plain(op, operands)?,
        }
        Ok(())
    }

    fn plain<'o>(
        &mut self,
        op: Op,
        operands: impl IntoIterator<Item = &'o Operand>,
    ) -> Result<(), String> {
        let texts = operands.into_iter().map(|operand| self.operand(op, operand));
        let texts = texts.collect::<Result<Vec<_>, _>>()?;
        let name = if op == Op::Copy { "move" } else { SET[op.opcode()].name };
        self.code.add(&name.replace('-', "."), texts.join(", "));
        Ok(())
    }

    fn operand(&mut self, op: Op, operand: &Operand) -> Result<String, String> {
        Ok(match *operand {
            Operand::Memory(ref memory) => self.memory(memory)?,
            Operand::Symbol(function) => self.callee(function)?.to_string(),
            Operand::Constant(constant) if matches!(op, Op::La | Op::LS | Op::LD) => {
                self.symbols.name(Symbol::Constant(constant)).to_string()
            }
            Operand::Constant(constant) => {
                let number = constant.as_integer().expect("the verifier found a number") as i32;
                if !op.immediates().contains(&number) {
                    return Err(format!("`{}` cannot take {number}", SET[op.opcode()].name));
                }
                number.to_string()
            }
            _ => register(operand),
        })
    }

    fn memory(&mut self, memory: &Memory) -> Result<String, String> {
        match (memory.base, memory.offset) {
            _ if memory.index.is_some() => Err("an address on mips has no index".into()),
            (Base::Global(name), _) => Ok(self.symbols.name(Symbol::Global(name)).to_string()),
            (Base::Register(base), offset) if OFFSETS.contains(&offset) => {
                Ok(format!("{offset}({})", register(&base.into())))
            }
            (Base::Register(base), offset) => {
                let (spare, base) = (name(SPARE), register(&base.into()));
                self.code.add("li", format!("{spare}, {offset}"));
                self.code.add("addu", format!("{spare}, {spare}, {base}"));
                Ok(format!("0({spare})"))
            }
            _ => unreachable!("`frame` leaves only real addresses"),
        }
    }

    /// Goes to `target` if a test holds, or if it does not. A test is a condition and its registers.
    pub(super) fn branch(
        &mut self,
        test: &[Operand],
        is_negated: bool,
        target: Label,
    ) -> Result<(), String> {
        let [condition, a, b, may_be_nan @ ..] = test else { unreachable!("it was verified") };
        let condition = Condition::of(condition).expect("a test starts with its condition");
        let condition = if is_negated { condition.opposite() } else { condition };
        let has_floats = a.physical().is_some_and(|it| SET[it].class == Class::Float);
        match condition.on_floats() {
            Some((relation, size, is_on_true)) if has_floats => {
                let past = self.code.new_label();
                for float in may_be_nan.iter().map(register) {
                    self.code.add(&format!("c.eq.{size}"), format!("{float}, {float}"));
                    self.branch_on_flag(false, if is_on_true { past } else { target });
                }
                let operands = format!("{}, {}", register(a), register(b));
                self.code.add(&format!("c.{relation}.{size}"), operands);
                self.branch_on_flag(is_on_true, target);
                self.code.place(past);
            }
            None if !has_floats => self.branch_on_integers(condition, a, b, target),
            _ => return Err(format!("`{}` cannot compare these registers", condition.name())),
        }
        Ok(())
    }

    fn branch_on_flag(&mut self, wanted: bool, target: Label) {
        let mnemonic = |flag| if flag { "bc1t" } else { "bc1f" }.to_owned();
        self.code.branch([wanted, !wanted].map(mnemonic), String::new(), target);
    }

    fn branch_on_integers(&mut self, holds: Condition, a: &Operand, b: &Operand, target: Label) {
        let has_zero_form = ![Condition::BELOW, Condition::NOT_BELOW].contains(&holds);
        let (suffix, operands) = if has_zero_form && b.physical() == Some(ZERO) {
            ("z", format!("{}, ", register(a)))
        } else {
            ("", format!("{}, {}, ", register(a), register(b)))
        };
        let mnemonics = [holds, holds.opposite()].map(|it| format!("b{}{suffix}", it.name()));
        self.code.branch(mnemonics, operands, target);
    }
}

fn name(register: Physical) -> String {
    format!("${}", SET[register].name)
}

fn register(operand: &Operand) -> String {
    name(operand.physical().expect("`frame` leaves only real registers"))
}

/// The register that holds the upper half of a double.
fn odd_register(pair: &Operand) -> String {
    let even: u8 = register(pair)["$f".len()..].parse().expect("a float's register has a number");
    format!("$f{}", even + 1)
}
