//! The nodes of `surface` as JSON. [`templates`](super::templates) is the way back.

use terrace_ir::{
    deeper,
    surface::{
        Arm, Binding, Block, Definition, Expression, ExpressionId, Function, Identifier,
        RecordKind, Statement, StatementId, Surface,
    },
    text::Word,
};

use super::value::Json;

type Fields = Vec<(&'static str, Json)>;

pub struct Nodes<'a>(pub &'a Surface);

impl Nodes<'_> {
    pub fn definition(&self, definition: &Definition) -> Json {
        match definition {
            Definition::Function(function) => self.function(function),
            Definition::Global(declaration) => self.statement(*declaration),
            Definition::Record(record) => {
                let kind = match record.kind {
                    RecordKind::Class => "class",
                    RecordKind::Tuple => "tuple",
                    _ => "struct",
                };
                let fields = record.fields.iter().map(|field| binding("Member", field));
                let members = fields.chain(record.methods.iter().map(|it| self.function(it)));
                let members = members.chain(record.method_table.iter().map(|(name, function)| {
                    let fields =
                        [("name", Json::text(name)), ("function", Json::text(Word(function)))];
                    Json::node("Method", name.span, fields)
                }));
                let fields = [
                    ("kind", Json::text(kind)),
                    ("name", Json::text(record.name)),
                    ("parent", Json::optional(record.parent_type(), Json::text)),
                    ("members", Json::List(members.collect())),
                ];
                let generic = type_parameters(&record.type_parameters);
                Json::node("Record", record.name.span, fields.into_iter().chain(generic))
            }
            Definition::Enumeration(name, values) => {
                let fields =
                    [("name", Json::text(name)), ("values", Json::list(values, Json::text))];
                Json::node("Enumeration", name.span, fields)
            }
            Definition::Alias(name, record) => {
                let fields = [("name", Json::text(name)), ("record", Json::text(record))];
                Json::node("Alias", name.span, fields)
            }
            Definition::Unit(unit) => {
                let fields = [
                    ("name", Json::text(unit.name)),
                    ("uses", Json::list(&unit.uses, Json::text)),
                    ("is_library", Json::Bool(unit.is_library)),
                ];
                Json::node("Unit", unit.name.span, fields)
            }
            other => unreachable!("JSON has no form for {other:?}"),
        }
    }

    fn function(&self, function: &Function) -> Json {
        let own =
            [("name", Json::text(function.name)), ("is_inline", Json::Bool(function.is_inline))];
        let own = own.into_iter().chain(type_parameters(&function.type_parameters));
        Json::node("Function", function.name.span, own.chain(self.lambda(function)))
    }

    fn lambda(&self, Function { parameters, result, body, .. }: &Function) -> Fields {
        vec![
            ("parameters", Json::list(parameters, |it| binding("Binding", it))),
            ("result", Json::optional(result.as_ref(), Json::text)),
            ("body", self.block(body)),
        ]
    }

    fn block(&self, block: &Block) -> Json {
        Json::list(block, |&id| deeper(|| self.statement(id)))
    }

    fn arm(&self, Arm { condition, body }: &Arm) -> Fields {
        vec![("condition", self.expression(*condition)), ("body", self.block(body))]
    }

    fn statement(&self, id: StatementId) -> Json {
        let mut span = self.0.span_of_statement(id);
        let node = |id: &ExpressionId| self.expression(*id);
        let value = |id: Option<&ExpressionId>| ("value", Json::optional(id, node));
        let body = |block| ("body", self.block(block));
        let (form, fields) = match &self.0[id] {
            Statement::Declare(name, ty, start) => {
                let ty = Json::optional(ty.as_ref(), Json::text);
                ("Let", vec![("name", Json::text(name)), ("type", ty), value(start.as_ref())])
            }
            Statement::Assign(place, new) => {
                ("Assign", vec![("place", node(place)), value(Some(new))])
            }
            Statement::Update(place, operator, token, by) => {
                span = *token;
                let operator = Json::Text(format!("{}=", operator.symbol()));
                ("Update", vec![("place", node(place)), ("operator", operator), value(Some(by))])
            }
            Statement::Step(place, operator, _) => {
                ("Step", vec![("place", node(place)), ("operator", Json::text(operator.symbol()))])
            }
            Statement::Evaluate(effect) => ("Evaluate", vec![value(Some(effect))]),
            Statement::Block(None, block) => ("Block", vec![body(block)]),
            Statement::Block(Some(label), block) => {
                ("Labelled", vec![("label", Json::text(Word(label))), body(block)])
            }
            Statement::If(arms, other) => {
                let arm =
                    |arm: &Arm| Json::node("Arm", self.0.span_of(arm.condition), self.arm(arm));
                ("If", vec![("arms", Json::list(arms, arm)), ("other", self.block(other))])
            }
            Statement::Loop(block) => ("Loop", vec![body(block)]),
            Statement::While(arm) => ("While", self.arm(arm)),
            Statement::For(start, arm, step) => {
                let mut fields = vec![("start", self.block(start)), ("step", self.block(step))];
                fields.extend(self.arm(arm));
                ("For", fields)
            }
            Statement::ForEach(each, source, block) => {
                let each = ("binding", binding("Binding", each));
                ("ForEach", vec![each, ("source", node(source)), body(block)])
            }
            Statement::Break(label) => {
                ("Break", vec![("label", Json::optional(*label, |it| Json::text(Word(&it))))])
            }
            Statement::Continue => ("Continue", vec![]),
            Statement::Return(result) => ("Return", vec![value(result.as_ref())]),
            Statement::TailCall(call) => ("TailCall", vec![value(Some(call))]),
            Statement::Function(function) => return self.function(function),
            Statement::Throw(exception) => ("Throw", vec![value(Some(exception))]),
            Statement::Try(block, catches, cleanup) => {
                let catches = Json::list(catches, |catch| {
                    let fields =
                        [("binding", binding("Binding", &catch.binding)), body(&catch.body)];
                    Json::node("Catch", catch.binding.name.span, fields)
                });
                ("Try", vec![body(block), ("catches", catches), ("cleanup", self.block(cleanup))])
            }
            Statement::Yield(item) => ("Yield", vec![value(Some(item))]),
            other => unreachable!("JSON has no form for {other:?}"),
        };
        Json::node(form, span, fields)
    }

    fn expression(&self, id: ExpressionId) -> Json {
        let node = |id: &ExpressionId| deeper(|| self.expression(*id));
        let (form, fields) = match &self.0[id] {
            Expression::Literal(constant) => ("Constant", vec![("value", Json::text(constant))]),
            Expression::Default(ty) => ("Default", vec![("type", Json::text(ty))]),
            Expression::Name(name) => ("Variable", vec![("name", Json::text(Word(name)))]),
            Expression::Unary(operator, _, operand) => (
                "Unary",
                vec![("operator", Json::text(operator.symbol())), ("operand", node(operand))],
            ),
            Expression::Binary(operator, _, left, right) => {
                let operator = ("operator", Json::text(operator.symbol()));
                ("Binary", vec![operator, ("left", node(left)), ("right", node(right))])
            }
            Expression::Call(function, all) => {
                ("Call", vec![("function", node(function)), ("arguments", Json::list(all, node))])
            }
            Expression::Intrinsic(operation, all) => (
                "Apply",
                vec![("operation", Json::text(operation)), ("operands", Json::list(all, node))],
            ),
            Expression::Field(object, name) => {
                ("Field", vec![("object", node(object)), ("name", Json::text(name))])
            }
            Expression::Index(array, index) => {
                ("Index", vec![("array", node(array)), ("index", node(index))])
            }
            Expression::New(ty) => ("New", vec![("type", Json::text(ty))]),
            Expression::NewArray(ty, sizes) => {
                ("NewArray", vec![("type", Json::text(ty)), ("sizes", Json::list(sizes, node))])
            }
            Expression::Ascribe(value, ty) => {
                ("Ascribe", vec![("value", node(value)), ("type", Json::text(ty))])
            }
            Expression::Sequence(body, value) => {
                ("Sequence", vec![("body", self.block(body)), ("value", node(value))])
            }
            Expression::Lambda(function) => ("Lambda", self.lambda(function)),
            Expression::Instance(generic, types) => (
                "Instance",
                vec![("generic", node(generic)), ("types", Json::list(types, Json::text))],
            ),
            other => unreachable!("JSON has no form for {other:?}"),
        };
        Json::node(form, self.0.span_of(id), fields)
    }
}

fn binding(form: &str, Binding { name, ty }: &Binding) -> Json {
    Json::node(form, name.span, [("name", Json::text(name)), ("type", Json::text(ty))])
}

/// Only what is generic has this field.
fn type_parameters(all: &[Identifier]) -> Option<(&'static str, Json)> {
    let names = Vec::from_iter(all.iter().map(Identifier::to_string));
    (!all.is_empty()).then(|| ("type_parameters", Json::Text(format!("<{}>", names.join(", ")))))
}
