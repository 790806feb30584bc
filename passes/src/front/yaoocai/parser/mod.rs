//! Parses YAOOCAI, one unit after another.
//!
//! The extensions reserve no word: `for`, `new`, `class`, `use` and the like are keywords only where
//! a name could not stand, and the new types and conversions are ordinary names.

mod classes;
mod definitions;
mod expressions;
mod statements;
mod types;
mod units;

use rustc_hash::FxHashSet;
use terrace_ir::{
    Name, Source, Span,
    surface::{BinaryOperator, Block, Definition, ExpressionId, Statement, Surface},
    text::{Cursor, Lexicon, Parsed},
};
pub use units::defines_main;

use crate::{Compiler, Error, Result, front::syntax::Grammar};

pub const LEXICON: Lexicon = {
    let mut lexicon = Lexicon::new(
        "( ) { } [ ] , ; : . -> = ++ -- + - * / % ! ~ & | ^ << >> == != < <= > >= && || \
         += -= *= /= %= &= |= ^= <<= >>=",
        "boolean builtin else false function if integer return true var while",
    );
    lexicon.word = |text| {
        let belongs = |character: char| character.is_alphanumeric() || "$_".contains(character);
        let starts = !text.starts_with(char::is_numeric);
        if starts { text.find(|character| !belongs(character)).unwrap_or(text.len()) } else { 0 }
    };
    lexicon.characters = true;
    lexicon
};

/// A program of one file has no [`Definition::Unit`].
pub fn program(source: &Source, compiler: &Compiler) -> Result<Surface> {
    let (mut program, mut errors) = (Surface::with_room_for(source), Vec::new());
    let units = units::open_all(source, compiler, &mut program);
    let generic_functions = &units.iter().flat_map(|it| types::generic_functions(&it.1)).collect();
    let has_several = units.len() > 1;
    for (unit, cursor) in units {
        program.definitions.extend(has_several.then_some(Definition::Unit(unit)));
        let (last_step, variables, is_in_class, constructor_start) = Default::default();
        let mut parser = Parser {
            cursor,
            program,
            last_step,
            generic_functions,
            variables,
            is_in_class,
            constructor_start,
        };
        parser.script();
        errors.extend(parser.cursor.into_errors());
        program = parser.program;
    }
    errors.extend(units::second_main(source, &program));
    errors.is_empty().then_some(program).ok_or(Error::Rejected(errors))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Surface,
    /// The last `++` or `--` that was read, and what it is as a statement of its own.
    last_step: Option<(ExpressionId, Block, Statement)>,
    /// The names of the generic functions of all units.
    generic_functions: &'a FxHashSet<Name>,
    /// The names of the variables and the fields that the file has declared so far.
    variables: FxHashSet<Name>,
    /// Only there is `super` a keyword.
    is_in_class: bool,
    /// The first token in the body of the last constructor.
    constructor_start: Span,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

impl<'a> Grammar<'a> for Parser<'a> {
    const OPERATORS: &'static [&'static [(&'static str, BinaryOperator)]] = {
        use BinaryOperator::*;
        &[
            &[("||", Or)],
            &[("&&", And)],
            &[("|", BitOr)],
            &[("^", BitXor)],
            &[("&", BitAnd)],
            &[
                ("==", Equal),
                ("!=", NotEqual),
                ("<", Less),
                ("<=", LessOrEqual),
                (">", Greater),
                (">=", GreaterOrEqual),
            ],
            &[("<<", ShiftLeft), (">>", ShiftRight)],
            &[("+", Add), ("-", Subtract)],
            &[("*", Multiply), ("/", Divide), ("%", Remainder)],
        ]
    };

    fn program(&mut self) -> &mut Surface {
        &mut self.program
    }

    fn operand(&mut self) -> Parsed<ExpressionId> {
        self.prefixed()
    }

    fn statement(&mut self, block: &mut Block) -> Parsed<()> {
        self.any_statement(block)
    }

    /// Braces are never left out.
    fn body(&mut self) -> Parsed<Block> {
        self.block()
    }
}
