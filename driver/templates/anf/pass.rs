//! Works out each operation whose operands are all constants.

use terrace::{
    ir::tree::{Anf, Expression, Function},
    passes::{FunctionContext, FunctionPass, Info, Result},
};

pub struct MyPass;

impl FunctionPass for MyPass {
    type Input = Anf;
    type Output = Anf;
    const INFO: Info = Info::new("my-name", "Folds operations on constants")
        .example(include_str!("../cases/changed.in"));

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        // The closure sees every expression. `None` leaves one as it is.
        function.rewrite_expressions(|function, id| {
            let Expression::Apply(operation, operands) = &function[id] else { return None };
            let constants = operands.iter().map(|&operand| match function[operand] {
                Expression::Constant(constant) => Some(constant),
                _ => None,
            });
            // `fold` gives nothing for a division by zero, which must still fail when it runs.
            let result = operation.fold(&constants.collect::<Option<Vec<_>>>()?)?;
            (result.ty() == function.type_of(id)).then_some(Expression::Constant(result))
        });
        Ok(function)
    }
}
