//! Rewrites `if !c { a } else { b }` to `if c { b } else { a }`.

use terrace::{
    ir::surface::{Arm, Expression, Statement, Surface, UnaryOperator},
    passes::{Context, Info, Pass, Result},
};

pub struct MyPass;

impl Pass for MyPass {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info = Info::new("my-name", "Swaps the branches of an `if` to get rid of a `!`")
        .example(include_str!("../cases/changed.in"));

    fn run(&self, program: Surface, _: &Context) -> Result<Surface> {
        // The closure sees every statement. `None` leaves one as it is.
        Ok(program.rewrite_statements(|program, id| {
            let Statement::If(arms, otherwise) = &program[id] else { return None };
            let [Arm { condition, body }] = &arms[..] else { return None };
            let Expression::Unary(UnaryOperator::Not, _, condition) = program[*condition] else {
                return None;
            };
            Some(Statement::If(vec![Arm { condition, body: otherwise.clone() }], body.clone()))
        }))
    }
}
