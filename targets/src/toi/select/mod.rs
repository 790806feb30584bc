//! Instruction selection for Toi: gives each block of `stack` its instructions, and each name a slot.
//!
//! Globals, classes and functions are slots of the program's namespace, which is the root of every
//! call. The top level declares them and calls the entry. What the original VM has is used in a way
//! that it can run, so only a program that needs more is tied to this project's VM.
//!
//! In textbooks: instruction selection (Appel, ch. 9).

mod names;
mod operations;
mod primitives;
mod records;

use rustc_hash::FxHashSet;
use terrace_ir::{
    Constant, Diagnostic, Name, Span, Type, index_of,
    stack::{Function, OperandStack, Stack, Terminator},
};
use terrace_passes::{Compiler, Context, Error, Info, Pass, Result, Setting};

use self::names::{Global, Names};
pub(super) use self::{operations::supplies, primitives::has_primitive};
use super::blocks::{self, Block, Blocks, declaration};
use crate::stack::initialise_locals::LOCALS_SET;
use crate::vm::toi::{
    format::Module,
    instruction::{Data, Encoding, Instruction, Kind, Opcode, scope},
    service::Service,
};

pub const DIALECT: Setting = Setting::new(
    "toi-dialect",
    "vm|spec",
    "Whether Toi bytecode is encoded as the original VM or as the specification has it [default: vm]",
);

pub fn chosen_encoding(compiler: &Compiler) -> Result<Encoding> {
    let name = compiler.setting(&DIALECT).unwrap_or(Encoding::Vm.name());
    let row = Encoding::NAMED.iter().find(|row| row.0 == name);
    row.map(|row| row.1).ok_or_else(|| Error::unknown("Toi dialect", name, ["vm", "spec"]))
}

pub struct Select;

impl Pass for Select {
    type Input = Stack;
    type Output = Blocks;
    const INFO: Info = Info::new("select-toi", "Chooses Toi's instructions and slots")
        .textbook("instruction selection", "Appel, ch. 9")
        .needs(&[LOCALS_SET])
        .example(
            "fn main() {
         b0:
           push 7
           push 2
           sub
           print-i32
           return
         }",
        );

    fn run(&self, program: Stack, context: &Context) -> Result<Blocks> {
        let encoding = chosen_encoding(context)?;
        let typing = program.typing();
        let entry = program.declarations.entry;
        let signature = typing.signature(entry);
        let signature =
            signature.map_err(|why| Diagnostic::new(Span::NONE, why + " to start with"))?;
        let mut writer = Writer { names: Names::new(&typing), code: Vec::new(), span: Span::NONE };
        let functions = program.functions.iter().map(|function| writer.function(function));
        let functions = functions.collect::<Emitted<_>>()?;
        let code = writer.top_level(entry, signature.result != Type::Void)?;
        let source = Some(program.declarations.source.to_string());
        let files = program.declarations.files.clone();
        Ok(Blocks { functions, top_level: Module { code, source, files, encoding } })
    }
}

type Emitted<T = ()> = Result<T, Diagnostic>;

/// Writes straight-line code.
struct Writer<'a> {
    names: Names<'a>,
    code: Vec<Instruction>,
    /// Where the present instruction of `stack` came from.
    span: Span,
}

impl Writer<'_> {
    fn function(&mut self, function: &Function) -> Emitted<blocks::Function> {
        self.span = function.span;
        // Slot 0 is the result, and `structure-toi` may need one after the locals.
        if function.locals.len() >= usize::from(u16::MAX) {
            let message = "this function has more variables than Toi's 65,535 slots";
            return Err(Diagnostic::new(function.span, message));
        }
        let mut kinds: Vec<_> = function.parameters().map(|(_, local)| kind_of(local.ty)).collect();
        kinds.resize(padded(kinds.len()), Kind::Int);
        let slot = self.slot(Global::Function(function.name))?;
        let (kind, data) = (kind_of(function.result), Data::Parameters(kinds.into()));
        self.put(Instruction { kind, data, ..Opcode::DefineFunction.with(slot) });

        for (id, local) in function.locals.iter().skip(function.parameter_count) {
            self.put(declaration(scope::LOCAL, local_slot(index_of(id)), kind_of(local.ty)));
        }
        let head = std::mem::take(&mut self.code);

        let mut blocks = Vec::new();
        for block in function.blocks.values() {
            self.block(&block.instructions, OperandStack::new(function, self.names.typing))?;
            if block.terminator == Terminator::Return && function.result != Type::Void {
                self.put(Opcode::Store.at(scope::LOCAL, 0));
            }
            let targets = block.terminator.targets().iter().map(|&it| index_of(it)).collect();
            blocks.push(Block { code: std::mem::take(&mut self.code), targets });
        }

        // `DEC` is also how a slot is made null, which on entry it is until something is stored.
        let mut is_set: FxHashSet<_> = (0..function.parameter_count).map(local_slot).collect();
        blocks[0].code.retain(|it| {
            is_set.extend((it.opcode == Opcode::Store).then_some(it.number));
            it.opcode != Opcode::Declare || is_set.contains(&it.number)
        });
        Ok(blocks::Function { head, blocks, span: function.span })
    }

    /// Declares what the functions have named, calls `entry`, and exits with its status if it
    /// gives one.
    fn top_level(&mut self, entry: Name, has_status: bool) -> Emitted<Vec<Instruction>> {
        self.span = Span::NONE;
        let mut done = 0;
        let mut parts = Vec::new();
        // Defining one thing may name another, which must then be defined before it.
        while let Some(global) = self.names.nth(done) {
            done += 1;
            self.define(global)?;
            parts.push((global.is_late(), std::mem::take(&mut self.code)));
        }
        parts.sort_by_key(|part| part.0);
        self.code = parts.into_iter().flat_map(|part| part.1).collect();
        self.call(entry)?;
        if has_status {
            self.serve(Service::Exit);
        }
        Ok(std::mem::take(&mut self.code))
    }

    fn define(&mut self, global: Global) -> Emitted {
        let slot = self.slot(global)?;
        match global {
            Global::Function(_) => {}
            Global::Null => self.put(declaration(scope::ROOT, slot, Kind::Object)),
            Global::Callee => self.put(declaration(scope::ROOT, slot, Kind::Function)),
            Global::EmptyArray => {
                self.put(declaration(scope::ROOT, slot, Kind::Array));
                self.extend([Data::int(0), Data::int(0)]);
                self.serve(Service::NewArray);
                self.put(Opcode::Store.at(scope::ROOT, slot));
            }
            Global::Variable(name) => {
                let ty = self.names.typing.declarations().globals[&name];
                self.declare(slot, ty)?;
            }
            Global::Descriptor(record) => self.define_descriptor(record, slot)?,
            Global::Class(record) => self.define_class(record, slot)?,
        }
        Ok(())
    }

    /// Declares a global or a field, with its default. A slot for an object is null anyway.
    fn declare(&mut self, slot: u16, ty: Type) -> Emitted {
        self.put(declaration(scope::ROOT, slot, kind_of(ty)));
        if let Some(default) = Constant::default_of(ty).filter(|&it| it != Constant::Null) {
            self.constant(default)?;
            self.put(Opcode::Store.at(scope::ROOT, slot));
        }
        Ok(())
    }

    fn slot(&mut self, global: Global) -> Emitted<u16> {
        let message =
            "this program has more functions, globals and classes than Toi's 65,535 slots";
        self.names.slot(global).ok_or_else(|| Diagnostic::new(self.span, message))
    }

    /// Applies an opcode to a global's slot, from a function or the top level.
    fn on_global(&mut self, opcode: Opcode, global: Global) -> Emitted {
        self.slot(global).map(|slot| self.put(opcode.at(scope::ROOT, slot)))
    }

    fn put(&mut self, instruction: impl Into<Instruction>) {
        self.code.push(instruction.into());
    }

    fn extend(&mut self, instructions: impl IntoIterator<Item = impl Into<Instruction>>) {
        self.code.extend(instructions.into_iter().map(Into::into));
    }

    /// Moves operands to the argument stack, where the first of them comes out on top.
    fn pass(&mut self, count: usize) {
        self.extend(std::iter::repeat_n(Opcode::Argument, count));
    }

    fn serve(&mut self, service: Service) {
        let instruction = service.instruction();
        let row = Service::of(&instruction).expect("every service is in a table");
        self.pass(row.parameters.len());
        self.put(instruction);
    }
}

/// The slot of the local at an index. Slot 0 holds the result.
fn local_slot(index: usize) -> u16 {
    index as u16 + 1
}

/// A list of 256 parameters cannot be written, so such a function takes one more.
fn padded(count: usize) -> usize {
    count + usize::from(!Data::can_have_length(count))
}

/// Narrow integers and `f32`s are held widened, and arrays of bytes or booleans are strings.
fn kind_of(ty: Type) -> Kind {
    match ty {
        Type::Void => Kind::Void,
        Type::F32 | Type::F64 => Kind::Float,
        Type::Null | Type::Record(_) => Kind::Object,
        Type::Array(Type::I8 | Type::Bool) => Kind::String,
        Type::Array(_) => Kind::Array,
        _ => Kind::Int,
    }
}
