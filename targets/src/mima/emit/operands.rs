//! The cells and the constants that stand for each operand.

use smallvec::{SmallVec, smallvec};
use terrace_ir::{
    Constant, Name, Type,
    graph::{Operand, Value, ValueId},
};
use terrace_passes::collector::LEAST_BUDGET;

use super::{Emitter, code::Word};
use crate::{
    mima::{
        assembly,
        words::{is_pair, mask_of, split},
    },
    register::data::Symbol,
    vm::mima::ONES,
};

/// The bytes that are handed out between two collections, when nothing lives. The usual megabyte
/// would be half the memory, which the stack could then never have.
const BUDGET: u32 = 1 << 16;

/// The one or two words of a value.
pub type Words<T> = SmallVec<[T; 2]>;

impl Emitter<'_> {
    pub(super) fn words(&mut self, operand: Operand) -> Words<Word> {
        match operand {
            Operand::Value(value) => self.cells(value).into_iter().map(Word::Cell).collect(),
            Operand::Constant(constant) => self.constant(constant),
        }
    }

    pub(super) fn constant(&mut self, constant: Constant) -> Words<Word> {
        let words: Words<_> = match (constant.ty(), constant.bits()) {
            (Type::Bool, Some(truth)) => smallvec![truth as u32 * ONES],
            (ty @ (Type::I8 | Type::I16), Some(bits)) => smallvec![bits as u32 & mask_of(ty)],
            (ty, Some(bits)) if is_pair(ty) => split(bits as u32).into(),
            (_, Some(_)) => smallvec![0],
            (ty, None) => {
                let object = self.symbols.name(Symbol::Constant(constant));
                let cell = Name::from(format!("at_{object}"));
                self.code.cells.insert(cell, assembly::Operand::Bytes(object));
                return [cell.into()].into_iter().chain(is_pair(ty).then_some(0.into())).collect();
            }
        };
        words.into_iter().map(Word::Number).collect()
    }

    pub(super) fn cells(&mut self, value: ValueId) -> Words<Name> {
        if self.variables[value].is_empty() {
            self.variable_count += 1;
            let Value { ty, name, .. } = self.function[value];
            let plain = name.map(|name| name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
            let suffix = plain.map_or(String::new(), |plain| format!("_{plain:.20}"));
            self.variables[value] = self.new_cells(format!("v{}{suffix}", self.variable_count), ty);
        }
        self.variables[value].clone()
    }

    pub(super) fn global(&mut self, global: Name) -> Words<Name> {
        let (index, _, &ty) = self.declarations.globals.get_full(&global).expect("it is declared");
        let plain = global.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let cells = self.new_cells(format!("g{index}_{plain:.40}"), ty);
        if global == LEAST_BUDGET {
            self.code.cells.insert(cells[0], assembly::Operand::Number(BUDGET));
        } else if let Some(empty) = ty.element().and(Constant::default_of(ty)) {
            let object = self.symbols.name(Symbol::Constant(empty));
            self.code.cells.insert(cells[0], assembly::Operand::Bytes(object));
        }
        cells
    }

    fn new_cells(&mut self, name: String, ty: Type) -> Words<Name> {
        let high = is_pair(ty).then(|| format!("{name}_high"));
        [name].into_iter().chain(high).map(|name| self.code.cell(name)).collect()
    }

    pub(super) fn label_of(&mut self, function: Name) -> Name {
        self.symbols.name(Symbol::Function(function))
    }
}
