//! The flat memory in which a program runs once its objects are laid out.

use super::{Ending, Stop};
use crate::{Address, Layout, Scalar};

pub(super) struct Memory {
    bytes: Vec<u8>,
}

impl Memory {
    /// Nothing lies below this, so that a use of `null` is caught.
    const FIRST_ADDRESS: usize = 4096;
    const MAX_BYTES: u64 = 512 << 20;

    pub fn new() -> Self {
        Self { bytes: vec![0; Self::FIRST_ADDRESS] }
    }

    /// The address of so many zeroed bytes, if there is room.
    pub fn allocate(&mut self, bytes: u64) -> Option<u64> {
        let has_room = bytes <= Self::MAX_BYTES.saturating_sub(self.bytes.len() as u64);
        has_room.then(|| self.reserve(bytes as usize))
    }

    /// The address of so many zeroed bytes, without asking whether there is room.
    pub fn reserve(&mut self, bytes: usize) -> u64 {
        let start = self.bytes.len();
        self.bytes.resize(start + bytes.next_multiple_of(Layout::ALIGNMENT as usize), 0);
        start as u64
    }

    pub fn slice(&mut self, address: u64, length: usize) -> Result<&mut [u8], Stop> {
        let start = Some(address as usize).filter(|&start| start >= Self::FIRST_ADDRESS);
        let slice = start.and_then(|start| self.bytes.get_mut(start..)?.get_mut(..length));
        slice.ok_or_else(|| Stop::End(Ending::Broken(format!("it used the address {address:#x}"))))
    }

    pub fn read(&mut self, scalar: Scalar, address: u64) -> Result<u64, Stop> {
        Ok(read_packed(scalar, self.slice(address, size(scalar))?))
    }

    pub fn write(&mut self, scalar: Scalar, address: u64, value: u64) -> Result<(), Stop> {
        self.slice(address, size(scalar))?.copy_from_slice(&value.to_le_bytes()[..size(scalar)]);
        Ok(())
    }

    pub fn load(&mut self, scalar: Scalar, at: Address, operands: &[u64]) -> Result<u64, Stop> {
        self.read(scalar, resolve(at, operands))
    }

    pub fn store(&mut self, scalar: Scalar, at: Address, operands: &[u64]) -> Result<u64, Stop> {
        self.write(scalar, resolve(at, operands), operands[operands.len() - 1]).map(|()| 0)
    }
}

/// The number of bytes that a value takes.
pub(super) fn size(scalar: Scalar) -> usize {
    scalar.width().div_ceil(8) as usize
}

/// The value that has these little-endian bytes.
pub(super) fn read_packed(scalar: Scalar, bytes: &[u8]) -> u64 {
    scalar.wrap(bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
}

fn resolve(at: Address, operands: &[u64]) -> u64 {
    let index = if at.scale == 0 { 0 } else { u64::from(operands[1] as u32) * u64::from(at.scale) };
    operands[0].wrapping_add(index).wrapping_add_signed(at.offset.into())
}
