//! The symbols of a program, and its static data: globals, strings, floats and descriptors.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use terrace_ir::{
    Constant, Declarations, Layout, Name, RUNTIME_PREFIX, machine::Machine, text::Namer,
};

/// Assemblers limit the length of a name, so a longer one is cut.
const MAX_NAME: usize = 200;

/// Something that has an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Symbol {
    /// A function of the program or of the library.
    Function(Name),
    /// A global variable.
    Global(Name),
    /// A string, an empty array or a descriptor; or a cell that holds any other constant.
    Constant(Constant),
    /// The code that reports a failed check with this cause.
    Failure(Name),
    /// A name that the linker knows, spelt as it is.
    External(Name),
}

/// The position of a symbol among [`Symbols`].
pub type SymbolId = usize;

/// Every symbol that the code has mentioned, with the name that it has in the output.
///
/// A name is a prefix, and then only ASCII letters, digits and `_`, so no assembler misreads one:
/// `Square::area` is `fn_Square_area`. Where two would be the same, the later gets `_2`.
#[derive(Default)]
pub struct Symbols {
    names: IndexMap<Symbol, Name, FxBuildHasher>,
    /// The names that were given out before any was mentioned.
    reserved: FxHashMap<Symbol, Name>,
    namer: Namer,
}

/// One object of the static data. It starts at a multiple of [`Layout::ALIGNMENT`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Datum {
    /// Its label.
    pub symbol: SymbolId,
    /// Whether the program or the loader writes to it.
    pub is_writable: bool,
    /// Its contents, with no gaps between them.
    pub pieces: Vec<Piece>,
}

/// A part of a [`Datum`].
#[derive(Clone, Debug)]
pub enum Piece {
    /// 32 bits, little-endian.
    Word(u32),
    /// The bytes of a string.
    Text(Name),
    /// The address of a symbol, as wide as a pointer.
    Address(SymbolId),
}

impl Symbol {
    /// Whether it is a function or a global of the runtime library.
    pub fn is_of_library(self) -> bool {
        matches!(self, Self::Function(name) | Self::Global(name) if name.starts_with(RUNTIME_PREFIX))
    }
}

impl Symbols {
    /// The symbols of a program, whose functions and globals are named in the order of its dump. So
    /// they get the same names from any emitter, with or without the library.
    pub fn of(program: &Machine) -> Self {
        let mut this = Self::default();
        let declarations = &program.declarations;
        let functions =
            program.functions.iter().map(|it| it.name).chain(declarations.imports.keys().copied());
        let globals = declarations.globals.keys().copied().map(Symbol::Global);
        let descriptors =
            declarations.records.keys().map(|&it| Symbol::Constant(Constant::Descriptor(it)));
        for symbol in functions.map(Symbol::Function).chain(globals).chain(descriptors) {
            let name = this.new_name(symbol);
            this.reserved.insert(symbol, name);
        }
        this
    }

    /// The symbols so far, in the order of their ids.
    pub fn mentioned(&self) -> impl Iterator<Item = Symbol> {
        self.names.keys().copied()
    }

    /// The id of `symbol`, which is given a name if it is new.
    pub fn mention(&mut self, mut symbol: Symbol) -> SymbolId {
        if let Symbol::Constant(Constant::Empty(_)) = symbol {
            symbol = Symbol::Constant(Constant::String("".into()));
        }
        self.names.get_index_of(&symbol).unwrap_or_else(|| {
            let name = self.reserved.remove(&symbol).unwrap_or_else(|| self.new_name(symbol));
            self.names.insert_full(symbol, name).0
        })
    }

    fn new_name(&mut self, symbol: Symbol) -> Name {
        let mut prefixed = |prefix: &str, name: Name| {
            let plain = name.replace("::", "_").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            self.namer.distinct(format!("{prefix}_{plain:.MAX_NAME$}").into())
        };
        match symbol {
            Symbol::Function(name) => prefixed("fn", name),
            Symbol::Global(name) => prefixed("global", name),
            Symbol::Failure(cause) => prefixed("fail", cause),
            Symbol::Constant(Constant::Descriptor(record)) => prefixed("descriptor", record),
            Symbol::Constant(Constant::String(_)) => self.namer.numbered("string_"),
            Symbol::Constant(_) => self.namer.numbered("number_"),
            Symbol::External(name) => name,
        }
    }

    /// The name that `symbol` has in the output.
    pub fn name(&mut self, symbol: Symbol) -> Name {
        let id = self.mention(symbol);
        self.names[id]
    }

    /// The name of each symbol, and the data behind those that are not code.
    pub fn finish(
        mut self,
        declarations: &Declarations,
        pointer_bytes: u32,
    ) -> (Vec<(Symbol, Name)>, Vec<Datum>) {
        let layout = Layout::new(declarations, pointer_bytes);
        let mut data = Vec::new();
        // Data may mention more symbols, which come to be visited in their turn.
        for id in 0.. {
            let Some((&symbol, _)) = self.names.get_index(id) else { break };
            let (is_writable, pieces) = match symbol {
                Symbol::Function(_) | Symbol::Failure(_) | Symbol::External(_) => continue,
                Symbol::Global(name) => {
                    (true, self.cell(Constant::default_of(declarations.globals[&name])))
                }
                Symbol::Constant(Constant::String(text)) => {
                    (false, vec![Piece::Word(text.len() as u32), Piece::Word(0), Piece::Text(text)])
                }
                Symbol::Constant(Constant::Descriptor(record)) => {
                    let header = [layout.record(record).numbers.start, 0].map(Piece::Word);
                    let methods = declarations.method_table(record).into_values();
                    let methods =
                        methods.map(|it| Piece::Address(self.mention(Symbol::Function(it))));
                    (true, header.into_iter().chain(methods).collect())
                }
                Symbol::Constant(constant) => (false, self.cell(Some(constant))),
            };
            data.push(Datum { symbol: id, is_writable, pieces });
        }
        (self.names.into_iter().collect(), data)
    }

    /// Room for any one value, which starts as `constant` or else as zeros.
    fn cell(&mut self, constant: Option<Constant>) -> Vec<Piece> {
        if let Some(array) = constant.filter(|constant| constant.bits().is_none()) {
            return vec![Piece::Address(self.mention(Symbol::Constant(array)))];
        }
        let bits = constant.and_then(Constant::bits).unwrap_or(0);
        vec![Piece::Word(bits as u32), Piece::Word((bits >> 32) as u32)]
    }
}

const _: () = assert!(Layout::LENGTH == 0 && Layout::KIND == 4);
const _: () = assert!(Layout::ELEMENTS == 8 && Layout::METHODS == 8);
