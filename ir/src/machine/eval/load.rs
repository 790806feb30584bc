//! Turns functions into steps, and lays the static data out.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{ARGUMENT_BYTES, Action, Code, Executable, Framing, Routine, Step};
use crate::{
    Builtin, Constant, Declarations, Layout, Name, RUNTIME_PREFIX, index_of,
    instruction_set::{
        memory::AddressSpace,
        processor::{Cell, Location},
    },
    machine::{
        Base, Convention, Edge, Flow, Function, Instruction, Machine, Opcode, Operand, Physical,
        PhysicalSet, Place, Register, Usage,
    },
};

type Loaded<T> = Result<T, String>;

pub(super) fn executable(parts: &[(&Machine, Framing)], pointer_bytes: u32) -> Loaded<Executable> {
    let functions =
        parts.iter().flat_map(|&(part, frames)| part.functions.iter().map(move |it| (it, frames)));
    let functions: IndexMap<_, _> = functions.map(|it| (it.0.name, it)).collect();
    let set = functions.values().next().ok_or("it has no functions")?.0.set;
    let convention =
        set.convention.ok_or_else(|| format!("{} has no calling convention", set.name))?;
    let declarations = parts[0].0.declarations.clone();

    // The built-ins that a target supplies come after the functions.
    let system =
        Builtin::all().filter(|it| it.is_of_system() && !functions.contains_key(&it.routine()));
    let system = Vec::from_iter(system.map(|it| (it.routine(), Routine::System(it))));
    let names = functions.keys().chain(system.iter().map(|it| &it.0));
    let mut statics = Statics {
        declarations: &declarations,
        layout: Layout::new(&declarations, pointer_bytes),
        memory: AddressSpace::new(pointer_bytes, Vec::new()),
        functions: names.copied().zip(0..).collect(),
        globals: FxHashMap::default(),
        constants: FxHashMap::default(),
    };
    let mut routines = IndexMap::new();
    for (&name, &(function, frames)) in &functions {
        routines.insert(
            name,
            Routine::Code(Loader::new(function, convention, &mut statics).code(frames)?),
        );
    }
    routines.extend(system);
    let data = statics.memory.into_data();
    Ok(Executable { set, convention, declarations, pointer_bytes, routines, data })
}

/// The addresses of all that has been mentioned so far.
struct Statics<'a> {
    declarations: &'a Declarations,
    layout: Layout,
    memory: AddressSpace,
    functions: FxHashMap<Name, usize>,
    globals: FxHashMap<Name, u64>,
    constants: FxHashMap<Constant, u64>,
}

impl Statics<'_> {
    fn function(&self, name: Name) -> Loaded<u64> {
        let number = self
            .functions
            .get(&name)
            .ok_or_else(|| format!("it calls `{name}`, which is outside it"))?;
        Ok(self.memory.code_address(*number))
    }

    fn global(&mut self, name: Name) -> Loaded<u64> {
        if !self.globals.contains_key(&name) {
            let ty = self
                .declarations
                .globals
                .get(&name)
                .ok_or_else(|| format!("`{name}` is not declared"))?;
            let bits = match Constant::default_of(*ty).filter(|it| it.bits().is_none()) {
                Some(empty) => self.constant(empty)?,
                None => 0,
            };
            self.globals.insert(name, self.memory.reserve_copy(&bits.to_le_bytes()));
        }
        Ok(self.globals[&name])
    }

    /// The address of a string or a descriptor, or of a cell that holds any other constant.
    fn constant(&mut self, constant: Constant) -> Loaded<u64> {
        if let Some(&known) = self.constants.get(&constant) {
            return Ok(known);
        }
        let address = match constant {
            Constant::Empty(_) => self.constant(Constant::String("".into()))?,
            Constant::String(text) => self.memory.reserve_string(text.as_bytes()),
            Constant::Descriptor(record) => {
                let number = u64::from(self.layout.record(record).numbers.start);
                let mut bytes = number.to_le_bytes().to_vec();
                for method in self.declarations.method_table(record).into_values() {
                    let pointer_bytes = self.layout.pointer_bytes() as usize;
                    bytes.extend(&self.function(method)?.to_le_bytes()[..pointer_bytes]);
                }
                self.memory.reserve_copy(&bytes)
            }
            _ => self.memory.reserve_copy(&constant.bits().unwrap_or(0).to_le_bytes()),
        };
        self.constants.insert(constant, address);
        Ok(address)
    }
}

struct Loader<'a, 's> {
    function: &'a Function,
    convention: Convention,
    statics: &'a mut Statics<'s>,
    steps: Vec<Step>,
    /// Whether values have no places yet. Each then has a local of its own number.
    is_virtual: bool,
    locals: u32,
    slots: FxHashMap<u32, u32>,
    /// Each step that jumps to a block, with that block's number.
    jumps: Vec<(usize, usize)>,
}

impl<'a, 's> Loader<'a, 's> {
    fn new(function: &'a Function, convention: Convention, statics: &'a mut Statics<'s>) -> Self {
        let mut registers = function.instructions().flat_map(Instruction::registers);
        let is_virtual = registers.any(|register| register.place.is_none());
        let locals = if is_virtual { function.values.len() as u32 } else { 0 };
        let (steps, slots, jumps) = Default::default();
        Self { function, convention, statics, steps, is_virtual, locals, slots, jumps }
    }

    fn code(mut self, framing: Framing) -> Loaded<Code> {
        let function = self.function;
        let mut starts = Vec::new();
        for (id, block) in function.blocks.iter() {
            starts.push(self.steps.len());
            for instruction in &block.instructions {
                self.instruction(instruction)?;
            }
            match &block.edges[..] {
                [only] => {
                    let is_emitted = index_of(only.target) != index_of(id) + 1;
                    self.edge(only, is_emitted.then_some(Opcode::JUMP));
                }
                [yes, no] => {
                    let branch = self.steps.len() - 1;
                    self.edge(yes, None);
                    let otherwise = self.steps.len();
                    if let Action::Branch(_, target) = &mut self.steps[branch].action {
                        *target = otherwise;
                    }
                    self.edge(no, None);
                }
                _ => {}
            }
        }
        for &(step, block) in &self.jumps {
            self.steps[step].action = Action::Jump(starts[block]);
        }
        Ok(Code {
            name: function.name,
            result: function.signature.result,
            is_of_library: function.name.starts_with(RUNTIME_PREFIX),
            framing,
            locals: self.locals as usize,
            argument_bytes: self.argument_bytes(),
            preserved: self.preserved(),
            steps: self.steps,
        })
    }

    fn instruction(&mut self, instruction: &Instruction) -> Loaded<()> {
        let (opcode, info) = (instruction.opcode, &self.function.set[instruction.opcode]);
        let operands = instruction.operands.iter().map(|operand| self.operand(operand));
        let operands = operands.collect::<Loaded<Box<[_]>>>()?;
        let meaning =
            info.meaning.ok_or_else(|| format!("the opcode `{}` has no meaning", info.name));
        let action = match (opcode, info.flow, &operands[..]) {
            (Opcode::ARGUMENTS | Opcode::JUMP, ..) => None,
            (Opcode::MOVE, _, &[Location::Cell(to), Location::Cell(from)]) => {
                Some(Action::Copy { to, from })
            }
            (Opcode::TAIL_CALL, ..) => Some(Action::TailCall),
            (_, Flow::Returns, _) => Some(Action::Return),
            (_, Flow::Stops, _) => Some(Action::Stop),
            (_, Flow::Calls, _) => {
                let is_result =
                    |it: &&Operand| it.as_register().is_some_and(|it| it.role.is_write());
                Some(Action::Call(instruction.operands.iter().take_while(is_result).count()))
            }
            (_, Flow::Branches, _) => Some(Action::Branch(meaning?, 0)),
            (_, Flow::Checks, _) => Some(Action::Check(meaning?, cause_of(instruction)?)),
            _ => Some(Action::Do(meaning?)),
        };

        // A value without a place passes through the register that its operand is fixed to.
        let fixed = instruction.registers().filter(|register| register.place.is_none());
        let fixed = Vec::from_iter(fixed.filter_map(|it| {
            let value = Cell::Value(index_of(it.value?) as u32);
            Some((it.role.is_write(), value, Cell::Register(it.role.fixed()?)))
        }));
        for &(_, value, register) in fixed.iter().filter(|it| !it.0) {
            self.copy(register, value);
        }
        if let Some(action) = action {
            let (clobbers, line) = (info.clobbers, instruction.span.line());
            self.steps.push(Step { action, operands, opcode: Some(opcode), clobbers, line });
        }
        for &(_, value, register) in fixed.iter().filter(|it| it.0 && info.flow.edges().is_none()) {
            self.copy(value, register);
        }
        Ok(())
    }

    /// Once values have places, the allocator's moves have done the work of an edge's arguments.
    fn edge(&mut self, edge: &Edge, opcode: Option<Opcode>) {
        if self.is_virtual {
            // All are read before any is written.
            let cell = |&value| Cell::Value(index_of(value) as u32);
            let temporaries =
                Vec::from_iter(edge.arguments.iter().map(|_| Cell::Value(self.new_local())));
            for (&temporary, argument) in temporaries.iter().zip(&edge.arguments) {
                self.copy(temporary, cell(argument));
            }
            for (&temporary, parameter) in
                temporaries.iter().zip(&self.function.blocks[edge.target].parameters)
            {
                self.copy(cell(parameter), temporary);
            }
        }
        self.jumps.push((self.steps.len(), index_of(edge.target)));
        self.push(Action::Jump(0), opcode);
    }

    fn copy(&mut self, to: Cell, from: Cell) {
        self.push(Action::Copy { to, from }, None);
    }

    fn push(&mut self, action: Action, opcode: Option<Opcode>) {
        let (operands, clobbers) = (Box::default(), PhysicalSet::EMPTY);
        self.steps.push(Step { action, operands, opcode, clobbers, line: 0 });
    }

    fn new_local(&mut self) -> u32 {
        self.locals += 1;
        self.locals - 1
    }

    fn operand(&mut self, operand: &Operand) -> Loaded<Location> {
        let at =
            |offset| Location::Memory { base: Cell::Zero, index: Cell::Zero, scale: 0, offset };
        Ok(match *operand {
            Operand::Register(register) => Location::Cell(self.cell(register)),
            Operand::Condition(index) => Location::Condition(index),
            Operand::Symbol(name) => Location::Immediate(self.statics.function(name)?),
            Operand::Constant(constant) => match constant.bits() {
                Some(bits) if !constant.ty().is_float() => Location::Immediate(bits),
                _ => at(self.statics.constant(constant)?),
            },
            Operand::Memory(ref memory) => {
                let base = match memory.base {
                    Base::Global(name) => return self.statics.global(name).map(at),
                    Base::Register(register) => self.cell(register),
                    Base::Arguments => Cell::Arguments,
                };
                let (index, scale) =
                    memory.index.map_or((Cell::Zero, 0), |it| (self.cell(it.0), it.1));
                Location::Memory { base, index, scale, offset: i64::from(memory.offset) as u64 }
            }
        })
    }

    fn cell(&mut self, register: Register) -> Cell {
        match (register.place.or(register.role.fixed().map(Place::Physical)), register.value) {
            (Some(Place::Physical(it)), _) if Some(it) == self.convention.zero => Cell::Zero,
            (Some(Place::Physical(it)), _) => Cell::Register(it),
            (Some(Place::Slot(slot)), _) => {
                let local = self.slots.get(&slot).copied().unwrap_or_else(|| self.new_local());
                Cell::Slot(*self.slots.entry(slot).or_insert(local))
            }
            (None, value) => Cell::Value(index_of(value.expect("the program is verified")) as u32),
        }
    }

    fn argument_bytes(&self) -> u64 {
        let stack_pointer = Cell::Register(self.convention.stack_pointer);
        let ends = self.steps.iter().flat_map(|step| &step.operands).filter_map(|it| match *it {
            Location::Memory { base, offset, .. } if base == stack_pointer => {
                Some((offset as i64 + ARGUMENT_BYTES as i64).max(0))
            }
            _ => None,
        });
        ends.max().unwrap_or(0) as u64
    }

    fn preserved(&self) -> Vec<Physical> {
        let registers = self.function.instructions().flat_map(Instruction::registers);
        let written = registers.filter(|it| it.role.is_write());
        let written = written.filter_map(|it| it.physical().or(it.role.fixed()));
        let is_preserved = |&register: &Physical| {
            self.function.set[register].usage == Usage::Preserved
                || Some(register) == self.convention.stack_limit
        };
        written.filter(is_preserved).fold(PhysicalSet::EMPTY, PhysicalSet::with).iter().collect()
    }
}

fn cause_of(check: &Instruction) -> Loaded<Name> {
    let cause = check.operands.iter().find_map(|operand| match *operand {
        Operand::Constant(Constant::String(cause)) => Some(cause),
        _ => None,
    });
    cause.ok_or_else(|| "the cause of a check must be a string".into())
}
