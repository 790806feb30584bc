//! A very small language: integers, variables and `if`. A program shows each of its expressions.

mod bind_operands;
mod build_cfg;
mod interpreter;
mod remove_negation;

use terrace::nanopass::*;

language! {
    /// The operators, which are terminals of the languages below.
    pub mod operators {
        Operator = Add as "+" | Subtract as "-" | Multiply as "*";
    }
    /// What the programmer writes. `if` takes any number but 0 as true.
    pub mod source {
        Program = Program(Expr...) as _;
        Expr as "an expression" = Int(value: i32) as _ | Var(Name) as _ | Read() | Negate(Expr)
            | Binary(operators::Operator, left: Expr, right: Expr) as _
            | If(test: Expr, then: Expr, other: Expr) | Let(Name, value: Expr, body: Expr);
    }
    /// Without `negate`.
    pub mod shrunk extends source {
        Expr -= Negate;
    }
    /// Every operand is an atom.
    pub mod monadic extends shrunk {
        Atom = Int(value: i32) as _ | Var(Name) as _;
        Expr -= Int | Var;
        Expr += Atom(Atom) as _ | Binary(operators::Operator, left: Atom, right: Atom) as _
            | If(test: Atom, then: Expr, other: Expr);
    }
}

/// Adds the language to a driver.
pub fn register(registry: &mut Registry) {
    let front_end = FrontEnd::new("my-language", "my-language", source::Program::read);
    registry
        .add_front_end(front_end.prelude(include_str!("prelude.surface")))
        .add_nanopass(remove_negation::INFO, shrunk::translate::<remove_negation::Remove>)
        .add_nanopass(bind_operands::INFO, monadic::translate::<bind_operands::Bind>)
        .add_lowering(build_cfg::INFO, build_cfg::lower)
        .add_pipeline("my-language", include_str!("../pipeline.toml"))
        .add_interpreter::<source::Program, _>(interpreter::run)
        .add_interpreter::<shrunk::Program, _>(interpreter::run)
        .add_interpreter::<monadic::Program, _>(interpreter::run);
}
