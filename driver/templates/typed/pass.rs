//! Rewrites `!(a == b)` to `a != b`, and `!(a != b)` to `a == b`.
//!
//! `!(a < b)` stays as it is: where `a` is a NaN, that is not `a >= b`.

use terrace::{
    ir::{
        Operation,
        Primitive::{Equal, Not, NotEqual},
        tree::{Expression, Function, Typed},
    },
    passes::{FunctionContext, FunctionPass, Info, Result},
};

pub struct MyPass;

impl FunctionPass for MyPass {
    type Input = Typed;
    type Output = Typed;
    const INFO: Info = Info::new("my-name", "Turns a negated test of equality into its opposite")
        .example(include_str!("../cases/changed.in"));

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        // The closure sees every expression. `None` leaves one as it is.
        function.rewrite_expressions(|function, id| {
            let Expression::Apply(Operation::Primitive(Not), negated) = &function[id] else {
                return None;
            };
            let Expression::Apply(test, sides) = &function[negated[0]] else { return None };
            let opposite = match test {
                Operation::Primitive(Equal) => NotEqual,
                Operation::Primitive(NotEqual) => Equal,
                _ => return None,
            };
            Some(Expression::Apply(opposite.into(), sides.clone()))
        });
        Ok(function)
    }
}
