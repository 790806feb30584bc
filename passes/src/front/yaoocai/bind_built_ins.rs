//! Matches each of YAOOCAI's `builtin` declarations with the prelude's function of its index.
//!
//! A declaration with an unknown index, or with types that do not fit, is a mistake only where it
//! is called. It stays as a function that aborts, so that its name and its types still count.
//!
//! In textbooks: external functions (Appel, ch. 7).

use rustc_hash::FxHashMap;
use terrace_ir::{
    Builtin, Diagnostic, Name, Source, Type,
    surface::{Definition, Expression, Function, Node, Statement, Surface, TypeSyntax},
};

use super::{DIALECT, PRELUDE};
use crate::{Context, Info, Pass, Result, front::typecheck::naming_use};

/// What the prelude's name for a built-in has before its index.
pub const PREFIX: &str = "vm-func";

/// The names that a declaration may give in place of an index.
const NAMES: &[(&str, u16)] = &[
    ("println", 1),
    ("printlnInteger", 1),
    ("printInteger", 1),
    ("exit", 2),
    ("print", 16001),
    ("readInt", 16002),
    ("readDecimal", 16003),
    ("readLong", 16004),
    ("readByte", 16005),
    ("peekByte", 16006),
    ("stringOf", 16007),
    ("hash", 16008),
    ("failWith", 16009),
    ("readInteger", 32000),
    ("fail", 32002),
    ("assertEquals", 32003),
    ("assertTrue", 32004),
    ("assertFalse", 32005),
];

/// The prelude's function for the built-in of this name. It has none for an unknown name.
pub fn function_called(name: Name) -> Name {
    let index = NAMES.iter().find(|row| name == row.0).map(|row| row.1.to_string());
    format!("{PREFIX}{}", index.unwrap_or_else(|| format!("-{name}"))).into()
}

pub struct BindBuiltIns;

impl Pass for BindBuiltIns {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info =
        Info::new("bind-built-ins", "Matches YAOOCAI's numbered built-ins with the prelude's")
            .textbook("external functions", "Appel, ch. 7")
            .gives_meaning()
            .example(
                "fn show(n: integer) inline { vm-func1(n); }
                 fn never-called() inline { vm-func9123(); }",
            );

    fn run(&self, mut program: Surface, context: &Context) -> Result<Surface> {
        let prelude = Surface::read(&Source::new("prelude", PRELUDE)).expect("the prelude parses");
        let (mut unbound, mut bodies) = (FxHashMap::default(), Vec::new());
        for function in program.functions() {
            if let Some(mistake) =
                index_of(&program, function).and_then(|index| mismatch(function, index, &prelude))
            {
                unbound.insert(function.name.name, (function.name.span, function.used_at, mistake));
                bodies.push(function.body[0]);
            }
        }
        for id in bodies {
            let abort = Builtin::named("abort").expect("`abort` is a built-in").into();
            let span = program.span_of_statement(id);
            let abort = program.add_expression(Expression::Intrinsic(abort, Vec::new()), span);
            program[id] = Statement::Evaluate(abort);
        }
        for node in program.nodes() {
            if let Node::Expression(id) = node
                && let Expression::Call(callee, _) = program[id]
                && let Expression::Name(name) = program[callee]
                && let Some((declaration, used_at, (message, help))) = unbound.get(&name)
            {
                let error = Diagnostic::new(program.span_of(callee), message);
                let error = error.related(*declaration, "declared here").help(help.as_str());
                context.report(naming_use(error, name, *used_at));
            }
        }
        Ok(program)
    }
}

/// The functions that declare a built-in which ends the program.
pub fn ending_the_program(program: &Surface) -> impl Iterator<Item = Name> {
    let functions = program.definitions.iter().filter_map(|definition| match definition {
        Definition::Function(function) => Some(function),
        _ => None,
    });
    functions
        .filter(|it| matches!(index_of(program, it), Some("2" | "32002" | "16009")))
        .map(|it| it.name.name)
}

/// The index of the built-in that `function` declares, if it is such a declaration. An unknown
/// name stands in its place, after a hyphen.
fn index_of(program: &Surface, function: &Function) -> Option<&'static str> {
    let &[only] = function.body.as_slice() else { return None };
    let (Statement::Evaluate(call) | Statement::Return(Some(call))) = program[only] else {
        return None;
    };
    let Expression::Call(callee, _) = program[call] else { return None };
    let Expression::Name(name) = program[callee] else { return None };
    name.as_str().strip_prefix(PREFIX)
}

/// Why `function` cannot be the built-in `index`, and what to do about it.
fn mismatch(function: &Function, index: &str, prelude: &Surface) -> Option<(String, String)> {
    if let Some(unknown) = index.strip_prefix('-') {
        let help =
            format!("the names are {}", Vec::from_iter(NAMES.iter().map(|it| it.0)).join(", "));
        return Some((format!("there is no built-in `{unknown}`"), help));
    }
    let name = format!("{PREFIX}{index}");
    let of_index = prelude.functions().filter(|it| it.name.name == name.as_str());
    let offered: Vec<_> = of_index.map(|it| signature(it, in_our_words)).collect();
    if offered.is_empty() {
        let names = prelude.functions().map(|it| it.name.name.as_str());
        let mut known: Vec<_> = names.filter_map(|name| name.strip_prefix(PREFIX)).collect();
        known.dedup();
        let help = format!("the built-ins are {}", known.join(", "));
        return Some((format!("there is no built-in {index}"), help));
    }
    let declared = signature(function, |ty| ty.to_string().replace('`', ""));
    (!offered.contains(&declared)).then(|| {
        let message = format!("built-in {index} cannot be declared as `{declared}`");
        (message, format!("it is `{}`", offered.join("` or `")))
    })
}

fn signature(function: &Function, spell: fn(&TypeSyntax) -> String) -> String {
    let parameters: Vec<_> = function.parameters.iter().map(|it| spell(&it.ty)).collect();
    let result = function.result.as_ref().map_or(String::new(), |ty| format!(": {}", spell(ty)));
    format!("({}){result}", parameters.join(", "))
}

/// One of the prelude's types, as YAOOCAI spells it.
fn in_our_words(ty: &TypeSyntax) -> String {
    let is_it = |row: &&(&str, Type)| row.1.to_string() == ty.to_string();
    DIALECT.types.iter().find(is_it).map_or(ty.to_string(), |row| row.0.into())
}
