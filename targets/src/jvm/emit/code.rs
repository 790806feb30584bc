//! The code of one method, which keeps count of its bytes and of the depth of its operand stack.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::jvm::{jasmin::Class, limits::FAR_LINE};

#[derive(Default)]
pub struct Code {
    /// Each item, with the source line that it came from.
    items: Vec<(Item, u32)>,
    /// The source line of the items that are added from now on.
    pub line: u32,
    depth: isize,
    deepest: isize,
    labels: usize,
}

enum Item {
    /// An instruction, and the most bytes that it takes.
    Plain(String, usize),
    Jump(Option<Test>, Label),
    Label(Label),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Label {
    Block(usize),
    /// A place inside a block.
    Inner(usize),
}

/// What a conditional jump compares, and the relation in which it jumps.
#[derive(Clone, Copy)]
pub struct Test(pub Compared, pub Relation);

#[derive(Clone, Copy)]
pub enum Compared {
    WithZero,
    WithNull,
    Integers,
    References,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    Greater,
    LessOrEqual,
}

impl Code {
    /// Adds an instruction of so many bytes, which leaves the stack deeper by `effect` slots.
    pub fn add(&mut self, text: impl Into<String>, bytes: usize, effect: isize) {
        self.items.push((Item::Plain(text.into(), bytes), self.line));
        self.depth += effect;
        self.deepest = self.deepest.max(self.depth);
    }

    /// Adds an instruction that has no operand.
    pub fn simple(&mut self, mnemonic: impl Into<String>, effect: isize) {
        self.add(mnemonic, 1, effect);
    }

    /// Adds an instruction whose operand is in the constant pool.
    pub fn pooled(&mut self, mnemonic: &str, operand: impl fmt::Display, effect: isize) {
        self.add(format!("{mnemonic} {operand}"), 3, effect);
    }

    /// Adds a comment to the last instruction.
    pub fn remark(&mut self, remark: &str) {
        if let Some((Item::Plain(text, _), _)) = self.items.last_mut() {
            *text = format!("{text:<15} ; {remark}");
        }
    }

    pub fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label::Inner(self.labels)
    }

    pub fn place(&mut self, label: Label) {
        self.items.push((Item::Label(label), self.line));
    }

    pub fn jump(&mut self, target: Label) {
        self.items.push((Item::Jump(None, target), self.line));
    }

    pub fn jump_if(&mut self, test: Test, target: Label) {
        self.items.push((Item::Jump(Some(test), target), self.line));
        self.depth -= if matches!(test.0, Compared::WithZero | Compared::WithNull) { 1 } else { 2 };
    }

    /// Pushes 1 if the test holds, and 0 otherwise.
    pub fn push_truth(&mut self, test: Test) {
        let (holds, done) = (self.new_label(), self.new_label());
        self.jump_if(test, holds);
        self.simple("iconst_0", 1);
        self.jump(done);
        self.place(holds);
        self.simple("iconst_1", 0);
        self.place(done);
    }

    /// Writes the method into `class`, and gives the most bytes that its code takes.
    pub fn write(mut self, class: &mut Class, heading: impl fmt::Display, locals: usize) -> usize {
        class.line("");
        class.line(format_args!(".method {heading}"));
        class.line(format_args!("  .limit stack {}", self.deepest));
        class.line(format_args!("  .limit locals {locals}"));
        let targets = self.items.iter().filter_map(|(item, _)| match item {
            Item::Jump(_, target) => Some(*target),
            _ => None,
        });
        let targets: FxHashSet<_> = targets.collect();
        self.items.retain(|(item, _)| !matches!(item, Item::Label(it) if !targets.contains(it)));
        self.lengthen_jumps();
        let mut announced = 0;
        for &(ref item, line) in &self.items {
            let is_code = !matches!(item, Item::Label(_));
            if is_code && line.min(FAR_LINE) != announced {
                announced = line.min(FAR_LINE);
                class.line_from(line, format_args!("  .line {announced}"));
            }
            match item {
                Item::Plain(text, _) => class.line_from(line, format_args!("  {text}")),
                Item::Jump(None, to) => class.line_from(line, format_args!("  goto {to}")),
                Item::Jump(Some(test), to) => class.line_from(line, format_args!("  {test} {to}")),
                Item::Label(label) => class.line(format_args!("{label}:")),
            }
        }
        class.line(".end method");
        self.items.iter().map(|(item, _)| item.bytes()).sum()
    }

    /// Turns each jump that may not reach in 16 bits into a `goto_w`, with a test that skips it.
    /// Distances are taken as if every jump were long, so one round is enough.
    fn lengthen_jumps(&mut self) {
        const LONG_JUMP: usize = 8;
        let (mut positions, mut places) = (vec![0], FxHashMap::default());
        for (index, (item, _)) in self.items.iter().enumerate() {
            let bytes = if let Item::Jump(..) = item { LONG_JUMP } else { item.bytes() };
            positions.push(positions[index] + bytes);
            if let Item::Label(label) = item {
                places.insert(*label, positions[index]);
            }
        }
        for ((item, line), position) in std::mem::take(&mut self.items).into_iter().zip(positions) {
            self.line = line;
            let is_far = |to: Label| places[&to].abs_diff(position) > i16::MAX as usize;
            match item {
                Item::Jump(None, to) if is_far(to) => self.add(format!("goto_w {to}"), 5, 0),
                Item::Jump(Some(test), to) if is_far(to) => {
                    let past = self.new_label();
                    self.jump_if(test.negated(), past);
                    self.add(format!("goto_w {to}"), 5, 0);
                    self.place(past);
                }
                _ => self.items.push((item, line)),
            }
        }
    }
}

impl Item {
    fn bytes(&self) -> usize {
        match self {
            Self::Plain(_, bytes) => *bytes,
            Self::Jump(..) => 3,
            Self::Label(_) => 0,
        }
    }
}

impl Test {
    pub fn negated(self) -> Self {
        let relation = match self.1 {
            Relation::Equal => Relation::NotEqual,
            Relation::NotEqual => Relation::Equal,
            Relation::Less => Relation::GreaterOrEqual,
            Relation::GreaterOrEqual => Relation::Less,
            Relation::Greater => Relation::LessOrEqual,
            Relation::LessOrEqual => Relation::Greater,
        };
        Self(self.0, relation)
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let relation = match self.1 {
            Relation::Equal => "eq",
            Relation::NotEqual => "ne",
            Relation::Less => "lt",
            Relation::GreaterOrEqual => "ge",
            Relation::Greater => "gt",
            Relation::LessOrEqual => "le",
        };
        match self.0 {
            Compared::WithZero => write!(f, "if{relation}"),
            Compared::WithNull if self.1 == Relation::Equal => f.write_str("ifnull"),
            Compared::WithNull => f.write_str("ifnonnull"),
            Compared::Integers => write!(f, "if_icmp{relation}"),
            Compared::References => write!(f, "if_acmp{relation}"),
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Block(index) => write!(f, "B{index}"),
            Self::Inner(number) => write!(f, "L{number}"),
        }
    }
}
