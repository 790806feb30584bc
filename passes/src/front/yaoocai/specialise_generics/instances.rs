//! The generic definitions, the copies that have been made of them, and the worklist.

use rustc_hash::FxHashMap;
use terrace_ir::{
    Diagnostic, Name, Span, deeper,
    surface::{Definition, Function, Identifier, Surface, TypeSyntax},
};

use crate::{
    Context, Error, Result,
    front::{
        typecheck::{defined_twice, naming_use},
        yaoocai::{
            classes::{Classes, Key, name_of},
            walk,
        },
    },
};

/// Specialisation that never ends makes ever longer types. The second limit is for that which
/// ends, but only after too many copies.
const MAX_NAME_BYTES: usize = 1000;
const MAX_NODES: usize = 1 << 20;

/// What a copy counts for in [`MAX_NODES`], beside its nodes.
const NODES_PER_COPY: usize = 50;

pub struct Instances<'a> {
    context: &'a Context<'a>,
    generics: FxHashMap<Key, Definition>,
    /// Each copy's generic and its type arguments.
    origins: FxHashMap<Key, (Name, Vec<TypeSyntax>)>,
    /// All that is not generic. A definition is taken out while it is worked on.
    definitions: Vec<Option<Definition>>,
    /// Positions among those, each with the use, outside every generic, that has led to it.
    waiting: Vec<(usize, Span)>,
    /// That use for the definition that is worked on, and its name.
    present: (Span, Option<Name>),
    copied_nodes: usize,
    mistakes: Vec<Diagnostic>,
    has_given_up: bool,
    pub classes: Classes,
    /// The result of each function.
    pub results: FxHashMap<Name, Option<TypeSyntax>>,
}

impl<'a> Instances<'a> {
    pub fn take_from(program: &mut Surface, context: &'a Context<'a>) -> Result<Self> {
        Classes::of(program)?;
        let (generics, origins, definitions, waiting, present, mistakes, classes, results) =
            Default::default();
        let mut this = Self {
            context,
            generics,
            origins,
            definitions,
            waiting,
            present,
            copied_nodes: 0,
            mistakes,
            has_given_up: false,
            classes,
            results,
        };
        let mut firsts = FxHashMap::default();
        let mut plain = Vec::new();
        for definition in std::mem::take(&mut program.definitions) {
            let is_generic = !walk::type_parameters(&definition).is_empty();
            if let Some((name, is_class)) = name_of(&definition) {
                let key = (name.name, is_class);
                if let Some(first) = firsts.insert(key, name.span)
                    && (is_generic || this.generics.contains_key(&key))
                {
                    let kind = if is_class { "type" } else { "function" };
                    return Err(defined_twice(kind, name, first).into());
                } else if is_generic {
                    this.generics.insert(key, definition);
                    continue;
                }
            }
            plain.push(definition);
        }
        for definition in plain {
            this.add(definition, Span::NONE, program);
        }
        this.waiting.reverse();
        Ok(this)
    }

    /// The newest comes first, so that a chain without end soon shows.
    pub fn next_waiting(&mut self) -> Option<(usize, Definition)> {
        let (position, used_at) = self.waiting.pop()?;
        let definition = self.definitions[position].take()?;
        self.present = (used_at, name_of(&definition).map(|it| it.0.name));
        Some((position, definition))
    }

    /// Puts a definition back. The mistakes come out after the last, or when there is no end.
    pub fn finish(&mut self, position: usize, definition: Definition) -> Result<()> {
        self.definitions[position] = Some(definition);
        if self.mistakes.is_empty() || !(self.has_given_up || self.waiting.is_empty()) {
            return Ok(());
        }
        self.mistakes.drain(1..).for_each(|mistake| self.context.report(mistake));
        Err(Error::Rejected(std::mem::take(&mut self.mistakes)))
    }

    pub fn into_definitions(self) -> Vec<Definition> {
        self.definitions.into_iter().flatten().collect()
    }

    pub fn generic(&self, key: Key) -> Option<&Definition> {
        self.generics.get(&key)
    }

    /// The type arguments with which `class`, or an ancestor of it, was made from `generic`.
    pub fn arguments_of(&self, class: Name, generic: Name) -> Option<&[TypeSyntax]> {
        let mut origins =
            self.classes.ancestry(class).filter_map(|it| self.origins.get(&(it, true)));
        origins.find(|origin| origin.0 == generic).map(|origin| &origin.1[..])
    }

    /// The same type, with the name of a copy in the place of each generic class.
    pub fn specialise(&mut self, mut ty: TypeSyntax, program: &mut Surface) -> TypeSyntax {
        walk::parts(&mut ty, &mut |part| {
            let (class, arguments) = match part {
                TypeSyntax::Instance(class, arguments) => (*class, arguments.clone()),
                TypeSyntax::Named(class) => (*class, Vec::new()),
                _ => return,
            };
            if let Some(name) = self.request((class, true), arguments, program) {
                *part = TypeSyntax::named(name, class.span);
            }
        });
        ty
    }

    /// The name of the copy of a generic for some types. If there is none yet, it is made.
    pub fn request(
        &mut self,
        (generic, is_class): (Identifier, bool),
        arguments: Vec<TypeSyntax>,
        program: &mut Surface,
    ) -> Option<Name> {
        let key = (generic.name, is_class);
        let parameters = walk::type_parameters(self.generics.get(&key)?).to_vec();
        let (wanted, given) = (parameters.len(), arguments.len());
        if wanted != given {
            let (name, plural) = (generic.name, if wanted == 1 { "" } else { "s" });
            let message = format!("`{name}` takes {wanted} type argument{plural}, not {given}");
            let error = Diagnostic::new(generic.span, message);
            return self.refuse(error.related(parameters[0].span, "defined here"));
        }
        let spelt = Vec::from_iter(arguments.iter().map(spell)).join(", ");
        let name = Name::from(format!("{}<{spelt}>", generic.name));
        if self.has_given_up || self.origins.contains_key(&(name, is_class)) {
            return Some(name);
        } else if name.len() > MAX_NAME_BYTES || self.copied_nodes > MAX_NODES {
            return self.give_up(generic, name.len() > MAX_NAME_BYTES);
        }

        let used_at = if self.present.0 == Span::NONE { generic.span } else { self.present.0 };
        let mut copy = self.copy(key, name, used_at, program);
        let mut substitute = |ty: &mut TypeSyntax| {
            if let TypeSyntax::Named(named) = ty
                && let Some(position) = parameters.iter().position(|it| it.name == named.name)
            {
                *ty = arguments[position].clone();
            }
        };
        walk::types(program, &mut copy, &mut |ty| walk::parts(ty, &mut substitute));
        self.origins.insert((name, is_class), (generic.name, arguments));
        deeper(|| self.add(copy, used_at, program));
        Some(name)
    }

    pub fn refuse<T>(&mut self, error: Diagnostic) -> Option<T> {
        let (used_at, name) = self.present;
        self.mistakes.push(naming_use(error, name.unwrap_or_else(|| "".into()), used_at));
        None
    }

    fn give_up(&mut self, Identifier { name, span }: Identifier, is_long: bool) -> Option<Name> {
        self.has_given_up = true;
        let error = if is_long {
            Diagnostic::new(span, format!("specialising `{name}` does not end, or goes too deep"))
                .label(format!("its types are longer than the limit of {MAX_NAME_BYTES} bytes"))
                .help("a generic that uses itself must do so with the same types")
        } else {
            Diagnostic::new(span, format!("specialising `{name}` makes too many copies"))
                .label(format!("all the copies have more than {MAX_NODES} nodes"))
        };
        self.mistakes.push(error.related(self.present.0, "it starts with this use"));
        None
    }

    /// A generic under a new name, with no type parameters and with nodes of its own.
    fn copy(&mut self, key: Key, name: Name, used_at: Span, program: &mut Surface) -> Definition {
        let mut copy = self.generics[&key].clone();
        let mut copy_body = |function: &mut Function| {
            self.copied_nodes += NODES_PER_COPY + program.nodes_of(function).len();
            *function = program.copy_function(function);
            (function.type_parameters, function.used_at) = (Vec::new(), used_at);
        };
        match &mut copy {
            Definition::Function(function) => {
                copy_body(function);
                function.name.name = name;
            }
            Definition::Record(class) => {
                class.methods.iter_mut().for_each(copy_body);
                (class.name.name, class.type_parameters) = (name, Vec::new());
                self.copied_nodes += NODES_PER_COPY + class.fields.len();
            }
            _ => unreachable!("nothing else has type parameters"),
        }
        copy
    }

    /// Makes a definition known to [`Types`](super::Types), and lets it wait.
    fn add(&mut self, mut definition: Definition, used_at: Span, program: &mut Surface) {
        match &mut definition {
            Definition::Function(function) => {
                self.results.entry(function.name.name).or_insert(function.result.clone());
            }
            Definition::Record(class) => {
                if let Some(parent) = class.parent_type() {
                    class.set_parent(self.specialise(parent, program));
                }
                self.classes.add(class);
            }
            _ => {}
        }
        self.waiting.push((self.definitions.len(), used_at));
        self.definitions.push(Some(definition));
    }
}

/// A specialised type as the source spells it.
fn spell(ty: &TypeSyntax) -> String {
    match ty {
        TypeSyntax::Named(class) => class.name.to_string(),
        TypeSyntax::Array(element) => deeper(|| spell(element)) + "[]",
        other => other.to_string(),
    }
}
