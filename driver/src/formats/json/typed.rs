//! The nodes of `typed` and `anf` as JSON. [`templates`](super::templates) is the way back.

use terrace_ir::{
    Operation, Span, deeper,
    text::Word,
    tree::{
        Block, Expression, ExpressionId, Function, LabelId, Names, Statement, StatementId,
        VariableId,
    },
};

use super::value::Json;

pub fn function(function: &Function) -> Json {
    let mut nodes = Nodes { function, names: Names::new(function) };
    let fields = [
        ("name", Json::text(Word(&function.name))),
        ("is_inline", Json::Bool(function.is_inline)),
        ("parameters", Json::list(&function.parameters, |&it| nodes.binding(it, function.span))),
        ("result", Json::text(function.result)),
        ("body", nodes.block(&function.body)),
    ];
    Json::node("Function", function.span, fields)
}

struct Nodes<'a> {
    function: &'a Function,
    names: Names<'a>,
}

impl Nodes<'_> {
    fn block(&mut self, block: &Block) -> Json {
        Json::list(block, |&id| deeper(|| self.statement(id)))
    }

    fn statement(&mut self, id: StatementId) -> Json {
        let (function, span) = (self.function, self.function.span_of_statement(id));
        let (form, fields) = match function[id] {
            Statement::Let(variable, value) => {
                let ty = ("type", Json::text(function[variable].ty));
                ("Let", vec![("name", self.name(variable)), ty, ("value", self.node(value))])
            }
            Statement::Assign(variable, value) => {
                ("Assign", vec![("name", self.name(variable)), ("value", self.node(value))])
            }
            Statement::Evaluate(value) => ("Evaluate", vec![("value", self.node(value))]),
            Statement::If(ref arms, ref other) => {
                let arms = Json::list(arms, |arm| {
                    let fields =
                        [("condition", self.node(arm.condition)), ("body", self.block(&arm.body))];
                    Json::node("Arm", function.span_of(arm.condition), fields)
                });
                ("If", vec![("arms", arms), ("other", self.block(other))])
            }
            Statement::Block(label, ref body) => {
                ("Labelled", vec![("label", self.label(label)), ("body", self.block(body))])
            }
            Statement::Loop(label, ref body) => {
                ("Loop", vec![("label", self.label(label)), ("body", self.block(body))])
            }
            Statement::Break(label) => ("Break", vec![("label", self.label(label))]),
            Statement::Return(value) => {
                ("Return", vec![("value", Json::optional(value, |it| self.node(it)))])
            }
            Statement::Throw(value) => ("Throw", vec![("value", self.node(value))]),
            Statement::Try(ref body, ref catches, ref cleanup) => {
                let body = ("body", self.block(body));
                let catches = Json::list(catches, |catch| {
                    let binding = ("binding", self.binding(catch.variable, span));
                    Json::node("Catch", span, [binding, ("body", self.block(&catch.body))])
                });
                ("Try", vec![body, ("catches", catches), ("cleanup", self.block(cleanup))])
            }
            Statement::Yield => ("Yield", vec![]),
            Statement::YieldValue(value) => ("Yield", vec![("value", self.node(value))]),
            Statement::AssignPlace(place, value) => {
                ("AssignPlace", vec![("place", self.node(place)), ("value", self.node(value))])
            }
            Statement::ForEach(label, variable, source, ref body) => {
                let fields = vec![
                    ("label", self.label(label)),
                    ("binding", self.binding(variable, span)),
                    ("source", self.node(source)),
                    ("body", self.block(body)),
                ];
                ("ForEach", fields)
            }
            ref other => unreachable!("JSON has no form for {other:?}"),
        };
        Json::node(form, span, fields)
    }

    fn node(&mut self, id: ExpressionId) -> Json {
        deeper(|| self.expression(id))
    }

    fn expression(&mut self, id: ExpressionId) -> Json {
        let (function, span) = (self.function, self.function.span_of(id));
        let (form, fields) = match function[id] {
            Expression::Constant(constant) => ("Constant", vec![("value", Json::text(constant))]),
            Expression::Variable(variable) => ("Variable", vec![("name", self.name(variable))]),
            Expression::Apply(operation, ref operands) => {
                let operands = Json::list(operands, |&it| self.node(it));
                match operation {
                    Operation::Call(callee) => (
                        "Call",
                        vec![("function", Json::text(Word(&callee))), ("arguments", operands)],
                    ),
                    _ => (
                        "Apply",
                        vec![("operation", Json::text(operation)), ("operands", operands)],
                    ),
                }
            }
            Expression::And(a, b) => ("And", vec![("left", self.node(a)), ("right", self.node(b))]),
            Expression::Or(a, b) => ("Or", vec![("left", self.node(a)), ("right", self.node(b))]),
            Expression::Sequence(ref body, value) => {
                let body = ("body", self.block(body));
                ("Sequence", vec![body, ("value", Json::optional(value, |it| self.node(it)))])
            }
            Expression::Lambda(ref lambda) => {
                let fields = vec![
                    ("record", Json::text(Word(&lambda.record))),
                    ("name", self.name(lambda.own)),
                    ("parameters", Json::list(&lambda.parameters, |&it| self.binding(it, span))),
                    ("result", Json::text(lambda.result)),
                    ("captures", Json::list(&lambda.captures, |&it| self.name(it))),
                    ("body", self.block(&lambda.body)),
                ];
                ("Lambda", fields)
            }
            ref other => unreachable!("JSON has no form for {other:?}"),
        };
        let ty = ("type", Json::text(function.type_of(id)));
        let mark = function.is_tail_call(id).then_some(("is_tail", Json::Bool(true)));
        Json::node(form, span, [ty].into_iter().chain(fields).chain(mark))
    }

    fn binding(&mut self, variable: VariableId, span: Span) -> Json {
        let ty = Json::text(self.function[variable].ty);
        Json::node("Binding", span, [("name", self.name(variable)), ("type", ty)])
    }

    fn name(&mut self, variable: VariableId) -> Json {
        Json::text(Word(&self.names.variable(variable)))
    }

    fn label(&mut self, label: LabelId) -> Json {
        Json::text(Word(&self.names.label(label)))
    }
}
