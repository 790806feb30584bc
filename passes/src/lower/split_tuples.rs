//! Replaces each tuple by its fields, so that it can live in registers.
//!
//! A variable, a parameter or a global becomes one for each field. A function returns the first
//! field of its result, and leaves the others in globals that its caller reads at once.
//!
//! In textbooks: scalar replacement of aggregates (Muchnick, ch. 12).

use std::mem::{replace, take};

use indexmap::IndexMap;
use terrace_ir::{
    Declarations, Diagnostic, Name, Operation, Span, Table, Type,
    text::Namer,
    tree::{
        Block, Expression, ExpressionId, Function, Statement, StatementId, Typed, Variable,
        VariableId,
    },
};

use crate::{
    Context, Info, Pass, Property, Result,
    property::{NO_EXCEPTIONS, NO_LAMBDAS},
};

pub struct SplitTuples;

/// In `typed`, each field of a tuple is a value of its own.
pub const NO_TUPLES: Property = Property::new("no-tuples", "no tuple is declared", |program| {
    program.check(|program: &Typed| {
        match program.declarations.records.iter().find(|it| it.1.is_tuple) {
            Some((name, _)) => Err(Diagnostic::new(Span::NONE, format!("`{name}` is a tuple"))),
            None => Ok(()),
        }
    })
});

/// The fields of each tuple.
type Tuples = IndexMap<Name, IndexMap<Name, Type>>;

impl Pass for SplitTuples {
    type Input = Typed;
    type Output = Typed;
    const INFO: Info = Info::new("split-tuples", "Replaces each tuple by its fields").textbook("scalar replacement of aggregates", "Muchnick, ch. 12")
        .needs(&[NO_LAMBDAS, NO_EXCEPTIONS])
        .establishes(&[NO_TUPLES])
        .example(
            "tuple range { start: i32  size: i32 }
             fn end(r: (range)) -> i32 { return $get-field[range.start](r) + $get-field[range.size](r); }",
        );

    fn run(&self, mut program: Typed, _: &Context) -> Result<Typed> {
        let Typed(terrace_ir::Program { declarations, functions, .. }) = &mut program;

        // Take the tuples out of the declarations, and refuse any that lies on the heap.
        let tuples = declarations.records.extract_if(.., |_, record| record.is_tuple);
        let tuples: Tuples = tuples.map(|(name, tuple)| (name, tuple.fields)).collect();
        if tuples.is_empty() {
            return Ok(program);
        }
        let fields = declarations.records.values().flat_map(|record| record.fields.values());
        let arrays = declarations.globals.values().filter(|ty| ty.element().is_some());
        if fields.chain(arrays).any(|&ty| holds_tuple(ty))
            || tuples.values().any(IndexMap::is_empty)
        {
            return Err(refusal(Span::NONE).into());
        }

        // Split the globals, and then each function.
        let globals = Globals::new(declarations, &tuples);
        for (name, ty) in take(&mut declarations.globals) {
            match globals.of_global.get(&name) {
                Some(parts) => declarations.globals.extend(parts.iter().copied()),
                None => _ = declarations.globals.insert(name, ty),
            }
        }
        for function in functions {
            if let Type::Tuple(tuple) = function.result {
                declarations.globals.extend(globals.of_result[&tuple].iter().copied());
            }
            Splitter::new(function, &tuples, &globals).split(function)?;
        }
        Ok(program)
    }
}

/// The new globals, with their types.
#[derive(Default)]
struct Globals {
    /// For each global that holds a tuple, those that stand for its fields.
    of_global: IndexMap<Name, Vec<(Name, Type)>>,
    /// For each tuple, those in which a function returns the fields after the first.
    of_result: IndexMap<Name, Vec<(Name, Type)>>,
}

impl Globals {
    fn new(declarations: &Declarations, tuples: &Tuples) -> Self {
        let mut globals = Self::default();
        let mut names = Namer::avoiding(declarations.globals.keys().copied());
        let mut part = |whole: &str, (field, &ty): (&Name, &Type)| {
            (names.distinct(format!("{whole}::{field}").into()), ty)
        };
        for (&name, ty) in &declarations.globals {
            if let Type::Tuple(tuple) = ty {
                let parts = tuples[tuple].iter().map(|field| part(&name, field));
                globals.of_global.insert(name, parts.collect());
            }
        }
        for (&tuple, fields) in tuples {
            let whole = format!("result::{tuple}");
            let parts = fields.iter().skip(1).map(|field| part(&whole, field));
            globals.of_result.insert(tuple, parts.collect());
        }
        globals
    }
}

fn holds_tuple(ty: Type) -> bool {
    std::iter::successors(Some(ty), |ty| ty.element()).any(|ty| matches!(ty, Type::Tuple(_)))
}

fn refusal(span: Span) -> Diagnostic {
    Diagnostic::new(span, "a tuple here cannot be split")
        .help("a tuple has a field or more, and stands only in variables, arguments and results")
}

/// Works from the inside out. A tuple that is done is a `make-tuple`, perhaps at the end of a `do`,
/// and whatever uses it takes that apart.
struct Splitter<'a> {
    tuples: &'a Tuples,
    globals: &'a Globals,
    /// The variables that stand for each variable that holds a tuple.
    variables: Table<Variable, Vec<VariableId>>,
}

impl<'a> Splitter<'a> {
    fn new(function: &mut Function, tuples: &'a Tuples, globals: &'a Globals) -> Self {
        let mut variables = Table::filled(&function.variables, Vec::new());
        for (id, whole) in function.variables.clone().into_iter() {
            let Type::Tuple(tuple) = whole.ty else { continue };
            for (field, &ty) in &tuples[&tuple] {
                let name = whole.name.map(|name| format!("{name}::{field}").into());
                variables[id].push(function.add_variable(ty, name));
            }
        }
        Self { tuples, globals, variables }
    }

    fn split(&self, function: &mut Function) -> Result<(), Diagnostic> {
        function.expressions().try_for_each(|id| self.expression(function, id))?;
        function.rewrite_statements(|function, id| self.statement(function, id));
        let parameters = take(&mut function.parameters).into_iter();
        let split = |whole| {
            if self.variables[whole].is_empty() {
                vec![whole]
            } else {
                self.variables[whole].clone()
            }
        };
        function.parameters = parameters.flat_map(split).collect();
        if let Type::Tuple(tuple) = function.result {
            function.result = self.tuples[&tuple][0];
        }
        let mut types =
            function.parameters.iter().map(|&each| function[each].ty).chain([function.result]);
        if types.any(holds_tuple) { Err(refusal(function.span)) } else { Ok(()) }
    }

    fn expression(&self, function: &mut Function, id: ExpressionId) -> Result<(), Diagnostic> {
        let ty = function.type_of(id);
        let span = function.span_of(id);
        let (operation, operands) = match (&function[id], ty) {
            _ if ty.element().is_some_and(holds_tuple) => return Err(refusal(span)),
            (&Expression::Variable(variable), Type::Tuple(tuple)) => {
                let fields = self.variables[variable].iter().map(|&part| function.read(part, span));
                function[id] = Expression::Apply(Operation::MakeTuple(tuple), fields.collect());
                return Ok(());
            }
            (Expression::Apply(operation, operands), _) => (*operation, operands.to_vec()),
            _ => return Ok(()),
        };
        let first = operands.first().map(|&operand| function.type_of(operand));
        if !operands.iter().map(|&each| function.type_of(each)).chain([ty]).any(holds_tuple) {
            return Ok(());
        }

        // The operation takes or gives a tuple. Put the fields in the place of each tuple operand.
        let (mut block, mut operands) = flatten(function, operands);
        let value = match (operation, first, ty) {
            (Operation::MakeTuple(_), ..) => return Ok(()),
            (Operation::GetField(field), ..) => {
                settle(function, &mut operands, &mut block);
                let index = self.tuples[&field.record].get_index_of(&field.name);
                Some(operands[index.expect("the program is verified")])
            }
            (Operation::GetGlobal(global), _, Type::Tuple(tuple)) => {
                let fields = get_all(function, &self.globals.of_global[&global], span);
                Some(function.apply(Operation::MakeTuple(tuple), fields, ty, span))
            }
            (Operation::SetGlobal(global), Some(Type::Tuple(_)), _) => {
                settle(function, &mut operands, &mut block);
                set_all(function, &self.globals.of_global[&global], operands, &mut block);
                None
            }
            (Operation::Call(_) | Operation::CallMethod(_), _, Type::Tuple(tuple)) => {
                let call = function.apply(operation, operands, self.tuples[&tuple][0], span);
                if function.is_tail_call(id) {
                    function.mark_tail_call(call);
                }
                let rest = get_all(function, &self.globals.of_result[&tuple], span);
                let fields = [call].into_iter().chain(rest);
                Some(function.apply(Operation::MakeTuple(tuple), fields, ty, span))
            }
            (Operation::Call(_) | Operation::CallMethod(_), ..) => {
                let call = function.apply(operation, operands, ty, span);
                if function.is_tail_call(id) {
                    function.mark_tail_call(call);
                }
                Some(call)
            }
            _ => return Err(refusal(span)),
        };
        function[id] = match value {
            Some(value) if block.is_empty() => function[value].clone(),
            _ => Expression::Sequence(block, value),
        };
        Ok(())
    }

    /// A statement whose value is a tuple becomes one for each field.
    fn statement(&self, function: &mut Function, id: StatementId) -> Option<Block> {
        use Statement::{Assign, Evaluate, Let, Return};
        let (Let(_, value) | Assign(_, value) | Evaluate(value) | Return(Some(value))) =
            function[id]
        else {
            return None;
        };
        let Type::Tuple(tuple) = function.type_of(value) else { return None };
        let mut block = Block::new();
        let span = function.span_of_statement(id);
        let mut fields = take_apart(function, value, &mut block);
        let statements: Vec<_> = match function[id] {
            Let(whole, _) => {
                self.variables[whole].iter().zip(fields).map(|(&to, it)| Let(to, it)).collect()
            }
            Assign(whole, _) => {
                let targets = &self.variables[whole];
                let reads_target = |&field: &ExpressionId| match function[field] {
                    Expression::Variable(variable) => targets.contains(&variable),
                    _ => !function.is_atom(field),
                };
                if fields[1..].iter().any(reads_target) {
                    save(function, &mut fields, &mut block);
                }
                targets.iter().zip(fields).map(|(&to, it)| Assign(to, it)).collect()
            }
            // The callee leaves the other fields where this function's caller looks for them.
            Return(_) if function.is_tail_call(fields[0]) => vec![Return(Some(fields[0]))],
            Return(_) => {
                settle(function, &mut fields, &mut block);
                let rest = fields.split_off(1);
                set_all(function, &self.globals.of_result[&tuple], rest, &mut block);
                vec![Return(Some(fields[0]))]
            }
            _ => fields.into_iter().map(Evaluate).collect(),
        };
        block.extend(
            statements.into_iter().map(|statement| function.add_statement(statement, span)),
        );
        Some(block)
    }
}

/// The fields of a tuple, or any other value itself, once what this adds to `block` has run.
fn take_apart(
    function: &mut Function,
    mut id: ExpressionId,
    block: &mut Block,
) -> Vec<ExpressionId> {
    while let Type::Tuple(_) = function.type_of(id) {
        match replace(&mut function[id], Expression::Sequence(Block::new(), None)) {
            Expression::Sequence(statements, Some(value)) => {
                block.extend(statements);
                id = value;
            }
            Expression::Apply(Operation::MakeTuple(_), fields) => return fields.to_vec(),
            other => unreachable!("{other:?} has been split already"),
        }
    }
    vec![id]
}

/// Operands with each tuple's fields in its place, and the statements that must run before them.
fn flatten(function: &mut Function, operands: Vec<ExpressionId>) -> (Block, Vec<ExpressionId>) {
    let mut block = Block::new();
    let mut flat = Vec::new();
    let mut saved = 0;
    for operand in operands {
        let mut own = Block::new();
        let fields = take_apart(function, operand, &mut own);
        if !own.is_empty() {
            save(function, &mut flat[saved..], &mut block);
            saved = flat.len();
            block.extend(own);
        }
        flat.extend(fields);
    }
    (block, flat)
}

/// Makes atoms of `values`, so that any of them can be moved or dropped.
fn settle(function: &mut Function, values: &mut [ExpressionId], block: &mut Block) {
    if !values.iter().all(|&value| function.is_atom(value)) {
        save(function, values, block);
    }
}

fn save(function: &mut Function, values: &mut [ExpressionId], block: &mut Block) {
    for value in values {
        let temporary = function.bind(*value, block);
        *value = function.read(temporary, function.span_of(*value));
    }
}

fn get_all(function: &mut Function, globals: &[(Name, Type)], span: Span) -> Vec<ExpressionId> {
    let get = |&(global, ty)| function.apply(Operation::GetGlobal(global), [], ty, span);
    globals.iter().map(get).collect()
}

fn set_all(
    function: &mut Function,
    globals: &[(Name, Type)],
    values: Vec<ExpressionId>,
    block: &mut Block,
) {
    for (&(global, _), value) in globals.iter().zip(values) {
        let span = function.span_of(value);
        let set = function.apply(Operation::SetGlobal(global), [value], Type::Void, span);
        block.push(function.add_statement(Statement::Evaluate(set), span));
    }
}
