//! Which references are live across which safepoints.
//!
//! Each reference is followed backwards from its uses to its definition (Appel, "Modern Compiler
//! Implementation", 19.6), so values of other types cost nothing.

use terrace_ir::{
    Table,
    graph::{Block, BlockId, Function, Instruction, Operand, Predecessors, Value, ValueId},
};

/// A reference that crosses more safepoints than this is saved once, for as long as its function
/// runs. That may keep a dead object, but the code then grows only in step with the function.
const MAX_CROSSINGS: usize = 64;

pub struct Crossings {
    /// For each safepoint, in the order of the function, the references to save around it.
    pub at_safepoints: Vec<Vec<ValueId>>,
    /// The references that cross too many.
    pub residents: Vec<ValueId>,
}

/// The place before the instruction with this index, or before the terminator.
type Point = (BlockId, usize);

impl Crossings {
    pub fn new(function: &Function, is_safepoint: impl Fn(&Instruction) -> bool) -> Self {
        let mut definitions: Table<Value, Point> =
            Table::filled(&function.values, (function.entry(), 0));
        let mut uses: Table<Value, Vec<Point>> = Table::filled(&function.values, Vec::new());
        let mut safepoints = Vec::new();
        for (id, block) in function.blocks.iter() {
            let mut note_use = |operand: Operand, index| {
                let reference = operand.as_value().filter(|&it| function[it].ty.is_reference());
                reference.inspect(|&value| uses[value].push((id, index)));
            };
            block.parameters.iter().for_each(|&parameter| definitions[parameter] = (id, 0));
            for (index, instruction) in block.instructions.iter().enumerate() {
                instruction.operands.iter().for_each(|&operand| note_use(operand, index));
                instruction.result.inspect(|&result| definitions[result] = (id, index + 1));
                safepoints.extend(is_safepoint(instruction).then_some((id, index)));
            }
            block.terminator.operands().for_each(|it| note_use(it, block.instructions.len()));
        }

        let mut this =
            Self { at_safepoints: vec![Vec::new(); safepoints.len()], residents: Vec::new() };
        let mut walk = Walk {
            predecessors: Predecessors::new(function),
            safepoints,
            live_until: Table::filled(&function.blocks, None),
        };
        for (value, _) in function.values.iter() {
            match walk.crossed_by(value, definitions[value], std::mem::take(&mut uses[value])) {
                Some(crossed) => {
                    crossed.into_iter().for_each(|it| this.at_safepoints[it].push(value))
                }
                None => this.residents.push(value),
            }
        }
        this
    }
}

struct Walk {
    predecessors: Predecessors,
    /// In order.
    safepoints: Vec<Point>,
    /// How far into each block a value is live. An entry names its value, so none is ever cleared.
    live_until: Table<Block, Option<(ValueId, usize)>>,
}

impl Walk {
    /// The numbers of the safepoints that `value` is live across, unless they are too many.
    fn crossed_by(
        &mut self,
        value: ValueId,
        definition: Point,
        mut uses: Vec<Point>,
    ) -> Option<Vec<usize>> {
        let mut crossed = Vec::new();
        while let Some((block, until)) = uses.pop() {
            let from = match self.live_until[block] {
                Some((seen, known)) if seen == value => known,
                _ if block == definition.0 => definition.1,
                _ => {
                    uses.extend(self.predecessors[block].iter().map(|&it| (it, usize::MAX)));
                    0
                }
            };
            self.live_until[block] = Some((value, until.max(from)));
            let number = |index| self.safepoints.partition_point(|&it| it < (block, index));
            crossed.extend((number(from)..number(until)).take(MAX_CROSSINGS + 1));
            if crossed.len() > MAX_CROSSINGS {
                return None;
            }
        }
        Some(crossed)
    }
}
