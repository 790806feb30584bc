//! Writes what can be read and assigned: variables, and the elements and fields under them.

use terrace_ir::Type;

use super::{Generator, Role, SHORTEST, element_of, syntax::bare, types::Shape};

impl Generator<'_> {
    /// A place of exactly this type, if there is one.
    pub(super) fn place(&mut self, ty: Type, is_assigned: bool) -> Option<String> {
        let usable = self.variables.iter().filter(|variable| {
            let may_change = variable.ty != ty || variable.role == Role::Assignable;
            self.holds(variable.ty, ty) && (may_change || !is_assigned)
        });
        let usable: Vec<_> = usable.collect();
        // The later of two, since what was declared last has been used least.
        let positions = [(); 2].map(|()| self.random.below(usable.len().max(1)));
        let variable = *usable.get(positions[0].max(positions[1]))?;
        let (mut text, mut found) = (variable.text.clone(), variable.ty);
        while found != ty {
            (text, found) = self.part_of(&text, found, Some(ty))?;
        }
        Some(text)
    }

    /// Whether `whole` is `part`, or has one in it.
    fn holds(&self, whole: Type, part: Type) -> bool {
        whole == part
            || match self.shape(whole) {
                Some(Shape::Structure(fields)) => fields.iter().any(|it| self.holds(it.1, part)),
                _ => element_of(whole).is_some_and(|element| self.holds(element, part)),
            }
    }

    /// An element or a field of `whole`, on the way to a `goal` if there is one.
    pub(super) fn part_of(
        &mut self,
        whole: &str,
        ty: Type,
        goal: Option<Type>,
    ) -> Option<(String, Type)> {
        if let Some(element) = element_of(ty) {
            return Some((format!("{whole}[{}]", bare(&self.index_into(whole))), element));
        }
        let Shape::Structure(fields) = self.shape(ty)? else { return None };
        let leads = |ty| goal.is_none_or(|goal| self.holds(ty, goal));
        let fields: Vec<_> = fields.iter().copied().filter(|field| leads(field.1)).collect();
        let (field, ty) = self.random.find(fields)?;
        let link = if self.takes_risk() { ".next" } else { "" };
        Some((format!("{whole}{link}.{field}"), ty))
    }

    fn index_into(&mut self, array: &str) -> String {
        let own = Role::IndexOf(array.into());
        let counters =
            self.variables.iter().filter(|it| it.role == Role::SmallIndex || it.role == own);
        let counter = self.random.find(counters).cloned().filter(|_| self.random.chance(85));
        let is_risky = self.takes_risk();
        match counter {
            Some(counter) => {
                let offset = match counter.role {
                    _ if is_risky => self.random.pick(&[-1, 1, 4, 6, i32::MAX.into()]),
                    Role::SmallIndex => self.random.pick(&[0, 0, 1, 2]),
                    _ => 0,
                };
                self.offset(&counter.text, offset, Type::I32)
            }
            None if is_risky => self.at_most(SHORTEST + 4),
            None if self.random.chance(70) => {
                let highest = self.random.pick(&[1, SHORTEST - 1]);
                self.random.between(0, highest).to_string()
            }
            None => {
                // A plain variable, since an element here could ask for an index without end.
                let plain = self.variables.iter().filter(|it| it.ty == Type::I32);
                let value = self.random.find(plain).map_or("1".into(), |it| it.text.clone());
                let rest = self.with_constant(&value, "%", SHORTEST / 2 + 1, Type::I32);
                self.offset(&rest, SHORTEST / 2, Type::I32)
            }
        }
    }

    /// An `int` whose size is at most `limit`.
    pub(super) fn at_most(&mut self, limit: i64) -> String {
        let plain = self.variables.iter().filter(|variable| variable.ty == Type::I32);
        match self.random.find(plain).cloned().filter(|_| self.random.chance(70)) {
            Some(variable) => self.with_constant(&variable.text, "%", limit + 1, Type::I32),
            None => self.syntax.integer(self.random.between(0, limit), Type::I32),
        }
    }

    pub(super) fn offset(&self, value: &str, amount: i64, ty: Type) -> String {
        match amount {
            0 => value.into(),
            ..0 => self.with_constant(value, "-", amount.wrapping_neg(), ty),
            _ => self.with_constant(value, "+", amount, ty),
        }
    }

    pub(super) fn with_constant(&self, left: &str, operator: &str, right: i64, ty: Type) -> String {
        self.syntax.binary(left, operator, &self.syntax.integer(right, ty), ty)
    }
}
