//! What `emit-mima` makes: words with labels, and their text once each has its address.
//!
//! The text keeps to what mimasm and Mima Flux read alike. So every line but `* =` is a word, no word
//! has two labels, all numbers are decimal, and `DS` takes no name.

use rustc_hash::{FxHashMap, FxHashSet};
use terrace_ir::{Diagnostic, Dump, Language, Name, RUNTIME_PREFIX, Span, text::Listing};

use crate::{
    comments::Comments,
    vm::mima::{Opcode, PORTS, SIGN, WORDS},
};

/// The label of the first word after the program, where the heap begins.
pub const END: &str = "program_end";

/// The words at the top of the memory that are the stack's in any case.
pub const LEAST_STACK: u32 = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Item {
    /// A name for the next word.
    Label(Name),
    Instruction(Opcode, Operand),
    Data(Operand),
    /// The next so many words must be neighbours.
    Together(u32),
    /// The next words are the code of this function, or of none.
    Function(Option<Name>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    None,
    Number(u32),
    /// The address of a word.
    Label(Name),
    /// Twice that, which is the address of its first byte.
    Bytes(Name),
}

#[derive(Clone)]
pub struct Assembly {
    listing: Listing,
    words: usize,
    pub has_main: bool,
}

impl Assembly {
    /// Gives each word its address. The program must leave out the ports.
    pub fn new(
        items: &[(Item, Span)],
        has_main: bool,
        comments: &Comments,
    ) -> Result<Self, Diagnostic> {
        let layout = Layout::new(items)?;
        let mut listing = Listing::default();
        let mut functions = layout.functions.iter().peekable();
        let (mut next, mut shown, mut is_in_library) = (0, 0, false);
        for (index, &(address, item, span)) in layout.words.iter().enumerate() {
            while let Some(&(_, function)) = functions.next_if(|it| it.0 == index) {
                let is_of_library = function.is_some_and(|it| it.starts_with(RUNTIME_PREFIX));
                if is_of_library && !std::mem::replace(&mut is_in_library, true) {
                    listing.start_library(";");
                }
                listing.belong_to(function);
            }
            if std::mem::replace(&mut next, address + 1) != address {
                listing.line(Span::NONE, format_args!("* = {address}"));
            }
            let label = layout.names.get(&address).map_or(String::new(), |name| format!("{name}:"));
            let text = format!("{label:<7} {}", layout.spell(item));
            match comments.before(span.line(), &mut shown) {
                Some(comment) => listing.line(span, format_args!("{text:<31} ; {comment}")),
                None => listing.line(span, text),
            }
        }
        Ok(Self { listing, words: layout.words.len(), has_main })
    }
}

/// The refusal of a program that outgrows the machine.
pub fn too_large() -> Diagnostic {
    let message = format!("the program does not fit in the {WORDS} words of mima's memory");
    Diagnostic::new(Span::NONE, message)
}

#[derive(Default)]
struct Layout {
    words: Vec<(u32, Item, Span)>,
    /// The index of the word at which each function starts.
    functions: Vec<(usize, Option<Name>)>,
    addresses: FxHashMap<Name, u32>,
    /// The one label that the text has for an address.
    names: FxHashMap<u32, Name>,
}

impl Layout {
    fn new(items: &[(Item, Span)]) -> Result<Self, Diagnostic> {
        let mentioned = |&(item, _): &(Item, Span)| match item {
            Item::Instruction(_, Operand::Label(label)) => Some(label),
            _ => None,
        };
        let used: FxHashSet<_> = items.iter().filter_map(mentioned).collect();
        let (mut this, mut address, mut waiting) = (Self::default(), 0, Vec::new());
        for &(item, span) in items {
            let needed = match item {
                Item::Label(label) => {
                    waiting.push(label);
                    continue;
                }
                Item::Function(function) => {
                    this.functions.push((this.words.len(), function));
                    continue;
                }
                Item::Together(count) => count,
                Item::Instruction(..) | Item::Data(_) => 1,
            };
            // Control may come here, so there is always room for a jump over the ports.
            if address < PORTS.start && address + needed >= PORTS.start {
                let jump = Item::Instruction(Opcode::Jmp, Operand::Number(PORTS.end));
                this.words.push((address, jump, Span::NONE));
                address = PORTS.end;
            }
            if !matches!(item, Item::Together(_)) {
                for label in waiting.drain(..) {
                    this.addresses.insert(label, address);
                    // The generated labels of jumps, which start with `L`, are of no use unless used.
                    if used.contains(&label) || !label.starts_with('L') {
                        this.names.entry(address).or_insert(label);
                    }
                }
                this.words.push((address, item, span));
                address += 1;
            }
        }
        // The heap's chunks start at multiples of eight bytes.
        let end = address.max(PORTS.end).next_multiple_of(4);
        this.addresses.insert(END.into(), end);
        if end + LEAST_STACK > WORDS { Err(too_large()) } else { Ok(this) }
    }

    fn spell(&self, item: Item) -> String {
        match item {
            Item::Instruction(opcode, Operand::None) => opcode.mnemonic().into(),
            Item::Instruction(opcode, Operand::Label(label)) => {
                format!("{} {}", opcode.mnemonic(), self.names[&self.addresses[&label]])
            }
            Item::Instruction(opcode, other) => {
                format!("{} {}", opcode.mnemonic(), self.number(other))
            }
            Item::Data(operand) => format!("DS {}", self.number(operand)),
            Item::Label(_) | Item::Together(_) | Item::Function(_) => {
                unreachable!("these are no words")
            }
        }
    }

    fn number(&self, operand: Operand) -> i32 {
        match operand {
            Operand::None => 0,
            Operand::Number(bits) => signed(bits),
            Operand::Label(label) => self.addresses[&label] as i32,
            Operand::Bytes(label) => 2 * self.addresses[&label] as i32,
        }
    }
}

/// A word as a number in two's complement.
pub fn signed(word: u32) -> i32 {
    (word ^ SIGN) as i32 - SIGN as i32
}

impl Language for Assembly {
    const NAME: &str = "mima";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        listing.append(&self.listing);
    }

    fn parse(_: &Dump) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new(Span::NONE, "MIMA assembly has no dump; `driver run` takes its text"))
    }

    /// The assembler does that, before each run.
    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn size(&self) -> usize {
        self.words
    }
}
