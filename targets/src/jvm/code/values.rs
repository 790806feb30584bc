//! The instructions that push constants, reach locals and make arrays, and the names of types.

use terrace_ir::{Constant, Name, Type};

use super::{Code, Static, Symbol};
use crate::jvm::limits::slots;

/// The letter with which the mnemonics for values of a type start.
pub fn letter(ty: Type) -> char {
    match ty {
        Type::I64 => 'l',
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

/// The descriptor of a type, in which `class` names each record.
pub fn descriptor(ty: Type, class: &impl Fn(Name) -> Name) -> String {
    match ty {
        Type::Void => "V".into(),
        Type::Bool => "Z".into(),
        Type::I8 => "B".into(),
        Type::I16 => "S".into(),
        Type::I32 => "I".into(),
        Type::I64 => "J".into(),
        Type::F32 => "F".into(),
        Type::F64 => "D".into(),
        Type::Array(&element) => format!("[{}", descriptor(element, class)),
        Type::Record(record) => format!("L{};", class(record)),
        _ => "Ljava/lang/Object;".into(),
    }
}

pub fn method_descriptor(
    parameters: &[Type],
    result: Type,
    class: &impl Fn(Name) -> Name,
) -> String {
    let parameters: String = parameters.iter().map(|&ty| descriptor(ty, class)).collect();
    format!("({parameters}){}", descriptor(result, class))
}

/// Only ASCII letters, digits and `_`. Two of these make a file's name, which may have 255 bytes.
pub fn plain(name: &str) -> String {
    const MAX_NAME: usize = 100;
    let name = name.replace("::", "_");
    let letters = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    letters.take(MAX_NAME).collect()
}

impl Code {
    pub fn push_constant(&mut self, constant: Constant) {
        match (constant, constant.bits()) {
            (Constant::F32(bits), _) => self.push_float(Type::F32, f32::from_bits(bits).into()),
            (Constant::F64(bits), _) => self.push_float(Type::F64, f64::from_bits(bits)),
            (Constant::I64(value @ (0 | 1)), _) => self.add(format!("lconst_{value}"), 2),
            (Constant::I64(value), _) => self.add(format!("ldc2_w {value}"), 2),
            (Constant::Null, _) => self.add("aconst_null", 1),
            (_, Some(bits)) => self.push_integer(bits as i32),
            (_, None) => self.refer("getstatic", Symbol::Static(Static::Array(constant)), 1),
        }
    }

    /// Jasmin wraps an operand that is too large for its opcode, so the range chooses the opcode.
    pub fn push_integer(&mut self, value: i32) {
        match value {
            -1 => self.add("iconst_m1", 1),
            0..=5 => self.add(format!("iconst_{value}"), 1),
            -128..=127 => self.add(format!("bipush {value}"), 1),
            -32768..=32767 => self.add(format!("sipush {value}"), 1),
            _ => self.add(format!("ldc {value}"), 1),
        }
    }

    /// Pushes `value`, which is exact as a `ty`.
    pub fn push_float(&mut self, ty: Type, value: f64) {
        if !value.is_finite() {
            // The two Jasmins share no name for these.
            self.push_float(ty, if value.is_nan() { 0.0 } else { value.signum() });
            self.push_float(ty, 0.0);
            return self.add(format!("{}div", letter(ty)), -depth(ty));
        }
        if value.to_bits() == 0 || value == 1.0 {
            return self.add(format!("{}const_{value}", letter(ty)), depth(ty));
        }
        // Jasmin wants a dot in every float, and reads a `float` as a double that it then narrows.
        let mut digits = format!("{value:?}");
        if !digits.contains('.') {
            digits = digits.replace('e', ".0e");
        }
        match ty {
            // Without the `d`, classic Jasmin rounds to a `float` on the way.
            Type::F64 => self.add(format!("ldc2_w {digits}d"), 2),
            _ => self.add(format!("ldc {digits}"), 1),
        }
    }

    pub fn load(&mut self, ty: Type, slot: usize) {
        self.reach(format!("{}load", letter(ty)), slot, depth(ty));
    }

    pub fn store(&mut self, ty: Type, slot: usize) {
        self.reach(format!("{}store", letter(ty)), slot, -depth(ty));
    }

    fn reach(&mut self, mnemonic: String, slot: usize, effect: isize) {
        self.add(format!("{mnemonic}{}{slot}", if slot < 4 { '_' } else { ' ' }), effect);
    }

    /// Leaves the method with a result of type `ty`.
    pub fn leave(&mut self, ty: Type) {
        match ty {
            Type::Void => self.add("return", 0),
            _ => self.add(format!("{}return", letter(ty)), -depth(ty)),
        }
    }

    /// Pops a length, and pushes an array of so many zeros or nulls.
    pub fn new_array(&mut self, element: Type) {
        let primitive = match element {
            Type::Bool => "boolean",
            Type::I8 => "byte",
            Type::I16 => "short",
            Type::I32 => "int",
            Type::I64 => "long",
            Type::F32 => "float",
            Type::F64 => "double",
            _ => return self.refer("anewarray", Symbol::Class(element), 0),
        };
        self.add(format!("newarray {primitive}"), 0);
    }
}
