//! A damaged file is refused or runs, and fusing never changes what it does. Nothing panics.

use terrace_ir::eval::Ending;

use super::{EXTENDED, Module, OPCODES, ORIGINAL, Pace, WIDE, assemble, run_at};
use crate::seeded::Seeded;

const BUDGET: u64 = 2000;

/// Whether the file ran.
fn is_survived(bytes: &[u8]) -> bool {
    let loaded = Module::read("damaged", bytes).and_then(|module| {
        module.disassemble();
        Ok((run_at(Pace::Fused, &module, BUDGET)?, run_at(Pace::Stepwise, &module, BUDGET)?))
    });
    match loaded {
        Ok((fused, stepwise)) => {
            // The two count their jumps differently.
            let is_cut_short =
                [&fused, &stepwise].iter().any(|run| run.ending == Ending::OutOfBudget);
            assert!(is_cut_short || fused == stepwise, "{fused:?} and {stepwise:?} from {bytes:?}");
            true
        }
        Err(refusal) => {
            assert!(refusal.offset <= bytes.len(), "{refusal}");
            false
        }
    }
}

#[test]
fn every_truncation_is_refused() {
    for bytes in [ORIGINAL, EXTENDED, WIDE].map(|text| assemble(text).to_bytes()) {
        assert!(is_survived(&bytes));
        for length in 0..bytes.len() {
            assert!(!is_survived(&bytes[..length]), "the first {length} bytes ran");
        }
    }
}

#[test]
fn ten_thousand_changed_words_are_refused_or_run() {
    let mut random = Seeded::new();
    for bytes in [ORIGINAL, EXTENDED, WIDE].map(|text| assemble(text).to_bytes()) {
        let mut ran = 0;
        for _ in 0..10_000 {
            let mut changed = bytes.clone();
            let word = &mut changed.as_chunks_mut().0[random.below(bytes.len() / 2)];
            // Most words are no opcode and no index, so near misses get further.
            *word = u16::to_be_bytes(match random.below(4) {
                0 => random.below(1 << 16) as u16,
                1 => OPCODES[random.below(OPCODES.len())].code,
                2 => random.below(64) as u16,
                _ => u16::from_be_bytes(*word).wrapping_add_signed([-2, -1, 1, 2][random.below(4)]),
            });
            ran += usize::from(is_survived(&changed));
        }
        assert!((500..9500).contains(&ran), "{ran} ran, which tests too little of one outcome");
    }
}
