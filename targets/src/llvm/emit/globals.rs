//! What the functions of a module share: their names, the variables, constants and declarations.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use terrace_ir::{
    Callable, Constant, Declarations, Layout, Name, Span, Type,
    graph::{Function, Ssa},
};

use super::spell;
use crate::{
    llvm::module::{Line, POINTER_BYTES, Paragraph},
    register::data::{Symbol, Symbols},
};

pub struct Globals<'a> {
    pub declarations: &'a Declarations,
    functions: FxHashMap<Name, &'a Function>,
    symbols: Symbols,
    /// The routines of `system.ll` that are called.
    pub system_routines: IndexSet<&'static str>,
    /// A `declare` for each of LLVM's own functions that is called.
    pub intrinsics: IndexSet<String>,
    pub has_checks: bool,
}

impl<'a> Globals<'a> {
    pub fn new(program: &'a Ssa) -> Self {
        Self {
            declarations: &program.declarations,
            functions: program.functions.iter().map(|each| (each.name, each)).collect(),
            symbols: Symbols::default(),
            system_routines: IndexSet::new(),
            intrinsics: IndexSet::new(),
            has_checks: false,
        }
    }

    pub fn name(&mut self, symbol: Symbol) -> String {
        format!("@{}", self.symbols.name(symbol))
    }

    /// The name of a routine of `system.ll`.
    pub fn system_routine(&mut self, name: &str) -> String {
        let name = Name::from(name.replace('-', "_"));
        self.system_routines.insert(name.as_str());
        format!("@{name}")
    }

    pub fn constant(&mut self, constant: Constant) -> String {
        match constant {
            Constant::Bool(holds) => holds.to_string(),
            Constant::Null => "null".into(),
            Constant::F32(bits) => float(f32::from_bits(bits).into()),
            Constant::F64(bits) => float(f64::from_bits(bits)),
            Constant::Descriptor(_) => {
                format!("ptrtoint (i8* {} to i64)", self.name(Symbol::Constant(constant)))
            }
            _ => match constant.as_integer() {
                Some(integer) => integer.to_string(),
                None => self.name(Symbol::Constant(constant)),
            },
        }
    }

    fn variables(&mut self, is_library: bool) -> Vec<Line> {
        let globals = self.declarations.globals.iter();
        let globals = globals.filter(|it| Symbol::Global(*it.0).is_of_library() == is_library);
        let define = |(&global, &ty): (&Name, &Type)| {
            let start = self.constant(Constant::default_of(ty).expect("tuples are split"));
            let name = self.name(Symbol::Global(global));
            (Span::NONE, format!("{name} = internal global {} {start}", spell(ty)))
        };
        globals.map(define).collect()
    }

    /// The variables, constants and functions of the program's own, or of the library.
    pub fn part(&mut self, functions: &[Function], is_library: bool) -> Vec<Paragraph> {
        let first_symbol = self.symbols.mentioned().count();
        let variables = self.variables(is_library);
        let own =
            functions.iter().filter(|it| Symbol::Function(it.name).is_of_library() == is_library);
        let functions =
            Vec::from_iter(own.map(|it| (Some(it.name), super::function::write(it, self))));
        [(None, variables), (None, self.constants(first_symbol))]
            .into_iter()
            .chain(functions)
            .collect()
    }

    /// The strings and descriptors from the `first` symbol on. An alias gives each the type `i8*`.
    fn constants(&mut self, first: usize) -> Vec<Line> {
        let (layout, mut lines) = (Layout::new(self.declarations, POINTER_BYTES), Vec::new());
        for symbol in self.symbols.mentioned().skip(first).collect::<Vec<_>>() {
            let (number, array, elements) = match symbol {
                Symbol::Constant(Constant::String(text)) => (
                    text.len(),
                    format!("[{} x i8]", text.len()),
                    format!("c\"{}\"", escaped(&text)),
                ),
                Symbol::Constant(Constant::Descriptor(record)) => {
                    let methods = self.declarations.method_table(record).into_values();
                    let methods: Vec<_> = methods.map(|method| self.address_of(method)).collect();
                    let number = layout.record(record).numbers.start as usize;
                    (
                        number,
                        format!("[{} x i8*]", methods.len()),
                        format!("[{}]", methods.join(", ")),
                    )
                }
                _ => continue,
            };
            let (name, ty) = (self.name(symbol), format!("{{ i32, i32, {array} }}"));
            let value = format!("{{ i32 {number}, i32 0, {array} {elements} }}");
            let data =
                format!("{name}.data = private constant {ty} {value}, align {}", Layout::ALIGNMENT);
            let alias =
                format!("{name} = private alias i8, i8* bitcast ({ty}* {name}.data to i8*)");
            lines.extend([data, alias].map(|text| (Span::NONE, text)));
        }
        lines
    }

    fn address_of(&mut self, function: Name) -> String {
        let signature = self.functions[&function].signature();
        let ty = function_pointer(signature.result, signature.parameters.into_iter());
        format!("i8* bitcast ({ty} {} to i8*)", self.name(Symbol::Function(function)))
    }
}

pub fn function_pointer(result: Type, parameters: impl Iterator<Item = Type>) -> String {
    format!("{} ({})*", spell(result), parameters.map(spell).collect::<Vec<_>>().join(", "))
}

/// LLVM reads every float as an `f64`, and a decimal one only if it has a point.
fn float(value: f64) -> String {
    let decimal = format!("{value:?}");
    if decimal.contains('.') { decimal } else { format!("0x{:016X}", value.to_bits()) }
}

fn escaped(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if byte != b'"' && byte != b'\\' => char::from(byte).into(),
        _ => format!("\\{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}
