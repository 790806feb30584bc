//! What a program holds besides the bodies of its functions, in every language from `typed` on.

use indexmap::IndexMap;

use crate::{Member, Name, Signature, SourceFile, Span, Type};

/// What the names of the runtime library's functions and globals start with.
pub const RUNTIME_PREFIX: &str = "runtime::";

/// What the names of a prelude's functions and globals start with.
#[doc(hidden)]
pub const PRELUDE_PREFIX: &str = "prelude::";

/// The function that a linked program calls with a line and a cause when a check fails.
pub const FAILURE_HANDLER: &str = "runtime::fail-at";

/// A whole program whose functions have the form `F`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program<F> {
    /// Everything but the functions.
    pub declarations: Declarations,
    /// The functions, which refer to each other by name.
    pub functions: Vec<F>,
}

impl<F> Program<F> {
    /// A program of these parts.
    pub fn new(declarations: Declarations, functions: Vec<F>) -> Self {
        Self { declarations, functions }
    }
}

/// A function in any language from `typed` on.
pub trait Callable: Clone + Send + Sync + 'static {
    /// Its name, which is unique in the program.
    fn name(&self) -> Name;
    /// What it takes and gives.
    fn signature(&self) -> Signature;
    /// Where it is defined.
    fn span(&self) -> Span;
    /// Restores the form that passes may assume. The runner calls this after every pass.
    fn tidy(&mut self) {}
}

/// The records, globals and entry points of a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declarations {
    /// The source file, as runtime errors name it.
    pub source: Name,
    /// Its other files, in order.
    pub files: Vec<SourceFile>,
    /// The function that runs first. It takes nothing, and gives the exit status or nothing.
    pub entry: Name,
    /// Functions that must stay although no instruction calls them, because a target will.
    pub exports: Vec<Name>,
    /// The functions that it may call, and that are defined elsewhere: in the runtime library.
    pub imports: IndexMap<Name, Signature>,
    /// The records and tuples. A record comes after the one that it extends.
    pub records: IndexMap<Name, Record>,
    /// The globals, which start at their defaults.
    pub globals: IndexMap<Name, Type>,
    /// The size of a pointer, once records and arrays are laid out in memory.
    pub pointer_bytes: Option<u32>,
}

/// The type of objects that have fields and methods, or of a tuple.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Record {
    /// The record that this one extends.
    pub parent: Option<Name>,
    /// The fields that it adds.
    pub fields: IndexMap<Name, Type>,
    /// The methods that it adds or overrides, each with the function that does the work.
    /// The function's first parameter is the receiver.
    pub methods: IndexMap<Name, Name>,
    /// Whether this is a tuple: fields alone, held by value and never changed.
    pub is_tuple: bool,
}

impl Declarations {
    /// No records and no globals, and `main` as the entry.
    pub fn new(source: Name) -> Self {
        Self {
            source,
            files: Vec::new(),
            entry: Name::new("main"),
            exports: Vec::new(),
            imports: IndexMap::new(),
            records: IndexMap::new(),
            globals: IndexMap::new(),
            pointer_bytes: None,
        }
    }

    /// Whether the program calls the runtime library, and has yet to be joined with it.
    pub fn awaits_library(&self) -> bool {
        self.imports.contains_key(&Name::new(FAILURE_HANDLER))
    }

    /// The file that holds a line of the program, and the line's number in that file.
    pub fn locate(&self, line: u32) -> (Name, u32) {
        SourceFile::locate(self.source, &self.files, line)
    }

    /// The record itself, then its parent, and so on.
    pub fn ancestry(&self, record: Name) -> impl Iterator<Item = (Name, &Record)> {
        let entry = |name| self.records.get(&name).map(|record| (name, record));
        std::iter::successors(entry(record), move |(_, record)| entry(record.parent?))
    }

    /// Whether `record` is `ancestor`, or extends it at any remove.
    pub fn extends(&self, record: Name, ancestor: Name) -> bool {
        self.ancestry(record).any(|(name, _)| name == ancestor)
    }

    /// Whether a value of type `found` may stand where `wanted` is.
    pub fn fits(&self, found: Type, wanted: Type) -> bool {
        match (found, wanted) {
            _ if found == wanted => true,
            (Type::Null, Type::Record(_)) => true,
            (Type::Record(found), Type::Record(wanted)) => self.extends(found, wanted),
            _ => false,
        }
    }

    /// The narrowest type that both fit.
    pub fn join(&self, a: Type, b: Type) -> Option<Type> {
        match a {
            _ if self.fits(a, b) => Some(b),
            Type::Record(record) => {
                let mut wider = self.ancestry(record).map(|(name, _)| Type::Record(name));
                wider.find(|&ancestor| self.fits(b, ancestor))
            }
            _ => None,
        }
    }

    /// The type of a field.
    pub fn field_type(&self, field: Member) -> Option<Type> {
        self.records.get(&field.record)?.fields.get(&field.name).copied()
    }

    /// Every field of a record, the inherited ones first.
    pub fn all_fields(&self, record: Name) -> Vec<(Member, Type)> {
        let mut fields = Vec::new();
        for (record, own) in self.ancestry(record) {
            fields
                .extend(own.fields.iter().rev().map(|(&name, &ty)| (Member { record, name }, ty)));
        }
        fields.reverse();
        fields
    }

    /// The function that answers a method on an object of exactly the member's record.
    pub fn implementation(&self, method: Member) -> Option<Name> {
        self.ancestry(method.record).find_map(|(_, own)| own.methods.get(&method.name).copied())
    }

    /// Every method of a record with its function. A method has the same index in the tables of
    /// all records that inherit it.
    pub fn method_table(&self, record: Name) -> IndexMap<Name, Name> {
        let ancestry: Vec<_> = self.ancestry(record).collect();
        ancestry.iter().rev().flat_map(|(_, own)| own.methods.clone()).collect()
    }

    /// The functions that are in use even if no `call` names them.
    pub fn roots(&self) -> impl Iterator<Item = Name> {
        let methods = self.records.values().flat_map(|record| record.methods.values());
        [&self.entry].into_iter().chain(&self.exports).chain(methods).copied()
    }
}
