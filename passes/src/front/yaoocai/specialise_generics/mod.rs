//! Replaces each generic function and class by a copy for each list of types that it is used with.
//!
//! The copy of `last<T>` for `Shape` is an ordinary function whose name is `last<Shape>`. Only the
//! copies are checked. A copy may use further generics, so they wait in a worklist.
//!
//! In textbooks: expansion of generics, or monomorphisation (Appel, ch. 16).

mod infer;
mod instances;
mod typing;

use terrace_ir::surface::{Definition, Expression, ExpressionId, Identifier, Surface, TypeSyntax};

use self::{instances::Instances, typing::Types};
use super::{THIS, classes::class_name, is_yaoocai, walk};
use crate::{Context, Info, Pass, Result};

pub struct SpecialiseGenerics;

impl Pass for SpecialiseGenerics {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info = Info::new("specialise-generics", "Copies each generic for each of its uses")
        .textbook("expansion of generics", "Appel, ch. 16")
        .aliases(&["monomorphise", "monomorphize"])
        .implied_after("parse", is_yaoocai)
        .example(
            "fn first<T>(all: T[]) -> T { return all[0]; }
             fn both(a: i32[], b: bool[]) -> bool { return first(a) > 0 && first.<bool>(b); }",
        );

    fn run(&self, mut program: Surface, context: &Context) -> Result<Surface> {
        let is_plain = |definition| walk::type_parameters(definition).is_empty();
        if program.definitions.iter().all(is_plain) {
            return Ok(program);
        }
        let mut instances = Instances::take_from(&mut program, context)?;
        while let Some((position, mut definition)) = instances.next_waiting() {
            let (mut written, mut specialised) = (Vec::new(), Vec::new());
            walk::types(&mut program, &mut definition, &mut |ty| written.push(ty.clone()));
            for ty in written {
                specialised.push(instances.specialise(ty, &mut program));
            }
            let mut specialised = specialised.into_iter();
            walk::types(&mut program, &mut definition, &mut |ty| {
                *ty = specialised.next().expect("the walk is the same");
            });
            specialise_calls(&definition, &mut program, &mut instances);
            instances.finish(position, definition)?;
        }
        program.definitions = instances.into_definitions();
        Ok(program)
    }
}

fn specialise_calls(definition: &Definition, program: &mut Surface, instances: &mut Instances) {
    let this = class_name(definition).map(TypeSyntax::Named);
    for function in walk::bodies(definition) {
        let mut types = Types::default();
        walk::expressions(program, function, &mut |program, id, variables| {
            specialise_call(id, &types, program, instances);
            let ty = match program[id] {
                Expression::Name(name) if name == THIS && this.is_some() => this.clone(),
                _ => types.of(id, variables, program, instances),
            };
            types.set(id, ty);
        });
    }
}

/// Makes a call of a generic function call its copy.
fn specialise_call(
    id: ExpressionId,
    types: &Types,
    program: &mut Surface,
    instances: &mut Instances,
) -> Option<()> {
    let Expression::Call(callee, ref arguments) = program[id] else { return None };
    let Expression::Name(name) = program[walk::callee_of(program, id)?] else { return None };
    let generic = Identifier { name, span: program.span_of(callee) };
    let Definition::Function(function) = instances.generic((name, false))? else { return None };
    let type_arguments = match &program[callee] {
        Expression::Instance(_, written) => Ok(written.clone()),
        // This argument has a mistake, which is all that the checker should find here.
        _ if let Some(&unknown) = arguments.iter().find(|&&it| types.get(it).is_none()) => {
            let member = Identifier { name: "<unknown type>".into(), ..generic };
            program[id] = Expression::Field(unknown, member);
            return None;
        }
        _ => {
            let found = Vec::from_iter(arguments.iter().filter_map(|&it| types.get(it)));
            infer::type_arguments(function, generic, &found, instances)
        }
    };
    let copy = match type_arguments {
        Ok(arguments) => instances.request((generic, false), arguments, program),
        Err(error) => instances.refuse(error),
    };
    program[callee] = Expression::Name(copy?);
    Some(())
}
