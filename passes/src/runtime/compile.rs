//! Compiles the part of the library that some routines reach to `ssa`, by the pipeline `runtime`.

use std::sync::{Arc, Mutex};

use indexmap::{IndexMap, IndexSet};
use terrace_ir::{
    Builtin, Callable, Diagnostic, FAILURE_HANDLER, Language, Name, Operation, RUNTIME_PREFIX,
    Signature, Span, Type, graph::Ssa, text::comma_separated,
};

use super::{
    collector,
    text::{Replacements, Text},
};
use crate::{Compiler, Observer, Result, Stage, framework::linking::Stages};

/// A compiler that serves many programs, as the fuzzer's does, must not grow without end.
const MAX_PARTS: usize = 256;

/// The parts that have been compiled. `--check-passes` asks for the same after every pass.
#[derive(Default)]
struct Parts(Mutex<IndexMap<Request, Arc<Ssa>>>);

/// A part of the library.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Request {
    /// The routines that are wanted, each with its prefix.
    roots: Vec<Name>,
    /// The built-ins that stay built-ins. Any other becomes a call of its routine.
    supplied: Vec<Builtin>,
    pub has_several_files: bool,
    /// Whether the user's routines take the place of the library's own.
    pub is_replaced: bool,
}

/// The routines that the user has replaced.
pub fn replacements(compiler: &Compiler) -> Result<Arc<Replacements>> {
    compiler.cached(|| Replacements::read(compiler))
}

/// What a routine must take and give, if code outside the library calls it.
pub fn signature_of(routine: Name) -> Option<Signature> {
    match routine.strip_prefix(RUNTIME_PREFIX).and_then(Builtin::named) {
        Some(it) => Some(Signature::new(it.parameters().iter().copied(), it.result())),
        None if routine == FAILURE_HANDLER => {
            Some(Signature::new([Type::I32, Type::STRING], Type::Void))
        }
        None if routine == super::PREPARE => Some(Signature::new([], Type::Void)),
        None => collector::signature_of(&routine),
    }
}

impl Request {
    pub fn new(roots: impl IntoIterator<Item = Name>, supplied: impl Fn(Builtin) -> bool) -> Self {
        Self {
            roots: roots.into_iter().collect(),
            supplied: Builtin::all().filter(|&each| supplied(each)).collect(),
            has_several_files: false,
            is_replaced: true,
        }
    }

    /// The routines, with all that they use.
    pub fn compile(&self, compiler: &Compiler) -> Result<Arc<Ssa>> {
        let parts = compiler.cached(|| Ok(Parts::default()))?;
        let parts = || parts.0.lock().expect("nothing panics while it holds the parts");
        if let Some(known) = parts().get(self) {
            return Ok(known.clone());
        }
        // If anything is amiss, a run that verifies after every pass tells which is at fault.
        let is_valid = |stage: &Stage| stage.program.check(Ssa::verify).is_ok();
        let stage = match self.run(compiler, &mut ()) {
            Ok(stage) if is_valid(&stage) => stage,
            _ => self.run(compiler, &mut Stages::default())?,
        };
        let compiled = Arc::new(self.pruned(stage.finished::<Ssa>()?.clone()));
        self.check_signatures(&compiled, compiler)?;
        let mut parts = parts();
        if parts.len() == MAX_PARTS {
            parts.clear();
        }
        parts.insert(self.clone(), compiled.clone());
        Ok(compiled)
    }

    /// The same after each pass.
    pub fn stages(&self, compiler: &Compiler) -> Result<Stages> {
        let mut stages = Stages::default();
        self.run(compiler, &mut stages).map(|_| stages)
    }

    fn run(&self, compiler: &Compiler, observer: &mut dyn Observer) -> Result<Stage> {
        let replacements = if self.is_replaced { replacements(compiler)? } else { Arc::default() };
        let text = Text::new(&replacements, self.has_several_files);
        let (reached, source) = text.reached(&self.roots, &|it| self.supplied.contains(&it))?;
        compiler.watch_apart("runtime", reached, &source, observer)
    }

    /// Only what the roots still reach after inlining, and without spans: those point into the
    /// library's own text, not into the user's file.
    pub fn pruned(&self, mut library: Ssa) -> Ssa {
        let mut functions: IndexMap<_, _> =
            library.functions.drain(..).map(|it| (it.name, it)).collect();
        let globals = std::mem::take(&mut library.declarations.globals);
        let mut reached = IndexSet::<_>::from_iter(self.roots.iter().copied());
        let mut next = 0;
        while let Some(name) = reached.get_index(next) {
            next += 1;
            let Some(mut function) = functions.swap_remove(name) else { continue };
            function.span = Span::NONE;
            for block in function.blocks.values_mut() {
                block.span = Span::NONE;
                for instruction in &mut block.instructions {
                    instruction.span = Span::NONE;
                    match instruction.operation {
                        Operation::Call(callee) => _ = reached.insert(callee),
                        Operation::GetGlobal(name) | Operation::SetGlobal(name) => {
                            library.declarations.globals.insert(name, globals[&name]);
                        }
                        _ => {}
                    }
                }
            }
            library.functions.push(function);
        }
        library
    }

    fn check_signatures(&self, library: &Ssa, compiler: &Compiler) -> Result<()> {
        for function in &library.functions {
            let wanted = signature_of(function.name).filter(|it| *it != function.signature());
            let Some(Signature { parameters, result, .. }) = wanted else { continue };
            let (name, parameters) =
                (&function.name[RUNTIME_PREFIX.len()..], comma_separated(parameters));
            let message = format!("`{name}` must take ({parameters}) and give `{result}`");
            let at = |name: terrace_ir::surface::Identifier| Diagnostic::new(name.span, message);
            replacements(compiler)?.mistake(name, at).map_or(Ok(()), Err)?;
        }
        Ok(())
    }
}
