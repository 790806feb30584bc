//! Writes the list as text for GAS or for NASM. They differ only in a table of directives.

use iced_x86::{
    Formatter, GasFormatter, Instruction, NasmFormatter, NumberBase, OpKind, SymbolResolver,
    SymbolResult,
};
use terrace_ir::{Layout, Span, text::Listing};

use super::{Assembly, Item, Label, Syntax, is_imported, is_main};
use crate::register::{
    data::{Datum, Piece, Symbol},
    dwarf::{Dwarf, escaped},
};

/// How one assembler spells things. `{}` stands for a name, a number or a string.
struct Directives {
    comment: &'static str,
    preamble: &'static [&'static str],
    code: &'static str,
    import: Option<&'static str>,
    export: &'static str,
    function: Option<&'static str>,
    function_end: Option<&'static str>,
    through_linkage_table: &'static str,
    align_code: &'static str,
    align_data: &'static str,
    constants: &'static str,
    variables: &'static str,
    word: &'static str,
    address: &'static str,
    text: &'static str,
    quote: char,
    /// Says that the stack need not be executable.
    stack_note: &'static str,
}

const GAS: Directives = Directives {
    comment: "#",
    preamble: &[],
    code: ".text",
    import: None,
    export: ".globl {}",
    function: Some(".type {}, @function"),
    function_end: Some(".size {}, .-{}"),
    through_linkage_table: "{}@PLT",
    align_code: ".balign {}",
    align_data: ".balign {}",
    constants: ".section .rodata",
    variables: ".data",
    word: ".long {}",
    address: ".quad {}",
    text: ".ascii \"{}\"",
    quote: '"',
    stack_note: ".section .note.GNU-stack,\"\",@progbits",
};

const NASM: Directives = Directives {
    comment: ";",
    preamble: &["%use smartalign", "alignmode p6, nojmp"],
    code: "section .text",
    import: Some("extern {}"),
    export: "global {}",
    function: None,
    function_end: None,
    through_linkage_table: "{} wrt ..plt",
    align_code: "align {}",
    align_data: "align {}, db 0",
    constants: "section .rodata",
    variables: "section .data",
    word: "dd {}",
    address: "dq {}",
    text: "db `{}`",
    quote: '`',
    stack_note: "section .note.GNU-stack noalloc noexec nowrite progbits",
};

pub fn print(assembly: &Assembly, listing: &mut Listing) {
    let directives = if assembly.syntax == Syntax::Gas { &GAS } else { &NASM };
    let dwarf = assembly.dwarf.as_ref().filter(|_| assembly.syntax == Syntax::Gas);
    let mut printer = Printer { assembly, directives, listing };
    printer.preamble();
    printer.indented(dwarf.map(Dwarf::files).unwrap_or_default());

    let (own, library) = assembly.items.split_at(assembly.own.items);
    printer.directive(directives.code, "");
    match &assembly.own_code {
        Some(code) => printer.listing.append(code),
        None => printer.code(own),
    }
    let is_own = |it: &Datum| {
        it.symbol < assembly.own.symbols && !assembly.symbols[it.symbol].0.is_of_library()
    };
    printer.data(&is_own);
    if !library.is_empty() {
        printer.listing.start_library(directives.comment);
        printer.directive(dwarf.map_or(directives.code, |_| Dwarf::LIBRARY_SECTION), "");
        printer.code(library);
    }
    printer.data(&|datum| !is_own(datum));
    let dwarf = dwarf.filter(|_| assembly.own_code.is_none());
    printer.indented(dwarf.map(Dwarf::sections).unwrap_or_default());
    printer.listing.gap();
    printer.directive(directives.stack_note, "");
}

struct Printer<'a> {
    assembly: &'a Assembly,
    directives: &'static Directives,
    listing: &'a mut Listing,
}

impl Printer<'_> {
    fn preamble(&mut self) {
        for &line in self.directives.preamble {
            self.directive(line, "");
        }
        for (_, name) in self.assembly.symbols.iter().filter(|&&(symbol, _)| is_imported(symbol)) {
            self.directive(self.directives.import, name);
        }
    }

    fn code(&mut self, items: &[Item]) {
        let mut formatter = self.formatter();
        // A function starts with its padding, and then its label.
        let starts =
            (1..items.len()).filter(|&at| matches!(items[at], Item::Label(Label::Symbol(_))));
        let starts = Vec::from_iter(starts.map(|label| label - 1).chain([items.len()]));
        for range in starts.windows(2) {
            self.function(&items[range[0]..range[1]], &mut *formatter);
        }
    }

    fn function(&mut self, items: &[Item], formatter: &mut dyn Formatter) {
        let (assembly, directives) = (self.assembly, self.directives);
        let Item::Label(Label::Symbol(number)) = items[1] else { unreachable!("it starts there") };
        let (symbol, name) = assembly.symbols[number as usize];
        self.listing.gap();
        self.listing.belong_to(if let Symbol::Function(name) = symbol { Some(name) } else { None });
        let (mut text, mut shown) = (String::new(), 0);
        for item in items {
            match *item {
                Item::Align(bytes) => self.directive(directives.align_code, bytes),
                Item::Label(Label::Local(number)) => self.label(local(number, assembly.own.labels)),
                Item::Label(Label::Symbol(_)) => {
                    self.directive(is_main(symbol).then_some(directives.export), name);
                    self.directive(directives.function, name);
                    self.label(name);
                }
                Item::Directive(line) if assembly.syntax == Syntax::Gas => self.indented([line]),
                Item::Directive(_) => {}
                Item::Instruction(ref instruction, span) => {
                    if let Some(comment) = assembly.comments.before(span.line(), &mut shown) {
                        self.listing
                            .line(span, format_args!("    {} {comment}", directives.comment));
                    }
                    text.clear();
                    formatter.format(instruction, &mut text);
                    self.listing.line(span, format_args!("    {text}"));
                }
            }
        }
        self.directive(directives.function_end, name);
        self.listing.belong_to(None);
    }

    fn data(&mut self, is_wanted: &dyn Fn(&Datum) -> bool) {
        self.section(self.directives.constants, |it| is_wanted(it) && !it.is_writable);
        self.section(self.directives.variables, |it| is_wanted(it) && it.is_writable);
    }

    fn section(&mut self, section: &'static str, is_in_it: impl Fn(&Datum) -> bool) {
        /// Long text goes on several lines.
        const BYTES_PER_LINE: usize = 64;
        let (Assembly { data, symbols, .. }, directives) = (self.assembly, self.directives);
        for (index, datum) in data.iter().filter(|it| is_in_it(it)).enumerate() {
            if index == 0 {
                self.listing.gap();
                self.directive(section, "");
            }
            self.directive(directives.align_data, Layout::ALIGNMENT);
            self.label(symbols[datum.symbol].1);
            for piece in &datum.pieces {
                match piece {
                    Piece::Word(word) => self.directive(directives.word, word),
                    Piece::Address(symbol) => {
                        self.directive(directives.address, symbols[*symbol].1)
                    }
                    Piece::Text(text) => text.as_bytes().chunks(BYTES_PER_LINE).for_each(|bytes| {
                        self.directive(directives.text, escaped(bytes, directives.quote));
                    }),
                }
            }
        }
    }

    fn formatter(&self) -> Box<dyn Formatter> {
        let spell = |&(symbol, name): &(_, terrace_ir::Name)| match is_imported(symbol) {
            true => self.directives.through_linkage_table.replace("{}", &name),
            false => name.to_string(),
        };
        let symbols = self.assembly.symbols.iter().map(spell).collect();
        let names = Box::new(Names { symbols, own_labels: self.assembly.own.labels });
        let mut formatter: Box<dyn Formatter> = match self.assembly.syntax {
            Syntax::Gas => Box::new(GasFormatter::with_options(Some(names), None)),
            Syntax::Nasm => Box::new(NasmFormatter::with_options(Some(names), None)),
        };
        let options = formatter.options_mut();
        options.set_first_operand_char_index(8);
        options.set_space_after_operand_separator(true);
        options.set_number_base(NumberBase::Decimal);
        options.set_signed_immediate_operands(true);
        options.set_show_branch_size(false);
        options.set_gas_show_mnemonic_size_suffix(true);
        options.set_rip_relative_addresses(self.assembly.syntax == Syntax::Gas);
        formatter
    }

    fn directive(&mut self, pattern: impl Into<Option<&'static str>>, argument: impl ToString) {
        if let Some(pattern) = pattern.into() {
            let text = pattern.replace("{}", &argument.to_string());
            self.listing.line(Span::NONE, format_args!("    {text}"));
        }
    }

    fn indented(&mut self, lines: impl IntoIterator<Item = impl std::fmt::Display>) {
        for line in lines {
            self.listing.line(Span::NONE, format_args!("    {line}"));
        }
    }

    fn label(&mut self, name: impl std::fmt::Display) {
        self.listing.line(Span::NONE, format_args!("{name}:"));
    }
}

/// The library's labels stay clear of those that another emitter may give the program.
fn local(number: u32, own_labels: u32) -> String {
    if number < own_labels { format!(".L{number}") } else { format!(".L_rt{number}") }
}

/// The name of each symbol, for iced-x86 to put in place of its made-up address.
struct Names {
    symbols: Vec<String>,
    own_labels: u32,
}

impl SymbolResolver for Names {
    fn symbol(
        &mut self,
        instruction: &Instruction,
        _: u32,
        operand: Option<u32>,
        address: u64,
        _: u32,
    ) -> Option<SymbolResult<'_>> {
        let is_place =
            matches!(instruction.op_kind(operand?), OpKind::NearBranch64 | OpKind::Memory);
        Some(match Label::of(instruction).filter(|_| is_place)? {
            Label::Symbol(number) => {
                SymbolResult::with_str(address, &self.symbols[number as usize])
            }
            Label::Local(number) => {
                SymbolResult::with_string(address, local(number, self.own_labels))
            }
        })
    }
}
