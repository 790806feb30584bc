//! Turns each constructor into two functions, so that the checker knows only a plain `new`.
//!
//! `init C` takes the object, lets the parent's `init` have it first, and runs the constructor's
//! body. `new C` makes an object, and calls `init C`.
//!
//! In textbooks: object creation (Appel, ch. 14).

use rustc_hash::FxHashMap;
use terrace_ir::{
    Diagnostic, Name,
    surface::{
        Binding, Block, Definition, Expression, ExpressionId, Function, Identifier, Node, Record,
        Statement, Surface, TypeSyntax,
    },
};

use super::{THIS, classes::records, is_built_in_type, is_yaoocai};
use crate::{Context, Info, Pass, Result, front::typecheck::defined_twice};

/// The name of the method that the parser makes of a constructor.
pub const CONSTRUCTOR: &str = "the-constructor";
/// What it calls in place of `super`.
pub const SUPER_CONSTRUCTOR: &str = "the-super-constructor";

pub struct LowerConstructors;

impl Pass for LowerConstructors {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info = Info::new("lower-constructors", "Turns constructors into functions")
        .textbook("object creation", "Appel, ch. 14")
        .implied_after("parse", is_yaoocai)
        .example(
            "class Box { n: i32; fn the-constructor(n: i32) { this.n = n; } }
             fn five() -> Box { return (new Box)(5); }",
        );

    fn run(&self, program: Surface, context: &Context) -> Result<Surface> {
        let mut constructors = FxHashMap::default();
        for class in records(&program) {
            if let Some(constructor) = class.methods.iter().find(|it| it.name.name == CONSTRUCTOR) {
                constructors.entry(class.name.name).or_insert_with(|| constructor.clone());
            }
        }
        let is_new = |it: &Expression| matches!(it, Expression::New(_));
        if constructors.is_empty() && !program.has_expression(is_new) {
            return Ok(program);
        }
        let mut program = program.rewrite_expressions(|program, id| {
            let Expression::Call(callee, _) = program[id] else { return None };
            match program[callee] {
                Expression::New(TypeSyntax::Named(class))
                    if constructors.contains_key(&class.name) =>
                {
                    program[callee] = Expression::Name(named("new", class.name));
                    None
                }
                // This is no class, which the checker will say.
                ref new @ Expression::New(_) => Some(new.clone()),
                _ => None,
            }
        });

        let (mut pending, mut functions) = (constructors.clone(), Vec::new());
        let mut definitions = std::mem::take(&mut program.definitions);
        for definition in &mut definitions {
            let Definition::Record(class) = definition else { continue };
            class.methods.retain(|method| method.name.name != CONSTRUCTOR);
            let Some(constructor) = pending.remove(&class.name.name) else { continue };
            let own_name = class.name.name.rsplit('.').next().map(Name::new);
            if own_name.is_some_and(is_built_in_type) {
                return Err(defined_twice("type", class.name, Default::default()).into());
            }
            let parent = class.parent.and_then(|parent| constructors.get(&parent.name));
            let mut lowering = Lowering { program: &mut program, class, context };
            functions.push(lowering.new_function(&constructor));
            functions.push(lowering.init_function(constructor, parent));
        }
        definitions.extend(functions.into_iter().map(Definition::Function));
        program.definitions = definitions;
        Ok(program)
    }
}

fn named(verb: &str, class: Name) -> Name {
    format!("{verb} {class}").into()
}

struct Lowering<'a> {
    program: &'a mut Surface,
    class: &'a Record,
    context: &'a Context<'a>,
}

impl Lowering<'_> {
    /// It is inline, so that a debugger steps straight into the constructor.
    fn new_function(&mut self, constructor: &Function) -> Function {
        let (class, span) = (self.class.name, constructor.name.span);
        let mut function = constructor.clone();
        function.name.name = named("new", class.name);
        function.result = Some(TypeSyntax::Named(class));
        (function.body, function.is_inline) = (Block::new(), true);

        let (program, this) = (&mut *self.program, Name::new("the-object"));
        let object = program.add_expression(Expression::New(TypeSyntax::Named(class)), span);
        program.bind(this, None, object, &mut function.body);
        let names = [this].into_iter().chain(function.parameters.iter().map(|it| it.name.name));
        let arguments = names.map(|name| program.name(name, span)).collect();
        let init = program.name(named("init", class.name), span);
        let call = program.add_expression(Expression::Call(init, arguments), span);
        let result = Statement::Return(Some(program.name(this, span)));
        for statement in [Statement::Evaluate(call), result] {
            function.body.push(program.add_statement(statement, span));
        }
        function
    }

    fn init_function(&mut self, mut function: Function, parent: Option<&Function>) -> Function {
        let (class, span) = (self.class.name, function.name.span);
        self.refuse_assignments_to_this(&function);
        function.name.name = named("init", class.name);
        let this = Identifier { name: THIS.into(), span };
        function.parameters.insert(0, Binding { name: this, ty: TypeSyntax::Named(class) });

        let written = self.take_super_call(&mut function.body);
        let at = written.as_ref().map_or(span, |call| self.program.span_of(call.0));
        let Some((name, parent)) = self.class.parent.zip(parent) else {
            if written.is_some() && self.class.parent.is_none() {
                self.context.report(Diagnostic::new(at, format!("`{}` has no parent", class.name)));
            }
            return function;
        };
        let mut arguments = written.map(|call| call.1).unwrap_or_default();
        let (wanted, given) = (parent.parameters.len(), arguments.len());
        if wanted != given {
            let (name, plural) = (name.name, if wanted == 1 { "" } else { "s" });
            let message =
                format!("the constructor of `{name}` takes {wanted} argument{plural}, not {given}");
            let error = Diagnostic::new(at, message).related(parent.name.span, "defined here");
            let help = format!("a constructor of `{}` must start with `super(...)`", class.name);
            self.context.report(if at == span { error.help(help) } else { error });
            return function;
        }
        arguments.insert(0, self.program.name(this.name, at));
        let init = self.program.name(named("init", name.name), at);
        let call = self.program.add_expression(Expression::Call(init, arguments), at);
        function.body.insert(0, self.program.add_statement(Statement::Evaluate(call), at));
        function
    }

    /// The call of `super` that starts a body, and its arguments.
    fn take_super_call(&self, body: &mut Block) -> Option<(ExpressionId, Vec<ExpressionId>)> {
        let Statement::Evaluate(call) = self.program[*body.first()?] else { return None };
        let Expression::Call(callee, arguments) = &self.program[call] else { return None };
        matches!(self.program[*callee], Expression::Name(name) if name == SUPER_CONSTRUCTOR).then(
            || {
                body.remove(0);
                (call, arguments.clone())
            },
        )
    }

    /// In a method the checker does so, but here `this` is about to be an ordinary parameter.
    fn refuse_assignments_to_this(&self, constructor: &Function) {
        for node in self.program.nodes_of(constructor) {
            if let Node::Statement(id) = node
                && let Statement::Assign(place, _) = self.program[id]
                && matches!(self.program[place], Expression::Name(name) if name == THIS)
            {
                let span = self.program.span_of(place);
                self.context.report(Diagnostic::new(span, "this cannot be assigned to"));
            }
        }
    }
}
