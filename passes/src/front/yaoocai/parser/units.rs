//! Finds and opens the files of a program: those that it was given, and those that `use` names.

use std::path::Path;

use rustc_hash::FxHashSet;
use terrace_ir::{
    Diagnostic, Name, Source, Span,
    surface::{Definition, Identifier, Surface, Unit},
    text::{Cursor, Parsed, TokenKind},
};

use super::LEXICON;
use crate::{Compiler, front::files::Numbering};

const LIBRARY: [(&str, &str); 4] = [
    ("collections", include_str!("../library/collections.yaoocai")),
    ("io", include_str!("../library/io.yaoocai")),
    ("math", include_str!("../library/math.yaoocai")),
    ("text", include_str!("../library/text.yaoocai")),
];

const MAX_UNITS: usize = 1000;

/// What the first file's unit is called if it uses the library's unit of its own name.
const NAMELESS: &str = "the-program";

/// Each unit, and a cursor that stands after its `use` lines.
pub fn open_all<'a>(
    first: &'a Source,
    compiler: &Compiler,
    program: &mut Surface,
) -> Vec<(Unit, Cursor<'a>)> {
    let (numbering, names, units) = Default::default();
    let mut opener = Opener { first, compiler, program, numbering, names, units };
    for file in first.parts() {
        let stem = Path::new(file.0.name()).file_stem().unwrap_or_default();
        opener.open(Name::new(&stem.to_string_lossy()), file, false);
    }

    // The unit with `main` is the program's first, wherever its file stands.
    if opener.units.len() > 1
        && let Some(position) = first.parts().position(|(file, _)| defines_main(file))
    {
        opener.units[..=position].rotate_right(1);
    }

    // A unit that is opened gets its turn too.
    let mut next = 0;
    while next < opener.units.len() {
        for used in opener.units[next].0.uses.clone() {
            if let Err(error) = opener.find(used) {
                opener.units[next].1.report(error);
            }
        }
        next += 1;
    }
    opener.units
}

/// Whether a file has a function `main` outside every class.
pub fn defines_main(source: &Source) -> bool {
    let (mut cursor, mut depth) = (Cursor::new(source.text(), &LEXICON), 0);
    while !(cursor.at_end() || depth == 0 && cursor.at("function") && cursor.is_ahead(1, "main")) {
        depth += i32::from(cursor.at("{")) - i32::from(cursor.at("}"));
        cursor.advance();
    }
    !cursor.at_end()
}

/// The error if two of the files that were given have a `main`. A unit that is only used may.
pub fn second_main(source: &Source, program: &Surface) -> Option<Diagnostic> {
    let end = source.parts().last().map(|(file, offset)| offset + file.text().len())?;
    let mut mains = program.definitions.iter().filter_map(|definition| match definition {
        Definition::Function(it) if it.name.name == "main" => Some(it.name),
        _ => None,
    });
    let first = mains.next()?;
    let is_elsewhere = |span| !std::ptr::eq(source.locate(span).0, source.locate(first.span).0);
    let second = mains.find(|it| it.span.range().start < end && is_elsewhere(it.span))?;
    let error = Diagnostic::new(second.span, "only one file of a program may have a `main`");
    Some(error.related(first.span, "this has one too"))
}

struct Opener<'a, 'b> {
    first: &'a Source,
    compiler: &'b Compiler<'b>,
    program: &'b mut Surface,
    numbering: Numbering,
    names: FxHashSet<Name>,
    units: Vec<(Unit, Cursor<'a>)>,
}

impl<'a> Opener<'a, '_> {
    fn open(&mut self, mut name: Name, file: (&'a Source, usize), is_library: bool) {
        let mut cursor = self.numbering.cursor(file, &LEXICON, self.program);
        let (top, mut uses) = (Span::new(file.1..file.1, 0), Vec::new());
        while cursor.eat("use") {
            match used_unit(&mut cursor) {
                Ok(used) => uses.push(used),
                Err(error) => {
                    cursor.report(error);
                    while !cursor.at_line_start() {
                        cursor.advance();
                    }
                }
            }
        }
        let uses_namesake = uses.iter().any(|used| used.name == name) && in_library(name).is_some();
        if self.units.is_empty() && uses_namesake {
            name = NAMELESS.into();
        }
        if !self.names.insert(name) {
            cursor.report(Diagnostic::new(top, format!("there is a unit `{name}` already")));
        }
        self.units.push((Unit::new(Identifier { name, span: top }, uses, is_library), cursor));
    }

    /// Opens `NAME.yaoocai` beside the first file, or else the library's, unless it is open.
    fn find(&mut self, Identifier { name, span }: Identifier) -> Parsed<()> {
        if self.names.contains(&name) {
            return Ok(());
        } else if self.units.len() >= MAX_UNITS {
            return Err(Diagnostic::new(span, format!("a program has at most {MAX_UNITS} units")));
        }
        let path = Path::new(self.first.name()).with_file_name(format!("{name}.yaoocai"));
        let is_first = path == Path::new(self.first.name());
        let own =
            if is_first { Err(String::new()) } else { self.compiler.load(&path.to_string_lossy()) };
        let is_library = own.is_err();
        let file = own.or_else(|why| {
            let names = LIBRARY.map(|unit| unit.0);
            let missing = Diagnostic::new(span, format!("there is no unit `{name}`")).label(why);
            let missing = missing.help(format!("the library has {}", names.join(", ")));
            let text = in_library(name).ok_or_else(|| missing.suggest(&name, names))?;
            Ok(Source::new(format!("<library>/{name}.yaoocai"), text))
        })?;
        let file = self.first.keep(file);
        if file.1 + file.0.text().len() > Source::MAX_BYTES {
            let limit = Source::MAX_BYTES >> 20;
            return Err(Diagnostic::new(span, format!("the program is larger than {limit} MiB")));
        }
        self.open(name, file, is_library);
        Ok(())
    }
}

fn in_library(name: Name) -> Option<&'static str> {
    LIBRARY.iter().find(|unit| name == unit.0).map(|unit| unit.1)
}

/// What follows `use`.
fn used_unit(cursor: &mut Cursor) -> Parsed<Identifier> {
    if cursor.peek().kind != TokenKind::Name {
        return Err(cursor.expected("the name of a unit").help("write `use io;` for `io.yaoocai`"));
    }
    let used = Identifier { span: cursor.peek().span, name: cursor.name("a name")? };
    cursor.expect(";").map(|_| used)
}
