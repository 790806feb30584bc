//! The control flow of one function: blocks, with a `phi` for each parameter, checks and calls.
//!
//! Only generated names have a dot (`%t.3`, `%block.2`), so those from the source never clash.

use std::fmt::Display;

use indexmap::IndexSet;
use terrace_ir::{
    Callable, Constant, FAILURE_HANDLER, Name, Operation, RUNTIME_PREFIX, Span, Table, Type, cause,
    graph::{
        Block, BlockId, Function, Instruction, Operand, Predecessors, Terminator, Value, ValueId,
    },
    index_of,
    text::Namer,
};

use super::{can_jump, globals::Globals, spell};
use crate::{
    llvm::module::Line,
    register::{data::Symbol, finds_room},
};

/// LLVM cuts a longer name of a value, so that two could become one.
const MAX_NAME: usize = 200;

pub struct Writer<'a, 'program> {
    pub function: &'a Function,
    pub globals: &'a mut Globals<'program>,
    lines: Vec<Line>,
    names: Table<Value, Option<String>>,
    namer: Namer,
    temporaries: usize,
    /// Where the present instruction came from, and the last line that a comment has named.
    span: Span,
    /// A check ends one of LLVM's blocks, so each of ours is a row of parts.
    part: Part,
    /// The line and the cause of each way to fail.
    failures: IndexSet<(u32, Name)>,
}

#[derive(Clone, Copy)]
struct Part(BlockId, usize);

impl Display for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match *self {
            Self(block, 0) => write!(f, "block.{}", index_of(block)),
            Self(block, checks) => write!(f, "block.{}.{checks}", index_of(block)),
        }
    }
}

pub fn write(function: &Function, globals: &mut Globals) -> Vec<Line> {
    let mut writer = Writer {
        function,
        globals,
        lines: Vec::new(),
        names: Table::filled(&function.values, None),
        namer: Namer::default(),
        temporaries: 0,
        span: function.span,
        part: Part(function.entry(), 0),
        failures: IndexSet::new(),
    };
    let name = writer.globals.name(Symbol::Function(function.name));
    let parameters = writer.typed_list(function.parameters.iter().map(|&it| it.into()));
    writer.outdented(format!(
        "define internal {} {name}({parameters}) #0 {{",
        spell(function.result)
    ));
    writer.blocks();
    writer.failures();
    writer.outdented("}");
    writer.lines
}

/// Whether a function may be part of an endless chain of calls. The library's never are, and they
/// must still run when the stack is found to be full.
fn checks_stack(function: &Function) -> bool {
    let is_own = |name: Name| !name.starts_with(RUNTIME_PREFIX);
    is_own(function.name)
        && function.instructions().any(|instruction| match instruction.operation {
            Operation::Call(callee) => is_own(callee),
            other => matches!(other, Operation::CallMethod(_)),
        })
}

impl Writer<'_, '_> {
    fn blocks(&mut self) {
        let function = self.function;
        let (predecessors, checks_stack) = (Predecessors::new(function), checks_stack(function));
        let last_parts = function.blocks.iter().map(|(id, block)| {
            let checks =
                block.instructions.iter().filter(|it| matches!(it.operation, Operation::Check(_)));
            Part(id, checks.count() + usize::from(checks_stack && id == function.entry()))
        });
        let last_parts: Table<Block, Part> = last_parts.collect();
        for (id, block) in function.blocks.iter() {
            self.start(Part(id, 0));
            if checks_stack && id == function.entry() {
                let routine = self.globals.system_routine("system-has-stack");
                let has_stack = self.compute(format!("call i1 {routine}()"));
                self.check(&has_stack, 0, cause::STACK_OVERFLOW.into());
            }
            for (index, &parameter) in block.parameters.iter().enumerate() {
                let (name, ty) = (self.name(parameter), spell(function[parameter].ty));
                let arrival = |&from: &BlockId| {
                    let edge = function[from].terminator.edges().iter().find(|it| it.target == id);
                    let argument = edge.expect("a predecessor has an edge").arguments[index];
                    format!("[ {}, %{} ]", self.plain(argument), last_parts[from])
                };
                let arrivals: Vec<_> = predecessors[id].iter().map(arrival).collect();
                self.perform(format!("{name} = phi {ty} {}", arrivals.join(", ")));
            }
            let jumping = block.tail_call().filter(|call| {
                let arguments =
                    Vec::from_iter(call.operands.iter().map(|&it| function.type_of(it)));
                can_jump(&function.signature().parameters, &arguments)
            });
            for instruction in block.instructions.iter() {
                self.instruction(
                    instruction,
                    jumping.is_some_and(|it| std::ptr::eq(it, instruction)),
                );
            }
            self.span = block.span;
            self.terminator(&block.terminator);
        }
    }

    fn instruction(&mut self, instruction: &Instruction, is_jump: bool) {
        self.span = instruction.span;
        let (operands, ty) = (&instruction.operands[..], self.function.result_type(instruction));
        let text = match (instruction.operation, operands) {
            (Operation::Check(cause), &[holds]) => {
                let holds = self.plain(holds);
                return self.check(&holds, instruction.span.line(), cause);
            }
            (Operation::Call(callee), _) => {
                let callee = self.globals.name(Symbol::Function(callee));
                self.call(ty, &callee, operands)
                    + if finds_room(instruction.operation) { " cold" } else { "" }
            }
            (Operation::Builtin(builtin), _) => {
                let callee = self.globals.system_routine(builtin.name());
                self.call(ty, &callee, operands)
            }
            (Operation::CallMethod(method), _) => {
                let callee = self.find_method(method, ty, operands);
                self.call(ty, &callee, operands)
            }
            (Operation::GetGlobal(global), _) => {
                format!("load {0}, {0}* {1}", spell(ty), self.globals.name(Symbol::Global(global)))
            }
            (Operation::SetGlobal(global), &[value]) => {
                let (ty, name) =
                    (self.spell_type_of(value), self.globals.name(Symbol::Global(global)));
                format!("store {}, {ty}* {name}", self.typed(value))
            }
            (Operation::Load(_, address), _) => self.load(ty, address, operands),
            (Operation::Store(address), &[ref place @ .., value]) => {
                self.store(address, place, value)
            }
            (Operation::Primitive(primitive), &[a, ..]) => {
                self.primitive(primitive, a, operands[operands.len() - 1])
            }
            (Operation::Convert(_) | Operation::Copy, &[value]) => self.convert(value, ty),
            (Operation::Select, _) => {
                format!("select {}", self.typed_list(operands.iter().copied()))
            }
            (other, _) => unreachable!("`{other}` does not outlive `lay-out`"),
        };
        let text = if is_jump { format!("musttail {text}") } else { text };
        match instruction.result.map(|result| self.name(result)) {
            Some(result) => self.perform(format!("{result} = {text}")),
            None => self.perform(text),
        }
    }

    fn call(&mut self, result: Type, callee: &str, arguments: &[Operand]) -> String {
        format!("call {} {callee}({})", spell(result), self.typed_list(arguments.iter().copied()))
    }

    fn check(&mut self, holds: &str, line: u32, cause: Name) {
        let (failure, _) = self.failures.insert_full((line, cause));
        let next = Part(self.part.0, self.part.1 + 1);
        self.perform(format!("br i1 {holds}, label %{next}, label %fail.{failure}"));
        self.start(next);
    }

    fn failures(&mut self) {
        self.span = Span::NONE;
        for (number, (line, cause)) in std::mem::take(&mut self.failures).into_iter().enumerate() {
            self.globals.has_checks = true;
            let handler = self.globals.name(Symbol::Function(FAILURE_HANDLER.into()));
            let arguments =
                [Constant::I32(line as i32), Constant::String(cause)].map(Operand::from);
            let call = self.call(Type::Void, &handler, &arguments);
            self.outdented(format!("fail.{number}:"));
            self.perform(call + " cold");
            self.perform("unreachable");
        }
    }

    fn terminator(&mut self, terminator: &Terminator) {
        let text = match *terminator {
            Terminator::Jump(ref edge) => format!("br label %{}", Part(edge.target, 0)),
            Terminator::Branch(condition, ref edges) => {
                let [yes, no] = edges.each_ref().map(|edge| Part(edge.target, 0));
                format!("br {}, label %{yes}, label %{no}", self.typed(condition))
            }
            Terminator::Return(Some(result)) => format!("ret {}", self.typed(result)),
            Terminator::Return(None) => "ret void".into(),
            Terminator::Unreachable => "unreachable".into(),
            ref other => unreachable!("`ssa` has no {other:?}"),
        };
        self.perform(text);
    }

    fn start(&mut self, part: Part) {
        self.part = part;
        self.outdented(format!("{part}:"));
    }

    /// Writes an instruction that sets a new temporary, and gives that.
    pub fn compute(&mut self, text: impl Display) -> String {
        let temporary = self.temporary();
        self.perform(format!("{temporary} = {text}"));
        temporary
    }

    fn perform(&mut self, text: impl Display) {
        self.outdented(format!("  {text}"));
    }

    fn outdented(&mut self, text: impl Into<String>) {
        self.lines.push((self.span, text.into()));
    }

    /// An operand without its type.
    pub fn plain(&mut self, operand: Operand) -> String {
        match operand {
            Operand::Value(value) => self.name(value),
            Operand::Constant(constant) => self.globals.constant(constant),
        }
    }

    /// An operand after its type.
    pub fn typed(&mut self, operand: Operand) -> String {
        format!("{} {}", self.spell_type_of(operand), self.plain(operand))
    }

    fn typed_list(&mut self, operands: impl Iterator<Item = Operand>) -> String {
        operands.map(|operand| self.typed(operand)).collect::<Vec<_>>().join(", ")
    }

    fn spell_type_of(&self, operand: Operand) -> &'static str {
        spell(self.function.type_of(operand))
    }

    fn name(&mut self, value: ValueId) -> String {
        if let Some(known) = &self.names[value] {
            return known.clone();
        }
        let is_usable = |name: &Name| name.starts_with(|first: char| !first.is_ascii_digit());
        let name = match self.function[value].name.filter(is_usable) {
            Some(name) => {
                let plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
                format!("%{}", self.namer.distinct(format!("{plain:.MAX_NAME$}").into()))
            }
            None => self.temporary(),
        };
        self.names[value].insert(name).clone()
    }

    fn temporary(&mut self) -> String {
        self.temporaries += 1;
        format!("%t.{}", self.temporaries)
    }
}
