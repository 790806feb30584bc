//! Reads the text of `typed` and `anf`, and works out the type of each expression.

use super::{
    Arm, Block, Catch, Expression, ExpressionId, Function, INFIX, LabelId, Lambda, Statement,
    VariableId, verify,
};
use crate::{
    Callable, Diagnostic, Dump, Name, Operation, Primitive, Program, Scopes, Span, Type, Typing,
    text::{
        Cursor, DumpParser, Parsed, TokenKind, bad_tail_mark, bracketed,
        infix::{Unmarked, precedence},
    },
};

pub(super) fn program(dump: &Dump) -> Parsed<Program<Function>> {
    let mut program = dump.parse_program(function)?;
    Typing::verified(&program)?;
    let signatures = program.functions.iter().map(|function| (function.name, function.signature()));
    let typing = Typing::new(&program.declarations, signatures);
    for function in &mut program.functions {
        for id in function.expressions() {
            function.types[id] = verify::infer(function, id, &typing)?;
        }
    }
    Ok(program)
}

fn function(cursor: &mut Cursor) -> Parsed<Function> {
    let span = cursor.peek().span.on_line(0);
    let function = Function::new(cursor.name("a function's name")?, Type::Void, span);
    let (variables, labels) = Default::default();
    let mut parser = Parser { cursor, function, variables, labels, unmarked: Unmarked::new() };
    parser.function.parameters = parser.parameters()?;
    parser.function.result = parser.result_type()?;
    parser.function.is_inline = parser.cursor.eat("inline");
    parser.function.body = parser.block()?;
    Ok(parser.function)
}

struct Parser<'a, 'text> {
    cursor: &'a mut Cursor<'text>,
    function: Function,
    variables: Scopes<VariableId>,
    labels: Scopes<LabelId>,
    unmarked: Unmarked<ExpressionId>,
}

impl<'text> AsMut<Cursor<'text>> for Parser<'_, 'text> {
    fn as_mut(&mut self) -> &mut Cursor<'text> {
        self.cursor
    }
}

impl<'text> DumpParser<'text> for Parser<'_, 'text> {}

impl Parser<'_, '_> {
    fn parameters(&mut self) -> Parsed<Vec<VariableId>> {
        self.cursor.expect("(")?;
        Cursor::list(self, ")", Self::parameter)
    }

    /// Reads a variable that has no `let`, and brings it into scope.
    fn parameter(&mut self) -> Parsed<VariableId> {
        let (name, variable) = self.declaration()?;
        self.variables.declare(name, variable);
        Ok(variable)
    }

    fn block(&mut self) -> Parsed<Block> {
        match self.sequence()? {
            (block, None) => Ok(block),
            (_, Some(value)) => {
                Err(Diagnostic::new(self.function.span_of(value).after(), "expected `;`"))
            }
        }
    }

    /// Statements in braces, and a last expression that has no semicolon.
    fn sequence(&mut self) -> Parsed<(Block, Option<ExpressionId>)> {
        self.cursor.expect("{")?;
        self.variables.enter();
        let (mut block, mut value) = (Block::new(), None);
        while !self.cursor.eat("}") {
            let start = self.cursor.peek().span;
            match Cursor::nested(self, Self::statement)? {
                Statement::Evaluate(last) if self.cursor.at("}") => value = Some(last),
                statement => {
                    if !matches!(
                        statement,
                        Statement::If(..)
                            | Statement::Block(..)
                            | Statement::Loop(..)
                            | Statement::ForEach(..)
                            | Statement::Try(..)
                    ) {
                        self.cursor.expect(";")?;
                    }
                    block.push(self.function.add_statement(statement, self.span_since(start)));
                }
            }
        }
        self.variables.leave();
        Ok((block, value))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let after_name = (self.cursor.peek().kind == TokenKind::Name)
            .then(|| self.cursor.text_of(self.cursor.ahead(1)));
        Ok(if self.cursor.eat("let") {
            let (name, variable) = self.declaration()?;
            self.cursor.expect("=")?;
            let value = self.marked()?;
            self.variables.declare(name, variable);
            Statement::Let(variable, value)
        } else if self.cursor.eat("if") {
            let mut arms = Vec::new();
            loop {
                arms.push(Arm { condition: self.marked()?, body: self.block()? });
                if !self.cursor.eat("else") {
                    break Statement::If(arms, Block::new());
                } else if !self.cursor.eat("if") {
                    break Statement::If(arms, self.block()?);
                }
            }
        } else if self.cursor.eat("break") {
            Statement::Break(look_up(self.cursor, &self.labels, "label")?)
        } else if self.cursor.eat("return") {
            Statement::Return((!self.cursor.at(";")).then(|| self.marked()).transpose()?)
        } else if self.cursor.eat("throw") {
            Statement::Throw(self.marked()?)
        } else if self.cursor.eat("try") {
            self.try_statement()?
        } else if self.cursor.eat("yield") {
            if self.cursor.at(";") {
                Statement::Yield
            } else {
                Statement::YieldValue(self.marked()?)
            }
        } else if after_name == Some(":") {
            self.labelled()?
        } else if after_name == Some("=") {
            let variable = look_up(self.cursor, &self.variables, "variable")?;
            self.cursor.advance();
            Statement::Assign(variable, self.marked()?)
        } else {
            let value = self.marked()?;
            match self.cursor.eat("=") {
                true => Statement::AssignPlace(value, self.marked()?),
                false => Statement::Evaluate(value),
            }
        })
    }

    fn try_statement(&mut self) -> Parsed<Statement> {
        let (body, mut catches) = (self.block()?, Vec::new());
        while self.cursor.eat("catch") {
            self.variables.enter();
            catches.push(Catch { variable: self.parameter()?, body: self.block()? });
            self.variables.leave();
        }
        let cleanup = if self.cursor.eat("finally") { self.block()? } else { Block::new() };
        Ok(Statement::Try(body, catches, cleanup))
    }

    fn lambda(&mut self) -> Parsed<Lambda> {
        let record = bracketed(self, |parser| parser.cursor.name("a record"))?;
        let name = self.cursor.name("a name for the closure")?;
        let own = self.function.add_variable(Type::Record(record), Some(name));
        self.variables.enter();
        self.variables.declare(name, own);
        let parameters = self.parameters()?;
        let mut lambda = Lambda { parameters, ..Lambda::new(record, own, self.result_type()?) };
        if self.cursor.eat("with") {
            self.cursor.expect("(")?;
            lambda.captures =
                Cursor::list(self, ")", |it| look_up(it.cursor, &it.variables, "variable"))?;
        }
        lambda.body = self.block()?;
        self.variables.leave();
        Ok(lambda)
    }

    fn labelled(&mut self) -> Parsed<Statement> {
        let name = self.cursor.name("a label")?;
        let label = self.function.add_label(name);
        self.cursor.expect(":")?;
        if self.cursor.eat("for") {
            let (variable_name, variable) = self.declaration()?;
            self.cursor.expect("in")?;
            let source = self.marked()?;
            self.variables.enter();
            self.variables.declare(variable_name, variable);
            let body = self.block_called(name, label)?;
            self.variables.leave();
            return Ok(Statement::ForEach(label, variable, source, body));
        }
        let make = if self.cursor.eat("loop") { Statement::Loop } else { Statement::Block };
        Ok(make(label, self.block_called(name, label)?))
    }

    fn block_called(&mut self, name: Name, label: LabelId) -> Parsed<Block> {
        self.labels.enter();
        self.labels.declare(name, label);
        let body = self.block();
        self.labels.leave();
        body
    }

    fn declaration(&mut self) -> Parsed<(Name, VariableId)> {
        let name = self.cursor.name("a variable's name")?;
        self.cursor.expect(":")?;
        let ty = self.ty()?;
        Ok((name, self.function.add_variable(ty, Some(name))))
    }

    fn marked(&mut self) -> Parsed<ExpressionId> {
        let start = self.unmarked.position();
        let expression = self.binary(1)?;
        let spans = &mut self.function.expression_spans;
        self.unmarked.mark(start, self.cursor, |id, line| spans[id] = spans[id].on_line(line))?;
        Ok(expression)
    }

    fn binary(&mut self, loosest: u8) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let mut left = Cursor::nested(self, Self::operand)?;
        while let Some(binds) = precedence(self.cursor.text()).filter(|&binds| binds >= loosest) {
            let symbol = self.cursor.text();
            let primitive = INFIX.iter().find(|row| row.0 == symbol);
            if primitive.is_none() && !matches!(symbol, "&&" | "||") {
                break;
            }
            self.cursor.advance();
            let right = self.binary(binds + 1)?;
            let expression = match primitive {
                Some(&(_, primitive)) => Expression::Apply(primitive.into(), [left, right].into()),
                None if symbol == "&&" => Expression::And(left, right),
                None => Expression::Or(left, right),
            };
            left = self.add(expression, start);
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<ExpressionId> {
        let start = self.cursor.peek().span;
        let expression = if let Some(constant) = self.constant()? {
            Expression::Constant(constant)
        } else if self.cursor.eat("(") {
            let inner = self.marked()?;
            return self.cursor.expect(")").map(|_| inner);
        } else if self.cursor.at("-") || self.cursor.at("!") {
            let primitive = if self.cursor.at("-") { Primitive::Negate } else { Primitive::Not };
            self.cursor.advance();
            Expression::Apply(primitive.into(), [Cursor::nested(self, Self::operand)?][..].into())
        } else if self.cursor.eat("do") {
            let (statements, value) = self.sequence()?;
            Expression::Sequence(statements, value)
        } else if self.cursor.eat("fn") {
            Expression::Lambda(Box::new(self.lambda()?))
        } else if self.cursor.is_ahead(1, "tail") && self.cursor.eat("$") {
            self.cursor.advance();
            let call = Cursor::nested(self, Self::operand)?;
            self.function.mark_tail_call(call);
            let is_call = self.function.is_tail_call(call);
            return is_call.then_some(call).ok_or_else(|| bad_tail_mark(self.span_since(start)));
        } else if self.cursor.at("$") || self.cursor.is_ahead(1, "(") {
            let operation = match self.cursor.eat("$") {
                true => self.operation()?,
                false => Operation::Call(self.cursor.name("an expression")?),
            };
            self.cursor.expect("(")?;
            Expression::Apply(operation, Cursor::list(self, ")", |parser| parser.binary(1))?.into())
        } else {
            Expression::Variable(look_up(self.cursor, &self.variables, "variable")?)
        };
        Ok(self.add(expression, start))
    }

    fn add(&mut self, expression: Expression, start: Span) -> ExpressionId {
        let id = self.function.add_expression(expression, Type::Void, self.span_since(start));
        self.unmarked.push(id);
        id
    }

    fn span_since(&self, start: Span) -> Span {
        self.cursor.since(start).on_line(0)
    }
}

fn look_up<T: Copy>(cursor: &mut Cursor, scopes: &Scopes<T>, kind: &str) -> Parsed<T> {
    let name = cursor.name(&format!("a {kind}"))?;
    scopes.get(name).copied().ok_or_else(|| {
        Diagnostic::new(cursor.previous(), format!("there is no {kind} `{name}` here"))
            .suggest(&name, scopes.names())
    })
}
