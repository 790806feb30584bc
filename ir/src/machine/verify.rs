//! The invariants of `machine` that hold at every stage. Properties add those of each stage.
//!
//! - The operands of an instruction are one of the forms of its opcode, and name only what exists.
//! - A block ends in its one instruction that leaves it, and has as many edges as that takes.
//! - An edge has an argument of the right class for each parameter, and does not lead to the entry.

use super::{
    Base, Block, Class, Function, Instruction, Memory, Opcode, OpcodeInfo, Operand, Place,
    Register, Role,
};
use crate::{Builtin, Diagnostic, Name, Program, Typing, graph::ValueId, index_of};

/// regalloc2 numbers slots in 24 bits.
const MAX_SLOTS: u32 = (1 << 24) - 1;

pub(super) fn program(program: &Program<Function>) -> Result<(), Diagnostic> {
    let typing = Typing::verified(program)?;
    for function in &program.functions {
        let verifier = Verifier { typing: &typing, function };
        let at =
            |span, message| Diagnostic::new(span, format!("in `{}`: {message}", function.name));
        if function.blocks.values().next().is_none_or(|entry| !entry.parameters.is_empty()) {
            return Err(at(function.span, "it must start with a block without parameters".into()));
        }
        for block in function.blocks.values() {
            for instruction in &block.instructions {
                verifier.instruction(instruction).map_err(|why| at(instruction.span, why))?;
            }
            let end = block.instructions.last().map_or(function.span, |last| last.span);
            verifier.exits(block).map_err(|why| at(end, why))?;
        }
    }
    Ok(())
}

struct Verifier<'a> {
    typing: &'a Typing<'a>,
    function: &'a Function,
}

impl Verifier<'_> {
    fn exits(&self, block: &Block) -> Result<(), String> {
        let mut exits =
            block.instructions.iter().map(|it| self.function.set[it.opcode].flow.edges());
        if exits.next_back() != Some(Some(block.edges.len())) || exits.any(|it| it.is_some()) {
            return Err("a block must end in its one jump, branch or return".into());
        }
        let class = |&value: &ValueId| Class::of(self.function.values[value].ty);
        for edge in &block.edges {
            if !(1..self.function.blocks.len()).contains(&index_of(edge.target)) {
                return Err("an edge must lead to a block after the entry".into());
            }
            let parameters = &self.function.blocks[edge.target].parameters;
            if !edge.arguments.iter().map(class).eq(parameters.iter().map(class)) {
                return Err("the arguments of an edge do not match its block's parameters".into());
            }
        }
        Ok(())
    }

    fn instruction(&self, instruction: &Instruction) -> Result<(), String> {
        let set = self.function.set;
        let info = set.opcodes.get(usize::from(instruction.opcode.0)).ok_or("no such opcode")?;
        instruction.registers().try_for_each(|&register| self.register(register))?;
        instruction.operands.iter().try_for_each(|operand| self.operand(operand))?;
        let fits = match instruction.opcode {
            Opcode::MOVE => self.is_move(instruction),
            _ => info.forms.split('|').any(|form| self.has_form(&instruction.operands, form)),
        };
        let OpcodeInfo { name, forms, .. } = info;
        if fits {
            Ok(())
        } else {
            Err(format!("`{name}` cannot take these operands; its row has `{forms}`"))
        }
    }

    fn is_move(&self, instruction: &Instruction) -> bool {
        let classes: Vec<_> =
            instruction.registers().filter_map(|&each| self.function.class_of(each)).collect();
        instruction.as_move().is_some()
            && instruction.registers().all(|register| register.value.is_none())
            && instruction.registers().map(|register| register.role.is_write()).eq([true, false])
            && !classes.is_empty()
            && classes.first() == classes.last()
    }

    fn register(&self, register: Register) -> Result<(), String> {
        if let Some(value) = register.value {
            self.typing.storable(self.function.values[value].ty)?;
        }
        let class = self.function.class_of(register);
        let mut physicals = register.physical().into_iter().chain(register.role.fixed());
        match register.place {
            Some(Place::Slot(MAX_SLOTS..)) => Err(format!("there are only {MAX_SLOTS} slots")),
            None if register.value.is_none() => Err("an operand has no value and no place".into()),
            _ if physicals.any(|physical| Some(self.function.set[physical].class) != class) => {
                Err("a value is in a register of the wrong class".into())
            }
            _ => Ok(()),
        }
    }

    fn operand(&self, operand: &Operand) -> Result<(), String> {
        match *operand {
            Operand::Constant(constant) => self.typing.constant(constant).map(drop),
            Operand::Memory(ref memory) => self.memory(memory),
            Operand::Register(_) | Operand::Symbol(_) | Operand::Condition(_) => Ok(()),
        }
    }

    fn memory(&self, memory: &Memory) -> Result<(), String> {
        let base_fits = match memory.base {
            Base::Register(base) => self.register_is(base, 'r'),
            Base::Global(name) if !self.typing.declarations().globals.contains_key(&name) => {
                return Err(format!("there is no global `{name}`"));
            }
            Base::Global(_) => memory.index.is_none() && memory.offset == 0,
            Base::Arguments => memory.index.is_none(),
        };
        let index_fits =
            |(index, scale)| self.register_is(index, 'r') && [1, 2, 4, 8].contains(&scale);
        let fits = base_fits && memory.index.is_none_or(index_fits);
        if fits { Ok(()) } else { Err("this is not a valid address".into()) }
    }

    fn has_form(&self, operands: &[Operand], form: &str) -> bool {
        let mut rest = operands.iter();
        for letters in form.split_whitespace() {
            if letters == "*" {
                let is_fixed =
                    |it: Register| it.role.fixed().or(it.physical().filter(|_| it.value.is_none()));
                return rest.all(|operand| operand.as_register().and_then(is_fixed).is_some());
            }
            let is = |operand| letters.chars().any(|letter| self.is(operand, letter, &operands[0]));
            if !rest.next().is_some_and(is) {
                return false;
            }
        }
        rest.len() == 0
    }

    /// Whether `operand` is what a letter of a [form](super::OpcodeInfo::forms) stands for.
    fn is(&self, operand: &Operand, letter: char, first: &Operand) -> bool {
        match (operand, letter) {
            (Operand::Register(tied), 't' | 'T') if tied.physical() != first.physical() => false,
            (Operand::Register(register), _) => self.register_is(*register, letter),
            (Operand::Constant(constant), 'i') => {
                constant.as_integer().is_some_and(|number| i32::try_from(number).is_ok())
            }
            (Operand::Condition(index), 'c') => {
                usize::from(*index) < self.function.set.conditions.len()
            }
            (Operand::Symbol(name), 'f') => self.is_function(*name),
            (Operand::Symbol(name), 'x') => {
                name.starts_with(|c: char| !c.is_ascii_digit())
                    && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            }
            (Operand::Memory(_), 'm') | (Operand::Constant(_), 'k') => true,
            _ => false,
        }
    }

    fn is_function(&self, name: Name) -> bool {
        self.typing.signature(name).is_ok() || Builtin::all().any(|it| it.routine() == name)
    }

    fn register_is(&self, register: Register, letter: char) -> bool {
        let class = if letter.is_ascii_uppercase() { Class::Float } else { Class::Integer };
        // A bare place keeps no more of its role than whether it is written.
        let letters = match register.role {
            role if register.value.is_none() && role.is_write() => "we",
            _ if register.value.is_none() => "rlta",
            Role::Write | Role::WriteFixed(_) => "w",
            Role::WriteEarly => "we",
            Role::Read | Role::ReadFixed(_) => "ra",
            Role::ReadLate => "lra",
            Role::ReadAnywhere => "a",
            Role::Tied => "t",
        };
        let is_in_slot = matches!(register.place, Some(Place::Slot(_)));
        self.function.class_of(register) == Some(class)
            && letters.contains(letter.to_ascii_lowercase())
            && (!is_in_slot || letter.eq_ignore_ascii_case(&'a'))
    }
}
