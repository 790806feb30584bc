//! Rejects mistakes in what a program defines, without looking at any body.
//!
//! Building the symbol table finds names that are defined twice, unknown types and cycles of
//! classes. The other rules are here: on overriding, on tuples and enumerations, and on `main`.
//! They depend on the dialect, so no property can vouch for them, and a dump is checked again.
//!
//! In textbooks: type checking of declarations (Appel, ch. 5).

use terrace_ir::{
    Diagnostic, Name, Span, Type, nearest,
    surface::{Definition, Record, RecordKind, Surface},
};

use super::{
    lift_methods::METHODS_LIFTED,
    prelude::Prelude,
    symbols::{Origin, Routine, Symbols, naming_use},
};
use crate::{Context, Info, Pass, Result, front::desugar::INITIALISED};

pub struct CheckDeclarations;

impl Pass for CheckDeclarations {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info =
        Info::new("check-declarations", "Rejects bad signatures, types and class hierarchies")
            .textbook("type checking of declarations", "Appel, ch. 5")
            .needs(&[INITIALISED, METHODS_LIFTED])
            .example("class Shape {} class Square extends Shape { side: i32; } fn main() {}");

    fn run(&self, program: Surface, context: &Context) -> Result<Surface> {
        let mut symbols = Symbols::new([&Prelude::of(context)?.tree, &program], context)?;
        symbols.dialect.needs_main |= symbols.has_dialect && context.needs_main;
        let mut mistakes = check_declarations(&program, &symbols);
        mistakes.extend(check_main(&symbols).err());
        for mistake in mistakes {
            context.report(mistake);
        }
        Ok(program)
    }
}

/// The mistakes in the definitions of a program or a prelude.
pub fn check_declarations(tree: &Surface, symbols: &Symbols) -> Vec<Diagnostic> {
    let mut mistakes = symbols.mistakes.clone();
    for definition in &tree.definitions {
        match definition {
            Definition::Enumeration(name, values) if values.is_empty() => {
                mistakes
                    .push(Diagnostic::new(name.span, "an enumeration needs at least one value"));
            }
            Definition::Record(tuple) if tuple.kind == RecordKind::Tuple => {
                check_tuple(tuple, symbols, &mut mistakes);
            }
            Definition::Record(class) => check_overrides(class, tree, symbols, &mut mistakes),
            _ => {}
        }
    }
    mistakes
}

fn check_tuple(tuple: &Record, symbols: &Symbols, mistakes: &mut Vec<Diagnostic>) {
    for field in &tuple.fields {
        let ty = symbols.field(tuple.name.name, field.name.name).and_then(|(_, ty)| ty);
        if ty.is_some_and(|ty| matches!(ty.ir, Type::Tuple(_))) {
            mistakes.push(Diagnostic::new(field.ty.span(), "a tuple cannot hold a tuple"));
        }
    }
    for (method, _) in &tuple.method_table {
        mistakes.push(Diagnostic::new(method.span, "a tuple cannot have a method"));
    }
}

/// A method that overrides another has the same types, but for that of `self`.
fn check_overrides(
    class: &Record,
    tree: &Surface,
    symbols: &Symbols,
    mistakes: &mut Vec<Diagnostic>,
) {
    let Some(info) = symbols.records.get(&class.name.name) else { return };
    for (method, _) in &class.method_table {
        let old = info.parent.and_then(|parent| symbols.method(parent, method.name));
        let Some((old, &new)) = old.zip(info.methods.get(&method.name)) else { continue };
        let [old, new] = [old, new].map(|index| &symbols.routines[index]);
        let are_known = old.signature().and(new.signature()).is_some();
        if are_known && (old.parameters[1..] != new.parameters[1..] || old.result != new.result) {
            let name = method.name;
            let message = format!("`{name}` must keep the types of the method that it overrides");
            let error = Diagnostic::new(method.span, message).related(old.span(), "overridden");
            mistakes.push(naming_use(error, class.name.name, new.syntax(tree).used_at));
        }
    }
}

fn check_main(symbols: &Symbols) -> Result<(), Diagnostic> {
    let dialect = &symbols.dialect;
    let (name, head) = (dialect.main_name, dialect.main_head);
    let Some(main) = symbols.main() else {
        return if dialect.needs_main { Err(missing_main(symbols)) } else { Ok(()) };
    };
    let is_status = |ty| dialect.main_results.iter().any(|&each| ty == each.into());
    let problem = match main.result {
        _ if !main.parameters.is_empty() => format!("`{name}` takes no parameters"),
        Some(ty) if !is_status(ty) => format!("`{name}` cannot give `{}`", symbols.spell(ty)),
        _ => return Ok(()),
    };
    Err(Diagnostic::new(main.span(), problem).help(format!("write `{head}`")))
}

/// A method of that name, or a function with nearly that name, is the likely place of the mistake.
fn missing_main(symbols: &Symbols) -> Diagnostic {
    let (name, head) = (symbols.dialect.main_name, symbols.dialect.main_head);
    let error = |span| Diagnostic::new(span, format!("there is no function `{name}`"));
    if let Some(&method) = symbols.records.values().find_map(|it| it.methods.get(&Name::new(name)))
    {
        let help = format!("this is a method: a program starts at `{head}`, outside every class");
        return error(symbols.routines[method].span()).help(help);
    }
    let is_alike = |it: &&Routine| {
        it.origin == Origin::Program
            && it.class.is_none()
            && nearest(name, [it.written.name.as_str()]).is_some()
    };
    let span = symbols.routines.iter().find(is_alike).map_or(Span::NONE, Routine::span);
    error(span).help(format!("a program starts at `{head}`"))
}
