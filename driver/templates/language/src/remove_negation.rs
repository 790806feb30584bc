//! `Negate` is gone from `shrunk`, so its method is required. All other forms are copied.

use terrace::nanopass::*;

use crate::{operators::Operator, shrunk::*, source};

pub const INFO: Info =
    Info::new("remove-negation", "Subtracts from 0 instead").example("(negate (read))");

#[derive(Default)]
pub struct Remove;

impl Translate for Remove {
    fn expr_negate(&mut self, operand: &source::Expr) -> Result<Expr> {
        Ok(Expr::Binary(Operator::Subtract(), Expr::Int(0), self.expr(operand)?))
    }
}
