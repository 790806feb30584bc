//! A language's whole grammar: its base's, with the lines of its declaration applied and checked.

use std::fmt;

use heck::{ToKebabCase, ToSnakeCase};
use syn::{Error, Ident, Path};

use crate::syntax::{Change, Declaration};

#[derive(Clone)]
pub struct Grammar {
    /// The name in dumps.
    pub name: String,
    /// The first is the whole program.
    pub nonterminals: Vec<Nonterminal>,
}

#[derive(Clone)]
pub struct Nonterminal {
    pub docs: Vec<String>,
    pub name: Ident,
    /// What messages call one.
    pub noun: Option<String>,
    pub forms: Vec<Form>,
}

#[derive(Clone)]
pub struct Form {
    pub docs: Vec<String>,
    pub name: Ident,
    pub has_parentheses: bool,
    pub fields: Vec<Field>,
    pub head: Head,
    /// Whether it was removed and then added, so that no translation copies it.
    pub is_declared_anew: bool,
}

#[derive(Clone)]
pub enum Head {
    OfName,
    Word(String),
    None,
}

#[derive(Clone)]
pub struct Field {
    pub name: Option<Ident>,
    pub shape: Shape,
    pub is_spliced: bool,
}

#[derive(Clone)]
pub enum Shape {
    /// A nonterminal if the grammar has one of this name, and otherwise a terminal.
    Leaf(Path),
    List(Box<Shape>),
    Optional(Box<Shape>),
    Tuple(Vec<Field>),
}

/// The names that a language's module needs for itself.
const RESERVED: [&str; 9] =
    ["Translate", "TranslateBack", "Rewrite", "Visit", "Result", "Vec", "Option", "Super", "Crate"];

impl Grammar {
    pub fn declare(
        declaration: &Declaration,
        base: Option<&Self>,
        errors: &mut Vec<Error>,
    ) -> Self {
        let krate = std::env::var("CARGO_CRATE_NAME").unwrap_or_else(|_| "my".into());
        let usual_name = || format!("{krate}-{}", declaration.module).replace('_', "-");
        let mut grammar = Self {
            name: declaration.name.clone().unwrap_or_else(usual_name),
            nonterminals: base.map_or(Vec::new(), |base| base.nonterminals.clone()),
        };
        let mut removed = Vec::new();
        for (change, line) in &declaration.lines {
            errors.extend(grammar.apply(*change, line, &mut removed));
        }
        if grammar.nonterminals.is_empty() && errors.is_empty() {
            errors.push(Error::new(declaration.module.span(), "this language has no nonterminal"));
        }
        if let Some(base) = base {
            // A nonterminal goes with the last form that held one.
            let was_used = base.reachable();
            let is_used = grammar.reachable();
            grammar
                .nonterminals
                .retain(|it| is_used.contains(&it.name) || !was_used.contains(&it.name));
        }
        for (_, line) in declaration.lines.iter().filter(|line| line.0 != Change::Remove) {
            errors.extend(grammar.mistakes_in(line));
        }
        grammar
    }

    /// Applies one line. `removed` has the nonterminal and the name of each form removed so far.
    fn apply(
        &mut self,
        change: Change,
        line: &Nonterminal,
        removed: &mut Vec<[Ident; 2]>,
    ) -> Vec<Error> {
        let name = &line.name;
        if RESERVED.iter().any(|reserved| name == reserved) {
            return vec![Error::new(
                name.span(),
                format!("a nonterminal cannot be called `{name}`"),
            )];
        }
        if change == Change::Set && self.nonterminal(name).is_none() {
            self.nonterminals.push(line.clone());
        }
        let known = quoted(self.nonterminals.iter().map(|it| &it.name));
        let Some(own) = self.nonterminals.iter_mut().find(|own| own.name == *name) else {
            let message = format!(
                "there is no nonterminal `{name}` to change, only {known}; `=` declares one"
            );
            return vec![Error::new(name.span(), message)];
        };
        own.noun = line.noun.clone().or(own.noun.take());
        if change == Change::Set {
            own.forms.clear();
        }

        let mut errors = Vec::new();
        for form in &line.forms {
            let key = [name.clone(), form.name.clone()];
            let new = Form { is_declared_anew: removed.contains(&key), ..form.clone() };
            match (change, own.forms.iter().position(|old| old.name == form.name)) {
                (Change::Remove, Some(position)) => {
                    own.forms.remove(position);
                    removed.push(key);
                }
                (Change::Remove, None) => {
                    let known = quoted(own.forms.iter().map(|it| &it.name));
                    let message =
                        format!("`{name}` has no form `{}` to remove, only {known}", form.name);
                    errors.push(Error::new(form.name.span(), message));
                }
                (_, Some(position)) => own.forms[position] = new,
                (_, None) => own.forms.push(new),
            }
        }
        errors
    }

    pub fn nonterminal(&self, name: &Ident) -> Option<&Nonterminal> {
        self.nonterminals.iter().find(|nonterminal| nonterminal.name == *name)
    }

    /// The nonterminal that a leaf names, unless it is a terminal.
    pub fn named_by(&self, leaf: &Path) -> Option<&Nonterminal> {
        self.nonterminal(leaf.get_ident()?)
    }

    /// Each terminal, once.
    pub fn terminals(&self) -> Vec<&Path> {
        let mut terminals: Vec<&Path> = Vec::new();
        for leaf in self.nonterminals.iter().flat_map(Nonterminal::leaves) {
            if self.named_by(leaf).is_none() && terminals.iter().all(|it| alias(it) != alias(leaf))
            {
                terminals.push(leaf);
            }
        }
        terminals
    }

    /// The nonterminals that a program can hold.
    fn reachable(&self) -> Vec<Ident> {
        let mut reached = Vec::from_iter(self.nonterminals.first());
        let mut next = 0;
        while let Some(&nonterminal) = reached.get(next) {
            for child in nonterminal.leaves().into_iter().filter_map(|leaf| self.named_by(leaf)) {
                if reached.iter().all(|known| known.name != child.name) {
                    reached.push(child);
                }
            }
            next += 1;
        }
        reached.into_iter().map(|nonterminal| nonterminal.name.clone()).collect()
    }

    /// What is wrong with the forms of a line, now that the whole grammar is known.
    fn mistakes_in(&self, line: &Nonterminal) -> Vec<Error> {
        let Some(own) = self.nonterminal(&line.name) else { return Vec::new() };
        let mut errors = Vec::new();
        for (index, form) in line.forms.iter().enumerate() {
            let name = &form.name;
            // Two forms of one line are reported once, at the later.
            let is_rival =
                |other: &&Form| line.forms[index..].iter().all(|it| it.name != other.name);
            let twin = own.forms.iter().filter(is_rival).find(|other| form.reads_like(other));
            let message = if line.forms[..index].iter().any(|earlier| earlier.name == *name) {
                format!("`{}` has a form `{name}` already", line.name)
            } else if let Some(twin) = twin {
                let usual = [name, &twin.name].map(|it| it.to_string().to_kebab_case());
                let free = usual.iter().find(|&it| form.head_word().as_ref() != Some(it));
                format!(
                    "`{name}` and `{}` would have the same text; give one a head of its own, as in `as \"{}\"`",
                    twin.name,
                    free.unwrap_or(&usual[0])
                )
            } else if self.wraps(form, &line.name, self.nonterminals.len()) {
                format!(
                    "`{name}` needs a head, or its text would be that of the `{}` inside it",
                    line.name
                )
            } else if form
                .head_word()
                .is_some_and(|head| head.is_empty() || head.contains(is_delimiter))
            {
                "a head is one word, without white space, brackets or `;`".into()
            } else if let Some(problem) = mistake_in_fields(&form.fields) {
                problem.into()
            } else {
                continue;
            };
            errors.push(Error::new(name.span(), message));
        }
        errors
    }

    /// Whether the text of `form` can be just that of a `target`, through so many wrappers at most.
    fn wraps(&self, form: &Form, target: &Ident, depth: usize) -> bool {
        let Some(inner) = form.wrapped().and_then(|leaf| self.named_by(leaf)) else { return false };
        inner.name == *target
            || depth > 0 && inner.forms.iter().any(|it| self.wraps(it, target, depth - 1))
    }
}

fn is_delimiter(character: char) -> bool {
    character.is_whitespace() || "()[];".contains(character)
}

fn mistake_in_fields(fields: &[Field]) -> Option<&'static str> {
    let keys = keys(fields);
    if fields.iter().filter(|field| field.is_spliced).count() > 1 {
        Some(
            "a list can have only one field with `...` or `?`; write the other as `Vec<..>` or `Option<..>`",
        )
    } else if keys.iter().any(|key| RESERVED_KEYS.contains(&&**key)) {
        Some("no field can be called `form`, `line` or `self`, which JSON and Rust need")
    } else if keys.iter().enumerate().any(|(index, key)| keys[..index].contains(key)) {
        Some("two fields of this form have the same name")
    } else {
        fields.iter().find_map(|field| match field.shape.innermost() {
            Shape::Tuple(inner) => mistake_in_fields(inner),
            _ => None,
        })
    }
}

const RESERVED_KEYS: [&str; 5] = ["form", "line", "self", "super", "crate"];

/// The name of each field: its own, or else that of its type, numbered if several have that.
pub fn keys(fields: &[Field]) -> Vec<String> {
    let stem = |field: &Field| match (&field.name, field.shape.innermost()) {
        (Some(name), _) => name.to_string(),
        (None, inner) => {
            let plural = if matches!(field.shape, Shape::List(_)) { "s" } else { "" };
            match inner {
                // An extension knows `types::Type` by its alias, `types_Type`.
                Shape::Leaf(path) => {
                    let name = last(path).to_string();
                    name.rsplit('_').next().unwrap_or_default().to_snake_case() + plural
                }
                _ => format!("item{plural}"),
            }
        }
    };
    let stems = Vec::from_iter(fields.iter().map(stem));
    let key = |(index, stem): (usize, &String)| {
        let count = |stems: &[String]| stems.iter().filter(|&other| other == stem).count();
        let is_ambiguous = count(&stems) > 1 || RESERVED_KEYS.contains(&&**stem);
        match is_ambiguous && fields[index].name.is_none() {
            true => format!("{stem}{}", count(&stems[..=index])),
            false => stem.clone(),
        }
    };
    stems.iter().enumerate().map(key).collect()
}

fn last(path: &Path) -> &Ident {
    &path.segments.last().expect("a path has a segment").ident
}

/// The one word by which a leaf is known inside a language's module: `Name`, or `types_Type`.
pub fn alias(leaf: &Path) -> Ident {
    let segments = Vec::from_iter(leaf.segments.iter().map(|segment| segment.ident.to_string()));
    Ident::new(&segments.join("_").replace("r#", "").replace('$', ""), last(leaf).span())
}

fn quoted<'a>(names: impl Iterator<Item = &'a Ident>) -> String {
    Vec::from_iter(names.map(|name| format!("`{name}`"))).join(", ")
}

impl Nonterminal {
    pub fn snake(&self) -> String {
        self.name.to_string().to_snake_case()
    }

    fn leaves(&self) -> Vec<&Path> {
        self.forms.iter().flat_map(|form| &form.fields).flat_map(|it| it.shape.leaves()).collect()
    }
}

impl Form {
    pub fn head_word(&self) -> Option<String> {
        match &self.head {
            Head::OfName => Some(self.name.to_string().to_kebab_case()),
            Head::Word(word) => Some(word.clone()),
            Head::None => None,
        }
    }

    /// The one leaf that it holds, if it has no text of its own around that.
    pub fn wrapped(&self) -> Option<&Path> {
        match (&self.head, &self.fields[..]) {
            (Head::None, [Field { shape: Shape::Leaf(leaf), .. }]) => Some(leaf),
            _ => None,
        }
    }

    /// Whether the reader, which looks only at a head and a length, could not tell the two apart.
    fn reads_like(&self, other: &Self) -> bool {
        if let (Some(own), Some(other)) = (self.wrapped(), other.wrapped()) {
            return alias(own) == alias(other);
        }
        let [own_lengths, other_lengths] = [self, other].map(Self::lengths);
        self.head_word().is_some()
            && (self.head_word(), self.has_parentheses)
                == (other.head_word(), other.has_parentheses)
            && own_lengths.0.max(other_lengths.0) <= own_lengths.1.min(other_lengths.1)
    }

    /// The fewest and the most items after its head.
    fn lengths(&self) -> (usize, usize) {
        let count = self.fields.len();
        match self.fields.iter().find(|field| field.is_spliced) {
            None => (count, count),
            Some(Field { shape: Shape::Optional(_), .. }) => (count - 1, count),
            Some(_) => (count - 1, usize::MAX),
        }
    }
}

impl Shape {
    /// What is inside all its `Vec`s and `Option`s.
    fn innermost(&self) -> &Self {
        match self {
            Self::List(item) | Self::Optional(item) => item.innermost(),
            _ => self,
        }
    }

    pub fn leaves(&self) -> Vec<&Path> {
        match self {
            Self::Leaf(leaf) => vec![leaf],
            Self::List(item) | Self::Optional(item) => item.leaves(),
            Self::Tuple(fields) => fields.iter().flat_map(|field| field.shape.leaves()).collect(),
        }
    }
}

/// The lines that would declare it. The alternate form is for an extension, and has the docs.
impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let has_docs = f.alternate();
        let docs = |docs: &[String]| -> String {
            docs.iter().filter(|_| has_docs).map(|line| format!("#[doc = {line:?}] ")).collect()
        };
        for Nonterminal { docs: own_docs, name, noun, forms } in &self.nonterminals {
            let noun = noun.as_ref().map_or(String::new(), |noun| format!(" as {noun:?}"));
            let forms = Vec::from_iter(forms.iter().map(|it| format!("{}{it}", docs(&it.docs))));
            writeln!(f, "{}{name}{noun} = {};", docs(own_docs), forms.join("\n    | "))?;
        }
        Ok(())
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.name)?;
        if self.has_parentheses {
            write!(f, "{}", Shape::Tuple(self.fields.clone()))?;
        }
        match &self.head {
            Head::OfName => Ok(()),
            Head::Word(word) => write!(f, " as {word:?}"),
            Head::None => f.write_str(" as _"),
        }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.name.iter().try_for_each(|name| write!(f, "{name}: "))?;
        match &self.shape {
            Shape::List(item) if self.is_spliced => write!(f, "{item}..."),
            Shape::Optional(item) if self.is_spliced => write!(f, "{item}?"),
            shape => shape.fmt(f),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Leaf(leaf) => alias(leaf).fmt(f),
            Self::List(item) => write!(f, "Vec<{item}>"),
            Self::Optional(item) => write!(f, "Option<{item}>"),
            Self::Tuple(fields) => {
                write!(f, "({})", Vec::from_iter(fields.iter().map(Field::to_string)).join(", "))
            }
        }
    }
}
