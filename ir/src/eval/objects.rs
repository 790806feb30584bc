//! The meaning of the operations on records and arrays.

use super::{
    Ending, Image, Stop,
    assembler::ObjectAction,
    memory::{Memory, read_packed, size},
};
use crate::{
    Constant, Layout, Scalar, cause,
    heap::{Heap, Object},
};

/// The objects of a run: in a heap of handles or, if the program is laid out, in flat memory.
pub(super) struct Objects<'a> {
    image: &'a Image,
    classes: Vec<Class>,
    heap: Heap,
    memory: Option<Memory>,
}

/// What is known of one declared record.
struct Class {
    parent: Option<u32>,
    defaults: Box<[u64]>,
    /// The index of the routine for each method.
    methods: Vec<usize>,
}

impl<'a> Objects<'a> {
    pub fn new(image: &'a Image) -> Self {
        let declarations = image.declarations();
        let routine = |function| image.routines.get_index_of(&function).unwrap_or_default();
        let classes = declarations.records.iter().map(|(&name, record)| Class {
            parent: record.parent.map(|parent| image.record_index(parent)),
            defaults: vec![0; declarations.all_fields(name).len()].into(),
            methods: declarations.method_table(name).into_values().map(routine).collect(),
        });
        let memory = declarations.pointer_bytes.map(|_| Memory::new());
        Self { image, classes: classes.collect(), heap: Heap::new(), memory }
    }

    pub fn memory(&mut self) -> Result<&mut Memory, Stop> {
        let broken = || Stop::End(Ending::Broken("it used addresses before `lay-out`".into()));
        self.memory.as_mut().ok_or_else(broken)
    }

    pub fn constant(&mut self, constant: Constant) -> Result<u64, Stop> {
        match constant {
            Constant::String(text) => self.reserve_string(text.as_bytes()),
            Constant::Empty(_) => self.reserve_string(b""),
            Constant::Descriptor(record) => {
                // The evaluator keeps the record's index where a target keeps the first method.
                let declarations = self.image.declarations();
                let layout = Layout::new(declarations, declarations.pointer_bytes.unwrap_or(8));
                let index = self.image.record_index(record);
                let memory = self.memory()?;
                let address = memory.reserve(Layout::METHODS as usize + size(Scalar::I32));
                memory.write(Scalar::I32, address, layout.record(record).numbers.start.into())?;
                memory.write(Scalar::I32, address + Layout::METHODS as u64, index.into())?;
                Ok(address)
            }
            _ => Ok(constant.bits().expect("every other constant has bits")),
        }
    }

    /// An array of these bytes, even if the heap is full.
    pub fn reserve_string(&mut self, bytes: &[u8]) -> Result<u64, Stop> {
        let Some(memory) = &mut self.memory else {
            return Ok(self.heap.insert(Object::Bytes(bytes.into())));
        };
        let address = memory.reserve(Layout::ELEMENTS as usize + bytes.len());
        memory.write(Scalar::I32, address + Layout::LENGTH as u64, bytes.len() as u64)?;
        self.bytes(address)?.copy_from_slice(bytes);
        Ok(address)
    }

    /// The elements of an array of `i8`.
    pub fn bytes(&mut self, array: u64) -> Result<&mut [u8], Stop> {
        if let Some(memory) = &mut self.memory {
            let length = memory.read(Scalar::I32, array.wrapping_add(Layout::LENGTH as u64))?;
            return memory.slice(array + Layout::ELEMENTS as u64, length as usize);
        }
        match self.heap.get(array) {
            Object::Bytes(bytes) => Ok(bytes),
            _ => Err(BAD_INDEX),
        }
    }

    /// The index of the routine that answers a method of `receiver`.
    pub fn method(&mut self, receiver: u64, index: u32) -> Result<usize, Stop> {
        let class = match &mut self.memory {
            Some(memory) => {
                let pointer_bytes = self.image.declarations().pointer_bytes.unwrap_or(8);
                let pointer = if pointer_bytes == 4 { Scalar::I32 } else { Scalar::Word };
                let at = receiver.wrapping_add(Layout::descriptor(pointer_bytes) as u64);
                let descriptor = memory.read(pointer, at)?;
                memory.read(Scalar::I32, descriptor.wrapping_add(Layout::METHODS as u64))? as u32
            }
            None => self.record(receiver)?.0,
        };
        let routine =
            self.classes.get(class as usize).and_then(|class| class.methods.get(index as usize));
        routine.copied().ok_or(Stop::BadOperand(cause::BAD_CAST))
    }

    /// Performs an action. One that makes an object may first free all that `roots` do not reach.
    pub fn act(
        &mut self,
        action: ObjectAction,
        operands: &[u64],
        roots: &[&[u64]],
    ) -> Result<u64, Stop> {
        use ObjectAction::*;
        let operand = |index: usize| operands.get(index).copied().unwrap_or(0);
        let (object, index) = (operand(0), operand(1) as usize);
        match action {
            New(record) => {
                self.new_record(record, self.classes[record as usize].defaults.clone(), roots)
            }
            MakeTuple(tuple) => self.new_record(tuple, operands.into(), roots),
            GetPart(_) if object == 0 => Ok(0),
            GetField(field) | GetPart(field) => self.field(object, field).copied(),
            SetField(field) => {
                self.field(object, field).map(|old| std::mem::replace(old, operand(1)))
            }
            Is(record) => Ok(self.is(object, record).into()),
            Cast(record) if object == 0 || self.is(object, record) => Ok(object),
            Cast(_) => Err(Stop::BadOperand(cause::BAD_CAST)),
            NewArray(_) if (object as i32) < 0 => Err(Stop::BadOperand(cause::BAD_LENGTH)),
            NewArray(element) => self.new_array(element, object as usize, roots),
            Length => Ok(self.heap.get(object).length() as u64),
            GetElement => self.heap.get(object).read(index).ok_or(BAD_INDEX),
            SetElement => {
                self.heap.get(object).write(index, operand(2)).map(|()| 0).ok_or(BAD_INDEX)
            }
            GetPacked(scalar) => Ok(read_packed(scalar, self.packed(object, index, scalar)?)),
            SetPacked(scalar) => {
                let bytes = &operand(2).to_le_bytes()[..size(scalar)];
                self.packed(object, index, scalar)?.copy_from_slice(bytes);
                Ok(0)
            }
        }
    }

    fn new_record(
        &mut self,
        class: u32,
        fields: Box<[u64]>,
        roots: &[&[u64]],
    ) -> Result<u64, Stop> {
        self.heap.reserve(size_of_val(&*fields), roots).map_err(Stop::Full)?;
        Ok(self.heap.insert(Object::Record(class, fields)))
    }

    fn new_array(&mut self, element: Scalar, length: usize, roots: &[&[u64]]) -> Result<u64, Stop> {
        let is_bytes = element.width() <= 8;
        let bytes = if is_bytes { length } else { length * size_of::<u64>() };
        self.heap.reserve(bytes, roots).map_err(Stop::Full)?;
        Ok(self.heap.insert(match is_bytes {
            true => Object::Bytes(vec![0; length].into()),
            false => Object::Words(vec![0; length].into()),
        }))
    }

    fn record(&mut self, handle: u64) -> Result<(u32, &mut [u64]), Stop> {
        match self.heap.get(handle) {
            Object::Record(class, fields) => Ok((*class, fields)),
            _ => Err(Stop::BadOperand(cause::NULL_REFERENCE)),
        }
    }

    fn field(&mut self, handle: u64, index: u32) -> Result<&mut u64, Stop> {
        self.record(handle)?.1.get_mut(index as usize).ok_or(Stop::BadOperand(cause::BAD_CAST))
    }

    fn is(&mut self, handle: u64, record: u32) -> bool {
        let own = self.record(handle).ok().map(|(class, _)| class);
        std::iter::successors(own, |&class| self.classes[class as usize].parent)
            .any(|class| class == record)
    }

    fn packed(&mut self, array: u64, index: usize, scalar: Scalar) -> Result<&mut [u8], Stop> {
        let rest = self.bytes(array)?.get_mut(index..);
        rest.and_then(|rest| rest.get_mut(..size(scalar))).ok_or(BAD_INDEX)
    }
}

const BAD_INDEX: Stop = Stop::BadOperand(cause::BAD_INDEX);
