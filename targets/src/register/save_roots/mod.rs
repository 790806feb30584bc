//! Tells the collector which references are still in use, and then lets it run.
//!
//! A *safepoint* is a call that may lead to a collection. The references that are live across one
//! are pushed on a shadow stack before it, and popped after it (Henderson, "Accurate garbage
//! collection in an uncooperative environment"). Nothing moves, so they are never read back, and no
//! later pass or target needs to know about the collector. Code without safepoints is not changed.
//!
//! In textbooks: stack maps, kept on a shadow stack (Appel, ch. 13).

mod crossings;
mod stack;

use rustc_hash::{FxHashMap, FxHashSet};
use terrace_ir::{
    Constant, Layout, Name, Operation, Primitive, Span, Type,
    graph::{Edge, Function, Instruction, Operand, Ssa, Terminator},
};
use terrace_passes::{
    Context, Error, Info, Pass, Result, Setting,
    analysis::CallGraph,
    collector::{
        self, ALLOCATE, ALLOCATE_OR_COLLECT, ALLOCATE_WITHIN_BUDGET, COLLECT, ROOTS_END, ROOTS_TOP,
        ROUTINES, SAVE_ROOT, WIDEN_ROOTS,
    },
    property::NO_CRITICAL_EDGES,
};

use super::properties::LAID_OUT;
use crossings::Crossings;
use stack::RootStack;
use terrace_passes::editing::{Rewriter, edge_with};

pub const STRESS: Setting = Setting::flag(
    "gc-stress",
    "Collect garbage at every allocation, on the targets that have our collector",
);

pub struct SaveRoots;

impl Pass for SaveRoots {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info =
        Info::new("save-roots", "Shows the collector the references that are in use")
            .textbook("stack maps, kept on a shadow stack", "Appel, ch. 13")
            .needs(&[LAID_OUT])
            .breaks(&[NO_CRITICAL_EDGES])
            .example(include_str!("example.ssa"));

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        let safepoints = Safepoints::new(&program, context);
        if !is_wanted(&program, &safepoints) {
            return Ok(program);
        }
        let is_apart = program.declarations.awaits_library();
        if is_apart {
            let routines = [ALLOCATE_OR_COLLECT, SAVE_ROOT, WIDEN_ROOTS];
            collector::import(&routines, &mut program.declarations);
            collector::declare(&[ROOTS_TOP, ROOTS_END], &mut program.declarations);
        } else {
            require_collector(&program)?;
        }

        let pointer_bytes = program.declarations.pointer_bytes.expect("the program is laid out");
        let stack = RootStack { pointer_bytes };
        let functions = std::mem::take(&mut program.functions).into_iter();
        program.functions =
            functions.map(|function| save(function, &safepoints, stack)).collect::<Result<_>>()?;
        if !is_apart {
            let is_stressed = context.setting(&STRESS).is_some();
            let added = allocate_or_collect(&program, stack, is_stressed);
            program.declarations.imports.shift_remove(&added.name);
            program.functions.push(added);
        }
        Ok(program)
    }
}

/// Whether there are roots to save, and they have not been saved already.
fn is_wanted(program: &Ssa, safepoints: &Safepoints) -> bool {
    let declarations = &program.declarations;
    let is_imported = declarations.imports.contains_key(&Name::new(ALLOCATE_OR_COLLECT));
    let mut instructions = program.functions.iter().flat_map(Function::instructions);
    if declarations.awaits_library() {
        !is_imported && instructions.any(|it| safepoints.has(it))
    } else if declarations.imports.is_empty() {
        let is_done = defines(program, ALLOCATE_OR_COLLECT);
        defines(program, ALLOCATE) && !is_done && instructions.any(|it| safepoints.has(it))
    } else {
        // This is the library. It may collect only for a program that has saved its own roots.
        is_imported
    }
}

fn defines(program: &Ssa, name: &str) -> bool {
    program.functions.iter().any(|function| function.name == name)
}

fn require_collector(program: &Ssa) -> Result<()> {
    let has_global = |name| program.declarations.globals.get(&Name::new(name)) == Some(&Type::Addr);
    let has_routines = ROUTINES.into_iter().all(|routine| defines(program, routine));
    if has_routines && [ROOTS_TOP, ROOTS_END].into_iter().all(has_global) {
        return Ok(());
    }
    Err(Error::Usage("`save-roots` needs the collector, which `link-runtime` adds".into()))
}

/// Whether this is a call that seldom runs: for when the region or the stack of roots is full.
pub fn finds_room(operation: Operation) -> bool {
    matches!(operation, Operation::Call(name) if [ALLOCATE, ALLOCATE_OR_COLLECT, WIDEN_ROOTS].contains(&&*name))
}

/// What a call runs. All methods of one name count as one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callee {
    Function(Name),
    Method(Name),
}

impl Callee {
    fn of(instruction: &Instruction) -> Option<Self> {
        match instruction.operation {
            Operation::Call(function) => Some(Self::Function(function)),
            Operation::CallMethod(method) => Some(Self::Method(method.name)),
            _ => None,
        }
    }
}

/// The callees from which a chain of calls leads to `allocate`, by way of no part of the collector.
struct Safepoints {
    callees: FxHashSet<Callee>,
    /// The collector's routines and all that they call. These never start a collection.
    collector: FxHashSet<Name>,
}

impl Safepoints {
    fn new(program: &Ssa, context: &Context) -> Self {
        let collector = collector_functions(program);
        let mut callers: FxHashMap<Callee, Vec<Callee>> = FxHashMap::default();
        for function in program.functions.iter().filter(|it| !collector.contains(&it.name)) {
            for callee in function.instructions().filter_map(Callee::of) {
                callers.entry(callee).or_default().push(Callee::Function(function.name));
            }
        }
        for (&method, &body) in program.declarations.records.values().flat_map(|it| &it.methods) {
            callers.entry(Callee::Function(body)).or_default().push(Callee::Method(method));
        }
        let (mut found, mut work) = (FxHashSet::default(), vec![Callee::Function(ALLOCATE.into())]);
        if program.declarations.awaits_library() {
            let imports = program.declarations.imports.iter();
            let allocating = imports.filter(|it| collector::may_allocate(*it.0, it.1, context));
            work.extend(allocating.map(|(&routine, _)| Callee::Function(routine)));
        }
        while let Some(callee) = work.pop() {
            found.insert(callee);
            work.extend(callers.remove(&callee).unwrap_or_default());
        }
        Self { callees: found, collector }
    }

    fn has(&self, instruction: &Instruction) -> bool {
        Callee::of(instruction).is_some_and(|callee| self.callees.contains(&callee))
    }

    fn are_in(&self, function: Name) -> bool {
        self.callees.contains(&Callee::Function(function)) && !self.collector.contains(&function)
    }
}

fn collector_functions(program: &Ssa) -> FxHashSet<Name> {
    let position = |routine| program.functions.iter().position(|it| it.name == routine);
    let routines = Vec::from_iter(ROUTINES.into_iter().filter_map(position));
    if routines.is_empty() {
        return FxHashSet::default();
    }
    let is_reached = CallGraph::new(program).reachable_from(&routines);
    program.functions.iter().zip(is_reached).filter(|it| it.1).map(|it| it.0.name).collect()
}

fn save(mut function: Function, safepoints: &Safepoints, stack: RootStack) -> Result<Function> {
    if !safepoints.are_in(function.name) {
        return Ok(function);
    }
    let Crossings { at_safepoints, residents } = Crossings::new(&function, |it| safepoints.has(it));
    stack.add_residents(&mut function, &residents);
    let mut at_safepoints = at_safepoints.into_iter();
    let is_safepoint = |_: &Function, instruction: &Instruction| safepoints.has(instruction);
    Rewriter::rewrite(function, is_safepoint, |code, call| {
        let live = at_safepoints.next().expect("safepoints are met in the same order");
        let mut call = call.clone();
        if call.operation == Operation::Call(ALLOCATE.into()) {
            call.operation = Operation::Call(ALLOCATE_OR_COLLECT.into());
            live.iter()
                .for_each(|&value| stack.push_slowly(&mut code.function, code.block, value.into()));
        } else {
            stack.push_quickly(code, &live);
        }
        code.function[code.block].instructions.push(call);
        stack.pop(&mut code.function, code.block, live.len());
        Ok(None)
    })
}

/// The part of the collector that depends on the program: on its globals and its records.
fn allocate_or_collect(program: &Ssa, stack: RootStack, is_stressed: bool) -> Function {
    let function = Function::new(ALLOCATE_OR_COLLECT.into(), Type::Addr, Span::NONE);
    let mut code = Rewriter::new(function);
    let bytes = code.function.add_value(Type::Addr, Some("bytes".into()));
    code.function.parameters.push(bytes);
    let bytes = [Operand::from(bytes)];
    let (collect, (done, object)) = (code.function.add_block(), code.add_join(Type::Addr));

    let room = code.compute(Type::Addr, Operation::Call(ALLOCATE_WITHIN_BUDGET.into()), &bytes);
    let is_found = code.compute(Type::Bool, Primitive::NotEqual, &[room, Constant::Addr(0).into()]);
    code.end_block(Terminator::Branch(is_found, [edge_with(done, room), Edge::to(collect)]));

    code.block = collect;
    let globals = program.declarations.globals.iter().filter(|(_, ty)| ty.is_reference());
    for (&name, &ty) in globals.clone() {
        let value = code.compute(ty, Operation::GetGlobal(name), &[]);
        stack.push_slowly(&mut code.function, collect, value);
    }
    let layout = Layout::new(&program.declarations, stack.pointer_bytes);
    let arguments = [Constant::String(layout.shapes().into()), Constant::Bool(is_stressed)];
    code.perform(Operation::Call(COLLECT.into()), &arguments.map(Operand::from));
    stack.pop(&mut code.function, collect, globals.count());
    let room = code.compute(Type::Addr, Operation::Call(ALLOCATE.into()), &bytes);
    code.end_block(Terminator::Jump(edge_with(done, room)));

    code.function[done].terminator = Terminator::Return(Some(object));
    code.function
}
