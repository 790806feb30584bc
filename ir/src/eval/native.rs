//! The built-ins that the evaluator supplies itself. It runs the library's routines for the rest.
//!
//! These share no code with the library, so comparing runs before and after `link-runtime` tests it.

use super::{Console, Ending, Stop, objects::Objects};
use crate::{Builtin, cause};

/// What a built-in can reach.
pub(super) struct World<'a, 'io> {
    pub console: Console<'io>,
    pub objects: Objects<'a>,
}

pub(super) type Native = fn(&mut World, &[u64]) -> Result<u64, Stop>;

pub(super) fn find(builtin: Builtin) -> Option<Native> {
    Some(match builtin.name() {
        "print-i32" | "print-i16" => {
            |world, args| world.write(format!("{}\n", args[0] as i32).as_bytes())
        }
        "print-f64" => |world, args| {
            world.console.write_f64(f64::from_bits(args[0]));
            world.write(b"\n")
        },
        "print-string" => |world, args| {
            world.console.write(world.objects.bytes(args[0])?);
            world.write(b"\n")
        },
        "write-byte" => |world, args| world.write(&[args[0] as u8]),
        "write-i32" => |world, args| world.write((args[0] as i32).to_string().as_bytes()),
        "write-string" => |world, args| {
            world.console.write(world.objects.bytes(args[0])?);
            world.write(b"")
        },
        "read-byte" => |world, _| Ok(world.console.read_byte().map_or(u64::MAX, u64::from)),
        "peek-byte" => |world, _| Ok(world.console.peek_byte().map_or(u64::MAX, u64::from)),
        "read-i32" => |world, _| {
            let value = world.console.read_i32().map(|value| value as u64);
            value.ok_or_else(|| Stop::Fail(cause::BAD_INTEGER_INPUT.into()))
        },
        "read-i16" => |world, _| {
            let value = world.console.read_i16().map(|value| value as u64);
            value.ok_or_else(|| Stop::Fail(cause::BAD_INTEGER_INPUT.into()))
        },
        "read-f64" => |world, _| {
            let value = world.console.read_f64().map(f64::to_bits);
            value.ok_or_else(|| Stop::Fail(cause::BAD_NUMBER_INPUT.into()))
        },
        "exit" | "exit-i16" | "system-exit" => {
            |_, args| Err(Stop::End(Ending::Exited(args[0] as u8)))
        }
        "fail" => |world, args| {
            Err(Stop::Fail(String::from_utf8_lossy(world.objects.bytes(args[0])?).into()))
        },
        "abort" => |_, _| Err(Stop::Fail(cause::ABORTED.into())),
        "assert-equal" => |_, args| require(args[0] == args[1]),
        "assert-true" => |_, args| require(args[0] != 0),
        "assert-false" => |_, args| require(args[0] == 0),
        "system-write" => |world, args| {
            let bytes = world.objects.bytes(args[1])?.get(..args[2] as usize);
            let bytes = bytes.ok_or(Stop::BadOperand(cause::BAD_INDEX))?;
            match args[0] {
                1 => world.console.write(bytes),
                _ => world.console.write_error(bytes),
            }
            world.write(b"")
        },
        "system-read" => |world, args| Ok(world.console.read(world.objects.bytes(args[0])?) as u64),
        "system-allocate" => {
            |world, args| Ok(world.objects.memory()?.allocate(args[0]).unwrap_or(0))
        }
        _ => return None,
    })
}

fn require(holds: bool) -> Result<u64, Stop> {
    if holds { Ok(0) } else { Err(Stop::Fail(cause::FAILED_ASSERTION.into())) }
}

impl World<'_, '_> {
    /// Writes, and stops as a shell's pipe would stop native code if nobody reads any more.
    fn write(&mut self, bytes: &[u8]) -> Result<u64, Stop> {
        const CLOSED_PIPE: u8 = 141;
        self.console.write(bytes);
        if self.console.is_closed() { Err(Stop::End(Ending::Exited(CLOSED_PIPE))) } else { Ok(0) }
    }
}
