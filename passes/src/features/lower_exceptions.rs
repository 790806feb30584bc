//! Replaces `throw` and `try` by a global and plain control flow.
//!
//! `throw` puts the exception in the global and leaves: for the handler of the `try` around it, or
//! else for the caller, with a result that means nothing. After each call that may throw, a test of
//! the global does the same. No target needs to unwind a stack, and other calls cost what they did.
//!
//! In textbooks: exception handling (JVM specification, ch. 3).

use std::mem::replace;

use terrace_ir::{
    Builtin, Constant, Declarations, Name, Operation, Primitive, Program, Span, Type, cause,
    deeper,
    text::Namer,
    tree::{
        Block, Catch, EXCEPTION, Expression, ExpressionId, Function, LabelId, Node, Statement,
        StatementId, Typed,
    },
};

use super::{expand_catches::PLAIN_CATCHES, remove_finally::NO_FINALLY, throwers::Throwers};
use crate::editing::{Writer, spread_groups};
use crate::{
    Context, Info, Pass, Result,
    front::ALL_PATHS_RETURN,
    property::{NO_EXCEPTIONS, NO_LAMBDAS, is_exceptional},
};

pub struct LowerExceptions;

/// The global that holds an exception on its way to a handler, and `null` at all other times.
const PENDING: &str = "program::exception";

impl Pass for LowerExceptions {
    type Input = Typed;
    type Output = Typed;
    const INFO: Info =
        Info::new("lower-exceptions", "Replaces `throw` and `try` by tests of a global")
            .textbook("exception handling", "JVM specification, ch. 3")
            .needs(&[PLAIN_CATCHES, NO_FINALLY, NO_LAMBDAS])
            .establishes(&[NO_EXCEPTIONS])
            .breaks(&[ALL_PATHS_RETURN])
            .example(
                "record Exception {}
             fn positive(n: i32) -> i32 { if n < 1 { throw $new[Exception](); } return n; }
             fn double(n: i32) -> i32 { return 2 * positive(n); }",
            );

    fn run(&self, mut program: Typed, _: &Context) -> Result<Typed> {
        if !program.functions.iter().any(|function| function.has_statement(is_exceptional)) {
            return Ok(program);
        }

        // Find what may throw. If the entry may, something must catch that.
        let throwers = Throwers::of(&program);
        if throwers.has_function(program.declarations.entry) {
            guard_entry(&mut program);
        }

        // Add the global, and rewrite each function to set it and test it.
        let Program { declarations, functions, .. } = &mut program.0;
        let pending =
            Namer::avoiding(declarations.globals.keys().copied()).distinct(PENDING.into());
        declarations.globals.insert(pending, exception_type());
        for function in functions {
            let body = function.body.clone();
            Lowering { function, declarations, throwers: &throwers, pending, handler: None }
                .block(&body);
            spread_groups(function);
        }
        Ok(program)
    }
}

fn exception_type() -> Type {
    Type::Record(EXCEPTION.into())
}

/// Makes the program start in a function that reports an exception that nothing else catches.
fn guard_entry(program: &mut Typed) {
    let entry = program.declarations.entry;
    let mut names = Namer::avoiding(program.functions.iter().map(|function| function.name));
    let result =
        program.functions.iter().find(|it| it.name == entry).map_or(Type::Void, |it| it.result);
    let mut guard = Function::new(names.distinct("program::guard".into()), Type::I32, Span::NONE);
    let mut writer = Writer::new(&mut guard, Span::NONE);
    let mut status = writer.apply(Operation::Call(entry), [], result);
    let mut body = Block::new();
    if result == Type::Void {
        let call = replace(&mut status, writer.constant(Constant::I32(0)));
        body.push(writer.statement(Statement::Evaluate(call)));
    }
    body.push(writer.statement(Statement::Return(Some(status))));
    let print = Builtin::named("print-string").expect("the runtime library has `print-string`");
    let message = writer.constant(Constant::String(cause::UNHANDLED_EXCEPTION.into()));
    let failure = writer.constant(Constant::I32(cause::UNHANDLED_STATUS.into()));
    let report =
        vec![writer.perform(print, [message]), writer.statement(Statement::Return(Some(failure)))];
    let catch =
        Catch { variable: writer.function.add_variable(exception_type(), None), body: report };
    guard.body = vec![writer.statement(Statement::Try(body, vec![catch], Block::new()))];
    program.declarations.entry = guard.name;
    program.functions.push(guard);
}

struct Lowering<'a> {
    function: &'a mut Function,
    declarations: &'a Declarations,
    throwers: &'a Throwers,
    pending: Name,
    /// The block to leave for the handler of the innermost `try`.
    handler: Option<LabelId>,
}

impl Lowering<'_> {
    fn block(&mut self, block: &Block) {
        for &id in block.iter() {
            self.node(Node::Statement(id));
        }
    }

    fn node(&mut self, node: Node) {
        deeper(|| match node {
            Node::Expression(id) => {
                self.children(node);
                let ends_function = self.function.is_tail_call(id) && self.handler.is_none();
                if !ends_function && self.throwers.has_call(&self.function[id], self.declarations) {
                    self.test_after(id);
                }
            }
            Node::Statement(id) => match self.function[id] {
                Statement::Try(..) => self.try_statement(id),
                Statement::Throw(exception) => {
                    self.children(node);
                    self.throw(id, exception);
                }
                // The caller makes the same test, so a call in tail position stays one.
                Statement::Return(Some(value)) if self.handler.is_none() => {
                    self.children(Node::Expression(value))
                }
                _ => self.children(node),
            },
        });
    }

    fn children(&mut self, node: Node) {
        let mut children = Vec::new();
        self.function.push_children(node, &mut children);
        for child in children {
            self.node(child);
        }
    }

    /// `done: { thrown: { body; break done; } let e = pending; pending = null; handler }`
    fn try_statement(&mut self, id: StatementId) {
        let Statement::Try(mut body, mut catches, _) =
            replace(&mut self.function[id], Statement::Yield)
        else {
            unreachable!("this is a `try`")
        };
        let Catch { variable, body: handler } = catches.remove(0);
        let [done, thrown] = ["done", "thrown"].map(|name| self.function.add_label(name));
        let outer = self.handler.replace(thrown);
        self.block(&body);
        self.handler = outer;

        let mut writer = Writer::at(self.function, id);
        body.push(writer.statement(Statement::Break(done)));
        let exception = writer.apply(Operation::GetGlobal(self.pending), [], exception_type());
        let null = writer.constant(Constant::Null);
        let mut whole = vec![
            writer.statement(Statement::Block(thrown, body)),
            writer.statement(Statement::Let(variable, exception)),
            writer.perform(Operation::SetGlobal(self.pending), [null]),
        ];
        whole.extend(handler);
        self.function[id] = Statement::Block(done, whole);
    }

    fn throw(&mut self, id: StatementId, exception: ExpressionId) {
        let leave = self.leave(self.function.span_of_statement(id));
        let mut writer = Writer::at(self.function, id);
        let store = writer.perform(Operation::SetGlobal(self.pending), [exception]);
        self.function[id] = writer.group(vec![store, leave]);
    }

    /// `do { let t = call; if pending != null { leave } t }`
    fn test_after(&mut self, id: ExpressionId) {
        let ty = self.function.type_of(id);
        let span = self.function.span_of(id);
        let leave = self.leave(span);
        let mut writer = Writer::new(self.function, span);
        let call = writer.shallow_copy(id);
        let mut block = Block::new();
        let result = if ty == Type::Void {
            block.push(writer.statement(Statement::Evaluate(call)));
            None
        } else {
            let result = writer.function.bind(call, &mut block);
            Some(writer.read(result))
        };
        let exception = writer.apply(Operation::GetGlobal(self.pending), [], exception_type());
        let null = writer.constant(Constant::Null);
        let has_thrown = writer.apply(Primitive::NotEqual, [exception, null], Type::Bool);
        block.push(writer.when(has_thrown, vec![leave]));
        self.function[id] = Expression::Sequence(block, result);
    }

    /// The statement that takes a pending exception on its way.
    fn leave(&mut self, span: Span) -> StatementId {
        let statement = match (self.handler, self.function.result) {
            (Some(handler), _) => Statement::Break(handler),
            (None, Type::Void) => Statement::Return(None),
            (None, ty) => {
                Statement::Return(Some(self.function.default_of(ty, self.declarations, span)))
            }
        };
        self.function.add_statement(statement, span)
    }
}
