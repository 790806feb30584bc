//! Javalette, the language of the compiler course at Chalmers and the University of Gothenburg.

mod definitions;
mod expressions;
mod statements;
mod types;

use terrace_ir::{
    Source, Type,
    surface::{BinaryOperator, Block, ExpressionId, Surface},
    text::{Cursor, Lexicon, Parsed},
};

use super::{
    COMMON_HABITS, Dialect, ExtraStatement, Habits, SourceLanguage,
    syntax::{Grammar, finish},
};
use crate::{Compiler, Registry, Result};

pub(super) fn register(registry: &mut Registry) {
    registry.add_source_language(javalette_with(&[]));
}

/// Javalette with more statements. Registering it replaces the plain one.
pub fn javalette_with(statements: &'static [ExtraStatement]) -> impl SourceLanguage {
    Javalette(statements)
}

struct Javalette(&'static [ExtraStatement]);

const DIALECT: Dialect = Dialect {
    types: &[
        ("int", Type::I32),
        ("double", Type::F64),
        ("boolean", Type::Bool),
        ("void", Type::Void),
    ],
    variables_hide_functions: true,
    names_functions: true,
    discards_results: false,
    has_private_fields: true,
    needs_main: true,
    main_results: &[Type::I32],
    main_head: "int main()",
    ..Dialect::PLAIN
};

const LEXICON: Lexicon = {
    let mut lexicon = Lexicon::new(
        "( ) { } [ ] , ; : . -> = ++ -- + - * / % ! == != < <= > >= && || \\",
        "int double boolean void true false null if else while for return \
         new struct typedef enum class extends fn throw try catch finally yield",
    );
    lexicon.line_comments = &["//", "#"];
    lexicon
};

impl SourceLanguage for Javalette {
    fn name(&self) -> &'static str {
        "javalette"
    }

    fn extension(&self) -> &'static str {
        "jl"
    }

    fn parse(&self, source: &Source, compiler: &Compiler) -> Result<Surface> {
        compiler.check_not_withheld("parse")?;
        let cursor = Cursor::new(source.text(), &LEXICON);
        let mut parser = Parser { cursor, program: Surface::with_room_for(source), extras: self.0 };
        parser.until_end(Parser::definition);
        finish(parser.cursor, parser.program)
    }

    fn dialect(&self) -> &Dialect {
        &DIALECT
    }

    fn habits(&self) -> Option<Habits> {
        let habits = Habits::new(LEXICON, &[include_str!("javalette.habits"), COMMON_HABITS]);
        Some(habits.except(self.0.iter().map(|(word, _)| *word)))
    }

    fn prelude(&self) -> &'static str {
        include_str!("prelude.surface")
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Surface,
    extras: &'static [ExtraStatement],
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
            &[("==", Equal), ("!=", NotEqual)],
            &[("<", Less), ("<=", LessOrEqual), (">", Greater), (">=", GreaterOrEqual)],
            &[("+", Add), ("-", Subtract)],
            &[("*", Multiply), ("/", Divide), ("%", Remainder)],
        ]
    };

    fn program(&mut self) -> &mut Surface {
        &mut self.program
    }

    fn operand(&mut self) -> Parsed<ExpressionId> {
        self.unary()
    }

    fn statement(&mut self, block: &mut Block) -> Parsed<()> {
        let start = self.cursor.peek().span;
        match self.extras.iter().find(|(word, _)| self.cursor.eat(word)) {
            Some((_, read)) => read(self).map(|statement| self.push(statement, start, block)),
            None => self.any_statement(block),
        }
    }
}
