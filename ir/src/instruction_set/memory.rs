//! The address space of the evaluator of `machine`: code, data with the heap above it, and the stack.

use crate::Layout;

/// Why an address cannot be used.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    StackOverflow,
    Unmapped(u64),
}

pub struct AddressSpace {
    /// What is added to every address. With 64 bits it is large, so that a pointer which has lost its
    /// upper half is of no use.
    origin: u64,
    /// The bits of an address that count.
    mask: u64,
    data: Vec<u8>,
    /// The top of the stack, as far down as it has been used.
    stack: Vec<u8>,
}

impl AddressSpace {
    pub const STACK_BYTES: u64 = 64 << 20;
    const MAX_DATA_BYTES: u64 = 512 << 20;
    /// An access so far below the stack still means that it is full.
    const GUARD_BYTES: u64 = 32 << 20;
    const CODE: u64 = 0x0040_0000;
    const DATA: u64 = 0x1000_0000;
    const STACK_TOP: u64 = 0x7ff0_0000;
    /// What a place holds before it is written. It is no valid address, and no small number.
    pub const JUNK: u64 = 0xa5a5_a5a5_a5a5_a5a5;

    /// An address space whose data starts as `data`.
    pub fn new(pointer_bytes: u32, data: Vec<u8>) -> Self {
        let (origin, mask) =
            if pointer_bytes == 8 { (1 << 40, u64::MAX) } else { (0, u32::MAX.into()) };
        Self { origin, mask, data, stack: Vec::new() }
    }

    pub fn into_data(self) -> Vec<u8> {
        self.data
    }

    /// The size of the data, with the heap.
    pub fn data_bytes(&self) -> u64 {
        self.data.len() as u64
    }

    pub fn stack_top(&self) -> u64 {
        self.origin + Self::STACK_TOP
    }

    /// A made-up address in the code, one for each number.
    pub fn code_address(&self, number: usize) -> u64 {
        self.origin + Self::CODE + 4 * number as u64
    }

    /// The inverse of that.
    pub fn code_number(&self, address: u64) -> Option<usize> {
        let offset = (address & self.mask).checked_sub(self.code_address(0))?;
        usize::try_from(offset / 4).ok().filter(|_| offset % 4 == 0)
    }

    /// The address of so many zeroed bytes, if there is room.
    pub fn allocate(&mut self, bytes: u64) -> Option<u64> {
        let has_room = bytes <= Self::MAX_DATA_BYTES.saturating_sub(self.data.len() as u64);
        has_room.then(|| self.reserve(bytes as usize))
    }

    /// The same, without asking whether there is room.
    pub fn reserve(&mut self, bytes: usize) -> u64 {
        let start = self.data.len();
        self.data.resize(start + bytes.next_multiple_of(Layout::ALIGNMENT as usize), 0);
        self.origin + Self::DATA + start as u64
    }

    /// The address of a new array of bytes, outside the heap.
    pub fn reserve_string(&mut self, text: &[u8]) -> u64 {
        let header = (text.len() as u64).to_le_bytes();
        self.reserve_copy(&[&header, text].concat())
    }

    /// The address of a copy of some bytes.
    pub fn reserve_copy(&mut self, bytes: &[u8]) -> u64 {
        let start = self.data.len();
        let address = self.reserve(bytes.len());
        self.data[start..][..bytes.len()].copy_from_slice(bytes);
        address
    }

    #[inline]
    pub fn bytes(&mut self, address: u64, length: usize) -> Result<&mut [u8], Fault> {
        let own = (address & self.mask).wrapping_sub(self.origin);
        let depth = Self::STACK_TOP.wrapping_sub(own);
        let rest = if depth <= Self::STACK_BYTES {
            if depth as usize > self.stack.len() {
                self.grow_stack(depth as usize);
            }
            let start = self.stack.len() - depth as usize;
            self.stack.get_mut(start..)
        } else if depth <= Self::STACK_BYTES + Self::GUARD_BYTES {
            return Err(Fault::StackOverflow);
        } else {
            let start = usize::try_from(own.wrapping_sub(Self::DATA)).unwrap_or(usize::MAX);
            self.data.get_mut(start..)
        };
        rest.and_then(|rest| rest.get_mut(..length)).ok_or(Fault::Unmapped(address & self.mask))
    }

    #[cold]
    fn grow_stack(&mut self, depth: usize) {
        let mut larger = vec![Self::JUNK as u8; depth.next_power_of_two().max(4096)];
        let start = larger.len() - self.stack.len();
        larger[start..].copy_from_slice(&self.stack);
        self.stack = larger;
    }
}
