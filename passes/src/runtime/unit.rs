//! The library as a translation unit for one program: the routines that it imports, and the function
//! that starts it.

use indexmap::IndexSet;
use terrace_ir::{
    Builtin, Constant, Declarations, Name, Operation, Program, RUNTIME_PREFIX, Span, Type, Unit,
    eval::Image,
    graph::{Function, Ssa},
};

use super::{
    PREPARE, START,
    collector::{self, ALLOCATE_OR_COLLECT},
    compile::{Request, replacements},
    is_supplied,
};
use crate::{
    Compiler, Result,
    framework::runtime_library::{RuntimeLibrary, Version},
};

const SOURCE_FILE: &str = "runtime::source-file";
const OTHER_FILES: &str = "runtime::other-files";

pub struct Library;

impl RuntimeLibrary for Library {
    /// These set the standard for `--check-passes`, so they are never a user's.
    fn supply(&self, image: &mut Image, compiler: &Compiler) -> Result<()> {
        let roots: Vec<_> = image.missing_builtins().into_iter().map(Builtin::routine).collect();
        if !roots.is_empty() {
            let mut request = Request::new(roots, Image::supplies);
            request.is_replaced = false;
            terrace_ir::Language::load(&*request.compile(compiler)?, image);
        }
        Ok(())
    }

    fn unit(&self, program: &dyn Unit, compiler: &Compiler) -> Result<Ssa> {
        let (mut unit, request) = outline(program, compiler)?;
        add_routines(&mut unit, &*request.compile(compiler)?)?;
        Ok(unit)
    }

    fn history(&self, program: &dyn Unit, compiler: &Compiler) -> Result<Vec<Version>> {
        let (outline, request) = outline(program, compiler)?;
        let mut versions = Vec::new();
        for (pass, stage) in request.stages(compiler)?.0 {
            let mut unit = outline.clone();
            let parts = match stage.program.as_language::<Ssa>() {
                Some(routines) => {
                    add_routines(&mut unit, &request.pruned(routines.clone()))?;
                    vec![compiler.stage_apart(unit, "")]
                }
                None => vec![compiler.stage_apart(unit, ""), stage],
            };
            versions.push((pass, parts));
        }
        Ok(versions)
    }
}

/// Adds compiled routines to a program, which keeps its entry.
pub fn add_routines(program: &mut Ssa, routines: &Ssa) -> Result<()> {
    let entry = program.declarations.entry;
    program.join(&routines.0)?;
    program.declarations.entry = entry;
    Ok(())
}

/// The unit without its routines, and the request for those.
///
/// It has the program's globals and records, from which `save-roots` tells the collector of them.
fn outline(program: &dyn Unit, compiler: &Compiler) -> Result<(Ssa, Request)> {
    let (own, defined) = (program.declarations(), program.signatures());
    let mut unit = Ssa(Program::new(own.clone(), Vec::new()));
    let declarations = &mut unit.declarations;
    declarations.pointer_bytes = None;
    declarations.imports.retain(|name, _| *name == ALLOCATE_OR_COLLECT);
    for root in own.roots() {
        declarations.imports.extend(defined.get(&root).map(|it| (root, it.clone())));
    }

    let is_routine = |name: &Name| name.starts_with(RUNTIME_PREFIX) && *name != ALLOCATE_OR_COLLECT;
    let mut roots: IndexSet<_> = own.imports.keys().copied().filter(is_routine).collect();
    if compiler.target().pointer_bytes().is_some()
        && own.imports.iter().any(|(&name, it)| collector::may_allocate(name, it, compiler))
    {
        roots.extend(collector::ROUTINES.map(Name::new));
        collector::declare(&collector::GLOBALS, declarations);
    }
    // What a built-in runs is known to stay. The rest must be exported.
    let is_builtin = |name: &Name| Builtin::named(&name[RUNTIME_PREFIX.len()..]).is_some();
    declarations.exports = roots.iter().copied().filter(|it| !is_builtin(it)).collect();

    let replacements = replacements(compiler)?;
    let [exit, fail] = ["exit", "fail"].map(|name| Builtin::named(name).expect("it is built in"));
    let supplied = |builtin| is_supplied(builtin, &replacements, compiler);
    if own.awaits_library()
        && let Some(main) = defined.get(&own.entry).filter(|_| own.entry != START)
    {
        let exit = if supplied(exit) { exit.into() } else { Operation::Call(exit.routine()) };
        unit.functions.push(start(own, main.result, exit));
        roots.insert(PREPARE.into());
        roots.extend(if let Operation::Call(routine) = exit { Some(routine) } else { None });
        let declarations = &mut unit.declarations;
        declarations.entry = START.into();
        for name in [SOURCE_FILE, OTHER_FILES] {
            declarations.globals.insert(name.into(), Type::STRING);
        }
    }

    // The target's own `fail` would report the line of the library, which has none.
    let mut request = Request::new(roots, |builtin| builtin != fail && supplied(builtin));
    request.has_several_files = !own.files.is_empty();
    Ok((unit, request))
}

/// The function that tells the library of the program's files, runs the program, and exits.
fn start(program: &Declarations, result: Type, exit: Operation) -> Function {
    let mut start = Function::new(START.into(), Type::Void, Span::NONE);
    let (block, span) = (start.entry(), Span::NONE);
    let files = program.files.iter().map(|file| format!("{} {}\0", file.lines_before, file.name));
    let files = Name::from(files.collect::<String>());
    for (global, text) in [(SOURCE_FILE, program.source), (OTHER_FILES, files)] {
        if !text.is_empty() {
            let set = Operation::SetGlobal(global.into());
            start.perform(block, set, [Constant::String(text).into()], span);
        }
    }
    start.perform(block, Operation::Call(PREPARE.into()), [], span);
    let status = if result == Type::Void {
        start.perform(block, Operation::Call(program.entry), [], span);
        Constant::I32(0).into()
    } else {
        start.compute(block, Type::I32, Operation::Call(program.entry), [], span)
    };
    start.perform(block, exit, [status], span);
    start
}
