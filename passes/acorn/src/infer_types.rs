//! The type checker. Each type follows from those of the parts, so one walk finds them all.
//!
//! In textbooks: type checking (Siek, ch. 4).

use std::collections::HashMap;

use terrace_ir::deeper;
use terrace_passes::nanopass::*;

use crate::{
    languages::{Operator, Type, direct, typed::*, types::TypeForm},
    properties::{COPIED, WRAPPED},
    typing::{self, Operand, expect},
};

pub const INFO: Info = Info::new("infer-types", "Checks types, and writes down the inferred ones")
    .textbook("type checking", "Siek, ch. 4")
    .needs(&[WRAPPED, COPIED])
    .example("(let ((positive? (lambda ((n int)) (< 0 n)))) (print (positive? (read))))");

/// Flat code can make a type of any depth, which the ladder could not spell.
const MAX_TYPE_DEPTH: usize = 2000;

type Old = direct::Expr;

#[derive(Default)]
pub struct Infer {
    /// Names are unique, so one table serves all functions and variables.
    types: HashMap<Name, Type>,
    /// The type of the expression that was translated last.
    last: Option<Type>,
}

impl Translate for Infer {
    fn match_program(&mut self, form: &direct::ProgramForm) -> Result<Program> {
        let direct::ProgramForm::Program(definitions, _) = form;
        for definition in definitions {
            let direct::DefinitionForm::Define((name, parameters), result, _) = definition.form();
            self.types.insert(*name, typing::of_function(parameters, result));
        }
        self.default_program(form)
    }

    fn match_definition(&mut self, form: &direct::DefinitionForm) -> Result<Definition> {
        let direct::DefinitionForm::Define(head, result, body) = form;
        self.types.extend(head.1.iter().cloned());
        Ok(Definition::Define(head.clone(), result.clone(), self.check(body, result)?))
    }

    fn expr_let(&mut self, bindings: &[(Name, Old)], body: &Old) -> Result<Expr> {
        let mut typed = Vec::new();
        for (name, value) in bindings {
            let (value, (ty, _)) = self.infer(value)?;
            self.types.insert(*name, ty.clone());
            typed.push((*name, ty, value));
        }
        Ok(Expr::Let(typed, self.expr(body)?))
    }

    fn expr_lambda(&mut self, parameters: &[(Name, Type)], body: &Old) -> Result<Expr> {
        self.types.extend(parameters.iter().cloned());
        let (body, (result, _)) = self.infer(body)?;
        let ty = shallow(typing::of_function(parameters, &result))?;
        self.gives(ty, Expr::Lambda(parameters.to_vec(), result, body))
    }

    fn expr_if(&mut self, test: &Old, then: &Old, other: &Old) -> Result<Expr> {
        let test = self.check(test, &Type::Bool())?;
        let ((then, first), (other, second)) = (self.infer(then)?, self.infer(other)?);
        // In what `shrink` made of an `and`, the programmer wrote only the first branch.
        match other.span() == Span::here() {
            true => expect(&first, &second.0),
            false => expect(&second, &first.0),
        }?;
        self.gives(first.0.clone(), Expr::If(first.0, test, then, other))
    }

    fn match_expr(&mut self, form: &direct::ExprForm) -> Result<Expr> {
        use direct::ExprForm::*;
        match form {
            Int(n) => self.gives(Type::Int(), Expr::Int(*n)),
            Bool(b) => self.gives(Type::Bool(), Expr::Bool(*b)),
            Unit() => self.gives(Type::Unit(), Expr::Unit()),
            Var(name) => self.gives(self.types[name].clone(), Expr::Var(*name)),
            Set(name, value) => {
                let value = self.check(value, &self.types[name].clone())?;
                self.gives(Type::Unit(), Expr::Set(*name, value))
            }
            While(test, body) => {
                let (test, body) = (self.check(test, &Type::Bool())?, self.expr(body)?);
                self.gives(Type::Unit(), Expr::While(test, body))
            }
            Primitive(operator, operands) => {
                let (mut operands, types) = self.infer_each(operands)?;
                let ty = shallow(typing::of_primitive(operator, &types)?)?;
                match *operator == Operator::Print() && types[0].0 == Type::Bool() {
                    true => self.gives(ty, Expr::PrintBool(operands.remove(0))),
                    false => self.gives(ty, Expr::Primitive(operator.clone(), operands)),
                }
            }
            Call(function, arguments) => {
                let ((function, ty), (arguments, types)) =
                    (self.infer(function)?, self.infer_each(arguments)?);
                self.gives(typing::of_call(&ty, &types)?, Expr::Call(function, arguments))
            }
            CallDirect(name, arguments) => {
                let (arguments, types) = self.infer_each(arguments)?;
                let ty = typing::of_call(&(self.types[name].clone(), Span::here()), &types)?;
                self.gives(ty, Expr::CallDirect(*name, arguments))
            }
            // `when` ends in `(void)`. After a `unit` that adds nothing, but would hide a tail call.
            Begin(effects, last) if !effects.is_empty() && matches!(last.form(), Unit()) => {
                let (mut effects, types) = self.infer_each(effects)?;
                let is_needless = types.last().is_some_and(|(ty, _)| *ty == Type::Unit());
                let last = effects.pop_if(|_| is_needless).unwrap_or_else(Expr::Unit);
                let body = if effects.is_empty() { last } else { Expr::Begin(effects, last) };
                self.gives(Type::Unit(), body)
            }
            // Any other `begin` has the type of its last expression.
            Begin(..) | Let(..) | Lambda(..) | If(..) => self.default_expr(form),
        }
    }
}

impl Infer {
    fn gives(&mut self, ty: Type, expr: Expr) -> Result<Expr> {
        self.last = Some(ty);
        Ok(expr)
    }

    fn infer(&mut self, expr: &Old) -> Result<(Expr, Operand)> {
        let typed = self.expr(expr)?;
        Ok((typed, (self.last.take().expect("every form gives a type"), place_of_value(expr))))
    }

    fn infer_each(&mut self, exprs: &[Old]) -> Result<(Vec<Expr>, Vec<Operand>)> {
        exprs.iter().map(|expr| self.infer(expr)).collect()
    }

    fn check(&mut self, expr: &Old, wanted: &Type) -> Result<Expr> {
        let (typed, found) = self.infer(expr)?;
        expect(&found, wanted).map(|()| typed)
    }
}

/// Where a wrong type is shown: at the last expression of a body.
fn place_of_value(mut expr: &Old) -> Span {
    while let direct::ExprForm::Begin(_, last) | direct::ExprForm::Let(_, last) = expr.form() {
        expr = last;
    }
    expr.span()
}

fn shallow(ty: Type) -> Result<Type> {
    fn depth(ty: &Type) -> usize {
        match ty.form() {
            TypeForm::Vector(inner) | TypeForm::Function(_, inner) => 1 + deeper(|| depth(inner)),
            _ => 1,
        }
    }
    let message = || format!("the type of this is nested more than {MAX_TYPE_DEPTH} levels deep");
    if depth(&ty) <= MAX_TYPE_DEPTH { Ok(ty) } else { Err(Diagnostic::here(message())) }
}
