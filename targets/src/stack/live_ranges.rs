//! Where a variable is live, as ranges of positions in a function that is laid out in a row.
//!
//! Each variable is traced on its own, backward from its reads (path exploration: Brandner et al.,
//! "Computing liveness sets for SSA-form programs"). So there is no set of variables for each
//! block, which in a long function would take far more room than the code.

use std::ops::Range;

use terrace_ir::{
    Table, index_of,
    stack::{Action, Function, Local},
};

/// A read or a write of a variable.
#[derive(Clone, Copy)]
pub struct Access {
    pub block: usize,
    pub position: usize,
    pub is_write: bool,
}

/// The shape of a function. Position 0 comes before the entry block.
pub struct Tracer {
    /// The first position of each block, and the position after the last block.
    starts: Vec<usize>,
    predecessors: Vec<Vec<usize>>,
    /// The number of the present trace, with which it marks blocks.
    trace: usize,
    live_in: Vec<usize>,
    /// For each block, the last trace whose variable it writes, and where it last does so.
    last_write: Vec<(usize, usize)>,
}

impl Tracer {
    /// A function whose blocks take so many positions each, with these edges `(from, to)`.
    pub fn new(
        lengths: impl Iterator<Item = usize>,
        edges: impl Iterator<Item = (usize, usize)>,
    ) -> Self {
        let mut starts = vec![1];
        lengths.for_each(|length| starts.push(starts[starts.len() - 1] + length));
        let count = starts.len() - 1;
        let mut predecessors = vec![Vec::new(); count];
        edges.for_each(|(from, to)| predecessors[to].push(from));
        let (live_in, last_write) = (vec![0; count], vec![(0, 0); count]);
        Self { starts, predecessors, trace: 0, live_in, last_write }
    }

    /// The shape of stack code, in which each instruction takes one position, and the accesses to
    /// each of its locals.
    pub fn of_locals(function: &Function) -> (Self, Table<Local, Vec<Access>>) {
        let lengths = function.blocks.values().map(|block| block.instructions.len() + 1);
        let edges = function.blocks.iter().flat_map(|(id, block)| {
            block.terminator.targets().iter().map(move |&target| (index_of(id), index_of(target)))
        });
        let tracer = Self::new(lengths, edges);
        let mut accesses = Table::filled(&function.locals, Vec::new());
        for (block, code) in function.blocks.values().enumerate() {
            for (position, instruction) in (tracer.start(block)..).zip(&code.instructions) {
                if let Action::Get(local) | Action::Set(local) = instruction.action {
                    let is_write = instruction.action == Action::Set(local);
                    accesses[local].push(Access { block, position, is_write });
                }
            }
        }
        (tracer, accesses)
    }

    /// The first position of a block.
    pub fn start(&self, block: usize) -> usize {
        self.starts[block]
    }

    /// The disjoint ranges, in order, in which a variable with these accesses, in order, is written
    /// or live. They include position 0 if its first value may be read.
    pub fn ranges(&mut self, accesses: &[Access]) -> Vec<Range<usize>> {
        self.trace += 1;
        let (mut ranges, mut work) = (Vec::new(), Vec::new());
        for &Access { block, position, is_write } in accesses {
            if is_write {
                self.last_write[block] = (self.trace, position);
            }
            ranges.push(self.start_of_value(block, &mut work)..position + 1);
        }
        while let Some(block) = work.pop() {
            ranges.extend((block == 0).then_some(0..1));
            for index in 0..self.predecessors[block].len() {
                let from = self.predecessors[block][index];
                ranges.push(self.start_of_value(from, &mut work)..self.starts[from + 1]);
            }
        }
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            kept.end = if touches { kept.end.max(next.end) } else { kept.end };
            touches
        });
        ranges
    }

    /// The block's last write so far. Without one, the value comes from the blocks before it.
    fn start_of_value(&mut self, block: usize, work: &mut Vec<usize>) -> usize {
        let (trace, position) = self.last_write[block];
        if trace == self.trace {
            return position;
        }
        if std::mem::replace(&mut self.live_in[block], self.trace) != self.trace {
            work.push(block);
        }
        self.starts[block]
    }
}

/// For each local, whether some path reads it before any write. Such a one needs its default.
pub fn read_unset(function: &Function) -> Table<Local, bool> {
    let (mut tracer, accesses) = Tracer::of_locals(function);
    let is_live_on_entry =
        |id| tracer.ranges(&accesses[id]).first().is_some_and(|it| it.start == 0);
    function.locals.iter().map(|(id, _)| id).map(is_live_on_entry).collect()
}
