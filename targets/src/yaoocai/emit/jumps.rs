//! Turns jumps to labels into distances, and works around those that 16 bits cannot span.
//!
//! 2.0 has far jumps. In 1.1 a long function is cut into stretches with an island of `goto`s
//! between each two, and a jump to another stretch hops from island to island.

use std::collections::BTreeMap;

use terrace_ir::{Primitive, Span};

use crate::vm::yaoocai::{
    instruction::{Distance, Instruction},
    module::Version,
};

/// A function's code, whose jumps name labels. The first labels are those of the blocks.
pub struct Draft {
    /// Each with its source line.
    items: Vec<(Item, u32)>,
    labels: usize,
}

#[derive(Clone, Copy)]
enum Item {
    Plain(Instruction),
    /// An `if` or a `goto`, and the label that it leads to.
    Jump(fn(Distance) -> Instruction, usize),
    Label(usize),
}

/// A `goto` on an island.
#[derive(Clone, Copy)]
struct Stop {
    label: usize,
    /// The label of the stop on the next island, or at last the goal itself.
    onward: usize,
}

impl Draft {
    /// With an island at each end, a stretch must still be crossed by one jump.
    const STRETCH_WORDS: usize = 16_000;

    pub fn new(labels: usize) -> Self {
        Self { items: Vec::new(), labels }
    }

    pub fn new_label(&mut self) -> usize {
        self.labels += 1;
        self.labels - 1
    }

    pub fn place(&mut self, label: usize) {
        self.items.push((Item::Label(label), 0));
    }

    pub fn push(&mut self, instruction: Instruction, span: Span) {
        self.items.push((Item::Plain(instruction), span.line()));
    }

    pub fn jump(&mut self, label: usize, span: Span) {
        self.items.push((Item::Jump(Instruction::Goto, label), span.line()));
    }

    /// Pops a condition, and jumps if it is `wanted`.
    pub fn jump_if(&mut self, wanted: bool, label: usize, span: Span) {
        let not = Instruction::Apply(Primitive::Not.into());
        let is_not = |last: &mut (Item, u32)| matches!(last.0, Item::Plain(plain) if plain == not);
        if wanted && self.items.pop_if(is_not).is_none() {
            self.push(not, span);
        }
        self.items.push((Item::Jump(Instruction::If, label), span.line()));
    }

    /// The instructions with their lines, unless too many jumps pass one point of 1.1 code.
    pub fn resolve(mut self, version: Version) -> Option<Vec<(Instruction, u32)>> {
        let near = |words: isize| words.try_into().ok().map(Distance::Near);
        self.with_distances(near, 2).or_else(|| match version {
            Version::Extended | Version::Wide => {
                self.with_distances(|words| Some(Distance::Far(words as i32)), 3)
            }
            Version::Original => {
                self.add_islands();
                self.with_distances(near, 2)
            }
        })
    }

    fn with_distances(
        &self,
        distance: impl Fn(isize) -> Option<Distance>,
        jump_words: usize,
    ) -> Option<Vec<(Instruction, u32)>> {
        let (positions, labels) = self.positions(jump_words);
        let mut code = Vec::new();
        for (&(item, line), position) in self.items.iter().zip(positions) {
            match item {
                Item::Plain(instruction) => code.push((instruction, line)),
                Item::Jump(make, label) => {
                    let operand = position as isize + 1;
                    code.push((make(distance(labels[label] as isize - operand)?), line));
                }
                Item::Label(_) => {}
            }
        }
        Some(code)
    }

    /// Where each item and each label is, in words.
    fn positions(&self, jump_words: usize) -> (Vec<usize>, Vec<usize>) {
        let (mut positions, mut labels, mut end) = (Vec::new(), vec![0; self.labels], 0);
        for &(item, _) in &self.items {
            positions.push(end);
            match item {
                Item::Plain(instruction) => end += instruction.words(),
                Item::Jump(..) => end += jump_words,
                Item::Label(label) => labels[label] = end,
            }
        }
        (positions, labels)
    }

    fn add_islands(&mut self) {
        let (positions, labels) = self.positions(2);
        let stretch = |position: usize| position / Self::STRETCH_WORDS;
        // Island `n` comes after stretch `n`. It has a stop for each goal of a jump that passes it.
        let mut islands = vec![BTreeMap::new(); positions.last().map_or(0, |&last| stretch(last))];
        let mut items = std::mem::take(&mut self.items);
        for ((item, _), &position) in items.iter_mut().zip(&positions) {
            let Item::Jump(_, label) = item else { continue };
            let (goal, from, to) = (*label, stretch(position), stretch(labels[*label]));
            // The way is built from the goal back, so that each stop knows the next.
            for island in (from..to).rev().chain(to..from) {
                let new_stop = || Stop { label: self.new_label(), onward: *label };
                *label = islands[island].entry(goal).or_insert_with(new_stop).label;
            }
        }
        let mut passed = 0;
        for (item, position) in items.into_iter().zip(positions) {
            if stretch(position) > passed {
                self.island(&islands[passed]);
                passed += 1;
            }
            self.items.push(item);
        }
    }

    fn island(&mut self, stops: &BTreeMap<usize, Stop>) {
        let beyond = self.new_label();
        self.jump(beyond, Span::NONE);
        for stop in stops.values() {
            self.place(stop.label);
            self.jump(stop.onward, Span::NONE);
        }
        self.place(beyond);
    }
}
