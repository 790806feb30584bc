//! What stands at the top of a `surface` program.

use std::fmt;

use super::{Block, StatementId};
use crate::{
    Name, Span,
    text::{Word, comma_separated},
};

/// One definition. Each is visible to all functions, wherever it stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Definition {
    /// A function.
    Function(Function),
    /// A [`Statement::Declare`](super::Statement::Declare). Globals are set in order, before `main`.
    Global(StatementId),
    /// A structure, a class or a tuple.
    Record(Record),
    /// An enumeration and its values.
    Enumeration(Identifier, Vec<Identifier>),
    /// Another name for a record, and that record.
    Alias(Identifier, Identifier),
    /// `unit name uses (others);`, to which the definitions up to the next one belong.
    Unit(Unit),
}

/// One file of a program. The checker ignores it, so a language that has units brings a pass that
/// joins them, as YAOOCAI does with `join-units`. Likewise, a pass must remove all generics.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unit {
    /// Its name.
    pub name: Identifier,
    /// The units whose definitions it sees.
    pub uses: Vec<Identifier>,
    /// Whether it is of the language's library, of which a program keeps only what it reaches.
    pub is_library: bool,
}

/// A name, where it is written.
#[derive(Clone, Copy, Debug)]
pub struct Identifier {
    /// The name.
    pub name: Name,
    /// Where it is written.
    pub span: Span,
}

/// A type, as it is written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TypeSyntax {
    /// One of the dialect's types, or one that the program defines.
    Named(Identifier),
    /// An array of another type.
    Array(Box<TypeSyntax>),
    /// `fn[Result(Parameters)]`: a function as a value.
    Function(Box<TypeSyntax>, Vec<TypeSyntax>),
    /// `yield[Element]`: a generator.
    Generator(Box<TypeSyntax>),
    /// `List<T>`: a generic record with its type arguments. The checker takes no generics.
    Instance(Identifier, Vec<TypeSyntax>),
}

/// A parameter, a field or a loop's variable.
#[derive(Clone, Debug)]
pub struct Binding {
    /// Its name.
    pub name: Identifier,
    /// Its type.
    pub ty: TypeSyntax,
}

/// A function or a method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// Its name.
    pub name: Identifier,
    /// Its parameters, which share the scope of the body. A method also has `self`.
    pub parameters: Vec<Binding>,
    /// The type of its result. None is the same as the dialect's `void`.
    pub result: Option<TypeSyntax>,
    /// Its statements.
    pub body: Block,
    /// In a prelude: whether it is written out at each call, so that it fails on the caller's line.
    /// It may then `return` only in its last statement.
    pub is_inline: bool,
    /// The names that stand for types in it, if it is generic.
    pub type_parameters: Vec<Identifier>,
    /// If it is a copy of a generic, the use for which it was made. Its errors point there too.
    pub used_at: Span,
}

/// The definition of a type that has fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Record {
    /// What sort it is.
    pub kind: RecordKind,
    /// Its name.
    pub name: Identifier,
    /// The class that it extends.
    pub parent: Option<Identifier>,
    /// Its own fields.
    pub fields: Vec<Binding>,
    /// Its own methods.
    pub methods: Vec<Function>,
    /// Its own methods that `lift-methods` has moved out, as in `fn area = Square::area;`. Each has
    /// the function that does the work, whose first parameter is the receiver.
    pub method_table: Vec<(Identifier, Name)>,
    /// The names that stand for types in it, if it is generic.
    pub type_parameters: Vec<Identifier>,
    /// The type arguments of its parent.
    pub parent_arguments: Vec<TypeSyntax>,
}

/// The sorts of [`Record`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecordKind {
    /// On the heap, with fields that anybody may use.
    Structure,
    /// On the heap, with methods and inheritance, and fields that only `self` reaches.
    Class,
    /// Held by value, and made by calling its name. Only a prelude sees its fields.
    Tuple,
}

impl RecordKind {
    pub(super) const NAMED: [(&str, Self); 3] =
        [("struct", Self::Structure), ("class", Self::Class), ("tuple", Self::Tuple)];
}

impl Function {
    /// A function that is not inline.
    pub fn new(
        name: Identifier,
        parameters: Vec<Binding>,
        result: Option<TypeSyntax>,
        body: Block,
    ) -> Self {
        let (type_parameters, used_at) = (Vec::new(), Span::NONE);
        Self { name, parameters, result, body, is_inline: false, type_parameters, used_at }
    }
}

impl Record {
    /// A record with nothing in it yet.
    pub fn new(kind: RecordKind, name: Identifier) -> Self {
        let (parent, fields, methods, method_table, type_parameters, parent_arguments) =
            Default::default();
        Self {
            kind,
            name,
            parent,
            fields,
            methods,
            method_table,
            type_parameters,
            parent_arguments,
        }
    }

    /// Its parent, with any type arguments.
    pub fn parent_type(&self) -> Option<TypeSyntax> {
        self.parent.map(|parent| match self.parent_arguments.is_empty() {
            true => TypeSyntax::Named(parent),
            false => TypeSyntax::Instance(parent, self.parent_arguments.clone()),
        })
    }

    /// The reverse of [`parent_type`](Self::parent_type). What can be no record is named as it is spelt.
    pub fn set_parent(&mut self, parent: TypeSyntax) {
        let (name, arguments) = match parent {
            TypeSyntax::Named(name) => (name, Vec::new()),
            TypeSyntax::Instance(name, arguments) => (name, arguments),
            other => {
                (Identifier { name: other.to_string().into(), span: other.span() }, Vec::new())
            }
        };
        (self.parent, self.parent_arguments) = (Some(name), arguments);
    }
}

impl Unit {
    /// A unit with these fields.
    pub fn new(name: Identifier, uses: Vec<Identifier>, is_library: bool) -> Self {
        Self { name, uses, is_library }
    }
}

impl TypeSyntax {
    /// The type called `name`. A pass spells one that every dialect has with `ir::`, as `ir::i32`.
    pub fn named(name: impl Into<Name>, span: Span) -> Self {
        Self::Named(Identifier { name: name.into(), span })
    }

    /// An array of this type.
    pub fn array(self) -> Self {
        Self::Array(Box::new(self))
    }

    /// Where it is written.
    pub fn span(&self) -> Span {
        match self {
            Self::Named(name) | Self::Instance(name, _) => name.span,
            Self::Array(inner) | Self::Function(inner, _) | Self::Generator(inner) => inner.span(),
        }
    }
}

impl fmt::Display for Identifier {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Word(&self.name).fmt(f)
    }
}

impl fmt::Display for TypeSyntax {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        crate::deeper(|| match self {
            Self::Named(name) => name.fmt(f),
            Self::Array(element) => write!(f, "{element}[]"),
            Self::Function(result, parameters) => {
                write!(f, "fn[{result}({})]", comma_separated(parameters))
            }
            Self::Generator(element) => write!(f, "yield[{element}]"),
            Self::Instance(generic, types) => write!(f, "{generic}<{}>", comma_separated(types)),
        })
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.ty)
    }
}
