//! Parses YAOOCAI's types, with their parameters and arguments.

use rustc_hash::FxHashSet;
use terrace_ir::{
    Name,
    surface::{Binding, Identifier, TypeSyntax},
    text::{Cursor, Parsed, TokenKind},
};

use super::Parser;
use crate::front::{syntax::Grammar, typecheck::defined_twice};

/// How many tokens the type arguments of a call may have.
const MAX_LOOKAHEAD: usize = 500;

impl Parser<'_> {
    /// `name: type`.
    pub fn binding(&mut self) -> Parsed<Binding> {
        let name = self.identifier("a name")?;
        self.cursor.expect(":")?;
        self.variables.insert(name.name);
        Ok(Binding { name, ty: self.type_syntax()? })
    }

    /// Whether a type starts so many tokens ahead.
    pub fn is_type(&self, distance: usize) -> bool {
        self.cursor.ahead(distance).kind == TokenKind::Name
            || ["integer", "boolean"].iter().any(|name| self.cursor.is_ahead(distance, name))
    }

    /// A name, perhaps after that of a unit, and then any type arguments and any `[]`.
    pub fn type_syntax(&mut self) -> Parsed<TypeSyntax> {
        if !self.is_type(0) {
            return Err(self.cursor.expected("a type"));
        }
        let mut name = Name::new(self.cursor.text());
        let start = self.cursor.advance().span;
        if self.cursor.eat(".") {
            name = format!("{name}.{}", self.cursor.name("the name of a class")?).into();
        }
        let name = Identifier { name, span: self.cursor.since(start) };
        let element = match self.cursor.at("<") {
            true => TypeSyntax::Instance(name, self.type_arguments()?),
            false => TypeSyntax::Named(name),
        };
        self.arrays_of(element)
    }

    pub fn type_arguments(&mut self) -> Parsed<Vec<TypeSyntax>> {
        Cursor::angled(self, Self::type_syntax)
    }

    /// `<T, U>`, if that is next.
    pub fn type_parameters(&mut self) -> Parsed<Vec<Identifier>> {
        if !self.cursor.at("<") {
            return Ok(Vec::new());
        }
        let all = Cursor::angled(self, |parser| parser.identifier("a type parameter"))?;
        let mut seen = FxHashSet::default();
        let Some(&again) = all.iter().find(|it| !seen.insert(it.name)) else { return Ok(all) };
        let first = all.iter().find(|it| it.name == again.name).expect("it is there twice");
        Err(defined_twice("type parameter", again, first.span))
    }

    /// Whether the `<` after `name` starts the type arguments of a call. `f(a < b, c > (d))` has
    /// that form too, so what may be a variable or a field compares, unless it is a generic function
    /// as well and no variable follows.
    pub fn at_type_arguments(&self, name: Name, may_be_field: bool) -> bool {
        if !self.cursor.at("<") {
            return false;
        }
        let next = Name::new(self.cursor.text_of(self.cursor.ahead(1)));
        if (may_be_field || self.variables.contains(&name))
            && (!self.generic_functions.contains(&name) || self.variables.contains(&next))
        {
            return false;
        }
        let mut depth = 0;
        for distance in 0..MAX_LOOKAHEAD {
            match self.cursor.text_of(self.cursor.ahead(distance)) {
                "<" => depth += 1,
                ">" => depth -= 1,
                ">>" => depth -= 2,
                "," | "." | "[" | "]" => {}
                _ if self.is_type(distance) => {}
                _ => return false,
            }
            if depth <= 0 {
                return depth == 0 && self.cursor.is_ahead(distance + 1, "(");
            }
        }
        true
    }
}

/// The name in each `function NAME<` from here on.
pub fn generic_functions<'a>(cursor: &'a Cursor) -> impl Iterator<Item = Name> + 'a {
    let distances = (0..).take_while(|&distance| cursor.ahead(distance).kind != TokenKind::End);
    distances
        .filter(|&it| cursor.is_ahead(it + 2, "<") && cursor.is_ahead(it, "function"))
        .map(|distance| Name::new(cursor.text_of(cursor.ahead(distance + 1))))
}
