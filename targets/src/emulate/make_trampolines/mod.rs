//! Keeps tail calls from filling the stack, on a target that cannot make them by a jump.
//!
//! Only a cycle of tail calls can go on without end, so any other becomes an ordinary call. Each
//! function on a cycle is cut in two. Its *step* has the body, but in place of a tail call it notes
//! the callee and the arguments in globals, and returns. The function itself runs that step and then
//! the cycle's *trampoline*: a loop that runs the noted step, for as long as there is one.
//!
//! In textbooks: trampolines (Tarditi, Lee and Acharya).

mod cycles;

use indexmap::IndexMap;
use terrace_ir::{
    Callable, Constant, Declarations, Member, Name, Operation, Primitive, Span, Type,
    graph::{BlockId, Edge, Function, Instruction, Operand, Ssa, Terminator},
    text::Namer,
};
use terrace_passes::{
    Context, Info, Pass, Result,
    editing::Rewriter,
    property::{LEGAL, NO_CRITICAL_EDGES},
};

use self::cycles::{Callee, Cycle};
use super::types::refuse_laid_out;

pub struct MakeTrampolines;

impl Pass for MakeTrampolines {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("make-trampolines", "Makes cycles of tail calls run in a loop")
        .textbook("trampolines", "Tarditi, Lee and Acharya")
        .aliases(&["trampoline"])
        .breaks(&[LEGAL, NO_CRITICAL_EDGES])
        .implied_after("link-runtime", |_, _| true)
        .example(
            "// options: --target jvm
             fn wait(%n: i32) -> i32 {
             b0:
               %1: i32 = tail call wait(%n)
               return %1
             }",
        );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        let can_jump = |caller: &Function, call: &Instruction| {
            let arguments = Vec::from_iter(call.operands.iter().map(|&it| caller.type_of(it)));
            context.target().can_jump(&caller.signature().parameters, &arguments, context)
        };
        let mut stuck = Vec::new();
        for (position, function) in program.functions.iter().enumerate() {
            let blocks = function.blocks.iter();
            let is_stuck = |call: &Instruction| !can_jump(function, call);
            stuck.extend(
                blocks
                    .filter(|it| it.1.tail_call().is_some_and(is_stuck))
                    .map(|it| (position, it.0)),
            );
        }
        if stuck.is_empty() {
            return Ok(program);
        }

        let cycles = cycles::through(&stuck, &program);
        let mut maker = Maker::new(&program);
        for cycle in &cycles {
            refuse_laid_out(&program, Self::INFO.name)?;
            maker.bounce(cycle, &mut program);
        }
        program.declarations.globals.extend(maker.globals);

        // What is still stuck lies on no cycle. A body has stayed at its position.
        for (position, block) in stuck {
            if let Some(call) = program.functions[position][block].instructions.last_mut() {
                call.is_tail = false;
            }
        }
        Ok(program)
    }
}

struct Maker {
    namer: Namer,
    /// The global with the number of the noted callee, or 0.
    next: Name,
    /// The global for an argument of some type at some position.
    arguments: IndexMap<(usize, Type), Name>,
    globals: Vec<(Name, Type)>,
}

/// A call that a trampoline can make: the operation, and the global and the type of each argument.
type Bounce = (Operation, Vec<(Name, Type)>);

impl Maker {
    fn new(program: &Ssa) -> Self {
        let Declarations { records, globals, .. } = &program.declarations;
        let members =
            records.values().flat_map(|record| record.methods.keys()).chain(globals.keys());
        let functions = program.functions.iter().map(|function| function.name);
        let mut namer = Namer::avoiding(functions.chain(members.copied()));
        let next = namer.distinct("trampoline::next".into());
        Self { namer, next, arguments: IndexMap::new(), globals: vec![(next, Type::I32)] }
    }

    fn bounce(&mut self, cycle: &Cycle, program: &mut Ssa) {
        let mut steps = IndexMap::new();
        for &position in &cycle.functions {
            let name = program.functions[position].name;
            steps.insert(name, self.namer.distinct(format!("{name}::step").into()));
        }
        let mut bounces = IndexMap::new();
        for (&callee, parameters) in &cycle.callees {
            let operation = match callee {
                Callee::Function(name) => Operation::Call(steps[&name]),
                Callee::Method(method) => {
                    self.add_method(method, &steps, &mut program.declarations)
                }
            };
            let globals =
                parameters.iter().enumerate().map(|(at, &ty)| (self.argument(at, ty), ty));
            bounces.insert(callee, (operation, globals.collect()));
        }

        let first = &program.functions[cycle.functions[0]];
        let name = self.namer.distinct(format!("{}::trampoline", first.name).into());
        let trampoline = self.trampoline(name, first.result, &bounces);
        for &position in &cycle.functions {
            let function = &mut program.0.functions[position];
            let entry = entry_of(function, steps[&function.name], name);
            function.name = steps[&function.name];
            self.note_tail_calls(function, &bounces, &program.0.declarations);
            program.functions.push(entry);
        }
        program.functions.push(trampoline);
    }

    /// Gives each record that answers `method` a second method, which is its step if it has one.
    fn add_method(
        &mut self,
        method: Member,
        steps: &IndexMap<Name, Name>,
        declarations: &mut Declarations,
    ) -> Operation {
        let name = self.namer.distinct(format!("{}::step", method.name).into());
        for (record, function) in Vec::from_iter(cycles::answers(method, declarations)) {
            let step = steps.get(&function).copied().unwrap_or(function);
            declarations.records[&record].methods.insert(name, step);
        }
        Operation::CallMethod(Member { name, ..method })
    }

    fn argument(&mut self, position: usize, ty: Type) -> Name {
        *self.arguments.entry((position, ty)).or_insert_with(|| {
            let global = self.namer.numbered("trampoline::argument");
            self.globals.push((global, ty));
            global
        })
    }

    /// Each tail call within the cycle becomes stores, and the return of a result that nobody reads.
    fn note_tail_calls(
        &self,
        function: &mut Function,
        bounces: &IndexMap<Callee, Bounce>,
        declarations: &Declarations,
    ) {
        for block in function.block_ids() {
            let callee = function[block].tail_call().map(|call| Callee::of(call, declarations));
            let Some((index, _, (_, globals))) = callee.and_then(|it| bounces.get_full(&it)) else {
                continue;
            };
            let call = function[block].instructions.pop().expect("it ends in the call");
            let stores = globals.iter().map(|&(global, _)| global).zip(call.operands);
            for (global, value) in stores.chain([(self.next, (index as i32 + 1).into())]) {
                function.perform(block, Operation::SetGlobal(global), [value], call.span);
            }
            let unread = Constant::default_of(function.result);
            function[block].terminator = Terminator::Return(unread.map(Operand::from));
        }
    }

    /// The loop, which takes the result of the first step and gives that of the last.
    fn trampoline(&self, name: Name, result: Type, bounces: &IndexMap<Callee, Bounce>) -> Function {
        let mut code = Rewriter::new(Function::new(name, result, Span::NONE));
        let [first, last] = ["first", "last"].map(|name| {
            (result != Type::Void).then(|| code.function.add_value(result, Some(name.into())))
        });
        let [header, done, noted] = [(); 3].map(|()| code.function.add_block());
        code.function.parameters.extend(first);
        code.function[header].parameters.extend(last);
        code.function[done].terminator = Terminator::Return(last.map(Operand::from));
        code.end_block(jump(header, first.map(Operand::from)));

        code.block = header;
        let next = code.compute(Type::I32, Operation::GetGlobal(self.next), &[]);
        let is_done = code.compute(Type::Bool, Primitive::Equal, &[next, 0.into()]);
        code.end_block(Terminator::Branch(is_done, [done, noted].map(Edge::to)));
        code.block = noted;
        code.perform(Operation::SetGlobal(self.next), &[0.into()]);
        dispatch(&mut code, next, &Vec::from_iter((1..).zip(bounces.values())), header);
        code.function
    }
}

/// Finds the call of the number `next` by binary search, makes it, and goes back to `header`.
fn dispatch(code: &mut Rewriter, next: Operand, bounces: &[(i32, &Bounce)], header: BlockId) {
    if let [(_, (operation, globals))] = bounces {
        let mut arguments = Vec::new();
        for &(global, ty) in globals {
            arguments.push(code.compute(ty, Operation::GetGlobal(global), &[]));
            // A reference that stayed there would keep its object from the collector.
            if let Some(nothing) = Constant::default_of(ty).filter(|_| ty.is_reference()) {
                code.perform(Operation::SetGlobal(global), &[nothing.into()]);
            }
        }
        let result = call(code, *operation, &arguments);
        return code.end_block(jump(header, result));
    }
    let halves: [_; 2] = bounces.split_at(bounces.len() / 2).into();
    let is_lower = code.compute(Type::Bool, Primitive::Less, &[next, halves[1][0].0.into()]);
    let blocks = [(); 2].map(|()| code.function.add_block());
    code.end_block(Terminator::Branch(is_lower, blocks.map(Edge::to)));
    for (block, half) in blocks.into_iter().zip(halves) {
        code.block = block;
        dispatch(code, next, half, header);
    }
}

/// What the rest of the program calls in place of `function`: its step, and then the trampoline.
fn entry_of(function: &Function, step: Name, trampoline: Name) -> Function {
    let mut code = Rewriter::new(Function::new(function.name, function.result, function.span));
    let copy = |&parameter| code.function.values.alloc(function.values[parameter]);
    code.function.parameters = function.parameters.iter().map(copy).collect();
    let arguments = Vec::from_iter(code.function.parameters.iter().map(|&it| Operand::from(it)));
    let first = call(&mut code, Operation::Call(step), &arguments);
    let last = call(&mut code, Operation::Call(trampoline), first.as_slice());
    code.end_block(Terminator::Return(last));
    code.function
}

/// Writes a call. All that lie on one cycle have the same type of result.
fn call(code: &mut Rewriter, operation: Operation, arguments: &[Operand]) -> Option<Operand> {
    if code.function.result == Type::Void {
        code.perform(operation, arguments);
        return None;
    }
    Some(code.compute(code.function.result, operation, arguments))
}

fn jump(target: BlockId, argument: Option<Operand>) -> Terminator {
    Terminator::Jump(Edge { target, arguments: argument.into_iter().collect() })
}
