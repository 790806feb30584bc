//! What a program means. `source` reads the text of the later languages, so this serves them too.

use terrace::nanopass::*;

use crate::{operators::OperatorForm, source::*};

pub fn run(program: &Program, host: &mut Host) -> Result<(), Stop> {
    let ProgramForm::Program(exprs) = program.form();
    for expr in exprs {
        let value = value(expr, &mut Scopes::default(), host)?;
        host.print(format_args!("= {value}"))?;
    }
    Ok(())
}

fn value(expr: &Expr, scopes: &mut Scopes<i32>, host: &mut Host) -> Result<i32, Stop> {
    host.step()?;
    expr.with(|form| match form {
        ExprForm::Int(n) => Ok(*n),
        ExprForm::Var(name) => {
            scopes.get(*name).copied().ok_or_else(|| Stop::broken(format!("`{name}` is unbound")))
        }
        ExprForm::Read() => host.read_i32(),
        ExprForm::Negate(operand) => Ok(value(operand, scopes, host)?.wrapping_neg()),
        ExprForm::Binary(operator, left, right) => {
            let (left, right) = (value(left, scopes, host)?, value(right, scopes, host)?);
            Ok(match operator.form() {
                OperatorForm::Add => left.wrapping_add(right),
                OperatorForm::Subtract => left.wrapping_sub(right),
                OperatorForm::Multiply => left.wrapping_mul(right),
            })
        }
        ExprForm::If(test, then, other) => {
            let branch = if value(test, scopes, host)? != 0 { then } else { other };
            value(branch, scopes, host)
        }
        ExprForm::Let(name, bound, body) => {
            let bound = value(bound, scopes, host)?;
            scopes.enter();
            scopes.declare(*name, bound);
            value(body, scopes, host).inspect(|_| scopes.leave())
        }
    })
}
