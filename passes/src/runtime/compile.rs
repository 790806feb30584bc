//! Compiles the part of the library that some routines reach, by the pipeline `runtime`.
//!
//! What is not reached is dropped while it is still `surface`, so a small program pays only for
//! reading the text.

use std::sync::{Arc, Mutex};

use indexmap::{IndexMap, IndexSet};
use terrace_ir::{
    Builtin, Name, Operation, RUNTIME_PREFIX, Source,
    graph::Ssa,
    surface::{Definition, Expression, Node, Statement, Surface},
};

use crate::{Compiler, Error, Result};

const TEXT: &str = concat!(
    include_str!("library/ending.surface"),
    include_str!("library/output.surface"),
    include_str!("library/input.surface"),
    include_str!("library/text.surface"),
    include_str!("library/strings.surface"),
    include_str!("library/decimal.surface"),
    include_str!("library/fixed_floats.surface"),
    include_str!("library/shortest_floats.surface"),
    include_str!("library/read_floats.surface"),
    include_str!("library/heap.surface"),
    include_str!("library/roots.surface"),
    include_str!("library/collector.surface"),
    include_str!("library/areas.surface"),
    include_str!("library/blocks.surface"),
    include_str!("library/frames.surface"),
    include_str!("library/wide_text.surface"),
    include_str!("library/wide_integers.surface"),
    include_str!("library/soft_integers.surface"),
    include_str!("library/soft_floats.surface"),
);

/// A compiler that serves many programs, as the fuzzer's does, must not grow without end.
const MAX_PARTS: usize = 256;

/// The library's text and tree, and the parts of it that have been compiled.
struct Library {
    source: Source,
    program: Surface,
    /// `--check-passes` asks for the same part after every pass.
    parts: Mutex<IndexMap<Request, Arc<Ssa>>>,
}

/// The routines that are wanted, and the built-ins that stay built-ins.
type Request = (Vec<Name>, Vec<Builtin>);

/// The functions in `roots` with all that they use, every name with its prefix. A built-in that is
/// not `supplied` becomes a call of its routine.
pub fn routines(
    roots: &[Name],
    supplied: &dyn Fn(Builtin) -> bool,
    compiler: &Compiler,
) -> Result<Arc<Ssa>> {
    let library = compiler.cached(|| {
        let source = Source::new("runtime library", TEXT);
        let program = Surface::read(&source).map_err(|error| Error::bad_file(&source, error))?;
        Ok(Library { source, program, parts: Mutex::default() })
    })?;
    let parts = || library.parts.lock().expect("nothing panics while it holds the parts");
    let request = (roots.to_vec(), Builtin::all().filter(|&each| supplied(each)).collect());
    if let Some(known) = parts().get(&request) {
        return Ok(known.clone());
    }
    let roots: IndexSet<Name> =
        roots.iter().map(|root| root[RUNTIME_PREFIX.len()..].into()).collect();
    let reached = reached_part(library.program.clone(), roots.clone(), supplied)?;
    let compiled =
        Arc::new(exported(compiler.run_apart("runtime", reached, &library.source)?, roots));
    let mut parts = parts();
    if parts.len() == MAX_PARTS {
        parts.clear();
    }
    parts.insert(request, compiled.clone());
    Ok(compiled)
}

fn reached_part(
    mut library: Surface,
    mut reached: IndexSet<Name>,
    supplied: &dyn Fn(Builtin) -> bool,
) -> Result<Surface> {
    let mut unreached = IndexMap::new();
    for definition in std::mem::take(&mut library.definitions) {
        unreached.insert(name_of(&definition, &library), definition);
    }
    let is_routine = |name: &Name| matches!(unreached.get(name), Some(Definition::Function(_)));
    if let Some(unknown) = reached.iter().find(|root| !is_routine(root)) {
        let known = unreached.keys().filter(|name| is_routine(name)).map(|name| name.as_str());
        return Err(Error::unknown("routine in the runtime library named", unknown, known));
    }
    while let Some(name) = reached.get_index(library.definitions.len()) {
        let definition = unreached[name].clone();
        let body =
            if let Definition::Function(function) = &definition { &function.body[..] } else { &[] };
        for node in library.nodes_under(body.iter().copied().map(Node::Statement)) {
            let Node::Expression(id) = node else { continue };
            match library[id] {
                Expression::Name(name) if unreached.contains_key(&name) => _ = reached.insert(name),
                Expression::Intrinsic(Operation::Builtin(builtin), ref operands)
                    if !supplied(builtin) =>
                {
                    let (routine, operands) = (Name::new(builtin.name()), operands.clone());
                    library[id] =
                        Expression::Call(library.name(routine, library.span_of(id)), operands);
                    reached.insert(routine);
                }
                _ => {}
            }
        }
        library.definitions.push(definition);
    }
    Ok(library)
}

fn name_of(definition: &Definition, library: &Surface) -> Name {
    match *definition {
        Definition::Function(ref function) => function.name.name,
        Definition::Global(id) if let Statement::Declare(global, _, None) = library[id] => {
            global.name
        }
        _ => panic!("the library has only functions, and globals that start at their defaults"),
    }
}

/// The functions that `reached` still reaches after inlining, and their globals, all prefixed.
fn exported(mut library: Ssa, mut reached: IndexSet<Name>) -> Ssa {
    let prefixed = |name: Name| Name::from(format!("{RUNTIME_PREFIX}{name}"));
    let mut functions: IndexMap<_, _> =
        library.functions.drain(..).map(|it| (it.name, it)).collect();
    let globals = std::mem::take(&mut library.declarations.globals);
    while let Some(&name) = reached.get_index(library.functions.len()) {
        let mut function = functions.swap_remove(&name).expect("what is called is defined");
        function.name = prefixed(name);
        for instruction in function.blocks.values_mut().flat_map(|block| &mut block.instructions) {
            match &mut instruction.operation {
                Operation::Call(callee) => {
                    _ = reached.insert(std::mem::replace(callee, prefixed(*callee)))
                }
                Operation::GetGlobal(global) | Operation::SetGlobal(global) => {
                    library.declarations.globals.insert(prefixed(*global), globals[&*global]);
                    *global = prefixed(*global);
                }
                _ => {}
            }
        }
        library.functions.push(function);
    }
    library
}
