//! Passes arguments through globals where a method would have more parameters than the JVM allows.
//!
//! The callee reads them before it does anything else, so recursion is safe. Which ones go depends
//! only on the signature, so a method and its overrides agree.
//!
//! In textbooks: parameter passing (Cooper and Torczon, ch. 6).

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use terrace_ir::{
    Callable, Name, Operation, RUNTIME_PREFIX, Type,
    graph::{Function, Instruction, Ssa},
    text::Namer,
};
use terrace_passes::{Context, Info, Pass, Result, Setting};

use super::limits::{MAX_PARAMETER_SLOTS, lowered, slots};
use terrace_passes::editing::Rewriter;

pub const SLOTS: Setting =
    Setting::new("parameter-slots", "N", "Allow a JVM method fewer than 255 slots for parameters");

pub struct SpillParameters;

impl Pass for SpillParameters {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info =
        Info::new("spill-parameters", "Passes the arguments past a limit in globals")
            .textbook("parameter passing", "Cooper and Torczon, ch. 6")
            .example(
                "// options: --parameter-slots 4
             fn last(%a: f64, %b: f64, %c: f64) -> f64 {
             b0:
               return %c
             }",
            );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        let room = lowered(MAX_PARAMETER_SLOTS, &SLOTS, context)?;
        let mut namer = Namer::default();
        for &global in program.declarations.globals.keys() {
            namer.reserve(global);
        }
        let mut carriers: IndexMap<(usize, Type), Name> = IndexMap::new();
        let mut spilled: FxHashMap<Name, Vec<Name>> = FxHashMap::default();
        // The library's routines take few, and a program that imports one expects it as it is.
        for function in
            program.functions.iter_mut().filter(|it| !it.name.starts_with(RUNTIME_PREFIX))
        {
            let types = function.signature().parameters;
            let globals = types.iter().enumerate().skip(kept(&types, room)).map(|(index, &ty)| {
                *carriers.entry((index, ty)).or_insert_with(|| namer.numbered("argument"))
            });
            let globals: Vec<_> = globals.collect();
            if !globals.is_empty() {
                receive(function, &globals);
                spilled.insert(function.name, globals);
            }
        }
        program.declarations.globals.extend(carriers.iter().map(|(&(_, ty), &name)| (name, ty)));

        let functions = std::mem::take(&mut program.functions);
        let globals_of = |call: &Instruction| match call.operation {
            Operation::Call(callee) => spilled.get(&callee),
            Operation::CallMethod(it) => spilled.get(&program.declarations.implementation(it)?),
            _ => None,
        };
        let rewritten = functions.into_iter().map(|function| {
            let is_replaced = |_: &Function, call: &Instruction| globals_of(call).is_some();
            Rewriter::rewrite(function, is_replaced, |code, call| {
                send(code, call, globals_of(call).expect("only such calls are replaced"));
                Ok(None)
            })
        });
        program.functions = rewritten.collect::<Result<_>>()?;
        Ok(program)
    }
}

/// How many parameters stay. The first always does, because it may be a receiver.
fn kept(parameters: &[Type], room: usize) -> usize {
    let mut used = 0;
    let fits = |&&ty: &&Type| {
        used += slots(ty);
        used <= room
    };
    parameters.iter().take_while(fits).count().max(1)
}

fn receive(function: &mut Function, globals: &[Name]) {
    let (entry, span) = (function.entry(), function.span);
    let values = function.parameters.split_off(function.parameters.len() - globals.len());
    let read =
        |(value, &global)| Instruction::new(Some(value), Operation::GetGlobal(global), [], span);
    function[entry].instructions.splice(..0, values.into_iter().zip(globals).map(read));
}

fn send(code: &mut Rewriter, call: &Instruction, globals: &[Name]) {
    let mut call = call.clone();
    let arguments = call.operands.drain(call.operands.len() - globals.len()..);
    for (argument, &global) in arguments.zip(globals) {
        code.perform(Operation::SetGlobal(global), &[argument]);
    }
    code.function[code.block].instructions.push(call);
}
