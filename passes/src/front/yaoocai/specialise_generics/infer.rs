//! Infers a call's type arguments, by matching each parameter's type with its argument's.
//!
//! Where `T` stands inside another type, as in `List<T>`, it must be exactly what is found there.
//! Where it is a whole parameter, it may be anything that the argument fits or widens to.

use terrace_ir::{
    Diagnostic, deeper,
    surface::{Function, Identifier, TypeSyntax},
};

use super::{
    instances::Instances,
    typing::{NULL, is_named, wider},
};

/// What has been found for one type parameter.
#[derive(Clone, Default)]
struct Bounds {
    exact: Option<TypeSyntax>,
    at_least: Option<TypeSyntax>,
}

/// `call` is the function's name where it is called. What does not match is left to the checker.
pub fn type_arguments(
    function: &Function,
    call: Identifier,
    found: &[&TypeSyntax],
    instances: &Instances,
) -> Result<Vec<TypeSyntax>, Diagnostic> {
    let parameters = &function.type_parameters;
    let bounds = vec![Bounds::default(); parameters.len()];
    let mut matcher = Matcher { parameters, bounds, instances };
    for (parameter, &found) in function.parameters.iter().zip(found) {
        if !is_named(found, NULL) {
            matcher.unify(&parameter.ty, found, false);
        }
    }
    let choose = |(bounds, parameter): (Bounds, &Identifier)| {
        bounds.exact.or(bounds.at_least).ok_or_else(|| {
            let message = format!("the arguments do not say what `{}` is", parameter.name);
            let error = Diagnostic::new(call.span, message).related(parameter.span, "defined here");
            let example = vec!["int"; parameters.len()].join(", ");
            error.help(format!(
                "check their types, or write it out: `{}<{example}>(...)`",
                call.name
            ))
        })
    };
    matcher.bounds.into_iter().zip(parameters).map(choose).collect()
}

struct Matcher<'a> {
    parameters: &'a [Identifier],
    bounds: Vec<Bounds>,
    instances: &'a Instances<'a>,
}

impl Matcher<'_> {
    fn unify(&mut self, pattern: &TypeSyntax, found: &TypeSyntax, is_inside: bool) {
        use TypeSyntax::*;
        match (pattern, found) {
            (Named(name), _) => {
                let Some(at) = self.parameters.iter().position(|it| it.name == name.name) else {
                    return;
                };
                if is_inside {
                    self.bounds[at].exact.get_or_insert_with(|| found.clone());
                } else {
                    let known = self.bounds[at].at_least.take();
                    let joined = known.map_or(found.clone(), |known| self.join(known, found));
                    self.bounds[at].at_least = Some(joined);
                }
            }
            (Array(pattern), Array(found)) => deeper(|| self.unify(pattern, found, true)),
            (Instance(generic, patterns), Named(class)) => {
                let arguments = self.instances.arguments_of(class.name, generic.name);
                for (pattern, found) in patterns.iter().zip(arguments.unwrap_or_default()) {
                    deeper(|| self.unify(pattern, found, true));
                }
            }
            _ => {}
        }
    }

    /// The wider of two numbers, the nearest ancestor that two classes share, or else the first.
    fn join(&self, first: TypeSyntax, second: &TypeSyntax) -> TypeSyntax {
        let classes = &self.instances.classes;
        if let (TypeSyntax::Named(one), TypeSyntax::Named(other)) = (&first, second) {
            let others = Vec::from_iter(classes.ancestry(other.name));
            if let Some(shared) = classes.ancestry(one.name).find(|it| others.contains(it)) {
                return TypeSyntax::named(shared, one.span);
            }
        }
        wider(&first, second).clone()
    }
}
