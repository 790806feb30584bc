//! Joins the ladder at `typed`. An expression becomes some statements, and then a value.
//! A call in tail position becomes a tail call, so a loop that is written as recursion needs no stack.
//!
//! In textbooks: translation to intermediate code (Appel, ch. 7).

use std::collections::HashMap;

use terrace_ir::{
    self as ir, Member, Operation, Primitive, Record, Signature,
    tree::{Builder, CALL, ExpressionId, LabelId, VariableId},
};
use terrace_passes::nanopass::*;

use crate::{
    languages::{Operator, monadic::*, operators::OperatorForm},
    representation::{Representation, declare_closure},
};

pub const INFO: Info = Info::new("build-typed", "Writes the program out in `typed`")
    .textbook("translation to intermediate code", "Appel, ch. 7")
    .example("(bind n (read) (bind big? (< 9 n) (if unit big? (print n) (void))))");

pub fn lower(program: &Program, out: &mut Builder) -> Result<()> {
    let ProgramForm::Program(definitions, main) = program.form();
    let mut lowering = Lowering { out, types: Default::default(), variables: HashMap::new() };
    for definition in definitions {
        lowering.declare(definition.form());
    }
    for definition in definitions {
        definition.with(|form| lowering.define(form));
    }
    lowering.out.begin_main();
    lowering.effect(main);
    lowering.out.end();
    lowering.types.finish(lowering.out);
    Ok(())
}

struct Lowering<'a> {
    out: &'a mut Builder,
    types: Representation,
    variables: HashMap<Name, VariableId>,
}

impl Lowering<'_> {
    fn declare(&mut self, definition: &DefinitionForm) {
        let (DefinitionForm::Define((name, parameters), result, _)
        | DefinitionForm::Code(name, parameters, result, ..)) = definition;
        let takes = Vec::from_iter(parameters.iter().map(|(_, ty)| self.types.of(ty, self.out)));
        let gives = self.types.of(result, self.out);
        let DefinitionForm::Code(.., free, _) = definition else {
            self.out.declare(*name, Signature::new(takes, gives));
            return;
        };
        let mut record = Record::default();
        record.parent = Some(self.types.interface(takes.clone(), gives, self.out));
        record.fields.extend(self.types.of_each(free, self.out));
        declare_closure(*name, record, &takes, gives, self.out);
    }

    fn define(&mut self, definition: &DefinitionForm) {
        let (DefinitionForm::Define((name, parameters), result, body)
        | DefinitionForm::Code(name, parameters, result, _, body)) = definition;
        let mut parameters = self.types.of_each(parameters, self.out);
        if let DefinitionForm::Code(..) = definition {
            parameters.insert(0, (fresh("closure"), ir::Type::Record(*name)));
        }
        let result = self.types.of(result, self.out);
        let variables = self.out.begin_function(*name, &parameters, result);
        self.variables = parameters.iter().map(|it| it.0).zip(variables.clone()).collect();
        if let DefinitionForm::Code(.., free, _) = definition {
            for &(field, _) in free {
                let (closure, member) =
                    (self.out.read(variables[0]), Member { record: *name, name: field });
                let value = self.out.apply(Operation::GetField(member), [closure]);
                self.bind(field, value);
            }
        }
        self.tail(body);
        self.out.end();
    }

    /// Returns the value of `expr`, which is in tail position. So are the arms of an `if` there.
    fn tail(&mut self, expr: &Expr) {
        let last = self.all_but_last(expr);
        last.with(|form| match form {
            ExprForm::If(_, test, then, other) => {
                let test = self.atom(test);
                self.out.begin_if(test);
                self.tail(then);
                self.out.end();
                self.tail(other);
            }
            ExprForm::Call(..) | ExprForm::CallDirect(..) => {
                let call = self.value(last);
                self.out.add_tail_call(call);
            }
            _ => {
                let value = self.value(last);
                self.out.add_return(Some(value));
            }
        });
    }

    /// Adds the statements of `expr`, and gives what is left to evaluate. Use that at once.
    fn value(&mut self, expr: &Expr) -> ExpressionId {
        expr.with(|form| match form {
            ExprForm::Atom(atom) => self.atom(atom),
            ExprForm::Get(name) => self.out.read(self.variables[name]),
            ExprForm::Bind(..) | ExprForm::Begin(..) => {
                let last = self.all_but_last(expr);
                self.value(last)
            }
            ExprForm::Set(name, value) => {
                let value = self.value(value);
                self.out.add_assignment(self.variables[name], value);
                self.unit()
            }
            ExprForm::If(ty, ..) => {
                let ty = self.types.of(ty, self.out);
                let unset = self.out.default_of(ty);
                let (result, done) =
                    (self.out.add_let("result", ty, unset), self.out.begin_block());
                self.arms(expr, result, done);
                self.out.end();
                self.out.read(result)
            }
            ExprForm::While(test, body) => {
                let done = self.out.begin_loop();
                let goes_on = self.value(test);
                self.leave_unless(goes_on, done);
                self.effect(body);
                self.out.end();
                self.unit()
            }
            ExprForm::Primitive(operator, operands) => self.primitive(operator, operands),
            ExprForm::PrintBool(value) => self.apply(self.out.routine("print-bool"), [value]),
            ExprForm::CallDirect(name, arguments) => {
                self.apply(self.out.function(*name), arguments)
            }
            ExprForm::Call(function, arguments) => {
                let closure = self.atom(function);
                let ir::Type::Record(record) = self.out.type_of(closure) else {
                    unreachable!("only a closure is called")
                };
                let method = Member { record, name: CALL.into() };
                self.apply(Operation::CallMethod(method), [function].into_iter().chain(arguments))
            }
            ExprForm::Closure(code, values) => self.closure(*code, values),
        })
    }

    fn effect(&mut self, expr: &Expr) {
        let value = self.value(expr);
        if !self.out.current().is_atom(value) {
            expr.with(|_| self.out.add_effect(value));
        }
    }

    /// Adds the bindings and effects that `expr` starts with, and gives the expression after them.
    fn all_but_last<'a>(&mut self, mut expr: &'a Expr) -> &'a Expr {
        loop {
            expr = match expr.form() {
                ExprForm::Bind(name, value, body) => {
                    let computed = self.value(value);
                    value.with(|_| self.bind(*name, computed));
                    body
                }
                ExprForm::Begin(effects, last) => {
                    for effect in effects.iter() {
                        self.effect(effect);
                    }
                    last
                }
                _ => return expr,
            }
        }
    }

    /// Sets `result` to the value of `expr`. Each arm of a chain of `if`s leaves the block `done`,
    /// so a long `cond` is no deeper than a short one.
    fn arms(&mut self, expr: &Expr, result: VariableId, done: LabelId) {
        let last = self.all_but_last(expr);
        last.with(|form| {
            let ExprForm::If(_, test, then, other) = form else {
                let value = self.value(last);
                return self.out.add_assignment(result, value);
            };
            let test = self.atom(test);
            self.out.begin_if(test);
            self.arms(then, result, done);
            self.out.add_break(done);
            self.out.end();
            self.arms(other, result, done);
        });
    }

    fn primitive(&mut self, operator: &Operator, operands: &[Atom]) -> ExpressionId {
        let operation = match operator.form() {
            OperatorForm::Add => Primitive::Add.into(),
            OperatorForm::Subtract => Primitive::Subtract.into(),
            OperatorForm::Multiply => Primitive::Multiply.into(),
            OperatorForm::Divide => Primitive::Divide.into(),
            OperatorForm::Remainder => Primitive::Remainder.into(),
            OperatorForm::Less => Primitive::Less.into(),
            OperatorForm::AtMost => Primitive::LessOrEqual.into(),
            OperatorForm::Greater => Primitive::Greater.into(),
            OperatorForm::AtLeast => Primitive::GreaterOrEqual.into(),
            OperatorForm::Equal => Primitive::Equal.into(),
            OperatorForm::Not => Primitive::Not.into(),
            OperatorForm::Read => self.out.routine("read-i32"),
            OperatorForm::Print => self.out.routine("print-i32"),
            OperatorForm::MakeVector => return self.make_vector(&operands[0], &operands[1]),
            OperatorForm::VectorRef => Operation::GetElement,
            OperatorForm::VectorSet => Operation::SetElement,
            OperatorForm::VectorLength => Operation::Length,
        };
        self.apply(operation, operands)
    }

    /// A new array, and a loop that fills it.
    fn make_vector(&mut self, length: &Atom, element: &Atom) -> ExpressionId {
        let sample = self.atom(element);
        let array = self.apply(Operation::NewArray(self.out.type_of(sample).interned()), [length]);
        let (vector, zero) = (self.bind(fresh("vector"), array), self.out.constant(0));
        let index = self.bind(fresh("index"), zero);

        let done = self.out.begin_loop();
        let operands = [self.out.read(index), self.atom(length)];
        let is_inside = self.out.apply(Primitive::Less, operands);
        self.leave_unless(is_inside, done);
        let operands = [self.out.read(vector), self.out.read(index), self.atom(element)];
        let store = self.out.apply(Operation::SetElement, operands);
        self.out.add_effect(store);
        let operands = [self.out.read(index), self.out.constant(1)];
        let next = self.out.apply(Primitive::Add, operands);
        self.out.add_assignment(index, next);
        self.out.end();
        self.out.read(vector)
    }

    fn closure(&mut self, code: Name, values: &[Atom]) -> ExpressionId {
        let record = self.out.declarations.records[&code].clone();
        let object = self.out.apply(Operation::New(code), []);
        let closure = self.bind(fresh("closure"), object);
        for (&name, value) in record.fields.keys().zip(values) {
            let operands = [self.out.read(closure), self.atom(value)];
            let store =
                self.out.apply(Operation::SetField(Member { record: code, name }), operands);
            self.out.add_effect(store);
        }
        let interface = ir::Type::Record(record.parent.expect("it extends its interface"));
        let closure = self.out.read(closure);
        let widened = self.out.add_let("function", interface, closure);
        self.out.read(widened)
    }

    /// An operation on atoms. One that gives nothing becomes a statement, and gives `unit`.
    fn apply<'a>(
        &mut self,
        operation: Operation,
        atoms: impl IntoIterator<Item = &'a Atom>,
    ) -> ExpressionId {
        let operands = Vec::from_iter(atoms.into_iter().map(|atom| self.atom(atom)));
        let value = self.out.apply(operation, operands);
        if self.out.type_of(value) != ir::Type::Void {
            return value;
        }
        self.out.add_effect(value);
        self.unit()
    }

    fn atom(&mut self, atom: &Atom) -> ExpressionId {
        match *atom.form() {
            AtomForm::Int(n) => self.out.constant(n),
            AtomForm::Bool(b) => self.out.constant(b),
            AtomForm::Var(name) => self.out.read(self.variables[&name]),
            AtomForm::Unit() => self.unit(),
        }
    }

    fn unit(&mut self) -> ExpressionId {
        self.out.constant(false)
    }

    fn bind(&mut self, name: Name, value: ExpressionId) -> VariableId {
        let variable = self.out.add_let(name, self.out.type_of(value), value);
        self.variables.insert(name, variable);
        variable
    }

    fn leave_unless(&mut self, condition: ExpressionId, label: LabelId) {
        let fails = self.out.apply(Primitive::Not, [condition]);
        self.out.begin_if(fails);
        self.out.add_break(label);
        self.out.end();
    }
}
