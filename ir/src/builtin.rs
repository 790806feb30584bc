//! The routines of the runtime library, which every language below `surface` calls by name.
//!
//! This table says what each takes, gives and does. The bodies are in the runtime library of
//! `terrace-passes`; an evaluator or a target may supply its own where the bytes are the same.

use std::fmt;

use crate::Type::{self, Addr, Bool, F32, F64, I16, I32, I64, Void};

/// A routine of the runtime library.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Builtin(u16);

struct Definition {
    name: &'static str,
    parameters: &'static [Type],
    result: Type,
    behaviour: Behaviour,
}

#[derive(Clone, Copy, PartialEq)]
enum Behaviour {
    Returns,
    /// Returns, or ends in a runtime error on its caller's line.
    MayFail,
    Fails,
    Exits,
}

use Behaviour::*;

const STRING: Type = Type::STRING;

const fn row(
    name: &'static str,
    parameters: &'static [Type],
    result: Type,
    behaviour: Behaviour,
) -> Definition {
    Definition { name, parameters, result, behaviour }
}

static TABLE: &[Definition] = &[
    // Each `print` ends its line. `print-f64` gives one decimal, as C's `%.1f` does.
    row("print-i32", &[I32], Void, Returns),
    row("print-f64", &[F64], Void, Returns),
    row("print-string", &[STRING], Void, Returns),
    // Each `write` adds nothing.
    row("write-byte", &[I32], Void, Returns),
    row("write-i32", &[I32], Void, Returns),
    row("write-string", &[STRING], Void, Returns),
    // A byte from 0 to 255, or -1 at the end of the input. `peek-byte` does not consume it.
    row("read-byte", &[], I32, Returns),
    row("peek-byte", &[], I32, Returns),
    // Skip white space, then read one number that ends at white space or the end of the input.
    row("read-i32", &[], I32, MayFail),
    row("read-f64", &[], F64, MayFail),
    // Both flush the output. `fail` is the runtime error with the given cause.
    row("exit", &[I32], Void, Exits),
    row("fail", &[STRING], Void, Fails),
    // The same for 16-bit integers. `read-i16` fails on a number that does not fit.
    row("print-i16", &[I16], Void, Returns),
    row("read-i16", &[], I16, MayFail),
    row("exit-i16", &[I16], Void, Exits),
    // Each fails with `cause::FAILED_ASSERTION`, and `abort` with `cause::ABORTED`.
    row("assert-equal", &[I16, I16], Void, MayFail),
    row("assert-true", &[Bool], Void, MayFail),
    row("assert-false", &[Bool], Void, MayFail),
    row("abort", &[], Void, Fails),
    // Turns a virtual machine's trace on or off, where it has one.
    row("toggle-trace", &[], Void, Returns),
    // A float as Java's `toString` gives it: `0.1`, `1.0E10`, `NaN`, `-Infinity`.
    row("write-f32", &[F32], Void, Returns),
    row("write-f64", &[F64], Void, Returns),
    row("format-f32", &[F32], STRING, Returns),
    row("format-f64", &[F64], STRING, Returns),
    // A float with so many decimals, as C's `%.6f` gives it, but with no sign on `nan`.
    row("write-fixed", &[F64, I32], Void, Returns),
    row("format-fixed", &[F64, I32], STRING, Returns),
    // Strings are never changed, so a result may be an operand or a constant.
    row("format-i32", &[I32], STRING, Returns),
    row("format-bool", &[Bool], STRING, Returns),
    row("join-strings", &[STRING, STRING], STRING, Returns),
    row("equal-strings", &[STRING, STRING], Bool, Returns),
    // -1, 0 or 1, by the first byte that differs, read as unsigned.
    row("compare-strings", &[STRING, STRING], I32, Returns),
    // Within an array, for a range that is known to fit: (bytes, start, count), and then a target.
    row("clear-bytes", &[STRING, I32, I32], Void, Returns),
    row("move-bytes", &[STRING, I32, I32, I32], Void, Returns),
    // Linear memory. An area is a start and a size, and a new one is known by its start.
    // `place-literals` fills the start of memory, and must come before all the others.
    row("place-literals", &[STRING], Void, Returns),
    row("push-frame", &[I32], I32, Returns),
    row("pop-frame", &[I32], Void, Returns),
    row("new-area", &[I32], I32, Returns),
    row("area-of-i32", &[I32], I32, Returns),
    row("area-of-f32", &[F32], I32, Returns),
    row("read-line-as-area", &[], I32, Returns),
    row("new-area-size", &[I32], I32, Returns),
    // Gives `false`, and does nothing, unless the area is a whole block, a literal or empty.
    row("free-area", &[I32, I32], Bool, Returns),
    // These fail on an area outside the memory. A third operand is the start of a target.
    row("join-areas", &[I32, I32, I32, I32], I32, MayFail),
    row("copy-area", &[I32, I32, I32], Void, MayFail),
    row("write-area", &[I32, I32], Void, MayFail),
    row("write-area-as-error", &[I32, I32], Void, MayFail),
    // The bytes as a string, with a plain space for each kind of white space.
    row("area-as-line", &[I32, I32], STRING, MayFail),
    // Two starts, and the size of both.
    row("equal-areas", &[I32, I32, I32], Bool, MayFail),
    // The primitives, which have no body in the library: every target supplies them.
    // Writes the first `count` bytes to stream 1 or 2, unbuffered: (stream, bytes, count).
    row("system-write", &[I32, STRING, I32], Void, Returns),
    // Fills the start of the array from standard input, and gives the count: 0 at the end.
    row("system-read", &[STRING], I32, Returns),
    row("system-exit", &[I32], Void, Exits),
    // So many zeroed bytes, aligned to 8, or 0 if there is no room. Only for register targets.
    row("system-allocate", &[Addr], Addr, Returns),
    // A target that knows more of its standard output than `system-write` tells supplies these.
    // Writes the first `count` bytes there, and gives whether it could: (bytes, count).
    row("console-write", &[STRING, I32], Bool, Returns),
    // Whether each line is to be written as soon as it ends, as on a terminal.
    row("console-wants-lines", &[], Bool, Returns),
    // For 64-bit integers, what their namesakes do for 32.
    row("print-i64", &[I64], Void, Returns),
    row("write-i64", &[I64], Void, Returns),
    row("format-i64", &[I64], STRING, Returns),
    row("read-i64", &[], I64, MayFail),
];

impl Builtin {
    /// Every built-in.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..TABLE.len() as u16).map(Self)
    }

    /// The built-in called `name`, such as `print-i32`.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|builtin| builtin.name() == name)
    }

    /// The name in dumps, without its `$`.
    pub fn name(self) -> &'static str {
        self.definition().name
    }

    /// The name of the function that holds its body, in the library and once linked.
    pub fn routine(self) -> crate::Name {
        format!("{}{}", crate::RUNTIME_PREFIX, self.name()).into()
    }

    /// The types of the parameters.
    pub fn parameters(self) -> &'static [Type] {
        self.definition().parameters
    }

    /// The type of the result.
    pub fn result(self) -> Type {
        self.definition().result
    }

    /// Whether a call may end in a runtime error that reports the call's line.
    pub fn can_fail(self) -> bool {
        matches!(self.definition().behaviour, MayFail | Fails)
    }

    /// Whether a call always ends the program.
    pub fn never_returns(self) -> bool {
        matches!(self.definition().behaviour, Fails | Exits)
    }

    /// Whether it is one of the six whose names start with `system-` or `console-`. A target whose
    /// programs are processes of their own supplies just those.
    pub fn is_of_system(self) -> bool {
        ["system-", "console-"].iter().any(|prefix| self.name().starts_with(prefix))
    }

    fn definition(self) -> &'static Definition {
        &TABLE[usize::from(self.0)]
    }
}

impl fmt::Debug for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "${}", self.name())
    }
}
