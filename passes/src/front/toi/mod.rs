//! Toi's source language, `.ti`: statements that run in order, and classes whose bodies are their
//! constructors.
//!
//! The parser makes a function of the top level, and a method of each class's body. The passes here
//! supply what the checker does not know: that blocks open no scope, that operands go from right to
//! left, and that truth is a number.

mod lift_declarations;
mod number_truth_values;
mod parser;
mod reverse_operands;

use terrace_ir::{Source, Type, surface::Surface};

use super::{COMMON_HABITS, Dialect, Habits, SourceLanguage};
use crate::{Compiler, Registry, Result};

pub(super) fn register(registry: &mut Registry) {
    registry
        .add_source_language(Toi)
        .add_pass(lift_declarations::LiftDeclarations)
        .add_pass(reverse_operands::ReverseOperands)
        .add_pass(number_truth_values::NumberTruthValues);
}

struct Toi;

/// The function that holds the statements of the top level.
const TOP_LEVEL: &str = "top-level";
/// The method that holds the statements of a class's body.
const CLASS_BODY: &str = "class-body";

const DIALECT: Dialect = Dialect {
    types: &[
        ("int", Type::I32),
        ("float", Type::F64),
        ("string", Type::STRING),
        ("void", Type::Void),
    ],
    main_name: TOP_LEVEL,
    main_results: &[Type::Void],
    main_head: "fn top-level()",
    ..Dialect::PLAIN
};

impl SourceLanguage for Toi {
    fn name(&self) -> &'static str {
        "toi"
    }

    fn extension(&self) -> &'static str {
        "ti"
    }

    fn parse(&self, source: &Source, compiler: &Compiler) -> Result<Surface> {
        compiler.check_not_withheld("parse")?;
        parser::program(source, compiler)
    }

    fn dialect(&self) -> &Dialect {
        &DIALECT
    }

    fn habits(&self) -> Option<Habits> {
        Some(Habits::new(parser::LEXICON, &[include_str!("toi.habits"), COMMON_HABITS]))
    }

    fn prelude(&self) -> &'static str {
        include_str!("prelude.surface")
    }
}
