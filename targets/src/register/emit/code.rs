//! The code of one function while its jumps can still change.
//!
//! In the finished text no jump goes to the next line or to another jump, every label is used, and
//! a branch that might not reach its label goes round a jump instead.

use super::{Label, Syntax};
use crate::jumps::{Extent, far_jumps};

#[derive(Default)]
pub struct Code {
    /// The source line of what is added next, or 0.
    pub line: u32,
    items: Vec<(u32, Item)>,
    label_count: usize,
}

enum Item {
    Place(Label),
    Plain(String),
    /// A line that makes no code.
    Directive(String),
    Jump(Label),
    /// The mnemonic and that of the opposite branch, and the operands before the label.
    Branch([String; 2], String, Label),
}

impl Code {
    /// Empty code, in which the first `label_count` labels are taken.
    pub fn with_labels(label_count: usize) -> Self {
        Self { label_count, ..Self::default() }
    }

    pub fn new_label(&mut self) -> Label {
        self.label_count += 1;
        self.label_count - 1
    }

    pub fn place(&mut self, label: Label) {
        self.items.push((0, Item::Place(label)));
    }

    pub fn add(&mut self, mnemonic: &str, operands: &str) {
        self.items.push((self.line, Item::Plain(instruction(mnemonic, operands))));
    }

    pub fn direct(&mut self, directives: Vec<String>) {
        self.items.extend(directives.into_iter().map(|text| (self.line, Item::Directive(text))));
    }

    pub fn jump(&mut self, target: Label) {
        self.items.push((self.line, Item::Jump(target)));
    }

    pub fn branch(&mut self, mnemonics: [String; 2], operands: String, target: Label) {
        self.items.push((self.line, Item::Branch(mnemonics, operands, target)));
    }

    /// The lines of text, each with its source line. Labels are numbered on from `labels_so_far`.
    pub fn into_lines<T: Syntax>(
        mut self,
        prefix: &str,
        labels_so_far: &mut usize,
    ) -> Vec<(u32, String)> {
        self.shorten_jumps();
        self.lengthen_branches::<T>();
        let (jump_reach, far_jump) = T::FAR_JUMP.unwrap_or((usize::MAX, T::JUMP));
        let is_far = far_jumps(&self.extents::<T>(), jump_reach);
        let names = self.name_labels::<T>(prefix, labels_so_far);
        let name = |label: Label| names[label].as_deref().expect("a label that is used has a name");
        let text = |item, is_far| match item {
            Item::Place(label) => names[label].as_ref().map(|name| format!("{name}:")),
            Item::Plain(text) => Some(text),
            Item::Directive(text) => Some(format!("    {text}")),
            Item::Jump(target) => {
                Some(instruction(if is_far { far_jump } else { T::JUMP }, name(target)))
            }
            Item::Branch([mnemonic, _], operands, target) => {
                Some(instruction(&mnemonic, &(operands + name(target))))
            }
        };
        let items = self.items.into_iter().zip(is_far);
        items.filter_map(|((line, item), is_far)| Some((line, text(item, is_far)?))).collect()
    }

    /// Leaves out the jumps to the next line, and sends the rest where they would end up.
    fn shorten_jumps(&mut self) {
        // Going backwards, all the labels of one place come to stand for the last of them.
        let mut onward: Vec<Label> = (0..self.label_count).collect();
        let (mut here, mut kept) = (None, Vec::with_capacity(self.items.len()));
        for (line, item) in self.items.drain(..).rev() {
            match item {
                Item::Place(label) => onward[label] = *here.get_or_insert(label),
                Item::Jump(to) | Item::Branch(.., to) if here == Some(onward[to]) => continue,
                Item::Jump(target) => here = Some(onward[target]),
                Item::Plain(_) | Item::Branch(..) => here = None,
                Item::Directive(_) => {}
            }
            kept.push((line, item));
        }
        self.items = kept.into_iter().rev().collect();
        for (_, item) in &mut self.items {
            if let Item::Jump(target) | Item::Branch(.., target) = item {
                // A jump backwards was met before its label, so that may have moved on since.
                *target = onward[onward[*target]];
            }
        }
    }

    /// Each jump and branch has the size of its longest form, so one iteration of relaxation is enough.
    fn extents<T: Syntax>(&self) -> Vec<Extent<Label>> {
        let jump = if T::FAR_JUMP.is_some() { 2 } else { 1 };
        let extents = self.items.iter().map(|(_, item)| match item {
            Item::Place(label) => Extent::Label(*label),
            Item::Plain(text) => Extent::Plain(T::max_size(text)),
            Item::Directive(_) => Extent::Plain(0),
            Item::Jump(target) => Extent::Jump(jump, *target),
            Item::Branch(.., target) => Extent::Jump(2 + jump, *target),
        });
        extents.collect()
    }

    /// Branch relaxation.
    fn lengthen_branches<T: Syntax>(&mut self) {
        let is_far = far_jumps(&self.extents::<T>(), T::BRANCH_REACH);
        for ((line, item), is_far) in std::mem::take(&mut self.items).into_iter().zip(is_far) {
            match item {
                Item::Branch([own, opposite], operands, target) if is_far => {
                    let past = self.new_label();
                    self.line = line;
                    self.branch([opposite, own], operands, past);
                    self.jump(target);
                    self.place(past);
                }
                _ => self.items.push((line, item)),
            }
        }
    }

    /// A name for each label that is used. One that is reached from below heads a loop.
    fn name_labels<T: Syntax>(
        &self,
        prefix: &str,
        labels_so_far: &mut usize,
    ) -> Vec<Option<String>> {
        let (mut is_placed, mut stems) =
            (vec![false; self.label_count], vec![None; self.label_count]);
        for (_, item) in &self.items {
            match *item {
                Item::Place(label) => is_placed[label] = true,
                Item::Jump(target) | Item::Branch(.., target) => {
                    stems[target] = Some(T::LABELS[usize::from(is_placed[target])]);
                }
                Item::Plain(_) | Item::Directive(_) => {}
            }
        }
        let mut names = vec![None; self.label_count];
        for (_, item) in &self.items {
            if let Item::Place(label) = *item
                && let Some(stem) = stems[label]
            {
                *labels_so_far += 1;
                names[label] = Some(format!("{stem}{prefix}{labels_so_far}"));
            }
        }
        names
    }
}

fn instruction(mnemonic: &str, operands: &str) -> String {
    format!("    {mnemonic:7} {operands}").trim_end().into()
}
