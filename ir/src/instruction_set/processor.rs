//! What the meaning of an opcode works on: the operands of one instruction, and the machine's state.

use super::{
    Physical, PhysicalSet,
    memory::{AddressSpace, Fault},
};
use crate::{Primitive, Scalar};

/// What an opcode does. It reads and writes operands by their positions in the instruction.
///
/// ```
/// use terrace_ir::{Primitive, Scalar, machine::{Flow, OpcodeInfo}};
///
/// const ROWS: [OpcodeInfo; 3] = [
///     OpcodeInfo::new("add", "w r r").does(|p| p.apply(Primitive::Add, Scalar::I32)),
///     OpcodeInfo::new("load", "w m").does(|p| {
///         let word = p.get(1, Scalar::I32);
///         p.set(0, Scalar::I32, word);
///     }),
///     OpcodeInfo::new("branch-if-zero", "r").flow(Flow::Branches).does(|p| {
///         let is_zero = p.get(0, Scalar::I32) == 0;
///         p.decide(is_zero);
///     }),
/// ];
/// assert!(ROWS.iter().all(|row| row.meaning.is_some()));
/// ```
///
/// Before registers are allocated, a tied operand is not yet in the result's place. So read each
/// input from its own position, and before you write.
pub type Meaning = fn(&mut Processor);

/// A machine in the middle of one instruction.
///
/// Values travel as 64 bits, as [`Scalar`] describes. Nothing here fails: the first mistake is
/// noted, and ends the run once the instruction is over.
pub struct Processor<'a> {
    pub(crate) operands: &'a [Location],
    registers: [u128; 64],
    /// The registers that hold nothing any more, since a call may have overwritten them.
    pub(crate) lost: PhysicalSet,
    pub(crate) hidden: [Option<u64>; Processor::HIDDEN],
    /// The values and slots of all frames, end to end, and where those of the present one start.
    pub(crate) locals: Vec<u64>,
    pub(crate) base: usize,
    /// The address of the arguments that the caller left on the stack.
    pub(crate) arguments: u64,
    pub(crate) memory: AddressSpace,
    word: Scalar,
    /// What the meaning of a branch or a check has decided.
    holds: Option<bool>,
    pub(crate) trap: Option<Trap>,
    pub(crate) has_loaded: bool,
    pub(crate) has_stored: bool,
}

/// An operand, in the form in which it is quick to reach.
#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    Cell(Cell),
    Immediate(u64),
    Condition(u8),
    Memory { base: Cell, index: Cell, scale: u8, offset: u64 },
}

/// What holds one value.
#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    Register(Physical),
    /// A value that has no place yet.
    Value(u32),
    Slot(u32),
    /// It reads as 0, and forgets what is written.
    Zero,
    /// The base of the arguments on the stack.
    Arguments,
}

/// A mistake of the running code.
pub enum Trap {
    Lost(Physical),
    Memory(Fault),
    /// What follows the name of the instruction in a sentence.
    Other(String),
}

impl Processor<'_> {
    /// The number of [hidden](Self::hidden) registers.
    pub const HIDDEN: usize = 4;

    pub(crate) fn new(memory: AddressSpace, pointer_bytes: u32) -> Self {
        Self {
            operands: &[],
            // Each differs, so that it shows if two are restored in each other's places.
            registers: std::array::from_fn(|number| (AddressSpace::JUNK + number as u64).into()),
            lost: PhysicalSet::EMPTY,
            hidden: [None; Self::HIDDEN],
            locals: Vec::new(),
            base: 0,
            arguments: 0,
            memory,
            word: if pointer_bytes == 8 { Scalar::I64 } else { Scalar::I32 },
            holds: None,
            trap: None,
            has_loaded: false,
            has_stored: false,
        }
    }

    /// The integer that is as wide as a pointer.
    pub fn word(&self) -> Scalar {
        self.word
    }

    /// The position of the last operand.
    pub fn last(&self) -> usize {
        self.operands.len().saturating_sub(1)
    }

    /// Whether an operand is in memory. A floating constant is, but a slot counts as a register.
    pub fn is_memory(&self, operand: usize) -> bool {
        matches!(self.operands.get(operand), Some(Location::Memory { .. }))
    }

    /// Whether two operands are one register, or one address.
    pub fn is_same(&self, a: usize, b: usize) -> bool {
        self.operands.get(a) == self.operands.get(b)
    }

    /// The position of the operand that is a condition, and that condition's in the target's table.
    pub fn condition(&mut self) -> (usize, u8) {
        let found =
            self.operands.iter().enumerate().find_map(|(position, operand)| match operand {
                Location::Condition(index) => Some((position, *index)),
                _ => None,
            });
        found.unwrap_or_else(|| {
            self.trap("has no condition, but its meaning asks for one");
            (0, 0)
        })
    }

    /// An operand as a `ty`: the low bits of a register or a number, or so many bytes of memory.
    #[inline]
    pub fn get(&mut self, operand: usize, ty: Scalar) -> u64 {
        ty.wrap(match self.operand(operand) {
            Location::Cell(cell) => self.read(cell) as u64,
            Location::Immediate(bits) => bits,
            Location::Condition(index) => index.into(),
            Location::Memory { .. } => {
                let address = self.address(operand);
                self.load(address, ty)
            }
        })
    }

    /// Writes a `ty` to an operand. It fills a whole register, with an integer's sign extended.
    #[inline]
    pub fn set(&mut self, operand: usize, ty: Scalar, bits: u64) {
        if let Location::Cell(cell) = self.operand(operand) {
            return self.write(cell, ty.wrap(bits).into());
        }
        let address = self.address(operand);
        self.store(address, ty, bits);
    }

    /// All 128 bits of a vector register, or 16 bytes of memory.
    pub fn get_vector(&mut self, operand: usize) -> u128 {
        if let Location::Cell(cell) = self.operand(operand) {
            return self.read(cell);
        }
        let address = self.address(operand);
        let [low, high] = [0, 8].map(|at| self.load(address.wrapping_add(at), Scalar::I64));
        u128::from(high) << 64 | u128::from(low)
    }

    /// Writes those.
    pub fn set_vector(&mut self, operand: usize, bits: u128) {
        if let Location::Cell(cell) = self.operand(operand) {
            return self.write(cell, bits);
        }
        let address = self.address(operand);
        self.store(address, Scalar::I64, bits as u64);
        self.store(address.wrapping_add(8), Scalar::I64, (bits >> 64) as u64);
    }

    /// Sets the first operand to `primitive` of the last two, or of the last if it takes only one.
    #[inline]
    pub fn apply(&mut self, primitive: Primitive, ty: Scalar) {
        let last = self.last();
        let (a, b) =
            (self.get((last + 1).saturating_sub(primitive.arity()), ty), self.get(last, ty));
        match primitive.apply(ty, a, b) {
            Some(bits) => {
                self.set(0, if primitive.is_comparison() { Scalar::Bool } else { ty }, bits)
            }
            None => self.trap("divides by zero"),
        }
    }

    /// Sets the first operand to the last, as a `ty`. With memory as the last, that is a load.
    #[inline]
    pub fn copy(&mut self, ty: Scalar) {
        let bits = self.get(self.last(), ty);
        self.set(0, ty, bits);
    }

    /// Sets the last operand to the first, as a `ty`. With memory as the last, that is a store.
    #[inline]
    pub fn copy_to_last(&mut self, ty: Scalar) {
        let bits = self.get(0, ty);
        self.set(self.last(), ty, bits);
    }

    /// Sets the first operand to the [address](Self::address) of the last, as a `ty`.
    pub fn copy_address(&mut self, ty: Scalar) {
        let address = self.address(self.last());
        self.set(0, ty, address);
    }

    /// Sets the first operand to the last, [converted](Scalar::convert).
    pub fn convert(&mut self, from: Scalar, to: Scalar) {
        let bits = self.get(self.last(), from);
        self.set(0, to, from.convert(to, bits));
    }

    /// The address of an operand that is memory, a function, or a constant of the static data.
    #[inline]
    pub fn address(&mut self, operand: usize) -> u64 {
        match self.operand(operand) {
            Location::Memory { base, index, scale, offset } => {
                let scaled = (self.read(index) as u64).wrapping_mul(scale.into());
                self.word.wrap((self.read(base) as u64).wrapping_add(scaled).wrapping_add(offset))
            }
            _ => self.get(operand, self.word),
        }
    }

    /// The `ty` at an address, in little-endian order.
    #[inline]
    pub fn load(&mut self, address: u64, ty: Scalar) -> u64 {
        self.has_loaded = true;
        let (mut all, length) = ([0; 8], ty.width().div_ceil(8) as usize);
        match self.memory.bytes(address, length) {
            Ok(bytes) => all[..length].copy_from_slice(bytes),
            Err(fault) => self.note(Trap::Memory(fault)),
        }
        ty.wrap(u64::from_le_bytes(all))
    }

    /// Writes a `ty` at an address.
    #[inline]
    pub fn store(&mut self, address: u64, ty: Scalar, bits: u64) {
        self.has_stored = true;
        let length = ty.width().div_ceil(8) as usize;
        match self.memory.bytes(address, length) {
            Ok(bytes) => bytes.copy_from_slice(&bits.to_le_bytes()[..length]),
            Err(fault) => self.note(Trap::Memory(fault)),
        }
    }

    /// Traps unless the address of an operand is a multiple of `bytes`.
    pub fn require_aligned(&mut self, operand: usize, bytes: u64) {
        if !self.address(operand).is_multiple_of(bytes) {
            self.trap(format!("uses an address that is no multiple of {bytes}"));
        }
    }

    /// A real register that is no operand, such as the stack pointer of a push.
    pub fn register(&mut self, register: Physical) -> u64 {
        self.read(Cell::Register(register)) as u64
    }

    /// Writes such a register.
    pub fn set_register(&mut self, register: Physical, bits: u64) {
        self.write(Cell::Register(register), bits.into());
    }

    /// One of a few registers that `machine` does not show, such as a flag. It traps if that holds
    /// nothing, as after a call. `name` is for the message.
    pub fn hidden(&mut self, number: usize, name: &str) -> u64 {
        self.hidden.get(number).copied().flatten().unwrap_or_else(|| {
            self.trap(format!(
                "reads {name}, which nothing has set, or something has spoilt since"
            ));
            0
        })
    }

    /// Writes a hidden register, or leaves it holding nothing.
    pub fn set_hidden(&mut self, number: usize, bits: Option<u64>) {
        match self.hidden.get_mut(number) {
            Some(register) => *register = bits,
            None => self.trap(format!("sets hidden register {number}, of {}", Self::HIDDEN)),
        }
    }

    /// Says whether a branch takes its first edge, or whether a check passes.
    pub fn decide(&mut self, holds: bool) {
        self.holds = Some(holds);
    }

    /// Runs the meaning of a branch or a check, and gives what it decides.
    #[inline]
    pub(crate) fn test(&mut self, meaning: Meaning) -> bool {
        meaning(self);
        self.holds.take().unwrap_or_else(|| {
            self.trap("has a meaning that does not call `decide`");
            true
        })
    }

    /// Ends the run, because the instruction does what no compiled program may, such as "divides by zero".
    pub fn trap(&mut self, what: impl Into<String>) {
        self.note(Trap::Other(what.into()));
    }

    #[inline]
    fn operand(&mut self, position: usize) -> Location {
        self.operands.get(position).copied().unwrap_or_else(|| self.lacks_operand(position))
    }

    #[cold]
    fn lacks_operand(&mut self, position: usize) -> Location {
        self.trap(format!("has no operand at position {position}, but its meaning uses one"));
        Location::Cell(Cell::Zero)
    }

    #[cold]
    fn note(&mut self, trap: Trap) {
        self.trap.get_or_insert(trap);
    }

    #[inline]
    pub(crate) fn read(&mut self, cell: Cell) -> u128 {
        match cell {
            Cell::Register(register) => {
                if self.lost.contains(register) {
                    self.note(Trap::Lost(register));
                }
                self.registers[usize::from(register.0)]
            }
            Cell::Value(index) | Cell::Slot(index) => {
                self.has_loaded |= matches!(cell, Cell::Slot(_));
                self.locals[self.base + index as usize].into()
            }
            Cell::Zero => 0,
            Cell::Arguments => self.arguments.into(),
        }
    }

    #[inline]
    pub(crate) fn write(&mut self, cell: Cell, bits: u128) {
        match cell {
            Cell::Register(register) => {
                self.lost = self.lost.without(register);
                self.registers[usize::from(register.0)] = bits;
            }
            Cell::Value(index) | Cell::Slot(index) => {
                self.has_stored |= matches!(cell, Cell::Slot(_));
                self.locals[self.base + index as usize] = bits as u64;
            }
            Cell::Zero | Cell::Arguments => {}
        }
    }
}
