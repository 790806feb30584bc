//! Writes out the `this.` before each bare name of a field or a method, and makes `null` a literal.
//!
//! A bare name is a variable before a field, and a bare call is of a method before a function. No
//! word is reserved, so `null` is the literal only where it is neither a variable nor a field.
//!
//! In textbooks: scope rules of object-oriented languages (Cooper and Torczon, ch. 5).

use terrace_ir::{
    Constant,
    surface::{Expression, Identifier, Surface},
};

use super::{
    THIS,
    classes::{Classes, Members, records},
    is_yaoocai, walk,
};
use crate::{Context, Info, Pass, Result};

pub struct QualifyMembers;

impl Pass for QualifyMembers {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info = Info::new("qualify-members", "Writes `this.` before each bare member")
        .textbook("scope rules of object-oriented languages", "Cooper and Torczon, ch. 5")
        .implied_after("parse", is_yaoocai)
        .example("class Counter { count: i32; fn add(step: i32) { count += step; } }");

    fn run(&self, mut program: Surface, _: &Context) -> Result<Surface> {
        let is_null = |it: &Expression| matches!(it, Expression::Name(name) if *name == "null");
        if records(&program).next().is_none() && !program.has_expression(is_null) {
            return Ok(program);
        }
        let classes = Classes::of(&program)?;
        for definition in &program.definitions.clone() {
            let members = Members::of(definition, &classes);
            for function in walk::bodies(definition) {
                walk::expressions(&mut program, function, &mut |program, id, variables| {
                    let callee = walk::callee_of(program, id);
                    let id = callee.unwrap_or(id);
                    let Expression::Name(name) = program[id] else { return };
                    let is_free = callee.is_none() && variables.get(name).is_none();
                    if is_free && members.has_field(name)
                        || callee.is_some() && members.has_method(name)
                    {
                        let span = program.span_of(id);
                        let this = program.name(THIS.into(), span);
                        program[id] = Expression::Field(this, Identifier { name, span });
                    } else if is_free && is_null(&program[id]) {
                        program[id] = Expression::Literal(Constant::Null);
                    }
                });
            }
        }
        Ok(program)
    }
}
