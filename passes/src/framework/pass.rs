//! What a pass is.

use std::{any::Any, sync::Arc};

use terrace_ir::{FunctionLanguage, Language};

use super::fusion::{self, AnyFunctionPass};
use crate::{AnyProgram, AssemblyText, Context, FunctionContext, Property, Result, Stage, Target};

/// A transformation of a whole program. Most passes are a [`FunctionPass`] instead.
///
/// ```
/// use terrace_ir::graph::Ssa;
/// use terrace_passes::{Context, Info, Pass, Registry, Result};
///
/// struct SortFunctions;
///
/// impl Pass for SortFunctions {
///     type Input = Ssa;
///     type Output = Ssa;
///     const INFO: Info = Info::new("sort-functions", "Puts the smallest function first");
///
///     fn run(&self, mut program: Ssa, _: &Context) -> Result<Ssa> {
///         program.functions.sort_by_key(|function| function.size());
///         Ok(program)
///     }
/// }
///
/// let mut registry = Registry::default();
/// registry.add_pass(SortFunctions);
/// # use terrace_passes::{Artifact, Compiler, Connection, Form, Outcome, Stage, Target};
/// # struct Any;
/// # impl Target for Any {
/// #     fn name(&self) -> &'static str { "any" }
/// #     fn build(&self, _: &Stage, _: Form, _: &Compiler) -> Result<Artifact> { unreachable!() }
/// #     fn run(&self, _: &Stage, _: Connection, _: &Compiler) -> Result<Outcome> { unreachable!() }
/// # }
/// # registry.add_target(Any).add_pipeline("mine", "steps = ['sort-functions']");
/// # let compiler = Compiler::new(&registry, "any").unwrap();
/// # let run = |text: &str| {
/// #     let source = terrace_ir::Source::new("in", format!("// terrace 1 ssa\n{text}"));
/// #     let input: Ssa = compiler.read(&source, None).unwrap().program.into_language().unwrap();
/// #     compiler.run_apart::<Ssa>("mine", input, &source).unwrap()
/// # };
///
/// let sorted = run("fn long() { b0: call short() \n return } fn short() { b0: return }");
/// assert_eq!(sorted.functions[0].name, "short");
/// ```
pub trait Pass: Send + Sync + 'static {
    /// The language that it takes.
    type Input: Language;
    /// The language that it gives.
    type Output: Language;
    /// Its name, and what pipelines need to know of it.
    const INFO: Info;

    /// Transforms the program.
    fn run(&self, program: Self::Input, context: &Context) -> Result<Self::Output>;
}

/// A transformation of each function on its own, which the runner spreads over all cores.
///
/// ```
/// use terrace_ir::graph::{Function, Ssa};
/// use terrace_passes::{FunctionContext, FunctionPass, Info, Registry, Result, editing};
///
/// struct FoldBranches;
///
/// impl FunctionPass for FoldBranches {
///     type Input = Ssa;
///     type Output = Ssa;
///     const INFO: Info = Info::new("fold-branches", "Makes a jump of each branch on a constant");
///
///     fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
///         for block in function.blocks.values_mut() {
///             editing::fold_branch(&mut block.terminator);
///         }
///         // The runner drops the blocks that nothing reaches now.
///         Ok(function)
///     }
/// }
///
/// let mut registry = Registry::default();
/// registry.add_function_pass(FoldBranches);
/// # use terrace_passes::{Artifact, Compiler, Connection, Form, Outcome, Stage, Target};
/// # struct Any;
/// # impl Target for Any {
/// #     fn name(&self) -> &'static str { "any" }
/// #     fn build(&self, _: &Stage, _: Form, _: &Compiler) -> Result<Artifact> { unreachable!() }
/// #     fn run(&self, _: &Stage, _: Connection, _: &Compiler) -> Result<Outcome> { unreachable!() }
/// # }
/// # registry.add_target(Any).add_pipeline("mine", "steps = ['fold-branches']");
/// # let compiler = Compiler::new(&registry, "any").unwrap();
/// # let run = |text: &str| {
/// #     let source = terrace_ir::Source::new("in", format!("// terrace 1 ssa\n{text}"));
/// #     let input: Ssa = compiler.read(&source, None).unwrap().program.into_language().unwrap();
/// #     compiler.run_apart::<Ssa>("mine", input, &source).unwrap()
/// # };
///
/// let folded = run("fn f() { b0: branch true, b1, b2 \n b1: return \n b2: unreachable }");
/// assert_eq!(folded.functions[0].blocks.len(), 2);
/// ```
pub trait FunctionPass: Send + Sync + 'static {
    /// The language that it takes.
    type Input: FunctionLanguage;
    /// The language that it gives.
    type Output: FunctionLanguage;
    /// Its name, and what pipelines need to know of it.
    const INFO: Info;

    /// Whether it has a [`survey`](Self::survey). Only Terrace's own passes need say so: they are
    /// fused with their neighbours, and a survey must wait for the pass before it to finish.
    #[doc(hidden)]
    const HAS_SURVEY: bool = false;

    /// The pre-analysis: finds out what the pass must know of the whole program, before any
    /// function changes. [`FunctionContext::survey`] gives the result.
    fn survey(&self, _program: &Self::Input) -> Box<dyn Any + Send + Sync> {
        Box::new(())
    }

    /// Transforms one function.
    fn run(
        &self,
        function: <Self::Input as FunctionLanguage>::Function,
        context: &FunctionContext,
    ) -> Result<<Self::Output as FunctionLanguage>::Function>;
}

/// The description of a pass.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Info {
    /// The name in pipelines and on the command line: a verb and its object.
    pub name: &'static str,
    /// One line that says what it does.
    pub summary: &'static str,
    /// The textbooks' names for it, such as `gvn`, which work wherever its own name does.
    pub aliases: &'static [&'static str],
    /// The standard term for what it does, such as "global value numbering".
    pub term: &'static str,
    /// Where to read of that.
    pub reading: &'static str,
    /// What must hold of its input.
    pub needs: &'static [Property],
    /// What holds of its output.
    pub establishes: &'static [Property],
    /// What may no longer hold. The rest is kept, as long as the language stays the same.
    pub breaks: &'static [Property],
    /// What no later pass may establish again.
    pub settles: &'static [Property],
    /// Whether programs mean something else without it, so that it cannot be skipped.
    pub gives_meaning: bool,
    /// The options that a pipeline may give it.
    pub parameters: &'static [Parameter],
    /// A small program in its input language that it changes. The header line may be left out.
    pub example: &'static str,
    pub(super) undoes: Option<Undoing>,
    pub(super) implied: Option<Implied>,
}

/// What [`Info::implied_after`] was told.
#[derive(Clone, Copy)]
pub(super) struct Implied {
    pub after: &'static str,
    pub is_wanted: fn(&Stage, &dyn Target) -> bool,
}

/// What [`Info::undoes`] was told.
#[derive(Clone, Copy)]
pub(super) struct Undoing {
    pub work: Property,
    pub shows_in: fn(&AnyProgram) -> bool,
}

impl Info {
    /// A pass that needs, establishes and breaks nothing.
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self {
            name,
            summary,
            aliases: &[],
            term: "",
            reading: "",
            needs: &[],
            establishes: &[],
            breaks: &[],
            settles: &[],
            gives_meaning: false,
            parameters: &[],
            example: "",
            undoes: None,
            implied: None,
        }
    }

    /// Sets its other names. A pass, pipeline or group that really has such a name comes first.
    pub const fn aliases(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    /// Sets the standard term for what it does, and where to read of that.
    pub const fn textbook(self, term: &'static str, reading: &'static str) -> Self {
        Self { term, reading, ..self }
    }

    /// Makes it a pass that no pipeline need list, because it takes back what another did to a dump.
    /// A plan gets it as early as can be, if that `work` shows in its input and is to be done again.
    pub const fn undoes(self, work: Property, shows_in: fn(&AnyProgram) -> bool) -> Self {
        Self { undoes: Some(Undoing { work, shows_in }), ..self }
    }

    /// Makes it a pass that a pipeline gets even if it was written before this one existed. A plan
    /// that does not mention it runs it `after` that pass, if it `is_wanted` for the input and target.
    /// That is after the last run of that pass, and nowhere if it has none.
    pub const fn implied_after(
        self,
        after: &'static str,
        is_wanted: fn(&Stage, &dyn Target) -> bool,
    ) -> Self {
        Self { implied: Some(Implied { after, is_wanted }), ..self }
    }

    /// Sets what must hold of the input.
    pub const fn needs(self, needs: &'static [Property]) -> Self {
        Self { needs, ..self }
    }

    /// Sets what holds of the output.
    pub const fn establishes(self, establishes: &'static [Property]) -> Self {
        Self { establishes, ..self }
    }

    /// Sets what may no longer hold.
    pub const fn breaks(self, breaks: &'static [Property]) -> Self {
        Self { breaks, ..self }
    }

    /// Sets what no later pass may establish again, since it could not work on this one's output.
    pub const fn settles(self, settles: &'static [Property]) -> Self {
        Self { settles, ..self }
    }

    /// Marks it as part of what a source language means.
    pub const fn gives_meaning(self) -> Self {
        Self { gives_meaning: true, ..self }
    }

    /// Sets the options that a pipeline may give.
    pub const fn parameters(self, parameters: &'static [Parameter]) -> Self {
        Self { parameters, ..self }
    }

    /// Sets the example.
    pub const fn example(self, example: &'static str) -> Self {
        Self { example, ..self }
    }
}

/// An option of a pass, which a pipeline sets as in `{ pass = "inline", limit = 40 }`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// The key.
    pub name: &'static str,
    /// One line that says what it does.
    pub summary: &'static str,
    /// The value where a pipeline gives none. A given value must be of the same kind.
    pub default: ParameterValue,
}

impl Parameter {
    /// An option that takes a whole number. Read it with [`Context::number`].
    pub const fn number(name: &'static str, default: u32, summary: &'static str) -> Self {
        Self { name, summary, default: ParameterValue::Number(default) }
    }

    /// An option that takes a list of strings. Read it with [`Context::words`].
    pub const fn words(name: &'static str, summary: &'static str) -> Self {
        Self { name, summary, default: ParameterValue::Words(&[]) }
    }
}

/// The value of a [`Parameter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParameterValue {
    /// A whole number.
    Number(u32),
    /// A list of strings.
    Words(&'static [terrace_ir::Name]),
}

type Run = dyn Fn(Stage, &Context) -> Result<AnyProgram> + Send + Sync;

/// A pass as the registry holds it, with its languages known by name.
pub struct RegisteredPass {
    /// Its description.
    pub info: Info,
    /// The name of the language that it takes.
    pub input: &'static str,
    /// The name of the language that it gives.
    pub output: &'static str,
    /// Whether it comes with Terrace. The output of any other pass is always verified.
    pub is_built_in: bool,
    /// Whether it is a [group](crate::Registry::add_group), whose members run in its place.
    pub is_group: bool,
    /// Whether it is an [outside pass](crate::OutsidePass).
    pub is_outside: bool,
    pub(crate) is_output_readable: bool,
    /// Whether its output cannot import, so that the runtime library must be joined before it runs.
    pub(crate) takes_library: bool,
    pub(crate) run: Box<Run>,
    /// The same pass, if it can be [fused](fusion) with its neighbours.
    pub(crate) by_function: Option<Arc<dyn AnyFunctionPass>>,
}

impl RegisteredPass {
    /// Whether it is a [`FunctionPass`].
    pub fn is_per_function(&self) -> bool {
        self.by_function.is_some()
    }

    pub(crate) fn whole<P: Pass>(pass: P) -> Self {
        Self::from_fn(P::INFO, move |input, context| pass.run(input, context))
    }

    pub(crate) fn from_fn<Input: Language, Output: Language>(
        info: Info,
        run: impl Fn(Input, &Context) -> Result<Output> + Send + Sync + 'static,
    ) -> Self {
        Self::of::<Input, Output>(info, move |stage, context| {
            let input = stage.program.into_language().expect("the plan has checked the languages");
            let mut output = run(input, context)?;
            output.tidy();
            Ok(AnyProgram::new(output))
        })
    }

    pub(crate) fn per_function<P: FunctionPass>(pass: P) -> Self {
        let pass: Arc<dyn AnyFunctionPass> = Arc::new(pass);
        let by_function = Some(pass.clone());
        let alone = Self::of::<P::Input, P::Output>(P::INFO, move |stage, context| {
            fusion::run(&[(&*pass, *context)], stage.program)
        });
        Self { by_function, ..alone }
    }

    pub(super) fn group<Input: Language, Output: Language>(info: Info) -> Self {
        let run = |_, _: &Context| unreachable!("a pipeline holds a group's members in its place");
        Self { is_group: true, ..Self::of::<Input, Output>(info, run) }
    }

    /// A pass between the languages of these names, whose output can be read back.
    pub(crate) fn new(
        info: Info,
        (input, output): (&'static str, &'static str),
        run: impl Fn(Stage, &Context) -> Result<AnyProgram> + Send + Sync + 'static,
    ) -> Self {
        Self {
            info,
            input,
            output,
            is_built_in: false,
            is_group: false,
            is_outside: false,
            is_output_readable: true,
            takes_library: true,
            run: Box::new(run),
            by_function: None,
        }
    }

    fn of<Input: Language, Output: Language>(
        info: Info,
        run: impl Fn(Stage, &Context) -> Result<AnyProgram> + Send + Sync + 'static,
    ) -> Self {
        let pass = Self::new(info, (Input::NAME, Output::NAME), run);
        // A user's emitter writes only the program's own functions.
        let takes_library = Output::UNIT.is_none() && Output::NAME != AssemblyText::NAME;
        Self { is_output_readable: Output::IS_READABLE, takes_library, ..pass }
    }
}
