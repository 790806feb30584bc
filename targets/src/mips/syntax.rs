//! The text of each instruction. Most are one line, with their operands in the order of the dump.

use std::ops::RangeInclusive;

use terrace_ir::{
    Name, cause,
    machine::{Base, Class, Instruction, Memory, Operand, Physical},
};

use super::{
    conditions::Condition,
    opcodes::{Mips, Op, SET},
    registers::{SPARE, ZERO},
};
use crate::register::{
    data::Symbol,
    emit::{Label, Spelt, Syntax, Writer},
};

/// The offsets that both simulators take. SPIM adds 4 for the second half of a double, and gives
/// no error for a sum that needs 17 bits.
const OFFSETS: RangeInclusive<i32> = i16::MIN as i32..=i16::MAX as i32 - 4;

impl Syntax for Mips {
    /// Beyond 8,190 words, SPIM goes astray and says nothing.
    const BRANCH_REACH: usize = 8000;
    const LABELS: [&str; 2] = ["L", "loop"];

    fn max_size(line: &str) -> usize {
        match line.split_whitespace().next().unwrap_or(":") {
            label if label.ends_with(':') => 0,
            "l.d" | "s.d" => 4,
            "lw" | "sw" if line.ends_with(')') => 1,
            name if name.starts_with(['b', 'l']) || ["sw", "sh", "sb", "s.s"].contains(&name) => 2,
            _ => 1,
        }
    }

    fn instruction(writer: &mut Writer, instruction: &Instruction) -> Spelt {
        let op = Op::of(instruction.opcode);
        match (op, &instruction.operands[..]) {
            (Op::Return, _) => writer.add("jr", "$ra"),
            (Op::TailCall, [callee, ..]) => {
                let mnemonic = if callee.physical().is_some() { "jr" } else { "j" };
                let callee = operand(writer, op, callee)?;
                writer.add(mnemonic, callee);
            }
            (Op::Stop, _) => writer.add("break", "0"),
            (Op::Jal | Op::Jalr, _) => plain(writer, op, instruction.callee())?,
            (Op::Set, [result, test @ ..]) => {
                let (result, done) = (register(result), writer.new_label());
                writer.add("li", format!("{result}, 0"));
                Self::branch(writer, test, true, done)?;
                writer.add("li", format!("{result}, 1"));
                writer.place(done);
            }
            (Op::Mtc1, [pair, halves @ ..]) => {
                for (half, to) in halves.iter().zip([register(pair), odd_register(pair)]) {
                    writer.add("mtc1", format!("{}, {to}", register(half)));
                }
            }
            (Op::Mfhc1, [result, pair]) => {
                writer.add("mfc1", format!("{}, {}", register(result), odd_register(pair)));
            }
            (Op::Movn | Op::Movz | Op::Lwr, [_, tied_and_rest @ ..]) => {
                plain(writer, op, tied_and_rest)?
            }
            (_, operands) => plain(writer, op, operands)?,
        }
        Ok(())
    }

    /// A test is a condition and its registers.
    fn branch(writer: &mut Writer, test: &[Operand], is_negated: bool, target: Label) -> Spelt {
        let [condition, a, b, may_be_nan @ ..] = test else { unreachable!("it was verified") };
        let condition = Condition::of(condition).expect("a test starts with its condition");
        let condition = if is_negated { condition.opposite() } else { condition };
        let has_floats = a.physical().is_some_and(|it| SET[it].class == Class::Float);
        match condition.on_floats() {
            Some((relation, size, is_on_true)) if has_floats => {
                let past = writer.new_label();
                for float in may_be_nan.iter().map(register) {
                    writer.add(&format!("c.eq.{size}"), format!("{float}, {float}"));
                    branch_on_flag(writer, false, if is_on_true { past } else { target });
                }
                writer.add(
                    &format!("c.{relation}.{size}"),
                    format!("{}, {}", register(a), register(b)),
                );
                branch_on_flag(writer, is_on_true, target);
                writer.place(past);
            }
            None if !has_floats => branch_on_integers(writer, condition, a, b, target),
            _ => return Err(format!("`{}` cannot compare these registers", condition.name())),
        }
        Ok(())
    }

    fn report(writer: &mut Writer, line: u32, routine: Name) {
        writer.add("li", format!("$a0, {line}"));
        writer.add("j", routine);
    }

    /// The handler may use the room that is left below the limit of the stack.
    fn fail(writer: &mut Writer, cause: Name, text: Name, handler: Name) {
        writer.add("la", format!("$a1, {text}"));
        // `sp` may be far below the limit, where the frame did not fit.
        if cause == cause::STACK_OVERFLOW {
            writer.add("move", "$sp, $fp");
        }
        writer.add("move", "$fp, $zero");
        writer.add("jal", handler);
    }
}

fn plain<'o>(
    writer: &mut Writer,
    op: Op,
    operands: impl IntoIterator<Item = &'o Operand>,
) -> Spelt {
    let texts = operands.into_iter().map(|each| operand(writer, op, each));
    let texts = texts.collect::<Spelt<Vec<_>>>()?;
    let name = if op == Op::Copy { "move" } else { SET[op.opcode()].name };
    writer.add(&name.replace('-', "."), texts.join(", "));
    Ok(())
}

fn operand(writer: &mut Writer, op: Op, operand: &Operand) -> Spelt<String> {
    Ok(match *operand {
        Operand::Memory(ref address) => memory(writer, address)?,
        Operand::Symbol(function) => writer.callee(function)?.to_string(),
        Operand::Constant(constant) if matches!(op, Op::La | Op::LS | Op::LD) => {
            writer.label(Symbol::Constant(constant)).to_string()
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

fn memory(writer: &mut Writer, memory: &Memory) -> Spelt<String> {
    match (memory.base, memory.offset) {
        _ if memory.index.is_some() => Err("an address on mips has no index".into()),
        (Base::Global(name), _) => Ok(writer.label(Symbol::Global(name)).to_string()),
        (Base::Register(base), offset) if OFFSETS.contains(&offset) => {
            Ok(format!("{offset}({})", register(&base.into())))
        }
        (Base::Register(base), offset) => {
            let (spare, base) = (name(SPARE), register(&base.into()));
            writer.add("li", format!("{spare}, {offset}"));
            writer.add("addu", format!("{spare}, {spare}, {base}"));
            Ok(format!("0({spare})"))
        }
        _ => unreachable!("`frame` leaves only real addresses"),
    }
}

fn branch_on_flag(writer: &mut Writer, wanted: bool, target: Label) {
    let mnemonic = |flag| if flag { "bc1t" } else { "bc1f" };
    writer.branch([wanted, !wanted].map(mnemonic), &[], target);
}

fn branch_on_integers(
    writer: &mut Writer,
    holds: Condition,
    a: &Operand,
    b: &Operand,
    target: Label,
) {
    let has_zero_form = ![Condition::BELOW, Condition::NOT_BELOW].contains(&holds);
    let names = [a, b].map(register);
    let (suffix, operands): (_, &[&str]) = if has_zero_form && b.physical() == Some(ZERO) {
        ("z", &[&names[0]])
    } else {
        ("", &[&names[0], &names[1]])
    };
    let mnemonics = [holds, holds.opposite()].map(|it| format!("b{}{suffix}", it.name()));
    writer.branch(mnemonics, operands, target);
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
