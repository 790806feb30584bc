//! Seeded choices, and numbers that lean towards the values at which compilers go wrong.

use terrace_ir::Type;

/// A stream of choices. A seed gives the same ones on every machine.
pub struct Random {
    source: fastrand::Rng,
    /// The integers that were given out lately. Reusing them makes conditions overlap.
    recent: Vec<i64>,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { source: fastrand::Rng::with_seed(seed), recent: Vec::new() }
    }

    /// A number from `low` to `high`, both included.
    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        self.source.i64(low..=high)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.source.u64(..count as u64) as usize
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    /// One of some choices, of which there must be one.
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of some choices, if there are any.
    pub fn find<T>(&mut self, choices: impl IntoIterator<Item = T>) -> Option<T> {
        let mut choices: Vec<T> = choices.into_iter().collect();
        (!choices.is_empty()).then(|| choices.swap_remove(self.below(choices.len())))
    }

    /// A value of the integer type `ty`.
    pub fn integer(&mut self, ty: Type) -> i64 {
        let width = i64::from(ty.scalar().width());
        let near = self.between(-1, 1);
        let value = match self.below(20) {
            0..4 if !self.recent.is_empty() => {
                let position = self.below(self.recent.len());
                self.recent[position].wrapping_add(near)
            }
            0..8 => self.between(-1, 2),
            8..13 => self.between(-9, 16),
            13..16 => (self.pick(&[1_i64, 1, -1]) << self.between(1, width - 1)).wrapping_add(near),
            16 => 1 << self.between(1, width - 2),
            17 => (1_i64 << (width - 1)).wrapping_add(self.between(-2, 1)),
            18 => self.between(-1000, 1000),
            _ => self.source.i64(..),
        };
        let value = wrap(value, ty);
        if self.recent.len() == 6 {
            self.recent.remove(0);
        }
        self.recent.push(value);
        value
    }

    /// A finite value of the float type `ty`, as a decimal with a point and no exponent.
    pub fn float(&mut self, ty: Type) -> String {
        let (largest, least) = if ty == Type::F32 { (3e38, 1e-44) } else { (1e308, 1e-320) };
        let size = match self.below(20) {
            0..8 => self.pick(&[0.0, 1.0, 2.0, 0.5, 0.1, 3.0]),
            8..14 => self.between(1, 400) as f64 / 8.0,
            14..17 => self.between(1, 99_999_999) as f64 / 1000.0,
            17 | 18 => self.pick(&[2147483648.0, 32767.5, 16777217.0, 1e17, 1e-5, 0.05, 1e7]),
            _ => self.pick(&[largest, least, 1e20, 1e-20]),
        };
        let point = if size == f64::trunc(size) { ".0" } else { "" };
        format!("{}{size}{point}", self.pick(&["", "", "-"]))
    }

    /// A string literal.
    pub fn text(&mut self) -> String {
        format!("\"{}\"", self.pick(&["", "a", "b", "ab", "100%d", "é€", "x y", "#;'$"]))
    }
}

/// What `value` wraps to in the integer type `ty`.
pub fn wrap(value: i64, ty: Type) -> i64 {
    ty.scalar().wrap(value as u64) as i64
}
