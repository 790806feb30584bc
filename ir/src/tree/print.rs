//! The text of `typed` and `anf`.

use super::{
    Block, Expression, ExpressionId, Function, INFIX, LabelId, Lambda, Names, Statement,
    StatementId, VariableId,
};
use crate::{
    Operation, PRELUDE_PREFIX, Primitive, Type, deeper,
    text::{
        Listing, Word,
        infix::{LineMark, UNARY, precedence},
        pen::Pen,
    },
};

pub(super) fn function(function: &Function, listing: &mut Listing) {
    let mut printer =
        Printer { function, pen: Pen::new(listing, function.span), names: Names::new(function) };
    printer.pen.write(format_args!("fn {}", Word(&function.name)));
    printer.signature(&function.parameters, function.result);
    printer.block(if function.is_inline { "inline " } else { "" }, &function.body);
    printer.pen.end("");
}

struct Printer<'a> {
    function: &'a Function,
    pen: Pen<'a>,
    names: Names<'a>,
}

impl Printer<'_> {
    fn signature(&mut self, parameters: &[VariableId], result: Type) {
        self.list(parameters, Self::declare);
        if result != Type::Void {
            self.pen.write(format_args!("-> {result} "));
        }
    }

    fn list(&mut self, variables: &[VariableId], write: fn(&mut Self, VariableId)) {
        self.pen.write("(");
        for (index, &variable) in variables.iter().enumerate() {
            self.pen.write(if index == 0 { "" } else { ", " });
            write(self, variable);
        }
        self.pen.write(") ");
    }

    fn lambda(&mut self, lambda: &Lambda) {
        self.pen.write(format_args!("fn[{}] ", Word(&lambda.record)));
        self.variable(lambda.own);
        self.signature(&lambda.parameters, lambda.result);
        if !lambda.captures.is_empty() {
            self.pen.write("with ");
            self.list(&lambda.captures, Self::variable);
        }
        self.block("", &lambda.body);
    }

    fn block(&mut self, prefix: &str, block: &Block) {
        self.pen.write(prefix);
        if block.is_empty() { self.pen.write("{}") } else { self.braces(block, None) }
    }

    fn braces(&mut self, statements: &Block, value: Option<ExpressionId>) {
        let origin = self.pen.origin;
        self.pen.open();
        for &statement in statements {
            deeper(|| self.statement(statement));
        }
        if let Some(value) = value {
            self.marked("", value, false);
            self.pen.end("");
        }
        self.pen.close(origin);
    }

    fn statement(&mut self, id: StatementId) {
        self.pen.origin = self.function.span_of_statement(id);
        let statement = &self.function[id];
        match statement {
            Statement::Let(variable, value) => {
                self.pen.write("let ");
                self.declare(*variable);
                self.marked(" = ", *value, false);
            }
            Statement::Assign(variable, value) => {
                self.variable(*variable);
                self.marked(" = ", *value, false);
            }
            Statement::Evaluate(value) => self.marked("", *value, false),
            Statement::If(arms, otherwise) => {
                for (index, arm) in arms.iter().enumerate() {
                    self.pen.origin = self.function.span_of(arm.condition);
                    self.marked(if index == 0 { "if " } else { " else if " }, arm.condition, false);
                    self.block(" ", &arm.body);
                }
                if !otherwise.is_empty() {
                    self.block(" else ", otherwise);
                }
                return self.pen.end("");
            }
            Statement::Block(label, body) | Statement::Loop(label, body) => {
                self.label(*label);
                let is_loop = matches!(statement, Statement::Loop(..));
                self.block(if is_loop { ": loop " } else { ": " }, body);
                return self.pen.end("");
            }
            Statement::Break(label) => {
                self.pen.write("break ");
                self.label(*label);
            }
            Statement::Return(None) => self.pen.write("return"),
            Statement::Return(Some(value)) => self.marked("return ", *value, false),
            Statement::Throw(value) => self.marked("throw ", *value, false),
            Statement::Try(body, catches, cleanup) => {
                self.block("try ", body);
                for catch in catches {
                    self.pen.write(" catch ");
                    self.declare(catch.variable);
                    self.block(" ", &catch.body);
                }
                if !cleanup.is_empty() {
                    self.block(" finally ", cleanup);
                }
                return self.pen.end("");
            }
            Statement::Yield => self.pen.write("yield"),
            Statement::YieldValue(value) => self.marked("yield ", *value, false),
            Statement::AssignPlace(place, value) => {
                self.marked("", *place, false);
                self.marked(" = ", *value, false);
            }
            Statement::ForEach(label, variable, source, body) => {
                self.label(*label);
                self.pen.write(": for ");
                self.declare(*variable);
                self.marked(" in ", *source, false);
                self.block(" ", body);
                return self.pen.end("");
            }
        }
        self.pen.end(";");
    }

    /// Writes `prefix`, an expression, and the line on which it can fail.
    fn marked(&mut self, prefix: &str, id: ExpressionId, is_inner: bool) {
        let mut mark = LineMark::default();
        self.pen.write(prefix);
        self.expression(id, 0, &mut mark);
        self.pen.write(mark.suffix(is_inner));
    }

    /// Writes an expression, in parentheses unless it binds at least as tightly as `context`.
    fn expression(&mut self, id: ExpressionId, context: u8, mark: &mut LineMark) {
        deeper(|| {
            let ty = self.function.type_of(id);
            let can_fail = match self.function[id] {
                // It may be written out here, and then fail on this line.
                Expression::Apply(Operation::Call(name), _) => name.starts_with(PRELUDE_PREFIX),
                Expression::Apply(op, _) => op.can_fail() || op.needs_check(ty),
                _ => false,
            };
            let binds = self.infix(id).and_then(|(symbol, ..)| precedence(symbol)).unwrap_or(UNARY);
            if can_fail && !mark.admits(self.function.span_of(id).line()) {
                self.marked("(", id, true);
                self.pen.write(")");
            } else if binds < context {
                self.pen.write("(");
                self.bare(id, binds, mark);
                self.pen.write(")");
            } else {
                self.bare(id, binds, mark);
            }
        });
    }

    fn bare(&mut self, id: ExpressionId, binds: u8, mark: &mut LineMark) {
        if let Some((symbol, left, right)) = self.infix(id) {
            self.expression(left, binds, mark);
            self.pen.write(format_args!(" {symbol} "));
            return self.expression(right, binds + 1, mark);
        }
        match &self.function[id] {
            Expression::Constant(constant) => self.pen.write(constant),
            Expression::Variable(variable) => self.variable(*variable),
            Expression::Apply(operation, operands) => {
                self.pen.write(if self.function.is_tail_call(id) { "$tail " } else { "" });
                self.application(*operation, operands, mark);
            }
            Expression::Sequence(statements, value) => {
                self.pen.write("do ");
                self.braces(statements, *value);
            }
            Expression::Lambda(lambda) => self.lambda(lambda),
            Expression::And(..) | Expression::Or(..) => unreachable!("these are infix"),
        }
    }

    fn application(
        &mut self,
        operation: Operation,
        operands: &[ExpressionId],
        mark: &mut LineMark,
    ) {
        match (operation, operands) {
            (Operation::Primitive(Primitive::Not), &[operand]) => {
                self.pen.write("!");
                return self.expression(operand, UNARY, mark);
            }
            // `-1` is a constant and `--` is one token, so the sign goes only before a variable.
            (Operation::Primitive(Primitive::Negate), &[operand])
                if matches!(self.function[operand], Expression::Variable(_)) =>
            {
                self.pen.write("-");
                return self.expression(operand, UNARY, mark);
            }
            (Operation::Call(function), _) => self.pen.write(format_args!("{}(", Word(&function))),
            _ => self.pen.write(format_args!("${operation}(")),
        }
        for (index, &operand) in operands.iter().enumerate() {
            self.pen.write(if index == 0 { "" } else { ", " });
            self.expression(operand, 0, mark);
        }
        self.pen.write(")");
    }

    fn infix(&self, id: ExpressionId) -> Option<(&'static str, ExpressionId, ExpressionId)> {
        match self.function[id] {
            Expression::And(left, right) => Some(("&&", left, right)),
            Expression::Or(left, right) => Some(("||", left, right)),
            Expression::Apply(Operation::Primitive(primitive), ref operands)
                if operands.len() == 2 =>
            {
                INFIX
                    .iter()
                    .find(|row| row.1 == primitive)
                    .map(|row| (row.0, operands[0], operands[1]))
            }
            _ => None,
        }
    }

    fn declare(&mut self, variable: VariableId) {
        self.variable(variable);
        self.pen.write(format_args!(": {}", self.function[variable].ty));
    }

    fn variable(&mut self, variable: VariableId) {
        self.pen.write(Word(&self.names.variable(variable)));
    }

    fn label(&mut self, label: LabelId) {
        self.pen.write(Word(&self.names.label(label)));
    }
}
