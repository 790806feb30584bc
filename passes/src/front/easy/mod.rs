//! easy, a small language for the JVM, with everything on its roadmap.

mod copy_arrays;
mod definitions;
mod expressions;
mod format_joined_values;
mod statements;

use terrace_ir::{
    Name, Source, Type,
    surface::{BinaryOperator, Block, Expression, ExpressionId, Surface},
    text::{Cursor, Lexicon, Parsed},
};

use super::{
    COMMON_HABITS, Dialect, Habits, SourceLanguage,
    syntax::{Grammar, finish},
};
use crate::{Compiler, Registry, Result};

pub(super) fn register(registry: &mut Registry) {
    registry.add_source_language(Easy);
    registry.add_pass(format_joined_values::FormatJoinedValues).add_pass(copy_arrays::CopyArrays);
}

struct Easy;

const DIALECT: Dialect = Dialect {
    types: &[
        ("int", Type::I32),
        ("float", Type::F32),
        ("boolean", Type::Bool),
        ("string", Type::STRING),
        ("none", Type::Void),
    ],
    widenings: &[(Type::I32, Type::F32)],
    redefines_prelude: true,
    variables_hide_variables: false,
    needs_main: true,
    calls_main: false,
    main_results: &[Type::Void],
    main_head: "none <- main()",
    ..Dialect::PLAIN
};

/// `<-`, `++` and `--` are two tokens each, because `a<-1` and `a--b` are expressions.
const LEXICON: Lexicon = {
    let mut lexicon = Lexicon::new(
        "( ) { } [ ] , ; = + - * / % § ยง ! == != < <= > >= && || += -= *= /= %=",
        "boolean float int string none if else while for return main print println true false",
    );
    lexicon.multi_line_strings = true;
    lexicon.word = |text| {
        let belongs = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$".contains(byte);
        text.bytes().take_while(belongs).count()
    };
    lexicon
};

impl SourceLanguage for Easy {
    fn name(&self) -> &'static str {
        "easy"
    }

    fn extension(&self) -> &'static str {
        "easy"
    }

    fn parse(&self, source: &Source, compiler: &Compiler) -> Result<Surface> {
        compiler.check_not_withheld("parse")?;
        let cursor = Cursor::new(source.text(), &LEXICON);
        let mut parser =
            Parser { cursor, program: Surface::with_room_for(source), may_declare: false };
        parser.until_end(Parser::function);
        finish(parser.cursor, parser.program)
    }

    fn dialect(&self) -> &Dialect {
        &DIALECT
    }

    fn habits(&self) -> Option<Habits> {
        Some(Habits::new(LEXICON, &[include_str!("easy.habits"), COMMON_HABITS]))
    }

    fn prelude(&self) -> &'static str {
        include_str!("prelude.surface")
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Surface,
    /// Whether this function has had nothing but declarations so far.
    may_declare: bool,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

impl<'a> Grammar<'a> for Parser<'a> {
    /// `ยง` is the bytes of `§` misread as Thai, which is how the language's own description has it.
    const OPERATORS: &'static [&'static [(&'static str, BinaryOperator)]] = {
        use BinaryOperator::*;
        &[
            &[("||", Or)],
            &[("&&", And)],
            &[("==", Equal), ("!=", NotEqual)],
            &[("<", Less), ("<=", LessOrEqual), (">", Greater), (">=", GreaterOrEqual)],
            &[("+", Add), ("-", Subtract), ("§", Join), ("ยง", Join)],
            &[("*", Multiply), ("/", Divide), ("%", Remainder)],
        ]
    };

    fn program(&mut self) -> &mut Surface {
        &mut self.program
    }

    fn operand(&mut self) -> Parsed<ExpressionId> {
        self.signed()
    }

    fn statement(&mut self, block: &mut Block) -> Parsed<()> {
        self.any_statement(block)
    }
}

/// Makes the expression `id` a call of the prelude's `function` on what it was.
fn pass_through(program: &mut Surface, id: ExpressionId, function: &str) {
    let (argument, span) = (program.shallow_copy(id), program.span_of(id));
    program[id] = Expression::Call(program.name(Name::new(function), span), vec![argument]);
}

/// Whether the expression `id` calls `function`.
fn calls(program: &Surface, id: ExpressionId, function: &str) -> bool {
    let Expression::Call(callee, _) = program[id] else { return false };
    matches!(program[callee], Expression::Name(name) if name == function)
}
