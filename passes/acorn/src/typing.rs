//! The typing rules of operators and calls, which `infer-types` and the verifier share.

use std::fmt::Display;

use terrace_passes::nanopass::*;

use crate::languages::{Operator, Type, operators::OperatorForm::*, types::TypeForm};

/// The type of an operand, and its place.
pub type Operand = (Type, Span);

/// The type that an operator gives.
pub fn of_primitive(operator: &Operator, operands: &[Operand]) -> Result<Type> {
    let (int, bool) = (Type::Int, Type::Bool);
    count_operands(operator, operands)?;
    let (parameters, result) = match operator.form() {
        Add | Subtract | Multiply | Divide | Remainder => (vec![int(), int()], int()),
        Less | AtMost | Greater | AtLeast => (vec![int(), int()], bool()),
        Equal => (vec![scalar(&operands[0])?; 2], bool()),
        Not => (vec![bool()], bool()),
        Read => (vec![], int()),
        Print => (vec![scalar(&operands[0])?], Type::Unit()),
        MakeVector => (vec![int(), operands[1].0.clone()], Type::Vector(operands[1].0.clone())),
        VectorRef => (vec![operands[0].0.clone(), int()], element(&operands[0])?),
        VectorSet => (vec![operands[0].0.clone(), int(), element(&operands[0])?], Type::Unit()),
        VectorLength => element(&operands[0]).map(|_| (vec![], int()))?,
    };
    operands.iter().zip(&parameters).try_for_each(|(found, wanted)| expect(found, wanted))?;
    Ok(result)
}

/// Checks that an operator has as many operands as it takes after `expand-operators`.
pub fn count_operands(operator: &Operator, operands: &[Operand]) -> Result<()> {
    let arity = match operator.form() {
        Read => 0,
        Not | Print | VectorLength => 1,
        VectorSet => 3,
        _ => 2,
    };
    let counted = count(format_args!("`{operator}`"), arity, operands.len());
    match operator.form() {
        Subtract => counted.map_err(|error| error.help("with one, it negates")),
        _ => counted,
    }
}

/// The type that a call gives.
pub fn of_call((function, span): &Operand, arguments: &[Operand]) -> Result<Type> {
    let TypeForm::Function(parameters, result) = function.form() else {
        return Err(Diagnostic::new(*span, format!("expected a function, found `{function}`")));
    };
    count("this function", parameters.len(), arguments.len())?;
    arguments.iter().zip(parameters).try_for_each(|(found, wanted)| expect(found, wanted))?;
    Ok(result.clone())
}

/// The type of a function.
pub fn of_function(parameters: &[(Name, Type)], result: &Type) -> Type {
    Type::Function(parameters.iter().map(|(_, ty)| ty.clone()).collect(), result.clone())
}

pub fn expect((found, span): &Operand, wanted: &Type) -> Result<()> {
    match found == wanted {
        true => Ok(()),
        false => Err(Diagnostic::new(*span, format!("expected `{wanted}`, found `{found}`"))),
    }
}

/// Checks that `callee` is given as many arguments as it takes.
fn count(callee: impl Display, wanted: usize, found: usize) -> Result<()> {
    let plural = if wanted == 1 { "" } else { "s" };
    let message = || format!("{callee} takes {wanted} argument{plural}, but is given {found}");
    if wanted == found { Ok(()) } else { Err(Diagnostic::here(message())) }
}

fn scalar((ty, span): &Operand) -> Result<Type> {
    match ty.form() {
        TypeForm::Int | TypeForm::Bool => Ok(ty.clone()),
        _ => Err(Diagnostic::new(*span, format!("expected `int` or `bool`, found `{ty}`"))),
    }
}

fn element((ty, span): &Operand) -> Result<Type> {
    match ty.form() {
        TypeForm::Vector(element) => Ok(element.clone()),
        _ => Err(Diagnostic::new(*span, format!("expected a vector, found `{ty}`"))),
    }
}
