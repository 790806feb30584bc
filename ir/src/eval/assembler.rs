//! Builds the steps of one function, with every name resolved to an index.

use super::{Checks, Image, native::Native};
use crate::{Address, Constant, Member, Name, Operation, Primitive, Record, Scalar, Span, Type};

/// A register of a function, which starts at its type's default; or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    place: Location,
    ty: Type,
}

impl Slot {
    pub(crate) fn ty(self) -> Type {
        self.ty
    }
}

/// A point in a function that steps can jump to.
#[derive(Clone, Copy, Debug)]
pub struct Label(u32);

/// The index of a register in its frame or, with [`Location::CONSTANT`] set, of a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Location(pub u32);

impl Location {
    pub const CONSTANT: u32 = 1 << 31;
    /// The register that receives results that nothing wants.
    pub const DISCARD: Self = Self(0);
}

pub(super) struct Routine {
    pub steps: Vec<Step>,
    /// The source line of each step.
    pub lines: Vec<u32>,
    pub parameters: Vec<Location>,
    pub registers: usize,
    pub checks: Checks,
    pub is_of_library: bool,
    /// From each of these steps on: the step that an exception goes to, and the register for it.
    handlers: Vec<(usize, Option<(u32, Location)>)>,
}

impl Routine {
    /// Where an exception goes that a step throws or gets from a call, unless it leaves the frame.
    pub fn handler(&self, step: usize) -> Option<(u32, Location)> {
        self.handlers[..self.handlers.partition_point(|&(first, _)| first <= step)].last()?.1
    }
}

pub(super) enum Step {
    Copy {
        to: Location,
        from: Location,
    },
    Primitive {
        to: Location,
        primitive: Primitive,
        scalar: Scalar,
        left: Location,
        right: Location,
    },
    Jump(u32),
    JumpUnless(Location, u32),
    Call {
        to: Location,
        callee: Callee,
        arguments: Box<[Location]>,
    },
    /// A call whose frame takes the place of the caller's.
    TailCall(Callee, Box<[Location]>),
    Return(Location),
    Throw(Location),
    Unreachable,
    Act {
        to: Location,
        action: Action,
        operands: Box<[Location]>,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Callee {
    Routine(u32),
    /// An index into the method table of the first argument.
    Method(u32),
}

/// An [`Operation`] that needs no frame.
#[derive(Clone, Copy)]
pub(super) enum Action {
    Convert(Scalar, Scalar),
    Select,
    Check(Name),
    /// A built-in, and which of its operands is an array of bytes.
    Native(Native, Option<u8>),
    Allocate,
    GetGlobal(u32),
    SetGlobal(u32),
    Object(ObjectAction),
    Load(Scalar, Address),
    Store(Scalar, Address),
}

#[derive(Clone, Copy)]
pub(super) enum ObjectAction {
    New(u32),
    MakeTuple(u32),
    GetField(u32),
    GetPart(u32),
    SetField(u32),
    Is(u32),
    Cast(u32),
    NewArray(Scalar),
    Length,
    GetElement,
    SetElement,
    GetPacked(Scalar),
    SetPacked(Scalar),
}

/// Receives one function of a language, as steps over registers.
pub struct Assembler<'a> {
    image: &'a mut Image,
    routine: Routine,
    labels: Vec<u32>,
    handler: Option<(Label, Slot)>,
    /// A marked call after which nothing has been done yet, and where its result is, if it has one.
    tail_call: Option<(usize, Option<Location>)>,
}

impl<'a> Assembler<'a> {
    pub(super) fn new(image: &'a mut Image, checks: Checks, is_of_library: bool) -> Self {
        let (steps, lines, parameters, handlers) = Default::default();
        Self {
            image,
            routine: Routine {
                steps,
                lines,
                parameters,
                registers: 1,
                checks,
                is_of_library,
                handlers,
            },
            labels: vec![],
            handler: None,
            tail_call: None,
        }
    }

    /// A new register.
    pub fn slot(&mut self, ty: Type) -> Slot {
        self.routine.registers += 1;
        Slot { place: Location(self.routine.registers as u32 - 1), ty }
    }

    /// A slot that holds a constant, and must not be written.
    pub fn constant(&mut self, constant: Constant) -> Slot {
        let (index, _) = self.image.constants.insert_full(constant);
        Slot { place: Location(index as u32 | Location::CONSTANT), ty: constant.ty() }
    }

    /// Makes a register receive the next argument.
    pub fn parameter(&mut self, slot: Slot) {
        self.routine.parameters.push(slot.place);
    }

    /// A new label, which must be [placed](Self::place) once.
    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() as u32 - 1)
    }

    /// Puts a label before the next step.
    pub fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.routine.steps.len() as u32;
    }

    /// Goes to a label.
    pub fn jump(&mut self, label: Label) {
        self.push(Step::Jump(label.0), Span::NONE);
    }

    /// Goes to a label if the condition is false.
    pub fn jump_unless(&mut self, condition: Slot, label: Label) {
        self.push(Step::JumpUnless(condition.place, label.0), Span::NONE);
    }

    /// Returns from the function.
    pub fn leave(&mut self, value: Option<Slot>) {
        if let Some((call, result)) = self.tail_call
            && result == value.map(|value| value.place)
            && let Step::Call { callee, arguments, .. } = &mut self.routine.steps[call]
        {
            self.routine.steps[call] = Step::TailCall(*callee, std::mem::take(arguments));
        }
        let value = value.unwrap_or_else(|| self.constant(Constant::I32(0)));
        self.push(Step::Return(value.place), Span::NONE);
    }

    /// Marks a point that control must never reach.
    pub fn unreachable(&mut self) {
        self.push(Step::Unreachable, Span::NONE);
    }

    /// Copies one slot to another.
    pub fn copy(&mut self, to: Slot, from: Slot) {
        let forwarded = self.tail_call.filter(|&(_, result)| result == Some(from.place));
        self.push(Step::Copy { to: to.place, from: from.place }, Span::NONE);
        self.tail_call = forwarded.map(|(call, _)| (call, Some(to.place)));
    }

    /// Makes many copies `(to, from)` as if all were read before any is written.
    pub fn copy_all(&mut self, copies: impl Iterator<Item = (Slot, Slot)>) {
        let mut copies: Vec<_> = copies.filter(|(to, from)| to != from).collect();
        let written: rustc_hash::FxHashSet<_> = copies.iter().map(|(to, _)| to.place.0).collect();
        for (_, from) in copies.iter_mut().filter(|(_, from)| written.contains(&from.place.0)) {
            let saved = self.slot(from.ty);
            self.copy(saved, std::mem::replace(from, saved));
        }
        copies.into_iter().for_each(|(to, from)| self.copy(to, from));
    }

    /// Performs an operation. A runtime error in it reports the line of `span`.
    pub fn operate(
        &mut self,
        result: Option<Slot>,
        operation: Operation,
        slots: &[Slot],
        span: Span,
    ) {
        let to = result.map_or(Location::DISCARD, |slot| slot.place);
        let operands: Box<[Location]> = slots.iter().map(|slot| slot.place).collect();
        let step = match (operation, self.callee(operation)) {
            (_, Some(callee)) => Step::Call { to, callee, arguments: operands },
            (Operation::Copy, _) => Step::Copy { to, from: operands[0] },
            (Operation::Primitive(primitive), _) => {
                let (left, right) = (operands[0], operands[operands.len() - 1]);
                Step::Primitive { to, primitive, scalar: self.scalar(slots[0].ty), left, right }
            }
            _ => Step::Act { to, action: self.action(operation, slots), operands },
        };
        self.push(step, span);
    }

    /// Marks the call that was added last. If its `result` is returned at once, it is a tail call.
    pub fn mark_tail_call(&mut self, result: Option<Slot>) {
        let result = result.filter(|slot| slot.ty != Type::Void).map(|slot| slot.place);
        let call = self.routine.steps.len().checked_sub(1).filter(|_| self.handler.is_none());
        self.tail_call = call.map(|call| (call, result));
    }

    /// Throws an exception.
    pub(crate) fn throw(&mut self, exception: Slot) {
        self.push(Step::Throw(exception.place), Span::NONE);
    }

    /// Sends the exceptions of the steps that follow to a label and into a register, or else to the
    /// caller. Gives where they went before.
    pub(crate) fn catch(&mut self, handler: Option<(Label, Slot)>) -> Option<(Label, Slot)> {
        let entry = handler.map(|(label, slot)| (label.0, slot.place));
        self.routine.handlers.push((self.routine.steps.len(), entry));
        std::mem::replace(&mut self.handler, handler)
    }

    /// Declares a new record that extends `parent`, and gives its name.
    pub(crate) fn extend_record(&mut self, parent: Name) -> Name {
        let records = self.image.records_mut();
        let name = format!("evaluator::closure {}", records.len()).into();
        records.insert(name, Record { parent: Some(parent), ..Record::default() });
        name
    }

    /// Adds a field to such a record.
    pub(crate) fn add_field(&mut self, record: Name, ty: Type) -> Member {
        let fields = &mut self.image.records_mut()[&record].fields;
        let name = fields.len().to_string().into();
        fields.insert(name, ty);
        Member { record, name }
    }

    /// Gives such a record its own body for a method, which `translate` assembles.
    pub(crate) fn override_method(
        &mut self,
        method: Member,
        translate: impl FnOnce(&mut Assembler),
    ) {
        let name = format!("{}::{}", method.record, method.name).into();
        self.image.records_mut()[&method.record].methods.insert(method.name, name);
        let mut assembler =
            Assembler::new(self.image, self.routine.checks, self.routine.is_of_library);
        translate(&mut assembler);
        let routine = assembler.finish();
        self.image.routines.insert(name, Some(routine));
    }

    pub(super) fn finish(mut self) -> Routine {
        self.unreachable();
        for (target, _) in self.routine.handlers.iter_mut().filter_map(|entry| entry.1.as_mut()) {
            *target = self.labels[*target as usize];
        }
        for step in &mut self.routine.steps {
            if let Step::Jump(target) | Step::JumpUnless(_, target) = step {
                *target = self.labels[*target as usize];
            }
        }
        self.routine
    }

    fn push(&mut self, step: Step, span: Span) {
        self.tail_call = None;
        self.routine.steps.push(step);
        self.routine.lines.push(span.line());
    }

    /// Addresses and references are as wide as the program's pointers.
    fn scalar(&self, ty: Type) -> Scalar {
        match ty.scalar() {
            Scalar::Word if self.image.declarations().pointer_bytes == Some(4) => Scalar::I32,
            scalar => scalar,
        }
    }

    fn callee(&mut self, operation: Operation) -> Option<Callee> {
        let function = match operation {
            Operation::Call(function) => function,
            Operation::Builtin(builtin) if !Image::supplies(builtin) => {
                self.image.wanted.insert(builtin);
                builtin.routine()
            }
            Operation::CallMethod(method) => {
                let table = self.image.declarations().method_table(method.record);
                return table.get_index_of(&method.name).map(|index| Callee::Method(index as u32));
            }
            _ => return None,
        };
        Some(Callee::Routine(self.image.routine_index(function) as u32))
    }

    fn action(&self, operation: Operation, operands: &[Slot]) -> Action {
        use ObjectAction::*;
        let image = &*self.image;
        let global = |name| image.declarations().globals.get_index_of(&name).unwrap_or(0) as u32;
        let last = operands.last().map_or(Type::Void, |slot| slot.ty);
        Action::Object(match operation {
            Operation::Convert(to) => return Action::Convert(self.scalar(last), self.scalar(to)),
            Operation::Select => return Action::Select,
            Operation::Check(cause) => return Action::Check(cause),
            Operation::Builtin(builtin) => {
                let bytes = builtin.parameters().iter().position(|&ty| ty == Type::STRING);
                // The evaluator supplies one built-in that has no native body.
                let native = |body| Action::Native(body, bytes.map(|index| index as u8));
                return builtin.native().map_or(Action::Allocate, native);
            }
            Operation::GetGlobal(name) => return Action::GetGlobal(global(name)),
            Operation::SetGlobal(name) => return Action::SetGlobal(global(name)),
            Operation::Load(&ty, address) => return Action::Load(self.scalar(ty), address),
            Operation::Store(address) => return Action::Store(self.scalar(last), address),
            Operation::New(record) => New(image.record_index(record)),
            Operation::MakeTuple(tuple) => MakeTuple(image.record_index(tuple)),
            Operation::GetField(field) if matches!(last, Type::Tuple(_)) => {
                GetPart(image.field_index(field))
            }
            Operation::GetField(field) => GetField(image.field_index(field)),
            Operation::SetField(field) => SetField(image.field_index(field)),
            Operation::Is(record) => Is(image.record_index(record)),
            Operation::Cast(record) => Cast(image.record_index(record)),
            Operation::NewArray(element) => NewArray(element.scalar()),
            Operation::Length => Length,
            Operation::GetElement => GetElement,
            Operation::SetElement => SetElement,
            Operation::GetPacked(ty) => GetPacked(ty.scalar()),
            Operation::SetPacked => SetPacked(last.scalar()),
            Operation::Copy
            | Operation::Primitive(_)
            | Operation::Call(_)
            | Operation::CallMethod(_) => {
                unreachable!("`{operation}` has a step of its own")
            }
        })
    }
}
