//! Encodes the list. Every jump starts short, and grows if it turns out not to reach
//! (Szymanski, "Assembling code for machines with span-dependent instructions").

use std::ops::Range;

use iced_x86::{Encoder, Instruction, OpKind};
use terrace_ir::{Diagnostic, Span};
use terrace_passes::Result;

use super::{Assembly, Item, JUMP, JUMPS_IF, Label};
use crate::register::data::SymbolId;

/// The machine code of a program.
#[derive(Default)]
pub struct Code {
    pub bytes: Vec<u8>,
    pub functions: Vec<(SymbolId, Range<usize>)>,
    /// What is left for the linker.
    pub references: Vec<Reference>,
}

/// Four bytes at `field` that are to hold the distance from `end` to a symbol.
pub struct Reference {
    pub symbol: SymbolId,
    pub field: usize,
    pub end: usize,
}

/// Something in the code that depends on where things come to lie.
enum Mark {
    Align(usize),
    Label(Label),
    /// A jump that is not encoded yet: its short and long codes, and which of them it takes.
    Jump {
        codes: [iced_x86::Code; 2],
        is_long: bool,
        target: Label,
    },
    /// The end of an instruction whose distance to a symbol starts so many bytes earlier.
    Distance(SymbolId, usize),
}

/// The code while the sizes of its jumps are open.
struct Draft {
    /// All but the jumps and the padding.
    bytes: Vec<u8>,
    /// Each with its offset in those bytes.
    marks: Vec<(usize, Mark)>,
    /// The addresses of the symbols that are in the code, and of the labels.
    symbols: Vec<Option<usize>>,
    labels: Vec<usize>,
}

impl Code {
    pub fn new(assembly: &Assembly) -> Result<Self> {
        /// One jump that grows can push another out of reach, and so on. This keeps the time linear.
        const MAX_ITERATIONS: usize = 16;
        let mut draft = Draft::new(assembly)?;
        for iteration in 0.. {
            let addresses = draft.lay_out();
            if !draft.lengthen(&addresses, iteration == MAX_ITERATIONS) {
                break;
            }
        }
        Ok(draft.finish())
    }
}

impl Draft {
    fn new(assembly: &Assembly) -> Result<Self> {
        let (mut encoder, mut marks, mut offset) = (Encoder::new(64), Vec::new(), 0);
        for item in &assembly.items {
            let mark = match item {
                Item::Align(bytes) => Mark::Align(*bytes),
                Item::Label(place) => Mark::Label(*place),
                Item::Directive(_) => continue,
                Item::Instruction(instruction, _)
                    if let Some(codes) = jump_codes(instruction)
                        && let Some(target) = Label::of(instruction) =>
                {
                    Mark::Jump { codes, is_long: false, target }
                }
                Item::Instruction(instruction, span) => {
                    let length =
                        encoder.encode(instruction, 0).map_err(|why| refusal(*span, why))?;
                    offset += length;
                    let Some(Label::Symbol(symbol)) = Label::of(instruction) else { continue };
                    // In a call, the distance is the last four bytes.
                    let fields = encoder.get_constant_offsets();
                    let field = if fields.has_displacement() {
                        fields.displacement_offset()
                    } else {
                        length - 4
                    };
                    Mark::Distance(symbol as usize, length - field)
                }
            };
            marks.push((offset, mark));
        }
        let (symbols, labels) =
            (vec![None; assembly.symbols.len()], vec![0; assembly.labels as usize]);
        Ok(Self { bytes: encoder.take_buffer(), marks, symbols, labels })
    }

    /// Gives every place its address, and gives the address after each mark.
    fn lay_out(&mut self) -> Vec<usize> {
        let mut added = 0;
        let address_after = |(offset, mark): &(usize, Mark)| {
            let address: usize = offset + added;
            match *mark {
                Mark::Align(bytes) => added += address.next_multiple_of(bytes) - address,
                Mark::Jump { is_long: false, .. } => added += 2,
                Mark::Jump { codes, .. } => added += if codes == JUMP { 5 } else { 6 },
                Mark::Label(Label::Local(label)) => self.labels[label as usize] = address,
                Mark::Label(Label::Symbol(symbol)) => self.symbols[symbol as usize] = Some(address),
                Mark::Distance(..) => {}
            }
            offset + added
        };
        self.marks.iter().map(address_after).collect()
    }

    /// Makes long the jumps that do not reach, or else all. Gives whether there were any.
    fn lengthen(&mut self, addresses: &[usize], all: bool) -> bool {
        let mut has_changed = false;
        for (index, &end) in addresses.iter().enumerate() {
            let Mark::Jump { codes, is_long: false, target } = self.marks[index].1 else {
                continue;
            };
            if all || i8::try_from(self.address_of(target) as i64 - end as i64).is_err() {
                self.marks[index].1 = Mark::Jump { codes, is_long: true, target };
                has_changed = true;
            }
        }
        has_changed
    }

    fn address_of(&self, place: Label) -> usize {
        match place {
            Label::Local(label) => self.labels[label as usize],
            Label::Symbol(symbol) => self.symbols[symbol as usize].expect("jumps stay in the code"),
        }
    }

    fn finish(self) -> Code {
        let (mut code, mut encoder, mut copied) = (Code::default(), Encoder::new(64), 0);
        for &(offset, ref mark) in &self.marks {
            code.bytes.extend(&self.bytes[copied..offset]);
            copied = offset;
            let here = code.bytes.len();
            match *mark {
                Mark::Align(bytes) => pad(&mut code.bytes, bytes),
                Mark::Label(Label::Local(_)) => {}
                Mark::Label(Label::Symbol(symbol)) => {
                    code.functions.push((symbol as usize, here..here))
                }
                Mark::Jump { codes, is_long, target } => {
                    let jump = Instruction::with_branch(
                        codes[usize::from(is_long)],
                        self.address_of(target) as u64,
                    );
                    encoder.set_buffer(code.bytes);
                    jump.and_then(|jump| encoder.encode(&jump, here as u64))
                        .expect("the jump reaches");
                    code.bytes = encoder.take_buffer();
                }
                Mark::Distance(symbol, back) => {
                    let field = here - back;
                    let distance = match self.symbols[symbol] {
                        Some(address) => address as i32 - here as i32,
                        None => {
                            code.references.push(Reference { symbol, field, end: here });
                            0
                        }
                    };
                    code.bytes[field..field + 4].copy_from_slice(&distance.to_le_bytes());
                }
            }
        }
        code.bytes.extend(&self.bytes[copied..]);
        let mut end = code.bytes.len();
        for (_, range) in code.functions.iter_mut().rev() {
            range.end = std::mem::replace(&mut end, range.start);
        }
        code
    }
}

fn jump_codes(instruction: &Instruction) -> Option<[iced_x86::Code; 2]> {
    if instruction.op0_kind() != OpKind::NearBranch64 {
        return None;
    }
    JUMPS_IF.into_iter().chain([JUMP]).find(|&[_, long]| long == instruction.code())
}

fn refusal(span: Span, why: iced_x86::IcedError) -> Diagnostic {
    Diagnostic::new(span, format!("x86 cannot encode this: {why}"))
}

/// Pads with as few instructions as may be, out of those that Intel's manual gives for `nop`.
fn pad(bytes: &mut Vec<u8>, alignment: usize) {
    const NOPS: [&[u8]; 9] = [
        &[0x90],
        &[0x66, 0x90],
        &[0x0f, 0x1f, 0x00],
        &[0x0f, 0x1f, 0x40, 0x00],
        &[0x0f, 0x1f, 0x44, 0x00, 0x00],
        &[0x66, 0x0f, 0x1f, 0x44, 0x00, 0x00],
        &[0x0f, 0x1f, 0x80, 0x00, 0x00, 0x00, 0x00],
        &[0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
        &[0x66, 0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
    ];
    while let gap @ 1.. = bytes.len().next_multiple_of(alignment) - bytes.len() {
        bytes.extend(NOPS[gap.min(NOPS.len()) - 1]);
    }
}
