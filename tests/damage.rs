//! Seeded damage to a valid file, of the kinds that people and disks do.

use fastrand::Rng;

/// What is put in: the edges of numbers, brackets that do not pair, and text that is not ASCII.
const INSERTS: [&[u8]; 16] = [
    b"0",
    b"-1",
    b"65536",
    b"2147483648",
    b"99999999999999999999",
    b"(",
    b"}",
    b"[",
    b"\"",
    b"\\",
    b"\n",
    b"\0",
    b"\xff\xff",
    "é".as_bytes(),
    "\u{201c}".as_bytes(),
    "\u{2028}".as_bytes(),
];

/// `original` with one or two changes.
pub fn damaged(original: &[u8], seed: u64) -> Vec<u8> {
    let (mut random, mut bytes) = (Rng::with_seed(seed), original.to_vec());
    for _ in 0..random.u8(1..=2) {
        let separators: &[u8] = if random.bool() { b"\n" } else { b" \n(),;:" };
        let [piece, other] = [(); 2].map(|()| piece_of(&bytes, separators, &mut random));
        let point = piece.start..piece.start;
        let (gone, new) = match random.u8(..8) {
            0 => (piece.start..bytes.len(), Vec::new()),
            1 => (piece, Vec::new()),
            2 => (point, bytes[other].to_vec()),
            3..6 => (piece, bytes[other].to_vec()),
            6 => (
                if random.bool() { piece } else { point },
                INSERTS[random.u8(..16) as usize].into(),
            ),
            _ => {
                let at = random.u32(..=bytes.len() as u32) as usize;
                (at..bytes.len().min(at + 1), vec![random.u8(..)])
            }
        };
        bytes.splice(gone, new);
    }
    bytes
}

/// A random stretch between two separators, or a few bytes where those are far apart.
fn piece_of(bytes: &[u8], separators: &[u8], random: &mut Rng) -> std::ops::Range<usize> {
    const LONGEST: usize = 80;
    let at = random.u32(..=bytes.len() as u32) as usize;
    let belongs = |byte: &&u8| !separators.contains(byte);
    let before = bytes[..at].iter().rev().take_while(belongs).count();
    let after = bytes[at..].iter().take_while(belongs).count();
    if before + after > LONGEST { at..at + after.min(2) } else { at - before..at + after }
}
