//! `mips-assembly`: the text of a program, which is where the pipeline ends.
//!
//! The parts that `emit` made are kept apart from those that depend on how the program is run:
//! the sizes of its memory, and the routines of `system.s`.

use std::sync::LazyLock;

use indexmap::IndexSet;
use terrace_ir::{Diagnostic, Dump, Language, Name, Span, text::Listing};
use terrace_passes::collector::LEAST_BUDGET;

use crate::register::{data::Symbol, emit};

/// A whole program.
#[derive(Clone)]
pub struct Assembly {
    pub text: emit::Assembly,
    pub sizes: Sizes,
    pub streams: Streams,
    /// The source file, which runtime errors name.
    pub source: Name,
}

/// The bytes of stack and of heap that the user has asked for.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub stack: Option<u32>,
    pub heap: Option<u32>,
}

/// How a program writes its output and its errors.
#[derive(Clone, Copy, PartialEq)]
pub enum Streams {
    /// On SPIM, the output goes to its window, and errors go to standard error.
    Plain,
    /// On SPIM, both go to its window.
    InWindow,
    /// Marked, so that they can be told from what the simulator says.
    InPackets { is_terminal: bool },
}

impl Sizes {
    pub const SMALLEST: u32 = 4096;
    /// What the library's buffers and tables take of the heap. A smaller heap is made this large.
    const LIBRARY_HEAP: u32 = 32_768;
    /// Together these fit between SPIM's data at `0x10000000` and the top of its stack.
    pub const LARGEST_STACK: u32 = 250_000_000;
    pub const LARGEST_HEAP: u32 = 1_000_000_000;

    /// By default both are what MARS can hold, which no option of its own changes.
    fn stack(self) -> u32 {
        self.stack.unwrap_or(4_000_000) & !7
    }

    fn heap(self) -> u32 {
        self.heap.unwrap_or(3_500_000).max(Self::LIBRARY_HEAP)
    }
}

/// The stack below the limit, on which a runtime error is reported.
const STACK_RESERVE: usize = 64 << 10;
/// The static data that MARS has room for before its heap.
const MARS_DATA_BYTES: usize = 192 << 10;
/// SPIM's data starts this far into its segment.
const SPIM_DATA_START: usize = 64 << 10;

impl Assembly {
    /// The options that give SPIM room for this program.
    pub fn spim_options(&self) -> Vec<String> {
        const MEBIBYTE: usize = 1 << 20;
        // The spare room is for SPIM's own code, `system.s` and the sizes.
        let text = (4 * self.text.code_size + 4096).next_power_of_two().max(64 << 10);
        let data = (SPIM_DATA_START + self.text.data_bytes + 4096).next_power_of_two();
        let data_and_heap = data + self.data_in_heap() + self.sizes.heap() as usize;
        // SPIM's stack grows by doubling, and the last step may start just below the size.
        let stack = 2 * (self.sizes.stack() as usize + STACK_RESERVE).next_power_of_two();
        let data_and_heap = (data_and_heap + 1).next_multiple_of(MEBIBYTE);
        let options =
            [("-stext", text), ("-sdata", data), ("-ldata", data_and_heap), ("-lstack", stack)];
        options.iter().flat_map(|(name, bytes)| [name.to_string(), bytes.to_string()]).collect()
    }

    pub fn text(&self) -> String {
        let mut listing = Listing::default();
        self.print(&mut listing);
        listing.into_text()
    }

    /// How far the static data reaches past the place where MARS starts its heap.
    fn data_in_heap(&self) -> usize {
        (self.text.data_bytes + 24).saturating_sub(MARS_DATA_BYTES).next_multiple_of(8)
    }

    /// How to run the program, and its first instruction, which is where MARS starts.
    fn head(&self) -> String {
        let options = self.spim_options().join(" ");
        format!(
            "# SPIM:  spim {options} -file FILE\n\
             #        (a small program needs only -file)\n\
             # MARS:  java -jar Mars.jar nc FILE\n\n    \
             .text\n    .globl  main\nmain:\n    j       start"
        )
    }

    /// The start of the program. Collecting after each eighth of the heap keeps a small program within
    /// what SPIM has without options, and spares a large one most of its slow collections.
    fn start(&self, entry: Name) -> String {
        let mut lines = vec![paragraph("start").to_owned()];
        if self.data_in_heap() > 0 {
            lines.push(paragraph("skip_data").into());
        }
        if let Some(budget) = self.text.label(Symbol::Global(LEAST_BUDGET.into())) {
            lines.push("    lw      $t0, heap_left\n    srl     $t0, $t0, 3".into());
            lines.push(format!("    sw      $t0, {budget}"));
        }
        lines.push(format!("    jal     {entry}"));
        lines.join("\n")
    }

    /// The routines of `system.s` that the program calls.
    fn routines(&self) -> impl Iterator<Item = String> {
        let called = self.text.symbols.iter().filter(|it| matches!(it.0, Symbol::External(_)));
        let mut labels = IndexSet::<_>::from_iter(called.map(|it| it.1.as_str()));
        // `console_write` runs on into `system_write`, which must therefore follow it.
        if labels.shift_remove("console_write") {
            labels.shift_remove("system_write");
            labels.extend(["console_write", "system_write"]);
        }
        labels.into_iter().map(|label| match (label, self.streams) {
            ("system_write", Streams::InPackets { .. }) => {
                format!("system_write:\n{}", paragraph("system_write_in_packets"))
            }
            _ => paragraph(label).trim_end().into(),
        })
    }

    /// The words by which those know how the program is run.
    fn settings(&self) -> String {
        let (window_streams, wants_lines) = match self.streams {
            Streams::Plain => (2, true),
            Streams::InWindow => (3, true),
            Streams::InPackets { is_terminal } => (0, is_terminal),
        };
        let mut words = vec![
            ("stack_size", self.sizes.stack() as usize),
            ("heap_left", self.sizes.heap() as usize),
            ("window_streams", window_streams),
            ("wants_lines", wants_lines.into()),
        ];
        words.extend(Some(("data_in_heap", self.data_in_heap())).filter(|it| it.1 > 0));
        let lines = words.iter().map(|(label, number)| format!("\n{label}:\n    .word   {number}"));
        format!("    .data\n    .align  2{}", lines.collect::<String>())
    }
}

/// A checkout may have CRLF.
static SYSTEM: LazyLock<String> = LazyLock::new(|| include_str!("system.s").replace("\r\n", "\n"));

/// The part of `system.s` that has this label.
fn paragraph(label: &str) -> &'static str {
    let has_label = |text: &&str| text.lines().any(|line| line.strip_suffix(':') == Some(label));
    SYSTEM.split("\n\n").find(has_label).expect("`system.s` has the routine")
}

impl Language for Assembly {
    const NAME: &str = "mips-assembly";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        let start = self.text.entry.map(|entry| self.start(entry));
        let mut system = Vec::from_iter(start.into_iter().chain(self.routines()));
        if !system.is_empty() {
            system.push(self.settings());
        }
        let head = self.text.entry.map_or(String::new(), |_| self.head());
        self.text.print_with(&head, &system.join("\n\n"), listing);
    }

    fn parse(_: &Dump) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new(Span::NONE, "MIPS assembly is output only; SPIM and MARS read it"))
    }

    /// `emit` has refused all that has no form.
    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn size(&self) -> usize {
        self.text.size()
    }
}
