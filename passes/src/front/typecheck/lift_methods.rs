//! Moves each method out of its class, as a function whose first parameter is `self`.
//!
//! The class keeps a method table (a vtable), which says what function answers each method. So all
//! later passes know only one kind of body.
//!
//! In textbooks: methods with an explicit receiver (Appel, ch. 14).

use rustc_hash::FxHashMap;
use terrace_ir::{
    Diagnostic, Name, Span,
    surface::{Binding, Definition, Function, Identifier, Record, Surface, TypeSyntax},
};

use super::symbols::{defined_twice, dialect_of};
use crate::{Context, Info, Pass, Property, Result};

/// In `surface`, no function stands inside a record.
pub const METHODS_LIFTED: Property =
    Property::new("methods-lifted", "no function stands inside a record", |program| {
        program.check(|program: &Surface| {
            for definition in &program.definitions {
                if let Definition::Record(record) = definition
                    && let Some(method) = record.methods.first()
                {
                    return Err(Diagnostic::new(method.name.span, "this method is left"));
                }
            }
            Ok(())
        })
    });

pub struct LiftMethods;

impl Pass for LiftMethods {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info = Info::new("lift-methods", "Turns methods into functions that take `self`")
        .textbook("methods with an explicit receiver", "Appel, ch. 14")
        .establishes(&[METHODS_LIFTED])
        .example("class Square { side: i32; fn area() -> i32 { return side * side; } }");

    fn run(&self, mut program: Surface, context: &Context) -> Result<Surface> {
        for mistake in lift_methods(&mut program, dialect_of(context)?.receiver_name) {
            context.report(mistake);
        }
        Ok(program)
    }
}

/// Lifts all methods, and gives the mistakes. A method that cannot have its name is dropped.
pub fn lift_methods(program: &mut Surface, receiver: &str) -> Vec<Diagnostic> {
    let mut mistakes = Vec::new();
    let mut functions = Vec::new();
    // For each new name, where its class and its method are defined.
    let mut lifted: FxHashMap<Name, (usize, Span)> = FxHashMap::default();
    for (position, definition) in program.definitions.iter_mut().enumerate() {
        let Definition::Record(record) = definition else { continue };
        for method in std::mem::take(&mut record.methods) {
            let written = method.name;
            let function = function_of(record, method, receiver);
            match lifted.get(&function.name.name) {
                Some(&(class, first)) if class == position => {
                    mistakes.push(defined_twice("method", written, first));
                }
                // The class itself is defined twice, which `check-declarations` will say.
                Some(_) => {}
                None => {
                    lifted.insert(function.name.name, (position, written.span));
                    record.method_table.push((written, function.name.name));
                    functions.push(Definition::Function(function));
                }
            }
        }
    }

    // A dump can spell such a name itself.
    program.definitions.retain(|definition| match definition {
        Definition::Function(other) if let Some(&(_, first)) = lifted.get(&other.name.name) => {
            mistakes.push(defined_twice("function", other.name, first));
            false
        }
        _ => true,
    });
    program.definitions.extend(functions);
    mistakes
}

fn function_of(record: &Record, mut method: Function, receiver: &str) -> Function {
    let class = record.name.name;
    let span = method.name.span;
    // The compiler's own functions have these prefixes.
    let is_taken = ["prelude", "program", "runtime"].contains(&class.as_str());
    let prefix = if is_taken { "class::" } else { "" };
    method.name.name = format!("{prefix}{class}::{}", method.name.name).into();
    let name = Identifier { name: Name::new(receiver), span };
    method.parameters.insert(0, Binding { name, ty: TypeSyntax::named(class, span) });
    method
}
