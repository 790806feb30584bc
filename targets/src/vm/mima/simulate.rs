//! The loop that fetches and executes.

use terrace_ir::{
    cause,
    eval::{Console, Ending, Streams},
};

use super::{Image, ONES, SIGN, WORDS, port};

/// Runs at most `budget` instructions. An error of the machine's own names `file`.
pub fn simulate(image: Image, file: &str, streams: Streams, budget: u64) -> Ending {
    let mut console = Console::new(streams);
    let mut memory: Box<[u32; WORDS as usize]> = image.words.try_into().expect("it is all there");
    let ending =
        execute(&mut memory, image.start, &mut console, budget).unwrap_or_else(|address| {
            let problem = match memory.get(address) {
                Some(word) => format!("the word {word:#08x} at {address} is no instruction"),
                None => "control has run off the end of the memory, with no `HALT`".into(),
            };
            console.report(file, 0, &problem);
            Ending::Exited(cause::STATUS)
        });
    console.finish(file, ending)
}

/// The error is the address of a word that is no instruction, or the one past the last.
fn execute(
    memory: &mut [u32; WORDS as usize],
    mut next: u32,
    console: &mut Console,
    budget: u64,
) -> Result<Ending, usize> {
    let cell = |address: u32| (address % WORDS) as usize;
    let mut accumulator = 0;
    for _ in 0..budget {
        let word = *memory.get(next as usize).ok_or(next as usize)?;
        let operand = word % WORDS;
        next += 1;
        match word >> 20 {
            0x0 => accumulator = operand,
            0x1 if operand == port::INPUT => accumulator = read(console),
            0x1 => accumulator = memory[cell(operand)],
            0x2 if operand == port::OUTPUT || operand == port::ERRORS => {
                if !write(console, operand, accumulator as u8) {
                    return Ok(Ending::Exited(cause::STATUS));
                }
            }
            0x2 => memory[cell(operand)] = accumulator,
            0x3 => accumulator = (accumulator + memory[cell(operand)]) & ONES,
            0x4 => accumulator &= memory[cell(operand)],
            0x5 => accumulator |= memory[cell(operand)],
            0x6 => accumulator ^= memory[cell(operand)],
            0x7 => accumulator = if accumulator == memory[cell(operand)] { ONES } else { 0 },
            0x8 => next = operand,
            0x9 if accumulator & SIGN != 0 => next = operand,
            0x9 => {}
            0xa => accumulator = memory[cell(memory[cell(operand)])],
            0xb => memory[cell(memory[cell(operand)])] = accumulator,
            0xc => {
                memory[cell(operand)] = next % WORDS;
                next = operand + 1;
            }
            0xd => next = memory[cell(operand)] % WORDS,
            _ => match word >> 16 {
                0xf0 => return Ok(Ending::Exited(memory[cell(port::STATUS)] as u8)),
                0xf1 => accumulator ^= ONES,
                0xf2 => accumulator = accumulator >> 1 | (accumulator & 1) << 23,
                _ => return Err(cell(next - 1)),
            },
        }
    }
    Ok(Ending::OutOfBudget)
}

#[cold]
fn read(console: &mut Console) -> u32 {
    console.read_byte().map_or(0, |byte| u32::from(byte) + 1)
}

/// Gives whether the output is still open.
#[cold]
fn write(console: &mut Console, port: u32, byte: u8) -> bool {
    if port == port::OUTPUT {
        console.write(&[byte])
    } else {
        console.write_error(&[byte])
    }
    !console.is_closed()
}
