//! Reads the text of `surface`.

use super::{
    Arm, BinaryOperator, Binding, Block, Catch, Definition, Expression, ExpressionId, Function,
    Identifier, Record, RecordKind, Statement, StatementId, Surface, TypeSyntax, UnaryOperator,
};
use crate::{
    Diagnostic, Source, Span,
    text::{
        Cursor, DUMP_LEXICON, DumpParser, MAX_DIMENSIONS, Parsed, TokenKind,
        infix::{Unmarked, precedence},
    },
};

pub(super) fn program(source: &Source) -> Parsed<Surface> {
    let cursor = Cursor::new(source.text(), &DUMP_LEXICON);
    let mut parser =
        Parser { cursor, program: Surface::with_room_for(source), unmarked: Unmarked::new() };
    let mut outcome = Ok(());
    while outcome.is_ok() && !parser.cursor.at_end() {
        outcome = parser.definition().map(|definition| parser.program.definitions.push(definition));
    }
    parser.cursor.finish(outcome.map(|()| parser.program))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Surface,
    unmarked: Unmarked<ExpressionId>,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

impl<'a> DumpParser<'a> for Parser<'a> {}

impl Parser<'_> {
    fn definition(&mut self) -> Parsed<Definition> {
        let start = self.cursor.peek().span;
        if self.cursor.eat("fn") {
            self.function().map(Definition::Function)
        } else if self.cursor.at("let") {
            let declaration = self.statement()?;
            self.end_statement(declaration, start).map(Definition::Global)
        } else if let Some(&(_, kind)) = RecordKind::NAMED.iter().find(|row| self.cursor.eat(row.0))
        {
            self.record(kind).map(Definition::Record)
        } else if self.cursor.eat("enum") {
            let name = self.identifier()?;
            self.cursor.expect("{")?;
            Ok(Definition::Enumeration(name, Cursor::list(self, "}", Self::identifier)?))
        } else if self.cursor.eat("type") {
            let (name, _, record) =
                (self.identifier()?, self.cursor.expect("=")?, self.identifier()?);
            self.cursor.expect(";").map(|_| Definition::Alias(name, record))
        } else {
            Err(self.cursor.expected("`fn`, `let` or the definition of a type"))
        }
    }

    fn record(&mut self, kind: RecordKind) -> Parsed<Record> {
        let mut record = Record::new(kind, self.identifier()?);
        record.parent = self.cursor.eat("extends").then(|| self.identifier()).transpose()?;
        self.cursor.expect("{")?;
        while !self.cursor.eat("}") {
            if self.cursor.eat("fn") {
                record.methods.push(self.function()?);
            } else {
                record.fields.push(self.binding()?);
                self.cursor.expect(";")?;
            }
        }
        Ok(record)
    }

    fn function(&mut self) -> Parsed<Function> {
        let name = self.identifier()?;
        self.function_called(name)
    }

    fn function_called(&mut self, name: Identifier) -> Parsed<Function> {
        self.cursor.expect("(")?;
        let parameters = Cursor::list(self, ")", Self::binding)?;
        let result = self.cursor.eat("->").then(|| self.type_syntax()).transpose()?;
        let is_inline = self.cursor.eat("inline");
        Ok(Function { name, parameters, result, body: self.block()?, is_inline })
    }

    fn identifier(&mut self) -> Parsed<Identifier> {
        Ok(Identifier {
            span: self.cursor.peek().span.on_line(0),
            name: self.cursor.name("a name")?,
        })
    }

    fn binding(&mut self) -> Parsed<Binding> {
        let (name, _) = (self.identifier()?, self.cursor.expect(":")?);
        Ok(Binding { name, ty: self.type_syntax()? })
    }

    fn type_syntax(&mut self) -> Parsed<TypeSyntax> {
        let mut ty = Cursor::nested(self, Self::element_type)?;
        for _ in 0..MAX_DIMENSIONS {
            if !(self.cursor.is_ahead(1, "]") && self.cursor.eat("[")) {
                break;
            }
            self.cursor.advance();
            ty = ty.array();
        }
        Ok(ty)
    }

    fn element_type(&mut self) -> Parsed<TypeSyntax> {
        let is_function = self.cursor.eat("fn");
        if !(is_function || self.cursor.eat("yield")) {
            return self.identifier().map(TypeSyntax::Named);
        }
        self.cursor.expect("[")?;
        let inner = Box::new(self.type_syntax()?);
        let ty = if is_function {
            self.cursor.expect("(")?;
            TypeSyntax::Function(inner, Cursor::list(self, ")", Self::type_syntax)?)
        } else {
            TypeSyntax::Generator(inner)
        };
        self.cursor.expect("]").map(|_| ty)
    }

    fn block(&mut self) -> Parsed<Block> {
        let (block, value) = self.braces()?;
        value.map_or(Ok(block), |value| {
            Err(Diagnostic::new(self.program.span_of(value).after(), "expected `;`"))
        })
    }

    /// Statements in braces, and a last expression that has no semicolon.
    fn braces(&mut self) -> Parsed<(Block, Option<ExpressionId>)> {
        self.cursor.expect("{")?;
        let mut block = Block::new();
        while !self.cursor.eat("}") {
            let start = self.cursor.peek().span;
            match Cursor::nested(self, Self::statement)? {
                Statement::Evaluate(value) if self.cursor.eat("}") => {
                    return Ok((block, Some(value)));
                }
                statement => block.push(self.end_statement(statement, start)?),
            }
        }
        Ok((block, None))
    }

    fn end_statement(&mut self, statement: Statement, start: Span) -> Parsed<StatementId> {
        use Statement::*;
        if !matches!(
            statement,
            Block(..) | If(..) | Loop(_) | While(_) | For(..) | ForEach(..) | Function(_) | Try(..)
        ) {
            self.cursor.expect(";")?;
        }
        Ok(self.program.add_statement(statement, self.cursor.since(start).on_line(0)))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let is_label = self.cursor.peek().kind == TokenKind::Name && self.cursor.is_ahead(1, ":");
        Ok(if self.cursor.eat("let") {
            let name = self.identifier()?;
            let ty = self.cursor.eat(":").then(|| self.type_syntax()).transpose()?;
            Statement::Declare(name, ty, self.cursor.eat("=").then(|| self.marked()).transpose()?)
        } else if self.cursor.eat("if") {
            let mut arms = vec![self.arm()?];
            while self.cursor.is_ahead(1, "if") && self.cursor.eat("else") {
                self.cursor.advance();
                arms.push(self.arm()?);
            }
            Statement::If(arms, if self.cursor.eat("else") { self.block()? } else { Block::new() })
        } else if self.cursor.eat("loop") {
            Statement::Loop(self.block()?)
        } else if self.cursor.eat("while") {
            Statement::While(self.arm()?)
        } else if self.cursor.eat("for") {
            self.for_loop()?
        } else if self.cursor.eat("break") {
            Statement::Break(
                (!self.cursor.at(";")).then(|| self.cursor.name("a label")).transpose()?,
            )
        } else if self.cursor.eat("continue") {
            Statement::Continue
        } else if self.cursor.eat("return") {
            Statement::Return((!self.cursor.at(";")).then(|| self.marked()).transpose()?)
        } else if !self.cursor.is_ahead(1, "(") && self.cursor.eat("fn") {
            Statement::Function(Box::new(self.function()?))
        } else if self.cursor.eat("throw") {
            Statement::Throw(self.marked()?)
        } else if self.cursor.eat("try") {
            self.try_statement()?
        } else if self.cursor.eat("yield") {
            Statement::Yield(self.marked()?)
        } else if is_label {
            let (label, _) = (self.cursor.name("a label")?, self.cursor.advance());
            Statement::Block(Some(label), self.block()?)
        } else if self.cursor.at("{") {
            Statement::Block(None, self.block()?)
        } else {
            self.assignment()?
        })
    }

    fn try_statement(&mut self) -> Parsed<Statement> {
        let (body, mut catches) = (self.block()?, Vec::new());
        while self.cursor.eat("catch") {
            catches.push(Catch { binding: self.binding()?, body: self.block()? });
        }
        let cleanup = if self.cursor.eat("finally") { self.block()? } else { Block::new() };
        Ok(Statement::Try(body, catches, cleanup))
    }

    fn for_loop(&mut self) -> Parsed<Statement> {
        if self.cursor.at("{") {
            let (start, Arm { condition, body: step }, _) =
                (self.block()?, self.arm()?, self.cursor.expect("do")?);
            return Ok(Statement::For(start, Arm { condition, body: self.block()? }, step));
        }
        let (binding, _, Arm { condition: source, body }) =
            (self.binding()?, self.cursor.expect("in")?, self.arm()?);
        Ok(Statement::ForEach(binding, source, body))
    }

    fn assignment(&mut self) -> Parsed<Statement> {
        let place = self.marked()?;
        let (symbol, token) = (self.cursor.text(), self.cursor.peek().span.on_line(0));
        Ok(if self.cursor.eat("=") {
            Statement::Assign(place, self.marked()?)
        } else if let Some(operator) =
            symbol.strip_suffix('=').and_then(BinaryOperator::from_symbol)
        {
            self.cursor.advance();
            let token = token.on_line(self.source_line()?.unwrap_or(0));
            Statement::Update(place, operator, token, self.marked()?)
        } else if self.cursor.eat("++") {
            Statement::Step(place, UnaryOperator::Successor, token)
        } else if self.cursor.eat("--") {
            Statement::Step(place, UnaryOperator::Predecessor, token)
        } else {
            Statement::Evaluate(place)
        })
    }

    fn arm(&mut self) -> Parsed<Arm> {
        Ok(Arm { condition: self.marked()?, body: self.block()? })
    }

    fn marked(&mut self) -> Parsed<ExpressionId> {
        let start = self.unmarked.position();
        let expression = self.expression()?;
        let spans = &mut self.program.expression_spans;
        self.unmarked
            .mark(start, &mut self.cursor, |id, line| spans[id] = spans[id].on_line(line))?;
        Ok(expression)
    }

    fn expression(&mut self) -> Parsed<ExpressionId> {
        self.binary(1)
    }

    fn binary(&mut self, loosest: u8) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let mut left = Cursor::nested(self, Self::unary)?;
        while let Some(binds) = precedence(self.cursor.text()).filter(|&binds| binds >= loosest)
            && let Some(operator) = BinaryOperator::from_symbol(self.cursor.text())
            && !(operator == BinaryOperator::Join && self.cursor.is_ahead(1, ";"))
        {
            let token = self.cursor.advance().span.on_line(0);
            let right = self.binary(binds + 1)?;
            left = self.add(Expression::Binary(operator, token, left, right), start);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        // A truth value is printed without parentheses, so a call or a field may follow it.
        let expression = if self.cursor.at("true") || self.cursor.at("false") {
            return self.postfix();
        } else if let Some(constant) = self.constant()? {
            Expression::Literal(constant)
        } else if let Some(operator) = UnaryOperator::from_symbol(self.cursor.text()) {
            self.cursor.advance();
            Expression::Unary(operator, start.on_line(0), Cursor::nested(self, Self::unary)?)
        } else if self.cursor.eat("new") {
            let (ty, mut sizes) = (self.type_syntax()?, Vec::new());
            while self.cursor.eat("[") {
                self.cursor.nest()?;
                sizes.push(self.expression()?);
                self.cursor.expect("]")?;
            }
            if sizes.is_empty() { Expression::New(ty) } else { Expression::NewArray(ty, sizes) }
        } else {
            return self.postfix();
        };
        Ok(self.add(expression, start))
    }

    fn postfix(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let mut inner = self.primary()?;
        loop {
            let expression = if self.cursor.eat("(") {
                Expression::Call(inner, Cursor::list(self, ")", Self::expression)?)
            } else if self.cursor.eat(".") {
                Expression::Field(inner, self.identifier()?)
            } else if self.cursor.eat("[") {
                (Expression::Index(inner, self.expression()?), self.cursor.expect("]")?).0
            } else {
                return Ok(inner);
            };
            self.cursor.nest()?;
            inner = self.add(expression, start);
        }
    }

    fn primary(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let expression = if self.cursor.eat("(") {
            let inner = self.marked()?;
            let ty = self.cursor.eat(":").then(|| self.type_syntax()).transpose()?;
            self.cursor.expect(")")?;
            let Some(ty) = ty else { return Ok(inner) };
            Expression::Ascribe(inner, ty)
        } else if let Some(truth) = self.constant()? {
            Expression::Literal(truth)
        } else if self.cursor.eat("default") {
            let (_, ty, _) =
                (self.cursor.expect("[")?, self.type_syntax()?, self.cursor.expect("]")?);
            Expression::Default(ty)
        } else if self.cursor.eat("do") {
            let (statements, value) = self.braces()?;
            let missing = || Diagnostic::new(self.cursor.previous(), "`do` must end in a value");
            Expression::Sequence(statements, value.ok_or_else(missing)?)
        } else if self.cursor.eat("fn") {
            let name = Identifier { name: "lambda".into(), span: start.on_line(0) };
            Expression::Lambda(Box::new(self.function_called(name)?))
        } else if self.cursor.eat("$") {
            let (operation, _) = (self.operation()?, self.cursor.expect("(")?);
            Expression::Intrinsic(operation, Cursor::list(self, ")", Self::expression)?)
        } else {
            Expression::Name(self.cursor.name("an expression")?)
        };
        Ok(self.add(expression, start))
    }

    fn add(&mut self, expression: Expression, start: Span) -> ExpressionId {
        let id = self.program.add_expression(expression, self.cursor.since(start).on_line(0));
        self.unmarked.push(id);
        id
    }
}
