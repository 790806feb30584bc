//! Replacing values by other operands, all over a function at once.

use super::{Function, Operand, Value, ValueId};
use crate::Table;

/// A set of replacements for the values of an `ssa` function. A pass collects them as it goes and
/// applies them at the end, so nothing has to keep lists of uses.
pub struct Substitution {
    replacements: Table<Value, Option<Operand>>,
    is_empty: bool,
}

impl Substitution {
    /// No replacements, for the values that `function` has now.
    pub fn new(function: &Function) -> Self {
        Self { replacements: Table::filled(&function.values, None), is_empty: true }
    }

    /// Makes every use of `value` a use of `replacement`, or of whatever replaces that.
    pub fn replace(&mut self, value: ValueId, replacement: Operand) {
        let replacement = self.resolve(replacement);
        if replacement != value.into() {
            self.replacements[value] = Some(replacement);
            self.is_empty = false;
        }
    }

    /// What `operand` stands for.
    #[inline]
    pub fn resolve(&mut self, operand: Operand) -> Operand {
        if self.next(operand).is_none() { operand } else { self.follow(operand) }
    }

    fn follow(&mut self, operand: Operand) -> Operand {
        let mut end = operand;
        while let Some(next) = self.next(end) {
            end = next;
        }
        // Shortening the chain keeps a long run of replacements linear.
        let mut link = operand;
        while let (Operand::Value(value), Some(next)) = (link, self.next(link)) {
            self.replacements[value] = Some(end);
            link = next;
        }
        end
    }

    /// Rewrites every operand. The instructions that set the replaced values stay.
    pub fn apply(mut self, function: &mut Function) {
        if !self.is_empty {
            for block in function.blocks.values_mut() {
                block.operands_mut().for_each(|operand| *operand = self.resolve(*operand));
            }
        }
    }

    #[inline]
    fn next(&self, operand: Operand) -> Option<Operand> {
        *self.replacements.get(operand.as_value()?)?
    }
}
