//! Types as the source sees them: how they are resolved, and how messages spell them.

use std::sync::atomic::Ordering;

use terrace_ir::{
    Diagnostic, Name, Type, deeper,
    surface::{Function, TypeSyntax},
    tree::EXCEPTION,
};

use super::{Interface, Origin, Symbols, not_generic};

/// A type of the IR, and what the source knows of it besides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SourceType {
    pub ir: Type,
    /// The enumeration that its `i32`, or the `i32` inside its arrays, stands for.
    pub enumeration: Option<Name>,
}

/// A type, unless a mistake has spoilt it.
pub type MaybeType = Option<SourceType>;

impl SourceType {
    pub fn array(self) -> Self {
        Self { ir: self.ir.array(), ..self }
    }

    pub fn element(self) -> Option<Self> {
        self.ir.element().map(|ir| Self { ir, ..self })
    }

    /// The type in the words of a dialect that has these `names`, and perhaps strings.
    pub fn spell(mut self, names: &[(&str, Type)], has_strings: bool) -> String {
        let mut dimensions = 0;
        let innermost = loop {
            let named = names.iter().find(|row| Self::from(row.1) == self);
            match (named, self.element(), self.ir) {
                (Some(row), ..) => break row.0.to_string(),
                (_, _, Type::STRING) if has_strings => break "string".to_string(),
                (_, Some(element), _) => (self, dimensions) = (element, dimensions + 1),
                (_, _, Type::Record(name) | Type::Tuple(name)) => break name.to_string(),
                (_, _, other) => {
                    break self.enumeration.map_or(other.to_string(), |it| it.to_string());
                }
            }
        };
        innermost + &"[]".repeat(dimensions)
    }
}

impl From<Type> for SourceType {
    fn from(ir: Type) -> Self {
        Self { ir, enumeration: None }
    }
}

impl Symbols {
    /// The type of a function's result, which may be `void`.
    pub fn result_of(&self, function: &Function, origin: Origin) -> Result<SourceType, Diagnostic> {
        function.result.as_ref().map_or(Ok(Type::Void.into()), |ty| self.resolve(ty, origin, true))
    }

    /// Only a result is told that it may have meant `void`.
    fn resolve(
        &self,
        syntax: &TypeSyntax,
        origin: Origin,
        is_result: bool,
    ) -> Result<SourceType, Diagnostic> {
        let name = match syntax {
            TypeSyntax::Named(name) => name,
            TypeSyntax::Array(element) => return Ok(self.value_type(element, origin)?.array()),
            TypeSyntax::Function(result, parameters) => {
                let result = deeper(|| self.resolve(result, origin, true))?;
                let parameters = parameters.iter().map(|each| self.value_type(each, origin));
                let parameters = parameters.collect::<Result<_, _>>()?;
                return Ok(self.interface_type(Interface::Function(parameters, result)));
            }
            TypeSyntax::Generator(element) => {
                let element = self.value_type(element, origin)?;
                return Ok(self.interface_type(Interface::Generator(element)));
            }
            TypeSyntax::Instance(class, _) => return Err(not_generic(class.name, class.span)),
            _ => unreachable!("the checker knows every form of type"),
        };
        if name.name == EXCEPTION {
            self.has_exceptions.store(true, Ordering::Relaxed);
        }
        let (built_in, spelt) = match (name.name.strip_prefix("ir::"), origin) {
            (Some(spelt), _) => (Type::NAMED, spelt),
            (None, Origin::Prelude) => (Type::NAMED, name.name.as_str()),
            (None, Origin::Program) => (self.dialect.types, name.name.as_str()),
        };
        // A program or a prelude may have had a record of this name before the type existed.
        let is_own = name.name == "i64"
            && self.records.get(&name.name).is_some_and(|record| record.origin == origin);
        let found = built_in.iter().find(|row| row.0 == spelt && !is_own).map(|row| row.1.into());
        found.or_else(|| self.types.get(&name.name).map(|defined| defined.0)).ok_or_else(|| {
            let defined = self.types.keys().map(|name| name.as_str());
            // These names are so short that unrelated ones resemble them, as `Point` does `int`.
            let starts_alike = |name: &str| name.get(..1) == spelt.to_lowercase().get(..1);
            let built_in = built_in
                .iter()
                .filter(|row| starts_alike(row.0) && (is_result || row.1 != Type::Void));
            Diagnostic::new(name.span, format!("there is no type `{}`", name.name))
                .suggest(spelt, built_in.map(|row| row.0).chain(defined))
        })
    }

    /// The type of a variable, a field or an element.
    pub fn value_type(
        &self,
        syntax: &TypeSyntax,
        origin: Origin,
    ) -> Result<SourceType, Diagnostic> {
        let ty = deeper(|| self.resolve(syntax, origin, false))?;
        if ty.ir != Type::Void {
            return Ok(ty);
        }
        Err(Diagnostic::new(syntax.span(), format!("no value has the type `{}`", self.spell(ty)))
            .help("it can only be the result of a function"))
    }

    /// Whether a value of type `found` may stand, as it is, where `wanted` is.
    pub fn fits(&self, found: SourceType, wanted: SourceType) -> bool {
        let lacks_null = found.ir == Type::Null && self.interface(wanted).is_some();
        found.enumeration == wanted.enumeration
            && !lacks_null
            && self.declarations.fits(found.ir, wanted.ir)
    }

    /// Whether the dialect converts `found` to `wanted` without being asked.
    pub fn widens(&self, found: SourceType, wanted: SourceType) -> bool {
        let are_plain = found.enumeration.is_none() && wanted.enumeration.is_none();
        are_plain && self.dialect.widenings.contains(&(found.ir, wanted.ir))
    }

    /// Whether code of this origin may look inside strings and tuples, and drop any value.
    pub fn trusts(&self, origin: Origin) -> bool {
        origin == Origin::Prelude || !self.has_dialect
    }

    /// The type in the words of the dialect.
    pub fn spell(&self, ty: SourceType) -> String {
        ty.spell(self.dialect.types, self.has_dialect)
    }
}
