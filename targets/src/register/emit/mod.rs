//! Writes `machine` as assembly text, for a target that says by its [`Syntax`] how each instruction is spelt.
//!
//! The rest is the same on all: labels, the choice of the fall-through, branch relaxation, the source
//! lines as comments, the static data and DWARF. A check is one branch to the end of its function,
//! where its line is loaded for the report.

mod assembly;
mod code;
mod data;

use std::fmt::Display;

pub use assembly::Assembly;
use assembly::Part;
use code::Code;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use terrace_ir::{
    Builtin, Constant, Diagnostic, FAILURE_HANDLER, Name, Span, index_of,
    machine::{
        Block, BlockId, Flow, Function, Instruction, InstructionSet, Machine, Opcode, Operand,
    },
    text::Listing,
};
use terrace_passes::{Context, Result};

use super::{
    Architecture,
    data::{Datum, Symbol, Symbols},
    dwarf::Dwarf,
};
use crate::{comments::Comments, jumps::is_inverted};

/// A place in a function, which a branch can go to.
pub type Label = usize;

/// What a method of [`Syntax`] gives. The error says what the target has no form for.
pub type Spelt<T = ()> = Result<T, String>;

/// How a target's assembly is spelt. Sizes are counted in real instructions.
///
/// The operands of a branch are its *test*. Those of a check are its cause, and then its test.
pub trait Syntax: Architecture {
    /// What starts a comment.
    const COMMENT: &'static str = "#";
    /// The mnemonic of a jump to a label.
    const JUMP: &'static str = "j";
    /// How far that reaches, and the mnemonic of one that goes further, in two instructions.
    const FAR_JUMP: Option<(usize, &'static str)> = None;
    /// How far a conditional branch reaches.
    const BRANCH_REACH: usize;
    /// What the name of a label starts with, and that of one at the head of a loop.
    const LABELS: [&'static str; 2] = [".L", ".Loop"];

    /// The most real instructions that an assembler makes of a line.
    fn max_size(line: &str) -> usize;

    /// Adds any instruction but a branch, a check, `jump` and `arguments`. A tied operand is still
    /// there, in the register of the result.
    fn instruction(writer: &mut Writer, instruction: &Instruction) -> Spelt;

    /// Adds a [branch](Writer::branch) to `target` that is taken if `test` holds or, if it
    /// `is_negated`, if it does not.
    fn branch(writer: &mut Writer, test: &[Operand], is_negated: bool, target: Label) -> Spelt;

    /// Adds the code for a check that has failed. It passes `line` as a first argument, and jumps to the
    /// `routine` for its cause.
    fn report(writer: &mut Writer, line: u32, routine: Name);

    /// Adds the body of that routine. It passes the address of the label `text` as the second
    /// argument, and calls the `handler`, which does not return. The stack may be full.
    fn fail(writer: &mut Writer, cause: Name, text: Name, handler: Name);

    /// For DWARF: how far an instruction moves the stack pointer down.
    fn lowering(_instruction: &Instruction) -> i32 {
        0
    }
}

/// Writes a framed program. With `has_dwarf`, it has the GNU assembler's directives for a debugger.
pub fn write<T: Syntax>(program: &Machine, has_dwarf: bool, context: &Context) -> Result<Assembly> {
    let declarations = &program.declarations;
    let pointer_bytes = context.target().pointer_bytes().expect("a register target has pointers");
    let mut writer = Writer {
        set: T::instruction_set(context)?,
        pointer_bytes,
        symbols: Symbols::of(program),
        functions: program.functions.iter().map(|function| function.name).collect(),
        comments: Comments::new(declarations, context),
        dwarf: has_dwarf.then(|| Dwarf::new(declarations, pointer_bytes)),
        code: Code::default(),
        failures: IndexMap::default(),
        label_count: 0,
        code_size: 0,
    };
    let (mut own, mut library) = (Part::default(), Part::default());
    let is_of_library = |function: &&Function| Symbol::Function(function.name).is_of_library();
    for function in program.functions.iter().filter(|it| !is_of_library(it)) {
        writer.function::<T>(function, &mut own.code)?;
    }
    let own_symbols = writer.symbols.mentioned().count();
    for function in program.functions.iter().filter(is_of_library) {
        writer.function::<T>(function, &mut library.code)?;
    }
    writer.failure_routines::<T>(&mut library.code)?;

    let has_entry = writer.functions.contains(&declarations.entry);
    let entry = has_entry.then(|| writer.label(Symbol::Function(declarations.entry)));
    let (symbols, objects) = writer.symbols.finish(declarations, pointer_bytes);
    let is_own = |it: &Datum| it.symbol < own_symbols && !symbols[it.symbol].0.is_of_library();
    let (own_objects, other_objects) = objects.into_iter().partition(is_own);
    let mut data_bytes = 0;
    for (part, objects) in [(&mut own, own_objects), (&mut library, other_objects)] {
        let (data, bytes) = data::write::<T>(&symbols, objects, pointer_bytes);
        part.data = data;
        data_bytes += bytes;
    }
    let directives =
        writer.dwarf.map(|dwarf| [dwarf.files(), dwarf.sections()]).unwrap_or_default();
    let debugging = directives.map(|lines| {
        let mut listing = Listing::default();
        for line in lines {
            listing.line(Span::NONE, format_args!("    {line}"));
        }
        listing
    });
    let (head, system, code_size, comment) =
        (String::new(), String::new(), writer.code_size, T::COMMENT);
    Ok(Assembly {
        head,
        system,
        entry,
        data_bytes,
        code_size,
        symbols,
        program: own,
        library,
        debugging,
        comment,
    })
}

/// What a target adds its lines to.
pub struct Writer {
    set: &'static InstructionSet,
    pointer_bytes: u32,
    symbols: Symbols,
    functions: FxHashSet<Name>,
    comments: Comments,
    dwarf: Option<Dwarf>,
    /// The function that is being written.
    code: Code,
    /// The runtime errors of that function, by line and cause.
    failures: IndexMap<(u32, Name), Label, FxBuildHasher>,
    /// How many labels earlier functions have used.
    label_count: usize,
    code_size: usize,
}

impl Writer {
    /// The target's tables.
    pub fn instruction_set(&self) -> &'static InstructionSet {
        self.set
    }

    /// The size of a pointer.
    pub fn pointer_bytes(&self) -> u32 {
        self.pointer_bytes
    }

    /// Adds one line.
    pub fn add(&mut self, mnemonic: &str, operands: impl Display) {
        self.code.add(mnemonic, &operands.to_string());
    }

    /// Adds a conditional branch. It needs its mnemonic and that of its opposite, in case `target` is
    /// too far. The label follows the `operands`, of which there may be none.
    pub fn branch(&mut self, mnemonics: [impl Display; 2], operands: &[&str], target: Label) {
        let operands = operands.iter().map(|operand| format!("{operand}, ")).collect();
        self.code.branch(mnemonics.map(|it| it.to_string()), operands, target);
    }

    /// A label that is nowhere yet.
    pub fn new_label(&mut self) -> Label {
        self.code.new_label()
    }

    /// Puts a label before the next line.
    pub fn place(&mut self, label: Label) {
        self.code.place(label);
    }

    /// The label of a global or a constant, which is then added to the static data.
    pub fn label(&mut self, symbol: Symbol) -> Name {
        self.symbols.name(symbol)
    }

    /// The label of a function, or of one of the [system's](Assembly::system) routines.
    pub fn callee(&mut self, name: Name) -> Spelt<Name> {
        let system = || Builtin::all().find(|it| it.is_of_system() && it.routine() == name);
        Ok(self.label(match self.functions.contains(&name) {
            true => Symbol::Function(name),
            false => {
                let lacking = || format!("there is no function `{name}`; `link-runtime` adds it");
                Symbol::External(system().ok_or_else(lacking)?.name().replace('-', "_").into())
            }
        }))
    }

    fn function<T: Syntax>(&mut self, function: &Function, listing: &mut Listing) -> Result<()> {
        let symbol = Symbol::Function(function.name);
        let label = self.label(symbol);
        self.code = Code::with_labels(function.blocks.len());
        let frames = self.dwarf.as_ref().map(|dwarf| dwarf.unwindings(function, T::lowering));
        self.code.direct(self.dwarf.as_mut().map_or(Vec::new(), |it| it.start(function, label)));
        for (id, block) in function.blocks.iter() {
            self.code.place(index_of(id));
            for (index, instruction) in block.instructions.iter().enumerate() {
                self.code.line = instruction.span.line();
                if let Some(dwarf) = &mut self.dwarf
                    && let Some(&frame) = frames.as_ref().and_then(|frames| frames[id].get(index))
                {
                    self.code.direct(dwarf.before(function, instruction.span.line(), frame));
                }
                let written = match instruction.opcode {
                    Opcode::ARGUMENTS => Ok(()),
                    _ if index + 1 == block.instructions.len() => {
                        self.leave::<T>(id, block, function)
                    }
                    _ => self.instruction::<T>(instruction),
                };
                written.map_err(|why| Diagnostic::new(instruction.span, why))?;
            }
        }
        self.code.line = 0;
        for ((line, cause), label) in std::mem::take(&mut self.failures) {
            let routine = self.label(Symbol::Failure(cause));
            self.code.place(label);
            T::report(self, line, routine);
        }
        self.code.direct(self.dwarf.as_ref().map_or(Vec::new(), Dwarf::end));
        self.finish::<T>(symbol, listing);
        Ok(())
    }

    fn instruction<T: Syntax>(&mut self, instruction: &Instruction) -> Spelt {
        match (self.set[instruction.opcode].flow, &instruction.operands[..]) {
            (Flow::Checks, [Operand::Constant(Constant::String(cause)), test @ ..]) => {
                let failure = self.failures.entry((instruction.span.line(), *cause));
                let failure = *failure.or_insert_with(|| self.code.new_label());
                T::branch(self, test, true, failure)
            }
            (Flow::Checks, _) => Err("the cause of a check must be a string".into()),
            _ => T::instruction(self, instruction),
        }
    }

    /// Writes the end of a block, and follows its edges. [`Code`] leaves out a jump to the next line.
    fn leave<T: Syntax>(&mut self, id: BlockId, block: &Block, function: &Function) -> Spelt {
        let last = block.instructions.last().expect("a block has an end");
        let onward = match block.edges[..] {
            [ref yes, ref no] if yes.target != no.target => {
                let [yes, no] = [yes.target, no.target];
                let is_negated = is_inverted(index_of(id), [yes, no].map(index_of));
                let (taken, onward) = if is_negated { (no, yes) } else { (yes, no) };
                T::branch(self, &last.operands, is_negated, index_of(taken))?;
                onward
            }
            [ref only, ..] => only.target,
            [] => return T::instruction(self, last),
        };
        match &function.blocks[onward].instructions[..] {
            [only] if only.opcode == Opcode::RETURN && index_of(onward) != index_of(id) + 1 => {
                T::instruction(self, only)?;
            }
            _ => self.code.jump(index_of(onward)),
        }
        Ok(())
    }

    /// For each cause, the code that all its checks share.
    fn failure_routines<T: Syntax>(&mut self, listing: &mut Listing) -> Result<()> {
        for symbol in self.symbols.mentioned().collect::<Vec<_>>() {
            let Symbol::Failure(cause) = symbol else { continue };
            let text = self.label(Symbol::Constant(Constant::String(cause)));
            let handler = self.callee(FAILURE_HANDLER.into());
            let handler = handler.map_err(|why| Diagnostic::new(Span::NONE, why))?;
            T::fail(self, cause, text, handler);
            self.finish::<T>(symbol, listing);
        }
        Ok(())
    }

    /// Writes the present code under the name of `symbol`.
    fn finish<T: Syntax>(&mut self, symbol: Symbol, listing: &mut Listing) {
        listing.gap();
        listing.belong_to(if let Symbol::Function(name) = symbol { Some(name) } else { None });
        listing.line(Span::NONE, format_args!("{}:", self.symbols.name(symbol)));
        // The library's labels stay clear of those that another emitter may give the program.
        let prefix = if symbol.is_of_library() { "_rt" } else { "" };
        let mut shown = 0;
        for (line, text) in
            std::mem::take(&mut self.code).into_lines::<T>(prefix, &mut self.label_count)
        {
            let origin = Span::NONE.on_line(line);
            if let Some(comment) = self.comments.before(line, &mut shown) {
                listing.line(origin, format_args!("    {} {comment}", T::COMMENT));
            }
            self.code_size += T::max_size(&text);
            listing.line(origin, text);
        }
    }
}
