//! Drops what the program does not reach of the library. It goes by names alone: a method stays if
//! its class does, and anything that stays calls or defines a method of its name.

use rustc_hash::FxHashSet;
use terrace_ir::{
    Name,
    surface::{Definition, Expression, Node, Surface, TypeSyntax},
};

use crate::front::yaoocai::{
    classes::{member_name, name_of},
    lower_constructors::CONSTRUCTOR,
    walk,
};

/// `is_library` has an entry for each definition.
pub fn drop_unreached(program: &mut Surface, is_library: Vec<bool>) {
    let definitions = Vec::from_iter(is_library.into_iter().zip(program.definitions.drain(..)));
    let (library, own): (Vec<_>, Vec<_>) = definitions.iter().partition(|it| it.0);
    let mut mentioned = FxHashSet::from_iter([CONSTRUCTOR.into()]);
    for (_, definition) in own {
        add_mentions(definition.clone(), program, &mut mentioned);
    }
    let mut known = 0;
    while known < mentioned.len() {
        known = mentioned.len();
        for (_, definition) in &library {
            if let Some(part) = reached_part(definition.clone(), &mentioned) {
                add_mentions(part, program, &mut mentioned);
            }
        }
    }
    let keep = |(is_library, definition)| match is_library {
        true => reached_part(definition, &mentioned),
        false => Some(definition),
    };
    program.definitions = definitions.into_iter().filter_map(keep).collect();
}

fn reached_part(mut definition: Definition, mentioned: &FxHashSet<Name>) -> Option<Definition> {
    if let Definition::Record(class) = &mut definition {
        class.methods.retain(|method| mentioned.contains(&method.name.name));
    }
    mentioned.contains(&name_of(&definition)?.0.name).then_some(definition)
}

fn add_mentions(mut definition: Definition, program: &mut Surface, names: &mut FxHashSet<Name>) {
    let mut add_type = |ty: &mut TypeSyntax| {
        if let TypeSyntax::Named(class) | TypeSyntax::Instance(class, _) = ty {
            names.insert(class.name);
        }
    };
    walk::types(program, &mut definition, &mut |ty| walk::parts(ty, &mut add_type));
    for function in walk::bodies(&definition) {
        names.insert(function.name.name);
        for node in program.nodes_of(function) {
            let Node::Expression(id) = node else { continue };
            match program[id] {
                Expression::Name(name) => _ = names.insert(name),
                Expression::Field(_, member) => _ = names.insert(member_name(member)),
                _ => {}
            }
        }
    }
}
