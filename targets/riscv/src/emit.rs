//! Writes `machine` as assembly text, in the dialect that GNU as, clang and RARS share.
//!
//! Most instructions are one line, with their operands in the order of the dump.
//!
//! In textbooks: code emission (Appel, ch. 12).

use terrace_ir::{
    Constant, Name, cause,
    machine::{Base, Instruction, Machine, Memory, Operand},
};
use terrace_passes::{Context, Info, Pass, Result};
use terrace_targets::register::{
    data::Symbol,
    emit::{self, Assembly, Label, Spelt, Syntax, Writer},
    properties::FRAMED,
};

use crate::{
    Condition, Op, Riscv, linux,
    opcodes::IMMEDIATES,
    rars,
    registers::{REGISTERS, SP, SPARE, ZERO},
};

pub struct Emit;

impl Pass for Emit {
    type Input = Machine;
    type Output = Assembly;
    const INFO: Info = Info::new("emit-riscv", "Writes assembly for Linux or for RARS")
        .textbook("code emission", "Appel, ch. 12")
        .needs(&[FRAMED])
        .example(
            "// options: --target riscv
             fn half(f64) -> f64 {
             b0:
               ft0 = fld 0.5
               fa0 = fmul-d fa0, ft0
               return fa0
             }",
        );

    fn run(&self, program: Machine, context: &Context) -> Result<Assembly> {
        let is_for_linux = context.target().pointer_bytes() == Some(8);
        // RARS has a debugger of its own, and knows no DWARF.
        let has_dwarf = is_for_linux && context.is_debugging();
        let mut assembly = emit::write::<Riscv>(&program, has_dwarf, context)?;
        if is_for_linux {
            linux::add_system(&mut assembly);
        } else {
            rars::add_system(&mut assembly)?;
        }
        Ok(assembly)
    }
}

impl Syntax for Riscv {
    /// A branch reaches 4 KiB, and `j` 1 MiB.
    const BRANCH_REACH: usize = 1000;
    const FAR_JUMP: Option<(usize, &str)> = Some((260_000, "tail"));

    fn max_size(line: &str) -> usize {
        let mut words = line.split_whitespace();
        let (mnemonic, last) = (words.next().unwrap_or(":"), words.last().unwrap_or_default());
        match mnemonic {
            _ if mnemonic.ends_with(':') || mnemonic.starts_with('.') => 0,
            "li" if last.parse::<i32>().is_err() => 8,
            "li" | "la" | "call" | "tail" => 2,
            _ if line.contains("global_") || line.contains("number_") => 2,
            _ => 1,
        }
    }

    fn instruction(writer: &mut Writer, instruction: &Instruction) -> Spelt {
        let op = Op::of(instruction.opcode);
        let mnemonic = &writer.instruction_set()[instruction.opcode].name.replace('-', ".");
        match (op, &instruction.operands[..]) {
            (Op::Return, _) => writer.add("ret", ""),
            (Op::Stop, _) => writer.add("ebreak", ""),
            (Op::Call | Op::Jalr | Op::TailCall, _) => call(writer, instruction)?,
            (Op::La, [to, Operand::Constant(constant)]) => {
                let label = writer.label(Symbol::Constant(*constant));
                writer.add("la", format!("{}, {label}", name(to)));
            }
            (Op::Flw | Op::Fld, [to, Operand::Constant(constant)]) => {
                let label = writer.label(Symbol::Constant(*constant));
                writer.add(mnemonic, format!("{}, {label}, {SPARE}", name(to)));
            }
            (_, [register, Operand::Memory(memory)]) => {
                let address = address(writer, op, memory)?;
                writer.add(mnemonic, format!("{}, {address}", name(register)));
            }
            (Op::Addi, &[ref to, ref from, Operand::Constant(Constant::I32(n))])
                if !IMMEDIATES.contains(&n) =>
            {
                writer.add("li", format!("{SPARE}, {n}"));
                writer.add("add", format!("{}, {}, {SPARE}", name(to), name(from)));
            }
            // Without `rtz`, it would round to the nearest integer.
            (Op::FcvtWD | Op::FcvtLD, [to, from]) => {
                writer.add(mnemonic, format!("{}, {}, rtz", name(to), name(from)));
            }
            (Op::FmvlXD | Op::FmvhXD | Op::FmvpDX, operands) => {
                through_memory(writer, op, operands)
            }
            (_, operands) => {
                let texts = operands.iter().map(|it| spell(writer, op, it));
                let texts = texts.collect::<Spelt<Vec<_>>>()?;
                writer.add(mnemonic, texts.join(", "));
            }
        }
        Ok(())
    }

    fn branch(writer: &mut Writer, test: &[Operand], is_negated: bool, target: Label) -> Spelt {
        let &[Operand::Condition(number), ref a, ref b] = test else {
            unreachable!("it was verified")
        };
        let holds = Condition::numbered(number);
        let taken = if is_negated { holds.opposite() } else { holds };
        let is_signed = !matches!(holds, Condition::Ltu | Condition::Geu);
        let (suffix, operands) = match b.physical() {
            Some(ZERO) if is_signed => ("z", vec![name(a)]),
            _ => ("", vec![name(a), name(b)]),
        };
        let mnemonics = [taken, taken.opposite()].map(|it| format!("b{}{suffix}", it.name()));
        writer.branch(mnemonics, &operands, target);
        Ok(())
    }

    fn report(writer: &mut Writer, line: u32, routine: Name) {
        writer.add("li", format!("a0, {line}"));
        writer.add("tail", routine);
    }

    /// The handler runs in the room that is left below the limit of the stack.
    fn fail(writer: &mut Writer, cause: Name, text: Name, handler: Name) {
        if cause == cause::STACK_OVERFLOW {
            writer.add("mv", "sp, s11");
        }
        writer.add("li", "s11, 0");
        writer.add("la", format!("a1, {text}"));
        writer.add("call", handler);
    }

    fn lowering(instruction: &Instruction) -> i32 {
        match (Op::of(instruction.opcode), &instruction.operands[..]) {
            (Op::Addi, [to, _, Operand::Constant(Constant::I32(n))])
                if to.physical() == Some(SP) =>
            {
                n.wrapping_neg()
            }
            _ => 0,
        }
    }
}

fn call(writer: &mut Writer, instruction: &Instruction) -> Spelt {
    let is_tail_call = Op::of(instruction.opcode) == Op::TailCall;
    match instruction.callee().expect("it was verified") {
        Operand::Symbol(function) => {
            let label = writer.callee(*function)?;
            writer.add(if is_tail_call { "tail" } else { "call" }, label);
        }
        register => writer.add(if is_tail_call { "jr" } else { "jalr" }, name(register)),
    }
    Ok(())
}

/// The address of a load or a store. Lines that work it out are added first.
fn address(writer: &mut Writer, op: Op, memory: &Memory) -> Spelt<String> {
    match (memory.base, memory.offset) {
        _ if memory.index.is_some() => Err("an address on RISC-V has no index".into()),
        (Base::Global(global), _) => {
            // The assembler needs an integer register for the upper part of the address. A load of an
            // integer has its own.
            let has_own = matches!(op, Op::Lb | Op::Lh | Op::Lw | Op::Ld);
            let label = writer.label(Symbol::Global(global));
            Ok(if has_own { label.to_string() } else { format!("{label}, {SPARE}") })
        }
        (Base::Register(base), offset) if IMMEDIATES.contains(&offset) => {
            Ok(format!("{offset}({})", name(&base.into())))
        }
        (Base::Register(base), offset) => {
            writer.add("li", format!("{SPARE}, {offset}"));
            writer.add("add", format!("{SPARE}, {SPARE}, {}", name(&base.into())));
            Ok(format!("0({SPARE})"))
        }
        _ => unreachable!("`frame` leaves only real addresses"),
    }
}

/// Moves a double's bits to or from integer registers, by way of the bytes just below the stack.
/// Nothing else writes there, since no signal is handled.
fn through_memory(writer: &mut Writer, op: Op, operands: &[Operand]) {
    let (to, from) = (name(&operands[0]), name(&operands[1]));
    if op == Op::FmvpDX {
        writer.add("sw", format!("{from}, -8(sp)"));
        writer.add("sw", format!("{}, -4(sp)", name(&operands[2])));
        writer.add("fld", format!("{to}, -8(sp)"));
    } else {
        writer.add("fsd", format!("{from}, -8(sp)"));
        writer.add("lw", format!("{to}, {}(sp)", if op == Op::FmvlXD { -8 } else { -4 }));
    }
}

/// A register, or a number that must fit its instruction.
fn spell(writer: &Writer, op: Op, operand: &Operand) -> Spelt<String> {
    let Operand::Constant(constant) = *operand else { return Ok(name(operand).into()) };
    let range = match op {
        Op::Li if writer.pointer_bytes() == 8 => i64::MIN..=i64::MAX,
        Op::Li => i32::MIN.into()..=i32::MAX.into(),
        Op::Slli | Op::Srai | Op::Srli => 0..=i64::from(8 * writer.pointer_bytes() - 1),
        Op::Slliw | Op::Sraiw | Op::Srliw => 0..=31,
        _ => (*IMMEDIATES.start()).into()..=(*IMMEDIATES.end()).into(),
    };
    let number = constant.bits().filter(|_| !constant.ty().is_float()).map(|bits| bits as i64);
    let refusal =
        || format!("`{}` cannot take {constant}", writer.instruction_set()[op.opcode()].name);
    number.filter(|it| range.contains(it)).map(|it| it.to_string()).ok_or_else(refusal)
}

fn name(operand: &Operand) -> &'static str {
    let register = operand.physical().expect("`frame` leaves only real registers");
    REGISTERS[usize::from(register.0)].name
}
