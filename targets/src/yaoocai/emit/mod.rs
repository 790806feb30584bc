//! Turns `stack` into bytecode: of the oldest version that can say it.
//!
//! In textbooks: code emission (Cooper and Torczon, ch. 4).

mod function;
mod jumps;

use rustc_hash::FxHashMap;
use terrace_ir::{Diagnostic, Name, Span, stack::Stack};
use terrace_passes::{Compiler, Context, Error, Info, Pass, Result, Setting};

use crate::vm::yaoocai::module::{Module, Version};

pub const BYTECODE_VERSION: Setting = Setting::new(
    "bytecode-version",
    "VERSION",
    "The version of YAOOCAI bytecode to write, 1.1, 2.0 or 2.1 [default: the oldest that will do]",
);

pub struct Emit;

impl Pass for Emit {
    type Input = Stack;
    type Output = Module;
    const INFO: Info = Info::new("emit-yaoocai", "Writes YAOOCAI bytecode")
        .textbook("code emission", "Cooper and Torczon, ch. 4")
        .example(
            "fn main() {
         b0:
           read-i16
           push 2i16
           mul
           print-i16
           return
         }",
        );

    fn run(&self, program: Stack, context: &Context) -> Result<Module> {
        if let Some(name) = context.setting(&BYTECODE_VERSION) {
            let known = Version::NAMED.map(|row| row.0);
            let version = Version::named(name);
            let version = version.ok_or_else(|| Error::unknown("bytecode version", name, known))?;
            return Ok(emit(&program, version).map_err(|error| match oldest(&program, false) {
                Ok(Module { version: needed, .. }) => error.help(format!(
                    "without `--bytecode-version {name}`, this is compiled to version {needed}"
                )),
                Err(_) => error,
            })?);
        }
        Ok(oldest(&program, context.is_debugging())?)
    }
}

/// Whether the version that will be written can have tail calls.
pub fn has_tail_calls(compiler: &Compiler) -> bool {
    compiler
        .setting(&BYTECODE_VERSION)
        .and_then(Version::named)
        .is_none_or(|it| it >= Version::Wide)
}

/// The program in the oldest version that loses nothing. A debugger needs names and lines.
fn oldest(program: &Stack, is_debugging: bool) -> Result<Module, Diagnostic> {
    let mut blocks = program.functions.iter().flat_map(|function| function.blocks.values());
    let versions: &[_] = match blocks.any(|block| block.tail_call().is_some()) {
        true => &[],
        false if is_debugging => &[Version::Extended],
        false => &[Version::Original, Version::Extended],
    };
    let older = versions.iter().find_map(|&version| emit(program, version).ok());
    older.map_or_else(|| emit(program, Version::Wide), Ok)
}

/// What each function needs to know of the module.
struct Linkage {
    version: Version,
    /// The index of each function.
    indices: FxHashMap<Name, usize>,
}

pub(super) fn emit(program: &Stack, version: Version) -> Result<Module, Diagnostic> {
    let mut functions: Vec<_> = program.functions.iter().collect();
    let entry = program.declarations.entry;
    let main = functions.iter().position(|function| function.name == entry);
    let mut main = main.ok_or_else(|| {
        Diagnostic::new(Span::NONE, format!("there is no function `{entry}` to start with"))
    })?;
    // The header has one word for its index.
    if main > version.largest_index() {
        functions.swap(0, main);
        main = 0;
    }
    let indices = functions.iter().enumerate().map(|(index, each)| (each.name, index)).collect();
    let linkage = Linkage { version, indices };

    let mut module = Module::new(version, program.declarations.source);
    module.program.declarations.files.clone_from(&program.declarations.files);
    if version == Version::Extended && !program.declarations.files.is_empty() {
        return Err(linkage.lacks(Span::NONE, "lines from several files"));
    }
    if version >= Version::Extended {
        let (from, to) = (&program.declarations, &mut module.program.declarations);
        (to.globals, to.records) = (from.globals.clone(), from.records.clone());
        to.records.retain(|_, record| !record.is_tuple);
        let fields = to.records.values().flat_map(|record| record.fields.values());
        if let Some(ty) = fields.chain(to.globals.values()).find(|&&ty| !version.has_type(ty)) {
            return Err(linkage.lacks(Span::NONE, format_args!("type `{ty}`")));
        }
    }
    for function in functions {
        module.program.functions.push(function::emit(function, &linkage)?);
    }
    module.set_main(main as u16);
    Ok(module)
}

impl Linkage {
    fn lacks(&self, span: Span, what: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::new(span, format!("YAOOCAI bytecode {} has no {what}", self.version))
    }
}
