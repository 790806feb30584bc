//! What a branch, a check or `set` may ask of two registers.

use terrace_ir::machine::Operand;

/// A comparison, as its position in [`Condition::NAMES`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Condition(u8);

impl Condition {
    /// Each is beside its opposite. The integer ones are the branches without their `b`. The rest
    /// are for floats of each size, where "not less" differs from "greater or equal" on a NaN.
    #[rustfmt::skip]
    pub const NAMES: &[&str] = &[
        "eq", "ne", "lt", "ge", "gt", "le", "ltu", "geu",
        "eq-s", "not-eq-s", "lt-s", "not-lt-s", "le-s", "not-le-s",
        "eq-d", "not-eq-d", "lt-d", "not-lt-d", "le-d", "not-le-d",
    ];

    pub const EQUAL: Self = Self(0);
    pub const NOT_EQUAL: Self = Self(1);
    pub const LESS: Self = Self(2);
    pub const GREATER_OR_EQUAL: Self = Self(3);
    pub const GREATER: Self = Self(4);
    pub const LESS_OR_EQUAL: Self = Self(5);
    pub const BELOW: Self = Self(6);
    pub const NOT_BELOW: Self = Self(7);

    /// The condition that `operand` is, if any.
    pub fn of(operand: &Operand) -> Option<Self> {
        if let Operand::Condition(index) = *operand { Some(Self(index)) } else { None }
    }

    /// `relation` is `eq`, `lt` or `le`, and `size` is `s` or `d`.
    pub fn of_floats(relation: &str, size: char) -> Self {
        let name = format!("{relation}-{size}");
        Self(Self::NAMES.iter().position(|&it| it == name).expect("floats have the relation") as u8)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[usize::from(self.0)]
    }

    /// The one that holds exactly when this does not.
    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// For floats: the relation, the size, and whether this is the relation and not its opposite.
    pub fn on_floats(self) -> Option<(&'static str, &'static str, bool)> {
        let (relation, size) = Self(self.0 & !1).name().split_once('-')?;
        Some((relation, size, self.0 & 1 == 0))
    }
}

impl From<Condition> for Operand {
    fn from(condition: Condition) -> Self {
        Self::Condition(condition.0)
    }
}
