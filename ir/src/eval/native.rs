//! The built-ins that the evaluator and the virtual machines supply themselves. They run the
//! library's routines for the rest.
//!
//! These share no code with the library, so comparing runs before and after `link-runtime` tests it.

use super::Console;
use crate::{Builtin, cause};

/// The body of a built-in. It gives the bits of the result, or 0 if there is none.
pub type Native = fn(&mut NativeCall) -> Result<u64, Halt>;

/// What a built-in can reach during one call.
#[non_exhaustive]
pub struct NativeCall<'a, 'io> {
    /// The program's streams.
    pub console: &'a mut Console<'io>,
    /// The bits of each argument, as [`Scalar`](crate::Scalar) describes them.
    pub arguments: &'a [u64],
    /// The elements of the first argument that is an array of `i8`, if there is one.
    pub bytes: &'a mut [u8],
}

/// Why a built-in does not return.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The program exits with this status.
    Exit(u8),
    /// A runtime error with this cause, on the line of the call.
    Fail(String),
}

impl Builtin {
    /// Its body for machines that run inside this process, if it has one.
    pub fn native(self) -> Option<Native> {
        Some(match self.name() {
            "print-i16" | "print-i32" | "print-i64" => {
                |call| call.write(format!("{}\n", call.arguments[0] as i64))
            }
            "print-f64" => |call| {
                call.console.write_f64(f64::from_bits(call.arguments[0]));
                call.write("\n")
            },
            "print-string" => |call| {
                call.console.write(call.bytes);
                call.write("\n")
            },
            "write-byte" => |call| call.write([call.arguments[0] as u8]),
            "write-i32" | "write-i64" => |call| call.write((call.arguments[0] as i64).to_string()),
            "write-string" => |call| {
                call.console.write(call.bytes);
                call.write("")
            },
            "read-byte" => |call| Ok(call.console.read_byte().map_or(u64::MAX, u64::from)),
            "peek-byte" => |call| Ok(call.console.peek_byte().map_or(u64::MAX, u64::from)),
            "read-i32" => {
                |call| Ok(call.console.read_i32().ok_or(cause::BAD_INTEGER_INPUT)? as u64)
            }
            "read-i16" => {
                |call| Ok(call.console.read_i16().ok_or(cause::BAD_INTEGER_INPUT)? as u64)
            }
            "read-i64" => {
                |call| Ok(call.console.read_i64().ok_or(cause::BAD_INTEGER_INPUT)? as u64)
            }
            "read-f64" => {
                |call| Ok(call.console.read_f64().ok_or(cause::BAD_NUMBER_INPUT)?.to_bits())
            }
            "exit" | "exit-i16" | "system-exit" => |call| Err(Halt::Exit(call.arguments[0] as u8)),
            "fail" => |call| Err(Halt::Fail(String::from_utf8_lossy(call.bytes).into())),
            "abort" => |_| Err(cause::ABORTED.into()),
            "assert-equal" => |call| require(call.arguments[0] == call.arguments[1]),
            "assert-true" => |call| require(call.arguments[0] != 0),
            "assert-false" => |call| require(call.arguments[0] == 0),
            "system-write" => |call| {
                let bytes = call.bytes.get(..call.arguments[2] as usize).ok_or(cause::BAD_INDEX)?;
                match call.arguments[0] {
                    1 => call.console.write(bytes),
                    _ => call.console.write_error(bytes),
                }
                call.write("")
            },
            "console-write" => |call| {
                let bytes = call.bytes.get(..call.arguments[1] as usize).ok_or(cause::BAD_INDEX)?;
                call.console.write(bytes);
                call.write("").map(|_| 1)
            },
            // The console's stream decides what to do with a line.
            "console-wants-lines" => |_| Ok(1),
            "system-read" => |call| Ok(call.console.read(call.bytes) as u64),
            _ => return None,
        })
    }
}

fn require(holds: bool) -> Result<u64, Halt> {
    if holds { Ok(0) } else { Err(cause::FAILED_ASSERTION.into()) }
}

impl<'a, 'io> NativeCall<'a, 'io> {
    /// A call with these parts.
    pub fn new(console: &'a mut Console<'io>, arguments: &'a [u64], bytes: &'a mut [u8]) -> Self {
        Self { console, arguments, bytes }
    }

    /// The argument at `index`, which is an integer.
    pub fn integer(&self, index: usize) -> i32 {
        self.arguments[index] as i32
    }

    /// Writes, and stops if that cannot be done. [`Console::finish`] then says why.
    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> Result<u64, Halt> {
        self.console.write(bytes.as_ref());
        if self.console.is_closed() { Err(Halt::Exit(cause::STATUS)) } else { Ok(0) }
    }
}

impl From<&str> for Halt {
    fn from(cause: &str) -> Self {
        Self::Fail(cause.into())
    }
}
