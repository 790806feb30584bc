//! For tests: numbers that look random, and are the same on every run.

/// Knuth's linear congruential generator for 64 bits.
pub struct Seeded(u64);

impl Seeded {
    pub fn new() -> Self {
        Self(1)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}
