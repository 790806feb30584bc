//! Makes random programs that are well typed and that end.
//!
//! One generator writes four languages, each through its [`Syntax`]. Oak has no expressions, and so
//! has a generator of its own.
//!
//! A program ends because each function has a cost, and calls only what costs less than it has
//! left, and because no loop's body can change its counter. It seldom fails, because no array is
//! shorter than [`SHORTEST`] and no reference is null, except in the programs that take risks.
//! Each program uses a random part of its language, which is called swarm testing.

mod calls;
mod expressions;
mod functions;
mod languages;
mod loops;
mod names;
mod oak;
mod places;
mod random;
mod statements;
mod syntax;
mod types;

pub use random::Random;
use terrace_ir::{Name, Type};
use terrace_passes::{Registry, front::SourceLanguage};

use self::{
    languages::{C, Easy, Javalette, Toi, Yaoocai},
    names::Names,
    syntax::{Features, Syntax},
    types::Shape,
};

/// The generators of the languages on `surface`. What a seed gives depends on their order.
const GENERATORS: [(&str, Generate); 5] = [
    ("javalette", javalette),
    ("easy", |seed| Generator::new(&Easy, seed).program()),
    ("yaoocai", |seed| Generator::new(&Yaoocai, seed).program()),
    ("oak", oak::program),
    ("toi", |seed| Generator::new(&Toi, seed).program()),
];

type Generate = fn(u64) -> Sample;

/// The least length of an array.
const SHORTEST: i64 = 7;

/// A random program.
pub struct Sample {
    pub text: String,
    /// What it reads.
    pub input: String,
    /// For core Javalette: the same program in C, line for line.
    pub in_c: Option<String>,
}

/// The source languages that have a [`sample`].
pub fn languages(registry: &Registry) -> Vec<&dyn SourceLanguage> {
    let mut all = Vec::from_iter(registry.source_languages());
    all.retain(|&language| sample(language, 0).is_some());
    all.sort_by_key(|&language| row_of(language).unwrap_or(GENERATORS.len()));
    all
}

/// The program of this seed, by the language's own generator or else by one of these.
pub fn sample(language: &dyn SourceLanguage, seed: u64) -> Option<Sample> {
    let own = language.generate(seed).map(|(text, input)| Sample { text, input, in_c: None });
    own.or_else(|| Some(GENERATORS[row_of(language)?].1(seed)))
}

fn row_of(language: &dyn SourceLanguage) -> Option<usize> {
    GENERATORS.iter().position(|(name, _)| *name == language.name())
}

/// One program in five is in core Javalette, and also in C.
fn javalette(seed: u64) -> Sample {
    let write = |syntax: &dyn Syntax| Generator::new(syntax, seed).program();
    let is_core = Random::new(!seed).chance(20);
    Sample { in_c: is_core.then(|| write(&C).text), ..write(&Javalette { is_core }) }
}

struct Generator<'a> {
    syntax: &'a dyn Syntax,
    features: Features,
    random: Random,
    lines: Vec<String>,
    indent: usize,
    input: String,
    names: Names,
    /// How often, in percent, an index or a divisor is left unguarded.
    risk: usize,
    /// The types that this program uses. One that stands twice is twice as likely.
    types: Vec<Type>,
    shapes: Vec<(Name, Shape)>,
    functions: Vec<Routine>,
    /// The functions that make a whole value of their result type from an `int`.
    makers: Vec<Routine>,
    /// What is in scope, the innermost last.
    variables: Vec<Variable>,
    body: Body,
}

/// Something that can be called.
#[derive(Clone)]
struct Routine {
    name: Name,
    parameters: Vec<Type>,
    result: Type,
    /// About the most statements that one call carries out.
    cost: i64,
    /// Whether its first parameter is the depth to which it recurses.
    is_recursive: bool,
}

#[derive(Clone)]
struct Variable {
    text: String,
    ty: Type,
    role: Role,
}

#[derive(Clone, PartialEq)]
enum Role {
    Assignable,
    /// A loop or a recursion relies on it, or the language does not let it change.
    Fixed,
    /// A counter that stays at least two below [`SHORTEST`], and not below zero.
    SmallIndex,
    /// A counter that stays inside this array.
    IndexOf(String),
    /// No variable, but an earlier expression that is worth repeating.
    Echo,
}

/// What is known at this point of the function that is being written.
#[derive(Clone, Default)]
struct Body {
    /// What `return` takes, if it may stand here.
    result: Option<Type>,
    /// What `yield` takes, and how many more times it may run.
    yields: Option<(Type, i64)>,
    /// What is left of the function's cost.
    allowance: i64,
    /// How often the loops around this point may run it.
    repeats: i64,
    /// How many more statements to write.
    statements: i64,
    /// Which of `break` and `continue` may stand here.
    jumps: &'static [&'static str],
    /// Where the variables of the innermost block start.
    scope_start: usize,
    /// The line after the function's opening declarations.
    declarations_end: usize,
}

impl<'a> Generator<'a> {
    fn new(syntax: &'a dyn Syntax, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let mut features = syntax.features();
        for feature in [
            &mut features.has_structures,
            &mut features.has_classes,
            &mut features.has_closures,
            &mut features.has_exceptions,
            &mut features.has_generators,
        ] {
            *feature &= random.chance(30);
        }
        features.has_generics = features.has_generics && random.chance(40);
        Self {
            syntax,
            features,
            risk: random.pick(&[0, 0, 0, 4, 15]),
            random,
            lines: Vec::new(),
            indent: 0,
            input: String::new(),
            names: Names::new(seed, syntax.takes_any_name()),
            types: Vec::new(),
            shapes: Vec::new(),
            functions: Vec::new(),
            makers: Vec::new(),
            variables: Vec::new(),
            body: Body::default(),
        }
    }

    fn program(mut self) -> Sample {
        self.syntax.opening().iter().for_each(|line| self.line(*line));
        self.define_types();
        for _ in 0..self.random.below(4) {
            self.define_function();
        }
        self.define_main();
        self.syntax.closing().iter().for_each(|line| self.line(*line));
        Sample { text: self.lines.concat(), input: self.input, in_c: None }
    }

    /// Adds a line. Its braces say how far it and the next are indented.
    fn line(&mut self, text: impl AsRef<str>) {
        let text = text.as_ref();
        self.indent -= usize::from(text.starts_with('}'));
        self.lines.push(format!("{}{text}\n", "  ".repeat(self.indent)));
        self.indent += usize::from(text.ends_with('{'));
    }

    fn fresh(&mut self, prefix: &str) -> Name {
        self.names.fresh(prefix).into()
    }

    fn bind(&mut self, text: impl ToString, ty: Type, role: Role) {
        self.variables.push(Variable { text: text.to_string(), ty, role });
    }

    /// Forgets, at the end of `write`, the variables that it binds.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.body.scope_start, self.variables.len());
        let result = write(self);
        self.variables.truncate(std::mem::replace(&mut self.body.scope_start, outer));
        result
    }

    fn takes_risk(&mut self) -> bool {
        self.random.chance(self.risk)
    }

    fn any_type(&mut self) -> Type {
        self.random.pick(&self.types)
    }

    /// One of the program's types that passes a test, or else `int`.
    fn type_where(&mut self, test: impl Fn(Type) -> bool) -> Type {
        self.random.find(self.types.iter().copied().filter(|&ty| test(ty))).unwrap_or(Type::I32)
    }
}

/// Whether a value of this type can be printed.
fn is_scalar(ty: Type) -> bool {
    ty == Type::STRING || !ty.is_reference()
}

/// The type of the elements, if this is an array and no string.
fn element_of(ty: Type) -> Option<Type> {
    ty.element().filter(|_| ty != Type::STRING)
}
