//! Name resolution: finds the declaration that each name means, and makes the name say so.
//!
//! | The name means | It becomes |
//! |---|---|
//! | The second variable `x` of a function, or one that has the name of a definition | `x#2` |
//! | A field or a method of the receiver | `self.x` |
//! | A function of the prelude | `prelude::f` |
//!
//! Any other name is that of a function's first such variable, or of a definition. What takes types
//! to decide is left to `check-bodies`: the member after a dot, and which overload a call picks.
//!
//! In textbooks: name resolution (Appel, ch. 5).

use std::mem::{replace, take};

use rustc_hash::{FxHashMap, FxHashSet};
use terrace_ir::{
    Diagnostic, Name, Scopes, Source, Span, deeper,
    surface::{
        Binding, Block, Definition, Expression, ExpressionId, Function, Identifier, Node,
        Statement, StatementId, Surface, TypeSyntax,
    },
};

use super::{
    lift_methods::METHODS_LIFTED,
    prelude::Prelude,
    symbols::{Origin, Symbols, UNRESOLVED, naming_use, numbered, unnumbered},
    unknown_names::Declared,
    visible::{Meaning, Variable, Visible, is_generated},
};
use crate::{Context, Info, Pass, Property, Result, front::desugar::*};

/// In `surface`, each name says which declaration it means.
pub const NAMES_RESOLVED: Property =
    Property::new("names-resolved", "each name says which declaration it means", |program| {
        // Only the checker knows the dialect's prelude, so it reports a name that means nothing.
        program.check(|program: &Surface| {
            for node in program.nodes() {
                if let Node::Expression(id) = node
                    && matches!(program[id], Expression::Name(name) if name == UNRESOLVED)
                {
                    return Err(Diagnostic::new(program.span_of(id), "this name is not resolved"));
                }
            }
            Ok(())
        })
    });

/// All that holds after this pass. It needs all but the last.
pub const RESOLVED: &[Property] = &[
    ONE_DIMENSION,
    NO_CONTINUE,
    NO_FOR_LOOPS,
    NO_WHILE_LOOPS,
    PLAIN_ASSIGNMENT,
    INITIALISED,
    METHODS_LIFTED,
    NAMES_RESOLVED,
];

pub struct ResolveNames;

impl Pass for ResolveNames {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info = Info::new("resolve-names", "Makes each name say which declaration it means")
        .textbook("name resolution", "Appel, ch. 5")
        .aliases(&["name-resolution"])
        .needs(RESOLVED.split_at(RESOLVED.len() - 1).0)
        .establishes(&[NAMES_RESOLVED])
        .example("fn next(x: i32) -> i32 { { let x = x + 1; $print-i32(x); } return x; }");

    fn run(&self, mut program: Surface, context: &Context) -> Result<Surface> {
        let symbols = Symbols::new([&Prelude::of(context)?.tree, &program], context)?;
        for mistake in resolve_names(&mut program, Origin::Program, &symbols, context.source()) {
            context.report(mistake);
        }
        Ok(program)
    }
}

/// Resolves the names of a program or a prelude, and gives the mistakes.
pub fn resolve_names(
    tree: &mut Surface,
    origin: Origin,
    symbols: &Symbols,
    source: &Source,
) -> Vec<Diagnostic> {
    let mut definitions = take(&mut tree.definitions);
    let values = symbols.functions.keys().chain(symbols.globals.keys()).map(|key| key.1);
    let mut resolver = Resolver {
        tree,
        source,
        visible: Visible {
            origin,
            symbols,
            scopes: Scopes::default(),
            receiver: None,
            globals_set: 0,
        },
        defined: values.chain(symbols.types.keys().copied()).collect(),
        counts: FxHashMap::default(),
        labels: Vec::new(),
        declared: Declared::default(),
        mistakes: Vec::new(),
    };
    // A global sees only the globals above it, and a function sees them all.
    for ((of, _), global) in &symbols.globals {
        if *of == origin {
            resolver.expression(global.value);
        }
        resolver.visible.globals_set += 1;
    }
    for routine in symbols.routines.iter().filter(|routine| routine.origin == origin) {
        if let Definition::Function(function) = &mut definitions[routine.position] {
            resolver.counts.clear();
            resolver.declared.start_function();
            resolver.visible.receiver = None;
            let known = resolver.mistakes.len();
            resolver.function(function, routine.class);
            for mistake in &mut resolver.mistakes[known..] {
                *mistake = naming_use(mistake.clone(), routine.name, function.used_at);
            }
        }
    }
    resolver.tree.definitions = definitions;
    resolver.declared.point_out(&mut resolver.mistakes);
    resolver.mistakes
}

struct Resolver<'a> {
    tree: &'a mut Surface,
    source: &'a Source,
    visible: Visible<'a>,
    /// The names of all definitions, which no variable may keep.
    defined: FxHashSet<Name>,
    /// How many declarations of each name this function has had.
    counts: FxHashMap<Name, usize>,
    /// The labelled blocks and the loops around this point.
    labels: Vec<Option<Name>>,
    declared: Declared,
    mistakes: Vec<Diagnostic>,
}

impl<'a> Resolver<'a> {
    /// A function of any kind. No `break` leaves it, and its parameters share the body's scope.
    fn function(&mut self, function: &mut Function, class: Option<Name>) {
        let labels = take(&mut self.labels);
        self.visible.scopes.enter();
        for Binding { name, ty } in &mut function.parameters {
            self.declare(name, Some(ty));
        }
        if let Some(class) = class {
            self.visible.receiver = Some((class, function.parameters[0].name.name));
        }
        self.statements(&function.body);
        self.visible.scopes.leave();
        self.labels = labels;
    }

    /// Brings a variable into the innermost scope, under a name that no other has.
    fn declare(&mut self, name: &mut Identifier, ty: Option<&TypeSyntax>) {
        let written = name.name;
        self.declared.note(*name);
        let Visible { symbols, origin, .. } = self.visible;
        let may_hide = symbols.dialect.variables_hide_variables || symbols.trusts(origin);
        if let Some(first) = self.visible.scopes.get(written)
            && (self.visible.scopes.is_innermost(written) || !may_hide)
            && !is_generated(&written)
        {
            let error = Diagnostic::new(name.span, format!("`{written}` is declared already"));
            let error = error.related(first.name.span, "first declared here");
            self.mistakes.push(error.help("choose another name"));
        }
        let stem = unnumbered(written);
        let count = self.counts.entry(stem).or_insert_with(|| self.defined.contains(&stem).into());
        *count += 1;
        name.name = if *count == 1 { stem } else { numbered(stem, *count) };
        let may_be_function = ty.is_none_or(|ty| matches!(ty, TypeSyntax::Function(..)));
        self.visible.scopes.declare(written, Variable { name: *name, may_be_function });
    }

    fn block(&mut self, block: &Block) {
        self.visible.scopes.enter();
        self.statements(block);
        self.visible.scopes.leave();
    }

    /// A block that sees one more variable.
    fn block_with(&mut self, Binding { name, ty }: &mut Binding, block: &Block) {
        self.visible.scopes.enter();
        self.declare(name, Some(ty));
        self.block(block);
        self.visible.scopes.leave();
    }

    fn labelled(&mut self, label: Option<Name>, inside: impl FnOnce(&mut Self)) {
        self.labels.push(label);
        inside(self);
        self.labels.pop();
    }

    fn statements(&mut self, block: &Block) {
        deeper(|| {
            for &id in block {
                self.statement(id);
            }
        });
    }

    fn statement(&mut self, id: StatementId) {
        // The statement is out of the tree while both change.
        let mut statement = replace(&mut self.tree[id], Statement::Block(None, Block::new()));
        match &mut statement {
            Statement::Declare(name, ty, Some(value)) => {
                self.expression(*value);
                self.declare(name, ty.as_ref());
            }
            Statement::Assign(place, value) => {
                self.expression(*place);
                self.expression(*value);
            }
            Statement::Evaluate(value)
            | Statement::Return(Some(value))
            | Statement::TailCall(value)
            | Statement::Throw(value)
            | Statement::Yield(value) => self.expression(*value),
            Statement::Block(None, body) => self.block(body),
            Statement::Block(label, body) => self.labelled(*label, |this| this.block(body)),
            Statement::Loop(body) => self.labelled(None, |this| this.block(body)),
            Statement::ForEach(binding, source, body) => {
                self.expression(*source);
                self.labelled(None, |this| this.block_with(binding, body));
            }
            Statement::If(arms, otherwise) => {
                for arm in arms {
                    self.expression(arm.condition);
                    self.block(&arm.body);
                }
                self.block(otherwise);
            }
            Statement::Try(body, catches, cleanup) => {
                self.block(body);
                for catch in catches {
                    self.block_with(&mut catch.binding, &catch.body);
                }
                self.block(cleanup);
            }
            Statement::Function(function) => {
                self.declare(&mut function.name, None);
                self.function(function, None);
            }
            // It is not put back, so that the checker does not report it again.
            Statement::Break(label) if !self.labels.contains(label) => {
                return self.stray_break(*label, self.tree.span_of_statement(id));
            }
            _ => {}
        }
        self.tree[id] = statement;
    }

    fn stray_break(&mut self, label: Option<Name>, span: Span) {
        // `remove-continue` writes a labelled `break` where the user wrote `continue`.
        let word = first_word(self.source, span);
        let message = match label {
            Some(name) if word == "break" => format!("this is not inside a block called `{name}`"),
            _ => format!("`{word}` is not inside a loop"),
        };
        self.mistakes.push(Diagnostic::new(span, message));
    }

    fn expression(&mut self, mut id: ExpressionId) {
        // The order of operands does not matter here, so a long sum needs no deep stack.
        while let Expression::Binary(_, _, left, right) = self.tree[id] {
            self.operand(right);
            id = left;
        }
        self.operand(id);
    }

    fn operand(&mut self, id: ExpressionId) {
        match self.tree[id] {
            Expression::Literal(_) => {}
            Expression::Name(name) => match self.visible.scopes.get(name) {
                Some(variable) if variable.name.name == name => {}
                _ => self.resolve(id, name, Visible::value),
            },
            _ => deeper(|| self.compound(id)),
        }
    }

    fn compound(&mut self, id: ExpressionId) {
        let mut operands = Vec::new();
        match &self.tree[id] {
            Expression::Binary(..) => self.expression(id),
            // The checker will refuse it.
            Expression::Instance(..) => {}
            &Expression::Call(callee, ref arguments)
                if let Expression::Name(name) = self.tree[callee] =>
            {
                operands.extend(arguments.iter().copied().map(Node::Expression));
                self.resolve(callee, name, Visible::callee);
            }
            &Expression::Field(object, member)
                if let Expression::Name(name) = self.tree[object]
                    && self.visible.is_enumeration(name, member.name) => {}
            &Expression::Sequence(ref statements, value) => {
                let statements = statements.clone();
                self.visible.scopes.enter();
                self.statements(&statements);
                self.expression(value);
                self.visible.scopes.leave();
            }
            Expression::Lambda(function) => {
                let mut function = function.clone();
                self.function(&mut function, None);
                self.tree[id] = Expression::Lambda(function);
            }
            _ => self.tree.push_children(Node::Expression(id), &mut operands),
        }
        for operand in operands {
            if let Node::Expression(operand) = operand {
                self.operand(operand);
            }
        }
    }

    /// Rewrites the name at `id` to say what `look_up` finds that it means.
    fn resolve(
        &mut self,
        id: ExpressionId,
        name: Name,
        look_up: impl Fn(&Visible<'a>, Name, Span) -> Result<Meaning, Diagnostic>,
    ) {
        let span = self.tree.span_of(id);
        self.tree[id] = match look_up(&self.visible, name, span) {
            Ok(Meaning::Named(same)) if same == name => return,
            Ok(Meaning::Named(other)) => Expression::Name(other),
            Ok(Meaning::MemberOf(receiver)) => {
                Expression::Field(self.tree.name(receiver, span), Identifier { name, span })
            }
            Err(mistake) => {
                self.declared.report_missing(name, mistake, &mut self.mistakes);
                Expression::Name(UNRESOLVED.into())
            }
        };
    }
}

/// The user's own first word at `span`, such as the keyword of a statement.
pub fn first_word(source: &Source, span: Span) -> &str {
    let text = source.slice(span);
    text.split(|c: char| c.is_whitespace() || c == ';').next().unwrap_or(text)
}
