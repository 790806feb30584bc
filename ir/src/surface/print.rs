//! The text of `surface`.

use super::{
    Arm, BinaryOperator, Block, Definition, Expression, ExpressionId, Function, Identifier, Record,
    RecordKind, Statement, StatementId, Surface, Unit,
};
use crate::{
    Span, deeper,
    text::{
        Listing, Word, comma_separated,
        infix::{LineMark, UNARY, precedence},
        pen::Pen,
    },
};

const POSTFIX: u8 = UNARY + 1;

pub(super) fn program(program: &Surface, listing: &mut Listing) {
    for file in &program.files {
        listing.line(Span::NONE, file);
    }
    let mut printer = Printer { program, pen: Pen::new(listing, Span::NONE) };
    for definition in &program.definitions {
        printer.pen.gap();
        printer.pen.origin = Span::NONE;
        match definition {
            Definition::Function(function) => printer.function(function),
            Definition::Global(declaration) => printer.statement(*declaration),
            Definition::Record(record) => printer.record(record),
            Definition::Enumeration(name, values) => {
                printer.pen.end(format_args!("enum {name} {{ {} }}", comma_separated(values)));
            }
            Definition::Alias(name, record) => {
                printer.pen.end(format_args!("type {name} = {record};"))
            }
            Definition::Unit(Unit { name, uses, is_library }) => {
                printer.pen.write(format_args!("unit {name}"));
                if !uses.is_empty() {
                    printer.pen.write(format_args!(" uses ({})", comma_separated(uses)));
                }
                printer.pen.end(if *is_library { " library;" } else { ";" });
            }
        }
    }
}

struct Printer<'a> {
    program: &'a Surface,
    pen: Pen<'a>,
}

impl Printer<'_> {
    fn record(&mut self, record: &Record) {
        let Record { kind, name, fields, methods, method_table, .. } = record;
        let keyword = RecordKind::NAMED.iter().find(|row| row.1 == *kind).map_or("", |row| row.0);
        self.pen.origin = name.span;
        self.pen.write(format_args!("{keyword} {name}{} ", angled(&record.type_parameters)));
        if let Some(parent) = record.parent_type() {
            self.pen.write(format_args!("extends {parent} "));
        }
        self.pen.open();
        for field in fields {
            self.pen.origin = field.name.span;
            self.pen.end(format_args!("{field};"));
        }
        for method in methods {
            self.function(method);
        }
        for (method, function) in method_table {
            self.pen.origin = method.span;
            self.pen.end(format_args!("fn {method} = {};", Word(function)));
        }
        self.pen.close(name.span);
        self.pen.end("");
    }

    fn function(&mut self, function: &Function) {
        self.pen.origin = function.name.span;
        self.pen.write(format_args!("fn {}{}", function.name, angled(&function.type_parameters)));
        self.after_name(function);
        self.pen.end("");
    }

    fn after_name(&mut self, Function { parameters, result, body, is_inline, .. }: &Function) {
        self.pen.write(format_args!("({}) ", comma_separated(parameters)));
        for result in result.iter() {
            self.pen.write(format_args!("-> {result} "));
        }
        self.block(if *is_inline { "inline " } else { "" }, body);
    }

    fn block(&mut self, prefix: &str, block: &Block) {
        self.pen.write(prefix);
        match block.as_slice() {
            [] => self.pen.write("{}"),
            statements => self.braces(statements, None),
        }
    }

    fn braces(&mut self, statements: &[StatementId], value: Option<ExpressionId>) {
        let origin = self.pen.origin;
        self.pen.open();
        for &statement in statements.iter() {
            deeper(|| self.statement(statement));
        }
        if let Some(value) = value {
            self.marked("", value, false);
            self.pen.end("");
        }
        self.pen.close(origin);
    }

    fn statement(&mut self, id: StatementId) {
        self.pen.origin = self.program.span_of_statement(id);
        let statement = &self.program[id];
        match statement {
            Statement::Declare(name, ty, value) => {
                self.pen.write(format_args!("let {name}"));
                for ty in ty.iter() {
                    self.pen.write(format_args!(": {ty}"));
                }
                for &value in value.iter() {
                    self.marked(" = ", value, false);
                }
            }
            Statement::Assign(place, value) => {
                self.marked("", *place, false);
                self.marked(" = ", *value, false);
            }
            Statement::Update(place, operator, token, value) => {
                self.marked("", *place, false);
                let mark =
                    if divides(*operator) { format!(" @{}", token.line()) } else { String::new() };
                self.marked(&format!(" {}={mark} ", operator.symbol()), *value, false);
            }
            Statement::Step(place, operator, _) => {
                self.marked("", *place, false);
                self.pen.write(operator.symbol());
            }
            Statement::Evaluate(value) => self.marked("", *value, false),
            Statement::Break(None) => self.pen.write("break"),
            Statement::Break(Some(label)) => self.pen.write(format_args!("break {}", Word(label))),
            Statement::Continue => self.pen.write("continue"),
            Statement::Return(None) => self.pen.write("return"),
            Statement::Return(Some(value)) => self.marked("return ", *value, false),
            Statement::TailCall(call) => self.marked("return $tail ", *call, false),
            Statement::Throw(value) => self.marked("throw ", *value, false),
            Statement::Yield(value) => self.marked("yield ", *value, false),
            Statement::Function(function) => return self.function(function),
            _ => {
                self.compound(statement);
                return self.pen.end("");
            }
        }
        self.pen.end(";");
    }

    fn compound(&mut self, statement: &Statement) {
        match statement {
            Statement::Block(None, body) => self.block("", body),
            Statement::Block(Some(label), body) => self.block(&format!("{}: ", Word(label)), body),
            Statement::If(arms, otherwise) => {
                for (index, arm) in arms.iter().enumerate() {
                    self.arm(if index == 0 { "if " } else { " else if " }, arm);
                }
                if !otherwise.is_empty() {
                    self.block(" else ", otherwise);
                }
            }
            Statement::Loop(body) => self.block("loop ", body),
            Statement::While(arm) => self.arm("while ", arm),
            Statement::For(start, arm, step) => {
                self.block("for ", start);
                self.marked(" ", arm.condition, false);
                self.block(" ", step);
                self.block(" do ", &arm.body);
            }
            Statement::ForEach(binding, source, body) => {
                self.marked(&format!("for {binding} in "), *source, false);
                self.block(" ", body);
            }
            Statement::Try(body, catches, cleanup) => {
                self.block("try ", body);
                for catch in catches {
                    self.block(&format!(" catch {} ", catch.binding), &catch.body);
                }
                if !cleanup.is_empty() {
                    self.block(" finally ", cleanup);
                }
            }
            _ => unreachable!("the other statements end in a semicolon"),
        }
    }

    fn arm(&mut self, keyword: &str, Arm { condition, body }: &Arm) {
        self.pen.origin = self.program.span_of(*condition);
        self.marked(keyword, *condition, false);
        self.block(" ", body);
    }

    /// Writes `prefix`, an expression, and the line on which it can fail.
    fn marked(&mut self, prefix: &str, id: ExpressionId, is_inner: bool) {
        self.pen.write(prefix);
        let mut mark = LineMark::default();
        deeper(|| self.operand(id, 0, &mut mark));
        self.pen.write(mark.suffix(is_inner));
    }

    /// Writes an expression, in parentheses unless it binds at least as tightly as `context`.
    fn operand(&mut self, id: ExpressionId, context: u8, mark: &mut LineMark) {
        use Expression::*;
        let (binds, can_fail) = match &self.program[id] {
            Binary(operator, ..) => {
                (precedence(operator.symbol()).unwrap_or(1), divides(*operator))
            }
            Literal(crate::Constant::Bool(_)) => (POSTFIX, false),
            Unary(..) | Literal(_) | New(_) => (UNARY, false),
            NewArray(..) => (UNARY, true),
            Call(..) | Intrinsic(..) | Field(..) | Index(..) => (POSTFIX, true),
            Default(_) | Name(_) | Ascribe(..) | Sequence(..) | Lambda(_) | Instance(..) => {
                (POSTFIX, false)
            }
        };
        if can_fail && !mark.admits(self.program.span_of(id).line()) {
            self.marked("(", id, true);
            return self.pen.write(")");
        }
        let (open, close) = if binds < context { ("(", ")") } else { ("", "") };
        self.pen.write(open);
        deeper(|| self.bare(id, binds, mark));
        self.pen.write(close);
    }

    fn bare(&mut self, id: ExpressionId, binds: u8, mark: &mut LineMark) {
        match &self.program[id] {
            Expression::Literal(constant) => self.pen.write(constant),
            Expression::Default(ty) => self.pen.write(format_args!("default[{ty}]")),
            Expression::Name(name) => self.pen.write(Word(name)),
            Expression::Unary(operator, _, operand) => {
                self.pen.write(operator.symbol());
                self.operand(*operand, POSTFIX, mark);
            }
            Expression::Binary(operator, _, left, right) => {
                self.operand(*left, binds, mark);
                self.pen.write(format_args!(" {} ", operator.symbol()));
                self.operand(*right, binds + 1, mark);
            }
            Expression::Call(callee, arguments) => {
                self.operand(*callee, POSTFIX, mark);
                self.list(arguments, ["(", ", ", ")"], mark);
            }
            Expression::Intrinsic(operation, operands) => {
                self.pen.write(format_args!("${operation}"));
                self.list(operands, ["(", ", ", ")"], mark);
            }
            Expression::Field(object, field) => {
                self.operand(*object, POSTFIX, mark);
                self.pen.write(format_args!(".{field}"));
            }
            Expression::Index(array, index) => {
                self.operand(*array, POSTFIX, mark);
                self.list(&[*index], ["[", "", "]"], mark);
            }
            Expression::New(ty) => self.pen.write(format_args!("new {ty}")),
            Expression::NewArray(element, sizes) => {
                self.pen.write(format_args!("new {element}"));
                self.list(sizes, ["[", "][", "]"], mark);
            }
            Expression::Ascribe(value, ty) => {
                self.list(&[*value], ["(", "", &format!(": {ty})")], mark)
            }
            Expression::Sequence(statements, value) => {
                self.pen.write("do ");
                self.braces(statements, Some(*value));
            }
            Expression::Lambda(function) => {
                self.pen.write("fn");
                self.after_name(function);
            }
            Expression::Instance(generic, types) => {
                self.operand(*generic, POSTFIX, mark);
                self.pen.write(format_args!(".<{}>", comma_separated(types)));
            }
        }
    }

    fn list(
        &mut self,
        items: &[ExpressionId],
        [open, between, close]: [&str; 3],
        mark: &mut LineMark,
    ) {
        self.pen.write(open);
        for (index, &item) in items.iter().enumerate() {
            self.pen.write(if index == 0 { "" } else { between });
            self.operand(item, 0, mark);
        }
        self.pen.write(close);
    }
}

fn divides(operator: BinaryOperator) -> bool {
    matches!(operator, BinaryOperator::Divide | BinaryOperator::Remainder)
}

fn angled(parameters: &[Identifier]) -> String {
    if parameters.is_empty() { String::new() } else { format!("<{}>", comma_separated(parameters)) }
}
