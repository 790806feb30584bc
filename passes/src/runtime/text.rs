//! The library's source text, and the part of it that some routines reach.
//!
//! The text is cut into definitions without being parsed, so a small program pays only for the few
//! that it needs. A user's files come first, and what they define replaces the library's own.

use std::cell::LazyCell;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use terrace_ir::{
    Builtin, Diagnostic, Name, Operation, RUNTIME_PREFIX, Source,
    surface::{Definition, Expression, Function, Identifier, Node, Statement, Surface},
};

use crate::{Compiler, Error, Result, Setting};

/// The option that names such a file.
pub const RUNTIME: Setting = Setting::new(
    "runtime",
    "FILE",
    "Replace routines of the runtime library by those of a file in `surface`",
);

const TEXT: &str = concat!(
    include_str!("library/ending.surface"),
    include_str!("library/output.surface"),
    include_str!("library/input.surface"),
    include_str!("library/text.surface"),
    include_str!("library/strings.surface"),
    include_str!("library/decimal.surface"),
    include_str!("library/fixed_floats.surface"),
    include_str!("library/shortest_floats.surface"),
    include_str!("library/read_floats.surface"),
    include_str!("library/heap.surface"),
    include_str!("library/roots.surface"),
    include_str!("library/collector.surface"),
    include_str!("library/areas.surface"),
    include_str!("library/blocks.surface"),
    include_str!("library/frames.surface"),
    include_str!("library/wide_text.surface"),
    include_str!("library/wide_integers.surface"),
    include_str!("library/soft_integers.surface"),
    include_str!("library/soft_floats.surface"),
);

/// What replaces part of that in a program of several files.
const FOR_SEVERAL_FILES: &str = include_str!("library/several_files.surface");

/// The text of each definition, by its name.
type Definitions = IndexMap<&'static str, &'static str, FxBuildHasher>;

/// The files that a user has given, and the names that they define.
#[derive(Default)]
pub struct Replacements {
    files: Vec<Source>,
    pub names: IndexMap<Name, (usize, Identifier)>,
}

impl Replacements {
    /// Reads those of a compiler.
    pub fn read(compiler: &Compiler) -> Result<Self> {
        let mut this = Self::default();
        for path in IndexSet::<_>::from_iter(compiler.settings(&RUNTIME)) {
            let file = compiler.load(path).map_err(Error::Usage)?;
            let parsed = Surface::read(&file).map_err(|error| Error::bad_file(&file, error))?;
            for definition in &parsed.definitions {
                let name = name_of(definition, &parsed).map_err(|it| Error::bad_file(&file, it))?;
                if this.names.insert(name.name, (this.files.len(), name)).is_some() {
                    let error = Diagnostic::new(name.span, "this is defined twice");
                    return Err(Error::bad_file(&file, error));
                }
            }
            this.files.push(file);
        }
        this.refuse_strays().map(|()| this)
    }

    /// A mistake in the definition of `name`, if that is one of these.
    pub fn mistake(
        &self,
        name: &str,
        make: impl FnOnce(Identifier) -> Diagnostic,
    ) -> Option<Error> {
        let &(file, identifier) = self.names.get(&Name::new(name))?;
        Some(Error::bad_file(&self.files[file], make(identifier)))
    }

    /// A definition that replaces nothing and is never used most likely has a misspelt name.
    fn refuse_strays(&self) -> Result<()> {
        let stock = LazyCell::new(|| definitions(TEXT));
        let mentions = |name: &str| {
            self.files.iter().flat_map(|file| words(file.text())).filter(|it| *it == name).count()
        };
        let is_stray = |name: &&Name| !stock.contains_key(name.as_str()) && mentions(name) == 1;
        let refusal = |name: Identifier| {
            let message = format!("`{}` replaces nothing, and nothing uses it", name.name);
            Diagnostic::new(name.span, message).suggest(&name.name, stock.keys().copied())
        };
        let stray = self.names.keys().find(is_stray);
        stray.and_then(|name| self.mistake(name, refusal)).map_or(Ok(()), Err)
    }
}

/// The definitions of the library by name, as one compilation has them.
pub struct Text<'a> {
    stock: Definitions,
    replacements: &'a Replacements,
}

impl<'a> Text<'a> {
    pub fn new(replacements: &'a Replacements, has_several_files: bool) -> Self {
        let mut stock = definitions(TEXT);
        stock.extend(definitions(if has_several_files { FOR_SEVERAL_FILES } else { "" }));
        stock.retain(|name, _| !replacements.names.contains_key(&Name::new(name)));
        Self { stock, replacements }
    }

    /// The definitions that `roots` reach, with every name prefixed, and the source that their spans
    /// point into. A built-in that is not `supplied` becomes a call of its routine.
    pub fn reached(
        &self,
        roots: &[Name],
        supplied: &dyn Fn(Builtin) -> bool,
    ) -> Result<(Surface, Source)> {
        let roots =
            IndexSet::from_iter(roots.iter().map(|it| &it.as_str()[RUNTIME_PREFIX.len()..]));
        let is_routine = |name: &&str| match self.stock.get(*name) {
            Some(text) => text.trim_start().starts_with("fn"),
            None => self.replacements.names.contains_key(&Name::new(name)),
        };
        if let Some(unknown) = roots.iter().find(|root| !is_routine(root)) {
            let known = self.stock.keys().copied().filter(is_routine);
            return Err(Error::unknown("routine in the runtime library named", unknown, known));
        }

        // One text is parsed, and its spans are those of the files end to end.
        let mut files = self.replacements.files.clone();
        files.push(Source::new("runtime library", self.mentioned(&roots, supplied)));
        let whole = Vec::from_iter(files.iter().map(Source::text)).join("\n");
        let parsed = Surface::read(&Source::new("", whole));
        let source = files.remove(0).with_parts(files);
        let parsed = parsed.map_err(|error| Error::bad_file(&source, error))?;
        Ok((reached_part(parsed, roots.into_iter().map(Name::new).collect(), supplied), source))
    }

    /// The text of the library's own definitions that the roots may reach, going by words alone.
    fn mentioned(&self, roots: &IndexSet<&str>, supplied: &dyn Fn(Builtin) -> bool) -> String {
        let stock = |word: &str| {
            let builtin = word.strip_prefix('$').and_then(Builtin::named);
            let name = builtin.filter(|&it| !supplied(it)).map_or(word, |it| it.name());
            self.stock.get(name).copied()
        };
        let replacing = self.replacements.files.iter().flat_map(|file| words(file.text()));
        let mut texts: IndexSet<_> =
            roots.iter().copied().chain(replacing).filter_map(stock).collect();
        let mut next = 0;
        while let Some(text) = texts.get_index(next) {
            texts.extend(words(text).filter_map(stock));
            next += 1;
        }
        texts.into_iter().collect()
    }
}

/// In the library's own text, each definition starts at the start of a line.
fn definitions(text: &'static str) -> Definitions {
    let starts = ["\nfn ", "\nlet "]
        .map(|start| text.match_indices(start).map(move |(at, _)| (at, at + start.len())));
    let mut starts = Vec::from_iter(starts.into_iter().flatten());
    starts.sort_unstable();
    let ends = starts.iter().skip(1).map(|&(start, _)| start).chain([text.len()]);
    let definition = |(&(start, name), end): (&(usize, usize), usize)| {
        (text[name..].split(['(', ':']).next().expect("there is a first part"), &text[start..end])
    };
    starts.iter().zip(ends).map(definition).collect()
}

/// The names in a text, outside its comments. That of a built-in has its `$`.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().map(|line| match line.split_once("//") {
        Some((code, _)) if !code.contains('"') => code,
        _ => line,
    });
    let ends_word = |it: char| !it.is_alphanumeric() && !matches!(it, '-' | '_' | '$');
    let words = code.flat_map(move |line| line.split(ends_word));
    words.map(|word| word.trim_matches('-')).filter(|word| !word.is_empty())
}

fn reached_part(
    mut library: Surface,
    mut reached: IndexSet<Name>,
    supplied: &dyn Fn(Builtin) -> bool,
) -> Surface {
    let prefixed = |name: Name| Name::from(format!("{RUNTIME_PREFIX}{name}"));
    let mut defined = IndexMap::new();
    for definition in std::mem::take(&mut library.definitions) {
        defined.insert(name_of(&definition, &library).expect("it was checked").name, definition);
    }
    while let Some(&name) = reached.get_index(library.definitions.len()) {
        let mut definition = defined[&name].clone();
        let (nodes, locals) = match &mut definition {
            Definition::Function(function) => {
                function.name.name = prefixed(name);
                nodes_and_locals(function, &library)
            }
            Definition::Global(id) if let Statement::Declare(global, ..) = &mut library[*id] => {
                global.name = prefixed(name);
                Default::default()
            }
            _ => unreachable!("`name_of` has refused all else"),
        };
        for node in nodes {
            let Node::Expression(id) = node else { continue };
            match library[id] {
                Expression::Name(used)
                    if defined.contains_key(&used) && !locals.contains(&used) =>
                {
                    library[id] = Expression::Name(prefixed(used));
                    reached.insert(used);
                }
                Expression::Intrinsic(Operation::Builtin(builtin), ref operands)
                    if !supplied(builtin) && defined.contains_key(&Name::new(builtin.name())) =>
                {
                    let operands = operands.clone();
                    let routine = library.name(builtin.routine(), library.span_of(id));
                    library[id] = Expression::Call(routine, operands);
                    reached.insert(builtin.name().into());
                }
                _ => {}
            }
        }
        library.definitions.push(definition);
    }
    library
}

fn nodes_and_locals(function: &Function, library: &Surface) -> (Vec<Node>, IndexSet<Name>) {
    let nodes = library.nodes_under(function.body.iter().copied().map(Node::Statement));
    let declared = nodes.iter().filter_map(|&node| match node {
        Node::Statement(id) => match &library[id] {
            Statement::Declare(local, ..) => Some(local.name),
            Statement::ForEach(local, ..) => Some(local.name.name),
            _ => None,
        },
        Node::Expression(_) => None,
    });
    let locals = function.parameters.iter().map(|it| it.name.name).chain(declared).collect();
    (nodes, locals)
}

fn name_of(definition: &Definition, library: &Surface) -> Result<Identifier, Diagnostic> {
    let span = match *definition {
        Definition::Function(ref function) => return Ok(function.name),
        Definition::Global(id) => match library[id] {
            Statement::Declare(global, _, None) => return Ok(global),
            _ => library.span_of_statement(id),
        },
        Definition::Record(ref record) => record.name.span,
        Definition::Enumeration(name, _) | Definition::Alias(name, _) => name.span,
        _ => terrace_ir::Span::NONE,
    };
    let message = "the library has only functions, and globals that start at their defaults";
    Err(Diagnostic::new(span, message))
}
