//! Writes a laid-out `ssa` program as MIMA assembly, an instruction at a time.
//!
//! With one accumulator there is nothing to allocate: each variable has cells of its own, and each
//! operation loads, computes and stores. A load of what the accumulator holds is left out.
//!
//! In textbooks: code generation for an accumulator machine (Cooper and Torczon, ch. 5).

mod arithmetic;
mod calls;
mod code;
mod data;
mod memory;
mod operands;
mod shifts;
mod system;

use indexmap::IndexSet;
use terrace_ir::{
    Address, Constant, Declarations, Diagnostic, FAILURE_HANDLER, Name, Operation, Primitive, Span,
    Table, Type, cause,
    graph::{Block, BlockId, Function, Instruction, Ssa, Terminator, Value, ValueId},
    index_of,
};
use terrace_passes::{
    Context, Error, Info, Pass, Result,
    property::{LEGAL, LINKED},
};

use self::{
    calls::Recursion,
    code::{Code, Word},
    memory::Place,
    operands::Words,
};
use super::{
    assembly::{Assembly, Item, too_large},
    words::{HIGH, LOW, split},
};
use crate::{
    comments::Comments,
    register::{
        data::{Symbol, Symbols},
        properties::LAID_OUT,
    },
    stack::leave_ssa::remove_parameters,
    vm::mima::{ONES, Opcode, WORDS},
};

pub struct Emit;

impl Pass for Emit {
    type Input = Ssa;
    type Output = Assembly;
    const INFO: Info = Info::new("emit-mima", "Writes assembly for MIMA")
        .textbook("code generation for an accumulator machine", "Cooper and Torczon, ch. 5")
        .needs(&[LINKED, LEGAL, LAID_OUT])
        .example(
            "// options: --target mima
             pointer-bytes 4
             fn next(%n: i32) -> i32 {
             b0:
               %sum: i32 = add %n, 1
               return %sum
             }",
        );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Assembly> {
        let target = context.target().name();
        if target != super::NAME {
            return Err(Error::Usage(format!("a pass of mima cannot run for {target}")));
        }
        for function in &mut program.functions {
            refuse_other_types(function, context)?;
            remove_parameters(function);
            function.tidy();
        }
        let nowhere = Function::new("".into(), Type::Void, Span::NONE);
        let mut emitter = Emitter::new(&program.declarations, &nowhere);
        let find = |name| program.functions.iter().find(|function| function.name == name);
        let entry = find(program.declarations.entry);
        entry.inspect(|entry| emitter.start(entry));
        let recursion = Recursion::new(&program);
        for function in &program.functions {
            emitter.code.items.push((Item::Function(Some(function.name)), Span::NONE));
            emitter.function(function, &recursion)?;
        }
        emitter.code.items.push((Item::Function(None), Span::NONE));
        if !emitter.causes.is_empty() && find(FAILURE_HANDLER.into()).is_none() {
            let error =
                Diagnostic::new(Span::NONE, format!("there is no function `{FAILURE_HANDLER}`"));
            return Err(error.help("`link-runtime` adds the routines of the library").into());
        }
        emitter.failure_routines();
        system::add_routines(&mut emitter.code);
        let items = data::append(emitter.code, emitter.symbols, &program.declarations);
        Ok(Assembly::new(&items, entry.is_some(), &Comments::new(&program.declarations, context))?)
    }
}

fn refuse_other_types(function: &Function, context: &Context) -> Result<(), Diagnostic> {
    let operands = function.blocks.values().flat_map(Block::operands);
    let types = operands.map(|operand| function.type_of(operand));
    let results = function.instructions().map(|instruction| function.result_type(instruction));
    match types.chain(results).find(|&ty| !context.target().has_type(ty)) {
        Some(ty) => Err(Diagnostic::new(function.span, format!("mima has no `{ty}`"))
            .help("`soften-floats` and `split-i64` must run before `lay-out`")),
        None => Ok(()),
    }
}

struct Emitter<'a> {
    code: Code,
    symbols: Symbols,
    declarations: &'a Declarations,
    /// The causes of all checks.
    causes: IndexSet<Name>,
    function: &'a Function,
    variables: Table<Value, Words<Name>>,
    variable_count: usize,
}

impl<'a> Emitter<'a> {
    fn new(declarations: &'a Declarations, function: &'a Function) -> Self {
        let (code, symbols, causes, variables) = Default::default();
        Self { code, symbols, declarations, causes, function, variables, variable_count: 0 }
    }

    /// The code at address 0.
    fn start(&mut self, entry: &Function) {
        self.code.place("START");
        let (label, status) = (self.label_of(entry.name), self.argument(0));
        self.code.go(Opcode::Jms, label);
        let result =
            if entry.result == Type::Void { Word::Number(0) } else { self.results()[0].into() };
        self.code.copy(status, result);
        self.code.go(Opcode::Jms, "system_exit");
    }

    fn function(&mut self, function: &'a Function, recursion: &Recursion) -> Result<()> {
        self.function = function;
        self.variables = Table::filled(&function.values, Words::new());
        let saved = recursion.saved_in(function)?;
        let labels: Table<Block, Name> =
            function.block_ids().map(|_| self.code.new_label()).collect();
        self.code.span = function.span;
        let label = self.label_of(function.name);
        self.code.begin_routine(label);
        self.receive_arguments();
        for (id, block) in function.blocks.iter() {
            if id != function.entry() {
                self.code.place(labels[id]);
            }
            let tail_call = block.tail_call();
            let count = block.instructions.len() - usize::from(tail_call.is_some());
            for (position, instruction) in block.instructions[..count].iter().enumerate() {
                self.code.span = instruction.span;
                let live = saved.get(&(id, position));
                self.causes.extend(live.map(|_| Name::new(cause::STACK_OVERFLOW)));
                self.instruction(instruction, live)?;
                if self.code.is_too_large() {
                    return Err(too_large().into());
                }
            }
            self.code.span = block.span;
            match tail_call {
                Some(call) => self.tail_call(call),
                None => self.terminator(id, &block.terminator, &labels),
            }
        }
        self.code.end_routine();
        Ok(())
    }

    fn instruction(
        &mut self,
        instruction: &Instruction,
        live: Option<&Vec<ValueId>>,
    ) -> Result<()> {
        use Operation::*;
        if let Call(_) | CallMethod(_) | Builtin(_) = instruction.operation {
            self.call(instruction, live);
            return Ok(());
        }
        let operands = Vec::from_iter(instruction.operands.iter().map(|&it| self.words(it)));
        let types =
            Vec::from_iter(instruction.operands.iter().map(|&it| self.function.type_of(it)));
        let to = instruction.result.map(|result| self.cells(result)).unwrap_or_default();
        let place = |address: Address| Place {
            address,
            base: operands[0][0],
            index: (address.scale != 0).then(|| operands[1][0]),
        };
        let is_aligned =
            |at: Address, ty: Type| ty.scalar().width() <= 8 || at.scale != 1 && at.offset % 2 == 0;
        match (instruction.operation, &operands[..]) {
            (Copy, [value]) => self.copy(&to, value),
            (GetGlobal(global), _) => {
                let value = Words::from_iter(self.global(global).into_iter().map(Word::Cell));
                self.copy(&to, &value);
            }
            (SetGlobal(global), [value]) => {
                let cells = self.global(global);
                self.copy(&cells, value);
            }
            (Primitive(primitive), [a, ..]) => {
                self.primitive(primitive, types[0], &to, a, &operands[operands.len() - 1]);
            }
            (Convert(wanted), [value]) => self.code.convert(&to, wanted, value, types[0]),
            (Check(cause), [holds]) => self.check(cause, holds[0]),
            (Load(&ty, address), _) if is_aligned(address, ty) => {
                self.code.read(&to, ty, place(address))
            }
            (Store(address), [.., value]) if is_aligned(address, types[types.len() - 1]) => {
                self.code.write(place(address), types[types.len() - 1], value);
            }
            (other, _) => {
                return Err(Diagnostic::new(
                    instruction.span,
                    format!("mima has no such `{other}`"),
                )
                .into());
            }
        }
        Ok(())
    }

    /// A primitive with one operand ignores `b`.
    fn primitive(&mut self, primitive: Primitive, ty: Type, to: &[Name], a: &[Word], b: &[Word]) {
        use Primitive::*;
        let code = &mut self.code;
        match primitive {
            Add | Subtract => code.add_or_subtract(primitive, to, a, b),
            Negate => code.add_or_subtract(Subtract, to, &[Word::Number(0); 2], a),
            And => code.bitwise(Opcode::And, to, a, b),
            Or => code.bitwise(Opcode::Or, to, a, b),
            Xor => code.bitwise(Opcode::Xor, to, a, b),
            Not if ty == Type::Bool => code.bitwise(Opcode::Xor, to, a, &[ONES.into()]),
            Not => code.bitwise(Opcode::Xor, to, a, &[LOW.into(), HIGH.into()]),
            ShiftLeft | ShiftRight | ShiftRightUnsigned => code.shift(primitive, to, a, b[0]),
            _ => {
                code.compare(primitive, ty, a, b);
                code.store(to[0]);
            }
        }
    }

    fn copy(&mut self, to: &[Name], value: &[Word]) {
        for (&cell, &word) in to.iter().zip(value) {
            self.code.copy(cell, word);
        }
    }

    /// A failure takes the low word of its line along in the accumulator.
    fn check(&mut self, cause: Name, holds: Word) {
        self.causes.insert(cause);
        let (routine, high) = (self.failure_label(cause), self.code.cell("line_high"));
        let line = split(self.code.span.line());
        let fails = self.code.out_of_line(|code| {
            if line[1] != 0 {
                code.copy(high, line[1]);
            }
            code.load(line[0]);
            code.go(Opcode::Jmp, routine);
        });
        self.code.load(holds);
        self.code.bare(Opcode::Not);
        self.code.go(Opcode::Jmn, fails);
    }

    /// For each cause, the call of the library's handler. It never returns, so it gets the whole stack.
    fn failure_routines(&mut self) {
        self.code.span = Span::NONE;
        for cause in self.causes.clone() {
            let (label, high) = (self.failure_label(cause), self.code.cell("line_high"));
            let arguments = [0, 1, 2].map(|position| self.argument(position));
            let text = self.constant(Constant::String(cause))[0];
            self.code.place(label);
            self.code.store(arguments[0]);
            self.copy(&arguments[1..], &[high.into(), text]);
            self.code.copy("top".into(), WORDS - 1);
            let handler = self.label_of(FAILURE_HANDLER.into());
            self.code.go(Opcode::Jms, handler);
        }
    }

    fn failure_label(&mut self, cause: Name) -> Name {
        if cause == cause::STACK_OVERFLOW {
            return system::OVERFLOW.into();
        }
        format!("on_{}", self.symbols.name(Symbol::Failure(cause))).into()
    }

    fn terminator(&mut self, id: BlockId, terminator: &Terminator, labels: &Table<Block, Name>) {
        let is_next = |block| index_of::<Block>(block) == index_of(id) + 1;
        let onward = match terminator {
            Terminator::Jump(edge) => edge.target,
            Terminator::Branch(condition, [yes, no]) => {
                let condition = self.words(*condition)[0];
                let (taken, onward) = if is_next(yes.target) { (no, yes) } else { (yes, no) };
                self.code.load(condition);
                if is_next(yes.target) {
                    self.code.bare(Opcode::Not);
                }
                self.code.go(Opcode::Jmn, labels[taken.target]);
                onward.target
            }
            Terminator::Return(value) => return self.leave(*value),
            _ => return self.code.bare(Opcode::Halt),
        };
        if !is_next(onward) {
            self.code.go(Opcode::Jmp, labels[onward]);
        }
    }
}
