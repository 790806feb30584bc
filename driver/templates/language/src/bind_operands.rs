//! Names each operand that is no atom, just outside the expression that takes it.

use terrace::nanopass::*;

use crate::{monadic::*, shrunk};

pub const INFO: Info =
    Info::new("bind-operands", "Makes every operand an atom").example("(* (+ (read) 1) 2)");

#[derive(Default)]
pub struct Bind {
    bindings: Vec<(Name, Expr)>,
}

impl Translate for Bind {
    fn expr_to_atom(&mut self, operand: &shrunk::Expr) -> Result<Atom> {
        let value = self.expr(operand)?;
        if let ExprForm::Atom(atom) = value.form() {
            return Ok(atom.clone());
        }
        let name = fresh("tmp");
        self.bindings.push((name, value));
        Ok(Atom::Var(name))
    }

    fn match_expr(&mut self, form: &shrunk::ExprForm) -> Result<Expr> {
        let start = self.bindings.len();
        let body = self.default_expr(form)?;
        Ok(self.bindings.drain(start..).rfold(body, |body, (x, value)| Expr::Let(x, value, body)))
    }
}
