//! Stack frames: what one holds, and where it is set up. A target says how by its [`Frames`].
//!
//! From the stack pointer up, a frame holds the arguments of its own calls, its slots, and the
//! registers that it must put back. It is set up only on the paths that use it ("shrink-wrapping",
//! after Chow, "Minimizing register usage penalty at procedure calls").

use terrace_ir::{
    Diagnostic, Span, Table, id_at,
    machine::{
        Base, Block, Class, Flow, Function, Instruction, InstructionSet, Machine, Memory, Opcode,
        Operand, Physical, PhysicalSet, Place, Register, Role, Usage,
    },
};
use terrace_passes::{FunctionContext, FunctionPass, Info, Result};

use super::{
    Architecture, SLOT_BYTES, convention,
    properties::{ALLOCATED, FRAMED},
};

/// How a target lays its frames out. For another layout, implement it for a type of your own, and
/// register `AddFrame` of that.
pub trait Frames: Architecture {
    /// The description of its [`AddFrame`] pass, which adds the properties.
    const FRAME: Info;

    /// The most that [`Frame::local_bytes`] may be.
    const MAX_LOCAL_BYTES: i32 = 15 << 20;

    /// Whether a frame is set up only on the paths that use it. If not, every function starts with one.
    const SHRINK_WRAPS: bool = true;

    /// Where the first of the arguments is that the caller left on the stack: while the frame
    /// `is_set_up`, or else before that. A return address that the call has pushed lies in between.
    fn arguments(frame: &Frame, is_set_up: bool) -> Memory;

    /// Where a slot is. By default they lie in order, just above the arguments of the function's calls.
    fn slot(frame: &Frame, number: u32) -> Memory {
        frame.stack(frame.argument_bytes + number as i32 * SLOT_BYTES)
    }

    /// The instructions that set the frame up.
    fn prologue(frame: &Frame, span: Span) -> Vec<Instruction>;

    /// The instructions that take it down, before a return or a tail call.
    fn epilogue(frame: &Frame, span: Span) -> Vec<Instruction>;

    /// The instruction that copies all of `register`, which is one of its two operands. The other
    /// is a register of its class, or memory. It must leave any flags alone, since it may stand
    /// between a comparison and its branch.
    fn copy(
        frame: &Frame,
        register: Physical,
        to: Operand,
        from: Operand,
        span: Span,
    ) -> Instruction;
}

/// What a function keeps on the stack.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// The target's tables.
    pub set: &'static InstructionSet,
    /// The size of a pointer.
    pub pointer_bytes: i32,
    /// The preserved registers that it writes.
    pub saved: PhysicalSet,
    /// The size of the arguments that its calls pass on the stack. They lie at the stack pointer.
    pub argument_bytes: i32,
    /// The size of those and of its slots.
    pub local_bytes: i32,
    /// Whether it has a call that comes back.
    pub makes_calls: bool,
}

impl Frame {
    /// The memory at an offset from the stack pointer.
    pub fn stack(&self, offset: i32) -> Memory {
        super::memory_at(convention(self.set).stack_pointer, offset)
    }

    /// For a target that stores its registers just above the slots: each register, with its place.
    /// The link register is among them if a call overwrites it. Floats come first, to be aligned.
    pub fn save_area(&self) -> impl Iterator<Item = (Physical, Memory)> {
        let of_class = |class| self.saved.iter().filter(move |&it| self.set[it].class == class);
        let link = convention(self.set).link.filter(|_| self.makes_calls);
        let registers = of_class(Class::Float).chain(of_class(Class::Integer)).chain(link);
        registers.scan(self.local_bytes, |next, register| {
            let place = self.stack(*next);
            *next += self.bytes_of(register);
            Some((register, place))
        })
    }

    /// The size of a frame that ends in that [area](Self::save_area), and keeps the stack aligned.
    /// It counts no return address that a call has pushed.
    pub fn size(&self) -> i32 {
        let saved: i32 = self.save_area().map(|(register, _)| self.bytes_of(register)).sum();
        let used = (self.local_bytes + saved).unsigned_abs();
        used.next_multiple_of(convention(self.set).stack_alignment) as i32
    }

    fn bytes_of(&self, register: Physical) -> i32 {
        if self.set[register].class == Class::Float { 8 } else { self.pointer_bytes }
    }
}

/// The `frame` pass of the target `T`. It gives a function its frame, and leaves only real
/// registers and addresses in it.
pub struct AddFrame<T>(pub T);

impl<T: Frames> FunctionPass for AddFrame<T> {
    type Input = Machine;
    type Output = Machine;
    const INFO: Info = T::FRAME.needs(&[ALLOCATED]).establishes(&[FRAMED]).breaks(&[ALLOCATED]);

    fn run(&self, mut function: Function, context: &FunctionContext) -> Result<Function> {
        T::instruction_set(context)?;
        let pointer_bytes =
            context.target().pointer_bytes().expect("a register target has pointers");
        let frame = measure::<T>(&function, pointer_bytes as i32)?;
        let (is_inside, set) = (blocks_inside_frame::<T>(&function), function.set);
        let mut has_frame_on_entry = Table::filled(&function.blocks, false);
        for (id, block) in function.blocks.iter() {
            block.successors().for_each(|next| has_frame_on_entry[next] |= is_inside[id]);
        }
        for (id, block) in function.blocks.iter_mut() {
            block.parameters.clear();
            block.edges.iter_mut().for_each(|edge| edge.arguments.clear());
            block.instructions.retain(|instruction| instruction.opcode != Opcode::ARGUMENTS);
            for instruction in &mut block.instructions {
                make_real::<T>(instruction, &frame, is_inside[id]);
            }

            let end = block.instructions.len() - 1;
            let Instruction { opcode, span, .. } = block.instructions[end];
            if is_inside[id] && set[opcode].flow == Flow::Returns {
                block.instructions.splice(end..end, T::epilogue(&frame, span));
            }
            // No edge is critical, so a block that goes to a meeting of paths goes nowhere else.
            if !is_inside[id] && block.successors().any(|next| has_frame_on_entry[next]) {
                block.instructions.splice(end..end, T::prologue(&frame, span));
            }
            if is_inside[id] && !has_frame_on_entry[id] {
                block.instructions.splice(0..0, T::prologue(&frame, block.instructions[0].span));
            }
        }
        function.values.clear();
        Ok(function)
    }
}

fn measure<T: Frames>(function: &Function, pointer_bytes: i32) -> Result<Frame> {
    let stack = super::memory_at(convention(function.set).stack_pointer, 0);
    let (mut saved, mut makes_calls) = (PhysicalSet::EMPTY, false);
    let (mut argument_bytes, mut slot_bytes) = (0, 0);
    for instruction in function.instructions() {
        makes_calls |= function.set[instruction.opcode].flow == Flow::Calls;
        for register in instruction.registers() {
            match register.place {
                Some(Place::Slot(slot)) => {
                    slot_bytes = slot_bytes.max((slot as i32 + 1) * SLOT_BYTES)
                }
                Some(Place::Physical(it)) if function.set[it].usage == Usage::Preserved => {
                    saved = saved.with(it)
                }
                Some(Place::Physical(_)) | None => {}
            }
        }
        for operand in &instruction.operands {
            if let Operand::Memory(memory) = operand
                && memory.base == stack.base
            {
                argument_bytes = argument_bytes.max(memory.offset.saturating_add(SLOT_BYTES));
            }
        }
    }
    let local_bytes = argument_bytes.saturating_add(slot_bytes);
    if local_bytes > T::MAX_LOCAL_BYTES {
        let (name, target, most) = (function.name, function.set.name, T::MAX_LOCAL_BYTES);
        let message =
            format!("`{name}` needs a frame of {local_bytes} bytes, and {target} allows {most}");
        return Err(Diagnostic::new(function.span, message).into());
    }
    Ok(Frame { set: function.set, pointer_bytes, saved, argument_bytes, local_bytes, makes_calls })
}

/// The blocks that use the frame, and all that follow them.
fn blocks_inside_frame<T: Frames>(function: &Function) -> Table<Block, bool> {
    /// With more ways in than this, the copies of the prologue cost more than they save.
    const MAX_PROLOGUES: usize = 4;
    let is_in_frame = |register: &Register| {
        register.physical().is_none_or(|it| {
            it == convention(function.set).stack_pointer
                || function.set[it].usage == Usage::Preserved
        })
    };
    let uses_frame = |it: &Instruction| {
        function.set[it.opcode].flow == Flow::Calls || it.registers().any(is_in_frame)
    };
    let users =
        function.blocks.iter().filter(|(_, block)| block.instructions.iter().any(uses_frame));
    let mut work: Vec<_> = users.map(|(id, _)| id).collect();
    let mut is_inside = Table::filled(&function.blocks, false);
    while let Some(block) = work.pop() {
        if !std::mem::replace(&mut is_inside[block], true) {
            work.extend(function.blocks[block].successors());
        }
    }
    let outside = function.blocks.iter().filter(|&(id, _)| !is_inside[id]);
    let ways_in = outside.flat_map(|(_, block)| block.successors()).filter(|&next| is_inside[next]);
    if !T::SHRINK_WRAPS || is_inside[id_at(0)] || ways_in.count() > MAX_PROLOGUES {
        return Table::filled(&function.blocks, true);
    }
    is_inside
}

/// Replaces values by their places, and slots and arguments by their addresses.
fn make_real<T: Frames>(instruction: &mut Instruction, frame: &Frame, is_set_up: bool) {
    let is_move = instruction.as_move().is_some();
    for register in instruction.registers_mut() {
        let role = if register.role.is_write() { Role::Write } else { Role::Read };
        *register = role.at(register.place.expect("every value has a place"));
    }
    for operand in &mut instruction.operands {
        match operand {
            Operand::Register(Register { place: Some(Place::Slot(slot)), .. }) => {
                *operand = T::slot(frame, *slot).into();
            }
            Operand::Memory(memory) if memory.base == Base::Arguments => {
                let first = T::arguments(frame, is_set_up);
                **memory = Memory::new(first.base, memory.offset.saturating_add(first.offset));
            }
            _ => {}
        }
    }
    if let (true, [to, from]) = (is_move, &instruction.operands[..]) {
        let register = to.physical().or(from.physical()).expect("no move joins two slots");
        *instruction = T::copy(frame, register, to.clone(), from.clone(), instruction.span);
    }
}
