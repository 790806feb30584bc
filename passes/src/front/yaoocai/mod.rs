//! YAOOCAI, a small object-oriented language with 16-bit integers and numbered built-ins.
//!
//! The checker knows nothing of units, generics and constructors. The passes here remove them first,
//! in the order of [`register`].

mod bind_built_ins;
mod check_paths;
mod classes;
mod join_units;
mod lower_constructors;
mod parser;
mod qualify_members;
mod specialise_generics;
mod walk;

use terrace_ir::{Name, Source, Type, surface::Surface};

use super::{COMMON_HABITS, Dialect, Habits, SourceLanguage};
use crate::{Compiler, Registry, Result, Stage, Target};

pub(super) fn register(registry: &mut Registry) {
    registry
        .add_source_language(Yaoocai)
        .add_pass(join_units::JoinUnits)
        .add_pass(qualify_members::QualifyMembers)
        .add_pass(specialise_generics::SpecialiseGenerics)
        .add_pass(lower_constructors::LowerConstructors)
        .add_pass(bind_built_ins::BindBuiltIns)
        .add_pass(check_paths::CheckPaths);
}

struct Yaoocai;

const PRELUDE: &str = include_str!("prelude.surface");

const THIS: &str = "this";

/// The one type that the prelude defines, and its function that makes a literal of a number.
const CHARACTER: &str = "character";
const CHARACTER_LITERAL: &str = "the-character";

const DIALECT: Dialect = Dialect {
    types: &[
        ("integer", Type::I16),
        ("boolean", Type::Bool),
        ("int", Type::I32),
        ("long", Type::I64),
        ("decimal", Type::F64),
        ("string", Type::STRING),
    ],
    widenings: &[
        (Type::I16, Type::I32),
        (Type::I16, Type::I64),
        (Type::I16, Type::F64),
        (Type::I32, Type::I64),
        (Type::I32, Type::F64),
        (Type::I64, Type::F64),
    ],
    redefines_prelude: true,
    variables_hide_variables: false,
    receiver_name: THIS,
    strings_have_length: true,
    needs_main: true,
    main_results: &[Type::Void],
    main_head: "function main()",
    ..Dialect::PLAIN
};

fn is_built_in_type(name: Name) -> bool {
    name == CHARACTER || DIALECT.types.iter().any(|row| name == row.0)
}

fn is_yaoocai(input: &Stage, _: &dyn Target) -> bool {
    input.dialect.is_some_and(|dialect| dialect == Yaoocai.name())
}

impl SourceLanguage for Yaoocai {
    fn name(&self) -> &'static str {
        "yaoocai"
    }

    fn extension(&self) -> &'static str {
        "yaoocai"
    }

    fn parse(&self, source: &Source, compiler: &Compiler) -> Result<Surface> {
        compiler.check_not_withheld("parse")?;
        parser::program(source, compiler)
    }

    fn defines_main(&self, file: &Source) -> Option<bool> {
        Some(parser::defines_main(file))
    }

    fn dialect(&self) -> &Dialect {
        &DIALECT
    }

    fn habits(&self) -> Option<Habits> {
        // To the patterns, `class` and `use` are keywords, and so no names of types.
        let mut lexicon = parser::LEXICON;
        lexicon.keywords =
            "boolean builtin class else false function if integer return true use var while";
        Some(Habits::new(lexicon, &[include_str!("yaoocai.habits"), COMMON_HABITS]))
    }

    fn prelude(&self) -> &'static str {
        PRELUDE
    }
}
