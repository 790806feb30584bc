//! Turns `machine` into one list of real instructions and data, with the routines that x86 supplies.
//!
//! A jump to the next block is left out, loops are aligned, and cold code goes to the end of
//! its function: a check is one conditional jump to there.
//!
//! In textbooks: code emission (Appel, ch. 12).

mod division;
mod encode;
mod system;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use terrace_ir::{
    Constant, Diagnostic, FAILURE_HANDLER, Name, Span, Table, id_at, index_of,
    machine::{Block, BlockId, Function, Instruction, Machine, Opcode, Operand},
};
use terrace_passes::{Context, Error, Info, Pass, Result, Setting};

use super::{
    assembly::{Assembly, Item, JUMP, JUMPS_IF, Label, Own, Syntax},
    opcodes::{Op, SET, X86},
    registers::{Condition, RDI, RSI, RSP, read, written},
};
use crate::{
    comments::Comments,
    jumps::is_inverted,
    register::{
        Architecture,
        data::{Symbol, Symbols},
        dwarf::Dwarf,
        properties::FRAMED,
    },
};

pub const SYNTAX: Setting =
    Setting::new("syntax", "gas|nasm", "The assembler that x86 text is for [default: gas]");

/// Functions and long loops start at a multiple of this many bytes.
const ALIGNMENT: usize = 16;

pub struct Emit;

impl Pass for Emit {
    type Input = Machine;
    type Output = Assembly;
    const INFO: Info = Info::new("emit-x86", "Lists the real instructions and the static data")
        .textbook("code emission", "Appel, ch. 12")
        .needs(&[FRAMED])
        .example(
            "// options: --target x86
             fn half(f64) -> f64 {
             b0:
               xmm0 = mulsd xmm0, 0.5
               return xmm0
             }",
        );

    fn run(&self, program: Machine, context: &Context) -> Result<Assembly> {
        X86::instruction_set(context)?;
        let syntax = match context.setting(&SYNTAX) {
            None | Some("gas") => Syntax::Gas,
            Some("nasm") => Syntax::Nasm,
            Some(other) => return Err(Error::unknown("syntax", other, ["gas", "nasm"])),
        };
        let dwarf = context.is_debugging().then(|| Dwarf::new(&program.declarations, 8));
        let mut emitter = Emitter { symbols: Symbols::of(&program), dwarf, ..Emitter::default() };
        let system = system::routines(&program);
        emitter.functions.extend(program.functions.iter().chain(&system).map(|each| each.name));
        emitter.items.reserve(terrace_ir::Language::size(&program) * 3 / 2);
        let functions = program.functions.iter().map(|it| (Symbol::Function(it.name), it));
        let (library, own): (Vec<_>, Vec<_>) = functions.partition(|it| it.0.is_of_library());
        for (symbol, function) in own {
            emitter.function(symbol, function)?;
        }
        let symbols = emitter.symbols.mentioned().count();
        let own = Own { items: emitter.items.len(), labels: emitter.labels, symbols };
        for (symbol, function) in library {
            emitter.function(symbol, function)?;
        }
        // To the routines of the system, `write` is that of libc even if the program has its own.
        emitter.functions = system.iter().map(|each| each.name).collect();
        emitter.functions.insert(program.declarations.entry);
        emitter.system_routines(&system)?;
        emitter.failure_routines()?;
        let Emitter { symbols, defined, items, labels, dwarf, .. } = emitter;
        let (symbols, data) = symbols.finish(&program.declarations, 8);
        for (symbol, _) in &symbols {
            if let (Symbol::Function(name), false) = (symbol, defined.contains(symbol)) {
                let error = Diagnostic::new(Span::NONE, format!("there is no function `{name}`"));
                return Err(error.help("`link-runtime` adds the routines of the library").into());
            }
        }
        let comments = Comments::new(&program.declarations, context);
        Ok(Assembly { items, labels, symbols, data, syntax, own, own_code: None, comments, dwarf })
    }
}

#[derive(Default)]
struct Emitter {
    items: Vec<Item>,
    symbols: Symbols,
    defined: FxHashSet<Symbol>,
    /// The functions of the program and of `system.machine`. Any other name is one of libc.
    functions: FxHashSet<Name>,
    labels: u32,
    dwarf: Option<Dwarf>,
    /// Where the instruction that is being emitted came from.
    span: Span,
    /// What goes after the blocks of this function, with the label of each.
    cold: IndexMap<Cold, Label, FxBuildHasher>,
}

/// Code that seldom runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cold {
    /// Reports a runtime error with a line and a cause.
    Failure(u32, Name),
    /// Divides by -1, on which `idiv` may trap, with this opcode, and goes back to this place.
    Negation(Opcode, Label),
}

impl Emitter {
    fn function(&mut self, symbol: Symbol, function: &Function) -> Result<()> {
        self.start(symbol);
        let name = self.symbols.name(symbol);
        self.direct(|dwarf| dwarf.start(function, name));
        let frames = self.dwarf.as_ref().map(|dwarf| dwarf.unwindings(function, lowering));
        let first_label = self.labels;
        self.labels += function.blocks.len() as u32;
        let label = |block| Label::Local(first_label + index_of::<Block>(block) as u32);
        let arrivals = arrivals(function);
        for (id, block) in function.blocks.iter() {
            if let Arrival::Loops(last) = arrivals[id] {
                self.items.push(Item::Align(loop_alignment(function, id, last)));
            }
            if arrivals[id] != Arrival::Falls {
                self.items.push(Item::Label(label(id)));
            }
            for (index, instruction) in block.instructions.iter().enumerate() {
                self.span = instruction.span;
                if let Some(&frame) = frames.as_ref().and_then(|frames| frames[id].get(index)) {
                    self.direct(|dwarf| dwarf.before(function, instruction.span.line(), frame));
                }
                self.instruction(instruction)?;
            }
            let last = block.instructions.last().expect("a block has an end");
            for (condition, target) in jumps(id, block, Condition::among(&last.operands)) {
                self.jump(condition, label(target));
            }
        }
        for (cold, label) in std::mem::take(&mut self.cold) {
            self.items.push(Item::Label(label));
            self.cold_code(cold)?;
        }
        self.direct(|dwarf| dwarf.end());
        Ok(())
    }

    /// Adds directives of DWARF, if that is wanted.
    fn direct(&mut self, directives: impl FnOnce(&mut Dwarf) -> Vec<String>) {
        let lines = self.dwarf.as_mut().map(directives).unwrap_or_default();
        self.items.extend(lines.into_iter().map(|line| Item::Directive(line.into())));
    }

    fn start(&mut self, symbol: Symbol) {
        self.defined.insert(symbol);
        let place = self.place(symbol);
        self.items.extend([Item::Align(ALIGNMENT), Item::Label(place)]);
    }

    fn instruction(&mut self, instruction: &Instruction) -> Result<()> {
        match (Op::of(instruction.opcode), &instruction.operands[..]) {
            (Op::Jump | Op::Branch | Op::Arguments, _) => {}
            (Op::Check, operands @ &[_, Operand::Constant(Constant::String(cause))]) => {
                let failure = self.later(Cold::Failure(self.span.line(), cause));
                self.jump(Condition::among(operands).map(Condition::opposite), failure);
            }
            (op @ (Op::IdivL | Op::IdivQ), [.., divisor]) => self.signed_division(op, divisor)?,
            (op @ (Op::DivL | Op::DivQ), [.., divisor]) => self.unsigned_division(op, divisor)?,
            (op @ (Op::ImulWideQ | Op::MulQ), [_, _, _, factor @ ..]) => self.encode(op, factor)?,
            (Op::TailCall, &[Operand::Symbol(callee), ..]) => {
                let place = self.function_place(callee);
                self.jump(None, place);
            }
            (Op::TailCall, operands) => self.encode(Op::TailCall, &operands[..1])?,
            (Op::QuotientL, operands) => self.quotient(operands)?,
            (op, operands) => self.encode(op, operands)?,
        }
        Ok(())
    }

    fn cold_code(&mut self, cold: Cold) -> Result<()> {
        self.span = Span::NONE;
        let next = match cold {
            Cold::Failure(line, cause) => {
                self.encode(Op::MovL, &[written(RDI), Constant::I32(line as i32).into()])?;
                self.place(Symbol::Failure(cause))
            }
            Cold::Negation(negate, done) => {
                self.division_by_minus_one(Op::of(negate)).map(|()| done)?
            }
        };
        self.jump(None, next);
        Ok(())
    }

    /// For each cause, the code that all its checks share. They come with or without a frame.
    fn failure_routines(&mut self) -> Result<()> {
        for symbol in self.symbols.mentioned().collect::<Vec<_>>() {
            let Symbol::Failure(cause) = symbol else { continue };
            self.start(symbol);
            self.encode(Op::LeaQ, &[written(RSI), Constant::String(cause).into()])?;
            self.encode(Op::AndQ, &[written(RSP), read(RSP), Constant::I32(-16).into()])?;
            self.encode(Op::Call, &[Operand::Symbol(FAILURE_HANDLER.into())])?;
            self.encode(Op::Stop, &[])?;
        }
        Ok(())
    }

    fn jump(&mut self, condition: Option<Condition>, target: Label) {
        let [_, near] = condition.map_or(JUMP, |condition| JUMPS_IF[condition as usize]);
        self.push(target.reached_by(near));
    }

    fn later(&mut self, cold: Cold) -> Label {
        self.cold.get(&cold).copied().unwrap_or_else(|| {
            let label = self.new_label();
            self.cold.insert(cold, label);
            label
        })
    }

    fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label::Local(self.labels - 1)
    }

    fn place(&mut self, symbol: Symbol) -> Label {
        Label::Symbol(self.symbols.mention(symbol) as u32)
    }

    fn push(&mut self, instruction: iced_x86::Instruction) {
        self.items.push(Item::Instruction(instruction, self.span));
    }
}

/// How far an instruction moves `rsp` down.
fn lowering(instruction: &Instruction) -> i32 {
    match (Op::of(instruction.opcode), &instruction.operands[..]) {
        (Op::Push, _) => 8,
        (Op::Pop, _) => -8,
        (op @ (Op::SubQ | Op::AddQ), &[ref to, _, Operand::Constant(Constant::I32(bytes))])
            if to.physical() == Some(RSP) =>
        {
            if op == Op::SubQ {
                bytes
            } else {
                bytes.wrapping_neg()
            }
        }
        _ => 0,
    }
}

/// The jumps that end a block, each with its condition, given which block comes next.
fn jumps(
    id: BlockId,
    block: &Block,
    condition: Option<Condition>,
) -> impl Iterator<Item = (Option<Condition>, BlockId)> {
    let is_next = |target| index_of::<Block>(target) == index_of(id) + 1;
    let (first, second) = match &block.edges[..] {
        [yes, no] if is_inverted(index_of(id), [yes.target, no.target].map(index_of)) => {
            (Some((condition.map(Condition::opposite), no.target)), Some(yes.target))
        }
        [yes, no] => (Some((condition, yes.target)), Some(no.target)),
        edges => (None, edges.first().map(|edge| edge.target)),
    };
    first.into_iter().chain(second.filter(|&target| !is_next(target)).map(|target| (None, target)))
}

/// How control gets to a block.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Arrival {
    Falls,
    Jumps,
    /// From the block at this position, the last to go back there.
    Loops(usize),
}

fn arrivals(function: &Function) -> Table<Block, Arrival> {
    let mut arrivals = Table::filled(&function.blocks, Arrival::Falls);
    for (id, block) in function.blocks.iter() {
        for (_, target) in jumps(id, block, None) {
            let is_loop = target <= id && !block.is_cold;
            let arrival = if is_loop { Arrival::Loops(index_of(id)) } else { Arrival::Jumps };
            arrivals[target] = arrivals[target].max(arrival);
        }
    }
    arrivals
}

/// A short loop that straddles two lines of code takes two fetches an iteration, so it gets an
/// alignment of about its own size.
fn loop_alignment(function: &Function, header: BlockId, last: usize) -> usize {
    const USUAL_BYTES: usize = 4;
    let most = Assembly::LINE_BYTES / USUAL_BYTES;
    let blocks = (index_of(header)..=last).map(|block| &function.blocks[id_at(block)]);
    match blocks.flat_map(|block| &block.instructions).take(2 * most + 1).count() {
        count if count <= most / 2 => Assembly::LINE_BYTES / 2,
        count if count <= 2 * most => Assembly::LINE_BYTES,
        _ => ALIGNMENT,
    }
}
