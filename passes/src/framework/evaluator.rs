//! Makes a program ready to run inside this process, with the library routines that it calls.

use terrace_ir::{
    eval::{Image, Run, Streams},
    machine::{Executable, Framing, Machine},
};

use crate::{AnyProgram, Compiler, Error, Result, Stage};

impl Compiler<'_> {
    /// The program and the library routines that it needs, unless its language has no evaluator.
    pub fn image(&self, program: &AnyProgram) -> Result<Option<Image>> {
        self.image_with(program, self.library_for(program)?.as_slice())
    }

    /// The program, ready to run by the evaluator or by its language's interpreter, if it has either.
    pub fn evaluator(&self, stage: &Stage) -> Result<Option<Evaluator>> {
        if let Some(interpreter) = self.registry().interpreters.get(stage.program.language()) {
            return interpreter(stage).map(Some);
        }
        self.evaluator_with(stage, self.library_for(&stage.program)?.as_slice())
    }

    /// The same, with these parts of the library. The first of them has the entry.
    #[doc(hidden)]
    pub fn evaluator_with(&self, stage: &Stage, library: &[Stage]) -> Result<Option<Evaluator>> {
        if stage.program.as_language::<Machine>().is_some() {
            return Ok(self.executable(stage, library).ok().map(Evaluator::from));
        }
        Ok(self.image_with(&stage.program, library)?.map(|image| {
            Evaluator::new(image.has_entry(), move |streams, budget| image.run(streams, budget))
        }))
    }

    /// A `machine` program on the evaluator. The error says why that cannot run it.
    pub fn simulator(&self, stage: &Stage) -> Result<Evaluator> {
        let executable = self.executable(stage, self.library_for(&stage.program)?.as_slice());
        let refusal = |why| Error::Usage(format!("cannot simulate this program: {why}"));
        executable.map(Evaluator::from).map_err(refusal)
    }

    fn executable(&self, stage: &Stage, library: &[Stage]) -> Result<Executable, String> {
        let mut parts = Vec::new();
        for part in library.iter().chain([stage]) {
            let language = part.program.language();
            let code =
                part.program.as_language::<Machine>().ok_or(format!("it is `{language}`"))?;
            let is_framed = part.properties.iter().any(|property| property.name == "framed");
            parts.push((code, if is_framed { Framing::Explicit } else { Framing::Implicit }));
        }
        Executable::new(&parts, self.target().pointer_bytes().ok_or("the target has no pointers")?)
    }

    fn image_with(&self, program: &AnyProgram, library: &[Stage]) -> Result<Option<Image>> {
        let mut image = Image::default();
        let mut parts = library.iter().map(|part| &part.program).chain([program]);
        if !parts.all(|part| part.load(&mut image)) {
            return Ok(None);
        }
        if let Some(runtime) = self.registry().runtime_library {
            runtime.supply(&mut image, self)?;
        }
        Ok(Some(image))
    }
}

type RunFor = dyn Fn(Streams, u64) -> Run + Send + Sync;

/// A program that can be run inside this process.
pub struct Evaluator {
    has_entry: bool,
    run: Box<RunFor>,
}

impl From<Executable> for Evaluator {
    fn from(program: Executable) -> Self {
        Self::new(program.has_entry(), move |streams, budget| program.run(streams, budget))
    }
}

impl Evaluator {
    pub(crate) fn new(
        has_entry: bool,
        run: impl Fn(Streams, u64) -> Run + Send + Sync + 'static,
    ) -> Self {
        Self { has_entry, run: Box::new(run) }
    }

    /// Whether the program has a place to start at, such as `main`.
    pub fn has_entry(&self) -> bool {
        self.has_entry
    }

    /// Runs the program for at most `budget` steps.
    pub fn run(&self, streams: Streams, budget: u64) -> Run {
        (self.run)(streams, budget)
    }
}
