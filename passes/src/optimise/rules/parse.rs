//! The syntax of a rule: `NAME [TYPES]: LEFT => RIGHT`, and perhaps `if GUARD`.

use terrace_ir::{
    Diagnostic, Name, Primitive, Span, Type,
    text::{Cursor, DUMP_LEXICON, Lexicon, Parsed, TokenKind},
};

use super::Operator;

/// Matching backtracks, so a rule must be small.
const MAX_TERMS: usize = 32;

/// `int` leaves `i64` out, since a rule that holds up to 32 bits may be false at 64.
const TYPES: &[(&str, &[Type])] = &[
    ("int", &[Type::I8, Type::I16, Type::I32]),
    ("float", &[Type::F32, Type::F64]),
    ("bool", &[Type::Bool]),
    ("record", &[Type::Null]),
    ("i8", &[Type::I8]),
    ("i16", &[Type::I16]),
    ("i32", &[Type::I32]),
    ("i64", &[Type::I64]),
    ("f32", &[Type::F32]),
    ("f64", &[Type::F64]),
];

/// A rule as it is written.
pub struct Line {
    pub name: Name,
    pub span: Span,
    pub types: Vec<Type>,
    pub left: Written,
    pub right: Written,
    pub guard: Option<Written>,
}

/// A term as it is written.
pub struct Written {
    pub shape: Shape,
    pub span: Span,
}

pub enum Shape {
    Variable {
        name: Name,
        is_constant: bool,
    },
    /// A number or a word, whose value depends on its type.
    Literal(String),
    Apply(Operator, Vec<Written>),
}

pub fn lines(text: &str) -> Parsed<Vec<Line>> {
    let mut lexicon = Lexicon::new("( ) [ ] , : ? # - =>", "if");
    lexicon.word = DUMP_LEXICON.word;
    let mut cursor = Cursor::new(text, &lexicon);
    let lines = std::iter::from_fn(|| (!cursor.at_end()).then(|| line(&mut cursor))).collect();
    cursor.finish(lines)
}

fn line(cursor: &mut Cursor) -> Parsed<Line> {
    let (name, span) = (cursor.name("the name of a rule")?, cursor.previous());
    cursor.expect("[")?;
    let types = Cursor::list(cursor, "]", types)?.concat();
    if types.is_empty() {
        return Err(Diagnostic::new(cursor.previous(), "a rule needs at least one type"));
    }
    cursor.expect(":")?;
    let left = term(cursor, &mut 0)?;
    cursor.expect("=>")?;
    let right = term(cursor, &mut 0)?;
    let guard = cursor.eat("if").then(|| term(cursor, &mut 0)).transpose()?;
    Ok(Line { name, span, types, left, right, guard })
}

fn types(cursor: &mut Cursor) -> Parsed<&'static [Type]> {
    let name = cursor.name("a type")?;
    TYPES.iter().find(|row| name == row.0).map(|row| row.1).ok_or_else(|| {
        let known = terrace_ir::text::comma_separated(TYPES.iter().map(|row| row.0));
        Diagnostic::new(cursor.previous(), format!("rules have no type `{name}`"))
            .help(format!("choose from {known}"))
    })
}

fn term(cursor: &mut Cursor, count: &mut usize) -> Parsed<Written> {
    let start = cursor.peek().span;
    *count += 1;
    let shape = if *count > MAX_TERMS {
        return Err(Diagnostic::new(start, format!("a term has at most {MAX_TERMS} parts")));
    } else if cursor.eat("(") {
        application(cursor, count)?
    } else if cursor.at("?") || cursor.at("#") {
        let is_constant = cursor.at("#");
        cursor.advance();
        Shape::Variable { name: cursor.name("the name of a variable")?, is_constant }
    } else {
        let sign = if cursor.eat("-") { "-" } else { "" };
        if !matches!(cursor.peek().kind, TokenKind::Name | TokenKind::Number) {
            return Err(cursor.expected("a term"));
        }
        let token = cursor.advance();
        Shape::Literal(format!("{sign}{}", cursor.text_of(token)))
    };
    Ok(Written { shape, span: cursor.since(start) })
}

fn application(cursor: &mut Cursor, count: &mut usize) -> Parsed<Shape> {
    let (name, span) = (cursor.name("an operator")?, cursor.previous());
    let primitives =
        Primitive::NAMED.iter().map(|&(name, it)| (name, Operator::Primitive(it), it.arity()));
    let known = primitives.chain([
        ("select", Operator::Select, 3),
        ("log2", Operator::Log2, 1),
        ("power-of-two", Operator::IsPowerOfTwo, 1),
    ]);
    let Some((_, operator, arity)) = known.clone().find(|row| name == row.0) else {
        let error = Diagnostic::new(span, format!("there is no operator `{name}`"));
        return Err(error.suggest(&name, known.map(|row| row.0)));
    };
    let mut operands = Vec::new();
    while !(cursor.at(")") || cursor.at("=>") || cursor.at_end()) {
        operands.push(term(cursor, count)?);
    }
    cursor.expect(")")?;
    if operands.len() != arity {
        let plural = if arity == 1 { "" } else { "s" };
        let message = format!("`{name}` takes {arity} operand{plural}, not {}", operands.len());
        return Err(Diagnostic::new(span, message));
    }
    Ok(Shape::Apply(operator, operands))
}
