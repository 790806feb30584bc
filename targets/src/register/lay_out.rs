//! Turns operations on records and arrays into loads and stores, at the places that [`Layout`] gives.
//!
//! A new object is cut from the present region of the heap, which is already zeroed. The runtime
//! library is called only when that is used up. References keep their types, and `call-method` stays.
//!
//! In textbooks: data layout and vtables (Appel, ch. 14).

use rustc_hash::FxHashSet;
use terrace_ir::{
    Address, Builtin, Constant, Declarations, Layout, Name, Operation, Primitive, Type, cause,
    graph::{Edge, Function, Instruction, Operand, Ssa, Terminator, ValueId},
};
use terrace_passes::{
    Context, Error, Info, Pass, Result,
    collector::{self, ALLOCATE, HEAP_END, HEAP_NEXT, POINTER_BYTES},
    property::{LEGAL, LINKED, NO_CRITICAL_EDGES},
};

use super::properties::{LAID_OUT, is_about_objects};
use terrace_passes::editing::{Rewriter, edge_with};

pub struct LayOut;

impl Pass for LayOut {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("lay-out", "Turns records and arrays into loads and stores")
        .textbook("data layout and vtables", "Appel, ch. 14")
        .needs(&[LINKED, LEGAL])
        .establishes(&[LAID_OUT])
        .settles(&[LINKED])
        .breaks(&[NO_CRITICAL_EDGES])
        .example(
            "// options: --target x86
             record Row { width: i32  cells: f64[] }
             fn cell(%row: Row, %i: i32) -> f64 {
             b0:
               %cells: f64[] = get-field[Row.cells] %row
               %cell: f64 = get-element %cells, %i
               return %cell
             }",
        );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        let target = context.target();
        let pointer_bytes = target.pointer_bytes();
        let pointer_bytes = pointer_bytes
            .filter(|&bytes| program.declarations.pointer_bytes.is_none_or(|old| old == bytes))
            .ok_or_else(|| {
                Error::Usage(format!("{} cannot lay this program out", target.name()))
            })?;
        program.declarations.pointer_bytes = Some(pointer_bytes);
        let layout = Layout::new(&program.declarations, pointer_bytes);
        let functions = std::mem::take(&mut program.functions);
        let declarations = &program.declarations;
        let asks_pointer_bytes = Operation::GetGlobal(POINTER_BYTES.into());
        let is_replaced = |_: &Function, it: &Instruction| {
            is_about_objects(it.operation) || it.operation == asks_pointer_bytes
        };
        let can_multiply = target.supports(Primitive::Multiply.into(), Type::Addr);
        let lay_out = |function| {
            let buffers = &collector::buffers(&function);
            Rewriter::rewrite(function, is_replaced, |code, instruction| {
                Objects { code, layout: &layout, declarations, buffers, can_multiply }
                    .replace(instruction)
            })
        };
        program.functions = functions.into_iter().map(lay_out).collect::<Result<_>>()?;
        Ok(program)
    }
}

struct Objects<'a> {
    code: &'a mut Rewriter,
    layout: &'a Layout,
    declarations: &'a Declarations,
    buffers: &'a FxHashSet<ValueId>,
    can_multiply: bool,
}

/// An address: the constant parts, and the base with any index.
type Location = (Address, Vec<Operand>);

impl Objects<'_> {
    fn replace(&mut self, instruction: &Instruction) -> Result<Option<Operand>> {
        use Operation::*;
        let ty = self.code.function.result_type(instruction);
        let is_buffer = instruction.result.is_some_and(|result| self.buffers.contains(&result));
        Ok(match (instruction.operation, &instruction.operands[..]) {
            (GetGlobal(_), []) => Some(address(self.layout.pointer_bytes().into())),
            (New(record), []) => Some(self.new_record(record)?),
            (GetField(field), &[record]) => {
                Some(self.load(ty, at(record, self.layout.offset(field))))
            }
            (SetField(field), &[record, value]) => {
                self.store(at(record, self.layout.offset(field)), value)
            }
            (Is(record), &[object]) => Some(self.is(record, object)),
            (Cast(_), &[object]) => {
                let address = self.convert(Type::Addr, object);
                Some(self.convert(ty, address))
            }
            (NewArray(&element), &[length]) if is_buffer => Some(self.new_buffer(element, length)),
            (NewArray(&element), &[length]) => Some(self.new_array(element, length)?),
            (Length, &[array]) => Some(self.load(ty, at(array, Layout::LENGTH))),
            (GetElement, &[array, index]) => {
                Some(self.load(ty, element(array, index, self.bytes(ty))))
            }
            (SetElement, &[array, index, value]) => {
                let bytes = self.bytes(self.code.function.type_of(value));
                self.store(element(array, index, bytes), value)
            }
            (GetPacked(_), &[bytes, index]) => Some(self.load(ty, element(bytes, index, 1))),
            (SetPacked, &[bytes, index, value]) => self.store(element(bytes, index, 1), value),
            (other, _) => unreachable!("`{other}` is about no object"),
        })
    }

    fn new_record(&mut self, name: Name) -> Result<Operand> {
        let layout = self.layout.record(name);
        let record = self.allocate(Type::Record(name), address(layout.bytes.into()))?;
        self.store(at(record, Layout::KIND), Constant::I32(layout.kind).into());
        if layout.has_descriptor {
            self.store(self.descriptor_of(record), Constant::Descriptor(name).into());
        }
        for (field, ty) in self.declarations.all_fields(name) {
            if let Some(empty) = empty_array(ty) {
                self.store(at(record, self.layout.offset(field)), empty);
            }
        }
        Ok(record)
    }

    fn new_array(&mut self, element: Type, length: Operand) -> Result<Operand> {
        let bytes = self.array_bytes(self.bytes(element), length);
        let array = self.allocate(element.array(), bytes)?;
        self.store(at(array, Layout::LENGTH), length);
        self.store(at(array, Layout::KIND), Constant::I32(self.layout.array_kind(element)).into());
        if let Some(empty) = empty_array(element) {
            self.fill(array, length, empty);
        }
        Ok(array)
    }

    /// An array outside the heap.
    fn new_buffer(&mut self, element: Type, length: Operand) -> Operand {
        let bytes = self.array_bytes(self.bytes(element), length);
        let allocate = Builtin::named("system-allocate").expect("it is built in");
        let start = self.code.compute(Type::Addr, allocate, &[bytes]);
        let is_found = self.binary(Primitive::NotEqual, start, address(0));
        self.require_memory(is_found);
        let array = self.convert(element.array(), start);
        self.store(at(array, Layout::LENGTH), length);
        array
    }

    fn require_memory(&mut self, is_enough: Operand) {
        let (code, check) = (&mut *self.code, Operation::Check(cause::OUT_OF_MEMORY.into()));
        code.function.perform(code.block, check, [is_enough], code.span.on_line(0));
    }

    fn array_bytes(&mut self, element_bytes: u32, length: Operand) -> Operand {
        let slack = i64::from(Layout::ALIGNMENT - 1);
        let header_and_slack = i64::from(Layout::ELEMENTS) + slack;
        // A 32-bit heap lies below 2 GiB, so with this limit neither a size nor an address wraps.
        let longest = (i32::MAX - header_and_slack as i32) / element_bytes as i32;
        if let Some(length) = length.as_integer().filter(|it| (0..=longest.into()).contains(it)) {
            return address((length * i64::from(element_bytes) + header_and_slack) & !slack);
        }
        if self.layout.pointer_bytes() < 8 {
            let fits = self.binary(Primitive::Less, length, Constant::I32(longest + 1).into());
            self.require_memory(fits);
        }
        let count = self.convert(Type::Addr, length);
        let elements = match self.can_multiply {
            true => self.binary(Primitive::Multiply, count, address(element_bytes.into())),
            false => {
                self.binary(Primitive::ShiftLeft, count, address(element_bytes.ilog2().into()))
            }
        };
        let padded = self.binary(Primitive::Add, elements, address(header_and_slack));
        self.binary(Primitive::And, padded, address(!slack))
    }

    /// A reference of type `ty` to so many zeroed bytes.
    fn allocate(&mut self, ty: Type, bytes: Operand) -> Result<Operand> {
        let (allocate, [next, end]) = (ALLOCATE.into(), [HEAP_NEXT, HEAP_END].map(Name::new));
        let is_declared = |global| self.declarations.globals.get(global) == Some(&Type::Addr);
        let Declarations { exports, imports, .. } = self.declarations;
        let has_allocator = exports.contains(&allocate) || imports.contains_key(&allocate);
        if !has_allocator || ![next, end].iter().all(is_declared) {
            let message = "`lay-out` needs the allocator, which `link-runtime` adds";
            return Err(Error::Usage(message.into()));
        }
        let start = self.code.compute(Type::Addr, Operation::GetGlobal(next), &[]);
        let after = self.binary(Primitive::Add, start, bytes);
        let end = self.code.compute(Type::Addr, Operation::GetGlobal(end), &[]);
        let fits = self.binary(Primitive::LessOrEqualUnsigned, after, end);
        let [fast, slow] = [(); 2].map(|()| self.code.function.add_block());
        let (join, found) = self.code.add_join(Type::Addr);
        self.code.end_block(Terminator::Branch(fits, [Edge::to(fast), Edge::to(slow)]));

        self.code.block = fast;
        self.code.perform(Operation::SetGlobal(next), &[after]);
        self.code.end_block(Terminator::Jump(edge_with(join, start)));

        self.code.block = slow;
        let start = self.code.compute(Type::Addr, Operation::Call(allocate), &[bytes]);
        self.code.end_block(Terminator::Jump(edge_with(join, start)));

        self.code.block = join;
        Ok(self.convert(ty, found))
    }

    /// Stores a reference in every element.
    fn fill(&mut self, array: Operand, length: Operand, value: Operand) {
        let (header, index) = self.code.add_join(Type::I32);
        let [body, done] = [(); 2].map(|()| self.code.function.add_block());
        self.code.end_block(Terminator::Jump(edge_with(header, Constant::I32(0).into())));

        self.code.block = header;
        let remains = self.binary(Primitive::Less, index, length);
        self.code.end_block(Terminator::Branch(remains, [Edge::to(body), Edge::to(done)]));

        self.code.block = body;
        self.store(element(array, index, self.layout.pointer_bytes()), value);
        let next = self.binary(Primitive::Add, index, Constant::I32(1).into());
        self.code.end_block(Terminator::Jump(edge_with(header, next)));
        self.code.block = done;
    }

    /// A record and all that extend it have consecutive numbers, so one comparison decides.
    fn is(&mut self, record: Name, object: Operand) -> Operand {
        let exists = self.binary(Primitive::NotEqual, object, Constant::Null.into());
        if self.declarations.fits(self.code.function.type_of(object), Type::Record(record)) {
            return exists;
        }
        let (test, (join, answer)) =
            (self.code.function.add_block(), self.code.add_join(Type::Bool));
        let edges = [Edge::to(test), edge_with(join, Constant::Bool(false).into())];
        self.code.end_block(Terminator::Branch(exists, edges));

        self.code.block = test;
        let numbers = &self.layout.record(record).numbers;
        let descriptor = self.load(Type::Addr, self.descriptor_of(object));
        let number = self.load(Type::I32, at(descriptor, 0));
        let past =
            self.binary(Primitive::Subtract, number, Constant::I32(numbers.start as i32).into());
        let within =
            self.binary(Primitive::LessUnsigned, past, Constant::I32(numbers.len() as i32).into());
        self.code.end_block(Terminator::Jump(edge_with(join, within)));
        self.code.block = join;
        answer
    }

    fn descriptor_of(&self, record: Operand) -> Location {
        at(record, Layout::descriptor(self.layout.pointer_bytes()))
    }

    fn load(&mut self, ty: Type, (address, operands): Location) -> Operand {
        self.code.compute(ty, Operation::Load(ty.interned(), address), &operands)
    }

    /// Gives nothing, which is what a store stands for.
    fn store(&mut self, (address, mut operands): Location, value: Operand) -> Option<Operand> {
        operands.push(value);
        self.code.perform(Operation::Store(address), &operands);
        None
    }

    fn binary(&mut self, primitive: Primitive, a: Operand, b: Operand) -> Operand {
        self.code.compute(self.code.result_type(primitive, a), primitive, &[a, b])
    }

    fn convert(&mut self, to: Type, value: Operand) -> Operand {
        self.code.compute(to, Operation::Convert(to), &[value])
    }

    fn bytes(&self, ty: Type) -> u32 {
        ty.bytes(self.layout.pointer_bytes())
    }
}

fn at(base: Operand, offset: i32) -> Location {
    (Address { scale: 0, offset }, vec![base])
}

fn element(array: Operand, index: Operand, bytes: u32) -> Location {
    let offset = |index: i64| i32::try_from(index * i64::from(bytes) + i64::from(Layout::ELEMENTS));
    match index.as_integer().map(offset) {
        Some(Ok(offset)) => at(array, offset),
        _ => (Address { scale: bytes as u8, offset: Layout::ELEMENTS }, vec![array, index]),
    }
}

fn address(number: i64) -> Operand {
    Constant::Addr(number).into()
}

/// The default of an array type, which is the one default that is not all zeros.
fn empty_array(ty: Type) -> Option<Operand> {
    ty.element().and(Constant::default_of(ty)).map(Operand::from)
}
