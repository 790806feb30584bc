//! The instructions that push constants, reach locals and make arrays.

use terrace_ir::Type;

use super::code::Code;
use crate::jvm::{limits::slots, names::Names};

/// The letter with which the mnemonics for values of a type start.
pub fn letter(ty: Type) -> char {
    match ty {
        Type::F32 => 'f',
        Type::F64 => 'd',
        _ if ty.is_reference() => 'a',
        _ => 'i',
    }
}

/// How much deeper a value makes the operand stack.
pub fn depth(ty: Type) -> isize {
    slots(ty) as isize
}

impl Code {
    /// Jasmin wraps an operand that is too large for its opcode, so the range chooses the opcode.
    pub fn push_integer(&mut self, value: i32) {
        match value {
            -1 => self.simple("iconst_m1", 1),
            0..=5 => self.simple(format!("iconst_{value}"), 1),
            -128..=127 => self.add(format!("bipush {value}"), 2, 1),
            -32768..=32767 => self.add(format!("sipush {value}"), 3, 1),
            _ => self.pooled("ldc", value, 1),
        }
    }

    /// Pushes `value`, which is exact as a `ty`.
    pub fn push_float(&mut self, ty: Type, value: f64) {
        if !value.is_finite() {
            // The two Jasmins share no name for these.
            self.push_float(ty, if value.is_nan() { 0.0 } else { value.signum() });
            self.push_float(ty, 0.0);
            return self.simple(format!("{}div", letter(ty)), -depth(ty));
        }
        if value.to_bits() == 0 || value == 1.0 {
            return self.simple(format!("{}const_{value}", letter(ty)), depth(ty));
        }
        // Jasmin wants a dot in every float, and reads a `float` as a double that it then narrows.
        let mut digits = format!("{value:?}");
        if !digits.contains('.') {
            digits = digits.replace('e', ".0e");
        }
        match ty {
            // Without the `d`, classic Jasmin rounds to a `float` on the way.
            Type::F64 => self.pooled("ldc2_w", format_args!("{digits}d"), 2),
            _ => self.pooled("ldc", digits, 1),
        }
    }

    pub fn load(&mut self, ty: Type, slot: usize) {
        self.reach(format!("{}load", letter(ty)), slot, depth(ty));
    }

    pub fn store(&mut self, ty: Type, slot: usize) {
        self.reach(format!("{}store", letter(ty)), slot, -depth(ty));
    }

    fn reach(&mut self, mnemonic: String, slot: usize, effect: isize) {
        match slot {
            0..4 => self.simple(format!("{mnemonic}_{slot}"), effect),
            4..256 => self.add(format!("{mnemonic} {slot}"), 2, effect),
            _ => self.add(format!("{mnemonic} {slot}"), 4, effect),
        }
    }

    /// Leaves the method with a result of type `ty`.
    pub fn leave(&mut self, ty: Type) {
        match ty {
            Type::Void => self.simple("return", 0),
            _ => self.simple(format!("{}return", letter(ty)), -depth(ty)),
        }
    }

    /// Pops a length, and pushes an array of so many zeros or nulls.
    pub fn new_array(&mut self, element: Type, names: &Names) {
        let primitive = match element {
            Type::Bool => "boolean",
            Type::I8 => "byte",
            Type::I16 => "short",
            Type::I32 => "int",
            Type::F32 => "float",
            Type::F64 => "double",
            _ => return self.pooled("anewarray", names.class(element), 0),
        };
        self.add(format!("newarray {primitive}"), 2, 0);
    }

    /// Pushes a new array of these bytes.
    pub fn new_string(&mut self, bytes: &[u8], names: &Names) {
        /// A constant holds 65,535 bytes of UTF-8, in which one of our bytes may take two.
        const LONGEST_LITERAL: usize = 32_000;
        for (index, piece) in bytes.chunks(LONGEST_LITERAL).enumerate() {
            self.pooled("ldc", literal(piece), 1);
            if index > 0 {
                let concat = "java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;";
                self.pooled("invokevirtual", concat, -1);
            }
        }
        let convert = format_args!("{}/bytes(Ljava/lang/String;)[B", names.system_class);
        self.pooled("invokestatic", convert, 0);
    }
}

/// A string with one character for each byte, in ASCII, with only the escapes of both Jasmins.
pub fn literal(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => text.extend(['\\', byte.into()]),
            b'\n' => text.push_str("\\n"),
            b' '..=b'~' => text.push(byte.into()),
            _ => text.push_str(&format!("\\u{byte:04x}")),
        }
    }
    text + "\""
}
