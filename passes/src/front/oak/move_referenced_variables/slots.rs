//! Where variables lie in a frame, and the code that reads and writes them there.
//!
//! Values have the same bytes here as the prelude's `get_TYPE` and `set_TYPE` give them.

use std::hash::Hash;

use indexmap::IndexMap;
use terrace_ir::{
    Constant, Member, Name, Operation, Primitive, Span, Type,
    tree::{Block, ExpressionId, Function, Statement, VariableId},
};

pub(crate) use crate::runtime::MEMORY;

/// The fields of `pointer` and of `string`, with their offsets.
const FIELDS: [(&str, i32); 2] = [("start", 0), ("size", 4)];

/// What holds the address of a frame.
#[derive(Clone, Copy)]
pub enum Base {
    Variable(VariableId),
    Global(Name),
}

/// Some variables or globals, side by side.
pub struct Frame<Key> {
    base: Base,
    slots: IndexMap<Key, Slot>,
}

impl<Key: Hash + Eq> Frame<Key> {
    pub fn new(base: Base) -> Self {
        Self { base, slots: IndexMap::new() }
    }

    pub fn add(&mut self, key: Key, ty: Type) {
        let slot = Slot { base: self.base, offset: self.size(), ty };
        self.slots.entry(key).or_insert(slot);
    }

    pub fn slot(&self, key: &Key) -> Option<Slot> {
        self.slots.get(key).copied()
    }

    pub fn size(&self) -> i32 {
        self.slots.last().map_or(0, |(_, last)| last.offset + last.size())
    }
}

/// The place of one value.
#[derive(Clone, Copy)]
pub struct Slot {
    base: Base,
    offset: i32,
    ty: Type,
}

impl Slot {
    /// The `pointer` to it.
    pub fn area(self, function: &mut Function, pointer: Type, span: Span) -> ExpressionId {
        let Type::Tuple(name) = pointer else { unreachable!("`get_ref` gives a tuple") };
        let fields =
            [self.address(function, span), function.constant(Constant::I32(self.size()), span)];
        function.apply(Operation::MakeTuple(name), fields, pointer, span)
    }

    pub fn load(self, function: &mut Function, span: Span) -> ExpressionId {
        let (operation, operands): (Operation, _) = match self.ty {
            Type::Tuple(name) => {
                let fields = FIELDS.map(|(_, at)| self.part(at, Type::I32).load(function, span));
                (Operation::MakeTuple(name), fields.to_vec())
            }
            Type::Bool => {
                let byte = self.part(0, Type::I8).load(function, span);
                (Primitive::NotEqual.into(), vec![byte, function.constant(Constant::I8(0), span)])
            }
            Type::F32 => {
                (Primitive::F32FromBits.into(), vec![self.part(0, Type::I32).load(function, span)])
            }
            Type::I8 => (Operation::GetElement, self.place(function, span)),
            _ => (Operation::GetPacked(&Type::I32), self.place(function, span)),
        };
        function.apply(operation, operands, self.ty, span)
    }

    pub fn store(self, function: &mut Function, value: ExpressionId) -> Block {
        // The value comes first, since a call in it may move the memory.
        let (mut block, span) = (Block::new(), function.span_of(value));
        let saved = function.bind(value, &mut block);
        let parts = match self.ty {
            Type::Tuple(record) => Vec::from(FIELDS.map(|(name, at)| {
                (
                    Some(Operation::GetField(Member { record, name: name.into() })),
                    self.part(at, Type::I32),
                )
            })),
            Type::Bool => vec![(Some(Operation::Convert(Type::I8)), self.part(0, Type::I8))],
            Type::F32 => vec![(Some(Primitive::LowBits.into()), self.part(0, Type::I32))],
            _ => vec![(None, self)],
        };
        for (extraction, part) in parts {
            let (mut operands, whole) = (part.place(function, span), function.read(saved, span));
            operands
                .push(extraction.map_or(whole, |it| function.apply(it, [whole], part.ty, span)));
            let set =
                if part.ty == Type::I8 { Operation::SetElement } else { Operation::SetPacked };
            let set = function.apply(set, operands, Type::Void, span);
            block.push(function.add_statement(Statement::Evaluate(set), span));
        }
        block
    }

    fn size(self) -> i32 {
        const TWO_ADDRESSES: u32 = 8;
        self.ty.bytes(TWO_ADDRESSES) as i32
    }

    fn part(self, offset: i32, ty: Type) -> Self {
        Self { offset: self.offset + offset, ty, ..self }
    }

    /// The memory, and the address in it.
    fn place(self, function: &mut Function, span: Span) -> Vec<ExpressionId> {
        let memory = function.apply(Operation::GetGlobal(MEMORY.into()), [], Type::STRING, span);
        vec![memory, self.address(function, span)]
    }

    fn address(self, function: &mut Function, span: Span) -> ExpressionId {
        let base = match self.base {
            Base::Variable(variable) => function.read(variable, span),
            Base::Global(name) => function.apply(Operation::GetGlobal(name), [], Type::I32, span),
        };
        if self.offset == 0 {
            return base;
        }
        let offset = function.constant(Constant::I32(self.offset), span);
        function.apply(Primitive::Add, [base, offset], Type::I32, span)
    }
}
