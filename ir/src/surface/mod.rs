//! `surface`: one untyped tree for all source languages.
//!
//! It has every construct that a source language needs, sugar included. Names and types are spelt
//! as the source spells them. Preludes and the runtime library are written in its text form.

mod builder;
mod copy;
mod definitions;
mod nodes;
mod operators;
mod parse;
mod print;
mod traverse;

use std::ops::{Index, IndexMut};

pub use builder::Builder;
pub use definitions::{
    Binding, Definition, Function, Identifier, Record, RecordKind, TypeSyntax, Unit,
};
use la_arena::Arena;
pub use nodes::{Arm, Block, Catch, Expression, ExpressionId, Statement, StatementId};
pub use operators::{BinaryOperator, UnaryOperator};
pub use traverse::Node;

use crate::{
    Diagnostic, Dump, Language, Name, Source, SourceFile, Span, Table, table::index_by_id,
    text::Listing,
};

/// A whole program. Index it with the id of an expression or a statement.
#[derive(Clone, Debug, Default)]
pub struct Surface {
    /// The types, globals and functions, in the order of the source.
    pub definitions: Vec<Definition>,
    /// The files that it came from, other than the first, in the order of their lines.
    pub files: Vec<SourceFile>,
    statements: Arena<Statement>,
    expressions: Arena<Expression>,
    statement_spans: Table<Statement, Span>,
    expression_spans: Table<Expression, Span>,
    /// Whether there may be a statement inside an expression, where a search must then look too.
    may_nest: bool,
}

impl Surface {
    /// Reads text in the form that dumps have. It needs no header.
    pub fn read(source: &Source) -> Result<Self, Diagnostic> {
        parse::program(source)
    }

    /// An empty program, with room for what a parser is likely to make of `source`. To grow a large
    /// arena step by step would touch twice the memory, and room that is never touched is free.
    pub fn with_room_for(source: &Source) -> Self {
        const MAX_NODES: usize = 1 << 20;
        let expressions = (source.text().len() / 3).min(MAX_NODES);
        Self {
            statements: Arena::with_capacity(expressions / 4),
            expressions: Arena::with_capacity(expressions),
            statement_spans: Table::with_capacity(expressions / 4),
            expression_spans: Table::with_capacity(expressions),
            ..Self::default()
        }
    }

    /// Adds a statement, which is in no block yet.
    pub fn add_statement(&mut self, statement: Statement, span: Span) -> StatementId {
        self.statement_spans.push(span);
        self.statements.alloc(statement)
    }

    /// Adds an expression. If it can fail, it reports the line of `span`.
    pub fn add_expression(&mut self, expression: Expression, span: Span) -> ExpressionId {
        self.may_nest |= matches!(expression, Expression::Sequence(..) | Expression::Lambda(_));
        self.expression_spans.push(span);
        self.expressions.alloc(expression)
    }

    /// Adds an [`Expression::Name`].
    pub fn name(&mut self, name: Name, span: Span) -> ExpressionId {
        self.add_expression(Expression::Name(name), span)
    }

    /// Adds the same expression under a new id, so that the old id can become something else, such
    /// as its parent. What is inside it is not copied, and must end up with one parent.
    pub fn shallow_copy(&mut self, id: ExpressionId) -> ExpressionId {
        self.add_expression(self[id].clone(), self.span_of(id))
    }

    /// Appends `let name = value` to `block`.
    ///
    /// A pass gives its variables names with a hyphen, such as `the-index`, which no source language
    /// can spell. They may hide each other in any dialect.
    pub fn bind(
        &mut self,
        name: Name,
        ty: Option<TypeSyntax>,
        value: ExpressionId,
        block: &mut Block,
    ) {
        let span = self.span_of(value);
        let declaration = Statement::Declare(Identifier { name, span }, ty, Some(value));
        block.push(self.add_statement(declaration, span));
    }

    /// Where an expression came from.
    pub fn span_of(&self, expression: ExpressionId) -> Span {
        self.expression_spans[expression]
    }

    /// Where a statement came from.
    pub fn span_of_statement(&self, statement: StatementId) -> Span {
        self.statement_spans[statement]
    }
}

impl Language for Surface {
    const NAME: &str = "surface";
    const HAS_DIALECT: bool = true;

    fn print(&self, listing: &mut Listing) {
        print::program(self, listing);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        Self::read(dump.source)
    }

    /// No node has two parents, an `if` has an arm, and a declaration has a type or a value.
    fn verify(&self) -> Result<(), Diagnostic> {
        let mut seen_statements = Table::filled(&self.statements, false);
        let mut seen_expressions = Table::filled(&self.expressions, false);
        for node in self.nodes() {
            let (seen, span) = match node {
                Node::Statement(id) => (&mut seen_statements[id], self.span_of_statement(id)),
                Node::Expression(id) => (&mut seen_expressions[id], self.span_of(id)),
            };
            let problem = match node {
                _ if std::mem::replace(seen, true) => "this node has two parents",
                Node::Statement(id) => match &self[id] {
                    Statement::If(arms, _) if arms.is_empty() => "this `if` has no arm",
                    Statement::Declare(_, None, None) => {
                        "this variable has neither a type nor a value"
                    }
                    _ => continue,
                },
                Node::Expression(_) => continue,
            };
            return Err(Diagnostic::new(span, problem));
        }
        Ok(())
    }

    fn size(&self) -> usize {
        self.nodes().len()
    }
}

impl Index<ExpressionId> for Surface {
    type Output = Expression;

    fn index(&self, expression: ExpressionId) -> &Expression {
        &self.expressions[expression]
    }
}

impl IndexMut<ExpressionId> for Surface {
    fn index_mut(&mut self, expression: ExpressionId) -> &mut Expression {
        self.may_nest = true;
        &mut self.expressions[expression]
    }
}

index_by_id!(Surface, statements: Statement);
