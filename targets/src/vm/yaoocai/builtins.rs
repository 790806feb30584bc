//! The numbered routines that `invoke_builtin` calls.

use indexmap::IndexMap;
use terrace_ir::{
    Builtin, Signature,
    eval::{Halt, NativeCall},
};

type Body = dyn Fn(&mut NativeCall) -> Result<u64, Halt> + Send + Sync;

/// The built-ins that a program may call, by number.
pub struct Builtins(IndexMap<u16, Entry>);

pub(crate) struct Entry {
    pub signature: Signature,
    pub body: Box<Body>,
}

/// Files hold these numbers, so a row may be added but never changed. A name's first row is the
/// one that the compiler writes.
const STANDARD: &[(u16, &str)] = &[
    (1, "print-i16"),
    (2, "exit-i16"),
    (100, "print-i32"),
    (101, "print-f64"),
    (102, "print-string"),
    (103, "write-byte"),
    (104, "write-i32"),
    (105, "write-string"),
    (106, "read-byte"),
    (107, "peek-byte"),
    (108, "read-i32"),
    (109, "read-f64"),
    (110, "exit"),
    (111, "fail"),
    (112, "system-write"),
    (113, "system-read"),
    (114, "system-exit"),
    (115, "print-i64"),
    (116, "write-i64"),
    (117, "read-i64"),
    (32000, "read-i16"),
    (32001, "print-i16"),
    (32002, "abort"),
    (32003, "assert-equal"),
    (32004, "assert-true"),
    (32005, "assert-false"),
];

impl Builtins {
    /// Those that compiled programs call.
    pub fn standard() -> Self {
        let mut builtins = Self(IndexMap::new());
        for &(number, name) in STANDARD {
            let builtin = Builtin::named(name).expect("the table names built-ins");
            let signature = Signature::new(builtin.parameters().iter().copied(), builtin.result());
            builtins.add(number, signature, builtin.native().expect("each has a native body"));
        }
        builtins
    }

    /// Adds a built-in, or replaces the one of this number. Calls are verified against `signature`.
    ///
    /// # Panics
    /// If the result is a record or an array, which only bytecode can make.
    pub fn add(
        &mut self,
        number: u16,
        signature: Signature,
        body: impl Fn(&mut NativeCall) -> Result<u64, Halt> + Send + Sync + 'static,
    ) -> &mut Self {
        assert!(!signature.result.is_reference(), "a built-in cannot give a reference");
        self.0.insert(number, Entry { signature, body: Box::new(body) });
        self
    }

    /// The place in the table of the built-in of this number, and its entry.
    pub(crate) fn find(&self, number: u16) -> Option<(usize, &Entry)> {
        self.0.get_full(&number).map(|(place, _, entry)| (place, entry))
    }

    pub(crate) fn at(&self, place: usize) -> &Entry {
        &self.0[place]
    }
}

/// The number of a built-in that the machine has a body for.
pub(crate) fn standard_number(builtin: Builtin) -> Option<u16> {
    STANDARD.iter().find(|row| row.1 == builtin.name()).map(|row| row.0)
}

pub(crate) fn standard_name(number: u16) -> Option<&'static str> {
    STANDARD.iter().find(|row| row.0 == number).map(|row| row.1)
}
