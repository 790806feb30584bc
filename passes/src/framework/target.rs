//! What a target is: the facts that earlier passes may ask for, and the way to use its output.
//!
//! Its passes are registered like any others, and a pipeline file puts them in order.

use std::time::Duration;

use terrace_ir::{
    Builtin, Operation,
    Primitive::{Add, Multiply, MultiplyHigh, MultiplyHighUnsigned, Subtract},
    Type,
    eval::Ending,
    graph::{Function, Instruction},
    machine::InstructionSet,
    text::Listing,
};

use crate::{AnyProgram, Compiler, Error, Result, Stage};

/// A machine that programs are compiled for.
///
/// ```
/// use terrace_ir::{Operation, Type};
/// use terrace_passes::*;
///
/// /// A machine without `select`, whose "assembly" is the last dump.
/// struct Paper;
///
/// impl Target for Paper {
///     fn name(&self) -> &'static str {
///         "paper"
///     }
///
///     fn supports(&self, operation: Operation, _: Type) -> bool {
///         operation != Operation::Select
///     }
///
///     fn build(&self, stage: &Stage, _: Form, _: &Compiler) -> Result<Artifact> {
///         Ok(Artifact::File("txt", stage.dump().into_bytes()))
///     }
///
///     fn run(&self, _: &Stage, _: Connection, _: &Compiler) -> Result<Outcome> {
///         Err(Error::Usage("paper is run with a pencil".into()))
///     }
/// }
///
/// let mut registry = Registry::default();
/// registry.add_target(Paper).add_pipeline("paper", "steps = ['link-runtime', 'legalize']");
/// let compiler = Compiler::new(&registry, "paper").unwrap();
/// assert!(!compiler.target().welcomes(Operation::Select, Type::I32));
/// ```
pub trait Target: Send + Sync + 'static {
    /// The name that `--target` takes.
    fn name(&self) -> &'static str;

    /// The name of its pipeline. It must choose another than its own if a source language has that.
    fn pipeline(&self) -> &'static str {
        self.name()
    }

    /// The intermediate language that its pipeline takes, if that is one of a front end and not
    /// `ssa`. Every pipeline then goes straight from there to the target, and no other front end
    /// can use it.
    fn leaves_at(&self) -> Option<&'static str> {
        None
    }

    /// The pipeline that `-g` runs in place of `default`, if a debugger needs more than `-O0`.
    fn debug_pipeline(&self) -> Option<&'static str> {
        None
    }

    /// Whether it has `operation` for a first operand of type `operand`. No optimisation brings
    /// in what it lacks, and `legalize` expands the rest. For `select` the type is that of the
    /// result, and for an operation without operands it is `void`.
    fn supports(&self, _operation: Operation, _operand: Type) -> bool {
        true
    }

    /// Whether it has values of a type of numbers. Without `i64`, which is the default, it gets
    /// pairs of `i32` from `split-i64`. Without floats it gets integers from `soften-floats`.
    fn has_type(&self, ty: Type) -> bool {
        ty != Type::I64
    }

    /// Whether it [supports](Self::supports) an instruction of `function`. One on a type that it
    /// [lacks](Self::has_type) counts, because the pass that removes the type takes any operation.
    fn has(&self, function: &Function, instruction: &Instruction) -> bool {
        let result = function.result_type(instruction);
        let about = match (instruction.operation, instruction.operands.first()) {
            (Operation::Select, _) => result,
            (_, first) => first.map_or(Type::Void, |&first| function.type_of(first)),
        };
        self.supports(instruction.operation, about)
            || !(self.has_type(about) && self.has_type(result))
    }

    /// Whether a function that takes `parameters` can make a
    /// [tail call](terrace_ir::graph::Block::tail_call) with `arguments` by a jump. A method's object
    /// is the first of both. Where it cannot, which is the default, `make-trampolines` keeps the
    /// stack from growing.
    fn can_jump(&self, _parameters: &[Type], _arguments: &[Type], _compiler: &Compiler) -> bool {
        false
    }

    /// Whether an optimisation may bring in an operation that the program did not have. By default
    /// that is all it [supports](Self::supports), but it may have some only in a roundabout way.
    fn welcomes(&self, operation: Operation, operand: Type) -> bool {
        self.supports(operation, operand)
    }

    /// What an operation costs it, in halves of an integer addition. `egraph` and `saturate` choose
    /// among equal terms by the sum of this, in which 0 counts as 1. `operand` is the type of the
    /// last operand. The default is roughly the time that a processor takes.
    fn cost(&self, operation: Operation, operand: Type) -> u32 {
        match operation {
            Operation::Primitive(primitive) if primitive.is_division() => 24,
            Operation::Primitive(Multiply | MultiplyHigh | MultiplyHighUnsigned) => 6,
            Operation::Primitive(Add | Subtract) if operand.is_float() => 5,
            // `and` or `or` would be no cheaper: unlike a `select`, they need a comparison's result
            // in a register.
            Operation::Select if operand == Type::Bool => 2,
            Operation::Select | Operation::Convert(_) => 4,
            _ => 2,
        }
    }

    /// Whether a division costs it about as much as a shift, as is usual in an interpreter.
    fn divides_cheaply(&self) -> bool {
        false
    }

    /// Whether it has its own body for a built-in, so that the library's is not linked.
    fn supplies(&self, builtin: Builtin) -> bool {
        builtin.name().starts_with("system-")
    }

    /// Whether the runtime library may be compiled apart from the program, so that dumps and
    /// users' passes do not see it. Its own pipeline then compiles the library, from `link-runtime`
    /// on, and the two are joined before the first pass that leaves Terrace's languages.
    ///
    /// So its passes must allow for [imports](terrace_ir::Declarations::imports). By default
    /// `link-runtime` adds the library at once.
    fn links_separately(&self) -> bool {
        false
    }

    /// Whether its stack machine reports a bad operand of `operation` as a runtime error itself.
    /// Where it does not, `leave-ssa` keeps the check.
    fn checks_operands(&self, _operation: Operation) -> bool {
        true
    }

    /// The size of a pointer, if it lays objects out in memory itself.
    fn pointer_bytes(&self) -> Option<u32> {
        None
    }

    /// The size, in `ssa` instructions, beyond which no optimisation makes a function grow.
    fn largest_function(&self) -> usize {
        usize::MAX
    }

    /// The opcodes and registers of its `machine` language, if it has registers.
    fn instruction_set(&self) -> Option<&'static InstructionSet> {
        None
    }

    /// Puts the `code` of [a user's emitter](crate::AssemblyText) in place of that of the program's
    /// own functions, in what its last pass has `emitted`. By default that cannot be done.
    fn replace_code(&self, _emitted: AnyProgram, _code: Listing) -> Result<AnyProgram> {
        Err(Error::Usage(format!("the emitter of {} cannot be replaced", self.name())))
    }

    /// Checks that this machine can run the output. The error says what to install.
    fn check_runnable(&self, _compiler: &Compiler) -> Result<()> {
        Ok(())
    }

    /// Makes the output file from the result of its pipeline.
    fn build(&self, stage: &Stage, form: Form, compiler: &Compiler) -> Result<Artifact>;

    /// Runs the result of its pipeline.
    fn run(&self, stage: &Stage, connection: Connection, compiler: &Compiler) -> Result<Outcome>;
}

impl Stage {
    /// The program as the language `L`, in which the target's pipeline must have ended.
    pub fn finished<L: terrace_ir::Language>(&self) -> Result<&L> {
        self.program.as_language().ok_or_else(|| {
            let (found, target, wanted) = (self.program.language(), self.target, L::NAME);
            Error::Usage(format!("the pipeline ends in `{found}`, but {target} needs `{wanted}`"))
        })
    }
}

/// How far [`Target::build`] goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Assembly or other text: `-S`.
    Text,
    /// An object file: `-c`.
    Object,
    /// Something that can be run.
    Runnable,
}

/// The output of [`Target::build`], which the driver writes whole or not at all.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Artifact {
    /// A file's usual extension, without the dot, and its contents.
    File(&'static str, Vec<u8>),
    /// The contents of a file that the system can run.
    Executable(Vec<u8>),
    /// The names and contents of the files in a folder.
    Folder(Vec<(String, Vec<u8>)>),
}

/// Where a running program's streams lead.
#[derive(Clone, Copy, Debug)]
pub enum Connection<'a> {
    /// To those of this process. The bytes were taken from standard input already, and come first.
    Inherited(&'a [u8]),
    /// From this input and into the [`Outcome`], for at most this long.
    Captured(&'a [u8], Duration),
}

/// What a run did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub ending: Ending,
    /// Its standard output, if that was captured.
    pub output: Vec<u8>,
    /// Its standard error, if that was captured.
    pub errors: Vec<u8>,
}

impl Outcome {
    /// A run that ended so, after writing this.
    pub fn new(ending: Ending, output: Vec<u8>, errors: Vec<u8>) -> Self {
        Self { ending, output, errors }
    }
}
