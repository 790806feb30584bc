//! Refuses, by the name of the limit, what no class file can hold.

use terrace_ir::{
    Callable, Diagnostic, Operation, Span, Type,
    stack::{Action, Function, Stack},
};

use crate::jvm::limits::{
    MAX_BYTES, MAX_DIMENSIONS, MAX_PARAMETER_SLOTS, MAX_WEIGHT, MEMBER_ENTRIES, pool_entries, slots,
};

type Verdict = Result<(), Diagnostic>;

pub fn check_program(program: &Stack) -> Verdict {
    let declarations = &program.declarations;
    if declarations.pointer_bytes.is_some() {
        return Err(Diagnostic::new(Span::NONE, "jvm cannot run a program that is laid out"));
    }
    declarations.globals.values().try_for_each(|&ty| check_type(ty, Span::NONE))?;
    for (name, record) in &declarations.records {
        record.fields.values().try_for_each(|&ty| check_type(ty, Span::NONE))?;
        // A field takes a name and a descriptor, and the constructor refers to those of arrays.
        let entries = |ty: &Type| if ty.element().is_some() { MEMBER_ENTRIES + 4 } else { 2 };
        let fields: usize = record.fields.values().map(entries).sum();
        if fields + (MEMBER_ENTRIES + 2) * record.methods.len() > MAX_WEIGHT {
            let what = format!("`{name}` has too many fields and methods");
            return Err(past_limit(Span::NONE, what, MAX_BYTES, "constants in a class"));
        }
    }
    program.functions.iter().try_for_each(check_function)
}

/// Checks a method whose name and descriptor are `member`, once its size is known.
pub fn check_method(function: &Function, member: &str, bytes: usize, locals: usize) -> Verdict {
    let (name, span) = (function.name, function.span);
    if member.len() > MAX_BYTES {
        let what = format!("the parameter types of `{name}` have names that are too long");
        return Err(past_limit(span, what, MAX_BYTES, "bytes in a descriptor"));
    }
    let limits = [
        (bytes > MAX_BYTES, "bytes in a method"),
        (locals > MAX_BYTES, "locals in a method"),
        (pool_entries(function) > MAX_WEIGHT, "constants in a class"),
    ];
    limits.into_iter().find(|limit| limit.0).map_or(Ok(()), |(_, unit)| {
        let error = past_limit(span, format!("`{name}` is too large"), MAX_BYTES, unit);
        Err(error.help("the pass `split-methods` splits such a function"))
    })
}

fn check_function(function: &Function) -> Verdict {
    let (name, span) = (function.name, function.span);
    if function.signature().parameters.into_iter().map(slots).sum::<usize>() > MAX_PARAMETER_SLOTS {
        let what = format!("`{name}` has too many parameters");
        let error = past_limit(span, what, MAX_PARAMETER_SLOTS, "slots for parameters");
        return Err(error.help("the pass `spill-parameters` passes the rest in globals"));
    }
    let types = function.locals.values().map(|local| local.ty).chain([function.result]);
    types.into_iter().try_for_each(|ty| check_type(ty, span))?;
    function.instructions().try_for_each(|instruction| match instruction.action {
        Action::Push(constant) => check_type(constant.ty(), instruction.span),
        Action::Operate(Operation::NewArray(of)) => check_type(Type::Array(of), instruction.span),
        Action::Operate(Operation::Builtin(it)) => check_type(it.result(), instruction.span),
        _ => Ok(()),
    })
}

fn check_type(ty: Type, span: Span) -> Verdict {
    let nested = || std::iter::successors(Some(ty), |ty| ty.element());
    if let Some(lacking) = nested().find(|ty| matches!(ty, Type::Addr | Type::Tuple(_))) {
        return Err(Diagnostic::new(span, format!("jvm has no values of type `{lacking}`")));
    }
    if nested().count() - 1 > MAX_DIMENSIONS {
        let what = "an array type has too many dimensions".into();
        return Err(past_limit(span, what, MAX_DIMENSIONS, "dimensions"));
    }
    Ok(())
}

fn past_limit(span: Span, what: String, limit: usize, unit: &str) -> Diagnostic {
    Diagnostic::new(span, format!("{what} for the JVM, whose limit is {limit} {unit}"))
}
