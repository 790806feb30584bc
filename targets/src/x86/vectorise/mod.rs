//! Puts a loop that does several rounds at once, with SSE2, in front of a simple loop over arrays.
//!
//! The loop must be one block without checks, which counts up by one. Each lane does exactly what
//! its round would have done, so results are the same bit for bit. The original loop stays, does at
//! least the last round, and so leaves in every register what it always did. It also does all the
//! rounds if there are few, or if one may depend on another.
//!
//! The pass runs when registers are known, and uses only those that are free.
//!
//! In textbooks: loop vectorisation (Allen and Kennedy, "Automatic Translation of FORTRAN Programs
//! to Vector Form").

mod guards;
mod lanes;
mod liveness;
mod rounds;

use terrace_ir::{
    Span, Table, id_at, index_of,
    machine::{
        Block, BlockId, Class, Edge, Function, Instruction, Machine, Operand, Physical, PhysicalSet,
    },
};
use terrace_passes::{FunctionContext, FunctionPass, Info, Result};

use self::rounds::Translation;
use super::{
    opcodes::{Op, X86},
    registers::{Condition, read, written},
};
use crate::register::{Architecture, properties::FRAMED, select::number};

/// The size of a vector register.
const VECTOR_BYTES: i32 = 16;
/// The most instructions in a loop that is tried.
const LONGEST: usize = 64;

pub struct Vectorise;

impl FunctionPass for Vectorise {
    type Input = Machine;
    type Output = Machine;
    const INFO: Info = Info::new("vectorise-x86", "Does several rounds of a simple loop at once")
        .textbook(
            "loop vectorisation",
            "Allen and Kennedy, \"Automatic Translation of FORTRAN Programs to Vector Form\"",
        )
        .needs(&[FRAMED])
        .example(
            "// options: --target x86
             fn scale(f64[], i32, f64) {
             b0:
               rax = movl 0
               jump -> b1
             b1:
               xmm1 = movsd [rdi + rax * 8 + 8]
               xmm1 = mulsd xmm1, xmm0
               movsd [rdi + rax * 8 + 8], xmm1
               rax = addl rax, 1
               cmpl rax, rsi
               branch l -> b1, b2
             b2:
               return
             }",
        );

    fn run(&self, mut function: Function, context: &FunctionContext) -> Result<Function> {
        X86::instruction_set(context)?;
        let loops: Vec<_> =
            function.blocks.iter().filter_map(|(id, block)| Counted::of(id, block)).collect();
        if loops.is_empty() {
            return Ok(function);
        }
        let live = liveness::on_entry(&function);
        let mut added = Table::filled(&function.blocks, Vec::new());
        for each in &loops {
            let mut spares = liveness::free(live[each.block], Class::Integer);
            let found = spares.find_map(|spare| vector_code(each, live[each.block], spare));
            added[each.block] = found.unwrap_or_default();
        }
        insert(&mut function, added);
        Ok(function)
    }
}

/// A loop of one block that goes on at least while a register is less than a bound.
struct Counted<'a> {
    block: BlockId,
    /// All but the comparison and the branch.
    body: &'a [Instruction],
    counter: Physical,
    bound: &'a Operand,
    /// The registers that it writes.
    changed: PhysicalSet,
    span: Span,
}

impl<'a> Counted<'a> {
    fn of(id: BlockId, block: &'a Block) -> Option<Self> {
        let side = block.successors().position(|next| next == id)?;
        let [body @ .., comparison, branch] = &block.instructions[..] else { return None };
        let is_indexed = |it: &Operand| matches!(it, Operand::Memory(at) if at.index.is_some());
        let reaches_array =
            |it: &Instruction| Op::of(it.opcode) != Op::LeaL && it.operands.iter().any(is_indexed);
        let (Op::CmpL, [a, b]) = (Op::of(comparison.opcode), &comparison.operands[..]) else {
            return None;
        };
        if body.len() > LONGEST || !body.iter().any(reaches_array) {
            return None;
        }
        let writes = body.iter().flat_map(liveness::written_by);
        let changed = writes.fold(PhysicalSet::EMPTY, PhysicalSet::with);
        let holds = Condition::among(&branch.operands)?;
        let stays = if side == 0 { holds } else { holds.opposite() };
        let (counter, bound, stays) = match a.physical().filter(|&it| changed.contains(it)) {
            Some(counter) => (counter, b, stays),
            None => (b.physical().filter(|&it| changed.contains(it))?, a, stays.mirrored()),
        };
        matches!(stays, Condition::Less | Condition::LessOrEqual | Condition::NotEqual)
            .then_some(Self { block: id, body, counter, bound, changed, span: branch.span })
    }
}

/// One of the blocks that go in front of a loop, and how it ends.
#[derive(Clone)]
struct Part(Vec<Instruction>, Exit);

#[derive(Clone, Copy)]
enum Exit {
    Onward,
    /// To the original loop if the condition holds, and otherwise onward.
    GiveUpIf(Condition),
    /// Past the next part if the condition holds.
    SkipIf(Condition),
    RepeatIf(Condition),
}

/// Instructions as they are being written.
struct Code {
    instructions: Vec<Instruction>,
    span: Span,
}

impl Code {
    fn new(span: Span) -> Self {
        Self { instructions: Vec::new(), span }
    }

    /// `op a, b`, which writes no register.
    fn perform(&mut self, op: Op, a: Operand, b: Operand) {
        self.instructions.push(Instruction::new(op, [a, b], self.span));
    }

    /// `to = op from`.
    fn set(&mut self, to: Physical, op: Op, from: Operand) {
        self.perform(op, written(to), from);
    }

    /// `to = op to, by`.
    fn change(&mut self, to: Physical, op: Op, by: Operand) {
        self.instructions.push(Instruction::new(op, [written(to), read(to), by], self.span));
    }

    /// Fills each quarter of `to` with the quarter of `from` that two bits of `choices` name.
    fn shuffle(&mut self, to: Physical, from: Physical, choices: i32) {
        let operands = [written(to), read(from), number(choices)];
        self.instructions.push(Instruction::new(Op::PshufD, operands, self.span));
    }

    fn end(mut self, exit: Exit) -> Part {
        self.instructions.push(match exit {
            Exit::Onward => Instruction::new(Op::Jump, [], self.span),
            Exit::GiveUpIf(it) | Exit::SkipIf(it) | Exit::RepeatIf(it) => {
                Instruction::new(Op::Branch, [it.into()], self.span)
            }
        });
        Part(self.instructions, exit)
    }
}

/// Followed by `?`, gives the loop up unless something holds.
fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

/// The blocks in front of a loop, which may overwrite `spare`.
fn vector_code(original: &Counted, live: PhysicalSet, spare: Physical) -> Option<Vec<Part>> {
    let Translation { mut before, mut round, after, width, accesses } =
        rounds::translate(original, live, spare)?;
    let (lanes, counter) = (VECTOR_BYTES / width, original.counter);
    let mut parts = guards::enough_rounds(original, 2 * lanes, spare);
    parts.extend(guards::independent_rounds(original, &accesses, width, spare)?);

    before.set(spare, Op::MovL, original.bound.clone());
    before.change(spare, Op::SubL, number(lanes));
    // A round that ends with the counter's step takes one long step in its place.
    let is_step = |it: &mut Instruction| {
        Op::of(it.opcode) == Op::AddL && it.operands[1..] == [read(counter), number(1)]
    };
    let has_stepped = round.instructions.pop_if(is_step).is_none();
    round.change(counter, Op::AddL, number(lanes - i32::from(has_stepped)));
    round.perform(Op::CmpL, read(counter), read(spare));
    parts.push(before.end(Exit::Onward));
    parts.push(round.end(Exit::RepeatIf(Condition::Less)));
    parts.push(after.end(Exit::Onward));
    Some(parts)
}

/// Puts the parts in front of their blocks, and leads the edges from elsewhere to the first.
fn insert(function: &mut Function, mut added: Table<Block, Vec<Part>>) {
    let (mut starts, mut count) = (Table::<Block, BlockId>::default(), 0);
    for (id, _) in function.blocks.iter() {
        starts.push(id_at(count));
        count += added[id].len() + 1;
    }
    for (id, mut block) in std::mem::take(&mut function.blocks) {
        let own = id_at(index_of(starts[id]) + added[id].len());
        for Part(instructions, exit) in std::mem::take(&mut added[id]) {
            let [here, next, past] = [0, 1, 2].map(|step| id_at(function.blocks.len() + step));
            let targets = match exit {
                Exit::Onward => &[next][..],
                Exit::GiveUpIf(_) => &[own, next],
                Exit::SkipIf(_) => &[past, next],
                Exit::RepeatIf(_) => &[here, next],
            };
            let mut part = Block::default();
            part.instructions = instructions;
            part.edges.extend(targets.iter().map(|&target| Edge { target, arguments: Vec::new() }));
            function.blocks.alloc(part);
        }
        for edge in &mut block.edges {
            edge.target = if edge.target == id { own } else { starts[edge.target] };
        }
        function.blocks.alloc(block);
    }
}
