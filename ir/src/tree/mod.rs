//! `typed` and `anf`: functions as trees, with every name resolved and every type known.
//!
//! The two are one structure. [`Anf`] is the part of [`Typed`] in which operands and conditions are
//! constants or variables, so that the order of evaluation is the order of the statements.
//! [`TypedSurface`] is `typed` with three more statements, as the type checker leaves it.

mod builder;
mod copier;
mod function;
mod lambda;
mod load;
mod names;
mod parse;
mod print;
mod traverse;
mod verify;

pub use builder::Builder;
pub use copier::Copier;
pub use function::{
    Arm, Block, Catch, EXCEPTION, Expression, ExpressionId, Function, Label, LabelId, Statement,
    StatementId, Variable, VariableId,
};
pub use lambda::{CALL, CURRENT, Lambda};
#[doc(hidden)]
pub use names::Names;
pub use traverse::{Node, Part};

use crate::{
    AsUnit, Diagnostic, Dump, Language, Primitive, Program,
    eval::{Checks, Image},
    text::{Listing, print_program},
    wraps_program,
};

/// Trees with names resolved, every node typed and every conversion explicit.
#[derive(Clone, Debug)]
pub struct Typed(pub Program<Function>);

/// A-normal form: trees whose operands are atoms.
#[derive(Clone, Debug)]
pub struct Anf(pub Program<Function>);

/// The result of type checking, before what depends on types is lowered. Only this language has
/// [`Statement::AssignPlace`], [`Statement::ForEach`] and [`Statement::YieldValue`], and here
/// `null` may be thrown.
#[derive(Clone, Debug)]
pub struct TypedSurface(pub Program<Function>);

wraps_program!(TypedSurface, Function);
wraps_program!(Typed, Function);
wraps_program!(Anf, Function);

/// The primitives that are written between their operands.
const INFIX: &[(&str, Primitive)] = &[
    ("+", Primitive::Add),
    ("-", Primitive::Subtract),
    ("*", Primitive::Multiply),
    ("/", Primitive::Divide),
    ("%", Primitive::Remainder),
    ("&", Primitive::And),
    ("|", Primitive::Or),
    ("^", Primitive::Xor),
    ("<<", Primitive::ShiftLeft),
    (">>", Primitive::ShiftRight),
    ("==", Primitive::Equal),
    ("!=", Primitive::NotEqual),
    ("<", Primitive::Less),
    ("<=", Primitive::LessOrEqual),
    (">", Primitive::Greater),
    (">=", Primitive::GreaterOrEqual),
];

impl Language for TypedSurface {
    const NAME: &str = "typed-surface";
    const HAS_DIALECT: bool = true;
    const UNIT: Option<AsUnit<Self>> = AsUnit::WRAPPED;

    fn print(&self, listing: &mut Listing) {
        print_program(self, listing, print::function);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        parse::program(dump).map(Self)
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        verify::program(self, verify::Sugar::Allowed)
    }

    fn size(&self) -> usize {
        self.functions.iter().map(Function::size).sum()
    }
}

impl Language for Typed {
    const NAME: &str = "typed";
    const HAS_DIALECT: bool = true;
    const UNIT: Option<AsUnit<Self>> = AsUnit::WRAPPED;

    fn print(&self, listing: &mut Listing) {
        print_program(self, listing, print::function);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        parse::program(dump).map(Self)
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        verify::program(self, verify::Sugar::Refused)
    }

    fn size(&self) -> usize {
        self.functions.iter().map(Function::size).sum()
    }

    fn load(&self, image: &mut Image) -> bool {
        image.add(self, Checks::Implicit, load::function);
        true
    }
}

impl Language for Anf {
    const NAME: &str = "anf";
    const UNIT: Option<AsUnit<Self>> = AsUnit::WRAPPED;

    fn print(&self, listing: &mut Listing) {
        print_program(self, listing, print::function);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        parse::program(dump).map(Self)
    }

    fn verify(&self) -> Result<(), Diagnostic> {
        verify::program(self, verify::Sugar::Refused)?;
        self.functions.iter().try_for_each(verify::normal_form)
    }

    fn size(&self) -> usize {
        self.functions.iter().map(Function::size).sum()
    }

    fn load(&self, image: &mut Image) -> bool {
        image.add(self, Checks::Implicit, load::function);
        true
    }
}
