//! What the passes that set up linear memory share: built-ins by name, and code before `main`.

use terrace_ir::{
    Builtin, Name, Operation, Span, Type,
    tree::{ExpressionId, Function, Statement, Typed},
};

use crate::front::typecheck::START;

/// Adds a call of the built-in `name`.
pub fn call(
    function: &mut Function,
    name: &str,
    operands: &[ExpressionId],
    span: Span,
) -> ExpressionId {
    let builtin = Builtin::named(name).expect("the passes name only built-ins that exist");
    function.apply(builtin, operands.iter().copied(), builtin.result(), span)
}

/// Makes the program evaluate what `make` adds before all else. `main` may call itself, so that
/// goes into a function of its own. A program without `main` never starts.
pub fn run_first(program: &mut Typed, make: impl FnOnce(&mut Function) -> ExpressionId) {
    let entry = program.declarations.entry;
    let Some(mut position) = program.functions.iter().position(|each| each.name == entry) else {
        return;
    };
    if entry != START {
        let result = program.functions[position].result;
        let mut start = Function::new(Name::new(START), result, Span::NONE);
        let call = start.apply(Operation::Call(entry), [], result, Span::NONE);
        let last = if result == Type::Void {
            Statement::Evaluate(call)
        } else {
            Statement::Return(Some(call))
        };
        start.body = vec![start.add_statement(last, Span::NONE)];
        (program.declarations.entry, position) = (start.name, program.functions.len());
        program.functions.push(start);
    }
    let start = &mut program.functions[position];
    let value = make(start);
    let first = start.add_statement(Statement::Evaluate(value), Span::NONE);
    start.body.insert(0, first);
}
