//! Declares functions and methods, with the rules on overloading, overriding and `main`.

use terrace_ir::{
    Diagnostic, Name, Signature, Span, Type,
    surface::{self, TypeSyntax},
};

use super::{
    environment::{Environment, Origin, defined_twice},
    types::SourceType,
};

/// A function or a method. A type that is `None` has been reported as wrong.
pub struct Routine<'a> {
    /// Its name in `typed`.
    pub name: Name,
    pub syntax: &'a surface::Function,
    pub origin: Origin,
    /// The class of `self`, if it is a method.
    pub class: Option<Name>,
    pub parameters: Vec<Option<SourceType>>,
    pub result: Option<SourceType>,
}

impl Routine<'_> {
    pub fn signature(&self) -> Option<Signature> {
        let own: Option<Vec<_>> = self.parameters.iter().map(|ty| ty.map(|ty| ty.ir)).collect();
        Some(Signature::new(self.class.map(Type::Record).into_iter().chain(own?), self.result?.ir))
    }

    /// Whether it goes into `typed` even if nothing calls it.
    pub fn is_always_kept(&self) -> bool {
        self.origin == Origin::Program || self.class.is_some()
    }

    /// Where it is defined, if the user wrote it.
    pub fn span(&self) -> Span {
        self.origin.keep(self.syntax.name.span)
    }
}

impl<'a> Environment<'a> {
    pub fn declare_function(
        &mut self,
        syntax: &'a surface::Function,
        origin: Origin,
        errors: &mut Vec<Diagnostic>,
    ) {
        let name = syntax.name.name;
        let routine = self.routine(origin.qualify(name), syntax, origin, errors);
        let overloads = origin == Origin::Prelude || self.dialect.overloads_functions;
        let hides_prelude = origin == Origin::Program && self.dialect.redefines_prelude;
        let rival = self.overloads(name, origin).map(|index| &self.routines[index]).find(|other| {
            !(hides_prelude && other.origin == Origin::Prelude)
                && (!overloads || other.parameters == routine.parameters || name == "main")
        });
        match rival {
            Some(first) => errors.push(defined_twice("function", syntax.name, first.span())),
            None => self.functions.entry((origin, name)).or_default().push(self.routines.len()),
        }
        self.operators.extend(name.as_str().strip_prefix("operator ").map(|symbol| (symbol, name)));
        self.routines.push(routine);
    }

    /// Declares a method and gives its index, unless its class has one of that name.
    pub fn declare_method(
        &mut self,
        class: Name,
        syntax: &'a surface::Function,
        origin: Origin,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<usize> {
        // The compiler's own functions have these prefixes.
        let is_taken = ["prelude", "program", "runtime"].contains(&class.as_str());
        let prefix = if is_taken { "class::" } else { "" };
        let name = format!("{prefix}{class}::{}", syntax.name.name).into();
        let routine = Routine { class: Some(class), ..self.routine(name, syntax, origin, errors) };
        if let Some(old) = self.method(class, syntax.name.name).map(|index| &self.routines[index]) {
            if old.class == Some(class) {
                errors.push(defined_twice("method", syntax.name, old.span()));
                return None;
            }
            let are_known = old.signature().and(routine.signature()).is_some();
            if are_known && (old.parameters != routine.parameters || old.result != routine.result) {
                let message = format!(
                    "`{}` must keep the types of the method that it overrides",
                    syntax.name.name
                );
                errors.push(
                    Diagnostic::new(syntax.name.span, message).related(old.span(), "overridden"),
                );
            }
        }
        self.routines.push(routine);
        Some(self.routines.len() - 1)
    }

    fn routine(
        &self,
        name: Name,
        syntax: &'a surface::Function,
        origin: Origin,
        errors: &mut Vec<Diagnostic>,
    ) -> Routine<'a> {
        let mut known = |ty: Result<_, _>| ty.map_err(|error| errors.push(error)).ok();
        let parameters =
            syntax.parameters.iter().map(|each| known(self.value_type(&each.ty, origin))).collect();
        let resolve = |ty: &TypeSyntax| self.result_type(ty, origin);
        let result = known(syntax.result.as_ref().map_or(Ok(Type::Void.into()), resolve));
        Routine { name, syntax, origin, class: None, parameters, result }
    }

    /// The functions that a call of `name` may mean, in code of this origin.
    pub fn overloads(&self, name: Name, origin: Origin) -> impl Iterator<Item = usize> {
        let of = |origin| self.functions.get(&(origin, name)).map_or(&[][..], Vec::as_slice);
        let own = if origin == Origin::Program { of(origin) } else { &[] };
        let sees_prelude = own.is_empty() || self.dialect.overloads_functions;
        own.iter().chain(if sees_prelude { of(Origin::Prelude) } else { &[] }).copied()
    }

    /// Tells functions of one name apart by the types of their parameters, as `add-int-int`.
    pub fn name_overloads(&mut self) {
        for &index in self.functions.values().filter(|alike| alike.len() > 1).flatten() {
            let routine = &self.routines[index];
            let types = routine.parameters.iter().flatten().map(|&ty| self.spell(ty));
            let name = types.fold(routine.name.to_string(), |name, ty| name + "-" + &ty);
            self.routines[index].name = name.into();
        }
    }

    pub fn main(&self) -> Option<&Routine<'a>> {
        let alike = self.functions.get(&(Origin::Program, Name::new(self.dialect.main_name)))?;
        alike.first().map(|&index| &self.routines[index])
    }

    pub fn check_main(&self) -> Result<(), Diagnostic> {
        let head = self.dialect.main_head;
        let Some(main) = self.main() else {
            let missing = Diagnostic::new(Span::NONE, "there is no function `main`")
                .help(format!("a program starts at `{head}`"));
            return if self.dialect.needs_main { Err(missing) } else { Ok(()) };
        };
        let is_status = |ty| self.dialect.main_results.iter().any(|&each| ty == each.into());
        let problem = match main.result {
            _ if !main.parameters.is_empty() => "`main` takes no parameters".to_string(),
            Some(ty) if !is_status(ty) => format!("`main` cannot give `{}`", self.spell(ty)),
            _ => return Ok(()),
        };
        Err(Diagnostic::new(main.span(), problem).help(format!("write `{head}`")))
    }
}
